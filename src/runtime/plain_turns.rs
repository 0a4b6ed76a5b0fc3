//! Turns in which a process only computes and steps on, taken one after another.
//!
//! Such a turn sends nothing and asks for nothing, so none of what [`Runtime::run`] looks at
//! between turns can have changed, and the next member of the group can go at once. The driver is
//! handed the process itself in place of the runtime, so nobody has to look it up again.

use super::processes::AfterTurn;
use super::{Landing, Node, Ppvt, Process, ProcessKey, Runtime, Stride, Turn};

/// A turn that has ended in a step which nothing bends.
pub struct PlainTurn {
    pub length: Ppvt,
    /// In the units of [`super::SLICE`].
    pub cost: i64,
}

/// Takes the turns of [`Runtime::take_plain_turns`].
pub trait PlainDriver {
    /// With `None`, the process stays current, and no other gets a turn.
    fn take_plain_turn(
        &mut self,
        key: ProcessKey,
        process: &mut Node<Process>,
    ) -> Option<PlainTurn>;
}

impl Runtime {
    /// Has the driver take a turn that is not in spare time, and while they are plain and the slice
    /// lasts, those of the group's other members that are due. Returns what the plain ones cost,
    /// which is 0 only if there was none.
    #[inline(always)]
    pub fn take_plain_turns(&mut self, turn: Turn, driver: &mut impl PlainDriver) -> i64 {
        let process = &mut self.processes[turn.key];
        let Some(first) = driver.take_plain_turn(turn.key, process) else {
            return 0;
        };
        first.charge(process);
        let group = process.parent();
        self.processes
            .step(turn.key, Stride::even(first.length), Landing::Goal);
        match group {
            Some(group) if first.cost <= turn.budget => {
                self.take_members_turns(group, turn, first.cost, driver)
            }
            _ => first.cost,
        }
    }

    /// Returns `spent`, with the cost of these turns added. It is a function of its own so that its
    /// loop has the registers to itself.
    #[inline(never)]
    fn take_members_turns(
        &mut self,
        group: ProcessKey,
        turn: Turn,
        mut spent: i64,
        driver: &mut impl PlainDriver,
    ) -> i64 {
        self.processes.pass_turn_on(group, |key, process| {
            if process.is_group() || process.language() != turn.language {
                return AfterTurn::Stay;
            }
            process.stall.begin_turn(turn.at);
            let Some(plain) = driver.take_plain_turn(key, process) else {
                return AfterTurn::Stay;
            };
            plain.charge(process);
            spent += plain.cost;
            AfterTurn::Step {
                length: plain.length,
                is_last: spent > turn.budget,
            }
        });
        spent
    }
}

impl PlainTurn {
    #[inline(always)]
    fn charge(&self, process: &mut Process) {
        process.work += self.cost as u64;
        process.stall.spent += self.cost;
        process.stall.stepped |= self.length > 0;
    }
}
