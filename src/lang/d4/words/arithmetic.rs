//! Arithmetic, comparison and logic.

use super::{TITLE, VOCABULARY, WordBody, binary};
use crate::lang::d4::lower::{Lowered, Lowering};
use crate::lang::d4::maths::Operation::*;
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: TITLE,
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: "+",
            effect: "( a b -- a+b )",
            help: "Adds.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, Add)),
        },
        WordRecord {
            name: "-",
            effect: "( a b -- a-b )",
            help: "Subtracts.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, Subtract)),
        },
        WordRecord {
            name: "~",
            effect: "( a b -- b-a )",
            help: "Subtracts the other way round.",
            example: None,
            body: WordBody::Plain(|lowering| {
                lowering.pop_and_push(|lowering, [a, b]| lowering.binary(Subtract, b, a))
            }),
        },
        WordRecord {
            name: "*",
            effect: "( a b -- product )",
            help: "Multiplies.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, Multiply)),
        },
        WordRecord {
            name: "/",
            effect: "( a b -- a/b )",
            help: "Divides.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [a, b] = lowering.pop()?;
                let x = lowering.divide(a, b)?;
                lowering.push([x])
            }),
        },
        WordRecord {
            name: "\\",
            effect: "( a b -- b/a )",
            help: "Divides the other way round.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [a, b] = lowering.pop()?;
                let x = lowering.divide(b, a)?;
                lowering.push([x])
            }),
        },
        WordRecord {
            name: "MOD",
            effect: "( a b -- remainder )",
            help: "The remainder, with the sign of a.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, Remainder)),
        },
        WordRecord {
            name: "DMOD",
            effect: "( a b -- remainder quotient )",
            help: "Divides, rounding down. After `S` and a number, it is ( now step n -- \
                   age index ).",
            example: None,
            body: WordBody::Divmod,
        },
        WordRecord {
            name: "MAX",
            effect: "( a b -- x )",
            help: "The larger.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, Max)),
        },
        WordRecord {
            name: "MIN",
            effect: "( a b -- x )",
            help: "The smaller.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, Min)),
        },
        WordRecord {
            name: "=",
            effect: "( a b -- flag )",
            help: "Whether they are equal.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, Equal)),
        },
        WordRecord {
            name: "<",
            effect: "( a b -- flag )",
            help: "Whether a is less.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, Less)),
        },
        WordRecord {
            name: ">",
            effect: "( a b -- flag )",
            help: "Whether a is greater.",
            example: None,
            body: WordBody::Plain(|lowering| {
                lowering.pop_and_push(|lowering, [a, b]| lowering.binary(Less, b, a))
            }),
        },
        WordRecord {
            name: "AND",
            effect: "( a b -- flag )",
            help: "Whether neither is 0.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, And)),
        },
        WordRecord {
            name: "OR",
            effect: "( a b -- flag )",
            help: "Whether either is not 0.",
            example: None,
            body: WordBody::Plain(|lowering| binary(lowering, Or)),
        },
        WordRecord {
            name: "NOT",
            effect: "( a -- flag )",
            help: "Whether it is 0.",
            example: None,
            body: WordBody::Plain(|lowering| {
                lowering.pop_and_push(|lowering, [a]| lowering.with_constant(Equal, a, 0.0))
            }),
        },
        WordRecord {
            name: "TRUE",
            effect: "( -- 1 )",
            help: "True.",
            example: None,
            body: WordBody::Plain(|lowering| lowering.push_number(1.0)),
        },
        WordRecord {
            name: "FALSE",
            effect: "( -- 0 )",
            help: "False.",
            example: None,
            body: WordBody::Plain(|lowering| lowering.push_number(0.0)),
        },
    ],
};

pub fn divmod(lowering: &mut Lowering) -> Lowered {
    let [a, b] = lowering.pop()?;
    let results = lowering.divmod(a, b)?;
    lowering.push(results)
}

/// ( now step n -- age index )
pub fn sequence(lowering: &mut Lowering) -> Lowered {
    let [now, step, count] = lowering.pop()?;
    let [age, steps] = lowering.divmod(now, step)?;
    let [index, _] = lowering.divmod(steps, count)?;
    lowering.push([age, index])
}
