//! Real-time priority on a Unix that is neither Linux nor macOS.

use std::fmt;

use thread_priority::{RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};

use super::Role;

pub const PRIORITY_CURE: &str = "allow this user the policy SCHED_FIFO";

/// A level of `SCHED_FIFO`.
#[derive(Clone, Copy)]
pub struct Grant(u8);

impl fmt::Display for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SCHED_FIFO at {}", self.0)
    }
}

pub struct Priority(Option<Grant>);

impl Priority {
    pub fn ask(role: Role) -> Priority {
        let level = 20 - role as u8;
        let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
        let thread = thread_priority::thread_native_id();
        let is_set = level.try_into().is_ok_and(|level| {
            let priority = ThreadPriority::Crossplatform(level);
            thread_priority::set_thread_priority_and_policy(thread, priority, policy).is_ok()
        });
        Priority(is_set.then_some(Grant(level)))
    }

    pub fn wait_for_grant(&self) -> Result<Grant, String> {
        self.0.ok_or_else(|| "the kernel does not allow it".into())
    }
}
