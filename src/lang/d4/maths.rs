//! What each operation computes. These have no branches or calls on the usual path, so loops over
//! them are vectorized.

use std::f64::consts::{FRAC_1_PI, PI};

/// What an empty cell, or a place below the bottom of the stack, holds: a NaN that no operation
/// makes.
pub const EMPTY: f64 = f64::from_bits(0x7FF8_0000_0D40_0D40);

/// Adding this and taking it away rounds a number whose size is below [`WHOLE`].
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
const WHOLE: f64 = (1u64 << 51) as f64;

/// Declares the operations, each with what it makes of up to three operands.
macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident |$a:pat_param, $b:pat_param, $c:pat_param| $value:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Operation {
            $($(#[$doc])* $name),*
        }

        impl Operation {
            #[inline(always)]
            pub fn of(self, a: f64, b: f64, c: f64) -> f64 {
                match self {
                    $(Operation::$name => {
let $a = a;
let $b = b;
let $c = c;
                        $value
                    })*
                }
            }

            #[inline(always)]
            pub fn of_each<const N: usize>(
                self,
                out: &mut [f64; N],
                a: &[f64; N],
                b: &[f64; N],
                c: &[f64; N],
            ) {
                // The match is outside the loop, so that each operation's loop is vectorized.
                match self {
                    $(Operation::$name => for i in 0..N {
                        out[i] = Operation::$name.of(a[i], b[i], c[i]);
                    })*
                }
            }
        }
    };
}

operations! {
    Add |a, b, _| a + b;
    Subtract |a, b, _| a - b;
    Multiply |a, b, _| a * b;
    Divide |a, b, _| a / b;
    Remainder |a, b, _| a % b;
    Max |a, b, _| if a > b { a } else { b };
    Min |a, b, _| if a < b { a } else { b };
    Less |a, b, _| truth(a < b);
    Equal |a, b, _| truth(a == b);
    And |a, b, _| truth((a != 0.0) & (b != 0.0));
    Or |a, b, _| truth((a != 0.0) | (b != 0.0));
    Select |a, b, c| if a != 0.0 { b } else { c };
    IsEmpty |a, _, _| truth(a.to_bits() == EMPTY.to_bits());
    Floor |a, _, _| floor(a);
    /// Cuts toward zero.
    Whole |a, _, _| floor(a.abs()).copysign(a);
    /// Limits to -1..1. What is no number stays so.
    Limit |a, _, _| a.clamp(-1.0, 1.0);
    /// Half turns, from 0 up to 2.
    Phase |a, _, _| a / PI - 2.0 * floor(a / PI * 0.5);
    Triangle |a, _, _| 1.0 - 2.0 * (a - 1.0).abs();
    Sine |a, _, _| sine(a);
    Tangent |a, _, _| a.tan();
    /// From an iteration and a seed.
    Noise |a, b, _| noise(a as u64, b as u64);
}

#[inline(always)]
fn truth(condition: bool) -> f64 {
    if condition { 1.0 } else { 0.0 }
}

#[inline(always)]
fn floor(x: f64) -> f64 {
    let nearest = (x + ROUNDER) - ROUNDER;
    if x.abs() < WHOLE {
        nearest - truth(nearest > x)
    } else {
        x
    }
}

/// Within 1e-9 of the true sine, and the rounding of the angle itself.
#[inline(always)]
fn sine(angle: f64) -> f64 {
    let shifted = angle * FRAC_1_PI + ROUNDER;
    let x = (angle - (shifted - ROUNDER) * PI).clamp(-PI / 2.0, PI / 2.0);
    // Taylor's series, with its terms in pairs so that they need not wait for each other.
    let x2 = x * x;
    let x4 = (x * x) * (x * x);
    let low = (1.0 - x2 * (1.0 / 6.0)) + x4 * (1.0 / 120.0 - x2 * (1.0 / 5040.0));
    let high = (1.0 / 362_880.0 - x2 * (1.0 / 39_916_800.0)) + x4 * (1.0 / 6_227_020_800.0);
    let series = low + (x4 * x4) * high;
    // The lowest bit of `shifted` tells whether the number of half turns is odd.
    f64::from_bits((x * series).to_bits() ^ shifted.to_bits() << 63)
}

/// Needs no state, so it is the same however the samples are divided into blocks. The bits are
/// mixed with the multipliers of SplitMix64.
#[inline(always)]
fn noise(iteration: u64, seed: u64) -> f64 {
    let mix = |bits: u64, factor: u64| (bits ^ bits >> 30).wrapping_mul(factor);
    let bits =
        iteration.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ seed.wrapping_mul(0xD1B5_4A32_D192_ED03);
    (mix(mix(bits, 0xBF58_476D_1CE4_E5B9), 0x94D0_49BB_1331_11EB) >> 11) as i64 as f64
        / (1u64 << 53) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_functions_agree_with_the_library() {
        for x in (-20_000..20_000)
            .map(|n| f64::from(n) * 0.125)
            .flat_map(|x| [x, x * 1.0007, x * 391.3])
        {
            assert_eq!(floor(x), x.floor());
            assert!((sine(x) - x.sin()).abs() < 2e-9, "{x}");
        }
        assert_eq!([1e300, -1e17].map(floor), [1e300, -1e17]);
        assert!(sine(1e300).abs() < 1.001 && sine(f64::NAN).is_nan());
    }
}
