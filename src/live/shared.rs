//! What the threads of one performance have in common, and the order in which they stop.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle, Thread};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::clock::Clock;
use super::news::{Bell, NewsWriter};
use super::outlet::OutletState;
use super::{Ending, Quit};
use crate::engine::Output;
use crate::source::Diagnostic;

/// How long an exit waits for the last releases to go out.
const SILENCE_PATIENCE: Duration = Duration::from_secs(2);

/// How long an exit waits for a file to be written.
pub const FILE_PATIENCE: Duration = Duration::from_secs(20);

type Hook = Box<dyn FnOnce() + Send>;

/// The dispatch thread and the audio callback touch only the atomics, the clock and the bell.
pub struct Shared {
    pub clock: Clock,
    pub bell: Bell,
    pub outputs: Vec<Arc<OutletState>>,
    pub late: AtomicU64,
    pub dropped: AtomicU64,
    pub dropouts: AtomicU64,
    pub real_time: AtomicBool,
    /// How often the performer has called for panic.
    pub panics: AtomicU64,
    /// Asks dispatch to lift what is down, as the process is about to be suspended. Dispatch clears
    /// it.
    pub hush: AtomicBool,
    /// Commands that wait for the scheduler.
    pub commands: AtomicUsize,
    /// The weight of the inputs' messages that wait for it.
    pub heard: AtomicUsize,
    /// Files that wait to be written.
    pub writes: AtomicUsize,
    pub failed: AtomicBool,
    /// Dispatch has sent its last message.
    pub silenced: AtomicBool,
    pub dispatch: OnceLock<Thread>,
    pub watchdog: OnceLock<Thread>,
    pub recording: OnceLock<PathBuf>,
    pub console: bool,
    news: NewsWriter,
    quit: OnceLock<Quit>,
    crash: OnceLock<String>,
    hooks: Mutex<Vec<Hook>>,
    /// Threads that have a file or a sound to finish, and how long to wait for each.
    writers: Mutex<Vec<(JoinHandle<()>, Duration)>>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits for a condition on the way out, where a stuck thread must not keep the process alive.
pub fn await_within(patience: Duration, mut done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !done() && start.elapsed() < patience {
        thread::sleep(Duration::from_millis(1));
    }
}

impl Shared {
    pub fn new(news: NewsWriter, outputs: Vec<Arc<OutletState>>, console: bool) -> Shared {
        Shared {
            clock: Clock::new(),
            bell: Bell::default(),
            outputs,
            late: AtomicU64::new(0),
            dropped: AtomicU64::new(0),
            dropouts: AtomicU64::new(0),
            real_time: AtomicBool::new(false),
            panics: AtomicU64::new(0),
            hush: AtomicBool::new(false),
            commands: AtomicUsize::new(0),
            heard: AtomicUsize::new(0),
            writes: AtomicUsize::new(0),
            failed: AtomicBool::new(false),
            silenced: AtomicBool::new(false),
            dispatch: OnceLock::new(),
            watchdog: OnceLock::new(),
            recording: OnceLock::new(),
            console,
            news,
            quit: OnceLock::new(),
            crash: OnceLock::new(),
            hooks: Mutex::default(),
            writers: Mutex::default(),
        }
    }

    /// Starts a thread whose panic stops the performance.
    pub fn spawn(
        self: &Arc<Self>,
        name: &str,
        body: impl FnOnce(&Shared) + Send + 'static,
    ) -> Result<JoinHandle<()>> {
        let shared = self.clone();
        let guarded = move || {
            if catch_unwind(AssertUnwindSafe(|| body(&shared))).is_err() {
                shared.crash(format!(
                    "the {} thread panicked",
                    thread::current().name().unwrap_or_default()
                ));
            }
        };
        // The engine gets as much stack here as it has on the main thread when it renders.
        let builder = thread::Builder::new().name(name.into()).stack_size(8 << 20);
        builder
            .spawn(guarded)
            .with_context(|| format!("cannot start the {name} thread"))
    }

    pub fn add_writer(&self, thread: JoinHandle<()>, patience: Duration) {
        lock(&self.writers).push((thread, patience));
    }

    pub fn wake_dispatch(&self) {
        self.dispatch.get().into_iter().for_each(Thread::unpark);
    }

    /// Passes an output on to whoever holds the session.
    pub fn tell(&self, output: Output) {
        if self.news.offer(output) {
            self.bell.ring();
        } else {
            self.dropped.fetch_add(1, Relaxed);
        }
    }

    pub fn notice(&self, text: String) {
        self.tell(Output::Notice(text));
    }

    /// Reports a fault in a file or device.
    pub fn fault(&self, error: &anyhow::Error) {
        self.failed.store(true, Relaxed);
        self.tell(Output::Fault(Diagnostic::new(format!("{error:#}"), None)));
    }

    pub fn quit(&self) -> Option<Quit> {
        self.quit.get().copied()
    }

    /// The first reason stands.
    pub fn stop(&self, reason: Quit) {
        let _ = self.quit.set(reason);
        self.wake_dispatch();
        self.watchdog.get().into_iter().for_each(Thread::unpark);
        self.bell.ring();
    }

    pub fn crash(&self, message: String) {
        let _ = self.crash.set(message);
        self.stop(Quit::Crash);
    }

    pub fn on_exit(&self, hook: Hook) {
        lock(&self.hooks).push(hook);
    }

    pub fn await_silence(&self) {
        if self.dispatch.get().is_some() {
            await_within(SILENCE_PATIENCE, || self.silenced.load(SeqCst));
        }
        self.silenced.store(true, SeqCst);
    }

    /// One at a time, so that another thread can run the rest if one of them blocks.
    pub fn run_exit_hooks(&self) {
        let next = || lock(&self.hooks).pop();
        std::iter::from_fn(next).for_each(|hook| hook());
    }

    /// Keeps the lock meanwhile, so that a second caller also waits.
    pub fn await_files(&self) {
        let mut writers = lock(&self.writers);
        for (writer, patience) in writers.drain(..) {
            writer.thread().unpark();
            await_within(patience, || writer.is_finished());
        }
        await_within(FILE_PATIENCE, || self.writes.load(SeqCst) == 0);
    }

    pub fn ending(&self) -> Ending {
        let crash = self.crash.get().cloned();
        let judged = !self.console && self.quit() != Some(Quit::Signal);
        let failed = crash.is_some() || judged && self.failed.load(Relaxed);
        Ending {
            crash,
            failed,
            recording: self.recording.get().cloned(),
        }
    }
}
