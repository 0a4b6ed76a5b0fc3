//! The built-in synth: messages in, samples out.
//!
//! ```text
//! General MIDI, or a SoundFont ─┐
//! the bank of generators ───────┼─▶ bus ─▶ reverb ─▶ limiter ─▶ left, right
//! sources (d4 programs) ────────┘
//! ```
//!
//! [`Synth`] is only the mixer. What makes sound is listed in `instruments/mod.rs`, and what
//! processes it in `effects/mod.rs`.

mod bus;
mod command;
mod dsp;
mod effects;
mod instruments;

use std::io::Read;

use anyhow::Result;

pub use command::SynthCommand;
pub use dsp::Rate;
pub use instruments::{SOURCES, Source};

use crate::event::{Message, Nanos};
use bus::Bus;
use dsp::BLOCK;
use effects::Effect;
use instruments::{Instrument, SoundFontPlayer};

/// A sample for the left and one for the right, each between -1 and 1.
pub type Frame = [f32; 2];

/// Only [`Synth::new`] and [`Synth::load_soundfont`] allocate. The other methods are for the audio
/// callback: they never allocate, free, lock or read a clock.
pub struct Synth {
    rate: Rate,
    instruments: Vec<Box<dyn Instrument>>,
    effects: Vec<Box<dyn Effect>>,
}

impl Synth {
    pub fn new(rate: Rate) -> Synth {
        Synth {
            rate,
            instruments: instruments::all(rate),
            effects: effects::master_chain(rate),
        }
    }

    /// Reads a SoundFont to play notes with. If that fails, the built-in sounds stay.
    pub fn load_soundfont(&mut self, file: &mut impl Read) -> Result<()> {
        let player = SoundFontPlayer::new(file, self.rate)?;
        self.instruments[instruments::NOTE_PLAYER] = Box::new(player);
        Ok(())
    }

    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// The message takes effect at the next sample.
    pub fn play(&mut self, message: Message) {
        for instrument in &mut self.instruments {
            instrument.play(message);
        }
    }

    /// Carries out a command. Whatever it replaces goes to `retire`, inside a command, so that the
    /// caller can have it freed on another thread.
    pub fn apply(&mut self, mut command: SynthCommand, mut retire: impl FnMut(SynthCommand)) {
        for instrument in &mut self.instruments {
            instrument.apply(&mut command);
        }
        if command.may_own_memory() {
            retire(command);
        }
    }

    /// Fades out what no message ends, such as d4 programs. `retire` is as for [`Synth::apply`],
    /// and is called at most [`SOURCES`] times.
    pub fn stop_sources(&mut self, mut retire: impl FnMut(SynthCommand)) {
        for instrument in &mut self.instruments {
            instrument.stop_sources(&mut retire);
        }
    }

    /// Silences every note, and the effects' tails, within 50 ms.
    pub fn silence(&mut self) {
        for instrument in &mut self.instruments {
            instrument.silence();
        }
        for effect in &mut self.effects {
            effect.silence();
        }
    }

    /// Whether all sound has died away.
    pub fn is_quiet(&self) -> bool {
        self.instruments
            .iter()
            .all(|instrument| instrument.is_quiet())
            && self.effects.iter().all(|effect| effect.is_quiet())
    }

    /// Computes the next frames, the first of which is heard at `at`.
    pub fn render(&mut self, mut at: Nanos, out: &mut [Frame]) {
        for frames in out.chunks_mut(BLOCK) {
            let len = frames.len();
            let mut bus = Bus::SILENT;
            for instrument in &mut self.instruments {
                instrument.add_to(&mut bus, len, at);
            }
            for effect in &mut self.effects {
                effect.process(&mut bus, len);
            }
            for (frame, (&left, &right)) in frames.iter_mut().zip(bus.left.iter().zip(&bus.right)) {
                *frame = [left, right];
            }
            at = at + self.rate.span(len as i64);
        }
    }
}
