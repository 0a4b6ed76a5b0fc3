//! The commonest turn: a process has come to the end of its advance, and runs its code again.
//!
//! No [`super::Context`] is made for it, so the process is held by reference and not looked up at
//! each use. If the code stops at a `time-advance` with nothing on the way, the whole turn is taken
//! here. Whatever else it stops for is left to [`super::turn`].

use super::System;
use super::loading::LOADING_LOOK_AHEAD;
use super::turn::{self, HOST_WORD_COST};
use crate::forth::Exit;
use crate::runtime::{
    Landing, Node, Phase, PlainDriver, PlainTurn, Ppvt, Process, ProcessKey, SLICE, Svt, TURN_COST,
};

pub struct WakeUps<'a> {
    pub system: &'a mut System,
    pub at: Svt,
    /// What each turn begins with.
    pub fuel: i64,
    /// The process that is left in the middle of its turn, and what its task has stopped for.
    pub unfinished: Option<(ProcessKey, Exit)>,
}

impl PlainDriver for WakeUps<'_> {
    #[inline(always)]
    fn take_plain_turn(
        &mut self,
        key: ProcessKey,
        process: &mut Node<Process>,
    ) -> Option<PlainTurn> {
        let (Phase::Advance { ends_note, .. }, Landing::Goal) = (process.phase, process.landing)
        else {
            return None;
        };
        // One that has used up its slice, or that is new, may have to give way to others.
        if process.stall.spent >= SLICE || process.work == 0 {
            return None;
        }
        let system = &mut *self.system;
        let state = &mut system.processes[key];
        if ends_note {
            state.end_note();
        }
        let forth = &mut system.forth;
        forth.running = state.task.id();
        forth.fuel = self.fuel;
        turn::set_clock(forth.task(), self.at, process.urgency);
        let exit = forth.run();

        // Where these hold, `stepping::advance` and `stepping::try_plain_step` would do the same.
        if let Exit::Host(word) = exit
            && word == system.time_advance
            && process.is_plain()
            && process.lookahead != LOADING_LOOK_AHEAD
            && state.steps_plainly()
            && forth.printed.is_empty()
            && forth.peek(system.quans.bar_length) == system.seen_bar_length
            && let task = forth.task()
            && task.marks().is_empty()
            && let Some(length) = task.try_pop()
        {
            let length = Ppvt::from(length.max(0));
            process.phase = Phase::Advance {
                to: process.time + length,
                ends_note: false,
            };
            forth.fuel -= HOST_WORD_COST;
            let cost = self.fuel - forth.fuel + TURN_COST;
            return Some(PlainTurn { length, cost });
        }
        process.phase = Phase::Run;
        self.unfinished = Some((key, exit));
        None
    }
}
