//! The standard words, a family to a section of the reference.

mod arithmetic;
mod control;
mod defining;
mod float;
mod memory;
mod output;
mod search;
mod stack;
mod text;
mod tools;

use super::Family;

pub(super) use float::literal as float_literal;
pub use tools::effect_and_help;

/// In the order of definition.
pub const FAMILIES: [&Family; 15] = [
    &search::VOCABULARIES,
    &stack::STACK,
    &arithmetic::ARITHMETIC,
    &arithmetic::LOGIC,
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
