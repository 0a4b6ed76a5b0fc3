//! Copies of what is sent, for threads that may wait: the trace, the recording and the console.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::drill;
use super::outlet::{Outlet, OutletState};
use super::shared::{FILE_PATIENCE, Shared};
use crate::io::{self, Connection, Recording, Refusal, Sink, TraceWriter};
use crate::timeline::Sent;

/// A full ring is a blocked output: see [`Outlet`].
const RING: usize = 1 << 16;

/// How often files are flushed.
const FLUSH: Duration = Duration::from_millis(25);

/// How long an exit waits for a trace, which may be a pipe that nobody reads.
const TRACE_PATIENCE: Duration = Duration::from_secs(2);

struct Tap(HeapProd<Sent>, Arc<Shared>);

impl Connection for Tap {
    fn send(&mut self, sent: Sent) -> Result<(), Refusal> {
        self.0.try_push(sent).map_err(|_| {
            self.1.dropped.fetch_add(1, Relaxed);
            Refusal::Blocked
        })
    }
}

pub fn ring(shared: &Arc<Shared>) -> (Outlet, HeapCons<Sent>) {
    let (producer, consumer) = HeapRb::new(RING).split();
    let tap = Box::new(Tap(producer, shared.clone()));
    (Outlet::new(Some(tap), OutletState::new(String::new()), None, None), consumer)
}

pub fn trace(shared: &Arc<Shared>, path: &Path) -> Result<Outlet> {
    let context = format!("cannot write the trace {}", path.display());
    let mut trace = TraceWriter::new(io::create(path).context(context.clone())?);
    let (outlet, ring) = ring(shared);
    let writer = shared.spawn("trace", move |shared| {
        if let Err(error) = copy(shared, ring, &mut trace).context(context) {
            shared.fault(&error);
        }
    })?;
    shared.add_writer(writer, TRACE_PATIENCE);
    Ok(outlet)
}

/// Records the performance. A folder that cannot be written costs the recording and nothing else.
pub fn recording(shared: &Arc<Shared>, folder: PathBuf, tempo: Option<f64>) -> Result<Outlet> {
    let (outlet, ring) = ring(shared);
    let mut recording = Recording::new(folder.clone(), tempo);
    let context = format!("cannot record to {}", folder.display());
    let writer = shared.spawn("recorder", move |shared| {
        match copy(shared, ring, &mut recording).and_then(|()| recording.finish()).context(context) {
            Ok(path) => path.into_iter().for_each(|path| drop(shared.recording.set(path))),
            Err(error) => shared.notice(format!("{error:#}")),
        }
    })?;
    shared.add_writer(writer, FILE_PATIENCE);
    let recovery = shared.spawn("recovery", move |shared| {
        for result in io::recover(&folder) {
            shared.notice(match result {
                Ok(path) => format!("recovered the recording {}", path.display()),
                Err(error) => format!("{error:#}"),
            });
        }
        io::prune(&folder);
    })?;
    shared.add_writer(recovery, FILE_PATIENCE);
    Ok(outlet)
}

/// Copies messages until the last has been sent.
fn copy(shared: &Shared, mut ring: HeapCons<Sent>, sink: &mut impl Sink) -> std::io::Result<()> {
    loop {
        let last = shared.silenced.load(SeqCst);
        ring.pop_iter().try_for_each(|sent| sink.write(sent))?;
        sink.flush()?;
        if last {
            return Ok(());
        }
        drill::point(&shared.clock);
        thread::park_timeout(FLUSH);
    }
}
