//! Musical time.

use std::fmt;
use std::ops::{Add, AddAssign, Neg, Sub};

/// Parts of a tick. Every number up to 16 divides it, so the notes of a `PROP` have exact lengths.
const PARTS: i64 = 720_720;
/// No time goes beyond this, so that the sum of two cannot overflow.
const END: i64 = 1 << 61;

/// A time or a length on the timebase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticks(pub i64);

impl Ticks {
    pub const ZERO: Ticks = Ticks(0);
    pub const BEAT: Ticks = Ticks::whole(48);

    pub const fn whole(ticks: i32) -> Ticks {
        Ticks(ticks as i64 * PARTS)
    }

    pub fn from_real(ticks: f64) -> Ticks {
        Ticks((ticks * PARTS as f64) as i64).scaled(1, 1)
    }

    pub fn real(self) -> f64 {
        self.0 as f64 / PARTS as f64
    }

    /// The nearest whole number, as a program sees it.
    pub fn rounded(self) -> i32 {
        (self.0 + PARTS / 2).div_euclid(PARTS) as i32
    }

    /// Multiplied by a fraction, whose denominator is not 0.
    pub fn scaled(self, numerator: i64, denominator: i64) -> Ticks {
        let exact = i128::from(self.0) * i128::from(numerator) / i128::from(denominator);
        Ticks(exact.clamp((-END).into(), END.into()) as i64)
    }

    pub fn times(self, count: i32) -> Ticks {
        self.scaled(count.into(), 1)
    }
}

impl Add for Ticks {
    type Output = Ticks;
    fn add(self, other: Ticks) -> Ticks {
        Ticks((self.0 + other.0).clamp(-END, END))
    }
}

impl AddAssign for Ticks {
    fn add_assign(&mut self, other: Ticks) {
        *self = *self + other;
    }
}

impl Neg for Ticks {
    type Output = Ticks;
    fn neg(self) -> Ticks {
        Ticks(-self.0)
    }
}

impl Sub for Ticks {
    type Output = Ticks;
    fn sub(self, other: Ticks) -> Ticks {
        self + -other
    }
}

impl fmt::Display for Ticks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", (self.real() * 1000.0).round() / 1000.0)
    }
}
