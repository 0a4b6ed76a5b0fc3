//! The ways out of the process that nobody asked for: signals, panics, and a main thread that is
//! stuck.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

use std::io::Write;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::shared::{Shared, wait_until};

/// How long the main thread has to exit by itself, once the notes are released and the files are
/// finished.
const GRACE_PERIOD: Duration = Duration::from_secs(2);

/// How long each of the last steps may take on a terminal that has stopped reading.
const STEP_TIMEOUT: Duration = Duration::from_millis(500);

pub fn install(shared: &Arc<Shared>) -> Result<()> {
    platform::catch_signals(shared)?;

    // The message is kept until the terminal is restored: printed now, it would vanish with the
    // screen.
    let crashing = shared.clone();
    crate::quiet_panic::set_hook(move |info| {
        crashing.crash(format!(
            "the {} thread {info}",
            thread::current().name().unwrap_or("unnamed")
        ));
    });

    let watched = shared.clone();
    let watchdog = shared.spawn("watchdog", move |_| run_watchdog(watched))?;
    shared.register_watchdog(watchdog.thread());
    Ok(())
}

/// Sleeps until the performance stops, and then ends the process if the main thread does not.
fn run_watchdog(shared: Arc<Shared>) {
    while shared.quit_reason().is_none() {
        thread::park();
    }
    shared.wait_for_silence();
    shared.wait_for_files();
    thread::sleep(GRACE_PERIOD);
    let ending = shared.ending();
    run_with_timeout(move || shared.run_exit_hooks());
    if let Some(crash) = ending.crash {
        run_with_timeout(move || {
            let _ = writeln!(std::io::stderr(), "formula: {crash}");
        });
    }
    // An ordinary exit would flush standard output, which may be what is stuck.
    signal_hook::low_level::exit(ending.failed.into());
}

/// Runs a step that may block for ever, on a thread of its own.
fn run_with_timeout(step: impl FnOnce() + Send + 'static) {
    if let Ok(thread) = thread::Builder::new().spawn(step) {
        wait_until(STEP_TIMEOUT, || thread.is_finished());
    }
}
