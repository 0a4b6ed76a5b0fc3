//! The arithmetic that has a 64-bit value in the middle, or two results.

use crate::forth::{Cell, floor_div};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wide {
    /// `/mod`
    DivMod,
    /// `*/`
    Scale,
    /// `*/mod`
    ScaleMod,
    /// `m*`
    Mul,
    /// `um*`
    MulUnsigned,
    /// `fm/mod`
    DivFloored,
    /// `sm/rem`
    DivTowardZero,
    /// `um/mod`
    DivUnsigned,
}

impl Wide {
    /// In the order of their numbers.
    #[rustfmt::skip]
    pub const ALL: [Wide; 8] = {
        use Wide::*;
        [DivMod, Scale, ScaleMod, Mul, MulUnsigned, DivFloored, DivTowardZero, DivUnsigned]
    };

    pub fn takes(self) -> usize {
        match self {
            Wide::DivMod | Wide::Mul | Wide::MulUnsigned => 2,
            _ => 3,
        }
    }

    pub fn gives(self) -> usize {
        if self == Wide::Scale { 1 } else { 2 }
    }

    /// Both arrays have the topmost cell last, and a first one that means nothing if fewer are
    /// taken or given. `None` is a division by zero.
    #[inline(always)]
    pub fn apply(self, [a, b, c]: [Cell; 3]) -> Option<[Cell; 2]> {
        let halves = |product: i64| [product as Cell, (product >> Cell::BITS) as Cell];
        let double = i64::from(b) << Cell::BITS | i64::from(a as u32);
        let divisor = i64::from(c);
        let floored = |dividend: i64| {
            let quotient = floor_div(dividend, divisor);
            let remainder = dividend.wrapping_sub(quotient.wrapping_mul(divisor));
            [remainder as Cell, quotient as Cell]
        };
        Some(match self {
            Wide::Mul => halves(i64::from(b) * i64::from(c)),
            Wide::MulUnsigned => halves((u64::from(b as u32) * u64::from(c as u32)) as i64),
            _ if c == 0 => return None,
            Wide::DivMod => floored(b.into()),
            Wide::Scale | Wide::ScaleMod => floored(i64::from(a) * i64::from(b)),
            Wide::DivFloored => floored(double),
            Wide::DivTowardZero => [
                double.wrapping_rem(divisor) as Cell,
                double.wrapping_div(divisor) as Cell,
            ],
            Wide::DivUnsigned => {
                let divisor = u64::from(c as u32);
                [double as u64 % divisor, double as u64 / divisor].map(|it| it as Cell)
            }
        })
    }
}
