//! Notes that a change of tempo would double or lose.
//!
//! Lengths are rounded otherwise at another tempo, so under swing a downbeat may lie just before
//! the bar line in one run and just after it in the other.

use super::Run;
use super::edits::Edits;
use super::plan::{Fate, Plan};
use crate::forth::reload::reach::Extent;
use crate::runtime::{ProcessKey, Svt};

/// Such a note is within this part of a bar of the line.
pub const NEAR_THE_LINE: i64 = 32;

/// Which of a voice and its heir has played such a note already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ahead {
    Old,
    Heir,
}

/// Finds the private processes that have such a note. `cut` is the live time that the private run
/// has come to.
pub fn find(
    live: Run,
    private: Run,
    plan: &Plan,
    edits: &Edits,
    cut: Svt,
) -> Vec<(ProcessKey, Ahead)> {
    // How long ago a process has played, in parts of a bar.
    let age = |run: Run, key: ProcessKey, now: Svt| {
        let last = run.system.processes[key].last_event();
        let bar = run.runtime.transport.bar_position(now).length as f64;
        last.map_or(f64::MAX, |at| {
            (now.0 - at.0) as f64 * NEAR_THE_LINE as f64 / bar
        })
    };
    let mut found = Vec::new();
    for key in private.voices() {
        let text = private.system.processes[key].birth.text;
        if let Fate::Heir(twin) = plan.fate(key)
            && !edits.changes(text, Extent::Own)
        {
            let old = age(live, twin, cut);
            let new = age(private, key, private.runtime.transport.horizon());
            if old.min(new) < 1.0 && (old - new).abs() > 1.0 {
                found.push((key, if old < new { Ahead::Old } else { Ahead::Heir }));
            }
        }
    }
    found
}
