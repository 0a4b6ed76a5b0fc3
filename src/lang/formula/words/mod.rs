//! FORMULA's words, a family to a section of the reference.

mod auxiliary;
mod console;
mod events;
mod files;
mod functions;
mod generators;
mod guests;
mod input;
mod instruments;
mod locks;
mod midi;
mod notes;
mod pitch;
mod processes;
mod random;
mod retired;
mod rhythm;
mod scala;
mod time;

use super::{HostWord, World, cells, names};
use crate::forth::{BodyId, Cell, Done, Family, Fault, Machine, Op};
use crate::runtime::NodeKey;

pub use console::key_tables;
pub use generators::Generators;
pub use guests::instruments;
pub use input::Inputs;
pub use locks::Lock;
pub use pitch::tuned;
pub use time::rational;

/// In the order of definition.
const FAMILIES: &[&Family<HostWord>] = &[
    &processes::VOCABULARIES,
    &processes::PROCESSES,
    &processes::CONTROL,
    &time::TIME,
    &auxiliary::AUXILIARY,
    &auxiliary::SHAPES,
    &auxiliary::DEFORMATIONS,
    &rhythm::GENERATORS,
    &rhythm::PATTERNS,
    &midi::MIDI,
    &midi::CAPTURE,
    &pitch::PITCH,
    &scala::SCALA,
    &notes::SETTINGS,
    &notes::NOTES,
    &functions::FUNCTIONS,
    &instruments::INSTRUMENTS,
    &random::RANDOM,
    &events::EVENTS,
    &locks::LOCKS,
    &input::INPUT,
    &console::CONSOLE,
    &files::FILES,
    &generators::BANK,
    &generators::SPROUTS,
    &generators::STUFFING,
    &generators::STREAMS,
    &guests::GUESTS,
    &retired::RETIRED,
];

/// A machine with every word, and the bodies of those that need a world.
pub fn machine() -> (Machine, Vec<HostWord>) {
    let (mut forth, mut hosts) = (Machine::new(), Vec::new());
    forth.rule = names::rule;
    forth.reserve_user_cells(cells::COUNT);
    forth.watched_cells = [
        cells::CHANNEL,
        cells::LOCATION,
        cells::MAXDEL,
        cells::MINDEL,
    ]
    .iter()
    .map(|cell| 1 << cell.0)
    .sum();
    FAMILIES
        .iter()
        .for_each(|family| forth.install(family, &mut hosts));
    forth.dictionary.fallbacks = ["ap-defs", "sh-defs", "td-defs", "sg-defs"]
        .map(|name| forth.dictionary.built_in(name))
        .into();
    // Many instruments have names that a piece would give its own voices.
    forth.dictionary.modest = Some(forth.dictionary.built_in("standard-MIDI-defs"));
    (forth, hosts)
}

/// Reads a name, and has `runner` run with that word's token and these numbers, now or when the definition runs.
fn with_word(forth: &mut Machine, numbers: &[Cell], runner: &str) -> Done {
    let xt = forth.tick()?;
    forth.open_phrase()?;
    [xt.cell()]
        .iter()
        .chain(numbers)
        .try_for_each(|&cell| forth.compile(Op::Lit(cell)))?;
    forth.compile_built_in(runner)
}

impl World {
    /// The embedded body that the running word was given.
    fn body(&mut self) -> Done<BodyId> {
        match std::mem::replace(&mut self.operand, super::Operand::None) {
            super::Operand::Body(body) => Ok(body),
            _ => Err(compiled_only()),
        }
    }

    /// The place that the running word was given.
    fn place(&mut self) -> Done<u32> {
        match std::mem::replace(&mut self.operand, super::Operand::None) {
            super::Operand::Place(ip) => Ok(ip),
            _ => Err(compiled_only()),
        }
    }

    /// Pops an ID. In a rehearsal, where the performance's processes are not, one that is missing is no error.
    fn pop_process(&mut self) -> Done<Option<NodeKey>> {
        let number = self.forth.pop()?;
        match self.find(super::ProcessId(number as u32)) {
            _ if self.policy.rehearsal => {
                Ok(Some(self.me).filter(|&me| self.tree[me].value.id.0 == number as u32))
            }
            None => Err(Fault::bad_argument(format!("there is no process {number}"))
                .hint("`.all` and the monitor show the IDs")),
            found => Ok(found),
        }
    }

    fn say(&mut self, text: &str) -> Done {
        self.forth.print(text);
        Ok(())
    }
}

fn compiled_only() -> Box<Fault> {
    Fault::new(Fault::UNSUPPORTED, "only the compiler can use this word").in_word()
}
