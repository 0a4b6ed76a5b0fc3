//! Standard MIDI files.

use std::io::{self, Write};
use std::path::Path;

use midly::live::LiveEvent;
use midly::num::{u24, u28};
use midly::{Format, Header, MetaMessage, Timing, TrackEvent, TrackEventKind};

use super::Sink;
use super::device::Encoder;
use crate::event::Nanos;
use crate::timeline::Sent;

/// A default quarter note is 500 time units, so every unit falls on a tick.
const TICKS_PER_QUARTER: u16 = 1000;

const DEFAULT_TEMPO: f64 = 120.0;

/// The track for the tempo and system-exclusive messages. Each channel's follows it.
const CONDUCTOR_TRACK: usize = 0;

struct TrackMessage {
    tick: u64,
    len: u32,
}

#[derive(Default)]
struct Track {
    messages: Vec<TrackMessage>,
    /// Those of all the messages, one after another.
    bytes: Vec<u8>,
}

/// Turns events at ticks into events at distances from each other.
#[derive(Default)]
struct DeltaEncoder<'a> {
    events: Vec<TrackEvent<'a>>,
    last_tick: u64,
}

impl<'a> DeltaEncoder<'a> {
    fn push(&mut self, tick: u64, kind: TrackEventKind<'a>) {
        // A gap too long for one delta is bridged by empty text events.
        let longest = u64::from(u28::max_value().as_int());
        while tick - self.last_tick > longest {
            self.events.push(TrackEvent {
                delta: u28::max_value(),
                kind: TrackEventKind::Meta(MetaMessage::Text(b"")),
            });
            self.last_tick += longest;
        }
        let delta = u28::new((tick - self.last_tick) as u32);
        self.events.push(TrackEvent { delta, kind });
        self.last_tick = tick;
    }
}

/// A file of format 1: a track for tempo and system-exclusive messages, and one for each channel in
/// use. Clock and transport messages have no place in it.
pub struct MidiFile {
    micros_per_quarter: u24,
    tracks: [Track; 17],
    end: u64,
    encoder: Encoder,
}

impl MidiFile {
    /// `tempo`, in quarter notes a minute, places the bar lines. It does not change the time of any
    /// message.
    pub fn new(tempo: Option<f64>) -> MidiFile {
        let micros = (60e6 / tempo.unwrap_or(DEFAULT_TEMPO)).round() as u32;
        let micros_per_quarter = u24::new(micros.clamp(1000, u24::max_value().as_int()));
        MidiFile {
            micros_per_quarter,
            tracks: Default::default(),
            end: 0,
            encoder: Encoder::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.tracks.iter().all(|track| track.messages.is_empty())
    }

    /// Makes the file last at least until then, so that a closing rest is kept.
    pub fn extend_to(&mut self, at: Nanos) {
        let quarters = at.seconds() * 1e6 / f64::from(self.micros_per_quarter.as_int());
        self.end = self
            .end
            .max((quarters * f64::from(TICKS_PER_QUARTER)).round() as u64);
    }

    pub fn write_to(&self, out: impl Write) -> io::Result<()> {
        let mut tracks = Vec::new();
        for (index, track) in self.tracks.iter().enumerate() {
            if index == CONDUCTOR_TRACK || !track.messages.is_empty() {
                tracks.push(self.events(index));
            }
        }
        let header = Header::new(Format::Parallel, Timing::Metrical(TICKS_PER_QUARTER.into()));
        midly::write_std(&header, &tracks, out)
    }

    /// Replaces the file in one step, so that a failure leaves what was there.
    pub fn save(&self, path: &Path) -> io::Result<()> {
        super::files::replace(path, |file| self.write_to(file))
    }

    fn events(&self, index: usize) -> Vec<TrackEvent<'_>> {
        let mut encoder = DeltaEncoder::default();
        if index == CONDUCTOR_TRACK {
            let tempo = MetaMessage::Tempo(self.micros_per_quarter);
            encoder.push(0, TrackEventKind::Meta(tempo));
        }
        let track = &self.tracks[index];
        let mut start = 0;
        for &TrackMessage { tick, len } in &track.messages {
            let bytes = &track.bytes[start..][..len as usize];
            start += bytes.len();
            let kind = match LiveEvent::parse(bytes) {
                Ok(LiveEvent::Midi { channel, message }) => {
                    TrackEventKind::Midi { channel, message }
                }
                _ => TrackEventKind::SysEx(&bytes[1..]),
            };
            encoder.push(tick, kind);
        }
        encoder.push(self.end, TrackEventKind::Meta(MetaMessage::EndOfTrack));
        encoder.events
    }
}

impl Sink for MidiFile {
    fn write(&mut self, sent: Sent) -> io::Result<()> {
        self.extend_to(sent.at);
        let (bytes, track) = match self.encoder.encode(sent.message) {
            Some(bytes @ [0xF0, ..]) => (bytes, CONDUCTOR_TRACK),
            Some(bytes @ [status @ ..0xF0, ..]) => (bytes, usize::from(status & 15) + 1),
            _ => return Ok(()),
        };
        self.tracks[track].messages.push(TrackMessage {
            tick: self.end,
            len: bytes.len() as u32,
        });
        self.tracks[track].bytes.extend(bytes);
        Ok(())
    }
}
