//! Arithmetic, comparison and the number stack.

use super::{VOCABULARY, WordBody};
use crate::lang::ample::turn::{OpResult, Turn, fault, flag};
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: "Numbers",
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: "#11",
            effect: "( a -- a a )",
            help: "Copies the top number.",
            example: None,
            body: WordBody::run(|turn| {
                let [a] = turn.pop_array()?;
                turn.push_all([a, a])
            }),
        },
        WordRecord {
            name: "#12",
            effect: "( a b -- b a )",
            help: "Swaps the top two numbers.",
            example: None,
            body: WordBody::run(|turn| {
                let [a, b] = turn.pop_array()?;
                turn.push_all([b, a])
            }),
        },
        WordRecord {
            name: "#2",
            effect: "( a -- )",
            help: "Drops the top number.",
            example: None,
            body: WordBody::run(|turn| {
                turn.pop()?;
                Ok(())
            }),
        },
        WordRecord {
            name: "#212",
            effect: "( a b -- a b a )",
            help: "Copies the second number.",
            example: None,
            body: WordBody::run(|turn| {
                let [a, b] = turn.pop_array()?;
                turn.push_all([a, b, a])
            }),
        },
        WordRecord {
            name: "#2121",
            effect: "( a b -- a b a b )",
            help: "Copies the top two numbers.",
            example: None,
            body: WordBody::run(|turn| {
                let [a, b] = turn.pop_array()?;
                turn.push_all([a, b, a, b])
            }),
        },
        WordRecord {
            name: "#213",
            effect: "( a b c -- b c a )",
            help: "Brings the third number to the top.",
            example: None,
            body: WordBody::run(|turn| {
                let [a, b, c] = turn.pop_array()?;
                turn.push_all([b, c, a])
            }),
        },
        WordRecord {
            name: "#+",
            effect: "( a b -- sum )",
            help: "Adds. Numbers have 32 bits, and wrap.",
            example: None,
            body: WordBody::run(|turn| binary(turn, i32::wrapping_add)),
        },
        WordRecord {
            name: "#-",
            effect: "( a b -- a-b )",
            help: "Subtracts.",
            example: None,
            body: WordBody::run(|turn| binary(turn, i32::wrapping_sub)),
        },
        WordRecord {
            name: "#*",
            effect: "( a b -- product )",
            help: "Multiplies.",
            example: None,
            body: WordBody::run(|turn| binary(turn, i32::wrapping_mul)),
        },
        WordRecord {
            name: "#/",
            effect: "( a b -- quotient remainder )",
            help: "Divides, cutting toward zero.",
            example: None,
            body: WordBody::run(divide),
        },
        WordRecord {
            name: "MAX",
            effect: "( a b -- n )",
            help: "The larger.",
            example: None,
            body: WordBody::run(|turn| binary(turn, i32::max)),
        },
        WordRecord {
            name: "MIN",
            effect: "( a b -- n )",
            help: "The smaller.",
            example: None,
            body: WordBody::run(|turn| binary(turn, i32::min)),
        },
        WordRecord {
            name: "#<<",
            effect: "( a places -- n )",
            help: "Shifts left.",
            example: None,
            body: WordBody::run(|turn| binary(turn, |a, by| a.unbounded_shl(by as u32))),
        },
        WordRecord {
            name: "#>>",
            effect: "( a places -- n )",
            help: "Shifts right, with zeros coming in.",
            example: None,
            body: WordBody::run(|turn| {
                binary(turn, |a, by| (a as u32).unbounded_shr(by as u32) as i32)
            }),
        },
        WordRecord {
            name: "AND",
            effect: "( a b -- n )",
            help: "The bits that are in both.",
            example: None,
            body: WordBody::run(|turn| binary(turn, |a, b| a & b)),
        },
        WordRecord {
            name: "OR",
            effect: "( a b -- n )",
            help: "The bits that are in either.",
            example: None,
            body: WordBody::run(|turn| binary(turn, |a, b| a | b)),
        },
        WordRecord {
            name: "XOR",
            effect: "( a b -- n )",
            help: "The bits that are in only one.",
            example: None,
            body: WordBody::run(|turn| binary(turn, |a, b| a ^ b)),
        },
        WordRecord {
            name: "#=",
            effect: "( a b -- flag )",
            help: "Whether they are equal.",
            example: None,
            body: WordBody::run(|turn| binary(turn, |a, b| flag(a == b))),
        },
        WordRecord {
            name: "#<",
            effect: "( a b -- flag )",
            help: "Whether a is less.",
            example: None,
            body: WordBody::run(|turn| binary(turn, |a, b| flag(a < b))),
        },
        WordRecord {
            name: "#>",
            effect: "( a b -- flag )",
            help: "Whether a is greater.",
            example: None,
            body: WordBody::run(|turn| binary(turn, |a, b| flag(a > b))),
        },
        WordRecord {
            name: "#<=",
            effect: "( a b -- flag )",
            help: "Whether a is not greater.",
            example: None,
            body: WordBody::run(|turn| binary(turn, |a, b| flag(a <= b))),
        },
        WordRecord {
            name: "#>=",
            effect: "( a b -- flag )",
            help: "Whether a is not less.",
            example: None,
            body: WordBody::run(|turn| binary(turn, |a, b| flag(a >= b))),
        },
        WordRecord {
            name: "NOT",
            effect: "( n -- flag )",
            help: "Whether it is 0.",
            example: None,
            body: WordBody::run(|turn| {
                let n = turn.pop()?;
                turn.push(flag(n == 0))
            }),
        },
        WordRecord {
            name: "SIGN",
            effect: "( n -- flag )",
            help: "Whether it is negative.",
            example: None,
            body: WordBody::run(|turn| {
                let n = turn.pop()?;
                turn.push(flag(n < 0))
            }),
        },
        WordRecord {
            name: "ON",
            effect: "( -- -1 )",
            help: "True.",
            example: None,
            body: WordBody::run(|turn| turn.push(-1)),
        },
        WordRecord {
            name: "OFF",
            effect: "( -- 0 )",
            help: "False.",
            example: None,
            body: WordBody::run(|turn| turn.push(0)),
        },
    ],
};

fn binary(turn: &mut Turn, operation: fn(i32, i32) -> i32) -> OpResult {
    let [a, b] = turn.pop_array()?;
    turn.push(operation(a, b))
}

fn divide(turn: &mut Turn) -> OpResult {
    match turn.pop_array()? {
        [_, 0] => fault("division by zero"),
        [a, b] => turn.push_all([a.wrapping_div(b), a.wrapping_rem(b)]),
    }
}
