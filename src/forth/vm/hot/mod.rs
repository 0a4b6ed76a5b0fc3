//! Hot code: what a task has run often is translated into steps that need no stack shuffling.
//!
//! A *region* is all that can be reached from one instruction, through short words too, as far as a
//! return, a call of a long word, or an instruction that the inner loop does not do. Within it the
//! depth of both stacks is known at every point. So they are checked once, on entry, and their
//! cells serve as registers: `over 1+ cells table + @` is one [`step::Step`].
//!
//! [`translate`] walks the instructions with a [`model`] of the stacks, [`assemble`] picks one of
//! the [`handlers`] for each step, and [`threaded`] runs those. A step that cannot be done stops
//! with nothing changed; the task is then put as the inner loop would have had it, and goes on
//! there. So a task that is not running knows nothing of hot code, which can be thrown away at any
//! time.

mod assemble;
mod emitter;
mod handlers;
mod model;
mod operator;
mod step;
mod straight;
#[cfg(test)]
mod tests;
mod threaded;
mod translate;

use super::code::Code;
use super::task::Task;
use crate::forth::{Dictionary, Machine};
use assemble::Program;
use threaded::Stop;
use translate::JoinCache;

/// An instruction becomes the entry of a region when a task has come to it so often.
const VISITS: u8 = 16;

/// What translating one instruction costs in fuel.
const TRANSLATION_COST: i64 = 400;

/// With so many steps, no more regions are made until the code changes.
const MAX_STEPS: usize = 1 << 16;

/// The regions of one machine.
#[derive(Default)]
pub struct HotCode {
    /// [`Code::edition`], as it was when they were made.
    edition: u64,
    program: Program,
    /// For each instruction.
    visits: Vec<u8>,
    joins: JoinCache,
}

/// Runs the running task for as long as it stays in hot code and has fuel. Stores are not noted.
pub fn run(m: &mut Machine) {
    let hot = &mut m.hot;
    if hot.edition != m.code.edition() {
        *hot = HotCode {
            edition: m.code.edition(),
            ..HotCode::default()
        };
    }
    if hot.visits.len() != m.code.linked.len() {
        hot.visits.resize(m.code.linked.len(), 0);
        hot.program.cover(m.code.linked.len());
    }
    let task = &mut m.tasks[m.running];
    while m.fuel >= 0 && hot.prepare(&m.code, &m.dictionary, task, &mut m.fuel) {
        let surroundings = threaded::Surroundings {
            memory: &mut m.memory.bytes,
            code: &m.code,
            dictionary: &m.dictionary,
        };
        if threaded::run(&hot.program, surroundings, task, &mut m.fuel) == Stop::Declined {
            return;
        }
    }
}

impl HotCode {
    /// Whether the task can enter a region where it stands. One is made if that is due, and the
    /// task's stacks are given the room that it needs.
    #[inline]
    fn prepare(
        &mut self,
        code: &Code,
        dictionary: &Dictionary,
        task: &mut Task,
        fuel: &mut i64,
    ) -> bool {
        if self.program.needs_at(task.ip).is_none() {
            let visits = &mut self.visits[task.ip as usize];
            *visits = visits.saturating_add(1);
            if *visits < VISITS || self.program.len() > MAX_STEPS {
                return false;
            }
            let region = translate::region(code, dictionary, &mut self.joins, task);
            *fuel -= TRANSLATION_COST * region.work as i64;
            self.program.add(task.ip, region);
        }
        self.program.needs_at(task.ip).is_some_and(|needs| {
            task.depth >= needs.data.below
                && task.return_depth >= needs.returns.below
                && task.reserve(task.depth + needs.data.above).is_ok()
                && (task.reserve_returns(task.return_depth + needs.returns.above)).is_ok()
        })
    }
}
