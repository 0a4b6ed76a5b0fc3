//! Real-time priority on macOS. That is the time-constraint policy, which Core Audio's threads
//! have. `SCHED_FIFO` is never refused there, but its levels are those of ordinary threads.

use std::fmt;

use audio_thread_priority::promote_current_thread_to_real_time;

use super::Role;

pub const PRIORITY_CURE: &str = "macOS has no setting for it, so please report this";

/// The policy is asked for as if for audio buffers of 2 ms: up to 1 ms of work within each.
const PERIOD_FRAMES: u32 = 96;
const FRAME_RATE: u32 = 48_000;

#[derive(Clone, Copy)]
pub enum Grant {
    TimeConstraint,
}

impl fmt::Display for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Grant::TimeConstraint => f.write_str("the time-constraint policy"),
        }
    }
}

pub struct Priority(Option<Grant>);

impl Priority {
    /// For the calling thread, until it ends.
    pub fn ask(_: Role) -> Priority {
        Priority(ask_for_real_time())
    }

    pub fn wait_for_grant(&self) -> Result<Grant, String> {
        self.0
            .ok_or_else(|| "the kernel has not taken the policy".into())
    }
}

fn ask_for_real_time() -> Option<Grant> {
    // Core MIDI's own thread has the policy already, on terms that are not ours to change.
    if has_time_constraint() {
        return Some(Grant::TimeConstraint);
    }
    // The handle serves only to undo it, and the policy ends with the thread.
    promote_current_thread_to_real_time(PERIOD_FRAMES, FRAME_RATE).ok()?;
    has_time_constraint().then_some(Grant::TimeConstraint)
}

/// Asks the kernel which policy the calling thread has.
fn has_time_constraint() -> bool {
    let mut policy = [0; libc::THREAD_TIME_CONSTRAINT_POLICY_COUNT as usize];
    let mut count = libc::THREAD_TIME_CONSTRAINT_POLICY_COUNT;
    // The kernel sets this if the thread has no such policy, and it has given the defaults.
    let mut is_default = 0;
    // SAFETY: the thread is the calling one, and `policy` has room for `count` integers.
    let status = unsafe {
        libc::thread_policy_get(
            libc::pthread_mach_thread_np(libc::pthread_self()),
            libc::THREAD_TIME_CONSTRAINT_POLICY as libc::thread_policy_flavor_t,
            policy.as_mut_ptr(),
            &mut count,
            &mut is_default,
        )
    };
    status == libc::KERN_SUCCESS && is_default == 0
}
