//! The built-in General MIDI instrument: which notes sound, how they end, and how loud they are.

use super::Bus;
use super::controls::Controls;
use super::dsp::{BLOCK, Block, RAMP, Rate, semitones};
use super::instruments::{drum, melodic};
use super::tone::{MIDDLE_C, Tone, Touch};
use crate::event::{Channel, Key, Message};

/// How many notes sound at once. As many again may be fading out, to make way.
pub const POLYPHONY: usize = 256;

const DRUMS: Channel = Channel::new(9);
const SOSTENUTO: u8 = 66;

/// The root mean square of a note of full velocity, before it is panned.
const LOUDEST: f32 = 0.2;

/// The decay, in seconds, of a note that must stop now: the shortest that makes no click.
const HURRY: f32 = 0.03;

/// How many seconds a change of volume or pan takes.
const SMOOTHING: f32 = 0.004;

struct Voice {
    tone: Tone,
    /// What the tone has computed, and how much of that has been mixed.
    block: Block,
    used: usize,
    channel: Channel,
    key: Key,
    /// Held by the key, and by the sostenuto pedal.
    down: bool,
    caught: bool,
    /// The decay that it takes when it is let go; a drum has none.
    release: Option<f32>,
    /// The decay that it has taken, and what is left.
    falling: Option<f32>,
    left: f32,
    level: f32,
    room: f32,
    aside: f32,
    /// Drums of one group stop each other.
    group: Option<u8>,
    /// To the left, the right and the room: as they are, and as the channel wants them.
    gains: [f32; 3],
    wanted: [f32; 3],
    /// In samples.
    age: usize,
}

impl Voice {
    fn fall(&mut self, decay: f32) {
        self.falling = Some(self.falling.map_or(decay, |other| other.min(decay)));
    }

    fn follow(&mut self, controls: &Controls) {
        self.wanted = controls.gains(self.aside).map(|gain| gain * self.level);
        self.wanted[2] *= self.room;
        if self.age == 0 {
            self.gains = self.wanted;
        }
        if let Some(release) = self
            .release
            .filter(|_| !self.down && !self.caught && !controls.sustain)
        {
            self.fall(release);
        }
    }

    /// False once it has ended.
    fn add_to(&mut self, bus: &mut Bus, len: usize, controls: &Controls, rate: Rate) -> bool {
        let (before, from, mut sounds) = (self.left, self.gains, true);
        self.left *= self.falling.map_or(1.0, |decay| rate.decay(decay, len));
        if self.gains != self.wanted {
            let part = (len as f32 / (SMOOTHING * rate.hertz())).min(1.0);
            for (gain, wanted) in self.gains.iter_mut().zip(self.wanted) {
                *gain = if (wanted - *gain).abs() < 1e-6 {
                    wanted
                } else {
                    *gain + (wanted - *gain) * part
                };
            }
        }
        let mut done = 0;
        while done < len {
            if self.used == BLOCK {
                sounds = self
                    .tone
                    .fill(&mut self.block, controls.detuning(), controls.vibrato());
                self.used = 0;
            }
            let count = (len - done).min(BLOCK - self.used);
            for ((side, from), to) in bus.iter_mut().zip(from).zip(self.gains) {
                let (from, change) = (
                    from * before,
                    (to * self.left - from * before) * BLOCK as f32 / len as f32,
                );
                let samples = self.block[self.used..][..count]
                    .iter()
                    .zip(&RAMP[done..][..count]);
                for (sum, (sample, part)) in side[done..][..count].iter_mut().zip(samples) {
                    *sum += sample * (from + change * part);
                }
            }
            (done, self.used) = (done + count, self.used + count);
        }
        self.age = self.age.saturating_add(len);
        sounds && self.left > 1e-3
    }
}

pub struct Voices {
    rate: Rate,
    /// Never grows beyond its first capacity.
    voices: Vec<Voice>,
    controls: [Controls; 16],
    seed: u32,
}

impl Voices {
    pub fn new(rate: Rate) -> Voices {
        Voices {
            rate,
            voices: Vec::with_capacity(POLYPHONY * 2),
            controls: [Controls::NEW; 16],
            seed: 1,
        }
    }

    pub fn play(&mut self, message: Message) {
        match message {
            Message::On {
                channel,
                key,
                velocity,
            } => self.strike(channel, key, velocity),
            Message::Off { channel, key, .. } => {
                self.each(channel, Some(key), |voice| voice.down = false)
            }
            Message::Program { channel, patch } => self.controls(channel).patch = patch,
            Message::Bend { channel, amount } => {
                self.controls(channel).bend = f32::from(amount) / 8192.0
            }
            Message::Control {
                channel,
                number,
                value,
            } => {
                self.controls(channel).set(number, value);
                self.each(channel, None, |voice| match number {
                    SOSTENUTO => voice.caught = value >= 64 && (voice.down || voice.caught),
                    120 => voice.fall(HURRY),
                    121 => voice.caught = false,
                    123.. => voice.down = false,
                    _ => {}
                });
            }
            _ => {}
        }
    }

    pub fn hush(&mut self) {
        self.voices.iter_mut().for_each(|voice| voice.fall(HURRY));
    }

    pub fn is_quiet(&self) -> bool {
        self.voices.is_empty()
    }

    pub fn add_to(&mut self, bus: &mut Bus, len: usize) {
        let (controls, rate) = (&self.controls, self.rate);
        self.voices.retain_mut(|voice| {
            voice.add_to(
                bus,
                len,
                &controls[usize::from(voice.channel.number())],
                rate,
            )
        });
    }

    fn controls(&mut self, channel: Channel) -> &mut Controls {
        &mut self.controls[usize::from(channel.number())]
    }

    fn each(&mut self, channel: Channel, key: Option<Key>, change: impl Fn(&mut Voice)) {
        let controls = *self.controls(channel);
        for voice in self
            .voices
            .iter_mut()
            .filter(|voice| voice.channel == channel && key.is_none_or(|key| key == voice.key))
        {
            change(voice);
            voice.follow(&controls);
        }
    }

    fn strike(&mut self, channel: Channel, key: Key, velocity: u8) {
        let controls = *self.controls(channel);
        let force = f32::from(velocity) / 127.0 * if controls.soft { 0.75 } else { 1.0 };
        let kit = (channel == DRUMS).then(|| drum(key.number()));
        let (patch, hertz, register, aside, group) = match kit {
            Some(drum) => (&drum.patch, drum.hertz, MIDDLE_C, drum.aside, drum.group),
            None => {
                let hertz = 440.0 * semitones(key.semitones() - 69.0);
                (melodic(controls.patch), hertz, hertz, 0.0, None)
            }
        };
        // A string that is struck again does not go on ringing beside itself.
        for voice in self
            .voices
            .iter_mut()
            .filter(|voice| voice.channel == channel)
        {
            if group.is_some() && voice.group == group {
                voice.fall(0.08);
            } else if voice.key == key {
                voice.fall(if kit.is_some() { 1.0 } else { 0.4 });
            }
        }
        if !self.make_room() {
            return;
        }
        self.seed = self
            .seed
            .wrapping_mul(747_796_405)
            .wrapping_add(2_891_336_453);
        let mut voice = Voice {
            tone: Tone::new(
                patch,
                Touch {
                    hertz,
                    register,
                    force,
                    rate: self.rate,
                },
                self.seed,
            ),
            block: [0.0; BLOCK],
            used: BLOCK,
            channel,
            key,
            down: true,
            caught: false,
            release: kit.is_none().then_some(patch.release),
            falling: None,
            left: 1.0,
            // The ear finds the top octaves louder than they are.
            level: LOUDEST
                * patch.level
                * force.powf(1.6)
                * (register / 700.0).max(1.0).powf(-0.45),
            room: patch.room,
            aside,
            group,
            gains: [0.0; 3],
            wanted: [0.0; 3],
            age: 0,
        };
        voice.follow(&controls);
        self.voices.push(voice);
    }

    /// At the limit, fades the note that will be missed least: the faintest that is let go, or else the oldest.
    /// False if so many are fading that there is still no room.
    fn make_room(&mut self) -> bool {
        if self.voices.len() < POLYPHONY {
            return true;
        }
        let staying = self
            .voices
            .iter()
            .enumerate()
            .filter(|(_, voice)| voice.falling != Some(HURRY));
        let worth = |voice: &Voice| {
            (
                voice.falling.is_none(),
                voice.left.to_bits(),
                usize::MAX - voice.age,
            )
        };
        if staying.clone().count() >= POLYPHONY
            && let Some((index, voice)) = staying.min_by_key(|(_, voice)| worth(voice))
        {
            match voice.age {
                0 => drop(self.voices.swap_remove(index)),
                _ => self.voices[index].falling = Some(HURRY),
            }
        }
        self.voices.len() < self.voices.capacity()
    }
}
