//! Floating-point numbers, on a stack of their own.

use super::{Family, float_text};
use crate::forth::WordBody::{Instruction, Native, Vocabulary};
use crate::forth::vm::float_op::FloatOp;
use crate::forth::{Cell, Op, flag};
use crate::source::{WordFamily, WordRecord};

pub const FLOATS: Family = WordFamily {
    title: "Floating point",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "floating",
            effect: "( -- )",
            help: "The vocabulary of `f+` and `f-`, which are pitches anywhere else.",
            example: Some("also floating 1e 2e f+ f."),
            body: Vocabulary,
        },
        WordRecord {
            name: "(float)",
            effect: "( d -- ) ( F: -- r )",
            help: "What a number such as `1.5e0` compiles.",
            example: None,
            body: Instruction(Op::Float(FloatOp::FromBits)),
        },
        WordRecord {
            name: "s>f",
            effect: "( n -- ) ( F: -- r )",
            help: "Moves a number to the floating-point stack.",
            example: Some("3 s>f f."),
            body: Instruction(Op::Float(FloatOp::FromCell)),
        },
        WordRecord {
            name: "f>s",
            effect: "( -- n ) ( F: r -- )",
            help: "Moves a number from the floating-point stack, cut toward zero.",
            example: Some("-2.7e f>s ."),
            body: Instruction(Op::Float(FloatOp::ToCell)),
        },
        WordRecord {
            name: "f.",
            effect: "( F: r -- )",
            help: "Prints a floating-point number: exactly, or after `set-precision` rounded.",
            example: Some("1.25e2 f."),
            body: Native(float_text::print),
        },
        WordRecord {
            name: "fdepth",
            effect: "( -- n )",
            help: "How many numbers the floating-point stack holds.",
            example: Some("1e 2e fdepth ."),
            body: Native(|m| {
                let depth = m.task().float_depth();
                m.push(depth as Cell)
            }),
        },
        WordRecord {
            name: "fdrop",
            effect: "( F: r -- )",
            help: "`drop` for the floating-point stack.",
            example: Some("1e 2e fdrop f."),
            body: Instruction(Op::Float(FloatOp::Drop)),
        },
        WordRecord {
            name: "fdup",
            effect: "( F: r -- r r )",
            help: "`dup` for the floating-point stack.",
            example: Some("3e fdup f* f."),
            body: Instruction(Op::Float(FloatOp::Dup)),
        },
        WordRecord {
            name: "fswap",
            effect: "( F: a b -- b a )",
            help: "`swap` for the floating-point stack.",
            example: Some("1e 4e fswap f/ f."),
            body: Instruction(Op::Float(FloatOp::Swap)),
        },
        WordRecord {
            name: "fover",
            effect: "( F: a b -- a b a )",
            help: "`over` for the floating-point stack.",
            example: Some("1e 2e fover f."),
            body: Instruction(Op::Float(FloatOp::Over)),
        },
        WordRecord {
            name: "frot",
            effect: "( F: a b c -- b c a )",
            help: "`rot` for the floating-point stack.",
            example: Some("1e 2e 3e frot f."),
            body: Instruction(Op::Float(FloatOp::Rot)),
        },
        WordRecord {
            name: "f*",
            effect: "( F: a b -- product )",
            help: "Multiplies.",
            example: Some("1.5e 440e f* f."),
            body: Instruction(Op::Float(FloatOp::Mul)),
        },
        WordRecord {
            name: "f/",
            effect: "( F: a b -- quotient )",
            help: "Divides.",
            example: Some("3e 2e f/ f."),
            body: Instruction(Op::Float(FloatOp::Div)),
        },
        WordRecord {
            name: "f**",
            effect: "( F: a b -- power )",
            help: "Raises a to the power b.",
            example: Some("2e 10e f** f."),
            body: operation!(|a, b| [a.powf(b)]),
        },
        WordRecord {
            name: "fnegate",
            effect: "( F: r -- -r )",
            help: "Changes the sign.",
            example: Some("2e fnegate f."),
            body: Instruction(Op::Float(FloatOp::Negate)),
        },
        WordRecord {
            name: "fabs",
            effect: "( F: r -- r' )",
            help: "Drops the sign.",
            example: Some("-2e fabs f."),
            body: Instruction(Op::Float(FloatOp::Abs)),
        },
        WordRecord {
            name: "fround",
            effect: "( F: r -- r' )",
            help: "Rounds to the nearest whole number.",
            example: Some("2.6e fround f."),
            body: operation!(|r| [r.round_ties_even()]),
        },
        WordRecord {
            name: "fsqrt",
            effect: "( F: r -- r' )",
            help: "The square root.",
            example: Some("16e fsqrt f."),
            body: Instruction(Op::Float(FloatOp::Sqrt)),
        },
        WordRecord {
            name: "fln",
            effect: "( F: r -- r' )",
            help: "The natural logarithm.",
            example: Some("1.5e fln 2e fln f/ 1200e f* fround f>s ."),
            body: operation!(|r| [r.ln()]),
        },
        WordRecord {
            name: "fexp",
            effect: "( F: r -- r' )",
            help: "e to this power.",
            example: Some("0e fexp f."),
            body: operation!(|r| [r.exp()]),
        },
        WordRecord {
            name: "fsin",
            effect: "( F: radians -- r )",
            help: "The sine.",
            example: Some("1.5708e fsin fround f."),
            body: operation!(|r| [r.sin()]),
        },
        WordRecord {
            name: "f<",
            effect: "( -- flag ) ( F: a b -- )",
            help: "True if a is less.",
            example: Some("1e 2e f< ."),
            body: Instruction(Op::Float(FloatOp::Lt)),
        },
        WordRecord {
            name: "f0=",
            effect: "( -- flag ) ( F: r -- )",
            help: "True for 0.",
            example: Some("0e f0= ."),
            body: Instruction(Op::Float(FloatOp::IsZero)),
        },
        WordRecord {
            name: "f~",
            effect: "( -- flag ) ( F: a b limit -- )",
            help: "True if a and b are within the limit. A negative one is relative, and 0 means \
                   identical.",
            example: Some("1e 1.05e 0.1e f~ ."),
            body: Native(|m| {
                let [a, b, limit] = m.task().pop_floats()?;
                m.push(flag(is_near(a, b, limit)))
            }),
        },
        WordRecord {
            name: "f@",
            effect: "( addr -- ) ( F: -- r )",
            help: "Fetches a floating-point number.",
            example: Some("fvariable x 1.5e x f! x f@ f."),
            body: Instruction(Op::Float(FloatOp::Fetch)),
        },
        WordRecord {
            name: "f!",
            effect: "( addr -- ) ( F: r -- )",
            help: "Stores a floating-point number.",
            example: Some("2e pad f! pad f@ f."),
            body: Instruction(Op::Float(FloatOp::Store)),
        },
    ],
};

pub const SUMS: Family = WordFamily {
    title: "Floating point",
    vocabulary: "floating",
    words: &[
        WordRecord {
            name: "f+",
            effect: "( F: a b -- sum )",
            help: "Adds.",
            example: Some("also floating 0.5e 2e f+ f."),
            body: Instruction(Op::Float(FloatOp::Add)),
        },
        WordRecord {
            name: "f-",
            effect: "( F: a b -- a-b )",
            help: "Subtracts.",
            example: Some("also floating 0.5e 2e f- f."),
            body: Instruction(Op::Float(FloatOp::Sub)),
        },
    ],
};

/// A word that takes these floating-point numbers, and leaves those of the array.
macro_rules! operation {
    (|$($number:ident),*| $results:expr) => {
        Native(|m| {
            let [$($number),*] = m.task().pop_floats()?;
            m.task().push_floats(&$results)
        })
    };
}
pub(super) use operation;

fn is_near(a: f64, b: f64, limit: f64) -> bool {
    let distance = (a - b).abs();
    if limit == 0.0 {
        a.to_bits() == b.to_bits()
    } else if limit > 0.0 {
        distance < limit
    } else {
        distance < -limit * (a.abs() + b.abs())
    }
}
