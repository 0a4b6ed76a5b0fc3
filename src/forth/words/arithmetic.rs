//! Numbers, bits and comparisons.

use super::Family;
use crate::forth::WordBody::{Constant, Native, Op};
use crate::forth::{Cell, Done, Fault, Machine, Op as O, flag, floor_div};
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
            body: Op(O::Add),
        },
        WordRecord {
            name: "-",
            effect: "( a b -- a-b )",
            help: "Subtracts.",
            example: Some("60 7 - ."),
            body: Op(O::Sub),
        },
        WordRecord {
            name: "*",
            effect: "( a b -- product )",
            help: "Multiplies.",
            example: Some("12 5 * ."),
            body: Op(O::Mul),
        },
        WordRecord {
            name: "/",
            effect: "( a b -- quotient )",
            help: "Divides, rounding down.",
            example: Some("-7 2 / ."),
            body: Op(O::Div),
        },
        WordRecord {
            name: "mod",
            effect: "( a b -- remainder )",
            help: "The remainder of `/`, which has the sign of b.",
            example: Some("-7 12 mod ."),
            body: Op(O::Mod),
        },
        WordRecord {
            name: "/mod",
            effect: "( a b -- remainder quotient )",
            help: "Divides, rounding down.",
            example: Some("67 12 /mod .s"),
            body: Native(|m| m.pops().and_then(|[a, b]| divide(m, a.into(), b))),
        },
        WordRecord {
            name: "*/mod",
            effect: "( a b c -- remainder quotient )",
            help: "Divides a×b by c, with a 64-bit product.",
            example: Some("100000 100000 7000 */mod .s"),
            body: Native(scale),
        },
        WordRecord {
            name: "*/",
            effect: "( a b c -- quotient )",
            help: "Divides a×b by c, with a 64-bit product.",
            example: Some("2000 2 3 */ ."),
            body: Native(|m| {
                scale(m)
                    .and_then(|()| m.pops())
                    .and_then(|[_, quotient]| m.push(quotient))
            }),
        },
        WordRecord {
            name: "1+",
            effect: "( n -- n+1 )",
            help: "Adds 1.",
            example: Some("59 1+ ."),
            body: Op(O::Offset(1)),
        },
        WordRecord {
            name: "1-",
            effect: "( n -- n-1 )",
            help: "Subtracts 1.",
            example: Some("61 1- ."),
            body: Op(O::Offset(-1)),
        },
        WordRecord {
            name: "2+",
            effect: "( n -- n+2 )",
            help: "Adds 2.",
            example: Some("58 2+ ."),
            body: Op(O::Offset(2)),
        },
        WordRecord {
            name: "2-",
            effect: "( n -- n-2 )",
            help: "Subtracts 2.",
            example: Some("62 2- ."),
            body: Op(O::Offset(-2)),
        },
        WordRecord {
            name: "2*",
            effect: "( n -- 2n )",
            help: "Doubles.",
            example: Some("30 2* ."),
            body: Op(O::Scale(2)),
        },
        WordRecord {
            name: "2/",
            effect: "( n -- n/2 )",
            help: "Halves, rounding down.",
            example: Some("-7 2/ ."),
            body: Op(O::Halve(1)),
        },
        WordRecord {
            name: "8<<",
            effect: "( n -- 256n )",
            help: "Turns a whole number into one with eight fraction bits.",
            example: Some("12 8<< ."),
            body: Op(O::Scale(256)),
        },
        WordRecord {
            name: "8>>",
            effect: "( n -- n/256 )",
            help: "Drops eight fraction bits, rounding down.",
            example: Some("-384 8>> ."),
            body: Op(O::Halve(8)),
        },
        WordRecord {
            name: "negate",
            effect: "( n -- -n )",
            help: "Changes the sign.",
            example: Some("5 negate ."),
            body: Op(O::Negate),
        },
        WordRecord {
            name: "abs",
            effect: "( n -- u )",
            help: "Drops the sign.",
            example: Some("-5 abs ."),
            body: Op(O::Abs),
        },
        WordRecord {
            name: "min",
            effect: "( a b -- n )",
            help: "The lesser.",
            example: Some("130 127 min ."),
            body: Op(O::Min),
        },
        WordRecord {
            name: "max",
            effect: "( a b -- n )",
            help: "The greater.",
            example: Some("-3 0 max ."),
            body: Op(O::Max),
        },
        WordRecord {
            name: "s>d",
            effect: "( n -- d )",
            help: "Widens a number to two cells.",
            example: Some("-5 s>d .s"),
            body: Native(|m| m.pop().and_then(|n| push_double(m, n.into()))),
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
            body: Native(|m| pop_double(m).and_then(|d| push_double(m, d.wrapping_neg()))),
        },
        WordRecord {
            name: "dabs",
            effect: "( d -- ud )",
            help: "Drops the sign of a number of two cells.",
            example: Some("-5 s>d dabs d."),
            body: Native(|m| pop_double(m).and_then(|d| push_double(m, d.wrapping_abs()))),
        },
        WordRecord {
            name: "m*",
            effect: "( a b -- d )",
            help: "Multiplies into two cells.",
            example: Some("100000 -100000 m* d."),
            body: Native(|m| {
                m.pops()
                    .and_then(|[a, b]| push_double(m, i64::from(a) * i64::from(b)))
            }),
        },
        WordRecord {
            name: "um*",
            effect: "( u u -- ud )",
            help: "Multiplies unsigned numbers into two cells.",
            example: Some("-1 2 um* d."),
            body: Native(|m| {
                m.pops().and_then(|[a, b]| {
                    push_double(m, (u64::from(a as u32) * u64::from(b as u32)) as i64)
                })
            }),
        },
        WordRecord {
            name: "fm/mod",
            effect: "( d n -- remainder quotient )",
            help: "Divides two cells by one, rounding down.",
            example: Some("-7 s>d 2 fm/mod .s"),
            body: Native(|m| {
                let (by, wide) = (m.pop()?, pop_double(m)?);
                divide(m, wide, by)
            }),
        },
        WordRecord {
            name: "sm/rem",
            effect: "( d n -- remainder quotient )",
            help: "Divides two cells by one, rounding toward zero.",
            example: Some("-7 s>d 2 sm/rem .s"),
            body: Native(divide_toward_zero),
        },
        WordRecord {
            name: "um/mod",
            effect: "( ud u -- remainder quotient )",
            help: "Divides two unsigned cells by one.",
            example: Some("0 1 10 um/mod .s"),
            body: Native(divide_unsigned),
        },
    ],
};

pub const LOGIC: Family = WordFamily {
    title: "Bits and comparisons",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "true",
            effect: "( -- -1 )",
            help: "The true flag: every bit set.",
            example: Some("true ."),
            body: Constant(-1),
        },
        WordRecord {
            name: "false",
            effect: "( -- 0 )",
            help: "The false flag.",
            example: Some("false ."),
            body: Constant(0),
        },
        WordRecord {
            name: "and",
            effect: "( a b -- x )",
            help: "Bitwise and.",
            example: Some("200 127 and ."),
            body: Op(O::And),
        },
        WordRecord {
            name: "or",
            effect: "( a b -- x )",
            help: "Bitwise or.",
            example: Some("144 3 or ."),
            body: Op(O::Or),
        },
        WordRecord {
            name: "xor",
            effect: "( a b -- x )",
            help: "Bitwise exclusive or.",
            example: Some("6 3 xor ."),
            body: Op(O::Xor),
        },
        WordRecord {
            name: "invert",
            effect: "( x -- x' )",
            help: "Flips every bit.",
            example: Some("5 invert ."),
            body: Op(O::Invert),
        },
        WordRecord {
            name: "not",
            effect: "( x -- x' )",
            help: "Flips every bit, as `invert` does. `0=` is the logical opposite.",
            example: Some("0 not ."),
            body: Op(O::Invert),
        },
        WordRecord {
            name: "lshift",
            effect: "( x n -- x' )",
            help: "Shifts left by n bits.",
            example: Some("1 4 lshift ."),
            body: Op(O::Shl),
        },
        WordRecord {
            name: "rshift",
            effect: "( x n -- x' )",
            help: "Shifts right by n bits, bringing in zeros.",
            example: Some("-1 28 rshift ."),
            body: Op(O::Shr),
        },
        WordRecord {
            name: "<<",
            effect: "( x n -- x' )",
            help: "The same as `lshift`.",
            example: Some("3 2 << ."),
            body: Op(O::Shl),
        },
        WordRecord {
            name: ">>",
            effect: "( x n -- x' )",
            help: "The same as `rshift`.",
            example: Some("-1 30 >> ."),
            body: Op(O::Shr),
        },
        WordRecord {
            name: "=",
            effect: "( a b -- flag )",
            help: "True if they are equal.",
            example: Some("3 3 = ."),
            body: Op(O::Eq),
        },
        WordRecord {
            name: "<>",
            effect: "( a b -- flag )",
            help: "True if they differ.",
            example: Some("3 3 <> ."),
            body: Op(O::Ne),
        },
        WordRecord {
            name: "<",
            effect: "( a b -- flag )",
            help: "True if a is less.",
            example: Some("-1 1 < ."),
            body: Op(O::Lt),
        },
        WordRecord {
            name: ">",
            effect: "( a b -- flag )",
            help: "True if a is greater.",
            example: Some("-1 1 > ."),
            body: Op(O::Gt),
        },
        WordRecord {
            name: "<=",
            effect: "( a b -- flag )",
            help: "True unless a is greater.",
            example: Some("3 3 <= ."),
            body: Op(O::Le),
        },
        WordRecord {
            name: ">=",
            effect: "( a b -- flag )",
            help: "True unless a is less.",
            example: Some("2 3 >= ."),
            body: Op(O::Ge),
        },
        WordRecord {
            name: "u<",
            effect: "( a b -- flag )",
            help: "True if a is less, taken without sign.",
            example: Some("-1 1 u< ."),
            body: Op(O::ULt),
        },
        WordRecord {
            name: "u>",
            effect: "( a b -- flag )",
            help: "True if a is greater, taken without sign.",
            example: Some("-1 1 u> ."),
            body: predicate!(|a, b| a as u32 > b as u32),
        },
        WordRecord {
            name: "0=",
            effect: "( x -- flag )",
            help: "True for 0.",
            example: Some("0 0= ."),
            body: Op(O::IsZero),
        },
        WordRecord {
            name: "0<",
            effect: "( n -- flag )",
            help: "True below 0.",
            example: Some("-4 0< ."),
            body: Op(O::IsNegative),
        },
        WordRecord {
            name: "0<>",
            effect: "( x -- flag )",
            help: "True for all but 0.",
            example: Some("4 0<> ."),
            body: predicate!(|x| x != 0),
        },
        WordRecord {
            name: "0>",
            effect: "( n -- flag )",
            help: "True above 0.",
            example: Some("0 0> ."),
            body: predicate!(|n| n > 0),
        },
        WordRecord {
            name: "0<=",
            effect: "( n -- flag )",
            help: "True for 0 and below.",
            example: Some("0 0<= ."),
            body: predicate!(|n| n <= 0),
        },
        WordRecord {
            name: "0>=",
            effect: "( n -- flag )",
            help: "True for 0 and above.",
            example: Some("-1 0>= ."),
            body: predicate!(|n| n >= 0),
        },
        WordRecord {
            name: "within",
            effect: "( n low high -- flag )",
            help: "True from low up to, but not including, high.",
            example: Some("72 60 72 within ."),
            body: predicate!(
                |n, low, high| (n.wrapping_sub(low) as u32) < high.wrapping_sub(low) as u32
            ),
        },
        WordRecord {
            name: "between",
            effect: "( n low high -- flag )",
            help: "True from low to high, both included.",
            example: Some("72 60 72 between ."),
            body: predicate!(|n, low, high| low <= n && n <= high),
        },
    ],
};

macro_rules! predicate {
    (|$($cell:ident),*| $condition:expr) => {
        Native(|m| m.pops().and_then(|[$($cell),*]| m.push(flag($condition))))
    };
}
use predicate;

pub fn pop_double(m: &mut Machine) -> Done<i64> {
    m.pops()
        .map(|[low, high]| i64::from(high) << 32 | i64::from(low as u32))
}

pub fn push_double(m: &mut Machine, value: i64) -> Done {
    m.pushes(&[value as Cell, (value >> 32) as Cell])
}

fn divisor(by: Cell) -> Done<Cell> {
    if by == 0 {
        Err(Fault::thrown(Fault::DIVISION_BY_ZERO))
    } else {
        Ok(by)
    }
}

fn divide(m: &mut Machine, wide: i64, by: Cell) -> Done {
    let quotient = floor_div(wide, divisor(by)?.into());
    m.pushes(&[
        wide.wrapping_sub(quotient.wrapping_mul(by.into())) as Cell,
        quotient as Cell,
    ])
}

fn scale(m: &mut Machine) -> Done {
    let [a, b, by] = m.pops()?;
    divide(m, i64::from(a) * i64::from(b), by)
}

fn divide_toward_zero(m: &mut Machine) -> Done {
    let (by, wide) = (i64::from(divisor(m.pop()?)?), pop_double(m)?);
    m.pushes(&[wide.wrapping_rem(by) as Cell, wide.wrapping_div(by) as Cell])
}

fn divide_unsigned(m: &mut Machine) -> Done {
    let (by, wide) = (u64::from(divisor(m.pop()?)? as u32), pop_double(m)? as u64);
    m.pushes(&[(wide % by) as Cell, (wide / by) as Cell])
}
