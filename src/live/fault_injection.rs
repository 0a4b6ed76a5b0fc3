//! Faults that no input can cause, injected into a debug build so that tests can watch the
//! real binary.
//!
//! `FORMULA_DRILL="panic dispatch 500"` panics the thread of that name once the clock reads 500 ms,
//! and `"hang scheduler 500"` puts it to sleep for good. `"spin dispatch 500"` keeps it busy for a
//! second each time that 500 ms more have passed.
//! A release build has none of this.

use std::sync::LazyLock;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use super::clock::Clock;
use crate::event::Nanos;

const SPIN_TIME: Duration = Duration::from_secs(1);

struct InjectedFault {
    kind: String,
    thread: String,
    at: Nanos,
}

static INJECTED_FAULT: LazyLock<Option<InjectedFault>> = LazyLock::new(|| {
    let spec = std::env::var("FORMULA_DRILL").ok()?;
    let [kind, thread, millis] = spec.split(' ').collect::<Vec<_>>()[..] else {
        return None;
    };
    Some(InjectedFault {
        kind: kind.into(),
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
        match fault.kind.as_str() {
            "spin" => spin_once_in(clock.now().0 / fault.at.0.max(1)),
            "hang" => loop {
                thread::park();
            },
            _ => panic!("this is a drill"),
        }
    }
}

fn spin_once_in(period: i64) {
    static LAST_PERIOD: AtomicI64 = AtomicI64::new(-1);
    if LAST_PERIOD.swap(period, Relaxed) != period {
        let start = Instant::now();
        while start.elapsed() < SPIN_TIME {}
    }
}
