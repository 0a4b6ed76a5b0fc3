//! The bank of generators, and the sum memory through which they feed each other.

use std::f32::consts::TAU;
use std::sync::Arc;

use super::Bus;
use super::dsp::{BLOCK, Block, RAMP, Rate, White, pan, phase_step, saw, sine};
use super::tone::MIDDLE_C;
use crate::event::{GENERATORS, Parameter, Samples, Setting, TABLES, Waveform};

/// The amplitude that is full scale at an output.
const FULL: f32 = 100.0;

/// Seconds in which a generator that is given back falls silent.
const FADE: f32 = 0.005;

/// Keeps what a sweep or a loop of generators builds up finite.
const LARGEST: f32 = 1e7;

/// A value that drifts at a rate, or glides to a target.
#[derive(Clone, Copy, Default)]
struct Moving {
    value: f64,
    /// For each sample.
    drift: f64,
    target: f64,
    /// Samples until the target is reached.
    left: f64,
}

impl Moving {
    fn set(&mut self, target: f32, samples: f64) {
        (self.target, self.left) = (target.into(), samples);
        if samples == 0.0 {
            self.value = self.target;
        }
    }

    /// Its values before and after so many samples. A drift toward zero stops there.
    fn advance(&mut self, len: usize) -> (f32, f32) {
        let (from, len) = (self.value, len as f64);
        if self.left > 0.0 {
            self.value += (self.target - from) * (len / self.left).min(1.0);
            self.left -= len;
        } else {
            let floor = if from >= 0.0 { 0.0 } else { -LARGEST };
            self.value = (from + self.drift * len).clamp(floor.into(), LARGEST.into());
        }
        (from as f32, self.value as f32)
    }
}

#[derive(Clone, Copy, Default)]
struct Unit {
    running: bool,
    /// From 1 while it runs, to 0 once it has stopped.
    presence: f32,
    waveform: Waveform,
    frequency: Moving,
    amplitude: Moving,
    input: Option<u8>,
    output: Option<u8>,
    table: Option<u8>,
    channel: u8,
    place: f32,
    room: f32,
    phase: u32,
    /// In its table.
    position: f64,
    noise: u32,
}

impl Unit {
    fn is_live(&self) -> bool {
        self.running || self.presence > 0.0
    }

    /// Its wave at an amplitude of 1.
    fn wave(&mut self, out: &mut [f32], input: &Block, table: Option<&Samples>, rate: Rate) {
        let (from, to) = self.frequency.advance(out.len());
        let cycles = (from + to) / 2.0 / rate.hertz();
        let (step, sharpness) = (phase_step(cycles), 0.5 / cycles.abs().max(1e-6));
        let (start, samples) = (self.phase, out.iter_mut().zip(input));
        self.phase = start.wrapping_add(step.wrapping_mul(samples.len() as u32));
        let phases = (0..).map(|count: u32| start.wrapping_add(step.wrapping_mul(count)));
        let phased = |((sample, input), phase): ((_, &f32), u32)| {
            (sample, phase.wrapping_add(phase_step(input / TAU)))
        };
        match (self.waveform, table) {
            (Waveform::Sine | Waveform::Saw | Waveform::Square, _) if cycles.abs() >= 0.5 => {}
            (Waveform::Sine, _) => samples
                .zip(phases)
                .map(phased)
                .for_each(|(sample, phase)| *sample = sine(phase)),
            (Waveform::Saw, _) => samples
                .zip(phases)
                .map(phased)
                .for_each(|(sample, phase)| *sample = saw(phase, sharpness)),
            (Waveform::Square, _) => samples.zip(phases).map(phased).for_each(|(sample, phase)| {
                *sample = saw(phase, sharpness) - saw(phase.wrapping_add(1 << 31), sharpness);
            }),
            (Waveform::Noise, _) => {
                let mut white = White(self.noise);
                samples.for_each(|(sample, _)| *sample = white.sample());
                self.noise = white.0;
            }
            (Waveform::Through, _) => samples.for_each(|(sample, input)| *sample = input / FULL),
            (Waveform::Sampled, Some(Samples { rate: own, data })) => {
                let speed = if to == 0.0 {
                    1.0
                } else {
                    f64::from(to.abs() / MIDDLE_C)
                };
                for (sample, _) in samples {
                    let index = (self.position as usize).min(data.len());
                    let [before, after] =
                        [index, index + 1].map(|index| data.get(index).copied().unwrap_or(0.0));
                    *sample = before + (after - before) * self.position.fract() as f32;
                    self.position += speed * f64::from(*own) / f64::from(rate.0);
                }
            }
            (Waveform::Off | Waveform::Sampled, _) => {}
        }
    }

    /// To the left, the right and the room.
    fn gains(&self) -> Option<[f32; 3]> {
        let [left, right] = match self.channel {
            1 => [1.0, 0.0],
            2 => [0.0, 1.0],
            3 => pan(self.place),
            _ => return None,
        };
        Some([left, right, self.room / FULL].map(|gain| gain / FULL))
    }
}

pub struct Bank {
    rate: Rate,
    units: Vec<Unit>,
    sums: Vec<Block>,
    tables: [Option<Arc<Samples>>; TABLES],
    /// The live generators, each after those that feed it. It is made again once it is `stale`.
    order: Vec<u8>,
    stale: bool,
}

impl Bank {
    pub fn new(rate: Rate) -> Bank {
        let (units, sums) = (
            vec![Unit::default(); GENERATORS],
            vec![[0.0; BLOCK]; GENERATORS],
        );
        Bank {
            rate,
            units,
            sums,
            tables: [const { None }; TABLES],
            order: Vec::with_capacity(GENERATORS),
            stale: false,
        }
    }

    /// Returns what the table held, for the caller to free.
    pub fn load(&mut self, table: usize, samples: Option<Arc<Samples>>) -> Option<Arc<Samples>> {
        let Some(table) = self.tables.get_mut(table) else {
            return samples;
        };
        std::mem::replace(table, samples)
    }

    pub fn set(
        &mut self,
        Setting {
            unit: number,
            parameter,
            glide,
            value,
        }: Setting,
    ) {
        let (unit, hertz) = (&mut self.units[usize::from(number)], f64::from(self.rate.0));
        let (value, glide) = (
            value.clamp(-LARGEST, LARGEST),
            f64::from(glide) * hertz / 10_000.0,
        );
        let address = (value as usize)
            .checked_sub(1)
            .and_then(|index| u8::try_from(index).ok());
        match parameter {
            Parameter::Mode => {
                unit.waveform = Waveform::numbered(value as usize).unwrap_or_default()
            }
            Parameter::Frequency => unit.frequency.set(value, glide),
            Parameter::Sweep => unit.frequency.drift = f64::from(value) / hertz,
            Parameter::Amplitude => unit.amplitude.set(value, glide),
            Parameter::Rate => unit.amplitude.drift = f64::from(value) / hertz,
            Parameter::Input => unit.input = address,
            Parameter::Output => unit.output = address,
            Parameter::Channel => unit.channel = value as u8,
            Parameter::Pan => unit.place = value,
            Parameter::Room => unit.room = value,
            Parameter::Table => (unit.table, unit.position) = (address, 0.0),
            Parameter::Take => {
                let noise = unit.noise ^ u32::from(number).wrapping_mul(2_654_435_761);
                *unit = Unit {
                    running: true,
                    presence: 1.0,
                    place: 64.0,
                    noise,
                    ..Unit::default()
                };
            }
            Parameter::Give => unit.running = false,
            Parameter::Resume => unit.running = true,
        }
        self.stale |= matches!(
            parameter,
            Parameter::Input | Parameter::Output | Parameter::Take | Parameter::Resume
        );
    }

    pub fn is_quiet(&self) -> bool {
        self.order.is_empty() && !self.stale
    }

    /// Where generators feed each other in a loop, one of them hears nothing from it.
    fn sort(&mut self) {
        let (mut writers, mut waiting) = ([0u16; GENERATORS], [false; GENERATORS]);
        for (unit, waiting) in self
            .units
            .iter()
            .zip(&mut waiting)
            .filter(|(unit, _)| unit.is_live())
        {
            *waiting = true;
            unit.output
                .into_iter()
                .for_each(|sum| writers[usize::from(sum)] += 1);
        }
        self.order.clear();
        let mut force = false;
        while waiting.contains(&true) {
            let before = self.order.len();
            for (index, unit) in self.units.iter().enumerate() {
                if waiting[index]
                    && (std::mem::take(&mut force)
                        || unit.input.is_none_or(|sum| writers[usize::from(sum)] == 0))
                {
                    waiting[index] = false;
                    unit.output
                        .into_iter()
                        .for_each(|sum| writers[usize::from(sum)] -= 1);
                    self.order.push(index as u8);
                }
            }
            force = self.order.len() == before;
        }
    }

    pub fn add_to(&mut self, bus: &mut Bus, len: usize) {
        if std::mem::take(&mut self.stale) {
            self.sort();
        }
        for unit in self
            .order
            .iter()
            .map(|&index| &self.units[usize::from(index)])
        {
            unit.input
                .into_iter()
                .chain(unit.output)
                .for_each(|sum| self.sums[usize::from(sum)] = [0.0; BLOCK]);
        }
        self.order.retain(|&index| {
            let (unit, mut block) = (&mut self.units[usize::from(index)], [0.0; BLOCK]);
            let input = unit
                .input
                .map_or(&[0.0; BLOCK], |sum| &self.sums[usize::from(sum)]);
            let table = unit
                .table
                .and_then(|table| self.tables.get(usize::from(table))?.as_deref());
            let block = &mut block[..len];
            unit.wave(block, input, table, self.rate);

            let ((from, to), before) = (unit.amplitude.advance(len), unit.presence);
            let fade = len as f32 / (FADE * self.rate.hertz());
            unit.presence = (before + if unit.running { fade } else { -fade }).clamp(0.0, 1.0);
            let (from, change) = (
                from * before,
                (to * unit.presence - from * before) * BLOCK as f32 / len as f32,
            );
            for (sample, part) in block.iter_mut().zip(&RAMP) {
                *sample = (*sample * (from + change * part)).clamp(-LARGEST, LARGEST);
            }
            let add = |sums: &mut Block, gain: f32| {
                sums.iter_mut()
                    .zip(&*block)
                    .for_each(|(sum, sample)| *sum += sample * gain)
            };
            unit.output
                .into_iter()
                .for_each(|sum| add(&mut self.sums[usize::from(sum)], 1.0));
            bus.iter_mut()
                .zip(unit.gains().into_iter().flatten())
                .for_each(|(side, gain)| add(side, gain));
            unit.is_live()
        });
    }
}
