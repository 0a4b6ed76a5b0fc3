//! Cells, and reading their past.

use std::f64::consts::PI;

use super::{Syntax, TITLE, VOCABULARY, Word, WordBody, binary, scale};
use crate::lang::d4::lower::{Lowered, Lowering};
use crate::lang::d4::maths::Operation::*;
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: TITLE,
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: "KEEP",
            effect: "( x \"name\" -- )",
            help: "Makes a cell, and stores x in it for this sample.",
            example: None,
            body: WordBody::Syntax(Syntax::Keep),
        },
        WordRecord {
            name: "CONSTANT",
            effect: "( \"name\" -- cell )",
            help: "Makes a cell that a FORMULA quan of the same name sets, if there is one.",
            example: None,
            body: WordBody::Syntax(Syntax::Constant),
        },
        WordRecord {
            name: "CONTROL",
            effect: "( \"name\" -- cell )",
            help: "`CONSTANT`, inside a definition.",
            example: None,
            body: WordBody::Syntax(Syntax::Control),
        },
        WordRecord {
            name: "!",
            effect: "( x cell -- )",
            help: "Stores into a cell, once a sample.",
            example: None,
            body: WordBody::Plain(store),
        },
        FETCH,
        WordRecord { name: "?", ..FETCH },
        WordRecord {
            name: "OLD",
            effect: "( cell time -- x )",
            help: "What a cell held that long ago, or 0.",
            example: None,
            body: WordBody::Plain(old),
        },
        WordRecord {
            name: "DELTA",
            effect: "( cell -- x )",
            help: "How much a cell has risen since the last sample.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [cell] = lowering.pop()?;
                lowering.at_cell(cell, &delta)
            }),
        },
        WordRecord {
            name: "PREWARP",
            effect: "( hertz -- k )",
            help: "tan(pi hertz / rate), for filters.",
            example: None,
            body: WordBody::Plain(|lowering| {
                scale(lowering, PI / lowering.rate())?;
                lowering.pop_and_push(|lowering, [angle]| lowering.unary(Tangent, angle))
            }),
        },
    ],
};

const FETCH: Word = WordRecord {
    name: "@",
    effect: "( cell -- x )",
    help: "Reads a cell.",
    example: None,
    body: WordBody::Plain(|lowering| {
        let [cell] = lowering.pop()?;
        lowering.at_cell(cell, &fetch)
    }),
};

pub fn store(lowering: &mut Lowering) -> Lowered {
    let [x, cell] = lowering.pop()?;
    lowering.at_cell(cell, &|lowering, cell| lowering.store(cell, x))
}

fn old(lowering: &mut Lowering) -> Lowered {
    let [cell, time] = lowering.pop()?;
    lowering.at_cell(cell, &|lowering, cell| {
        let x = lowering.old(cell, time)?;
        lowering.push([x])
    })
}

fn delta(lowering: &mut Lowering, cell: usize) -> Lowered {
    let now = lowering.fetch(cell)?;
    let before = lowering.previous(cell)?;
    lowering.push([now, before])?;
    binary(lowering, Subtract)
}

fn fetch(lowering: &mut Lowering, cell: usize) -> Lowered {
    let x = lowering.fetch(cell)?;
    lowering.push([x])
}
