//! Copies of what is sent, for threads that may wait: the trace, the recording and the console.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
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

/// So long after the last message a file is flushed once more, which takes a recording to the disk.
/// Then its thread sleeps until the next message.
const SETTLE: Duration = Duration::from_millis(1100);

/// How long an exit waits for a trace, which may be a pipe that nobody reads.
const TRACE_PATIENCE: Duration = Duration::from_secs(2);

/// The thread, if there is one, is woken for each message.
struct Tap(HeapProd<Sent>, Arc<Shared>, Option<Thread>);

impl Connection for Tap {
    fn send(&mut self, sent: Sent) -> Result<(), Refusal> {
        self.0
            .try_push(sent)
            .map(|()| self.2.iter().for_each(Thread::unpark))
            .map_err(|_| {
                self.1.dropped.fetch_add(1, Relaxed);
                Refusal::Blocked
            })
    }
}

fn outlet(tap: Tap) -> Outlet {
    Outlet::new(
        Some(Box::new(tap)),
        OutletState::new(String::new()),
        None,
        None,
    )
}

pub fn ring(shared: &Arc<Shared>) -> (Outlet, HeapCons<Sent>) {
    let (producer, consumer) = HeapRb::new(RING).split();
    (outlet(Tap(producer, shared.clone(), None)), consumer)
}

/// Starts a thread that reads a ring, and for which an exit waits so long.
fn writer(
    shared: &Arc<Shared>,
    name: &str,
    patience: Duration,
    body: impl FnOnce(&Shared, HeapCons<Sent>) + Send + 'static,
) -> Result<Outlet> {
    let (producer, consumer) = HeapRb::new(RING).split();
    let writer = shared.spawn(name, move |shared| body(shared, consumer))?;
    let tap = Tap(producer, shared.clone(), Some(writer.thread().clone()));
    shared.add_writer(writer, patience);
    Ok(outlet(tap))
}

pub fn trace(shared: &Arc<Shared>, path: &Path) -> Result<Outlet> {
    let context = format!("cannot write the trace {}", path.display());
    let mut trace = TraceWriter::new(io::create(path).context(context.clone())?);
    writer(shared, "trace", TRACE_PATIENCE, move |shared, ring| {
        if let Err(error) = copy(shared, ring, &mut trace).context(context) {
            shared.fault(&error);
        }
    })
}

/// Records the performance. A folder that cannot be written costs the recording and nothing else.
pub fn recording(shared: &Arc<Shared>, folder: PathBuf, tempo: Option<f64>) -> Result<Outlet> {
    let mut recording = Recording::new(folder.clone(), tempo);
    let context = format!("cannot record to {}", folder.display());
    let outlet = writer(
        shared,
        "recorder",
        FILE_PATIENCE,
        move |shared, ring| match copy(shared, ring, &mut recording)
            .and_then(|()| recording.finish())
            .context(context)
        {
            Ok(path) => path
                .into_iter()
                .for_each(|path| drop(shared.recording.set(path))),
            Err(error) => shared.notice(format!("{error:#}")),
        },
    )?;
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
    let mut latest = None;
    loop {
        let last = shared.silenced.load(SeqCst);
        let any = !ring.is_empty();
        ring.pop_iter().try_for_each(|sent| sink.write(sent))?;
        sink.flush()?;
        if last {
            return Ok(());
        }
        drill::point(&shared.clock);
        if any {
            latest = Some(Instant::now());
            thread::sleep(FLUSH);
        } else if let Some(since) = latest {
            thread::park_timeout(SETTLE.saturating_sub(since.elapsed()));
            latest = latest.filter(|_| since.elapsed() < SETTLE);
        } else {
            thread::park();
        }
    }
}
