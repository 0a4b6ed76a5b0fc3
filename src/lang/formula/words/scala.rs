//! Tunings from Scala files.

use std::sync::Arc;

use tune::key::PianoKey;
use tune::scala::{Kbm, KbmImportError, Scl, SclImportError};
use tune::tuning::KeyboardMapping;

use super::pitch::UNMAPPED;
use crate::forth::{Cell, Done, Family, Fault, family};
use crate::lang::formula::{HostWord, World};
use crate::source::{Source, Span};

pub const SCALA: Family<HostWord> = family! { HostWord, "Pitch", "forth";
    "(scala)" "( \"file\" -- )" "Appends a scale from a `.scl` file." "" => Host(append_scale);
    "scala:" "( \"name\" \"file.scl\" -- )"
        "Makes a tuning, `( origin -- )`, from a Scala file. The file is watched too."
        "scala: thirds thirds.scl 60 thirds 61 $ 63 $" => Forth("scale: (scala)");
    "(scala-map)" "( \"file\" \"file\" -- )" "Appends every key's pitch, from a `.scl` and a `.kbm` file." ""
        => Host(append_mapping);
    "scala-map:" "( \"name\" \"file.scl\" \"file.kbm\" -- )"
        "Makes a tuning, `( -- )`, from a Scala file and a keyboard mapping. Unmapped keys are silent."
        "scala-map: thirds thirds.scl every-other.kbm thirds 60 61 62 3$"
        => Forth("create (scala-map) does> to (tuning) 0 to (tuning-origin)");
};

fn read(w: &mut World) -> Done<Arc<Source>> {
    w.forth.name().and_then(|name| super::files::find(w, &name))
}

/// A fault on a line of a file, counted from 1, or on its last.
fn refuse(source: &Arc<Source>, line: Option<usize>, message: &str) -> Box<Fault> {
    let lines: Vec<&str> = source.text.trim_end().split_inclusive('\n').collect();
    let index = line
        .unwrap_or(usize::MAX)
        .min(lines.len())
        .saturating_sub(1);
    let start: usize = lines[..index].iter().map(|line| line.len()).sum();
    Fault::new(Fault::NO_FILE, message).at(Some(Span::new(
        source,
        start,
        start + lines.get(index).map_or(0, |line| line.trim_end().len()),
    )))
}

fn scale(source: &Arc<Source>) -> Done<Scl> {
    // The description may be an empty line, which the parser would skip.
    let mut lines: Vec<&str> = source.text.lines().collect();
    lines
        .iter_mut()
        .filter(|line| !line.trim_start().starts_with('!'))
        .take(1)
        .for_each(|line| *line = "-");
    let scale = Scl::import(lines.join("\n").as_bytes()).map_err(|error| match error {
        SclImportError::ParseError { line_number, .. } => refuse(
            source,
            Some(line_number),
            "this should be a count, cents such as 701.955, or a ratio such as 3/2",
        ),
        _ => refuse(
            source,
            None,
            "a Scala file has a description, a count, and then that many pitches",
        ),
    })?;
    let sound = scale.num_items() > 0
        && (0..=scale.num_items()).all(|degree| {
            scale
                .relative_pitch_of(degree.into())
                .as_cents()
                .is_finite()
        });
    if sound {
        Ok(scale)
    } else {
        Err(refuse(
            source,
            None,
            "a scale needs at least one pitch, and no ratio with a 0",
        ))
    }
}

fn append_scale(w: &mut World) -> Done {
    let scale = scale(&read(w)?)?;
    let interval =
        |degree: Cell| (scale.relative_pitch_of(degree).as_semitones() * 256.0).round() as Cell;
    let count = Cell::from(scale.num_items());
    [count, interval(count), w.forth.here() + 12]
        .into_iter()
        .chain((1..count).map(interval))
        .try_for_each(|cell| w.forth.comma(cell))
}

fn append_mapping(w: &mut World) -> Done {
    let (scale, source) = (scale(&read(w)?)?, read(w)?);
    let mapping = Kbm::import(source.text.as_bytes()).map_err(|error| match error {
        KbmImportError::ParseError { line_number, .. } => {
            refuse(&source, Some(line_number), "this should be a number, or in the map an x")
        }
        _ => refuse(
            &source,
            None,
            "a mapping has seven numbers, and then a line for each key of its size, the reference key among them",
        ),
    })?;
    let pitch = |key: Cell| {
        let pitch = (&scale, &mapping).maybe_pitch_of(PianoKey::from_midi_number(key));
        pitch.map_or(UNMAPPED, |pitch| {
            ((69.0 + 12.0 * (pitch.as_hz() / 440.0).log2()) * 256.0).round() as Cell
        })
    };
    [128, 128 * 256, w.forth.here() + 12]
        .into_iter()
        .chain((1..128).map(pitch))
        .try_for_each(|cell| w.forth.comma(cell))
}
