//! Fire drills: faults that no input can cause, staged in a debug build so that tests can watch the
//! real binary.
//!
//! `FORMULA_DRILL="panic dispatch 500"` panics the thread of that name once the clock reads 500 ms,
//! and `"hang scheduler 500"` puts it to sleep for good. A release build has none of this.

use std::sync::LazyLock;
use std::thread;

use super::clock::Clock;
use crate::event::Nanos;

struct Drill {
    hang: bool,
    thread: String,
    at: Nanos,
}

static DRILL: LazyLock<Option<Drill>> = LazyLock::new(|| {
    let order = std::env::var("FORMULA_DRILL").ok()?;
    let [kind, thread, millis] = order.split(' ').collect::<Vec<_>>()[..] else {
        return None;
    };
    Some(Drill {
        hang: kind == "hang",
        thread: thread.into(),
        at: Nanos::from_millis(millis.parse().ok()?),
    })
});

/// A place where the calling thread can be made to fail.
pub fn point(clock: &Clock) {
    if cfg!(debug_assertions)
        && let Some(drill) = &*DRILL
        && thread::current().name() == Some(&drill.thread)
        && clock.now() >= drill.at
    {
        assert!(drill.hang, "this is a drill");
        loop {
            thread::park();
        }
    }
}
