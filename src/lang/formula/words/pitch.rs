//! Octaves, tunings and pitch sets. The pitch names themselves are made by rule.

use super::Family;
use crate::forth::WordBody::{Native, Pquan};
use crate::forth::{Cell, Done, Fault, Machine};
use crate::lang::formula::curves::UNITY;
use crate::lang::formula::pquans::{
    CENTS, OCTAVE, SET, SET_INDEX, SET_LAST, SET_ORIGIN, TUNING, TUNING_ORIGIN,
};
use crate::source::{WordFamily, WordRecord};

/// In a tuning's table: the pitch is silent.
pub const UNMAPPED: Cell = Cell::MIN;

/// The octave in which MIDI key 0 lies.
const LOWEST_OCTAVE: Cell = -2;

pub const PITCH: Family = WordFamily {
    title: "Pitch",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "(octave)",
            effect: "( -- n )",
            help: "A pquan: the present octave.",
            example: None,
            body: Pquan(OCTAVE),
        },
        WordRecord {
            name: "(pitch)",
            effect: "( semitones -- pitch )",
            help: "What a pitch name compiles.",
            example: None,
            body: Native(in_octave),
        },
        WordRecord {
            name: "(tuning)",
            effect: "( -- x )",
            help: "A pquan: 0 for equal temperament, 1 for cents, or the address of a scale.",
            example: None,
            body: Pquan(TUNING),
        },
        WordRecord {
            name: "(tuning-origin)",
            effect: "( -- pitch )",
            help: "A pquan: the pitch that the scale leaves as it is.",
            example: None,
            body: Pquan(TUNING_ORIGIN),
        },
        WordRecord {
            name: "(set)",
            effect: "( -- addr )",
            help: "A pquan: the present pitch set.",
            example: None,
            body: Pquan(SET),
        },
        WordRecord {
            name: "(set-origin)",
            effect: "( -- pitch )",
            help: "A pquan: its origin.",
            example: None,
            body: Pquan(SET_ORIGIN),
        },
        WordRecord {
            name: "psind",
            effect: "( -- n )",
            help: "A pquan: the position in the pitch set.",
            example: Some("c majorscale set-ps +ps drop psind ."),
            body: Pquan(SET_INDEX),
        },
        WordRecord {
            name: "pslast",
            effect: "( -- pitch )",
            help: "A pquan: the pitch that the set last gave.",
            example: Some("c majorscale set-ps +ps drop pslast ."),
            body: Pquan(SET_LAST),
        },
    ],
};

fn in_octave(m: &mut Machine) -> Done {
    let semitones = m.pop()?;
    let octaves = m.cell(OCTAVE).wrapping_sub(LOWEST_OCTAVE);
    m.push(octaves.wrapping_mul(12).wrapping_add(semitones))
}

/// A pitch in the running task's tuning, which is not equal temperament, in 1/256 of a semitone.
///
/// A scale in memory is three cells: its count of pitches, its period, and the address of a table
/// of all its intervals but the first.
pub fn tuned(m: &mut Machine, pitch: Cell) -> Done<Option<i64>> {
    let scale = m.cell(TUNING);
    if scale == CENTS {
        return Ok(Some(pitch.into()));
    }
    let count = i64::from(m.fetch(scale)?);
    let period = i64::from(m.fetch(scale.wrapping_add(4))?);
    let table = m.fetch(scale.wrapping_add(8))?;
    if count < 1 {
        return Err(Fault::bad_argument(format!(
            "the tuning has {count} pitches"
        )));
    }
    let origin = i64::from(m.cell(TUNING_ORIGIN));
    let steps = i64::from(pitch) - origin;
    let interval = match steps.rem_euclid(count) as Cell {
        0 => 0,
        degree => m.fetch(table.wrapping_add((degree - 1).wrapping_mul(4)))?,
    };
    if interval == UNMAPPED {
        return Ok(None);
    }
    let periods = steps.div_euclid(count).saturating_mul(period);
    Ok(Some(
        periods.saturating_add(origin * UNITY + i64::from(interval)),
    ))
}
