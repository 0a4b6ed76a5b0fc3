//! The MIDI files that pieces have named.
//!
//! The word of `midi-file:` holds a number. A file that has changed gets a new one, and that is how
//! a save comes to know which voices it touches.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::forth::{Cell, Done, Fault};
use crate::memory_limit::Claim;
use crate::midi_file::Sequence;
use crate::source::Diagnostic;

/// Of each file. The older ones are for code that falls back.
const VERSIONS_KEPT: usize = 8;
const MAX_SEQUENCES: usize = 4096;

struct Entry {
    number: Cell,
    path: PathBuf,
    sequence: Arc<Sequence>,
    _claim: Claim,
}

#[derive(Default)]
pub struct Sequences {
    /// The one that was named last is last.
    entries: Vec<Entry>,
    last_number: Cell,
    /// What a dry run has found wrong with files that play all the same.
    pub warnings: Vec<Diagnostic>,
}

impl Sequences {
    pub fn number_for(&mut self, path: &Path, sequence: &Arc<Sequence>) -> Done<Cell> {
        let is_it = |entry: &Entry| entry.path == path && entry.sequence == *sequence;
        let entry = match self.entries.iter().position(is_it) {
            Some(index) => self.entries.remove(index),
            None => self.new_entry(path, sequence)?,
        };
        let number = entry.number;
        self.entries.push(entry);
        Ok(number)
    }

    fn new_entry(&mut self, path: &Path, sequence: &Arc<Sequence>) -> Done<Entry> {
        let is_version = |entry: &Entry| entry.path == path;
        if self.entries.iter().filter(|it| is_version(it)).count() >= VERSIONS_KEPT
            && let Some(oldest) = self.entries.iter().position(is_version)
        {
            self.entries.remove(oldest);
        }
        if self.entries.len() >= MAX_SEQUENCES {
            let message = format!("more than the limit of {MAX_SEQUENCES} MIDI files");
            return Err(Fault::limit(message));
        }
        self.last_number += 1;
        Ok(Entry {
            number: self.last_number,
            path: path.into(),
            sequence: sequence.clone(),
            _claim: Claim::of(sequence.size())?,
        })
    }

    pub fn get(&self, number: Cell) -> Done<Arc<Sequence>> {
        let entry = self.entries.iter().rfind(|entry| entry.number == number);
        entry.map(|entry| entry.sequence.clone()).ok_or_else(|| {
            Fault::bad_argument("this word has no MIDI file").hint("`midi-file:` it again")
        })
    }
}
