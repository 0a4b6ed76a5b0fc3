//! The way from the performance's threads to whoever shows it. Writers never wait.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crate::engine::Output;

/// Printing is dropped while about this many bytes are untaken. Faults and notices get twice the
/// room, and answers four times, so that a flood of the one cannot crowd out the other.
const ROOM: usize = 4 << 20;

pub struct NewsWriter {
    sender: Sender<Output>,
    weight: Arc<AtomicUsize>,
}

pub struct NewsReader {
    receiver: Receiver<Output>,
    weight: Arc<AtomicUsize>,
}

pub fn queue() -> (NewsWriter, NewsReader) {
    let ((sender, receiver), weight) = (mpsc::channel(), Arc::new(AtomicUsize::new(0)));
    (
        NewsWriter {
            sender,
            weight: weight.clone(),
        },
        NewsReader { receiver, weight },
    )
}

/// About how many bytes an output keeps alive.
fn weight(output: &Output) -> usize {
    size_of::<Output>()
        + match output {
            Output::Text { text, .. } | Output::Notice(text) => text.len(),
            Output::Words(_, words) => words.len() * 300,
            Output::Sounding { .. } => 0,
            _ => 1000,
        }
}

impl NewsWriter {
    /// False if there was no room.
    pub fn offer(&self, output: Output) -> bool {
        let room = match output {
            Output::Text { .. } | Output::Sounding { .. } => ROOM,
            Output::Fault(_) | Output::Notice(_) | Output::Words(..) => ROOM * 2,
            _ => ROOM * 4,
        };
        self.weight.load(Relaxed) < room && {
            self.weight.fetch_add(weight(&output), Relaxed);
            self.sender.send(output).is_ok()
        }
    }
}

impl NewsReader {
    /// Ends even if a flood refills the queue as fast as it is read.
    pub fn take(&mut self) -> impl Iterator<Item = Output> + '_ {
        let mut left = self.weight.load(Relaxed);
        std::iter::from_fn(move || {
            let output = (left > 0).then(|| self.receiver.try_recv().ok())??;
            left = left.saturating_sub(weight(&output));
            self.weight.fetch_sub(weight(&output), Relaxed);
            Some(output)
        })
    }
}

/// Wakes one sleeping thread. Ringing neither allocates nor locks.
#[derive(Default)]
pub struct Bell {
    rung: AtomicBool,
    sleeper: OnceLock<Thread>,
}

impl Bell {
    pub fn ring(&self) {
        if !self.rung.swap(true, SeqCst) {
            self.sleeper.get().into_iter().for_each(Thread::unpark);
        }
    }

    pub fn wait(&self, timeout: Duration) {
        self.sleeper.get_or_init(thread::current);
        let start = Instant::now();
        while !self.rung.swap(false, SeqCst)
            && let Some(left) = timeout.checked_sub(start.elapsed())
        {
            thread::park_timeout(left);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Requester, Shaft};
    use crate::event::Nanos;

    #[test]
    fn a_flood_of_text_leaves_room_for_answers() {
        let (writer, mut reader) = queue();
        let text = Output::Text {
            at: Nanos::ZERO,
            shaft: Shaft::Console,
            text: "x".repeat(10_000),
        };
        let kept = (0..1000).filter(|_| writer.offer(text.clone())).count();
        assert!((400..420).contains(&kept));
        let answer = Output::Evaluated {
            requester: Requester::Prompt,
            result: Ok(()),
        };
        assert!(writer.offer(answer.clone()));
        assert_eq!(reader.take().skip(kept).collect::<Vec<_>>(), [answer]);
        assert!(writer.offer(text));
    }
}
