//! The floating-point words that are instructions, so that hot code can do them.

use super::op::StackEffect;
use crate::forth::{Cell, flag};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Drop,
    Dup,
    Swap,
    Over,
    Rot,
    Add,
    Sub,
    Mul,
    Div,
    Negate,
    Abs,
    Sqrt,
    Lt,
    Gt,
    IsZero,
    IsNegative,
    FromCell,
    FromDouble,
    /// Two cells are the number's bits, the high half on top.
    FromBits,
    ToCell,
    /// These two take an address, and [`FloatOp::apply`] leaves the memory to its caller.
    Fetch,
    Store,
}

impl FloatOp {
    /// In the order of their numbers.
    #[rustfmt::skip]
    pub const ALL: [FloatOp; 22] = {
        use FloatOp::*;
        [
            Drop, Dup, Swap, Over, Rot, Add, Sub, Mul, Div, Negate, Abs, Sqrt, Lt, Gt, IsZero,
            IsNegative, FromCell, FromDouble, FromBits, ToCell, Fetch, Store,
        ]
    };

    #[inline(always)]
    pub fn data_effect(self) -> StackEffect {
        use FloatOp::*;
        let (takes, gives) = match self {
            Lt | Gt | IsZero | IsNegative | ToCell => (0, 1),
            FromCell | Fetch | Store => (1, 0),
            FromDouble | FromBits => (2, 0),
            _ => (0, 0),
        };
        StackEffect { takes, gives }
    }

    #[inline(always)]
    pub fn float_effect(self) -> StackEffect {
        use FloatOp::*;
        let (takes, gives) = match self {
            FromCell | FromDouble | FromBits | Fetch => (0, 1),
            Drop | IsZero | IsNegative | ToCell | Store => (1, 0),
            Negate | Abs | Sqrt => (1, 1),
            Dup => (1, 2),
            Lt | Gt => (2, 0),
            Add | Sub | Mul | Div => (2, 1),
            Swap => (2, 2),
            Over => (2, 3),
            Rot => (3, 3),
        };
        StackEffect { takes, gives }
    }

    /// Every array has the topmost last, and means nothing before what is taken or given.
    #[inline(always)]
    pub fn apply(self, [low, top]: [Cell; 2], [a, b, c]: [f64; 3]) -> (Cell, [f64; 3]) {
        use FloatOp::*;
        let double = i64::from(top) << Cell::BITS | i64::from(low as u32);
        let number = |result: f64| (0, [0.0, 0.0, result]);
        let cell = |result: Cell| (result, [0.0; 3]);
        match self {
            Drop | Fetch | Store => cell(0),
            Dup => (0, [0.0, c, c]),
            Swap => (0, [0.0, c, b]),
            Over => (0, [b, c, b]),
            Rot => (0, [b, c, a]),
            Add => number(b + c),
            Sub => number(b - c),
            Mul => number(b * c),
            Div => number(b / c),
            Negate => number(-c),
            Abs => number(c.abs()),
            Sqrt => number(c.sqrt()),
            Lt => cell(flag(b < c)),
            Gt => cell(flag(b > c)),
            IsZero => cell(flag(c == 0.0)),
            IsNegative => cell(flag(c < 0.0)),
            FromCell => number(top.into()),
            FromDouble => number(double as f64),
            FromBits => number(f64::from_bits(double as u64)),
            ToCell => cell(c as Cell),
        }
    }
}
