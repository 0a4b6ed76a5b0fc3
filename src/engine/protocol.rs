//! What an engine is made from, what goes into it, and when it wants to run.

use std::path::PathBuf;

use crate::event::{LinkState, Message, Nanos};
use crate::lang::{LanguageId, Languages, Slider};
use crate::runtime::{ProcessId, Requester};
use crate::source::Files;

/// How an engine treats a process that computes for long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Time goes on without it, and after some seconds' worth it is ended.
    Live,
    /// Time waits for it, and after some seconds' worth it is ended.
    Render,
    /// Time waits for it without limit.
    Run,
    /// As `Render`, but pieces are only loaded: no process that they start runs.
    Check,
}

/// What an engine is made from.
pub struct Setup {
    pub languages: Languages,
    pub mode: Mode,
    /// Loaded and started in order.
    pub pieces: Vec<PathBuf>,
    /// Run in place of every `main`.
    pub code: Option<String>,
    pub seed: Option<i32>,
    /// Default quarter notes a minute.
    pub tempo: Option<f64>,
    /// The rehearsal mark at which AMPLE pieces start.
    pub mark: Option<i32>,
    /// The bar at which the pieces start, counted from 1.
    pub from_bar: Option<i64>,
    /// Whether saves will follow. If so, a piece whose first load fails is undone and waits for
    /// one.
    pub watch: bool,
    /// See [`crate::lang::Settings::sends_note_lengths`]. A session sets it for its outputs.
    pub sends_note_lengths: bool,
    /// Whether [`Output::VoiceName`] is wanted.
    pub tells_voice_names: bool,
    pub files: Box<dyn Files>,
}

impl Setup {
    /// With every option off.
    pub fn new(
        languages: Languages,
        mode: Mode,
        pieces: Vec<PathBuf>,
        files: Box<dyn Files>,
    ) -> Setup {
        Setup {
            languages,
            mode,
            pieces,
            code: None,
            seed: None,
            tempo: None,
            mark: None,
            from_bar: None,
            watch: false,
            sends_note_lengths: false,
            tells_voice_names: false,
            files,
        }
    }
}

/// An input to the engine.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// Evaluates text. Its printing goes to [`super::Shaft::Reply`], and an
    /// [`super::Output::Evaluated`] follows.
    Evaluate {
        text: String,
        requester: Requester,
    },
    /// A line from the command line, in a language. It is answered as [`Command::Evaluate`] is.
    Type {
        language: LanguageId,
        text: String,
    },
    /// Moves a slider of every AMPLE piece by so much.
    Slide(Slider, i32),
    /// Ends the prompt's command, and drops an unfinished definition and lines typed ahead.
    Interrupt,
    /// Runs action 0-19 of the active key table.
    Action(u8),
    /// Runs text as a function key's action would be run.
    Perform(String),
    /// Activates the next key table.
    NextKeyTable,
    /// Kills every mortal process, and interrupts the prompt. Silencing the outputs is the caller's
    /// job.
    Panic,
    Kill(ProcessId),
    Suspend(ProcessId),
    Resume(ProcessId),
    /// Toggles. A muted process, and those it started, keep time and strike no notes.
    Mute(ProcessId),
    /// Toggles. While any process is solo, all others are muted.
    Solo(ProcessId),
    /// Watched files have new content. Pieces that load them are reloaded. With the same text, that
    /// starts one that is silent.
    Saved(Vec<(PathBuf, Vec<u8>)>),
    /// A watched folder of samples has gained or lost some. Pieces that name it are reloaded.
    FolderChanged(PathBuf),
    /// Reads every piece's files again, and reloads.
    Reload,
    /// Puts another file, in the same language, in the place of the first piece. It is taken as a
    /// save is, so the music goes on.
    ReplacePiece(PathBuf),
    /// Goes back to the version before the last good save. The files are not touched.
    Revert,
    /// A message from a MIDI input, as [`crate::event::Decoder`] gives it. Clock messages too.
    Midi(Message),
    /// The pointer's place in cells, and its buttons.
    Mouse {
        x: i32,
        y: i32,
        left: bool,
        right: bool,
    },
    /// Stores into a quan. A name that is no quan gives an [`super::Output::Notice`].
    SetQuan {
        name: String,
        value: i32,
    },
    /// Sets system time to this many default quarter notes a minute.
    Tempo(f64),
    /// Starts sending a MIDI clock from the next bar line, 24 pulses to a beat, or
    /// stops. It stops by itself when the music ends, unless saves will follow.
    ClockOut(bool),
    /// How an Ableton Link session stands. The first must come before the engine is run.
    Link(LinkState),
    /// Characters for `key` and `accept`; `None` is the end of input.
    Input(Option<Vec<u8>>),
}

/// When the engine wants to run again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// The pieces are loading: call again at once, and keep the clock at zero.
    Starting,
    /// There is more to compute: call again at once.
    Busy,
    At(Nanos),
    /// Processes are alive, but only a command can wake them.
    Waiting,
    /// No process is left. The music ends at this time.
    Done(Nanos),
}
