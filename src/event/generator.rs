//! Commands for the bank of generators, and streams of them.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::Nanos;

/// How many generators the bank has, and how many cells of sum memory.
pub const GENERATORS: usize = 256;

/// How many tables of samples it has.
pub const TABLES: usize = 64;

/// What a [`Setting`] sets. The numbers are those of Forth programs and of `.gen` files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// A [`Waveform`]'s number.
    Mode,
    /// In hertz.
    Frequency,
    /// The frequency's change in a second.
    Sweep,
    /// 100 is full scale at an output, and 1 is a radian at an input.
    Amplitude,
    /// The amplitude's change in a second.
    Rate,
    /// The cell of sum memory that is added to its phase, counted from 1, or 0 for none.
    Input,
    /// The cell that it adds to, counted in the same way.
    Output,
    /// 0 for none, 1 for the left, 2 for the right, 3 for both by `Pan`.
    Channel,
    Pan,
    /// How much goes to the reverb: 100 is as much as of a built-in instrument.
    Room,
    /// A table of samples counted from 1.
    Table,
    /// Clears every other parameter, and starts the generator.
    Take,
    /// Fades it out, and keeps its parameters for a `Resume`.
    Give,
    Resume,
}

impl Parameter {
    const ALL: [(Parameter, &str); 14] = [
        (Parameter::Mode, "mode"),
        (Parameter::Frequency, "frequency"),
        (Parameter::Sweep, "sweep"),
        (Parameter::Amplitude, "amplitude"),
        (Parameter::Rate, "rate"),
        (Parameter::Input, "input"),
        (Parameter::Output, "output"),
        (Parameter::Channel, "channel"),
        (Parameter::Pan, "pan"),
        (Parameter::Room, "room"),
        (Parameter::Table, "table"),
        (Parameter::Take, "take"),
        (Parameter::Give, "give"),
        (Parameter::Resume, "resume"),
    ];

    pub fn numbered(number: usize) -> Option<Parameter> {
        Parameter::ALL.get(number).map(|&(parameter, _)| parameter)
    }

    pub fn name(self) -> &'static str {
        Parameter::ALL[self as usize].1
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Waveform {
    #[default]
    Off,
    Sine,
    Saw,
    Square,
    Noise,
    /// Its input, as it is at an amplitude of 100.
    Through,
    Sampled,
}

impl Waveform {
    pub fn numbered(number: usize) -> Option<Waveform> {
        use Waveform::*;
        [Off, Sine, Saw, Square, Noise, Through, Sampled]
            .get(number)
            .copied()
    }
}

/// One command to one generator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    pub unit: u8,
    pub parameter: Parameter,
    /// In tenths of a millisecond: how long a frequency or amplitude takes to reach the value.
    pub glide: u16,
    pub value: f32,
}

impl Setting {
    pub fn new(unit: u8, parameter: Parameter, value: f32) -> Setting {
        Setting {
            unit,
            parameter,
            glide: 0,
            value,
        }
    }
}

/// As a trace shows it: the generator, the parameter, the value, and the milliseconds of a glide.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.unit, self.parameter.name())?;
        if !matches!(
            self.parameter,
            Parameter::Take | Parameter::Give | Parameter::Resume
        ) {
            write!(f, " {}", (self.value * 1000.0).round() / 1000.0)?;
        }
        if self.glide > 0 {
            write!(f, " {}", f32::from(self.glide) / 10.0)?;
        }
        Ok(())
    }
}

/// Mono sample data from -1 to 1.
#[derive(Debug, PartialEq)]
pub struct Samples {
    pub rate: u32,
    pub data: Vec<f32>,
}

/// Commands in order of time, from zero.
///
/// As a file it is [`Stream::MAGIC`], the length, and then for each command its time, generator,
/// parameter, glide and value. Times are `i64` nanoseconds, and every number is little-endian.
#[derive(Debug, PartialEq)]
pub struct Stream {
    pub commands: Vec<(Nanos, Setting)>,
    pub length: Nanos,
}

impl Stream {
    const MAGIC: &[u8] = b"formula generators 1\n";
    const RECORD_BYTES: usize = 16;

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Stream::MAGIC.to_vec();
        bytes.extend(self.length.0.to_le_bytes());
        for (at, setting) in &self.commands {
            bytes.extend(at.0.to_le_bytes());
            bytes.extend([setting.unit, setting.parameter as u8]);
            bytes.extend(setting.glide.to_le_bytes());
            bytes.extend(setting.value.to_le_bytes());
        }
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Stream, String> {
        let body = bytes
            .strip_prefix(Stream::MAGIC)
            .ok_or("it is no generator stream, or is from a later version")?;
        let (length, records) = body.split_first_chunk().ok_or("it is cut short")?;
        let length = Nanos(i64::from_le_bytes(*length));
        let (records, []) = records.as_chunks() else {
            return Err("it is cut short".into());
        };
        let mut commands = Vec::with_capacity(records.len());
        let mut previous = Nanos::ZERO;
        for (index, record) in records.iter().enumerate() {
            match Stream::decode_record(record) {
                Some((at, setting)) if (previous..=length).contains(&at) => {
                    commands.push((at, setting));
                    previous = at;
                }
                _ => return Err(format!("its command {} is damaged", index + 1)),
            }
        }
        Ok(Stream { commands, length })
    }

    fn decode_record(record: &[u8; Stream::RECORD_BYTES]) -> Option<(Nanos, Setting)> {
        let [at @ .., unit, parameter, g0, g1, v0, v1, v2, v3] = *record;
        let setting = Setting {
            unit,
            parameter: Parameter::numbered(parameter.into())?,
            glide: u16::from_le_bytes([g0, g1]),
            value: f32::from_le_bytes([v0, v1, v2, v3]),
        };
        setting
            .value
            .is_finite()
            .then_some((Nanos(i64::from_le_bytes(at)), setting))
    }
}

/// A piece's request about samples or streams, which is too large to be an event.
#[derive(Clone, Debug, PartialEq)]
pub enum SampleRequest {
    /// Fills a table, counted from 0, at this time.
    Load {
        at: Nanos,
        table: usize,
        samples: Arc<Samples>,
    },
    /// Writes a stream to a `.gen` file, or its sound to a `.wav` file. The path is relative and
    /// has no `..`; the writer must refuse links that lead out of the working folder.
    Save {
        path: PathBuf,
        stream: Arc<Stream>,
        tables: Vec<Arc<Samples>>,
    },
}
