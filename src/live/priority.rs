//! Real-time priority for the calling thread.

use std::thread;
use std::time::{Duration, Instant};

/// Tried in turn, since a user's limit may allow only a low one.
type Levels = [u8; 3];

pub const DISPATCH: Levels = [60, 20, 5];

/// Below dispatch, whose work is short and cannot wait for a buffer to be computed.
pub const AUDIO: Levels = [55, 15, 4];

/// Sleeps as dispatch does, to each of so many milliseconds. Gives whether it had real-time
/// priority, and how late it woke each time, in rising order.
pub fn measure_wakeups(count: u32) -> (bool, Vec<Duration>) {
    let measure = move || {
        let (real_time, start) = (ask_for_real_time(DISPATCH), Instant::now());
        let wake = |millis: u32| {
            let due = start + Duration::from_millis(millis.into());
            thread::sleep(due.saturating_duration_since(Instant::now()));
            due.elapsed()
        };
        let mut delays: Vec<Duration> = (1..=count).map(wake).collect();
        delays.sort();
        (real_time, delays)
    };
    thread::spawn(measure)
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[cfg(unix)]
pub fn ask_for_real_time(levels: Levels) -> bool {
    use thread_priority::{RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};
    // Without the priority, the kernel would add 50 µs to every sleep.
    #[cfg(target_os = "linux")]
    let _ = rustix::thread::set_current_timer_slack(std::num::NonZeroU64::new(1));
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    levels
        .into_iter()
        .filter_map(|level| level.try_into().ok())
        .any(|level| {
            let (thread, priority) = (
                thread_priority::thread_native_id(),
                ThreadPriority::Crossplatform(level),
            );
            thread_priority::set_thread_priority_and_policy(thread, priority, policy).is_ok()
        })
}

#[cfg(not(unix))]
pub fn ask_for_real_time(_: Levels) -> bool {
    thread_priority::set_current_thread_priority(thread_priority::ThreadPriority::Max).is_ok()
}
