//! The priority of the calling thread.
//!
//! Each system's `ask_for_real_time` tries its ways in order, and returns a [`Grant`] that names
//! the one that worked. Another way is another variant, and `doctor` prints it.

#[cfg_attr(all(unix, not(target_os = "macos")), path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

use std::thread;
use std::time::{Duration, Instant};

pub use self::platform::{Grant, PRIORITY_CURE, ask_for_real_time};
use super::timer;

/// Levels of `SCHED_FIFO`, tried in turn, since a user's limit may allow only a low one. macOS and
/// Windows have no use for them.
type Levels = [u8; 3];

pub const DISPATCH: Levels = [60, 20, 5];

/// Below dispatch, whose work is short and cannot wait for a buffer to be computed.
pub const AUDIO: Levels = [55, 15, 4];

/// How punctually a thread like dispatch woke.
pub struct Wakeups {
    /// The priority that it was given, if any.
    pub grant: Option<Grant>,
    /// How late it was each time, in rising order.
    pub delays: Vec<Duration>,
}

/// Wakes a thread once a millisecond, `count` times, as dispatch would wake. It blocks meanwhile.
pub fn measure_wakeups(count: u32) -> Wakeups {
    let measure = move || {
        let grant = ask_for_real_time(DISPATCH);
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
