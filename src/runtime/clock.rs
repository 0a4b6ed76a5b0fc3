//! The map between system time and the performance's clock.

use std::collections::VecDeque;

use crate::event::Nanos;

/// System virtual time: a millisecond a unit, unless the tempo is changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Svt(pub i64);

#[derive(Clone, Copy)]
struct Stretch {
    from: Svt,
    at: Nanos,
    /// Nanoseconds a unit.
    unit: f64,
}

/// Every time is worked out from the last change of tempo, so rounding never adds up.
#[derive(Clone)]
pub struct Clock {
    /// In order, and never empty. The first also covers all before it.
    stretches: VecDeque<Stretch>,
}

impl Clock {
    pub fn new(unit: f64) -> Clock {
        Clock {
            stretches: [Stretch {
                from: Svt(0),
                at: Nanos::ZERO,
                unit,
            }]
            .into(),
        }
    }

    #[inline]
    pub fn nanos(&self, time: Svt) -> Nanos {
        let stretch = self
            .stretches
            .iter()
            .rfind(|stretch| stretch.from <= time)
            .unwrap_or(&self.stretches[0]);
        stretch.at
            + Nanos((time.0.saturating_sub(stretch.from.0) as f64 * stretch.unit + 0.5) as i64)
    }

    /// The last unit that has begun by `at`.
    pub fn svt(&self, at: Nanos) -> Svt {
        let index = self
            .stretches
            .iter()
            .rposition(|stretch| stretch.at <= at)
            .unwrap_or(0);
        let stretch = &self.stretches[index];
        let near = stretch
            .from
            .0
            .saturating_add(((at - stretch.at).0 as f64 / stretch.unit + 0.5) as i64);
        let near = Svt(self
            .stretches
            .get(index + 1)
            .map_or(near, |next| near.min(next.from.0)));
        if self.nanos(near) > at {
            Svt(near.0 - 1)
        } else {
            near
        }
    }

    /// Nanoseconds a unit, after the last change.
    pub fn unit(&self) -> f64 {
        self.stretches[self.stretches.len() - 1].unit
    }

    /// Changes the length of a unit from `from` on, and has that time fall at `at`, which is not earlier than it did.
    pub fn change(&mut self, from: Svt, at: Nanos, unit: f64) {
        while self.stretches.len() > 1
            && self.stretches.back().is_some_and(|last| last.from >= from)
        {
            self.stretches.pop_back();
        }
        self.stretches.push_back(Stretch { from, at, unit });
    }

    /// Forgets the tempi that ended before `time`.
    pub fn forget_before(&mut self, time: Svt) {
        while self.stretches.get(1).is_some_and(|next| next.from < time) {
            self.stretches.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_directions_agree_across_a_change() {
        let mut clock = Clock::new(1e6 * 120.0 / 97.3);
        clock.change(Svt(500), clock.nanos(Svt(500)), 333_333.3);
        for time in (1..1000).chain(30_000_000..30_001_000).map(Svt) {
            assert_eq!(clock.svt(clock.nanos(time)), time);
            assert_eq!(clock.svt(clock.nanos(time) - Nanos(1)), Svt(time.0 - 1));
        }
    }
}
