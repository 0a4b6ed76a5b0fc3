//! Holds what the engine computed ahead until its moment sounds.

use std::collections::BTreeMap;

use crate::engine::Output;
use crate::event::Nanos;

/// Beyond this many outputs, the earliest are given before their time.
const CAPACITY: usize = 20_000;

#[derive(Default)]
pub struct Agenda {
    /// By time, then by order of arrival.
    waiting: BTreeMap<(Nanos, u64), Output>,
    count: u64,
    /// When the last text of a reply is due: a command's end must not overtake it.
    pub reply_due: Nanos,
}

impl Agenda {
    pub fn add(&mut self, at: Nanos, output: Output) {
        self.count += 1;
        self.waiting.insert((at, self.count), output);
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn next_due(&mut self, now: Nanos) -> Option<Output> {
        let overfull = self.waiting.len() > CAPACITY;
        self.waiting
            .first_entry()
            .filter(|first| overfull || first.key().0 <= now)
            .map(|first| first.remove())
    }
}
