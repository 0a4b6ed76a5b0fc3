//! One generator: a wave, times an amplitude, with its input added to its phase.

use std::f32::consts::TAU;
use std::sync::Arc;

use crate::event::{Parameter, Samples, Setting, Waveform};
use crate::synth::bus::Gains;
use crate::synth::dsp::{
    BLOCK, Block, HALF_CYCLE, MIDDLE_C, PAN_CENTRE, RAMP, Rate, WhiteNoise, pan, phase_step, saw,
    sine,
};

/// The amplitude that is full scale at an output.
const FULL_SCALE: f32 = 100.0;

/// Seconds in which a generator that is given back falls silent.
const FADE: f32 = 0.005;

/// Keeps finite whatever a sweep or a loop of generators builds up.
const MAX_VALUE: f32 = 1e7;

/// [`Setting::glide`] counts so many to a second.
const GLIDE_UNITS: f64 = 10_000.0;

/// The values of [`Parameter::Channel`] that are heard.
const LEFT: u8 = 1;
const RIGHT: u8 = 2;
const PANNED: u8 = 3;

/// A value that glides to a target, or else drifts at a steady rate.
#[derive(Clone, Copy, Default)]
struct Ramp {
    value: f64,
    /// For each sample.
    drift: f64,
    target: f64,
    samples_to_target: f64,
}

impl Ramp {
    fn glide_to(&mut self, target: f32, samples: f64) {
        self.target = target.into();
        self.samples_to_target = samples;
        if samples == 0.0 {
            self.value = self.target;
        }
    }

    /// Moves on by `len` samples, and returns the values before and after. A positive value that
    /// drifts down stops at zero.
    fn advance(&mut self, len: usize) -> (f32, f32) {
        let from = self.value;
        let len = len as f64;
        if self.samples_to_target > 0.0 {
            self.value += (self.target - from) * (len / self.samples_to_target).min(1.0);
            self.samples_to_target -= len;
        } else {
            let floor = if from >= 0.0 { 0.0 } else { -MAX_VALUE };
            self.value = (from + self.drift * len).clamp(floor.into(), MAX_VALUE.into());
        }
        (from as f32, self.value as f32)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Generator {
    running: bool,
    /// Moves to 1 while it runs and to 0 once it is stopped, so that neither clicks.
    fade_level: f32,
    waveform: Waveform,
    frequency: Ramp,
    amplitude: Ramp,
    input: Option<u8>,
    output: Option<u8>,
    table: Option<u8>,
    channel: u8,
    pan: f32,
    reverb: f32,
    phase: u32,
    table_position: f64,
    noise: WhiteNoise,
}

/// Pieces count sums and tables from 1, with 0 for none.
fn index_from(value: f32) -> Option<u8> {
    let index = (value as usize).checked_sub(1)?;
    u8::try_from(index).ok()
}

/// Fills `out` with a periodic wave whose phase is modulated by `input`, in radians.
#[inline(always)]
fn oscillate(out: &mut [f32], input: &Block, mut phase: u32, step: u32, wave: impl Fn(u32) -> f32) {
    for (sample, input) in out.iter_mut().zip(input) {
        *sample = wave(phase.wrapping_add(phase_step(input / TAU)));
        phase = phase.wrapping_add(step);
    }
}

impl Generator {
    pub fn is_live(&self) -> bool {
        self.running || self.fade_level > 0.0
    }

    /// The sum that it reads.
    pub fn input(&self) -> Option<usize> {
        self.input.map(usize::from)
    }

    /// The sum that it adds to.
    pub fn output(&self) -> Option<usize> {
        self.output.map(usize::from)
    }

    /// `None` if it is not heard directly.
    pub fn gains(&self) -> Option<Gains> {
        let [left, right] = match self.channel {
            LEFT => [1.0, 0.0],
            RIGHT => [0.0, 1.0],
            PANNED => pan(self.pan),
            _ => return None,
        };
        Some([left, right, self.reverb / FULL_SCALE].map(|gain| gain / FULL_SCALE))
    }

    pub fn set(&mut self, setting: Setting, rate: Rate) {
        let hertz = f64::from(rate.0);
        let value = setting.value.clamp(-MAX_VALUE, MAX_VALUE);
        let glide = f64::from(setting.glide) * hertz / GLIDE_UNITS;
        match setting.parameter {
            Parameter::Mode => {
                self.waveform = Waveform::numbered(value as usize).unwrap_or_default()
            }
            Parameter::Frequency => self.frequency.glide_to(value, glide),
            Parameter::Sweep => self.frequency.drift = f64::from(value) / hertz,
            Parameter::Amplitude => self.amplitude.glide_to(value, glide),
            Parameter::Rate => self.amplitude.drift = f64::from(value) / hertz,
            Parameter::Input => self.input = index_from(value),
            Parameter::Output => self.output = index_from(value),
            Parameter::Channel => self.channel = value as u8,
            Parameter::Pan => self.pan = value,
            Parameter::Room => self.reverb = value,
            Parameter::Table => {
                self.table = index_from(value);
                self.table_position = 0.0;
            }
            Parameter::Take => {
                *self = Generator {
                    running: true,
                    fade_level: 1.0,
                    pan: PAN_CENTRE,
                    // Otherwise two generators would make the same noise.
                    noise: self.noise.salted(setting.unit.into()),
                    ..Generator::default()
                };
            }
            Parameter::Give => self.running = false,
            Parameter::Resume => self.running = true,
        }
    }

    /// Computes its next samples into `out`, which must hold zeros.
    #[inline]
    pub fn fill(
        &mut self,
        out: &mut [f32],
        input: &Block,
        tables: &[Option<Arc<Samples>>],
        rate: Rate,
    ) {
        let table = self
            .table
            .and_then(|table| tables.get(usize::from(table))?.as_deref());
        self.fill_wave(out, input, table, rate);
        self.apply_amplitude(out, rate);
    }

    /// The wave at an amplitude of 1.
    fn fill_wave(&mut self, out: &mut [f32], input: &Block, table: Option<&Samples>, rate: Rate) {
        let (from, to) = self.frequency.advance(out.len());
        let cycles = (from + to) / 2.0 / rate.hertz();
        let step = phase_step(cycles);
        let sharpness = 0.5 / cycles.abs().max(1e-6);
        let start = self.phase;
        self.phase = start.wrapping_add(step.wrapping_mul(out.len() as u32));
        match (self.waveform, table) {
            // At half the sample rate and above, it would only alias.
            (Waveform::Sine | Waveform::Saw | Waveform::Square, _) if cycles.abs() >= 0.5 => {}
            (Waveform::Sine, _) => oscillate(out, input, start, step, sine),
            (Waveform::Saw, _) => oscillate(out, input, start, step, |phase| saw(phase, sharpness)),
            (Waveform::Square, _) => oscillate(out, input, start, step, |phase| {
                saw(phase, sharpness) - saw(phase.wrapping_add(HALF_CYCLE), sharpness)
            }),
            (Waveform::Noise, _) => {
                for sample in out {
                    *sample = self.noise.sample();
                }
            }
            (Waveform::Through, _) => {
                for (sample, input) in out.iter_mut().zip(input) {
                    *sample = input / FULL_SCALE;
                }
            }
            (Waveform::Sampled, Some(table)) => self.play_table(out, table, to, rate),
            (Waveform::Off | Waveform::Sampled, _) => {}
        }
    }

    /// Plays once, with linear interpolation. Middle C, or no frequency, gives the recorded speed.
    fn play_table(&mut self, out: &mut [f32], table: &Samples, hertz: f32, rate: Rate) {
        let speed = if hertz == 0.0 {
            1.0
        } else {
            f64::from(hertz.abs() / MIDDLE_C)
        };
        let step = speed * f64::from(table.rate) / f64::from(rate.0);
        let read = |index: usize| table.data.get(index).copied().unwrap_or(0.0);
        for sample in out {
            let index = (self.table_position as usize).min(table.data.len());
            let before = read(index);
            *sample = before + (read(index + 1) - before) * self.table_position.fract() as f32;
            self.table_position += step;
        }
    }

    fn apply_amplitude(&mut self, out: &mut [f32], rate: Rate) {
        let len = out.len() as f32;
        let (from, to) = self.amplitude.advance(out.len());
        let from = from * self.fade_level;
        let fade = len / (FADE * rate.hertz());
        let fade = if self.running { fade } else { -fade };
        self.fade_level = (self.fade_level + fade).clamp(0.0, 1.0);
        let change = (to * self.fade_level - from) * BLOCK as f32 / len;
        for (sample, part) in out.iter_mut().zip(&RAMP) {
            *sample = (*sample * (from + change * part)).clamp(-MAX_VALUE, MAX_VALUE);
        }
    }
}
