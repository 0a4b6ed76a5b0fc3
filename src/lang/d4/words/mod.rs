//! The built-in words. A word's body runs when a program is compiled, and adds to its graph.
//!
//! To add a word, add a [`WordRecord`] to a family. `UPDATE_DOCS=1 cargo test --test d4 reference`
//! then lists it in `docs/d4.md`.

mod arithmetic;
mod cells;
mod signals;
mod stack;
mod syntax;

use std::collections::HashMap;
use std::sync::LazyLock;

pub use arithmetic::{divmod, sequence};
pub use cells::store;
pub use signals::{hertz, run_phase, seconds};

use super::lower::{Lowered, Lowering};
use super::maths::Operation;
use crate::lang::{WordFamily, WordInfo, WordRecord};

const VOCABULARY: &str = "d4";
/// d4 has so few words that the reference shows all families as one table, under this heading.
const TITLE: &str = "Word";

pub type Word = WordRecord<WordBody>;

pub type PrimitiveFn = fn(&mut Lowering) -> Lowered;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Define,
    End,
    If,
    Else,
    Then,
    From,
    Comma,
    Choose,
    Once,
    EndOnce,
    Keep,
    Constant,
    Control,
}

impl Syntax {
    /// Whether the next token is the name of a cell.
    pub fn declares_cell(self) -> bool {
        matches!(self, Syntax::Keep | Syntax::Constant | Syntax::Control)
    }

    pub fn opens_structure(self) -> bool {
        matches!(self, Syntax::If | Syntax::From | Syntax::Once)
    }
}

/// What a word does. Those from `Hertz` on take part in idioms, which change their meaning.
#[derive(Clone, Copy)]
pub enum WordBody {
    Plain(PrimitiveFn),
    /// A plain word whose name a program may define for itself, since older programs did.
    Shadowable(PrimitiveFn),
    Syntax(Syntax),
    /// `HZ`. An oscillator that follows it has `T *` put before it.
    Hertz,
    /// May stand between `HZ` and the oscillator.
    Interval(PrimitiveFn),
    Oscillator(PrimitiveFn),
    /// `S`. With a number and `DMOD` after it, it makes a sequencer.
    Seconds,
    Divmod,
    /// `ON`, which is compiled together with an `IF` that follows it.
    On,
}

/// In the order of the reference.
static FAMILIES: &[WordFamily<WordBody>] = &[
    syntax::FAMILY,
    signals::FAMILY,
    cells::FAMILY,
    arithmetic::FAMILY,
    stack::FAMILY,
];

pub fn records() -> impl Iterator<Item = &'static Word> {
    FAMILIES.iter().flat_map(|family| family.words)
}

/// By its name in lower case.
pub fn named(name: &str) -> Option<&'static Word> {
    static NAMED: LazyLock<HashMap<String, &Word>> = LazyLock::new(|| {
        records()
            .map(|word| (word.name.to_lowercase(), word))
            .collect()
    });
    NAMED.get(name).copied()
}

fn binary(lowering: &mut Lowering, operation: Operation) -> Lowered {
    let [a, b] = lowering.pop()?;
    let result = lowering.binary(operation, a, b);
    lowering.push([result])
}

fn scale(lowering: &mut Lowering, factor: f64) -> Lowered {
    let [x] = lowering.pop()?;
    let result = lowering.with_constant(Operation::Multiply, x, factor);
    lowering.push([result])
}

pub fn infos() -> Vec<WordInfo> {
    FAMILIES.iter().flat_map(WordFamily::infos).collect()
}
