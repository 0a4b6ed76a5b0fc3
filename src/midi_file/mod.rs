//! Reading standard MIDI files: bytes in, a [`Sequence`] out. Writing them is in `io`.
//!
//! `midly` does the writing, but not this: its errors do not say where the damage is.

mod chunks;
mod pairing;
mod piece_text;
mod track;

use std::fmt;
use std::path::Path;

use crate::event::{Channel, Key, Message, Meter};

pub use piece_text::piece_text;

/// The endings of files that have to be MIDI files, whatever they hold.
const EXTENSIONS: [&str; 5] = ["mid", "midi", "kar", "rmi", "smf"];

/// Until a file gives a tempo, it is 120 bpm.
const DEFAULT_BEAT_MICROS: f64 = 500_000.0;

pub type Ticks = u64;

/// What a MIDI file holds, with all its tracks in one list.
#[derive(Debug)]
pub struct Sequence {
    /// The file itself.
    pub bytes: Vec<u8>,
    pub ticks_per_beat: u32,
    pub tracks: Vec<Track>,
    /// In order of time, and then of track. The first is a tempo.
    pub events: Vec<Timed>,
    /// Where the longest track ends.
    pub end: Ticks,
    /// What is wrong with a file that plays all the same.
    pub warning: Option<String>,
    /// In order. The first begins at tick 0.
    tempi: Vec<TempoSpan>,
}

#[derive(Debug, Default)]
pub struct Track {
    pub name: Option<String>,
    /// Those that it has any message for, in order.
    pub channels: Vec<Channel>,
    pub has_sysex: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timed {
    pub tick: Ticks,
    pub track: u16,
    pub item: Item,
}

/// Whatever goes down comes with its length, so that it rises however the playing is cut short.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item {
    Note {
        channel: Channel,
        key: Key,
        velocity: u8,
        length: Ticks,
    },
    Pedal {
        channel: Channel,
        pedal: Pedal,
        length: Ticks,
    },
    /// The parts of a system-exclusive message follow one another.
    Message(Message),
    /// The microseconds of a beat.
    Tempo(f64),
    Meter(Meter),
}

/// One press of a pedal: its controller, and the values with which it falls and rises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pedal {
    pub number: u8,
    pub down: u8,
    pub up: u8,
}

#[derive(Clone, Copy, Debug)]
struct TempoSpan {
    from: Ticks,
    micros_before: f64,
    tick_micros: f64,
}

/// Why a file cannot be played.
#[derive(Debug, PartialEq)]
pub struct Damage {
    /// From the start of the file.
    pub offset: usize,
    pub cause: String,
}

impl Damage {
    fn at(offset: usize, cause: impl Into<String>) -> Damage {
        Damage {
            offset,
            cause: cause.into(),
        }
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at byte {}: {}", self.offset, self.cause)
    }
}

/// Whether a file is meant as a MIDI file, by its name or by how it begins.
pub fn is_midi_file(path: &Path, bytes: &[u8]) -> bool {
    let ending = path.extension().unwrap_or_default();
    chunks::has_signature(bytes) || EXTENSIONS.iter().any(|it| ending.eq_ignore_ascii_case(it))
}

impl Sequence {
    pub fn read(bytes: &[u8]) -> Result<Sequence, Damage> {
        let layout = chunks::Layout::read(bytes)?;
        let mut sequence = Sequence {
            bytes: bytes.to_vec(),
            ticks_per_beat: layout.ticks_per_beat,
            tracks: Vec::new(),
            events: vec![Timed {
                tick: 0,
                track: 0,
                item: Item::Tempo(layout.fixed_beat_micros.unwrap_or(DEFAULT_BEAT_MICROS)),
            }],
            end: 0,
            warning: None,
            tempi: Vec::new(),
        };
        for chunk in &layout.tracks {
            track::read(&layout, chunk, &mut sequence)?;
        }
        if layout.is_cut_short {
            sequence.warning = Some(format!(
                "is cut short at byte {}, and plays only as far as it goes",
                bytes.len()
            ));
        }
        sequence.events.sort_by_key(|event| event.tick);
        sequence.events = pairing::give_lengths(&sequence.events, sequence.end);
        sequence.map_tempi();
        Ok(sequence)
    }

    fn map_tempi(&mut self) {
        for index in 0..self.events.len() {
            let Timed { tick, item, .. } = self.events[index];
            if let Item::Tempo(beat_micros) = item {
                self.tempi.push(TempoSpan {
                    from: tick,
                    micros_before: self.micros(tick),
                    tick_micros: beat_micros / f64::from(self.ticks_per_beat),
                });
            }
        }
    }

    fn span_at(&self, tick: Ticks) -> Option<&TempoSpan> {
        self.tempi[..self.tempi.partition_point(|span| span.from <= tick)].last()
    }

    /// The time of a tick, by the file's own tempi.
    pub fn micros(&self, tick: Ticks) -> f64 {
        self.span_at(tick).map_or(0.0, |span| {
            span.micros_before + (tick - span.from) as f64 * span.tick_micros
        })
    }

    /// About how much memory it takes.
    pub fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.events[..]) + size_of_val(&self.tempi[..])
    }
}

impl PartialEq for Sequence {
    fn eq(&self, other: &Sequence) -> bool {
        self.bytes == other.bytes
    }
}

impl Eq for Sequence {}

impl Item {
    pub fn channel(self) -> Option<Channel> {
        match self {
            Item::Note { channel, .. } | Item::Pedal { channel, .. } => Some(channel),
            Item::Message(mut message) => message.channel_mut().copied(),
            Item::Tempo(_) | Item::Meter(_) => None,
        }
    }
}
