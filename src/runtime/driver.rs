//! What the runtime needs from whoever runs the code of its processes.

use super::{ExitReason, Process, ProcessKey, Runtime, Svt, TimerId};
use crate::event::Owner;

/// Which of a performance's languages a process belongs to. To the runtime it is only a number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct LanguageId(u8);

impl LanguageId {
    /// The language of the command line at the start, and of code that is sent.
    pub const MAIN: LanguageId = LanguageId(0);

    pub fn new(index: usize) -> LanguageId {
        LanguageId(u8::try_from(index).expect("there are fewer than 256 languages"))
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// One chance for a process to act.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    pub key: ProcessKey,
    pub language: LanguageId,
    /// The system time for which it computes: up to a look-ahead beyond the present.
    pub at: Svt,
    /// What is left of the slice, for [`Runtime::take_plain_turns`].
    pub budget: i64,
    /// No other process wants a turn, so one that has used up its slice may go on.
    pub spare_time: bool,
}

/// Runs processes, and keeps whatever else their language needs for each.
///
/// A language whose processes are all external takes no turns, and needs none of these methods.
pub trait Driver {
    /// Lets a process act, and returns the work that it did, in the units of [`super::SLICE`].
    /// The process gets turn after turn until it steps, leaves the order or is removed.
    fn take_turn(&mut self, runtime: &mut Runtime, turn: Turn) -> i64 {
        runtime.processes.detach(&[turn.key]);
        super::TURN_COST
    }

    /// The process is about to be removed, and its groups are still there.
    fn before_removal(&mut self, _runtime: &Runtime, _key: ProcessKey) {}

    /// The process has been removed, with all that ended at the same time.
    fn removed(
        &mut self,
        _runtime: &mut Runtime,
        _key: ProcessKey,
        _process: &Process,
        _reason: ExitReason,
        _at: Svt,
    ) {
    }

    /// A process that reads text for the engine has been killed. It stays in the table.
    fn interrupted(
        &mut self,
        _runtime: &mut Runtime,
        _key: ProcessKey,
        _reason: ExitReason,
        _at: Svt,
    ) {
    }

    /// A timer of the kind [`super::TimerKind::Alarm`] is due.
    fn alarm(&mut self, _runtime: &mut Runtime, _key: ProcessKey, _timer: TimerId, _at: Svt) {}

    /// Adds the owners of any notes that the process will release on others' behalf.
    fn add_adopted_owners(&self, _runtime: &Runtime, _key: ProcessKey, _owners: &mut Vec<Owner>) {}
}
