//! The small pieces from which tones are made.

use std::f32::consts::PI;

use wide::{f32x8, i32x8};

use crate::event::Nanos;

/// Tones are computed, and their slow parameters moved, this many samples at a time.
pub const BLOCK: usize = 64;

pub type Block = [f32; BLOCK];

/// Samples a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate(pub u32);

impl Rate {
    pub const DEFAULT: Rate = Rate(48_000);

    pub fn hertz(self) -> f32 {
        self.0 as f32
    }

    /// The nearest whole number of samples.
    pub fn frames(self, span: Nanos) -> i64 {
        (i128::from(span.0) * i128::from(self.0) + 500_000_000).div_euclid(1_000_000_000) as i64
    }

    pub fn span(self, frames: i64) -> Nanos {
        Nanos((i128::from(frames) * 1_000_000_000 / i128::from(self.0)) as i64)
    }

    /// What is left after so many samples of something that falls by 60 dB in `seconds`.
    pub(super) fn decay(self, seconds: f32, frames: usize) -> f32 {
        (-6.91 * frames as f32 / (seconds * self.hertz())).exp()
    }
}

/// How far each sample is through its block. Ramps that use it have no chain of additions, and so are vectorized.
pub const RAMP: Block = {
    let (mut ramp, mut index) = ([0.0; BLOCK], 0);
    while index < BLOCK {
        ramp[index] = (index + 1) as f32 / BLOCK as f32;
        index += 1;
    }
    ramp
};

/// A whole cycle is the range of a `u32`, so that phases wrap by themselves and never drift.
pub const CYCLE: f32 = 4_294_967_296.0;

/// The step of phase for so many cycles a sample, which may be negative.
#[inline(always)]
pub fn phase_step(cycles: f32) -> u32 {
    (cycles * CYCLE) as i64 as u32
}

/// The sine of π times a number from -1 to 1, or of a vector of them.
macro_rules! half_turns {
    ($x:expr) => {{
        let (x, square) = ($x, $x * $x);
        x * ((((square * 0.064_001_76 - 0.581_804_5) * square + 2.542_671) * square - 5.166_39)
            * square
            + 3.141_527)
    }};
}

/// [`sine`], of eight phases at once.
#[inline(always)]
pub fn sines(phases: i32x8) -> f32x8 {
    half_turns!(phases.round_float() * (2.0 / CYCLE))
}

/// Within 0.00002 of the true sine.
#[inline(always)]
pub fn sine(phase: u32) -> f32 {
    half_turns!(phase as i32 as f32 * (2.0 / CYCLE))
}

/// A sawtooth that rises through zero at phase 0, with its edge rounded against aliasing.
/// `sharpness` is the number of samples in half a cycle.
#[inline(always)]
pub fn saw(phase: u32, sharpness: f32) -> f32 {
    let x = phase as i32 as f32 * (2.0 / CYCLE);
    let near = 1.0 - (1.0 - x.abs()) * sharpness;
    let near = if near > 0.0 { near } else { 0.0 };
    x - (near * near).copysign(x)
}

pub fn semitones(interval: f32) -> f32 {
    (interval / 12.0).exp2()
}

/// The gains of the left and right sides, of constant power, for a place from 0 to 127 whose centre is 64.
pub fn pan(place: f32) -> [f32; 2] {
    let (right, left) = (((place - 1.0) / 126.0).clamp(0.0, 1.0) * PI / 2.0).sin_cos();
    [left.max(0.0), right]
}

/// White noise from -1 to 1.
#[derive(Clone, Copy)]
pub struct White(pub u32);

impl White {
    #[inline(always)]
    pub fn sample(&mut self) -> f32 {
        self.0 = self.0.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        self.0 as i32 as f32 * (2.0 / CYCLE)
    }
}

/// A two-pole state-variable filter, which stays stable however it is moved.
#[derive(Clone, Copy, Default)]
pub struct Filter {
    gains: [f32; 3],
    state: [f32; 2],
}

impl Filter {
    /// `cutoff` is in cycles a sample.
    pub fn tune(&mut self, cutoff: f32, q: f32) {
        let g = (PI * cutoff.clamp(1e-4, 0.45)).tan();
        let first = 1.0 / (1.0 + g * (g + 1.0 / q));
        self.gains = [first, g * first, g * g * first];
    }

    /// The low pass, and the band pass, whose gain at the cutoff is `q`.
    #[inline(always)]
    pub fn step(&mut self, input: f32) -> (f32, f32) {
        let ([a, b, c], [first, second]) = (self.gains, self.state);
        let rest = input - second;
        let (band, low) = (a * first + b * rest, second + b * first + c * rest);
        self.state = [2.0 * band - first, 2.0 * low - second];
        (low, band)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sine_is_as_close_as_it_says() {
        let error = |phase: u32| {
            f64::from(sine(phase))
                - (f64::from(phase) / f64::from(CYCLE) * std::f64::consts::TAU).sin()
        };
        assert!(
            (0..=u32::MAX)
                .step_by(100_003)
                .all(|phase| error(phase).abs() < 2e-5)
        );
    }
}
