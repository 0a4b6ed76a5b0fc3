//! The performance's clock: wall time, less every stall.
//!
//! The scheduler and dispatch each promise a time by which they will next run. Whoever reads the
//! clock and finds a promise long broken stops it at the promised time, and it runs on from there
//! when the laggard is back. So no thread ever sees the time that passed in a stall, whichever of
//! them wakes first.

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
enum State {
    /// The wall time at which the clock read zero.
    Running(Nanos),
    Held(Nanos),
}

impl State {
    fn pack(self) -> i64 {
        match self {
            State::Running(zero) => zero.0 << 1,
            State::Held(at) => at.0 << 1 | 1,
        }
    }

    fn unpack(bits: i64) -> State {
        if bits & 1 == 0 {
            State::Running(Nanos(bits >> 1))
        } else {
            State::Held(Nanos(bits >> 1))
        }
    }
}

pub struct Clock {
    epoch: Instant,
    state: AtomicI64,
    promises: [AtomicI64; 2],
    stalls: AtomicU64,
}

/// The time from `now` to `then`, or none if that is past.
pub fn span(now: Nanos, then: Nanos) -> Duration {
    Duration::from_nanos((then - now).0.max(0) as u64)
}

impl Clock {
    /// It is held at zero until the scheduler makes a later promise.
    pub fn new() -> Clock {
        let (state, promises) = (
            State::Held(Nanos::ZERO).pack().into(),
            [0.into(), i64::MAX.into()],
        );
        Clock {
            epoch: Instant::now(),
            state,
            promises,
            stalls: AtomicU64::new(0),
        }
    }

    pub fn now(&self) -> Nanos {
        self.read(|| Nanos(self.epoch.elapsed().as_nanos() as i64))
    }

    pub fn has_started(&self) -> bool {
        self.promises[Worker::Scheduler as usize].load(SeqCst) > 0
    }

    /// The worker will run again by this time.
    pub fn promise(&self, worker: Worker, by: Nanos) {
        self.promises[worker as usize].store(by.0, SeqCst);
    }

    pub fn stalls(&self) -> u64 {
        self.stalls.load(SeqCst)
    }

    fn read(&self, wall: impl Fn() -> Nanos) -> Nanos {
        loop {
            let (bits, wall) = (self.state.load(SeqCst), wall());
            let promised = Nanos(
                self.promises[0]
                    .load(SeqCst)
                    .min(self.promises[1].load(SeqCst)),
            );
            let (state, now) = match State::unpack(bits) {
                State::Running(zero) if wall - zero > promised + STALL => {
                    (State::Held(promised), promised)
                }
                State::Running(zero) => (State::Running(zero), wall - zero),
                State::Held(at) if promised > at => (State::Running(wall - at), at),
                State::Held(at) => (State::Held(at), at),
            };
            if self
                .state
                .compare_exchange(bits, state.pack(), SeqCst, SeqCst)
                .is_ok()
            {
                if state.pack() != bits && matches!(state, State::Held(_)) {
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
    fn it_starts_with_the_first_promise_and_leaves_out_stalls() {
        let clock = Clock::new();
        let read = |wall| clock.read(|| Nanos::from_millis(wall)).0 / 1_000_000;
        let promise = |worker, by| clock.promise(worker, Nanos::from_millis(by));
        assert_eq!([read(0), read(700)], [0, 0]);
        promise(Worker::Scheduler, 470);
        promise(Worker::Dispatch, 250);
        assert_eq!(
            [read(1000), read(1100), read(1300)],
            [0, 100, 300],
            "a little lateness shifts nothing"
        );
        assert_eq!([read(5000), read(6000)], [250, 250]);
        promise(Worker::Dispatch, 500);
        assert_eq!([read(7000), read(7100)], [250, 350]);
        assert_eq!(read(9000), 470, "the scheduler can stall alone");
        assert_eq!(clock.stalls(), 2);
    }
}
