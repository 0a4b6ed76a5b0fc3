//! Writing standard MIDI files.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::ops::Range;

use midly::live::LiveEvent;
use midly::num::u28;
use midly::{Format, Header, MetaMessage, Timing, TrackEvent, TrackEventKind};

use super::device::Encoder;
use super::tick_map::TickMap;
use super::{Sink, TempoTrack, track_list};
use crate::event::{Annotation, Message, Nanos, Owner, VoiceName};
use crate::timeline::Sent;

struct StoredMessage {
    at: Nanos,
    owner: Owner,
    /// Of a system-exclusive message, this is only the last part.
    message: Message,
    /// Where it is in [`MidiFile::bytes`].
    bytes: Range<usize>,
}

/// Events, each with its tick.
type TickedEvents<'a> = Vec<(u64, TrackEventKind<'a>)>;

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

/// A file of format 1: a track for tempo, meter and system-exclusive messages, and a named one for
/// each voice. Clock and transport messages have no place in it.
pub struct MidiFile {
    tempo: TempoTrack,
    voices: HashMap<Owner, VoiceName>,
    messages: Vec<StoredMessage>,
    /// Those of all the messages, one after another.
    bytes: Vec<u8>,
    end: Nanos,
    encoder: Encoder,
}

impl MidiFile {
    /// `tempo`, and the marks that are added to it, place the beats and bar lines. They do not
    /// change the time of any message.
    pub fn new(tempo: TempoTrack) -> MidiFile {
        MidiFile {
            tempo,
            voices: HashMap::new(),
            messages: Vec::new(),
            bytes: Vec::new(),
            end: Nanos::ZERO,
            encoder: Encoder::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    /// Makes the file last at least until then, so that a closing rest is kept.
    pub fn extend_to(&mut self, at: Nanos) {
        self.end = self.end.max(at);
    }

    pub fn write_to(&self, out: impl Write) -> io::Result<()> {
        let ticks = TickMap::new(self.tempo.marks(), self.end);
        let meta = ticks.meta_events().into_iter();
        let meta = meta.map(|(tick, meta)| (tick, TrackEventKind::Meta(meta)));
        let sysex = (self.messages.iter()).filter(|it| matches!(it.message, Message::Sysex(_)));
        let mut tracks = vec![self.track(meta.collect(), sysex, &ticks)];

        let with_voice = |it: &StoredMessage| (it.message, self.voices.get(&it.owner));
        let voice_tracks = track_list::tracks(self.messages.iter().map(with_voice));
        for track in &voice_tracks {
            let name = TrackEventKind::Meta(MetaMessage::TrackName(track.name.as_bytes()));
            let messages = track.messages.iter().map(|&index| &self.messages[index]);
            tracks.push(self.track(vec![(0, name)], messages, &ticks));
        }
        let header = Header::new(Format::Parallel, Timing::Metrical(ticks.per_beat().into()));
        let mut out = BufWriter::new(out);
        midly::write_std(&header, &tracks, &mut out)?;
        out.flush()
    }

    /// A whole track, of these events and messages.
    fn track<'a>(
        &'a self,
        mut events: TickedEvents<'a>,
        messages: impl Iterator<Item = &'a StoredMessage>,
        ticks: &TickMap,
    ) -> Vec<TrackEvent<'a>> {
        let mut tick = 0;
        for stored in messages {
            let bytes = &self.bytes[stored.bytes.clone()];
            let kind = match LiveEvent::parse(bytes) {
                Ok(LiveEvent::Midi { channel, message }) => {
                    TrackEventKind::Midi { channel, message }
                }
                _ => TrackEventKind::SysEx(&bytes[1..]),
            };
            // A message that is drawn to the grid must not overtake another.
            tick = ticks.tick(stored.at).max(tick);
            events.push((tick, kind));
        }
        events.sort_by_key(|&(tick, _)| tick);

        let mut encoder = DeltaEncoder::default();
        for (tick, kind) in events {
            encoder.push(tick, kind);
        }
        let end = ticks.tick(self.end).max(encoder.last_tick);
        encoder.push(end, TrackEventKind::Meta(MetaMessage::EndOfTrack));
        encoder.events
    }
}

impl Sink for MidiFile {
    fn write(&mut self, sent: Sent) -> io::Result<()> {
        self.extend_to(sent.at);
        if let Some(bytes @ [..=0xF0, ..]) = self.encoder.encode(sent.message) {
            let start = self.bytes.len();
            self.bytes.extend(bytes);
            self.messages.push(StoredMessage {
                at: self.end,
                owner: sent.owner,
                message: sent.message,
                bytes: start..self.bytes.len(),
            });
        }
        Ok(())
    }

    fn annotate(&mut self, annotation: &Annotation) {
        match annotation {
            Annotation::Tempo(mark) => self.tempo.add(*mark),
            Annotation::Voice(owner, voice) => drop(self.voices.insert(*owner, voice.clone())),
        }
    }
}
