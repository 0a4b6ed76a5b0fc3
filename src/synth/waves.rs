//! Tones that are band-limited sawtooth or pulse waves through a moving filter.

use super::dsp::{BLOCK, Block, Filter, RAMP, phase_step, saw, semitones};
use super::patch::Waves;
use super::tone::Touch;

const MOST: usize = 3;

/// The other waves together stay well below the first, so that their beating never silences it.
const SOFTER: f32 = 0.33;

#[derive(Clone, Copy)]
pub struct Oscillators {
    /// Each one's ratio to the pitch, amplitude and phase.
    all: [(f32, f32, u32); MOST],
    len: usize,
    pulse: u32,
    filter: Filter,
    /// In cycles a sample.
    cutoff: f32,
    resonance: f32,
    /// Each with its factor for a block.
    sweep: (f32, f32),
    level: (f32, f32),
}

impl Oscillators {
    pub fn new(waves: &Waves, touch: Touch) -> Oscillators {
        let len = MOST.min(1 + waves.others.len());
        let mut all = [(1.0, 1.0, 0); MOST];
        for ((wave, &interval), phase) in all[1..].iter_mut().zip(waves.others).zip([0.31, 0.74]) {
            *wave = (semitones(interval), SOFTER, phase_step(phase));
        }
        let one = if waves.pulse > 0.0 {
            4.0 * waves.pulse * (1.0 - waves.pulse)
        } else {
            1.0 / 3.0
        };
        let power =
            one * (1.0 + (len - 1) as f32 * SOFTER * SOFTER) * waves.resonance.max(1.0).sqrt();
        let cutoff =
            (waves.cutoff * touch.brightness() * touch.height().sqrt()).max(touch.hertz * 1.3);
        let mut oscillators = Oscillators {
            all,
            len,
            pulse: phase_step(waves.pulse),
            filter: Filter::default(),
            cutoff: cutoff / touch.rate.hertz(),
            resonance: waves.resonance,
            sweep: (waves.sweep.0, touch.rate.decay(waves.sweep.1, BLOCK)),
            level: (power.sqrt().recip(), touch.rate.decay(waves.ring, BLOCK)),
        };
        oscillators.filter.tune(oscillators.cutoff, waves.resonance);
        oscillators
    }

    /// Fills a silent block at this pitch, in cycles a sample. False once it has died.
    pub fn add_to(&mut self, out: &mut Block, pitch: f32) -> bool {
        for (ratio, amplitude, phase) in self.all[..self.len]
            .iter_mut()
            .filter(|wave| wave.0 * pitch < 0.47)
        {
            let (step, sharpness) = (phase_step(*ratio * pitch), 0.5 / (*ratio * pitch));
            let mut add = |mut phase: u32, amplitude: f32| {
                for sample in out.iter_mut() {
                    phase = phase.wrapping_add(step);
                    *sample += amplitude * saw(phase, sharpness);
                }
                phase
            };
            if self.pulse != 0 {
                add(phase.wrapping_add(self.pulse), -*amplitude);
            }
            *phase = add(*phase, *amplitude);
        }
        if self.sweep.0.abs() > 0.002 {
            self.filter
                .tune(self.cutoff * self.sweep.0.exp2(), self.resonance);
            self.sweep.0 *= self.sweep.1;
        }
        let (from, mut filter) = (self.level.0, self.filter);
        self.level.0 *= self.level.1;
        for (sample, part) in out.iter_mut().zip(&RAMP) {
            *sample = filter.step(*sample).0 * (from + (self.level.0 - from) * part);
        }
        self.filter = filter;
        self.level.0 > 4e-4
    }
}
