//! Faults that no input can cause, injected into a debug build so that tests can watch the
//! real binary.
//!
//! `FORMULA_DRILL="panic dispatch 500"` panics the thread of that name once the clock reads 500 ms,
//! and `"hang scheduler 500"` puts it to sleep for good. A release build has none of this.

use std::sync::LazyLock;
use std::thread;

use super::clock::Clock;
use crate::event::Nanos;

struct InjectedFault {
    hang: bool,
    thread: String,
    at: Nanos,
}

static INJECTED_FAULT: LazyLock<Option<InjectedFault>> = LazyLock::new(|| {
    let spec = std::env::var("FORMULA_DRILL").ok()?;
    let [kind, thread, millis] = spec.split(' ').collect::<Vec<_>>()[..] else {
        return None;
    };
    Some(InjectedFault {
        hang: kind == "hang",
        thread: thread.into(),
        at: Nanos::from_millis(millis.parse().ok()?),
    })
});

/// A place where the calling thread can be made to fail.
pub fn point(clock: &Clock) {
    if cfg!(debug_assertions)
        && let Some(fault) = &*INJECTED_FAULT
        && thread::current().name() == Some(&fault.thread)
        && clock.now() >= fault.at
    {
        assert!(fault.hang, "this is a drill");
        loop {
            thread::park();
        }
    }
}
