//! Time, and the plain data that every part exchanges.

mod annotation;
pub mod controller;
mod decoder;
mod generator;
mod link;
mod message;
mod osc_pattern;
mod program_mixer;
mod sample_files;
mod sound;
mod stretch;
mod tempo;
mod time;
mod voice_sound;

pub use annotation::{Annotation, VoiceName};
pub use decoder::Decoder;
pub use generator::{
    GENERATORS, Parameter, SampleRequest, Samples, Setting, Stream, TABLES, Waveform,
};
pub use link::{BeatTimeline, LinkRequest, LinkState};
pub use message::{Channel, Chunk, Key, Message};
pub use osc_pattern::OscPattern;
pub use program_mixer::ProgramMixer;
pub use sample_files::{SampleFile, SampleFolder};
pub use sound::{SOUND_SLOTS, SoundChange, SoundProgram, SoundStream};
pub use stretch::Stretch;
pub use tempo::{Meter, TempoMark};
pub use time::Nanos;
pub use voice_sound::{SampleId, SoundControl, SynthVoice, VoiceSound};

/// The process that made an event. Unlike the ID that a performer sees, it is not used twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Owner(pub u32);

/// Which outputs an event goes to: 0 is all of them, n is the nth `--out`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Route(pub u8);

impl Route {
    /// Every output.
    pub const ALL: Route = Route(0);

    /// The built-in synth alone, wherever it stands among the outputs.
    pub const SYNTH: Route = Route(u8::MAX);

    /// Every output that takes MIDI, but not the built-in synth or SuperDirt. It is for controllers
    /// that mirror a [`VoiceSound`], which those two would otherwise heed twice.
    pub const MIDI: Route = Route(u8::MAX - 1);

    /// Whether it leads to the built-in synth, which has the route `own` among the outputs. A synth
    /// that plays for a file has none, and takes the music of every output.
    pub fn reaches_synth(self, own: Option<Route>) -> bool {
        match own {
            Some(own) => [Route::ALL, Route::SYNTH, own].contains(&self),
            None => self != Route::MIDI,
        }
    }
}

/// What an event does when its time comes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// The owner takes hold of a key. If it is down already, it is struck again: off, then on.
    Strike {
        channel: Channel,
        key: Key,
        velocity: u8,
    },
    /// The owner lets go of one hold on a key, which rises when its last holder has.
    /// Does nothing if the owner has no hold on it.
    Release { channel: Channel, key: Key },
    /// A message that goes out as written. Keys and pedals that it puts down count as the owner's.
    Send(Message),
}

/// An action with its time and its maker.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub at: Nanos,
    pub owner: Owner,
    pub route: Route,
    pub action: Action,
}

/// What the engine tells whoever performs its events.
///
/// Cues come in the order of computing, not of time. Those for one instant take effect in the order
/// given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cue {
    Play(Event),
    /// Takes back the owner's events given so far that are due at `from` or later, and at `from`
    /// releases the keys and pedals that it then holds. Its later cues play as usual.
    Cancel {
        owner: Owner,
        from: Nanos,
    },
    /// At this time, releases every key, whoever holds it.
    ReleaseKeys(Nanos),
    /// At this time, lifts every pedal that is down.
    ReleasePedals(Nanos),
    /// Moves the cues given so far, as soon as it arrives. Later ones play as they are given.
    Stretch(Stretch),
}

impl Cue {
    /// Whether it is part of the MIDI clock, which no process owns. Panic keeps these cues, since
    /// devices that follow the clock count its pulses.
    pub fn is_clock(&self) -> bool {
        use Message::{Clock, Start, Stop};
        matches!(
            self,
            Cue::Play(Event {
                owner: Owner(0),
                action: Action::Send(Clock | Start | Stop),
                ..
            })
        )
    }
}
