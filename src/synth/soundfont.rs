//! A SoundFont 2 in place of the built-in instruments.

use std::io::Read;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use rustysynth::{SoundFont, Synthesizer, SynthesizerSettings};

use super::Bus;
use super::dsp::{BLOCK, Rate};
use super::effects::SILENCE;
use super::voices::POLYPHONY;
use crate::event::{Channel, Message};

/// Events wait for the start of a block of this many samples.
const GRAIN: usize = 32;

/// Brings it to about the level of the built-in instruments.
const LEVEL: f32 = 1.6;

pub struct Sampler {
    synthesizer: Synthesizer,
    /// The fraction of a semitone to which each channel is tuned, as a SoundFont's notes cannot have their own.
    fractions: [u8; 16],
    /// Samples until it is taken for silent.
    awake: usize,
    rate: Rate,
}

impl Sampler {
    pub fn new(file: &mut impl Read, rate: Rate) -> Result<Sampler> {
        // The parser panics at some damage, and the message would mean nothing to a performer.
        let hook = panic::take_hook();
        panic::set_hook(Box::new(|_| {}));
        let font = panic::catch_unwind(AssertUnwindSafe(|| SoundFont::new(file)));
        panic::set_hook(hook);
        let font = font
            .map_err(|_| anyhow!("it is damaged"))?
            .map_err(|error| anyhow!("it is damaged, or is no SoundFont 2 ({error})"))?;
        let mut settings = SynthesizerSettings::new(rate.0 as i32);
        (
            settings.block_size,
            settings.maximum_polyphony,
            settings.enable_reverb_and_chorus,
        ) = (GRAIN, POLYPHONY, false);
        let mut synthesizer = Synthesizer::new(&Arc::new(font), &settings)?;
        synthesizer.set_master_volume(LEVEL);
        Ok(Sampler {
            synthesizer,
            fractions: [0; 16],
            awake: 0,
            rate,
        })
    }

    pub fn play(&mut self, message: Message) {
        if let Message::On { channel, key, .. } = message {
            self.awake = self.rate.0 as usize / 4;
            self.tune(channel, key.fraction());
        }
        if let [status @ 0x80..0xF0, first, ref rest @ ..] = *message.to_bytes().bytes() {
            let [channel, kind, first, second] = [
                status & 15,
                status & 0xF0,
                first,
                *rest.first().unwrap_or(&0),
            ]
            .map(i32::from);
            self.synthesizer
                .process_midi_message(channel, kind, first, second);
        }
    }

    fn tune(&mut self, channel: Channel, fraction: u8) {
        if std::mem::replace(&mut self.fractions[usize::from(channel.number())], fraction)
            != fraction
        {
            let fine = 8192 + u16::from(fraction) * 32;
            for (number, value) in [
                (101, 0),
                (100, 1),
                (6, (fine >> 7) as u8),
                (38, fine as u8 & 127),
                (100, 127),
            ] {
                self.play(Message::Control {
                    channel,
                    number,
                    value,
                });
            }
        }
    }

    pub fn hush(&mut self) {
        self.synthesizer.note_off_all(true);
    }

    pub fn is_quiet(&self) -> bool {
        self.awake == 0
    }

    pub fn add_to(&mut self, [left, right, room]: &mut Bus, len: usize) {
        let mut sides = [[0.0; BLOCK]; 2];
        let [own_left, own_right] = &mut sides;
        self.synthesizer
            .render(&mut own_left[..len], &mut own_right[..len]);
        for index in 0..len {
            left[index] += own_left[index];
            right[index] += own_right[index];
            room[index] += (own_left[index] + own_right[index]) * 0.7;
        }
        let loud = sides
            .as_flattened()
            .iter()
            .any(|sample| sample.abs() > SILENCE);
        self.awake = if loud {
            self.awake.max(self.rate.0 as usize / 8)
        } else {
            self.awake.saturating_sub(len)
        };
    }
}
