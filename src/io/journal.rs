//! The format in which a performance is stored while it plays, and reading what is left of one.
//!
//! A journal is [`MAGIC`], the first tempo (an `f64`, 0 for the default), and records: nanoseconds
//! (an `i64`), a length byte, and that many bytes. Numbers are little-endian. It has no checksums,
//! so damage shows only as a record that cannot have been written.
//!
//! A record's bytes are one of these:
//! - A MIDI message, or a part of a system-exclusive one.
//! - `FF 01` and a [`TempoMark`]: an `i64`, an `f64`, an `i64` and three bytes. No meter is 0/0.
//! - `FF 02` and the voice of the messages that follow: [`VoiceName::is_piece`], and UTF-8.
//!
//! Version 1 has only the first kind.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use crate::event::{Chunk, Message, Meter, Nanos, TempoMark, VoiceName};

const MAGIC: &[u8; 18] = b"formula journal 2\n";
const MAGIC_OF_VERSION_1: &[u8; 18] = b"formula journal 1\n";
const MAGIC_BEFORE_VERSION: &[u8] = b"formula journal ";
const HEADER_LEN: usize = MAGIC.len() + size_of::<f64>();
const TEMPOS: RangeInclusive<f64> = 1e-3..=1e9;

/// The first two bytes of the records that are no MIDI.
const NO_MIDI: u8 = 0xFF;
const TEMPO: u8 = 1;
const VOICE: u8 = 2;

/// A longer name is cut, so that it fits in a record.
const MAX_NAME_BYTES: usize = 200;

/// The bytes of a record before its message.
const RECORD_HEAD_LEN: usize = size_of::<i64>() + 1;

/// A time further than these from that of the record before is taken for damage.
const MAX_STEP_BACK: Nanos = Nanos::from_millis(10_000);
const MAX_STEP_FORWARD: Nanos = Nanos::from_millis(400 * 24 * 60 * 60 * 1000);

/// A power cut leaves runs of zeros. A time that begins with these may have had them from such a
/// run, and be wrong by more than a millisecond.
const ZEROS: [u8; 3] = [0; 3];

pub fn write_header(out: &mut impl Write, bpm: f64) -> io::Result<()> {
    out.write_all(MAGIC)?;
    out.write_all(&bpm.to_le_bytes())
}

fn write_record(out: &mut impl Write, at: Nanos, bytes: &[u8]) -> io::Result<()> {
    out.write_all(&at.0.to_le_bytes())?;
    out.write_all(&[bytes.len() as u8])?;
    out.write_all(bytes)
}

pub fn write_message(out: &mut impl Write, at: Nanos, message: Message) -> io::Result<()> {
    write_record(out, at, message.to_bytes().bytes())
}

/// `at` is the time of the messages around it. The mark has its own.
pub fn write_tempo(out: &mut impl Write, at: Nanos, mark: TempoMark) -> io::Result<()> {
    let [count, note_value] = (mark.meter).map_or([0, 0], |it| [it.count(), it.note_value()]);
    let fields: [&[u8]; 5] = [
        &[NO_MIDI, TEMPO],
        &mark.at.0.to_le_bytes(),
        &mark.beat_nanos.to_le_bytes(),
        &mark.whole_note.to_le_bytes(),
        &[count, note_value, mark.starts_bars.into()],
    ];
    write_record(out, at, &fields.concat())
}

/// The name is written whole each time, so that damage costs no later message its voice.
pub fn write_voice(out: &mut impl Write, at: Nanos, voice: Option<&VoiceName>) -> io::Result<()> {
    let name = voice.map_or("", |it| {
        &it.name[..it.name.floor_char_boundary(MAX_NAME_BYTES)]
    });
    let is_piece = voice.is_some_and(|it| it.is_piece);
    let head = [NO_MIDI, VOICE, is_piece.into()];
    write_record(out, at, &[&head, name.as_bytes()].concat())
}

pub fn is_from_later_version(journal: &[u8]) -> bool {
    let version = journal.strip_prefix(MAGIC_BEFORE_VERSION);
    matches!(version, Some([b'3'..=b'9', b'\n', ..]))
}

/// What a journal's first bytes say.
#[derive(Debug, PartialEq)]
pub struct Header {
    /// `None` for the default, and if it cannot be read.
    pub bpm: Option<f64>,
    pub is_damaged: bool,
}

impl Header {
    pub fn read(journal: &[u8]) -> Header {
        let stored = journal
            .get(MAGIC.len()..)
            .and_then(<[u8]>::first_chunk)
            .map(|bytes| f64::from_le_bytes(*bytes));
        let bpm = stored.filter(|bpm| TEMPOS.contains(bpm));
        let has_magic = journal.starts_with(MAGIC) || journal.starts_with(MAGIC_OF_VERSION_1);
        Header {
            bpm,
            is_damaged: !has_magic || bpm.is_none() && stored != Some(0.0),
        }
    }
}

/// A stretch of a journal that cannot be read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    /// The time of the last good record before it.
    pub from: Nanos,
    /// The time of the first good record after it, if there is one.
    pub to: Option<Nanos>,
    pub bytes: usize,
}

#[derive(Debug, PartialEq)]
pub enum Entry {
    Message(Nanos, Message),
    Tempo(TempoMark),
    Voice(Option<VoiceName>),
    Gap(Gap),
}

/// What the records so far say about the next.
#[derive(Clone, Copy, Default)]
struct Context {
    at: Nanos,
    in_sysex: bool,
}

struct Record<'a> {
    entry: Entry,
    /// The context of the record that follows, and the bytes from there on.
    context: Context,
    rest: &'a [u8],
}

impl<'a> Record<'a> {
    /// `None` unless the bytes begin with a record that could follow in this context.
    fn parse(bytes: &'a [u8], before: Context) -> Option<Record<'a>> {
        let (time, rest) = bytes.split_first_chunk()?;
        let (&len, rest) = rest.split_first()?;
        let (content, rest) = rest.split_at_checked(len.into())?;
        let at = Nanos(i64::from_le_bytes(*time));
        if at < before.at - MAX_STEP_BACK || at > before.at + MAX_STEP_FORWARD {
            return None;
        }
        let entry = match content {
            [NO_MIDI, TEMPO, fields @ ..] => Entry::Tempo(parse_tempo(fields, at)?),
            [NO_MIDI, VOICE, is_piece @ 0..=1, name @ ..] => {
                let name = str::from_utf8(name).ok().filter(|it| !it.contains('\0'))?;
                Entry::Voice((!name.is_empty()).then(|| VoiceName {
                    name: name.into(),
                    is_piece: *is_piece == 1,
                }))
            }
            midi => Entry::Message(at, parse_message(midi, before.in_sysex)?),
        };
        let in_sysex = match entry {
            Entry::Message(_, Message::Sysex(chunk)) => !chunk.is_last(),
            Entry::Message(..) => false,
            _ => before.in_sysex,
        };
        Some(Record {
            entry,
            context: Context { at, in_sysex },
            rest,
        })
    }

    /// The same, but not if what follows shows that the record itself was hit.
    fn parse_trusted(bytes: &'a [u8], before: Context) -> Option<Record<'a>> {
        let record = Record::parse(bytes, before)?;
        if record.is_followed() {
            return Some(record);
        }
        let last_byte = bytes[bytes.len() - record.rest.len() - 1];
        let runs_into_zeros = last_byte == 0 && record.rest.starts_with(&ZEROS);
        let leaps_ahead = Record::parse(record.rest, before).is_some_and(|next| {
            // A time that has been zeroed is the next record's fault, and not this one's.
            next.context.at >= before.at && !record.rest.starts_with(&ZEROS)
        });
        (!runs_into_zeros && !leaps_ahead).then_some(record)
    }

    /// Whether another record comes next, or the end.
    fn is_followed(&self) -> bool {
        self.rest.is_empty() || Record::parse(self.rest, self.context).is_some()
    }
}

fn parse_tempo(fields: &[u8], written_at: Nanos) -> Option<TempoMark> {
    let (&[at, beat_nanos, whole_note], &[count, note_value, starts_bars @ 0..=1]) =
        fields.as_chunks()
    else {
        return None;
    };
    let mark = TempoMark {
        at: Nanos(i64::from_le_bytes(at)),
        beat_nanos: f64::from_le_bytes(beat_nanos),
        whole_note: i64::from_le_bytes(whole_note),
        meter: Meter::new(count.into(), note_value.into()),
        starts_bars: starts_bars == 1,
    };
    let is_sound = mark.at <= written_at + MAX_STEP_FORWARD
        && mark.beat_nanos.is_normal()
        && mark.beat_nanos > 0.0
        && (1..=i64::from(u32::MAX)).contains(&mark.whole_note);
    is_sound.then_some(mark)
}

fn parse_message(midi: &[u8], in_sysex: bool) -> Option<Message> {
    let byte = |index: usize| midi.get(index).copied().unwrap_or(0);
    if let Some(message) = Message::from_bytes(byte(0), byte(1), byte(2))
        && message.to_bytes().bytes().len() == midi.len()
    {
        return midi[1..].is_ascii().then_some(message);
    }
    let chunk = Chunk::split(midi).next()?;
    let is_whole = chunk.bytes().len() == midi.len();
    (is_whole && (chunk.is_first() || in_sysex)).then_some(Message::Sysex(chunk))
}

/// Reads a journal's records, and finds its way back to them after damage.
pub struct Entries<'a> {
    rest: &'a [u8],
    context: Context,
}

impl Entries<'_> {
    pub fn of(journal: &[u8]) -> Entries<'_> {
        Entries {
            rest: journal.get(HEADER_LEN..).unwrap_or_default(),
            context: Context::default(),
        }
    }

    /// Stray bytes can look like one record, but hardly like two in a row.
    fn time_of_record_at(&self, offset: usize) -> Option<Nanos> {
        let bytes = &self.rest[offset..];
        let record = Record::parse(bytes, self.context)?;
        let is_last = record.rest.len() < RECORD_HEAD_LEN + 3;
        let is_sure = (record.is_followed() || is_last)
            && record.context.at >= self.context.at
            && !bytes.starts_with(&ZEROS);
        is_sure.then_some(record.context.at)
    }

    fn skip_damage(&mut self) -> Gap {
        self.context.in_sysex = false;
        let mut gap = Gap {
            from: self.context.at,
            to: None,
            bytes: 0,
        };
        while gap.to.is_none() && gap.bytes < self.rest.len() {
            gap.bytes += 1;
            gap.to = self.time_of_record_at(gap.bytes);
        }
        self.rest = &self.rest[gap.bytes..];
        gap
    }
}

impl Iterator for Entries<'_> {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        if self.rest.is_empty() {
            return None;
        }
        let Some(record) = Record::parse_trusted(self.rest, self.context) else {
            return Some(Entry::Gap(self.skip_damage()));
        };
        self.rest = record.rest;
        self.context = record.context;
        Some(record.entry)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::property_runner::check;

    const RECORD_LEN: usize = RECORD_HEAD_LEN + 3;
    const RECORDS: usize = 100;

    fn note(index: usize) -> Entry {
        let at = Nanos::from_millis(index as i64 * 501 + 1);
        Entry::Message(at, Message::from_bytes(0x90, index as u8, 64).unwrap())
    }

    fn journal(entries: impl IntoIterator<Item = Entry>) -> Vec<u8> {
        let mut bytes = Vec::new();
        write_header(&mut bytes, 90.0).unwrap();
        for entry in entries {
            match entry {
                Entry::Message(at, message) => write_message(&mut bytes, at, message),
                Entry::Tempo(mark) => write_tempo(&mut bytes, Nanos::ZERO, mark),
                Entry::Voice(voice) => write_voice(&mut bytes, Nanos::ZERO, voice.as_ref()),
                Entry::Gap(_) => unreachable!(),
            }
            .unwrap();
        }
        bytes
    }

    #[test]
    fn every_kind_of_record_is_read_back() {
        let sysex = [&[0xF0][..], &[0; 25], &[0xF7]].concat();
        let entries = || {
            let short = [0x80, 0x90, 0xB0, 0xC0, 0xD0, 0xE0, 0xF2, 0xF8, 0xFA]
                .map(|status| Message::from_bytes(status, 0, 0).unwrap());
            Chunk::split(&sysex)
                .map(Message::Sysex)
                .chain(short)
                .map(|message| Entry::Message(Nanos::ZERO, message))
                .chain([
                    Entry::Voice(Some(VoiceName {
                        name: "flûte".into(),
                        is_piece: true,
                    })),
                    Entry::Tempo(TempoMark {
                        at: Nanos::from_millis(30),
                        beat_nanos: 60e9 / 112.0,
                        whole_note: 2142,
                        meter: Meter::new(7, 8),
                        starts_bars: true,
                    }),
                    Entry::Voice(None),
                ])
        };
        let bytes = journal(entries());
        assert!(Entries::of(&bytes).eq(entries()));
        let header = Header::read(&bytes);
        assert_eq!((header.bpm, header.is_damaged), (Some(90.0), false));
    }

    #[test]
    fn damage_costs_only_the_records_that_it_touches() {
        let damage = (0..RECORDS - 20, 0..RECORD_LEN, RECORD_LEN..150, 0..=1_u8);
        check(300, damage, |(first, offset, len, fill)| {
            let mut bytes = journal((0..RECORDS).map(note));
            let start = first * RECORD_LEN + offset;
            bytes[HEADER_LEN + start..][..len].fill(fill * 0xFF);
            let after = (start + len).div_ceil(RECORD_LEN);
            let read: Vec<Entry> = Entries::of(&bytes).collect();
            let mut spared = (0..first).chain(after..RECORDS);
            assert!(spared.all(|index| read.contains(&note(index))));
            let gaps = read.iter().filter(|entry| matches!(entry, Entry::Gap(_)));
            assert_eq!(gaps.count(), 1);
            // The record in which the damage ends may be read, if its time is nearly whole.
            assert!(read.len() <= first + 2 + RECORDS - after);
        });
    }

    #[test]
    fn a_time_that_leaps_ahead_does_not_hide_the_records_after_it() {
        let mut bytes = journal((0..5).map(note));
        bytes[HEADER_LEN + 2 * RECORD_LEN + 5] = 1;
        let gap = Entry::Gap(Gap {
            from: Nanos::from_millis(502),
            to: Some(Nanos::from_millis(1504)),
            bytes: RECORD_LEN,
        });
        assert!(Entries::of(&bytes).eq([note(0), note(1), gap, note(3), note(4)]));
    }

    #[test]
    fn any_bytes_are_read_to_their_end() {
        let bytes = prop::collection::vec(prop_oneof![0..4_u8, any::<u8>()], 0..200);
        check(200, bytes, |bytes| {
            assert!(Header::read(&bytes).is_damaged);
            assert!(Entries::of(&bytes).count() <= bytes.len());
        });
    }
}
