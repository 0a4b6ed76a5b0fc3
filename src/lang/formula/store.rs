//! The tables of samples, streams of generator commands and MIDI files that pieces keep in memory.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use super::sequences::Sequences;
use crate::event::{Samples, Stream, TABLES};
use crate::forth::{Cell, Done, Fault};
use crate::memory_limit::Claim;

const MAX_STREAMS: usize = 4096;

pub type SharedStore = Rc<RefCell<Store>>;

struct Table {
    path: PathBuf,
    samples: Arc<Samples>,
    /// Whether the synth has been given it.
    sent: bool,
    _claim: Claim,
}

#[derive(Default)]
pub struct Store {
    tables: Vec<Table>,
    streams: BTreeMap<Cell, (Arc<Stream>, Claim)>,
    last_stream: Cell,
    pub sequences: Sequences,
    /// For the text files that have been read.
    texts: Claim,
}

impl Store {
    pub fn tables(&self) -> Vec<Arc<Samples>> {
        self.tables
            .iter()
            .map(|table| table.samples.clone())
            .collect()
    }

    pub fn streams(&self) -> Vec<Arc<Stream>> {
        self.streams
            .values()
            .map(|(stream, _)| stream.clone())
            .collect()
    }

    pub fn claim_for_texts(&mut self, bytes: usize) -> Done {
        Ok(self.texts.grow_to(bytes)?)
    }

    pub fn has_table(&self, index: usize) -> bool {
        index < self.tables.len()
    }

    /// Returns the table's index. A file keeps its table when it is read again.
    pub fn add_table(&mut self, path: PathBuf, samples: Arc<Samples>) -> Done<usize> {
        let known = self.tables.iter().position(|table| table.path == path);
        if let Some(index) =
            known.filter(|&index| Arc::ptr_eq(&self.tables[index].samples, &samples))
        {
            return Ok(index);
        }
        let table = Table {
            _claim: Claim::of(size_of_val(&samples.data[..]))?,
            path,
            samples,
            sent: false,
        };
        if let Some(index) = known {
            self.tables[index] = table;
            return Ok(index);
        }
        if self.tables.len() == TABLES {
            return Err(Fault::limit(format!(
                "more than the limit of {TABLES} tables of samples"
            )));
        }
        self.tables.push(table);
        Ok(self.tables.len() - 1)
    }

    /// A table's samples, if the synth has still to be given them.
    pub fn take_unsent(&mut self, index: usize) -> Option<Arc<Samples>> {
        let table = self.tables.get_mut(index).filter(|table| !table.sent)?;
        table.sent = true;
        Some(table.samples.clone())
    }

    /// The number of a stream, if it has one.
    pub fn find_stream(&self, stream: &Arc<Stream>) -> Option<Cell> {
        let mut streams = self.streams.iter();
        let (&number, _) = streams.find(|(_, (other, _))| Arc::ptr_eq(other, stream))?;
        Some(number)
    }

    pub fn add_stream(&mut self, stream: Arc<Stream>) -> Done<Cell> {
        if self.streams.len() >= MAX_STREAMS {
            let message = format!("more than the limit of {MAX_STREAMS} streams");
            return Err(Fault::limit(message).hint("`gen-forget` frees a stream"));
        }
        let claim = Claim::of(size_of_val(&stream.commands[..]))?;
        self.last_stream += 1;
        self.streams.insert(self.last_stream, (stream, claim));
        Ok(self.last_stream)
    }

    pub fn stream(&self, number: Cell) -> Done<Arc<Stream>> {
        let known = self.streams.get(&number).map(|(stream, _)| stream.clone());
        known.ok_or_else(|| {
            Fault::bad_argument(format!("{number} is not a stream"))
                .hint("`gen-stream` and `gen-load` give one")
        })
    }

    pub fn remove_stream(&mut self, number: Cell) {
        self.streams.remove(&number);
    }
}
