//! What a step can make of two cells.

use crate::forth::{Cell, flag};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    And,
    Or,
    Xor,
    Min,
    Max,
    ShiftLeft,
    ShiftRight,
    /// A shift to the right that keeps the sign.
    Halve,
    /// Of the first cell.
    Abs,
    Eq,
    Ne,
    Lt,
    Ge,
    Gt,
    Le,
    ULt,
    UGe,
    /// Whether the two have no bit in common, and whether they have.
    NoBits,
    AnyBits,
}

impl Operator {
    /// In the order of their numbers.
    #[rustfmt::skip]
    pub const ALL: [Operator; 24] = {
        use Operator::*;
        [
            Add, Sub, Mul, Div, Mod, And, Or, Xor, Min, Max, ShiftLeft, ShiftRight, Halve, Abs,
            Eq, Ne, Lt, Ge, Gt, Le, ULt, UGe, NoBits, AnyBits,
        ]
    };

    /// `None` is a division by zero.
    #[inline(always)]
    pub fn apply(self, a: Cell, b: Cell) -> Option<Cell> {
        use Operator::*;
        // Division rounds down, and the processor's rounds toward zero.
        let has_rounded_up = || a.wrapping_rem(b) != 0 && (a ^ b) < 0;
        Some(match self {
            Add => a.wrapping_add(b),
            Sub => a.wrapping_sub(b),
            Mul => a.wrapping_mul(b),
            Div | Mod if b == 0 => return None,
            Div => a.wrapping_div(b).wrapping_sub(has_rounded_up().into()),
            Mod => a.wrapping_rem(b).wrapping_add(b & flag(has_rounded_up())),
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            Min => a.min(b),
            Max => a.max(b),
            ShiftLeft => a.checked_shl(b as u32).unwrap_or(0),
            ShiftRight => (a as u32).checked_shr(b as u32).unwrap_or(0) as Cell,
            Halve => a.wrapping_shr(b as u32),
            Abs => a.wrapping_abs(),
            Eq => flag(a == b),
            Ne => flag(a != b),
            Lt => flag(a < b),
            Ge => flag(a >= b),
            Gt => flag(a > b),
            Le => flag(a <= b),
            ULt => flag((a as u32) < b as u32),
            UGe => flag(a as u32 >= b as u32),
            NoBits => flag(a & b == 0),
            AnyBits => flag(a & b != 0),
        })
    }

    /// The test that is true where this gives 0, if there is one.
    pub fn negated(self) -> Option<Operator> {
        use Operator::*;
        let pairs = [(Eq, Ne), (Lt, Ge), (Gt, Le), (ULt, UGe), (NoBits, AnyBits)];
        let both_ways = pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
        let mut all = both_ways.chain([(And, NoBits), (Xor, Eq), (Sub, Eq)]);
        all.find(|&(from, _)| from == self).map(|(_, to)| to)
    }
}
