//! The performance's clock: wall time, less every stall.
//!
//! The scheduler and dispatch each set a deadline by which they will next run. Whoever reads the
//! clock and finds a deadline long past pauses the clock at that deadline, and it runs on from
//! there when the late thread is back. So no thread ever sees the time that passed in a stall,
//! whichever of them wakes first.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI64, AtomicU64};
use std::time::{Duration, Instant};

use crate::event::Nanos;

/// A thread that is later than this has stalled. Anything shorter is made up for, and counted as
/// lateness.
const STALL: Nanos = Nanos::from_millis(100);

#[derive(Clone, Copy)]
pub enum Worker {
    Scheduler,
    Dispatch,
}

/// Fits one atomic, so that any thread can change it without a lock.
#[derive(Clone, Copy)]
enum ClockState {
    /// The wall time at which the clock read zero.
    Running(Nanos),
    Paused(Nanos),
}

impl ClockState {
    fn pack(self) -> i64 {
        match self {
            ClockState::Running(zero) => zero.0 << 1,
            ClockState::Paused(at) => at.0 << 1 | 1,
        }
    }

    fn unpack(bits: i64) -> ClockState {
        if bits & 1 == 0 {
            ClockState::Running(Nanos(bits >> 1))
        } else {
            ClockState::Paused(Nanos(bits >> 1))
        }
    }
}

/// Any thread may use it. No method allocates, locks or waits.
pub struct Clock {
    epoch: Instant,
    state: AtomicI64,
    scheduler_deadline: AtomicI64,
    dispatch_deadline: AtomicI64,
    stalls: AtomicU64,
}

/// The time from `now` to `then`, or none if that is past.
pub fn time_until(now: Nanos, then: Nanos) -> Duration {
    Duration::from_nanos((then - now).0.max(0) as u64)
}

impl Clock {
    /// It is paused at zero until the scheduler sets a later deadline.
    pub fn new() -> Clock {
        Clock {
            epoch: Instant::now(),
            state: AtomicI64::new(ClockState::Paused(Nanos::ZERO).pack()),
            scheduler_deadline: AtomicI64::new(0),
            dispatch_deadline: AtomicI64::new(i64::MAX),
            stalls: AtomicU64::new(0),
        }
    }

    pub fn now(&self) -> Nanos {
        self.read(|| Nanos(self.epoch.elapsed().as_nanos() as i64))
    }

    pub fn has_started(&self) -> bool {
        self.scheduler_deadline.load(SeqCst) > 0
    }

    /// The worker will run again by this time.
    pub fn set_deadline(&self, worker: Worker, by: Nanos) {
        let deadline = match worker {
            Worker::Scheduler => &self.scheduler_deadline,
            Worker::Dispatch => &self.dispatch_deadline,
        };
        deadline.store(by.0, SeqCst);
    }

    pub fn stalls(&self) -> u64 {
        self.stalls.load(SeqCst)
    }

    /// Tries again if another thread has paused or resumed the clock meanwhile.
    fn read(&self, wall: impl Fn() -> Nanos) -> Nanos {
        loop {
            let bits = self.state.load(SeqCst);
            let wall = wall();
            let scheduler = self.scheduler_deadline.load(SeqCst);
            let deadline = Nanos(scheduler.min(self.dispatch_deadline.load(SeqCst)));
            let (state, now) = match ClockState::unpack(bits) {
                ClockState::Running(zero) if wall - zero > deadline + STALL => {
                    (ClockState::Paused(deadline), deadline)
                }
                ClockState::Running(zero) => (ClockState::Running(zero), wall - zero),
                ClockState::Paused(at) if deadline > at => (ClockState::Running(wall - at), at),
                ClockState::Paused(at) => (ClockState::Paused(at), at),
            };
            if self
                .state
                .compare_exchange(bits, state.pack(), SeqCst, SeqCst)
                .is_ok()
            {
                if state.pack() != bits && matches!(state, ClockState::Paused(_)) {
                    self.stalls.fetch_add(1, SeqCst);
                }
                return now;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_starts_with_the_first_deadline_and_leaves_out_stalls() {
        let clock = Clock::new();
        let read = |wall| clock.read(|| Nanos::from_millis(wall)).0 / 1_000_000;
        let expect_by = |worker, by| clock.set_deadline(worker, Nanos::from_millis(by));
        assert_eq!([read(0), read(700)], [0, 0]);
        expect_by(Worker::Scheduler, 470);
        expect_by(Worker::Dispatch, 250);
        assert_eq!(
            [read(1000), read(1100), read(1300)],
            [0, 100, 300],
            "a little lateness shifts nothing"
        );
        assert_eq!([read(5000), read(6000)], [250, 250]);
        expect_by(Worker::Dispatch, 500);
        assert_eq!([read(7000), read(7100)], [250, 350]);
        assert_eq!(read(9000), 470, "the scheduler can stall alone");
        assert_eq!(clock.stalls(), 2);
    }
}
