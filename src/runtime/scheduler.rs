//! Giving processes their turns, and keeping one that computes for long from holding up the rest.
//!
//! Such a process is first *held*: set aside in the middle of its turn, to go on when nobody else
//! wants one. If its time comes and it still has not finished, it leaves its group's order and is
//! *busy*: the group moves on without it, and it comes back in at whatever time it finishes.

use super::{Driver, LOOK_AHEAD, Phase, ProcessKey, Runtime, Svt, TimerKind, Turn, Wait};
use crate::event::Nanos;

/// The work in one slice, in units of about one Forth instruction: a third of a millisecond.
pub const SLICE: i64 = 400_000;

/// The work without advancing time after which a process is ended: a few seconds.
pub const WORK_LIMIT: i64 = 3_000_000_000;

/// What a turn costs by itself.
pub const TURN_COST: i64 = 64;

/// The least that a turn in spare time counts for, so that a slice holds only a few of them.
const SPARE_TURN_COST: i64 = SLICE / 16;

/// How many slices a process can keep the others out for, by asking.
const MASKED_SLICES: i64 = 16;

/// A member that is still computing this close to its time leaves its group's order, so that the
/// other members are not late.
const GROUP_MARGIN: Nanos = Nanos::from_millis(10);

/// A top-level process keeps its place in time until it is this late.
const GRACE: Nanos = Nanos::from_millis(2);

/// Why computing has stopped for now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// An [`super::EngineRequest`] waits.
    Request,
    /// The slice is used up.
    Busy,
    /// There is nothing to compute before this time.
    Until(Svt),
    /// Only a command can give any process a turn.
    Idle,
}

impl Pause {
    /// Whether there is more to do at once.
    pub fn is_computing(self) -> bool {
        matches!(self, Pause::Request | Pause::Busy)
    }

    /// Whichever of the two wants to run again first.
    #[must_use]
    pub fn sooner(self, other: Pause) -> Pause {
        match (self, other) {
            (Pause::Until(a), Pause::Until(b)) => Pause::Until(a.min(b)),
            (Pause::Idle, pause) | (pause, Pause::Idle) => pause,
            (Pause::Request, _) => Pause::Request,
            _ => Pause::Busy,
        }
    }
}

impl Runtime {
    /// Runs what may run by now, for about one slice.
    pub fn run(&mut self, driver: &mut impl Driver) -> Pause {
        let mut budget = SLICE;
        self.crowd.follow_clock(self.transport.now());
        loop {
            if self.has_commands() {
                self.carry_out_commands(driver);
            }
            if !self.requests.is_empty() {
                return Pause::Request;
            }
            if budget < 0 {
                return Pause::Busy;
            }
            // Looking through a crowd after every turn would itself take long.
            let is_crowded = self.crowd.is_large() && self.processes.held_count() > 1;
            if self.processes.held_count() > 0 && (budget == SLICE || !is_crowded) {
                let now = self.transport.now();
                let group_limit = self.transport.svt(now + GROUP_MARGIN);
                let process_limit = self.transport.svt(now - GRACE);
                self.processes.release_overdue(group_limit, process_limit);
            }
            if !self.timers.is_empty() && self.fire_timer(driver) {
                budget -= TURN_COST;
            } else if let Some((key, at)) = self.processes.next_in_order() {
                budget -= self.give_turn(driver, key, at, budget, false);
            } else if let Some(key) = self.processes.next_in_spare_time() {
                // A held process keeps its time, and a busy one has lost it.
                let at = self
                    .processes
                    .current_time()
                    .unwrap_or(self.transport.present());
                budget -= self
                    .give_turn(driver, key, at, budget, true)
                    .max(SPARE_TURN_COST);
            } else {
                return self.next_wake().map_or(Pause::Idle, Pause::Until);
            }
        }
    }

    /// Sets a process aside that has used up its slice, unless time waits for it or it has `masked`
    /// the others. Returns whether it did.
    pub fn preempt(&mut self, key: ProcessKey, masked: bool) -> bool {
        let process = &mut self.processes[key];
        process.stall.spent = process.stall.spent.max(SLICE);
        let masked = masked && process.stall.spent < SLICE * MASKED_SLICES;
        if process.is_detached() {
            self.processes.queue_busy(key, false);
        } else if self.policy.time_waits || masked {
            return false;
        } else {
            if !std::mem::replace(&mut process.stall.was_held, true) {
                self.crowd.note_held(self.transport.now());
            }
            self.processes.hold();
        }
        true
    }

    /// When what the last process to take a turn has done takes effect.
    pub fn last_action(&self) -> Svt {
        self.last_turn
            .clamp(self.transport.present(), self.transport.horizon())
    }

    #[inline(always)]
    fn give_turn(
        &mut self,
        driver: &mut impl Driver,
        key: ProcessKey,
        at: Svt,
        budget: i64,
        spare_time: bool,
    ) -> i64 {
        self.last_turn = at;
        self.transport.reach(at);
        let process = &mut self.processes[key];
        let language = process.language();
        process.stall.begin_turn(at);
        driver.take_turn(
            self,
            Turn {
                key,
                language,
                at,
                budget,
                spare_time,
            },
        )
    }

    /// Acts on the first timer, if it is next. A timer goes before the processes that are due at
    /// its time.
    fn fire_timer(&mut self, driver: &mut impl Driver) -> bool {
        let Some(timer) = self.timers.first() else {
            return false;
        };
        let Some(process) = self.processes.get(timer.process) else {
            self.timers.remove_first();
            return true;
        };
        if timer.at > self.transport.horizon() || !self.processes.is_first(timer.at) {
            return false;
        }
        self.timers.remove_first();
        match timer.kind {
            TimerKind::Wake if process.phase == Phase::Wait(Wait::Timer(timer.id)) => {
                self.processes.wake(timer.process, timer.at);
            }
            TimerKind::Wake => {}
            TimerKind::Resume => self.processes.end_suspension(timer.process, timer.at),
            TimerKind::Alarm => driver.alarm(self, timer.process, timer.id, timer.at),
        }
        true
    }

    /// When the next process or timer comes within its look-ahead.
    fn next_wake(&self) -> Option<Svt> {
        let timer = self.timers.first().map(|timer| timer.at - LOOK_AHEAD);
        [self.processes.next_wake(), timer]
            .into_iter()
            .flatten()
            .min()
    }
}
