//! Commands and a time in; events, text and snapshots out. Reads no clock and opens no device.

mod protocol;
mod snapshot;

pub use protocol::{Asker, Command, Mode, Next, Output, PieceView, ProcessId, Setup, Shaft};
pub use snapshot::{
    AuxiliaryView, Inspection, Lexeme, Pending, ProcessState, ProcessView, PromptView, Snapshot, WordInfo,
};

use crate::event::Nanos;

/// A whole performance. Not `Send`: make it on the thread that runs it.
pub struct Engine {
    outputs: Vec<Output>,
}

impl Engine {
    pub fn new(_setup: Setup) -> Engine {
        Engine { outputs: Vec::new() }
    }

    /// Takes a command that arrived at `now`. What it plays is due then. Call [`Engine::run`] next.
    pub fn command(&mut self, _now: Nanos, _command: Command) {}

    /// Computes what is due within the look-ahead, for at most one slice (well under a millisecond).
    /// `now` never decreases, and no cue given from here on is due more than one time unit before it,
    /// unless the caller came later than it was asked to.
    pub fn run(&mut self, now: Nanos) -> Next {
        Next::Done(now)
    }

    /// Takes the outputs made so far.
    pub fn outputs(&mut self) -> impl Iterator<Item = Output> + '_ {
        self.outputs.drain(..)
    }

    pub fn snapshot(&self, at: Nanos, _inspect: Option<ProcessId>) -> Snapshot {
        Snapshot { at, ..Snapshot::default() }
    }
}

/// The record of every built-in word, in the order of the reference.
pub fn built_in_words() -> Vec<WordInfo> {
    Vec::new()
}

/// Recognises numbers, pitches, rhythms and compound `$`-words, and describes them.
pub fn lexeme(_name: &str) -> Option<(Lexeme, WordInfo)> {
    None
}
