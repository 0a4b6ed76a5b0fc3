//! The samples and streams that are kept in memory, and reading them from files.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use hound::{SampleFormat, WavReader};

use crate::event::{SampleRequest, Samples, Stream, TABLES};
use crate::forth::{Cell, Done, Fault};
use crate::lang::formula::{Report, World};
use crate::source::MAX_FILE_BYTES;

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
    last: Cell,
}

impl Store {
    pub fn tables(&self) -> Vec<Arc<Samples>> {
        self.tables
            .iter()
            .map(|table| table.samples.clone())
            .collect()
    }

    /// With `shared`, an equal stream's number is given again, so that saving a piece does not add its files anew.
    pub fn keep(&mut self, stream: Stream, shared: bool) -> Done<Cell> {
        if let Some((&number, _)) = self
            .streams
            .iter()
            .find(|(_, other)| shared && ***other == stream)
        {
            return Ok(number);
        }
        let kept: usize = self
            .streams
            .values()
            .map(|stream| stream.commands.len())
            .sum();
        if kept + stream.commands.len() > MAX_COMMANDS || self.streams.len() >= MAX_STREAMS {
            let message = format!(
                "more than the limit of {MAX_STREAMS} streams, or of {MAX_COMMANDS} commands in them"
            );
            return Err(Fault::limit(message).hint("`gen-forget` frees a stream"));
        }
        self.last += 1;
        self.streams.insert(self.last, Arc::new(stream));
        Ok(self.last)
    }

    pub fn stream(&self, number: Cell) -> Done<Arc<Stream>> {
        self.streams.get(&number).cloned().ok_or_else(|| {
            Fault::bad_argument(format!("{number} is not a stream"))
                .hint("`gen-stream` and `gen-load` give one")
        })
    }

    pub fn forget(&mut self, number: Cell) -> Done {
        self.stream(number)
            .map(|_| drop(self.streams.remove(&number)))
    }
}

impl World {
    /// Gives the synth a table, counted from 1, unless it has it. False if there is no such table.
    pub(super) fn send_table(&mut self, number: usize) -> bool {
        let (mut store, index) = (self.generators.store.borrow_mut(), number.wrapping_sub(1));
        let Some(table) = store.tables.get_mut(index) else {
            return false;
        };
        if !self.policy.rehearsal && !std::mem::replace(&mut table.sent, true) {
            // At the present, since another process that uses it may have computed less far ahead.
            self.reports
                .push(Report::SampleRequest(SampleRequest::Load {
                    at: self.now,
                    table: index,
                    samples: table.samples.clone(),
                }));
        }
        true
    }
}

pub fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Box<Fault> {
    Fault::new(
        Fault::NO_FILE,
        format!("cannot read {}: {cause}", path.display()),
    )
}

/// A file's bytes, from beside the file that is being loaded or from the working folder.
pub fn read(w: &World, name: &str) -> Done<(PathBuf, Vec<u8>)> {
    let beside = w
        .forth
        .reading()
        .filter(|_| !w.forth.is_typed())
        .map(|span| span.source.path.clone());
    for path in w.library.candidates(name, beside.as_deref()) {
        match w.library.files.read(&path) {
            Ok(bytes) if bytes.len() > MAX_FILE_BYTES => {
                return Err(unreadable(
                    &path,
                    format!(
                        "it is larger than the limit of {} MiB",
                        MAX_FILE_BYTES >> 20
                    ),
                ));
            }
            Ok(bytes) => return Ok((path, bytes)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(unreadable(&path, error)),
        }
    }
    Err(Fault::new(
        Fault::NO_FILE,
        format!("there is no file `{name}`"),
    ))
}

/// Its channels are mixed into one.
pub fn read_wav(w: &World, name: &str) -> Done<(PathBuf, Samples)> {
    let (path, bytes) = read(w, name)?;
    let decode = || -> hound::Result<Samples> {
        let mut reader = WavReader::new(&bytes[..])?;
        let spec = reader.spec();
        let scale = (1.0 - f32::from(spec.bits_per_sample)).exp2();
        let mut data = Vec::new();
        match spec.sample_format {
            SampleFormat::Float => reader.samples::<f32>().try_for_each(|sample| {
                sample.map(|it| data.push(if it.is_finite() { it } else { 0.0 }))
            })?,
            SampleFormat::Int => reader
                .samples::<i32>()
                .try_for_each(|sample| sample.map(|it| data.push(it as f32 * scale)))?,
        }
        let data = data
            .chunks(spec.channels.max(1).into())
            .map(|frame| frame.iter().sum::<f32>() / frame.len() as f32);
        Ok(Samples {
            rate: spec.sample_rate,
            data: data.collect(),
        })
    };
    match decode() {
        Ok(samples) => Ok((path, samples)),
        Err(hound::Error::IoError(_)) => Err(unreadable(&path, "it is cut short")),
        Err(error) => Err(unreadable(
            &path,
            format!("it is damaged, or is no plain WAV file ({error})"),
        )),
    }
}

/// A file keeps its table when it is read again.
pub fn load_table(w: &mut World) -> Done {
    let name = w.forth.pop_text()?;
    let (path, samples) = read_wav(w, &name)?;
    let mut store = w.generators.store.borrow_mut();
    let index = store
        .tables
        .iter()
        .position(|table| table.path == path)
        .unwrap_or(store.tables.len());
    let table = Table {
        path,
        samples: Arc::new(samples),
        sent: false,
    };
    match store.tables.get_mut(index) {
        Some(old) if old.samples == table.samples => {}
        Some(old) => *old = table,
        None if index == TABLES => {
            return Err(Fault::limit(format!(
                "more than the limit of {TABLES} tables of samples"
            )));
        }
        None => store.tables.push(table),
    }
    w.forth.push(index as Cell + 1)
}
