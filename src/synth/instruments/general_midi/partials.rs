//! Tones that are sums of decaying sines. None is made above half the sample rate, so nothing
//! aliases.

use std::f32::consts::PI;

use wide::{f32x8, i32x8};

use super::patch::{Formant, Harmonics, Mode};
use super::tone::{INAUDIBLE, MAX_PITCH, ToneParams};
use crate::synth::dsp::{BLOCK, Block, HALF_CYCLE, QUARTER_CYCLE, Rate, phase_step, sines};

const MAX_PARTIALS: usize = 20;

/// How many of the lowest harmonics have a twin, where a patch asks for them.
const TWINS: usize = 4;

/// The width of the vectors. A block is as many rows of so many samples.
const LANES: usize = 8;

/// Under vibrato, a partial's lanes are kept until its step of phase has moved this far. The error
/// is below -60 dB.
const STALE_STEP: u32 = 150_000;

/// A small interval of so many cents changes a frequency by about its own size: 1200 / ln 2.
const CENTS_PER_UNIT_RATIO: f32 = 1731.0;

/// How cutoffs and decays follow the pitch: as its ratio to middle C, to these powers.
const CUTOFF_TRACKING: f32 = 0.4;
const HARMONIC_DECAY_TRACKING: f32 = -0.6;
const MODE_DECAY_TRACKING: f32 = -0.45;

/// The larger this is, the narrower every formant.
const FORMANT_SHARPNESS: f32 = 5.0;

/// What is left of a harmonic that has a node where the string is struck.
const NODE_AMPLITUDE: f32 = 0.1;

/// One of a pair of twins.
struct Twin {
    /// Its distance from the harmonic, as a share of the distance between the two.
    detuning: f32,
    /// Factors on the harmonic's own.
    amplitude: f32,
    decay: f32,
}

/// The pair straddles the harmonic by weight, so that the note stays in tune.
const TWIN_PAIR: [Twin; 2] = [
    Twin {
        detuning: 0.3,
        amplitude: 0.7,
        decay: 0.4,
    },
    Twin {
        detuning: -0.7,
        amplitude: 0.3,
        decay: 1.5,
    },
];

/// A factor on the decays of the harmonics above those that have twins.
const ABOVE_TWINS_DECAY: f32 = 0.7;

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
fn sines_and_cosines(start: u32, step: u32) -> [f32x8; 2] {
    let phases = i32x8::splat(start as i32)
        + i32x8::splat(step as i32) * i32x8::from_array([0, 1, 2, 3, 4, 5, 6, 7]);
    [
        sines(phases),
        sines(phases + i32x8::splat(QUARTER_CYCLE as i32)),
    ]
}

impl Partial {
    /// Finds the sine only at every eighth sample, and those between by the formula for a sum of
    /// angles.
    #[inline(always)]
    fn add_to(&mut self, rows: &mut [f32x8; LANES], from: f32, step: u32) {
        if self.step.abs_diff(step) > STALE_STEP {
            self.step = step;
            self.lanes = sines_and_cosines(0, step);
        }
        // Each row takes the amplitude at its middle.
        let amplitudes = f32x8::from_array([1.0, 3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0])
            * ((self.amplitude - from) / 16.0)
            + from;
        let [sines, cosines] = sines_and_cosines(
            self.phase.wrapping_add(step),
            step.wrapping_mul(LANES as u32),
        );
        let sines = (sines * amplitudes).to_array();
        let cosines = (cosines * amplitudes).to_array();
        for (index, row) in rows.iter_mut().enumerate() {
            *row += self.lanes[1] * sines[index] + self.lanes[0] * cosines[index];
        }
        self.phase = self.phase.wrapping_add(step.wrapping_mul(BLOCK as u32));
    }
}

#[derive(Clone, Copy, Default)]
pub struct Partials {
    all: [Partial; MAX_PARTIALS],
    len: usize,
}

/// The amplitude of harmonic `number`, which lies at `hertz`.
fn harmonic_amplitude(harmonics: &Harmonics, number: usize, hertz: f32, cutoff: f32) -> f32 {
    let n = number as f32;
    let parity = if number.is_multiple_of(2) {
        harmonics.even_gain
    } else {
        1.0
    };
    let strike = if harmonics.strike_position > 0.0 {
        NODE_AMPLITUDE + (PI * n * harmonics.strike_position).sin().abs()
    } else {
        1.0
    };
    let boost = |formant: &Formant| {
        formant.gain / (1.0 + (FORMANT_SHARPNESS * (hertz / formant.hertz).ln()).powi(2))
    };
    let resonance = 1.0 + harmonics.formants.iter().map(boost).sum::<f32>();
    n.powf(-harmonics.slope) * parity * strike * resonance / (1.0 + (hertz / cutoff).powi(2))
}

impl Partials {
    pub fn harmonics(harmonics: &Harmonics, params: ToneParams) -> Partials {
        let height = params.height();
        let cutoff = harmonics.cutoff * params.brightness() * height.powf(CUTOFF_TRACKING);
        let first_decay = harmonics.decay * height.powf(HARMONIC_DECAY_TRACKING);
        let stiffness = harmonics.stiffness * height.max(0.5);
        let twins = if harmonics.twin_cents > 0.0 { TWINS } else { 0 };
        let twin_distance = harmonics.twin_cents / CENTS_PER_UNIT_RATIO;

        let mut partials = Partials::default();
        let mut power = 0.0;
        for number in 1..=MAX_PARTIALS - twins {
            let n = number as f32;
            let ratio = n * ((1.0 + stiffness * n * n) / (1.0 + stiffness)).sqrt();
            let amplitude = harmonic_amplitude(harmonics, number, ratio * params.hertz, cutoff);
            let decay = first_decay / (1.0 + harmonics.damping * (n - 1.0));
            power += amplitude * amplitude;
            if number <= twins {
                for twin in &TWIN_PAIR {
                    let ratio = ratio * (1.0 + twin_distance * twin.detuning);
                    partials.add(
                        ratio,
                        amplitude * twin.amplitude,
                        decay * twin.decay,
                        params.rate,
                    );
                }
            } else if twins > 0 {
                partials.add(ratio, amplitude, decay * ABOVE_TWINS_DECAY, params.rate);
            } else {
                partials.add(ratio, amplitude, decay, params.rate);
            }
        }
        partials.normalized(power)
    }

    pub fn modes(modes: &[Mode], params: ToneParams) -> Partials {
        let mut partials = Partials::default();
        let mut power = 0.0;
        for mode in modes.iter().take(MAX_PARTIALS) {
            // A soft note has weaker upper modes.
            let octaves = mode.ratio.log2().clamp(0.0, 2.0);
            let amplitude = mode.amplitude * params.brightness().powf(octaves * 0.5);
            let decay = mode.decay * params.height().powf(MODE_DECAY_TRACKING);
            power += amplitude * amplitude;
            partials.add(mode.ratio, amplitude, decay, params.rate);
        }
        partials.normalized(power)
    }

    fn add(&mut self, ratio: f32, amplitude: f32, decay: f32, rate: Rate) {
        // Every other pair is inverted, which keeps their sum from starting with a spike.
        let phase = (self.len as u32 / 2 % 2) * HALF_CYCLE;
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
    fn normalized(mut self, power: f32) -> Partials {
        for partial in &mut self.all {
            partial.amplitude *= (2.0 / power).sqrt();
        }
        self
    }

    /// Fills a block at this pitch, in cycles a sample. Returns false once all have died.
    pub fn fill(&mut self, out: &mut Block, pitch: f32) -> bool {
        let mut rows = [f32x8::ZERO; LANES];
        let mut index = 0;
        while let Some(partial) = self.all[..self.len].get_mut(index) {
            let from = partial.amplitude;
            let cycles = partial.ratio * pitch;
            if from < INAUDIBLE {
                self.len -= 1;
                self.all[index] = self.all[self.len];
                continue;
            }
            partial.amplitude *= partial.decay;
            if cycles < MAX_PITCH {
                partial.add_to(&mut rows, from, phase_step(cycles));
            }
            index += 1;
        }
        out.copy_from_slice(rows.map(f32x8::to_array).as_flattened());
        self.len > 0
    }
}
