//! A Forth with 32-bit cells: the machine, compiler, dictionary and standard words. Knows no music.
//!
//! A [`Machine`] holds any number of tasks, each of which can stop between any two instructions. Words that
//! need more than the machine belong to a host: running one ends [`Machine::run`] with [`Exit::Host`].

mod compiler;
mod reload;
mod vm;
pub mod words;

pub use compiler::compile::{Construct, Embedding};
pub use compiler::dictionary::{Def, Dictionary, Origin, Word, Xt};
pub use compiler::input::InputKind;
pub use compiler::interpret::{Part, Scope, number};
pub use reload::load::{Load, Loaded, Plan};
pub use reload::migrate::Passage;
pub use reload::version::{Basis, Changes, Generation};
pub use vm::code::BodyId;
pub use vm::execute::Exit;
pub use vm::fault::{Done, Fault};
pub use vm::memory::Addr;
pub use vm::op::{Ip, Op};
pub use vm::task::{Entry, Mark, MarkKind, Task, TaskId, UserCell};
pub use words::built_in::BuiltIn;
pub(crate) use words::built_in::built_in;
pub use words::install::{WordBody, WordDoc, install_family, install_prelude};

use vm::code::Code;

use vm::memory::Memory;
use vm::task::Tasks;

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
