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

#[derive(Default)]
struct Track {
    /// Each message's tick and length.
    messages: Vec<(u64, u32)>,
    bytes: Vec<u8>,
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
        let used = self
            .tracks
            .iter()
            .enumerate()
            .filter(|(index, track)| *index == 0 || !track.messages.is_empty());
        let tracks: Vec<_> = used
            .map(|(index, track)| self.events(track, index == 0))
            .collect();
        let header = Header::new(Format::Parallel, Timing::Metrical(TICKS_PER_QUARTER.into()));
        midly::write_std(&header, &tracks, out)
    }

    /// Replaces the file in one step, so that a failure leaves what was there.
    pub fn save(&self, path: &Path) -> io::Result<()> {
        super::replace(path, |file| self.write_to(file))
    }

    fn events<'a>(&self, track: &'a Track, first: bool) -> Vec<TrackEvent<'a>> {
        let mut rest = &track.bytes[..];
        let messages = track.messages.iter().filter_map(|&(tick, len)| {
            let bytes = rest.split_off(..len as usize)?;
            match LiveEvent::parse(bytes) {
                Ok(LiveEvent::Midi { channel, message }) => {
                    Some((tick, TrackEventKind::Midi { channel, message }))
                }
                _ => Some((tick, TrackEventKind::SysEx(&bytes[1..]))),
            }
        });
        let tempo = first.then_some((
            0,
            TrackEventKind::Meta(MetaMessage::Tempo(self.micros_per_quarter)),
        ));
        let end = (self.end, TrackEventKind::Meta(MetaMessage::EndOfTrack));
        let (mut events, mut last, longest) = (Vec::new(), 0, u64::from(u28::max_value().as_int()));
        for (tick, kind) in tempo.into_iter().chain(messages).chain([end]) {
            while tick - last > longest {
                events.push(TrackEvent {
                    delta: u28::max_value(),
                    kind: TrackEventKind::Meta(MetaMessage::Text(b"")),
                });
                last += longest;
            }
            events.push(TrackEvent {
                delta: u28::new((tick - last) as u32),
                kind,
            });
            last = tick;
        }
        events
    }
}

impl Sink for MidiFile {
    fn write(&mut self, sent: Sent) -> io::Result<()> {
        self.extend_to(sent.at);
        let (bytes, track) = match self.encoder.encode(sent.message) {
            Some(bytes @ [0xF0, ..]) => (bytes, 0),
            Some(bytes @ [status @ ..0xF0, ..]) => (bytes, usize::from(status & 15) + 1),
            _ => return Ok(()),
        };
        self.tracks[track]
            .messages
            .push((self.end, bytes.len() as u32));
        self.tracks[track].bytes.extend(bytes);
        Ok(())
    }
}
