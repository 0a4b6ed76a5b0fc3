//! Tones that are sums of decaying sines. None is made above half the sample rate, so nothing aliases.

use std::f32::consts::PI;

use wide::{f32x8, i32x8};

use super::dsp::{BLOCK, Block, Rate, phase_step, sines};
use super::patch::Series;
use super::tone::Touch;

const MOST: usize = 20;
const TWINS: usize = 4;
const LANES: usize = 8;

/// Under vibrato, a partial's lanes are kept until its step of phase has moved this far. The error is below -60 dB.
const STALE_STEP: u32 = 150_000;

/// A partial that has fallen to this, beside a whole tone of 1, is dropped.
const INAUDIBLE: f32 = 4e-4;

#[derive(Clone, Copy, Default)]
struct Partial {
    ratio: f32,
    amplitude: f32,
    /// A factor for each block.
    decay: f32,
    phase: u32,
    /// The step of phase for which `lanes` holds the sines and cosines of the first few multiples.
    step: u32,
    lanes: [f32x8; 2],
}

/// The sines and the cosines of eight phases a step apart.
#[inline(always)]
fn turns(start: u32, step: u32) -> [f32x8; 2] {
    let phases = i32x8::splat(start as i32)
        + i32x8::splat(step as i32) * i32x8::from_array([0, 1, 2, 3, 4, 5, 6, 7]);
    [sines(phases), sines(phases + i32x8::splat(1 << 30))]
}

impl Partial {
    /// Finds the sine only at every eighth sample, and those between by the formula for a sum of angles.
    #[inline(always)]
    fn add_to(&mut self, rows: &mut [f32x8; LANES], from: f32, step: u32) {
        if self.step.abs_diff(step) > STALE_STEP {
            (self.step, self.lanes) = (step, turns(0, step));
        }
        let amplitudes = f32x8::from_array([1.0, 3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0])
            * ((self.amplitude - from) / 16.0)
            + from;
        let [sines, cosines] = turns(
            self.phase.wrapping_add(step),
            step.wrapping_mul(LANES as u32),
        );
        let (sines, cosines) = (
            (sines * amplitudes).to_array(),
            (cosines * amplitudes).to_array(),
        );
        for (index, row) in rows.iter_mut().enumerate() {
            *row += self.lanes[1] * sines[index] + self.lanes[0] * cosines[index];
        }
        self.phase = self.phase.wrapping_add(step.wrapping_mul(BLOCK as u32));
    }
}

#[derive(Clone, Copy, Default)]
pub struct Partials {
    all: [Partial; MOST],
    len: usize,
}

impl Partials {
    pub fn series(series: &Series, touch: Touch) -> Partials {
        let (mut partials, mut power) = (Partials::default(), 0.0);
        let bright = series.bright * touch.brightness() * touch.height().powf(0.4);
        let (ring, stiffness) = (
            series.ring * touch.height().powf(-0.6),
            series.stiffness * touch.height().max(0.5),
        );
        let twins = if series.twin > 0.0 { TWINS } else { 0 };
        for number in 1..=MOST - twins {
            let n = number as f32;
            let ratio = n * ((1.0 + stiffness * n * n) / (1.0 + stiffness)).sqrt();
            let hertz = ratio * touch.hertz;
            let resonance =
                |&(centre, gain): &(f32, f32)| gain / (1.0 + (5.0 * (hertz / centre).ln()).powi(2));
            let amplitude = n.powf(-series.slope)
                * if number % 2 == 0 { series.even } else { 1.0 }
                * if series.strike > 0.0 {
                    0.1 + (PI * n * series.strike).sin().abs()
                } else {
                    1.0
                }
                * (1.0 + series.formants.iter().map(resonance).sum::<f32>())
                / (1.0 + (hertz / bright).powi(2));
            let decay = ring / (1.0 + series.damping * (n - 1.0));
            power += amplitude * amplitude;
            if number <= twins {
                // The first harmonic's pair straddles the pitch by weight, so that the note stays in tune.
                let apart = series.twin / 1731.0;
                partials.add(
                    ratio * (1.0 + apart * 0.3),
                    amplitude * 0.7,
                    decay * 0.4,
                    touch.rate,
                );
                partials.add(
                    ratio * (1.0 - apart * 0.7),
                    amplitude * 0.3,
                    decay * 1.5,
                    touch.rate,
                );
            } else {
                partials.add(
                    ratio,
                    amplitude,
                    decay * if twins > 0 { 0.7 } else { 1.0 },
                    touch.rate,
                );
            }
        }
        partials.with_power(power)
    }

    /// A soft touch weakens the upper modes. Their decays are those of middle C if `touch` is that.
    pub fn modes(modes: &[(f32, f32, f32)], touch: Touch) -> Partials {
        let (mut partials, mut power) = (Partials::default(), 0.0);
        for &(ratio, amplitude, decay) in modes.iter().take(MOST) {
            let amplitude = amplitude * touch.brightness().powf(ratio.log2().clamp(0.0, 2.0) * 0.5);
            power += amplitude * amplitude;
            partials.add(
                ratio,
                amplitude,
                decay * touch.height().powf(-0.45),
                touch.rate,
            );
        }
        partials.with_power(power)
    }

    fn add(&mut self, ratio: f32, amplitude: f32, decay: f32, rate: Rate) {
        // Every other one is upside down, which keeps their sum from starting with a spike.
        let phase = (self.len as u32 / 2 % 2) << 31;
        self.all[self.len] = Partial {
            ratio,
            amplitude,
            decay: rate.decay(decay, BLOCK),
            phase,
            step: u32::MAX,
            ..Partial::default()
        };
        self.len += 1;
    }

    /// Scales amplitudes whose squares add up to `power`, so that the tone's mean square is 1.
    fn with_power(mut self, power: f32) -> Partials {
        self.all
            .iter_mut()
            .for_each(|partial| partial.amplitude *= (2.0 / power).sqrt());
        self
    }

    /// Fills a block at this pitch, in cycles a sample. False once all have died.
    pub fn fill(&mut self, out: &mut Block, pitch: f32) -> bool {
        let (mut index, mut rows) = (0, [f32x8::ZERO; LANES]);
        while let Some(partial) = self.all[..self.len].get_mut(index) {
            let (from, cycles) = (partial.amplitude, partial.ratio * pitch);
            if from < INAUDIBLE {
                self.len -= 1;
                self.all[index] = self.all[self.len];
                continue;
            }
            partial.amplitude *= partial.decay;
            if cycles < 0.47 {
                partial.add_to(&mut rows, from, phase_step(cycles));
            }
            index += 1;
        }
        out.copy_from_slice(rows.map(f32x8::to_array).as_flattened());
        self.len > 0
    }
}
