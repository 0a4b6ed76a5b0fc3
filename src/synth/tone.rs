//! The sound of one note while its key is down, a block at a time.

use std::f32::consts::TAU;

use super::dsp::{BLOCK, Block, Filter, RAMP, Rate, White, phase_step, semitones, sine};
use super::partials::Partials;
use super::patch::{Body, Patch};
use super::waves::Oscillators;

pub const MIDDLE_C: f32 = 261.626;

const VIBRATO_HERTZ: f32 = 5.3;

/// How a note is played.
#[derive(Clone, Copy)]
pub struct Touch {
    pub hertz: f32,
    /// The pitch by which brightness and decays are scaled: the same, but for a drum.
    pub register: f32,
    /// From 0 to 1.
    pub force: f32,
    pub rate: Rate,
}

impl Touch {
    /// A factor on cutoff frequencies: 1 at the middle velocity.
    pub fn brightness(self) -> f32 {
        (2.4 * (self.force - 0.5)).exp2()
    }

    /// The register's ratio to middle C.
    pub fn height(self) -> f32 {
        self.register / MIDDLE_C
    }
}

#[expect(clippy::large_enum_variant, reason = "the audio thread cannot box one")]
enum Core {
    None,
    Partials(Partials),
    Waves(Oscillators),
}

struct Noise {
    white: White,
    filter: Filter,
    level: f32,
    /// The level at which it is dropped.
    floor: f32,
    decay: f32,
}

pub struct Tone {
    patch: &'static Patch,
    core: Core,
    noise: Option<Noise>,
    /// In cycles a sample.
    pitch: f32,
    /// In seconds: its age, and a block.
    age: f32,
    tick: f32,
    swoop: (f32, f32),
    level: f32,
}

impl Tone {
    pub fn new(patch: &'static Patch, touch: Touch, seed: u32) -> Tone {
        let (rate, breath) = (touch.rate, patch.breath);
        let core = match &patch.body {
            Body::None => Core::None,
            Body::Series(series) => Core::Partials(Partials::series(series, touch)),
            Body::Modes(modes) => Core::Partials(Partials::modes(modes, touch)),
            Body::Waves(waves) => Core::Waves(Oscillators::new(waves, touch)),
        };
        let noise = (breath.level > 0.0).then(|| {
            let centre = (breath.hertz * touch.brightness().powf(0.25) / rate.hertz()).min(0.4);
            let mut filter = Filter::default();
            filter.tune(centre, breath.q);
            // The share of white noise's power, itself a third, that the band lets through.
            let width = (TAU * centre).sin() / (2.0 * breath.q);
            let level = breath.level / breath.q * (3.0 * (1.0 + width) / width).sqrt();
            let floor = level / breath.level * 4e-4;
            Noise {
                white: White(seed),
                filter,
                level,
                floor,
                decay: rate.decay(breath.decay, BLOCK),
            }
        });
        let (pitch, tick) = (touch.hertz / rate.hertz(), BLOCK as f32 / rate.hertz());
        let swoop = (patch.swoop.0, rate.decay(patch.swoop.1, BLOCK));
        Tone {
            patch,
            core,
            noise,
            pitch,
            age: 0.0,
            tick,
            swoop,
            level: 0.0,
        }
    }

    /// Computes the next block, bent by so many semitones and with so many more cents of vibrato.
    /// False once it has died away.
    pub fn fill(&mut self, out: &mut Block, bend: f32, wheel: f32) -> bool {
        let Patch {
            attack,
            vibrato,
            tremolo: (depth, hertz),
            ..
        } = *self.patch;
        self.age += self.tick;
        let waver = |hertz: f32| sine(phase_step(self.age * hertz));
        let vibrato = vibrato * (self.age * 2.0 - 0.5).clamp(0.0, 1.0) + wheel;
        let interval = bend + self.swoop.0 + vibrato * 0.01 * waver(VIBRATO_HERTZ);
        self.swoop.0 = if self.swoop.0.abs() > 1e-3 {
            self.swoop.0 * self.swoop.1
        } else {
            0.0
        };
        let pitch = if interval == 0.0 {
            self.pitch
        } else {
            self.pitch * semitones(interval)
        };

        *out = [0.0; BLOCK];
        let sounds = match &mut self.core {
            Core::None => false,
            Core::Partials(partials) => partials.fill(out, pitch),
            Core::Waves(oscillators) => oscillators.add_to(out, pitch),
        };
        self.noise.take_if(|noise| !noise.add_to(out));

        let risen = if self.age < attack {
            self.age / attack
        } else {
            1.0
        };
        let level = risen * (2.0 - risen) * (1.0 + depth * waver(hertz));
        let from = std::mem::replace(&mut self.level, level);
        if (from, level) != (1.0, 1.0) {
            out.iter_mut()
                .zip(&RAMP)
                .for_each(|(sample, part)| *sample *= from + (level - from) * part);
        }
        sounds || self.noise.is_some()
    }
}

impl Noise {
    fn add_to(&mut self, out: &mut Block) -> bool {
        let (from, mut filter, mut white) = (self.level, self.filter, self.white);
        self.level *= self.decay;
        for (sample, part) in out.iter_mut().zip(&RAMP) {
            *sample += filter.step(white.sample()).1 * (from + (self.level - from) * part);
        }
        (self.filter, self.white) = (filter, white);
        self.level > self.floor
    }
}
