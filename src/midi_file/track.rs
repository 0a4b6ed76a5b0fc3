//! The events of one track.

use encoding_rs::WINDOWS_1252;

use super::chunks::{Layout, TrackChunk};
use super::{Damage, Item, Sequence, Ticks, Timed, Track};
use crate::event::{Chunk, Message, Meter};

const SYSEX: u8 = 0xF0;
/// As a status, it begins a further packet of a system-exclusive message.
const END_OF_SYSEX: u8 = 0xF7;
const META: u8 = 0xFF;

const TRACK_NAME: u8 = 0x03;
const END_OF_TRACK: u8 = 0x2F;
const TEMPO: u8 = 0x51;
const TIME_SIGNATURE: u8 = 0x58;

/// No output takes a longer message.
const MAX_SYSEX_BYTES: usize = 1 << 16;
const MAX_NAME_CHARS: usize = 60;

/// Why an event has not been read.
enum Stop {
    OutOfBytes,
    Damage(Damage),
}

/// Adds a track, and its events as they are written.
pub fn read(layout: &Layout, chunk: &TrackChunk, sequence: &mut Sequence) -> Result<(), Damage> {
    let mut reader = TrackReader {
        bytes: &layout.bytes[..chunk.range.end],
        offset: chunk.range.start,
        has_tempi: layout.fixed_beat_micros.is_none(),
        tick: if layout.is_sequential {
            sequence.end
        } else {
            0
        },
        running_status: None,
        sysex: Vec::new(),
        track: Track::default(),
        sequence,
    };
    while reader.offset < chunk.range.end {
        let start = reader.offset;
        match reader.event() {
            Ok(()) => reader.sequence.end = reader.sequence.end.max(reader.tick),
            Err(Stop::OutOfBytes) if chunk.is_cut_short => break,
            Err(Stop::OutOfBytes) => {
                return Err(Damage::at(start, "an event runs past the end of its track"));
            }
            Err(Stop::Damage(damage)) => return Err(damage),
        }
    }
    let mut track = reader.track;
    track.channels.sort();
    sequence.tracks.push(track);
    Ok(())
}

struct TrackReader<'a> {
    /// The file, up to the end of the track.
    bytes: &'a [u8],
    offset: usize,
    has_tempi: bool,
    tick: Ticks,
    /// By the standard, other kinds of event cancel it. Real files go on using it.
    running_status: Option<u8>,
    /// A system-exclusive message that has not had its last packet yet.
    sysex: Vec<u8>,
    track: Track,
    sequence: &'a mut Sequence,
}

fn damage<T>(offset: usize, cause: impl Into<String>) -> Result<T, Stop> {
    Err(Stop::Damage(Damage::at(offset, cause)))
}

impl<'a> TrackReader<'a> {
    fn take(&mut self, len: usize) -> Result<&'a [u8], Stop> {
        let taken = self.bytes[self.offset..].get(..len);
        let taken = taken.ok_or(Stop::OutOfBytes)?;
        self.offset += len;
        Ok(taken)
    }

    /// A number of variable length: seven bits a byte, in at most four.
    fn number(&mut self) -> Result<u32, Stop> {
        let start = self.offset;
        let mut number = 0;
        for _ in 0..4 {
            let byte = self.take(1)?[0];
            number = number << 7 | u32::from(byte & 0x7F);
            if byte < 0x80 {
                return Ok(number);
            }
        }
        damage(start, "a time or a length has more than four bytes")
    }

    fn counted_bytes(&mut self) -> Result<&'a [u8], Stop> {
        let len = self.number()?;
        self.take(len as usize)
    }

    fn data_bytes(&mut self, len: usize) -> Result<&'a [u8], Stop> {
        let start = self.offset;
        let data = self.take(len)?;
        match data.iter().position(|&byte| byte >= 0x80) {
            Some(index) => damage(
                start + index,
                format!("a value should be below 128, but is {}", data[index]),
            ),
            None => Ok(data),
        }
    }

    fn add(&mut self, item: Item) {
        let channels = &mut self.track.channels;
        channels.extend(item.channel().filter(|it| !channels.contains(it)));
        self.sequence.events.push(Timed {
            tick: self.tick,
            track: self.sequence.tracks.len() as u16,
            item,
        });
    }

    fn event(&mut self) -> Result<(), Stop> {
        self.tick += Ticks::from(self.number()?);
        let start = self.offset;
        match self.take(1)?[0] {
            ..0x80 => {
                self.offset = start;
                match self.running_status {
                    Some(status) => self.channel_message(status),
                    None => damage(start, "the first message of a track has no status byte"),
                }
            }
            status @ 0x80..SYSEX => self.channel_message(status),
            status @ (SYSEX | END_OF_SYSEX) => self.sysex_packet(status, start),
            META => self.meta_event(start),
            // Clock and time code do not belong in a file, but a recorder may have let them in.
            0xF2 => self.data_bytes(2).map(drop),
            0xF1 | 0xF3 => self.data_bytes(1).map(drop),
            0xF6 | 0xF8 | 0xFA..=0xFC | 0xFE => Ok(()),
            status => damage(start, format!("MIDI has no status byte {status:02X}")),
        }
    }

    fn channel_message(&mut self, status: u8) -> Result<(), Stop> {
        self.running_status = Some(status);
        let data = self.data_bytes(Message::data_len(status).unwrap_or(0))?;
        let byte = |index: usize| data.get(index).copied().unwrap_or(0);
        if let Some(message) = Message::from_bytes(status, byte(0), byte(1)) {
            self.add(Item::Message(message));
        }
        Ok(())
    }

    /// The message goes out whole, at the time of its last packet. A packet that continues none is
    /// an escape for bytes of any kind, and is left out.
    fn sysex_packet(&mut self, status: u8, start: usize) -> Result<(), Stop> {
        let packet = self.counted_bytes()?;
        if status == SYSEX {
            self.sysex = vec![SYSEX];
        } else if self.sysex.is_empty() {
            return Ok(());
        }
        self.sysex.extend(packet);
        if self.sysex.last() != Some(&END_OF_SYSEX) {
            return Ok(());
        }
        let message = std::mem::take(&mut self.sysex);
        if message.len() > MAX_SYSEX_BYTES || !message[1..message.len() - 1].is_ascii() {
            self.sequence.warning.get_or_insert_with(|| {
                format!("has a system-exclusive message at byte {start} that cannot be sent")
            });
            return Ok(());
        }
        self.track.has_sysex = true;
        for chunk in Chunk::split(&message) {
            self.add(Item::Message(Message::Sysex(chunk)));
        }
        Ok(())
    }

    fn meta_event(&mut self, start: usize) -> Result<(), Stop> {
        let kind = self.take(1)?[0];
        match (kind, self.counted_bytes()?) {
            (END_OF_TRACK, _) => self.offset = self.bytes.len(),
            (TRACK_NAME, name) if self.track.name.is_none() => self.track.name = plain_name(name),
            (TEMPO, _) if !self.has_tempi => {}
            (TEMPO, [0, 0, 0, ..]) => return damage(start, "a tempo has beats of no length"),
            (TEMPO, &[high, middle, low, ..]) => {
                let micros = u32::from_be_bytes([0, high, middle, low]);
                self.add(Item::Tempo(micros.into()));
            }
            (TEMPO, _) => return damage(start, "a tempo has fewer than three bytes"),
            // It is only for counting bars, so one that makes no sense does no harm.
            (TIME_SIGNATURE, &[count, power @ ..8, ..]) => {
                if let Some(meter) = Meter::new(count.into(), 1 << power) {
                    self.add(Item::Meter(meter));
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// One line with no double quotes, so that a piece can write it. The standard names no encoding.
fn plain_name(bytes: &[u8]) -> Option<String> {
    let text = str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode(bytes).0, Into::into);
    let words = text.split(|c: char| c.is_control() || c.is_whitespace());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let name: String = words.join(" ").chars().take(MAX_NAME_CHARS).collect();
    (!name.is_empty()).then(|| name.trim_end().replace('"', "'"))
}
