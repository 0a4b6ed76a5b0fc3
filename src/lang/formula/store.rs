//! The tables of samples, and the streams of generator commands, that pieces keep in memory.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use crate::event::{Samples, Stream, TABLES};
use crate::forth::{Cell, Done, Fault};

/// How many commands all the streams together may hold.
const MAX_COMMANDS: usize = 1 << 22;
const MAX_STREAMS: usize = 4096;

pub type SharedStore = Rc<RefCell<Store>>;

struct Table {
    path: PathBuf,
    samples: Arc<Samples>,
    /// Whether the synth has been given it.
    sent: bool,
}

#[derive(Default)]
pub struct Store {
    tables: Vec<Table>,
    streams: BTreeMap<Cell, Arc<Stream>>,
    last_stream: Cell,
}

impl Store {
    pub fn tables(&self) -> Vec<Arc<Samples>> {
        self.tables
            .iter()
            .map(|table| table.samples.clone())
            .collect()
    }

    pub fn has_table(&self, index: usize) -> bool {
        index < self.tables.len()
    }

    /// Returns the table's index. A file keeps its table when it is read again.
    pub fn add_table(&mut self, path: PathBuf, samples: Samples) -> Done<usize> {
        let known = self.tables.iter().position(|table| table.path == path);
        let table = Table {
            path,
            samples: Arc::new(samples),
            sent: false,
        };
        if let Some(index) = known {
            if self.tables[index].samples != table.samples {
                self.tables[index] = table;
            }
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

    /// The number of a stream that is equal to this one.
    pub fn find_stream(&self, stream: &Stream) -> Option<Cell> {
        self.streams
            .iter()
            .find(|(_, other)| ***other == *stream)
            .map(|(&number, _)| number)
    }

    pub fn add_stream(&mut self, stream: Stream) -> Done<Cell> {
        let kept: usize = self
            .streams
            .values()
            .map(|stream| stream.commands.len())
            .sum();
        if kept + stream.commands.len() > MAX_COMMANDS || self.streams.len() >= MAX_STREAMS {
            let message = format!(
                "more than the limit of {MAX_STREAMS} streams, \
                 or of {MAX_COMMANDS} commands in them"
            );
            return Err(Fault::limit(message).hint("`gen-forget` frees a stream"));
        }
        self.last_stream += 1;
        self.streams.insert(self.last_stream, Arc::new(stream));
        Ok(self.last_stream)
    }

    pub fn stream(&self, number: Cell) -> Done<Arc<Stream>> {
        self.streams.get(&number).cloned().ok_or_else(|| {
            Fault::bad_argument(format!("{number} is not a stream"))
                .hint("`gen-stream` and `gen-load` give one")
        })
    }

    pub fn remove_stream(&mut self, number: Cell) {
        self.streams.remove(&number);
    }
}
