//! A picture of the engine for the console.

use std::sync::Arc;

use super::{PieceView, ProcessId};
use crate::event::{Channel, Nanos, Owner};
use crate::lang::LanguageId;

/// The engine's state at one moment. Notes and levels are not here: they are read off the events sent, by owner.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub at: Nanos,
    /// The tree, flattened depth first, in order of birth. At most [`Snapshot::MAX_PROCESSES`].
    pub processes: Vec<ProcessView>,
    pub process_count: usize,
    /// The command line of each language; see [`Snapshot::prompt`].
    pub prompts: Vec<PromptView>,
    /// A process waits for characters from the keyboard.
    pub wants_input: bool,
    /// Those of the piece that typed text goes to, if it has any.
    pub sliders: Option<super::Sliders>,
    pub key_table: String,
    /// The word on each of the twenty keys.
    pub keys: [Option<String>; 20],
    /// Counted from 1.
    pub bar: i64,
    /// The quarter of the bar, 1-4.
    pub beat: u8,
    /// Quarters of a bar a minute.
    pub bpm: f64,
    pub pieces: Vec<PieceView>,
    pub inspected: Option<Inspection>,
}

impl Snapshot {
    pub const MAX_PROCESSES: usize = 1000;

    pub fn prompt(&self, language: LanguageId) -> &PromptView {
        static IDLE: PromptView = PromptView {
            busy: false,
            compiling: false,
            stack: Vec::new(),
            depth: 0,
        };
        self.prompts.get(language.index()).unwrap_or(&IDLE)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProcessView {
    pub id: ProcessId,
    pub owner: Owner,
    /// How many groups it is inside.
    pub depth: usize,
    /// Its own name, or else the title of its airshaft.
    pub name: Arc<str>,
    pub named: bool,
    pub group: bool,
    pub state: ProcessState,
    pub channel: Channel,
    pub muted: bool,
    pub solo: bool,
    pub pending: Option<Pending>,
    pub auxiliaries: Vec<AuxiliaryView>,
    /// Work done since birth, in units of which a core does about [`ProcessView::WORK_PER_SECOND`].
    pub work: u64,
}

impl ProcessView {
    pub const WORK_PER_SECOND: u64 = 1_000_000_000;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ProcessState {
    #[default]
    Playing,
    /// Computing, outside its group's order.
    Busy,
    /// For a bar line, a semaphore or input.
    Waiting,
    Suspended,
}

/// What a save still has in store for a process, or did to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pending {
    /// Changes at its next pass.
    Reload,
    /// Starts on the next bar.
    Join,
    /// Starts again on the next bar.
    Restart,
    /// Stops at the end of its pass.
    Leave,
    /// New code failed, and it plays an earlier version.
    FellBack,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AuxiliaryView {
    /// `tsg`, `sh1`, `sh2`, `ash`, `td1` or `td2`.
    pub slot: &'static str,
    /// Its present value, ready to show.
    pub value: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PromptView {
    pub busy: bool,
    /// A definition or control structure is open, and the next line continues it.
    pub compiling: bool,

    /// The top of the stack, topmost last.
    pub stack: Vec<i32>,
    pub depth: usize,
}

/// The inside of one process.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Inspection {
    pub id: ProcessId,
    /// Topmost last.
    pub stack: Vec<i32>,
    /// The words that it is in, innermost first, each with its place.
    pub calls: Vec<String>,
    pub pquans: Vec<(String, i32)>,
}
