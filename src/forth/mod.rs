//! A Forth with 32-bit cells: the machine, compiler, dictionary and standard words. Knows no music.
//!
//! A [`Machine`] holds any number of tasks, each of which can stop between any two instructions.
//! Words that need more than the machine belong to a host: running one ends [`Machine::run`] with
//! [`Exit::Host`].
//!
//! The machine's own methods run code and reach the stacks and memory. Parsing, compiling and
//! reloading are functions of [`compiler`] and [`reload`] that take the machine, as words do.

pub mod compiler;
pub mod reload;
mod vm;
pub mod words;

pub use compiler::compile::Embedding;
pub use compiler::control::Construct;
pub use compiler::dictionary::{Dictionary, Xt};
pub use compiler::input::InputKind;
pub use compiler::literal::number;
pub use compiler::lookup::{LateRule, Part, Rule};
pub use compiler::text_interpreter::Scope;
pub use compiler::word::{Def, Origin, Word};
pub use reload::fork::{Changes, ForkPoint, Patch};
pub use reload::load::{Load, Loaded, Plan};
pub use reload::version::Generation;
pub use vm::backtrace::Frame;
pub use vm::code::{Body, BodyId, Lineage};
pub use vm::execute::Exit;
pub use vm::fault::{Done, Fault};
pub use vm::machine::{Machine, Native};
pub use vm::memory::Addr;
pub use vm::op::{Ip, Op};
pub use vm::task::{Entry, Mark, MarkKind, Task};
pub use vm::tasks::TaskId;
pub use vm::user_cells::{UserCell, UserCells};
pub use words::built_in::BuiltIn;
pub(crate) use words::built_in::built_in;
pub use words::install::{WordBody, WordDoc, install_family, install_late, install_prelude};

/// One stack item.
pub type Cell = i32;

/// The bytes in a cell.
const CELL: u32 = size_of::<Cell>() as u32;

const TRUE: Cell = -1;
const FALSE: Cell = 0;

/// A Forth flag.
pub fn flag(condition: bool) -> Cell {
    -Cell::from(condition)
}

/// Division that rounds toward minus infinity. The divisor is not 0.
pub fn floor_div(dividend: i64, divisor: i64) -> i64 {
    let inexact = dividend.wrapping_rem(divisor) != 0;
    dividend.wrapping_div(divisor) - i64::from(inexact && (dividend < 0) != (divisor < 0))
}
