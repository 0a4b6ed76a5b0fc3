//! Tunings from Scala files.

use std::sync::Arc;

use tune::key::PianoKey;
use tune::scala::{Kbm, KbmImportError, Scl, SclImportError};
use tune::tuning::KeyboardMapping;

use super::Family;
use super::HostWord::Plain;
use super::files::read_named;
use super::pitch::UNMAPPED;
use crate::forth::WordBody::Host;
use crate::forth::{Cell, Done, Fault, Machine};
use crate::lang::formula::curves::UNITY;
use crate::lang::formula::{Context, Outcome};
use crate::source::{Source, Span};
use crate::source::{WordFamily, WordRecord};

const KEYS: Cell = 128;

pub const SCALA: Family = WordFamily {
    title: "Pitch",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "(scala)",
            effect: "( \"file\" -- )",
            help: "Appends a scale from a `.scl` file.",
            example: None,
            body: Host(Plain(append_scale)),
        },
        WordRecord {
            name: "(scala-map)",
            effect: "( \"file\" \"file\" -- )",
            help: "Appends every key's pitch, from a `.scl` and a `.kbm` file.",
            example: None,
            body: Host(Plain(append_mapping)),
        },
    ],
};

/// A fault on a line of a file, counted from 1, or on its last.
fn refuse(source: &Arc<Source>, line: Option<usize>, message: &str) -> Box<Fault> {
    let lines: Vec<&str> = source.text.trim_end().split_inclusive('\n').collect();
    let index = line
        .unwrap_or(usize::MAX)
        .min(lines.len())
        .saturating_sub(1);
    let start: usize = lines[..index].iter().map(|line| line.len()).sum();
    let len = lines.get(index).map_or(0, |line| line.trim_end().len());
    Fault::new(Fault::NO_FILE, message).at(Some(Span::new(source, start, start + len)))
}

fn parse_scale(source: &Arc<Source>) -> Done<Scl> {
    // The description may be an empty line, which the parser would skip.
    let mut lines: Vec<&str> = source.text.lines().collect();
    if let Some(description) = lines
        .iter_mut()
        .find(|line| !line.trim_start().starts_with('!'))
    {
        *description = "-";
    }
    let scale = match Scl::import(lines.join("\n").as_bytes()) {
        Ok(scale) => scale,
        Err(SclImportError::ParseError { line_number, .. }) => {
            let message = "this should be a count, cents such as 701.955, or a ratio such as 3/2";
            return Err(refuse(source, Some(line_number), message));
        }
        Err(_) => {
            let message = "a Scala file has a description, a count, and then that many pitches";
            return Err(refuse(source, None, message));
        }
    };
    let is_finite = |degree: u16| {
        scale
            .relative_pitch_of(degree.into())
            .as_cents()
            .is_finite()
    };
    if scale.num_items() == 0 || !(0..=scale.num_items()).all(is_finite) {
        let message = "a scale needs at least one pitch, and no ratio with a 0";
        return Err(refuse(source, None, message));
    }
    Ok(scale)
}

fn parse_mapping(source: &Arc<Source>) -> Done<Kbm> {
    Kbm::import(source.text.as_bytes()).map_err(|error| match error {
        KbmImportError::ParseError { line_number, .. } => {
            let message = "this should be a number, or in the map an x";
            refuse(source, Some(line_number), message)
        }
        _ => {
            let message = "a mapping has seven numbers, and then a line for each key of its size, \
                           the reference key among them";
            refuse(source, None, message)
        }
    })
}

fn to_fixed(semitones: f64) -> Cell {
    (semitones * UNITY as f64).round() as Cell
}

/// Appends a scale as `scale:` wants it: a count, a period, and the address of the table after
/// them.
fn append_tuning(
    m: &mut Machine,
    count: Cell,
    period: Cell,
    interval: impl Fn(Cell) -> Cell,
) -> Done {
    m.comma(count)?;
    m.comma(period)?;
    m.comma(m.here() + 4)?;
    for degree in 1..count {
        m.comma(interval(degree))?;
    }
    Ok(())
}

fn append_scale(cx: &mut Context) -> Outcome {
    let scale = parse_scale(&read_named(cx)?)?;
    let interval = |degree: Cell| to_fixed(scale.relative_pitch_of(degree).as_semitones());
    let count = Cell::from(scale.num_items());
    Ok(append_tuning(cx.forth(), count, interval(count), interval)?)
}

/// A mapping becomes one scale that spans the whole keyboard, from key 0.
fn append_mapping(cx: &mut Context) -> Outcome {
    let scale = parse_scale(&read_named(cx)?)?;
    let mapping = parse_mapping(&read_named(cx)?)?;
    let pitch = |key: Cell| match (&scale, &mapping).maybe_pitch_of(PianoKey::from_midi_number(key))
    {
        Some(pitch) => to_fixed(69.0 + 12.0 * (pitch.as_hz() / 440.0).log2()),
        None => UNMAPPED,
    };
    Ok(append_tuning(
        cx.forth(),
        KEYS,
        to_fixed(KEYS.into()),
        pitch,
    )?)
}
