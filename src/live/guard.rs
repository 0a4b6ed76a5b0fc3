//! The ways out of the process that nobody asked for: signals, panics, and a main thread that is
//! stuck.

use std::io::Write;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::shared::{Shared, await_within};

/// How long the main thread has to exit by itself, once the notes are released and the files are
/// finished.
const GRACE: Duration = Duration::from_secs(2);

/// How long each of the last steps may take on a terminal that has stopped reading.
const STEP: Duration = Duration::from_millis(500);

pub fn install(shared: &Arc<Shared>) -> Result<()> {
    #[cfg(unix)]
    catch_signals(shared)?;

    // The message is kept until the terminal is restored: printed now, it would vanish with the
    // screen.
    let crashing = shared.clone();
    std::panic::set_hook(Box::new(move |info| {
        crashing.crash(format!(
            "the {} thread {info}",
            thread::current().name().unwrap_or("unnamed")
        ));
    }));

    let watched = shared.clone();
    let watchdog = shared.spawn("watchdog", move |_| watch(watched))?;
    let _ = shared.watchdog.set(watchdog.thread().clone());
    watchdog.thread().unpark();
    Ok(())
}

#[cfg(unix)]
fn catch_signals(shared: &Arc<Shared>) -> Result<()> {
    use std::sync::atomic::Ordering::SeqCst;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
    let mut signals =
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP])?;
    let serve = move |shared: &Shared| {
        for signal in signals.forever() {
            if signal == SIGTSTP {
                shared.hush.store(true, SeqCst);
                shared.wake_dispatch();
                await_within(STEP, || !shared.hush.load(SeqCst));
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            } else {
                shared.stop(super::Quit::Signal);
            }
        }
    };
    shared.spawn("signals", serve).map(drop)
}

fn watch(shared: Arc<Shared>) {
    while shared.quit().is_none() {
        thread::park();
    }
    shared.await_silence();
    shared.await_files();
    thread::sleep(GRACE);
    let ending = shared.ending();
    attempt(move || shared.run_exit_hooks());
    if let Some(crash) = ending.crash {
        attempt(move || drop(writeln!(std::io::stderr(), "formula: {crash}")));
    }
    // An ordinary exit would flush standard output, which may be what is stuck.
    signal_hook::low_level::exit(ending.failed.into());
}

fn attempt(step: impl FnOnce() + Send + 'static) {
    if let Ok(thread) = thread::Builder::new().spawn(step) {
        await_within(STEP, || thread.is_finished());
    }
}
