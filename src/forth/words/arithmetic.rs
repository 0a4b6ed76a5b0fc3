//! Arithmetic on one cell and on two.

use super::Family;
use crate::forth::WordBody::{Instruction, Native};
use crate::forth::vm::wide::Wide;
use crate::forth::{Cell, Done, Machine, Op};
use crate::source::{WordFamily, WordRecord};

pub const ARITHMETIC: Family = WordFamily {
    title: "Arithmetic",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "+",
            effect: "( a b -- sum )",
            help: "Adds.",
            example: Some("60 7 + ."),
            body: Instruction(Op::Add),
        },
        WordRecord {
            name: "-",
            effect: "( a b -- a-b )",
            help: "Subtracts.",
            example: Some("60 7 - ."),
            body: Instruction(Op::Sub),
        },
        WordRecord {
            name: "*",
            effect: "( a b -- product )",
            help: "Multiplies.",
            example: Some("12 5 * ."),
            body: Instruction(Op::Mul),
        },
        WordRecord {
            name: "/",
            effect: "( a b -- quotient )",
            help: "Divides, rounding down.",
            example: Some("-7 2 / ."),
            body: Instruction(Op::Div),
        },
        WordRecord {
            name: "mod",
            effect: "( a b -- remainder )",
            help: "The remainder of `/`, which has the sign of b.",
            example: Some("-7 12 mod ."),
            body: Instruction(Op::Mod),
        },
        WordRecord {
            name: "/mod",
            effect: "( a b -- remainder quotient )",
            help: "Divides, rounding down.",
            example: Some("67 12 /mod .s"),
            body: Instruction(Op::Wide(Wide::DivMod)),
        },
        WordRecord {
            name: "*/mod",
            effect: "( a b c -- remainder quotient )",
            help: "Divides a×b by c, with a 64-bit product.",
            example: Some("100000 100000 7000 */mod .s"),
            body: Instruction(Op::Wide(Wide::ScaleMod)),
        },
        WordRecord {
            name: "*/",
            effect: "( a b c -- quotient )",
            help: "Divides a×b by c, with a 64-bit product.",
            example: Some("2000 2 3 */ ."),
            body: Instruction(Op::Wide(Wide::Scale)),
        },
        WordRecord {
            name: "1+",
            effect: "( n -- n+1 )",
            help: "Adds 1.",
            example: Some("59 1+ ."),
            body: Instruction(Op::Offset(1)),
        },
        WordRecord {
            name: "1-",
            effect: "( n -- n-1 )",
            help: "Subtracts 1.",
            example: Some("61 1- ."),
            body: Instruction(Op::Offset(-1)),
        },
        WordRecord {
            name: "2+",
            effect: "( n -- n+2 )",
            help: "Adds 2.",
            example: Some("58 2+ ."),
            body: Instruction(Op::Offset(2)),
        },
        WordRecord {
            name: "2-",
            effect: "( n -- n-2 )",
            help: "Subtracts 2.",
            example: Some("62 2- ."),
            body: Instruction(Op::Offset(-2)),
        },
        WordRecord {
            name: "2*",
            effect: "( n -- 2n )",
            help: "Doubles.",
            example: Some("30 2* ."),
            body: Instruction(Op::Scale(2)),
        },
        WordRecord {
            name: "2/",
            effect: "( n -- n/2 )",
            help: "Halves, rounding down.",
            example: Some("-7 2/ ."),
            body: Instruction(Op::Halve(1)),
        },
        WordRecord {
            name: "8<<",
            effect: "( n -- 256n )",
            help: "Turns a whole number into one with eight fraction bits.",
            example: Some("12 8<< ."),
            body: Instruction(Op::Scale(256)),
        },
        WordRecord {
            name: "8>>",
            effect: "( n -- n/256 )",
            help: "Drops eight fraction bits, rounding down.",
            example: Some("-384 8>> ."),
            body: Instruction(Op::Halve(8)),
        },
        WordRecord {
            name: "negate",
            effect: "( n -- -n )",
            help: "Changes the sign.",
            example: Some("5 negate ."),
            body: Instruction(Op::Negate),
        },
        WordRecord {
            name: "abs",
            effect: "( n -- u )",
            help: "Drops the sign.",
            example: Some("-5 abs ."),
            body: Instruction(Op::Abs),
        },
        WordRecord {
            name: "min",
            effect: "( a b -- n )",
            help: "The lesser.",
            example: Some("130 127 min ."),
            body: Instruction(Op::Min),
        },
        WordRecord {
            name: "max",
            effect: "( a b -- n )",
            help: "The greater.",
            example: Some("-3 0 max ."),
            body: Instruction(Op::Max),
        },
        WordRecord {
            name: "d+",
            effect: "( d d -- d )",
            help: "Adds numbers of two cells.",
            example: Some("-1 0 1 0 d+ d."),
            body: Native(|m| {
                let sum = pop_double(m)?.wrapping_add(pop_double(m)?);
                push_double(m, sum)
            }),
        },
        WordRecord {
            name: "dnegate",
            effect: "( d -- -d )",
            help: "Changes the sign of a number of two cells.",
            example: Some("5 0 dnegate d."),
            body: Native(|m| {
                let d = pop_double(m)?;
                push_double(m, d.wrapping_neg())
            }),
        },
        WordRecord {
            name: "dabs",
            effect: "( d -- ud )",
            help: "Drops the sign of a number of two cells.",
            example: Some("-5 s>d dabs d."),
            body: Native(|m| {
                let d = pop_double(m)?;
                push_double(m, d.wrapping_abs())
            }),
        },
        WordRecord {
            name: "m*",
            effect: "( a b -- d )",
            help: "Multiplies into two cells.",
            example: Some("100000 -100000 m* d."),
            body: Instruction(Op::Wide(Wide::Mul)),
        },
        WordRecord {
            name: "um*",
            effect: "( u u -- ud )",
            help: "Multiplies unsigned numbers into two cells.",
            example: Some("-1 2 um* d."),
            body: Instruction(Op::Wide(Wide::MulUnsigned)),
        },
        WordRecord {
            name: "fm/mod",
            effect: "( d n -- remainder quotient )",
            help: "Divides two cells by one, rounding down.",
            example: Some("-7 s>d 2 fm/mod .s"),
            body: Instruction(Op::Wide(Wide::DivFloored)),
        },
        WordRecord {
            name: "sm/rem",
            effect: "( d n -- remainder quotient )",
            help: "Divides two cells by one, rounding toward zero.",
            example: Some("-7 s>d 2 sm/rem .s"),
            body: Instruction(Op::Wide(Wide::DivTowardZero)),
        },
        WordRecord {
            name: "um/mod",
            effect: "( ud u -- remainder quotient )",
            help: "Divides two unsigned cells by one.",
            example: Some("0 1 10 um/mod .s"),
            body: Instruction(Op::Wide(Wide::DivUnsigned)),
        },
    ],
};

/// Takes a number of two cells, whose high half is on top.
pub fn pop_double(m: &mut Machine) -> Done<i64> {
    let [low, high] = m.pops()?;
    Ok(i64::from(high) << Cell::BITS | i64::from(low as u32))
}

pub fn push_double(m: &mut Machine, value: i64) -> Done {
    m.pushes(&[value as Cell, (value >> Cell::BITS) as Cell])
}
