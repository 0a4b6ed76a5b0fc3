//! What the scheduler sends to the two real-time threads: dispatch and the audio callback.

use super::Quit;
use crate::event::{Cue, Nanos};

#[derive(Clone, Copy)]
pub enum Feed {
    Cue(Cue),
    /// The engine has handled the panic of this number, so the cues that follow are to be played.
    PanicAck(u64),
    /// Play up to and including its time, and stop.
    Stop(Stop),
    /// Play all that is waiting, and stop then or at this time, whichever is later.
    Finish(Nanos),
}

#[derive(Clone, Copy)]
pub struct Stop {
    pub at: Nanos,
    pub reason: Quit,
}

/// A real-time thread's view of the performer's panics, which are numbered from 1.
///
/// Panic must work even if the engine is stuck, so each thread falls silent as soon as it sees the
/// number rise. It then discards cues until the engine has acknowledged that number.
#[derive(Default)]
pub struct PanicTracker {
    performed: u64,
    acknowledged: u64,
}

impl PanicTracker {
    /// Returns whether this panic is new, in which case the caller must fall silent.
    pub fn observe(&mut self, number: u64) -> bool {
        let is_new = number > self.performed;
        self.performed = self.performed.max(number);
        is_new
    }

    pub fn acknowledge(&mut self, number: u64) {
        self.acknowledged = self.acknowledged.max(number);
    }

    /// For when an acknowledgement may have been lost.
    pub fn acknowledge_all(&mut self) {
        self.acknowledged = self.performed;
    }

    /// Whether arriving cues were computed before the last panic.
    pub fn is_discarding(&self) -> bool {
        self.performed > self.acknowledged
    }
}
