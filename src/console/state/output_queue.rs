//! Holds what the engine computed ahead until its moment sounds.

use std::collections::BTreeMap;

use crate::engine::{Output, Shaft};
use crate::event::Nanos;

/// Beyond this many outputs, the earliest are given before their time.
const CAPACITY: usize = 20_000;

#[derive(Default)]
pub struct OutputQueue {
    /// By time, then by order of arrival.
    waiting: BTreeMap<(Nanos, u64), Output>,
    count: u64,
    /// When the last text of a reply is due: a command's end must not overtake it.
    reply_due: Nanos,
}

impl OutputQueue {
    pub fn add(&mut self, output: Output, now: Nanos) {
        let at = match output {
            Output::Text {
                at,
                shaft: Shaft::Reply(_),
                ..
            } => {
                self.reply_due = self.reply_due.max(at);
                at
            }
            Output::Text { at, .. } | Output::Clear { at, .. } | Output::Sounding { at, .. } => at,
            Output::Evaluated { .. } => self.reply_due.max(now),
            _ => now,
        };
        self.count += 1;
        self.waiting.insert((at, self.count), output);
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn next_due(&mut self, now: Nanos) -> Option<Output> {
        let overfull = self.waiting.len() > CAPACITY;
        let first = self.waiting.first_entry()?;
        let &(at, _) = first.key();
        (overfull || at <= now).then(|| first.remove())
    }
}
