//! Carries outputs from the performance's threads to whoever shows them. Senders never wait.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, Sender};

use crate::engine::Output;

/// Printing is dropped while about this many bytes are waiting. Faults and notices get twice the
/// room, and answers four times, so that a flood of the one cannot crowd out the other.
const TEXT_ROOM: usize = 4 << 20;

/// Rough sizes in bytes: of a word's record, and of what any other output points to.
const WORD_BYTES: usize = 300;
const OTHER_BYTES: usize = 1000;

pub struct OutputSender {
    sender: Sender<Output>,
    waiting_bytes: Arc<AtomicUsize>,
}

pub struct OutputReceiver {
    receiver: Receiver<Output>,
    waiting_bytes: Arc<AtomicUsize>,
}

pub fn channel() -> (OutputSender, OutputReceiver) {
    let (sender, receiver) = mpsc::channel();
    let waiting_bytes = Arc::new(AtomicUsize::new(0));
    let sender = OutputSender {
        sender,
        waiting_bytes: waiting_bytes.clone(),
    };
    (
        sender,
        OutputReceiver {
            receiver,
            waiting_bytes,
        },
    )
}

/// About how many bytes an output keeps alive.
fn size_in_bytes(output: &Output) -> usize {
    let heap = match output {
        Output::Text { text, .. } | Output::Notice(text) => text.len(),
        Output::Words(_, words) => words.len() * WORD_BYTES,
        Output::Sounding { .. } => 0,
        _ => OTHER_BYTES,
    };
    size_of::<Output>() + heap
}

impl OutputSender {
    /// Returns false if the output was dropped. It allocates, so it is not for a real-time thread.
    pub fn try_send(&self, output: Output) -> bool {
        let room = match output {
            Output::Text { .. } | Output::Sounding { .. } => TEXT_ROOM,
            Output::Fault(_) | Output::Notice(_) | Output::Words(..) => TEXT_ROOM * 2,
            _ => TEXT_ROOM * 4,
        };
        if self.waiting_bytes.load(Relaxed) >= room {
            return false;
        }
        self.waiting_bytes
            .fetch_add(size_in_bytes(&output), Relaxed);
        self.sender.send(output).is_ok()
    }
}

impl OutputReceiver {
    /// Takes about as much as is waiting now, so it ends even if a flood refills the queue as fast
    /// as it is read.
    pub fn drain(&mut self) -> impl Iterator<Item = Output> + '_ {
        let mut bytes_left = self.waiting_bytes.load(Relaxed);
        std::iter::from_fn(move || {
            if bytes_left == 0 {
                return None;
            }
            let output = self.receiver.try_recv().ok()?;
            let size = size_in_bytes(&output);
            bytes_left = bytes_left.saturating_sub(size);
            self.waiting_bytes.fetch_sub(size, Relaxed);
            Some(output)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Requester, Shaft};
    use crate::event::Nanos;

    #[test]
    fn a_flood_of_text_leaves_room_for_answers() {
        let (writer, mut reader) = channel();
        let text = Output::Text {
            at: Nanos::ZERO,
            shaft: Shaft::Console,
            text: "x".repeat(10_000),
        };
        let kept = (0..1000).filter(|_| writer.try_send(text.clone())).count();
        assert!((400..420).contains(&kept));
        let answer = Output::Evaluated {
            requester: Requester::Prompt,
            result: Ok(()),
        };
        assert!(writer.try_send(answer.clone()));
        assert_eq!(reader.drain().skip(kept).collect::<Vec<_>>(), [answer]);
        assert!(writer.try_send(text));
    }
}
