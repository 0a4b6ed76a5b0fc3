//! The outside of a MIDI file: its wrapper, its header, and where its tracks lie.

use std::ops::Range;

use super::Damage;

/// A name of four letters, and a length.
const CHUNK_HEAD_LEN: usize = 8;
const HEADER_LEN: usize = 6;

pub fn has_signature(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MThd\0\0") || is_wrapped(bytes)
}

fn is_wrapped(bytes: &[u8]) -> bool {
    bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"RMID")
}

pub struct TrackChunk {
    /// Of its events.
    pub range: Range<usize>,
    /// The file ends before the track does.
    pub is_cut_short: bool,
}

pub struct Layout<'a> {
    pub bytes: &'a [u8],
    /// Format 2: the tracks are played one after another.
    pub is_sequential: bool,
    pub ticks_per_beat: u32,
    /// A file in SMPTE time has no beats, and so no tempo. Its second is taken for a beat.
    pub fixed_beat_micros: Option<f64>,
    pub tracks: Vec<TrackChunk>,
    pub is_cut_short: bool,
}

impl Layout<'_> {
    pub fn read(bytes: &[u8]) -> Result<Layout<'_>, Damage> {
        let start = find_header(bytes)?;
        let cut = || Damage::at(bytes.len(), "the file ends within its header");
        let (_, header) = chunk_at(bytes, start, u32::from_be_bytes).ok_or_else(cut)?;
        if header.len() < HEADER_LEN {
            let cause = format!("the header has {} bytes, and not 6", header.len());
            return Err(Damage::at(start + 4, cause));
        }
        let fields = bytes.get(header.clone()).ok_or_else(cut)?;
        let field = |index: usize| u16::from_be_bytes([fields[index], fields[index + 1]]);
        if field(0) > 2 {
            let cause = format!("there are formats 0, 1 and 2, but this is {}", field(0));
            return Err(Damage::at(header.start, cause));
        }
        let (ticks_per_beat, fixed_beat_micros) =
            division(field(4)).map_err(|cause| Damage::at(header.start + 4, cause))?;
        let mut layout = Layout {
            bytes,
            is_sequential: field(0) == 2,
            ticks_per_beat,
            fixed_beat_micros,
            tracks: Vec::new(),
            is_cut_short: false,
        };
        layout.find_tracks(header.end, field(2).into())?;
        Ok(layout)
    }

    /// Chunks of other kinds are skipped, and so is whatever follows the last track.
    fn find_tracks(&mut self, mut offset: usize, count: usize) -> Result<(), Damage> {
        while self.tracks.len() < count && !self.is_cut_short {
            let Some((name, range)) = chunk_at(self.bytes, offset, u32::from_be_bytes) else {
                self.is_cut_short = true;
                break;
            };
            self.is_cut_short = range.end > self.bytes.len();
            if name == b"MTrk" {
                self.tracks.push(TrackChunk {
                    range: range.start..range.end.min(self.bytes.len()),
                    is_cut_short: self.is_cut_short,
                });
            } else if !name.iter().all(|byte| (b' '..=b'~').contains(byte)) {
                let cause = format!("track {} should begin here", self.tracks.len());
                return Err(Damage::at(offset, cause));
            }
            offset = range.end;
        }
        Ok(())
    }
}

/// A chunk's name, and where its contents are, which may be beyond the end.
fn chunk_at(
    bytes: &[u8],
    offset: usize,
    number: fn([u8; 4]) -> u32,
) -> Option<(&[u8; 4], Range<usize>)> {
    let (name, rest) = bytes.get(offset..)?.split_first_chunk()?;
    let len = number(*rest.first_chunk()?) as usize;
    let start = offset + CHUNK_HEAD_LEN;
    Some((name, start..start.saturating_add(len)))
}

fn find_header(bytes: &[u8]) -> Result<usize, Damage> {
    let mut start = 0;
    if is_wrapped(bytes) {
        let mut offset = 12;
        start = loop {
            match chunk_at(bytes, offset, u32::from_le_bytes) {
                Some((b"data", range)) => break range.start,
                // RIFF pads each chunk to an even length.
                Some((_, range)) => offset = range.end.saturating_add(range.len() % 2),
                None => return Err(Damage::at(bytes.len(), "the RIFF wrapper holds no music")),
            }
        };
    }
    match &bytes[start..] {
        [] => Err(Damage::at(start, "the file is empty")),
        rest if rest.starts_with(b"MThd") => Ok(start),
        _ => Err(Damage::at(
            start,
            "this is no MIDI file, which would begin with `MThd`",
        )),
    }
}

/// The ticks of a beat, and for SMPTE time its microseconds.
fn division(field: u16) -> Result<(u32, Option<f64>), String> {
    let [frame_rate, ticks_per_frame] = field.to_be_bytes();
    let (frames, beat_micros) = match frame_rate as i8 {
        0.. if field == 0 => return Err("a beat has no ticks".into()),
        0.. => return Ok((field.into(), None)),
        _ if ticks_per_frame == 0 => return Err("a frame has no ticks".into()),
        // Drop-frame time has 30 frames in 1.001 seconds.
        -29 => (30, 1_001_000.0),
        rate @ (-24 | -25 | -30) => (rate.unsigned_abs(), 1_000_000.0),
        rate => {
            let rate = rate.unsigned_abs();
            return Err(format!("{rate} frames a second is no SMPTE rate"));
        }
    };
    let ticks = u32::from(frames) * u32::from(ticks_per_frame);
    Ok((ticks, Some(beat_micros)))
}
