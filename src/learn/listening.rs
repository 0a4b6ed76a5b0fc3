//! Playing a learner's piece in an engine of its own, in virtual time, and noting what it plays.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::engine::{Command, Engine, Mode, Next, Output, Setup, check};
use crate::event::{Action, Cue, Event, Message, Nanos, Owner, SoundControl, VoiceSound};
use crate::lang::Languages;
use crate::source::MemoryFiles;

/// How many bars are listened to.
pub const BARS: usize = 8;

/// A piece that sends more in that time is a flood, and is not judged.
const MAX_EVENTS: usize = 100_000;

const PATH: &str = "lesson.4th";

#[derive(Clone, Copy, PartialEq)]
pub struct Note {
    /// In bars from the start, so that the tempo makes no difference.
    pub at: f64,
    pub key: u8,
    pub velocity: u8,
}

/// What the first [`BARS`] bars of a piece send.
#[derive(Default)]
pub struct Heard {
    /// In order of time.
    events: Vec<Event>,
    voice_names: HashMap<Owner, Arc<str>>,
    bar_seconds: f64,
}

impl Heard {
    fn events_of(&self, voice: &str) -> impl Iterator<Item = &Event> {
        self.events.iter().filter(move |event| {
            let name = self.voice_names.get(&event.owner);
            name.is_some_and(|name| name.eq_ignore_ascii_case(voice))
        })
    }

    pub fn notes(&self, voice: &str) -> Vec<Note> {
        let note = |event: &Event| match event.action {
            Action::Strike { key, velocity, .. } => Some(Note {
                at: event.at.seconds() / self.bar_seconds,
                key: key.number(),
                velocity,
            }),
            _ => None,
        };
        self.events_of(voice).filter_map(note).collect()
    }

    /// The values that a voice's low-pass filter is given, in Hz.
    pub fn cutoffs(&self, voice: &str) -> impl Iterator<Item = f64> {
        self.events_of(voice)
            .filter_map(|event| match event.action {
                Action::Send(Message::Sound(VoiceSound::Set(SoundControl::Cutoff, hertz))) => {
                    Some(hertz.into())
                }
                _ => None,
            })
    }
}

/// A text to be judged. Each method gives `None` if it has a fault, or once `is_wanted` says no.
pub struct Audition<'a> {
    pub text: &'a str,
    pub is_wanted: &'a dyn Fn() -> bool,
}

impl Audition<'_> {
    fn files(&self) -> Box<MemoryFiles> {
        let file = (PathBuf::from(PATH), self.text.into());
        Box::new(MemoryFiles([file].into()))
    }

    pub fn has_warnings(&self) -> Option<bool> {
        let pieces = vec![PATH.into()];
        let checked = check(Languages::BUILT_IN, pieces, self.files(), self.is_wanted)?;
        Some(!checked.warnings.is_empty())
    }

    /// With an `action`, its function key is pressed once the piece has started.
    pub fn listen(&self, mut action: Option<u8>) -> Option<Heard> {
        let pieces = vec![PATH.into()];
        let mut engine = Engine::new(Setup {
            seed: Some(1),
            tells_voice_names: true,
            ..Setup::new(Languages::BUILT_IN, Mode::Render, pieces, self.files())
        });
        let mut heard = Heard::default();
        let mut now = Nanos::ZERO;
        let mut next = Next::Starting;
        while next == Next::Starting {
            next = self.step(&mut engine, now, &mut heard)?;
        }
        let start = engine.snapshot(now, None);
        // Every lesson is in 4/4.
        heard.bar_seconds = 4.0 * 60.0 / start.bpm;
        let end = Nanos::from_seconds(heard.bar_seconds * BARS as f64);
        while now < end {
            if let Some(action) = action.take() {
                engine.command(now, Command::Action(action));
            }
            match self.step(&mut engine, now, &mut heard)? {
                Next::Starting | Next::Busy => {}
                Next::At(later) => now = later.max(now),
                Next::Waiting | Next::Done(_) => break,
            }
        }
        // The first note of the next bar may be rounded to just before its line.
        (heard.events).retain(|event| event.at < end - Nanos::from_millis(5));
        heard.events.sort_by_key(|event| event.at);
        Some(heard)
    }

    fn step(&self, engine: &mut Engine, now: Nanos, heard: &mut Heard) -> Option<Next> {
        let next = engine.run(now);
        for output in engine.outputs() {
            match output {
                Output::Cue(Cue::Play(event)) => heard.events.push(event),
                Output::VoiceName(owner, voice) => {
                    drop(heard.voice_names.insert(owner, voice.name))
                }
                Output::Fault(_) => return None,
                _ => {}
            }
        }
        (heard.events.len() < MAX_EVENTS && (self.is_wanted)()).then_some(next)
    }
}
