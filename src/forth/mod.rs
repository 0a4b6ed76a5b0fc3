//! A Forth with 32-bit cells: the machine, compiler, dictionary and standard words. Knows no music.
//!
//! A [`Machine`] holds any number of tasks, each of which can stop between any two instructions. Words that
//! need more than the machine belong to a host: running one ends [`Machine::run`] with [`Exit::Host`].

mod arena;
mod built_in;
mod code;
mod collect;
mod compile;
mod define;
mod dictionary;
mod fault;
mod input;
mod install;
mod interpret;
mod link;
mod load;
mod memory;
mod migrate;
mod op;
mod prelude;
mod spin;
mod step;
mod task;
mod trace;
mod version;
pub mod words;

pub use built_in::BuiltIn;
pub(crate) use built_in::built_in;
pub use code::BodyId;
pub use compile::{Construct, Embedding};
pub use dictionary::{Def, Dictionary, Origin, Word, Xt};
pub use fault::{Done, Fault};
pub use input::InputKind;
pub use install::{WordBody, WordDoc, install_family, install_prelude};
pub use interpret::{Part, Scope, number};
pub use load::{Load, Loaded, Plan};
pub use memory::Addr;
pub use migrate::Passage;
pub use op::{Ip, Op};
pub use step::Exit;
pub use task::{Entry, Mark, MarkKind, Task, TaskId, UserCell};
pub use version::{Basis, Changes, Generation};

use code::Code;

use memory::Memory;
use task::Tasks;

/// One stack item.
pub type Cell = i32;

/// A word's body in Rust.
pub type Native = fn(&mut Machine) -> Done;

/// Reads a name that is made by rule, in a vocabulary or (`None`) as a number.
pub type Rule = fn(vocabulary: Option<&str>, name: &str) -> Option<Vec<Part>>;

/// Dictionary, code, memory and tasks.
pub struct Machine {
    pub dictionary: Dictionary,
    code: Code,
    memory: Memory,
    tasks: Tasks,
    /// The task that stack operations and [`Machine::run`] act on.
    pub running: TaskId,
    /// Instructions left before [`Machine::run`] stops.
    pub fuel: i64,
    /// What the running task has printed; the host takes it.
    pub printed: Vec<u8>,
    natives: Vec<Native>,
    pub rule: Rule,
    /// A bit for each of the first user cells: `to` on it ends the run with [`Exit::Stored`].
    pub watched_cells: u64,
}

impl Machine {
    /// A machine with the standard words.
    pub fn new() -> Machine {
        let mut machine = Machine {
            dictionary: Dictionary::new(),
            code: Code::new(),
            memory: Memory::new(),
            tasks: Tasks::default(),
            running: TaskId::default(),
            fuel: 0,
            printed: Vec::new(),
            natives: vec![Machine::interpret_next, Machine::end_catch],
            rule: |_, _| None,
            watched_cells: 0,
        };
        for family in words::FAMILIES {
            install_family(&mut machine, family, &mut Vec::new());
        }
        install_prelude(&mut machine, words::PRELUDE);
        machine
    }

    /// A private copy with no tasks, in which a file can be loaded on trial.
    pub fn fork(&self) -> Machine {
        Machine {
            dictionary: self.dictionary.clone(),
            code: self.code.clone(),
            memory: self.memory.fork(),
            tasks: Tasks::default(),
            running: TaskId::default(),
            fuel: 0,
            printed: Vec::new(),
            natives: self.natives.clone(),
            ..*self
        }
    }

    pub fn print(&mut self, text: &str) {
        self.print_bytes(text.as_bytes());
    }

    fn print_bytes(&mut self, bytes: &[u8]) {
        self.fuel -= 64 + bytes.len() as i64 * 8;
        self.printed.extend_from_slice(bytes);
    }
}

/// A Forth flag.
pub fn flag(condition: bool) -> Cell {
    -Cell::from(condition)
}

/// Division that rounds toward minus infinity. The divisor is not 0.
pub fn floor_div(dividend: i64, divisor: i64) -> i64 {
    let inexact = dividend.wrapping_rem(divisor) != 0;
    dividend.wrapping_div(divisor) - i64::from(inexact && (dividend < 0) != (divisor < 0))
}
