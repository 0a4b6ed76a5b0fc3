//! How a performance is going, and how it ended.

use std::path::PathBuf;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub outputs: Vec<OutputStatus>,
    /// For an input, `missed` counts what was malformed or part of a flood.
    pub inputs: Vec<OutputStatus>,
    /// Set when no output was asked for and none could be found: why, and the cure.
    pub silent: Option<String>,
    /// Messages that went out more than 5 ms after their time.
    pub late: u64,
    /// Events, commands and pieces of text for which there was no room. Each output counts its own
    /// besides.
    pub dropped: u64,
    /// How often the audio device ran out of samples.
    pub dropouts: u64,
    /// How often time has shifted after a stall.
    pub stalls: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutputStatus {
    pub name: String,
    pub health: Health,
    /// Messages that it did not take.
    pub missed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    Open,
    /// It is there, but did not take the last message.
    Blocked,
    /// It has gone, and is looked for by name.
    Lost,
}

/// Why a performance stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quit {
    /// `bye`, or [`super::Remote::quit`].
    Asked,
    /// The music or its time ran out.
    Ended,
    Signal,
    /// A thread panicked.
    Crash,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ending {
    /// What a thread's panic said.
    pub crash: Option<String>,
    /// Whether the exit status should tell of a fault.
    pub failed: bool,
    /// The console's MIDI file, and the WAV file of `--record`.
    pub recording: Option<PathBuf>,
    pub take: Option<PathBuf>,
}
