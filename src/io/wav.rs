//! Writing stereo WAV files.
//!
//! This is done by hand because `hound` can neither go beyond 4 GiB nor go on after a failed write.

use std::io::{self, Seek, SeekFrom, Write};
use std::str::FromStr;

use crate::synth::{Frame, Rate};

/// How a format chunk names integers and floats.
const PCM: u16 = 1;
const IEEE_FLOAT: u16 = 3;

/// Beyond 4 GiB a file is RF64, which has its lengths in a `ds64` chunk of this size.
const DS64_LEN: usize = 28;

/// No header is longer.
const MAX_HEADER_LEN: u64 = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BitDepth {
    #[default]
    Int16,
    Int24,
    Float32,
}

impl FromStr for BitDepth {
    type Err = String;

    fn from_str(text: &str) -> Result<BitDepth, String> {
        match text {
            "16" => Ok(BitDepth::Int16),
            "24" => Ok(BitDepth::Int24),
            "float" => Ok(BitDepth::Float32),
            _ => Err("give 16, 24 or float".into()),
        }
    }
}

impl BitDepth {
    fn frame_len(self) -> u16 {
        match self {
            BitDepth::Int16 => 4,
            BitDepth::Int24 => 6,
            BitDepth::Float32 => 8,
        }
    }

    /// The most frames that fit a plain WAV file, which counts its bytes in 32 bits.
    pub fn max_plain_frames(self) -> u64 {
        (u64::from(u32::MAX) - MAX_HEADER_LEN) / u64::from(self.frame_len())
    }

    /// Integers are clipped at full scale. Adding an offset makes the cast round, at less cost
    /// than `round`.
    fn encode(self, frames: &[Frame], bytes: &mut Vec<u8>) {
        let samples = frames.as_flattened().iter();
        match self {
            BitDepth::Int16 => bytes.extend(samples.flat_map(|sample| {
                let rounded = (sample.clamp(-1.0, 1.0) * 32767.0 + 32768.5) as i32 - 32768;
                (rounded as i16).to_le_bytes()
            })),
            BitDepth::Int24 => bytes.extend(samples.flat_map(|sample| {
                let scaled = f64::from(sample.clamp(-1.0, 1.0)) * 8_388_607.0;
                let [low, middle, high, _] =
                    ((scaled + 8_388_608.5) as i32 - 8_388_608).to_le_bytes();
                [low, middle, high]
            })),
            BitDepth::Float32 => bytes.extend(samples.flat_map(|sample| sample.to_le_bytes())),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct WavFormat {
    pub rate: Rate,
    pub depth: BitDepth,
    /// Whether the header has room to become that of RF64. Without it, the file has the short
    /// header that the simplest readers expect, and cannot go beyond 4 GiB.
    pub may_be_long: bool,
}

fn add_chunk(header: &mut Vec<u8>, name: &[u8; 4], body: &[u8]) {
    header.extend(name);
    header.extend((body.len() as u32).to_le_bytes());
    header.extend(body);
}

impl WavFormat {
    /// For a file of so many frames. Its length does not depend on them.
    pub(super) fn header(self, frames: u64) -> Vec<u8> {
        let is_long = frames > self.depth.max_plain_frames();
        let in_32_bits = |len: u64| if is_long { u32::MAX } else { len as u32 }.to_le_bytes();
        let data_len = frames * u64::from(self.depth.frame_len());

        let mut chunks = Vec::new();
        add_chunk(&mut chunks, b"fmt ", &self.format_chunk());
        if self.depth == BitDepth::Float32 {
            add_chunk(&mut chunks, b"fact", &in_32_bits(frames));
        }
        chunks.extend(b"data");
        chunks.extend(in_32_bits(data_len));

        let reserved = if self.may_be_long { 8 + DS64_LEN } else { 0 };
        let riff_len = (b"WAVE".len() + reserved + chunks.len()) as u64 + data_len;
        let mut header = Vec::from(if is_long { b"RF64" } else { b"RIFF" });
        header.extend(in_32_bits(riff_len));
        header.extend(b"WAVE");
        if is_long {
            let mut lengths = [riff_len, data_len, frames].map(u64::to_le_bytes).concat();
            lengths.resize(DS64_LEN, 0);
            add_chunk(&mut header, b"ds64", &lengths);
        } else if self.may_be_long {
            add_chunk(&mut header, b"JUNK", &[0; DS64_LEN]);
        }
        header.extend(chunks);
        header
    }

    fn format_chunk(self) -> Vec<u8> {
        const CHANNELS: u16 = 2;
        let is_float = self.depth == BitDepth::Float32;
        let frame_len = self.depth.frame_len();
        let mut chunk = Vec::new();
        chunk.extend(if is_float { IEEE_FLOAT } else { PCM }.to_le_bytes());
        chunk.extend(CHANNELS.to_le_bytes());
        chunk.extend(self.rate.0.to_le_bytes());
        chunk.extend((self.rate.0 * u32::from(frame_len)).to_le_bytes());
        chunk.extend(frame_len.to_le_bytes());
        chunk.extend((frame_len / CHANNELS * 8).to_le_bytes());
        if is_float {
            // Every encoding but PCM states the length of an extension, here of none.
            chunk.extend(0_u16.to_le_bytes());
        }
        chunk
    }
}

/// Readers see the frames that were there at the last [`WavWriter::update_header`].
pub struct WavWriter<W> {
    out: W,
    format: WavFormat,
    header_len: u64,
    frames: u64,
    /// Whether `out` stands after the last frame. Seeking would empty its buffer, if it has one.
    is_at_end: bool,
    bytes: Vec<u8>,
}

impl<W: Write + Seek> WavWriter<W> {
    /// Writes nothing yet.
    pub fn new(out: W, format: WavFormat) -> WavWriter<W> {
        WavWriter {
            out,
            format,
            header_len: format.header(0).len() as u64,
            frames: 0,
            is_at_end: false,
            bytes: Vec::new(),
        }
    }

    /// Writes frames at a position that is not before the end. What is skipped is silent, since a
    /// hole in a file reads as zeros. After an error the file is as long as before, and can go on.
    pub fn write_at(&mut self, position: u64, frames: &[Frame]) -> io::Result<()> {
        if frames.is_empty() {
            return Ok(());
        }
        let end = position + frames.len() as u64;
        if !self.format.may_be_long && end > self.format.depth.max_plain_frames() {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let was_at_end = std::mem::take(&mut self.is_at_end);
        if !was_at_end || position != self.frames {
            self.out.seek(SeekFrom::Start(self.offset_of(position)))?;
        }
        self.bytes.clear();
        self.format.depth.encode(frames, &mut self.bytes);
        self.out.write_all(&self.bytes)?;
        self.frames = end;
        self.is_at_end = true;
        Ok(())
    }

    pub fn update_header(&mut self) -> io::Result<()> {
        self.is_at_end = false;
        self.out.rewind()?;
        self.out.write_all(&self.format.header(self.frames))?;
        self.out.flush()
    }

    /// The bytes of the header and of every frame that was written whole.
    pub fn file_len(&self) -> u64 {
        self.offset_of(self.frames)
    }

    pub fn get_ref(&self) -> &W {
        &self.out
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.update_header()?;
        Ok(self.out)
    }

    fn offset_of(&self, frame: u64) -> u64 {
        self.header_len + frame * u64::from(self.format.depth.frame_len())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;
    use crate::sound_file;

    fn format(depth: BitDepth, may_be_long: bool) -> WavFormat {
        WavFormat {
            rate: Rate(44_100),
            depth,
            may_be_long,
        }
    }

    #[test]
    fn each_depth_keeps_its_precision_and_a_gap_is_silent() {
        for (depth, step, loudest) in [
            (BitDepth::Int16, 4e-5, 1.0),
            (BitDepth::Int24, 2e-7, 1.0),
            (BitDepth::Float32, 0.0, 1.5),
        ] {
            for may_be_long in [false, true] {
                let mut writer =
                    WavWriter::new(Cursor::new(Vec::new()), format(depth, may_be_long));
                writer.write_at(0, &[[0.123_456_7, -0.5]]).unwrap();
                writer.update_header().unwrap();
                writer.write_at(2, &[[1.5, -1.5]]).unwrap();
                let bytes = writer.finish().unwrap().into_inner();

                let strict = hound::WavReader::new(&bytes[..]).unwrap();
                assert_eq!((strict.duration(), strict.spec().sample_rate), (3, 44_100));
                let read = sound_file::decode(&bytes, 100).unwrap().samples;
                let expected = [0.123_456_7, -0.5, 0.0, 0.0, loudest, -loudest];
                assert_eq!(read.len(), expected.len());
                for (read, expected) in read.iter().zip(expected) {
                    assert!((read - expected).abs() <= step, "{depth:?}: {read}");
                }
            }
        }
    }

    /// The file is sparse, so it takes no room.
    #[cfg(target_os = "linux")]
    #[test]
    fn a_file_beyond_4_gib_becomes_rf64_or_is_refused() {
        use std::io::Read;
        let frames = 1 << 30;
        let write = |may_be_long: bool| {
            let file = tempfile::tempfile().unwrap();
            let mut writer = WavWriter::new(file, format(BitDepth::Int24, may_be_long));
            writer.write_at(frames - 1, &[[0.5; 2]])?;
            writer.finish()
        };
        assert_eq!(
            write(false).unwrap_err().kind(),
            io::ErrorKind::FileTooLarge
        );

        let mut file = write(true).unwrap();
        let mut header = [0; 80];
        file.rewind().unwrap();
        file.read_exact(&mut header).unwrap();
        let number = |at: usize| u64::from_le_bytes(*header[at..].first_chunk().unwrap());
        assert_eq!(&header[..20], b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0");
        assert_eq!(number(20) + 8, file.metadata().unwrap().len());
        assert_eq!([number(28), number(36)], [frames * 6, frames]);
        assert_eq!(&header[72..], b"data\xff\xff\xff\xff");
    }
}
