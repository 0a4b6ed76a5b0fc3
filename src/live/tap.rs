//! Copies of what is sent, for threads that may wait: the trace, the recording and the console.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::fault_injection;
use super::output_port::OutputPort;
use super::shared::{FILE_TIMEOUT, Shared};
use crate::event::Annotation;
use crate::io::{self, Connection, Recording, SendError, Sink, TraceWriter};
use crate::timeline::Sent;

/// A full ring is a blocked output: see [`OutputPort`].
const RING_CAPACITY: usize = 1 << 16;

/// How often files are flushed.
const FLUSH_INTERVAL: Duration = Duration::from_millis(25);

/// So long after the last message a file is flushed once more, which takes a recording to the disk.
/// Then its thread sleeps until the next message.
const SYNC_DELAY: Duration = Duration::from_millis(1100);

/// How long an exit waits for a trace, which may be a pipe that nobody reads.
const TRACE_TIMEOUT: Duration = Duration::from_secs(2);

/// Dispatch's end of a ring.
struct Tap {
    ring: HeapProd<Sent>,
    shared: Arc<Shared>,
    /// Woken for each message.
    reader: Option<Thread>,
}

impl Connection for Tap {
    fn send(&mut self, sent: Sent) -> Result<(), SendError> {
        if self.ring.try_push(sent).is_err() {
            self.shared.counters().dropped.add(1);
            return Err(SendError::Blocked);
        }
        if let Some(reader) = &self.reader {
            reader.unpark();
        }
        Ok(())
    }
}

fn port(ring: HeapProd<Sent>, shared: &Arc<Shared>, reader: Option<Thread>) -> OutputPort {
    let shared = shared.clone();
    OutputPort::for_tap(Box::new(Tap {
        ring,
        shared,
        reader,
    }))
}

/// A tap with no thread of its own: the caller reads the ring.
pub fn console(shared: &Arc<Shared>) -> (OutputPort, HeapCons<Sent>) {
    let (producer, consumer) = HeapRb::new(RING_CAPACITY).split();
    (port(producer, shared, None), consumer)
}

/// Starts a thread that reads a tap's ring. An exit waits up to `timeout` for it.
fn spawn_reader(
    shared: &Arc<Shared>,
    name: &str,
    timeout: Duration,
    body: impl FnOnce(&Shared, HeapCons<Sent>) + Send + 'static,
) -> Result<OutputPort> {
    let (producer, consumer) = HeapRb::new(RING_CAPACITY).split();
    let reader = shared.spawn(name, move |shared| body(shared, consumer))?;
    let port = port(producer, shared, Some(reader.thread().clone()));
    shared.wait_at_exit(reader, timeout);
    Ok(port)
}

pub fn trace(shared: &Arc<Shared>, path: &Path) -> Result<OutputPort> {
    let context = format!("cannot write the trace {}", path.display());
    let mut trace = TraceWriter::new(io::open_stream(path).context(context.clone())?);
    spawn_reader(shared, "trace", TRACE_TIMEOUT, move |shared, ring| {
        if let Err(error) = copy(shared, ring, &mut trace).context(context) {
            shared.fault(&error);
        }
    })
}

/// Records the performance. A folder that cannot be written costs the recording and nothing else.
pub fn recording(
    shared: &Arc<Shared>,
    folder: PathBuf,
    annotations: Receiver<Annotation>,
) -> Result<OutputPort> {
    let recording = Recording::new(folder.clone(), annotations);
    let context = format!("cannot record to {}", folder.display());
    let port = spawn_reader(shared, "recorder", FILE_TIMEOUT, move |shared, ring| {
        if let Err(error) = record(shared, ring, recording).context(context) {
            shared.notice(format!("{error:#}"));
        }
    })?;
    let recovery = shared.spawn("recovery", move |shared| {
        for result in io::recover(&folder) {
            shared.notice(match result {
                Ok(recovery) => recovery.to_string(),
                Err(error) => format!("{error:#}"),
            });
        }
        io::prune(&folder);
    })?;
    shared.wait_at_exit(recovery, FILE_TIMEOUT);
    Ok(port)
}

fn record(shared: &Shared, ring: HeapCons<Sent>, mut recording: Recording) -> std::io::Result<()> {
    copy(shared, ring, &mut recording)?;
    let Some(finished) = recording.finish()? else {
        return Ok(());
    };
    if finished.kept_journal.is_some() {
        shared.notice(finished.to_string());
    }
    if let Some(path) = finished.midi_file {
        shared.set_recording(path);
    }
    Ok(())
}

/// Copies messages until the last has been sent.
fn copy(shared: &Shared, mut ring: HeapCons<Sent>, sink: &mut impl Sink) -> std::io::Result<()> {
    let mut last_message = None;
    loop {
        let is_last_round = shared.is_silenced();
        let had_messages = !ring.is_empty();
        for sent in ring.pop_iter() {
            sink.write(sent)?;
        }
        sink.flush()?;
        if is_last_round {
            return Ok(());
        }
        fault_injection::point(shared.clock());
        if had_messages {
            last_message = Some(Instant::now());
            thread::sleep(FLUSH_INTERVAL);
        } else if let Some(since) = last_message {
            thread::park_timeout(SYNC_DELAY.saturating_sub(since.elapsed()));
            if since.elapsed() >= SYNC_DELAY {
                last_message = None;
            }
        } else {
            thread::park();
        }
    }
}
