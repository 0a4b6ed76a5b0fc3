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
use super::output_queue::OutputSender;
use super::waker::Waker;
use super::{Ending, Options, Quit};
use crate::engine::Output;
use crate::event::Nanos;
use crate::source::Diagnostic;

/// How long an exit waits for the last releases to go out.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(2);

/// How long an exit waits for a file to be written.
pub const FILE_TIMEOUT: Duration = Duration::from_secs(20);

/// The engine gets as much stack on its thread as it has on the main thread when it renders.
pub const STACK_BYTES: usize = 8 << 20;

type ExitHook = Box<dyn FnOnce() + Send>;

/// A number that any thread may change without a lock. It orders no other memory.
#[derive(Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }

    pub fn set(&self, count: u64) {
        self.0.store(count, Relaxed);
    }

    pub fn add(&self, count: u64) {
        self.0.fetch_add(count, Relaxed);
    }

    pub fn subtract(&self, count: u64) {
        self.0.fetch_sub(count, Relaxed);
    }

    /// Returns the count, and resets it.
    pub fn take(&self) -> u64 {
        self.0.swap(0, Relaxed)
    }
}

#[derive(Default)]
pub struct Counters {
    /// These three are described at [`super::Status`].
    pub late: Counter,
    pub dropped: Counter,
    pub dropouts: Counter,
    /// Commands that wait for the scheduler.
    pub waiting_commands: Counter,
    /// The total [`super::input_gate::weight`] of the inputs' messages that wait for it.
    pub waiting_input: Counter,
}

/// A thread that has a file or a sound to finish before the process may exit.
struct AwaitedThread {
    thread: JoinHandle<()>,
    timeout: Duration,
}

/// Dispatch and the audio callback may call any method here except those that take or give text, a
/// thread or a hook, and those that wait.
pub struct Shared {
    clock: Clock,
    waker: Waker,
    counters: Counters,
    outputs: OutputSender,
    has_console: bool,
    /// How often the performer has called for panic.
    panics: AtomicU64,
    suspending: AtomicBool,
    waiting_files: AtomicUsize,
    failed: AtomicBool,
    silenced: AtomicBool,
    dispatch: OnceLock<Thread>,
    watchdog: OnceLock<Thread>,
    recording: OnceLock<PathBuf>,
    take: OnceLock<PathBuf>,
    end_time: OnceLock<Nanos>,
    quit_reason: OnceLock<Quit>,
    crash: OnceLock<String>,
    exit_hooks: Mutex<Vec<ExitHook>>,
    awaited_threads: Mutex<Vec<AwaitedThread>>,
}

/// Ignores poisoning: after one thread's panic the others must still be able to shut down.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Polls a condition, at least once and for at most `timeout`. It is for the way out, where a stuck
/// thread must not keep the process alive.
pub fn wait_until(timeout: Duration, mut done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !done() && start.elapsed() < timeout {
        thread::sleep(Duration::from_millis(1));
    }
}

impl Shared {
    pub fn new(outputs: OutputSender, options: &Options) -> Shared {
        Shared {
            clock: Clock::new(),
            waker: Waker::default(),
            counters: Counters::default(),
            outputs,
            has_console: options.console,
            panics: AtomicU64::new(0),
            suspending: AtomicBool::new(false),
            waiting_files: AtomicUsize::new(0),
            failed: AtomicBool::new(false),
            silenced: AtomicBool::new(false),
            dispatch: OnceLock::new(),
            watchdog: OnceLock::new(),
            recording: OnceLock::new(),
            take: OnceLock::new(),
            end_time: OnceLock::new(),
            quit_reason: OnceLock::new(),
            crash: OnceLock::new(),
            exit_hooks: Mutex::default(),
            awaited_threads: Mutex::default(),
        }
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Wakes whoever holds the session.
    pub fn waker(&self) -> &Waker {
        &self.waker
    }

    pub fn counters(&self) -> &Counters {
        &self.counters
    }

    pub fn has_console(&self) -> bool {
        self.has_console
    }

    /// Starts a thread whose panic stops the performance.
    pub fn spawn(
        self: &Arc<Self>,
        name: &str,
        body: impl FnOnce(&Shared) + Send + 'static,
    ) -> Result<JoinHandle<()>> {
        let shared = self.clone();
        let run = move || {
            if catch_unwind(AssertUnwindSafe(|| body(&shared))).is_err() {
                let thread = thread::current();
                let name = thread.name().unwrap_or_default();
                shared.crash(format!("the {name} thread panicked"));
            }
        };
        thread::Builder::new()
            .name(name.into())
            .stack_size(STACK_BYTES)
            .spawn(run)
            .with_context(|| format!("cannot start the {name} thread"))
    }

    /// Also wakes the thread, in case it was wanted before it was known.
    pub fn register_dispatch(&self, thread: &Thread) {
        self.dispatch.get_or_init(|| thread.clone()).unpark();
    }

    /// As [`Shared::register_dispatch`], for the thread that [`Shared::stop`] wakes.
    pub fn register_watchdog(&self, thread: &Thread) {
        self.watchdog.get_or_init(|| thread.clone()).unpark();
    }

    pub fn wake_dispatch(&self) {
        if let Some(dispatch) = self.dispatch.get() {
            dispatch.unpark();
        }
    }

    /// Passes an output on to whoever holds the session. If too much is waiting, it is dropped and
    /// counted.
    pub fn report(&self, output: Output) {
        self.report_without_waking(output);
        self.waker.wake();
    }

    /// The caller must wake [`Shared::waker`] later.
    pub fn report_without_waking(&self, output: Output) {
        if !self.outputs.try_send(output) {
            self.counters.dropped.add(1);
        }
    }

    pub fn notice(&self, text: String) {
        self.report(Output::Notice(text));
    }

    /// Reports a fault in a file or device.
    pub fn fault(&self, error: &anyhow::Error) {
        self.mark_failed();
        self.report(Output::Fault(Diagnostic::new(format!("{error:#}"), None)));
    }

    /// Records a fault for the exit status.
    pub fn mark_failed(&self) {
        self.failed.store(true, Relaxed);
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(Relaxed)
    }

    /// Has the real-time threads fall silent, and returns this panic's number.
    pub fn request_panic(&self) -> u64 {
        let number = self.panics.fetch_add(1, SeqCst) + 1;
        self.wake_dispatch();
        number
    }

    /// The number of the last panic, or 0.
    pub fn latest_panic(&self) -> u64 {
        self.panics.load(SeqCst)
    }

    /// Has dispatch release what is down, because the process is about to be suspended. Waits up to
    /// `timeout` for that.
    #[cfg(unix)]
    pub fn prepare_to_suspend(&self, timeout: Duration) {
        self.suspending.store(true, SeqCst);
        self.wake_dispatch();
        wait_until(timeout, || !self.is_suspending());
    }

    pub fn is_suspending(&self) -> bool {
        self.suspending.load(SeqCst)
    }

    /// Dispatch's answer to a request to suspend.
    pub fn allow_suspend(&self) {
        self.suspending.store(false, SeqCst);
    }

    /// Set once the performance is stopping. Every thread's loop ends on it, or on
    /// [`Shared::is_silenced`].
    pub fn quit_reason(&self) -> Option<Quit> {
        self.quit_reason.get().copied()
    }

    /// Stops the performance. The first reason stands.
    pub fn stop(&self, reason: Quit) {
        let _ = self.quit_reason.set(reason);
        self.wake_dispatch();
        if let Some(watchdog) = self.watchdog.get() {
            watchdog.unpark();
        }
        self.waker.wake();
    }

    pub fn crash(&self, message: String) {
        let _ = self.crash.set(message);
        self.stop(Quit::Crash);
    }

    /// Whether dispatch has sent its last message, or has been given up on.
    pub fn is_silenced(&self) -> bool {
        self.silenced.load(SeqCst)
    }

    /// The time of dispatch's last releases, once it has sent them.
    pub fn end_time(&self) -> Option<Nanos> {
        self.end_time.get().copied()
    }

    pub fn set_end_time(&self, at: Nanos) {
        let _ = self.end_time.set(at);
    }

    pub fn mark_silenced(&self) {
        self.silenced.store(true, SeqCst);
    }

    pub fn wait_for_silence(&self) {
        if self.dispatch.get().is_some() {
            wait_until(SILENCE_TIMEOUT, || self.is_silenced());
        }
        self.mark_silenced();
    }

    pub fn on_exit(&self, hook: ExitHook) {
        lock(&self.exit_hooks).push(hook);
    }

    /// No lock is held while a hook runs, so another thread can run the rest if one blocks.
    pub fn run_exit_hooks(&self) {
        while let Some(hook) = self.pop_exit_hook() {
            hook();
        }
    }

    fn pop_exit_hook(&self) -> Option<ExitHook> {
        lock(&self.exit_hooks).pop()
    }

    /// Makes [`Shared::wait_for_files`] wait for a thread to end, for at most `timeout`.
    pub fn wait_at_exit(&self, thread: JoinHandle<()>, timeout: Duration) {
        lock(&self.awaited_threads).push(AwaitedThread { thread, timeout });
    }

    /// Makes [`Shared::wait_for_files`] wait for the matching [`Shared::end_file_write`].
    pub fn begin_file_write(&self) {
        self.waiting_files.fetch_add(1, SeqCst);
    }

    pub fn end_file_write(&self) {
        self.waiting_files.fetch_sub(1, SeqCst);
    }

    /// Holds the lock meanwhile, so that a second caller also waits.
    pub fn wait_for_files(&self) {
        let mut threads = lock(&self.awaited_threads);
        for AwaitedThread { thread, timeout } in threads.drain(..) {
            thread.thread().unpark();
            wait_until(timeout, || thread.is_finished());
        }
        wait_until(FILE_TIMEOUT, || self.waiting_files.load(SeqCst) == 0);
    }

    pub fn set_recording(&self, path: PathBuf) {
        let _ = self.recording.set(path);
    }

    pub fn set_take(&self, path: PathBuf) {
        let _ = self.take.set(path);
    }

    pub fn ending(&self) -> Ending {
        let crash = self.crash.get().cloned();
        // A console has shown its faults already, and a signal is an ordinary way to stop.
        let faults_count = !self.has_console && self.quit_reason() != Some(Quit::Signal);
        Ending {
            failed: crash.is_some() || faults_count && self.has_failed(),
            crash,
            recording: self.recording.get().cloned(),
            take: self.take.get().cloned(),
        }
    }
}
