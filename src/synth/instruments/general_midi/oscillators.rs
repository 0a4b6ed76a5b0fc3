//! Tones that are band-limited sawtooth or pulse waves through a moving filter.

use super::patch::Waves;
use super::tone::{INAUDIBLE, MAX_PITCH, ToneParams};
use crate::synth::dsp::{BLOCK, Block, Filter, RAMP, phase_step, saw, semitones};

const MAX_WAVES: usize = 3;

/// The extra waves together stay well below the first, so that their beating never silences it.
const EXTRA_AMPLITUDE: f32 = 0.33;

/// In cycles. The extra waves start out of step with the first, and with each other.
const EXTRA_PHASES: [f32; MAX_WAVES - 1] = [0.31, 0.74];

/// The cutoff is at least so many times the pitch, so that high notes are not filtered away.
const MIN_CUTOFF_RATIO: f32 = 1.3;

/// In octaves. A sweep that has come this near is over.
const SWEEP_END: f32 = 0.002;

#[derive(Clone, Copy)]
struct Oscillator {
    /// To the note's pitch.
    ratio: f32,
    amplitude: f32,
    phase: u32,
}

#[derive(Clone, Copy)]
pub struct Oscillators {
    all: [Oscillator; MAX_WAVES],
    len: usize,
    /// As a phase. A pulse is a sawtooth less a second one that is so far ahead.
    pulse_width: u32,
    filter: Filter,
    /// In cycles a sample.
    cutoff: f32,
    resonance: f32,
    /// What is left of the sweep, in octaves, and the factor on that for each block.
    sweep: f32,
    sweep_decay: f32,
    level: f32,
    level_decay: f32,
}

/// Adds a block of a sawtooth, and returns the phase after it.
#[inline(always)]
fn add_saw(out: &mut Block, mut phase: u32, cycles: f32, amplitude: f32) -> u32 {
    let step = phase_step(cycles);
    let sharpness = 0.5 / cycles;
    for sample in out {
        phase = phase.wrapping_add(step);
        *sample += amplitude * saw(phase, sharpness);
    }
    phase
}

impl Oscillators {
    pub fn new(waves: &Waves, params: ToneParams) -> Oscillators {
        let len = MAX_WAVES.min(1 + waves.extra_waves.len());
        let mut all = [Oscillator {
            ratio: 1.0,
            amplitude: 1.0,
            phase: 0,
        }; MAX_WAVES];
        for index in 1..len {
            all[index] = Oscillator {
                ratio: semitones(waves.extra_waves[index - 1]),
                amplitude: EXTRA_AMPLITUDE,
                phase: phase_step(EXTRA_PHASES[index - 1]),
            };
        }
        let width = waves.pulse_width;
        let wave_power = if width > 0.0 {
            4.0 * width * (1.0 - width)
        } else {
            1.0 / 3.0
        };
        let extra_power = (len - 1) as f32 * EXTRA_AMPLITUDE * EXTRA_AMPLITUDE;
        let power = wave_power * (1.0 + extra_power) * waves.resonance.max(1.0).sqrt();
        let hertz = waves.cutoff * params.brightness() * params.height().sqrt();
        let cutoff = hertz.max(params.hertz * MIN_CUTOFF_RATIO) / params.rate.hertz();
        let mut filter = Filter::default();
        filter.tune(cutoff, waves.resonance);
        Oscillators {
            all,
            len,
            pulse_width: phase_step(width),
            filter,
            cutoff,
            resonance: waves.resonance,
            sweep: waves.sweep.octaves,
            sweep_decay: params.rate.decay(waves.sweep.decay, BLOCK),
            level: power.sqrt().recip(),
            level_decay: params.rate.decay(waves.decay, BLOCK),
        }
    }

    /// Fills a block of zeros at this pitch, in cycles a sample. Returns false once it has died
    /// away.
    pub fn fill(&mut self, out: &mut Block, pitch: f32) -> bool {
        for wave in &mut self.all[..self.len] {
            let cycles = wave.ratio * pitch;
            if cycles < MAX_PITCH {
                if self.pulse_width != 0 {
                    add_saw(
                        out,
                        wave.phase.wrapping_add(self.pulse_width),
                        cycles,
                        -wave.amplitude,
                    );
                }
                wave.phase = add_saw(out, wave.phase, cycles, wave.amplitude);
            }
        }
        if self.sweep.abs() > SWEEP_END {
            self.filter
                .tune(self.cutoff * self.sweep.exp2(), self.resonance);
            self.sweep *= self.sweep_decay;
        }
        let from = self.level;
        self.level *= self.level_decay;
        // A local copy stays in registers through the loop.
        let mut filter = self.filter;
        for (sample, part) in out.iter_mut().zip(&RAMP) {
            *sample = filter.step(*sample).low_pass * (from + (self.level - from) * part);
        }
        self.filter = filter;
        self.level > INAUDIBLE
    }
}
