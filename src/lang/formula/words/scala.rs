//! Tunings from Scala files.

use std::sync::Arc;

use super::HostWord::Slow;
use super::{Family, file_search};
use crate::forth::Fault;
use crate::forth::WordBody::Host;
use crate::lang::formula::scala::{Mapping, ParseError, Scale};
use crate::lang::formula::{Context, Outcome, tuning};
use crate::source::{Source, Span};
use crate::source::{WordFamily, WordRecord};

pub const SCALA: Family = WordFamily {
    title: "Pitch",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "(scala)",
            effect: "( \"file\" -- )",
            help: "Appends a scale from a `.scl` file.",
            example: None,
            body: Host(Slow(append_scale)),
        },
        WordRecord {
            name: "(scala-map)",
            effect: "( \"file\" \"file\" -- )",
            help: "Appends every key's pitch, from a `.scl` and a `.kbm` file.",
            example: None,
            body: Host(Slow(append_mapping)),
        },
    ],
};

fn append_scale(cx: &mut Context) -> Outcome {
    let scale = read_scale(cx)?;
    Ok(tuning::append_scale(cx.forth(), &scale)?)
}

fn append_mapping(cx: &mut Context) -> Outcome {
    let scale = read_scale(cx)?;
    let source = file_search::read_named(cx, ".kbm")?;
    let mapping = file_search::parse(cx, source, |source| {
        Mapping::parse(&source.text, scale).map_err(|error| refuse(source, error))
    })?;
    Ok(tuning::append_mapping(cx.forth(), &mapping)?)
}

fn read_scale(cx: &mut Context) -> Outcome<Scale> {
    let source = file_search::read_named(cx, ".scl")?;
    file_search::parse(cx, source, |source| {
        Scale::parse(&source.text).map_err(|error| refuse(source, error))
    })
}

/// A fault that points at the line.
fn refuse(source: &Arc<Source>, error: ParseError) -> Box<Fault> {
    let lines: Vec<&str> = source.text.trim_end().split_inclusive('\n').collect();
    let index = error
        .line
        .unwrap_or(usize::MAX)
        .min(lines.len())
        .saturating_sub(1);
    let start: usize = lines[..index].iter().map(|line| line.len()).sum();
    let len = lines.get(index).map_or(0, |line| line.trim_end().len());
    Fault::new(Fault::NO_FILE, error.message).at(Some(Span::new(source, start, start + len)))
}
