//! Messages in, samples out.
//!
//! ```text
//! built-in voices, or a SoundFont ─┬─▶ reverb ─┐
//! the bank of generators ──────────┴───────────┼─▶ limiter ─▶ left, right
//! sources (d4 programs) ───────────────────────┘
//! ```
//!
//! Once a [`Synth`] is made, none of its methods allocates, frees, locks or reads a clock.

mod bank;
mod controls;
mod d4;
mod dsp;
mod effects;
mod instruments;
mod partials;
mod patch;
mod soundfont;
mod sources;
mod tone;
mod voices;
mod waves;

use std::io::Read;
use std::sync::Arc;

use anyhow::Result;

pub use dsp::Rate;
pub use sources::{SOURCES, Source};

use crate::event::{Message, Nanos, Samples};
use bank::Bank;
use dsp::{BLOCK, Block};
use effects::{Limiter, Reverb};
use soundfont::Sampler;
use sources::Sources;
use voices::Voices;

/// A sample for the left and one for the right, each between -1 and 1.
pub type Frame = [f32; 2];

/// What is being mixed: the left, the right, and what the room hears.
type Bus = [Block; 3];

/// Something too large for a message. It is made on another thread, and goes back to one to be freed.
pub enum Fitting {
    /// Takes over from the source in a slot below [`SOURCES`], with a short crossfade. `None` empties the slot.
    Source {
        slot: usize,
        source: Option<Box<dyn Source>>,
    },
    /// Replaces one of the tables that generators play.
    Table {
        table: usize,
        samples: Option<Arc<Samples>>,
    },
    /// Sets one of the controls of the source in a slot.
    Control {
        slot: usize,
        control: usize,
        value: Option<f64>,
    },
}

pub struct Synth {
    rate: Rate,
    voices: Voices,
    /// Plays the notes in place of the voices.
    sampler: Option<Sampler>,
    bank: Bank,
    sources: Sources,
    reverb: Reverb,
    limiter: Limiter,
    started: bool,
}

impl Synth {
    pub fn new(rate: Rate) -> Synth {
        Synth {
            rate,
            voices: Voices::new(rate),
            sampler: None,
            bank: Bank::new(rate),
            sources: Sources::default(),
            reverb: Reverb::new(rate),
            limiter: Limiter::new(rate),
            started: false,
        }
    }

    /// Reads a SoundFont to play notes with. If that fails, the built-in instruments stay.
    pub fn load_soundfont(&mut self, file: &mut impl Read) -> Result<()> {
        Sampler::new(file, self.rate).map(|sampler| self.sampler = Some(sampler))
    }

    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// The message takes effect at the next sample.
    pub fn play(&mut self, message: Message) {
        match (message, &mut self.sampler) {
            (Message::Generator(setting), _) => self.bank.set(setting),
            (_, Some(sampler)) => sampler.play(message),
            (_, None) => self.voices.play(message),
        }
    }

    /// Puts a fitting in. What it displaces is given to `spent`.
    pub fn fit(&mut self, fitting: Fitting, mut spent: impl FnMut(Fitting)) {
        match fitting {
            Fitting::Table { table, samples } => spent(Fitting::Table {
                table,
                samples: self.bank.load(table, samples),
            }),
            Fitting::Control {
                slot,
                control,
                value,
            } => self.sources.set(slot, control, value),
            Fitting::Source { slot, source } => {
                spent(Fitting::Source {
                    slot,
                    source: self.sources.swap(slot, source, self.started),
                });
            }
        }
    }

    /// Fades out the sources, which no message ends.
    pub fn stop_sources(&mut self, mut spent: impl FnMut(Fitting)) {
        self.sources.hush(|source| {
            spent(Fitting::Source {
                slot: 0,
                source: Some(source),
            })
        });
    }

    /// Silences every note, and the room, within 50 ms.
    pub fn hush(&mut self) {
        self.voices.hush();
        self.sampler.iter_mut().for_each(Sampler::hush);
        self.reverb.hush();
    }

    /// Whether all has died away.
    pub fn is_quiet(&self) -> bool {
        self.voices.is_quiet()
            && self.sampler.as_ref().is_none_or(Sampler::is_quiet)
            && self.bank.is_quiet()
            && self.sources.is_quiet()
            && self.reverb.is_quiet()
    }

    /// Computes the next frames, the first of which is heard at `at`.
    pub fn render(&mut self, mut at: Nanos, out: &mut [Frame]) {
        for frames in out.chunks_mut(BLOCK) {
            let (mut bus, len) = ([[0.0; BLOCK]; 3], frames.len());
            self.voices.add_to(&mut bus, len);
            self.sampler
                .iter_mut()
                .for_each(|sampler| sampler.add_to(&mut bus, len));
            self.bank.add_to(&mut bus, len);
            self.sources.add_to(&mut bus, len, at, self.rate);
            self.reverb.add_to(&mut bus, len);
            for (frame, (&left, &right)) in frames.iter_mut().zip(bus[0].iter().zip(&bus[1])) {
                *frame = self.limiter.limit([left, right]);
            }
            (at, self.started) = (at + self.rate.span(len as i64), true);
        }
    }
}
