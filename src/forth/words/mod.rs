//! The standard words, a family to a section of the reference, and how built-in words get into a
//! machine.

mod arithmetic;
pub(super) mod built_in;
mod control;
mod defining;
mod float;
pub(super) mod install;
mod logic;
mod memory;
mod output;
mod prelude;
mod search;
mod stack;
mod text;
mod tools;

use super::WordBody;
use crate::source::WordFamily;

pub use tools::effect_and_help;

type Family = WordFamily<WordBody>;

/// The words that are written in Forth.
pub const PRELUDE: &str = include_str!("prelude.4th");

/// The words that are written in Rust, in the order of the reference.
pub const FAMILIES: [&Family; 15] = [
    &search::VOCABULARIES,
    &stack::STACK,
    &arithmetic::ARITHMETIC,
    &logic::LOGIC,
    &defining::DEFINING,
    &defining::COMPILING,
    &control::CONTROL,
    &control::EXCEPTIONS,
    &memory::MEMORY,
    &text::PARSING,
    &output::OUTPUT,
    &float::FLOATS,
    &float::SUMS,
    &search::ORDER,
    &tools::TOOLS,
];
