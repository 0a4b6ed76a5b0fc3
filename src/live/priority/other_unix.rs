//! Real-time priority on Linux, and on any Unix but macOS.

use std::fmt;

use thread_priority::{RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};

use super::Levels;

pub const PRIORITY_CURE: &str = "add `@audio - rtprio 95` to /etc/security/limits.d/audio.conf, \
                                 join the group `audio`, and log in again";

pub enum Grant {
    /// By the user's own limit, at this level.
    Fifo(u8),
}

impl fmt::Display for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Grant::Fifo(level) => write!(f, "SCHED_FIFO at {level}"),
        }
    }
}

/// Ordinary users are often refused. The audio callback calls this once, so it must not wait.
pub fn ask_for_real_time(levels: Levels) -> Option<Grant> {
    // Without the priority, the kernel would add 50 µs to every sleep.
    #[cfg(target_os = "linux")]
    let _ = rustix::thread::set_current_timer_slack(std::num::NonZeroU64::new(1));
    let level = levels.into_iter().find(|&level| set_fifo(level));
    level.map(Grant::Fifo)
}

fn set_fifo(level: u8) -> bool {
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    let thread = thread_priority::thread_native_id();
    level.try_into().is_ok_and(|level| {
        let priority = ThreadPriority::Crossplatform(level);
        thread_priority::set_thread_priority_and_policy(thread, priority, policy).is_ok()
    })
}
