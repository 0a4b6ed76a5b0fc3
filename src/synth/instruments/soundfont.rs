//! A SoundFont 2 in place of the built-in instruments.

use std::io::Read;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use rustysynth::{SoundFont, Synthesizer, SynthesizerSettings};

use super::{Instrument, POLYPHONY};
use crate::event::controller::{
    DATA_ENTRY, DATA_ENTRY_LSB, RPN_FINE_TUNING, RPN_LSB, RPN_MSB, RPN_NONE,
};
use crate::event::{Channel, Message, Nanos};
use crate::synth::bus::Bus;
use crate::synth::dsp::{BLOCK, Rate, SILENCE};

/// Events wait for the start of a block of this many samples.
const EVENT_BLOCK: usize = 32;

/// Brings it to about the level of the built-in instruments.
const LEVEL: f32 = 1.6;

/// How much of each side goes to the reverb.
const REVERB_SEND: f32 = 0.7;

/// The 14-bit value of fine tuning that leaves the pitch alone.
const IN_TUNE: u16 = 8192;

pub struct SoundFontPlayer {
    synthesizer: Synthesizer,
    /// The fraction of a semitone to which each channel is tuned, as a SoundFont's notes cannot
    /// have their own.
    fractions: [u8; 16],
    /// Samples until it counts as quiet.
    quiet_in: usize,
    rate: Rate,
}

impl SoundFontPlayer {
    pub fn new(file: &mut impl Read, rate: Rate) -> Result<SoundFontPlayer> {
        // The parser panics at some damage, and the message would mean nothing to a performer.
        let hook = panic::take_hook();
        panic::set_hook(Box::new(|_| {}));
        let font = panic::catch_unwind(AssertUnwindSafe(|| SoundFont::new(file)));
        panic::set_hook(hook);
        let font = font
            .map_err(|_| anyhow!("it is damaged"))?
            .map_err(|error| anyhow!("it is damaged, or is no SoundFont 2 ({error})"))?;
        let mut settings = SynthesizerSettings::new(rate.0 as i32);
        settings.block_size = EVENT_BLOCK;
        settings.maximum_polyphony = POLYPHONY;
        settings.enable_reverb_and_chorus = false;
        let mut synthesizer = Synthesizer::new(&Arc::new(font), &settings)?;
        synthesizer.set_master_volume(LEVEL);
        Ok(SoundFontPlayer {
            synthesizer,
            fractions: [0; 16],
            quiet_in: 0,
            rate,
        })
    }

    /// Tunes a whole channel up by `fraction` 256ths of a semitone.
    fn tune(&mut self, channel: Channel, fraction: u8) {
        if self.fractions[channel.index()] == fraction {
            return;
        }
        self.fractions[channel.index()] = fraction;
        let fine = IN_TUNE + u16::from(fraction) * (IN_TUNE / 256);
        for (number, value) in [
            (RPN_MSB, RPN_FINE_TUNING[0]),
            (RPN_LSB, RPN_FINE_TUNING[1]),
            (DATA_ENTRY, (fine >> 7) as u8),
            (DATA_ENTRY_LSB, fine as u8 & 127),
            (RPN_LSB, RPN_NONE[1]),
        ] {
            self.play(Message::control(channel, number, value));
        }
    }
}

impl Instrument for SoundFontPlayer {
    fn play(&mut self, message: Message) {
        if let Message::On { channel, key, .. } = message {
            self.quiet_in = self.rate.0 as usize / 4;
            self.tune(channel, key.fraction());
        }
        if let [status @ 0x80..0xF0, first, ref rest @ ..] = *message.to_bytes().bytes() {
            let channel = i32::from(status & 0x0F);
            let kind = i32::from(status & 0xF0);
            let second = rest.first().copied().unwrap_or(0);
            self.synthesizer
                .process_midi_message(channel, kind, first.into(), second.into());
        }
    }

    fn add_to(&mut self, bus: &mut Bus, len: usize, _at: Nanos) {
        let mut left = [0.0; BLOCK];
        let mut right = [0.0; BLOCK];
        self.synthesizer.render(&mut left[..len], &mut right[..len]);
        for index in 0..len {
            bus.left[index] += left[index];
            bus.right[index] += right[index];
            bus.reverb_send[index] += (left[index] + right[index]) * REVERB_SEND;
        }
        if left
            .iter()
            .chain(&right)
            .any(|sample| sample.abs() > SILENCE)
        {
            self.quiet_in = self.quiet_in.max(self.rate.0 as usize / 8);
        } else {
            self.quiet_in = self.quiet_in.saturating_sub(len);
        }
    }

    fn silence(&mut self) {
        self.synthesizer.note_off_all(true);
    }

    fn is_quiet(&self) -> bool {
        self.quiet_in == 0
    }
}
