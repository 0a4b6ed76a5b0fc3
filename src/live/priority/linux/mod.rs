//! Real-time priority on Linux.
//!
//! A thread first takes `SCHED_FIFO` itself, which needs root or `ulimit -r`. If that is refused it
//! plays on, and the `priority` thread asks RealtimeKit for it (`requests.rs`). The `overload`
//! thread takes the priority from a thread that never rests (`overload.rs`).

mod kernel;
mod overload;
mod registry;
mod requests;
mod rtkit;
mod system_bus;

use std::fmt;
use std::time::Duration;

use self::kernel::{RealTime, ThreadId};
use self::registry::Slot;
pub use self::requests::allow_rtkit;
use super::Role;
use crate::live::shared::wait_until;

pub const PRIORITY_CURE: &str = "install the package `rtkit`, and log in at the machine itself; or \
                                 add `@audio - rtprio 95` to /etc/security/limits.d/audio.conf, \
                                 join the group `audio`, and log in again";

/// The bus may have to start RealtimeKit and polkit first.
const GRANT_TIMEOUT: Duration = Duration::from_secs(10);

/// How many levels a thread is below the highest that we use.
#[derive(Clone, Copy, PartialEq)]
struct Rank(u8);

impl Rank {
    /// Above all the threads that it watches, or it could not stop them on a single core.
    const OVERLOAD_GUARD: Rank = Rank(0);

    fn of(role: Role) -> Rank {
        Rank(role as u8 + 1)
    }

    fn level(self, highest: u8) -> u8 {
        highest.saturating_sub(self.0).max(1)
    }
}

/// What the kernel says that a thread has.
pub struct Grant(RealTime);

impl fmt::Display for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let RealTime { policy, level } = self.0;
        write!(f, "{policy} at {level}")?;
        if requests::has_rtkit_granted() {
            f.write_str(", from RealtimeKit")?;
        }
        Ok(())
    }
}

/// Keeps a thread in the care of the two helper threads. Drop it when that thread ends.
pub struct Priority(Option<&'static Slot>);

impl Priority {
    /// For the calling thread. It never allocates, locks or waits, so the audio callback may call
    /// it. [`start_helper_threads`] must have been called.
    pub fn ask(role: Role) -> Priority {
        Priority::ask_at(Rank::of(role))
    }

    fn ask_at(rank: Rank) -> Priority {
        // These two are the best that a thread can have until it is granted, or if it never is.
        // The kernel would otherwise add 50 µs to every sleep.
        let _ = rustix::thread::set_current_timer_slack(std::num::NonZeroU64::new(1));
        ask_for_short_slices();
        let thread = ThreadId::current();
        // A thread that could not be watched gets no priority.
        let slot = registry::enrol(thread, rank);
        if let Some(slot) = slot {
            if thread.take_fifo(rank) || thread.real_time().is_some() {
                slot.note_answer(true);
                overload::wake();
            } else {
                requests::submit(slot);
            }
        }
        Priority(slot)
    }

    /// Waits for RealtimeKit's answer, if one is due, and then asks the kernel.
    pub fn wait_for_grant(&self) -> Result<Grant, String> {
        let slot = self.0.ok_or("there are too many real-time threads")?;
        wait_until(GRANT_TIMEOUT, || !slot.is_waiting());
        let real_time = slot.thread().and_then(ThreadId::real_time);
        real_time.map(Grant).ok_or_else(requests::last_refusal)
    }
}

impl Drop for Priority {
    fn drop(&mut self) {
        if let Some(slot) = self.0 {
            slot.free();
        }
    }
}

/// Only the first call does anything. It waits for neither thread.
pub fn start_helper_threads() {
    requests::start();
    overload::start();
}

/// Lets the calling thread, of ordinary priority, get a busy core as soon as it wakes. It gets no
/// greater share of the core, so this is safe for one that may compute without end.
pub fn ask_for_short_slices() {
    let thread = ThreadId::current();
    // Any other policy was chosen by whoever started the program.
    if thread.is_ordinary() {
        thread.make_ordinary();
    }
}
