//! The priority of the calling thread.
//!
//! Each system has a `Priority`, which a thread asks for and keeps while it runs, and a [`Grant`]
//! that names what it got, for `doctor`.

#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(
    all(unix, not(any(target_os = "linux", target_os = "macos"))),
    path = "other_unix.rs"
)]
mod platform;

use std::cell::OnceCell;
use std::thread;
use std::time::{Duration, Instant};

pub use self::platform::{Grant, PRIORITY_CURE, Priority};
#[cfg(target_os = "linux")]
pub use self::platform::{allow_rtkit, ask_for_short_slices, start_helper_threads};
use super::timer;

/// What a real-time thread does. Where the system has levels, they fall in this order.
#[derive(Clone, Copy)]
pub enum Role {
    /// Its work is short, and cannot wait for a buffer to be computed.
    Dispatch,
    Audio,
    /// Last, so that a flood of input cannot hold up what is playing.
    Input,
}

/// Gives the calling thread the priority of an input until it ends. Only its first call does
/// anything.
pub fn raise_input_thread() {
    thread_local! {
        static PRIORITY: OnceCell<Priority> = const { OnceCell::new() };
    }
    PRIORITY.with(|priority| {
        priority.get_or_init(|| Priority::ask(Role::Input));
    });
}

/// How punctually a thread like dispatch woke.
pub struct Wakeups {
    /// The priority that it had, or why it had none.
    pub grant: Result<Grant, String>,
    /// How late it was each time, in rising order.
    pub delays: Vec<Duration>,
}

/// Wakes a thread once a millisecond, `count` times, with the priority and the timer of dispatch.
/// It blocks meanwhile.
pub fn measure_wakeups(count: u32) -> Wakeups {
    #[cfg(target_os = "linux")]
    start_helper_threads();
    let measure = move || {
        let priority = Priority::ask(Role::Dispatch);
        let grant = priority.wait_for_grant();
        let start = Instant::now();
        let mut delays = Vec::with_capacity(count as usize);
        for millis in 1..=count {
            let due = start + Duration::from_millis(millis.into());
            while let Some(left) = due.checked_duration_since(Instant::now()) {
                timer::park_at_most(left);
            }
            delays.push(due.elapsed());
        }
        delays.sort();
        Wakeups { grant, delays }
    };
    thread::spawn(measure)
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Has the calling thread give way to the scheduler and the console. Elsewhere
/// than on Linux, the call would lower the whole process.
pub fn give_way() {
    #[cfg(target_os = "linux")]
    if let Ok(niceness) = rustix::process::getpriority_process(None) {
        let _ = rustix::process::setpriority_process(None, (niceness + 5).min(19));
    }
}
