//! Bits and comparisons.

use super::Family;
use crate::forth::WordBody::{Constant, Instruction};
use crate::forth::{FALSE, Op, TRUE};
use crate::source::{WordFamily, WordRecord};

pub const LOGIC: Family = WordFamily {
    title: "Bits and comparisons",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "true",
            effect: "( -- -1 )",
            help: "The true flag: every bit set.",
            example: Some("true ."),
            body: Constant(TRUE),
        },
        WordRecord {
            name: "false",
            effect: "( -- 0 )",
            help: "The false flag.",
            example: Some("false ."),
            body: Constant(FALSE),
        },
        WordRecord {
            name: "and",
            effect: "( a b -- x )",
            help: "Bitwise and.",
            example: Some("200 127 and ."),
            body: Instruction(Op::And),
        },
        WordRecord {
            name: "or",
            effect: "( a b -- x )",
            help: "Bitwise or.",
            example: Some("144 3 or ."),
            body: Instruction(Op::Or),
        },
        WordRecord {
            name: "xor",
            effect: "( a b -- x )",
            help: "Bitwise exclusive or.",
            example: Some("6 3 xor ."),
            body: Instruction(Op::Xor),
        },
        WordRecord {
            name: "invert",
            effect: "( x -- x' )",
            help: "Flips every bit.",
            example: Some("5 invert ."),
            body: Instruction(Op::Invert),
        },
        WordRecord {
            name: "not",
            effect: "( x -- x' )",
            help: "Flips every bit, as `invert` does. `0=` is the logical opposite.",
            example: Some("0 not ."),
            body: Instruction(Op::Invert),
        },
        WordRecord {
            name: "lshift",
            effect: "( x n -- x' )",
            help: "Shifts left by n bits.",
            example: Some("1 4 lshift ."),
            body: Instruction(Op::Shl),
        },
        WordRecord {
            name: "rshift",
            effect: "( x n -- x' )",
            help: "Shifts right by n bits, bringing in zeros.",
            example: Some("-1 28 rshift ."),
            body: Instruction(Op::Shr),
        },
        WordRecord {
            name: "<<",
            effect: "( x n -- x' )",
            help: "The same as `lshift`.",
            example: Some("3 2 << ."),
            body: Instruction(Op::Shl),
        },
        WordRecord {
            name: ">>",
            effect: "( x n -- x' )",
            help: "The same as `rshift`.",
            example: Some("-1 30 >> ."),
            body: Instruction(Op::Shr),
        },
        WordRecord {
            name: "=",
            effect: "( a b -- flag )",
            help: "True if they are equal.",
            example: Some("3 3 = ."),
            body: Instruction(Op::Eq),
        },
        WordRecord {
            name: "<>",
            effect: "( a b -- flag )",
            help: "True if they differ.",
            example: Some("3 3 <> ."),
            body: Instruction(Op::Ne),
        },
        WordRecord {
            name: "<",
            effect: "( a b -- flag )",
            help: "True if a is less.",
            example: Some("-1 1 < ."),
            body: Instruction(Op::Lt),
        },
        WordRecord {
            name: ">",
            effect: "( a b -- flag )",
            help: "True if a is greater.",
            example: Some("-1 1 > ."),
            body: Instruction(Op::Gt),
        },
        WordRecord {
            name: "<=",
            effect: "( a b -- flag )",
            help: "True unless a is greater.",
            example: Some("3 3 <= ."),
            body: Instruction(Op::Le),
        },
        WordRecord {
            name: ">=",
            effect: "( a b -- flag )",
            help: "True unless a is less.",
            example: Some("2 3 >= ."),
            body: Instruction(Op::Ge),
        },
        WordRecord {
            name: "u<",
            effect: "( a b -- flag )",
            help: "True if a is less, taken without sign.",
            example: Some("-1 1 u< ."),
            body: Instruction(Op::ULt),
        },
        WordRecord {
            name: "0=",
            effect: "( x -- flag )",
            help: "True for 0.",
            example: Some("0 0= ."),
            body: Instruction(Op::IsZero),
        },
        WordRecord {
            name: "0<",
            effect: "( n -- flag )",
            help: "True below 0.",
            example: Some("-4 0< ."),
            body: Instruction(Op::IsNegative),
        },
    ],
};
