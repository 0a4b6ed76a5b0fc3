//! Takes snapshots of the engine for a console, no faster than it can show them.

use std::time::{Duration, Instant};

use ringbuf::HeapProd;
use ringbuf::traits::{Observer, Producer};

use crate::engine::{Engine, ProcessId, Snapshot};
use crate::event::Nanos;

/// The time between snapshots while the engine is running.
const INTERVAL: Duration = Duration::from_millis(33);

/// The time between them when it has not run, and only the beat moves on.
const IDLE_INTERVAL: Duration = Duration::from_millis(100);

/// It belongs to the scheduler thread, and never waits: while the console has not taken the last
/// snapshot, none is made.
pub struct SnapshotThrottle {
    slot: HeapProd<Snapshot>,
    enabled: bool,
    inspected: Option<ProcessId>,
    last: Option<Snapshot>,
    last_taken: Instant,
    engine_has_run: bool,
}

impl SnapshotThrottle {
    pub fn new(slot: HeapProd<Snapshot>) -> SnapshotThrottle {
        SnapshotThrottle {
            slot,
            enabled: false,
            inspected: None,
            last: None,
            last_taken: Instant::now(),
            engine_has_run: true,
        }
    }

    /// The next snapshot is sent even if nothing has changed.
    pub fn set_enabled(&mut self, enabled: bool) {
        self.enabled = enabled;
        self.last = None;
    }

    pub fn inspect(&mut self, process: Option<ProcessId>) {
        self.inspected = process;
    }

    pub fn mark_engine_run(&mut self) {
        self.engine_has_run = true;
    }

    /// `None` while snapshots are off.
    pub fn due_in(&self) -> Option<Duration> {
        let interval = if self.engine_has_run {
            INTERVAL
        } else {
            IDLE_INTERVAL
        };
        self.enabled
            .then(|| interval.saturating_sub(self.last_taken.elapsed()))
    }

    /// Returns whether a snapshot was sent. One that differs from the last only in its time is not.
    pub fn send_if_due(&mut self, engine: &Engine, now: Nanos) -> bool {
        if self.due_in() != Some(Duration::ZERO) {
            return false;
        }
        self.last_taken = Instant::now();
        self.engine_has_run = false;
        if self.slot.is_full() {
            return false;
        }
        let snapshot = engine.snapshot(now, self.inspected);
        if let Some(last) = &mut self.last {
            last.at = snapshot.at;
            if *last == snapshot {
                return false;
            }
        }
        self.last = Some(snapshot.clone());
        self.slot.try_push(snapshot).is_ok()
    }
}
