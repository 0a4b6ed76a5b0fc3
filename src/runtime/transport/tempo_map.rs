//! The map between system time and the performance's clock.

use std::collections::VecDeque;
use std::ops::{Add, Sub};

use crate::event::{Nanos, Stretch};

/// System virtual time: a millisecond a unit, unless the tempo is changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Svt(pub i64);

impl Add<i64> for Svt {
    type Output = Svt;

    #[inline]
    fn add(self, units: i64) -> Svt {
        Svt(self.0 + units)
    }
}

impl Sub<i64> for Svt {
    type Output = Svt;

    #[inline]
    fn sub(self, units: i64) -> Svt {
        Svt(self.0 - units)
    }
}

/// A span of one tempo: from this system time, which falls at this time on the clock.
#[derive(Clone, Copy)]
struct Segment {
    from: Svt,
    at: Nanos,
    /// Nanoseconds a unit.
    unit: f64,
}

/// Every time is worked out from the last change of tempo, so rounding never adds up.
#[derive(Clone)]
pub struct TempoMap {
    /// In order, and never empty. The first also covers all before it.
    segments: VecDeque<Segment>,
}

impl TempoMap {
    pub fn new(unit: f64) -> TempoMap {
        TempoMap {
            segments: [Segment {
                from: Svt(0),
                at: Nanos::ZERO,
                unit,
            }]
            .into(),
        }
    }

    #[inline]
    fn segment_at(&self, time: Svt) -> &Segment {
        self.segments
            .iter()
            .rfind(|segment| segment.from <= time)
            .unwrap_or(&self.segments[0])
    }

    #[inline]
    pub fn nanos(&self, time: Svt) -> Nanos {
        let segment = self.segment_at(time);
        segment.at
            + Nanos((time.0.saturating_sub(segment.from.0) as f64 * segment.unit + 0.5) as i64)
    }

    /// The last unit that has begun by `at`.
    pub fn svt(&self, at: Nanos) -> Svt {
        let index = self
            .segments
            .iter()
            .rposition(|segment| segment.at <= at)
            .unwrap_or(0);
        let segment = &self.segments[index];
        let near = segment
            .from
            .0
            .saturating_add(((at - segment.at).0 as f64 / segment.unit + 0.5) as i64);
        let near = Svt(self
            .segments
            .get(index + 1)
            .map_or(near, |next| near.min(next.from.0)));
        if self.nanos(near) > at {
            Svt(near.0 - 1)
        } else {
            near
        }
    }

    /// The same as [`TempoMap::nanos`], for a time within a unit.
    pub fn exact_nanos(&self, time: f64) -> Nanos {
        let unit = Svt(time.floor() as i64);
        let start = self.nanos(unit);
        let length = self.nanos(unit + 1) - start;
        start + Nanos((length.0 as f64 * (time - time.floor())).round() as i64)
    }

    /// Nanoseconds a unit, at this time.
    pub fn unit_nanos(&self, time: Svt) -> f64 {
        self.segment_at(time).unit
    }

    /// The times from which a unit has a new length.
    pub fn changes(&self) -> impl Iterator<Item = Svt> {
        self.segments.iter().map(|segment| segment.from)
    }

    /// Changes the length of a unit from `from` on, and has that time fall at `at`, which is not
    /// earlier than it did.
    pub fn change(&mut self, from: Svt, at: Nanos, unit: f64) {
        while self.segments.len() > 1 && self.segments.back().is_some_and(|last| last.from >= from)
        {
            self.segments.pop_back();
        }
        self.segments.push_back(Segment { from, at, unit });
    }

    /// Moves every unit that has not begun by the start of the stretch.
    pub fn stretch(&mut self, stretch: Stretch) {
        let from = self.svt(stretch.from) + 1;
        let first = Segment {
            from,
            at: self.nanos(from),
            unit: self.unit_nanos(from),
        };
        let index = self.segments.partition_point(|it| it.from <= from);
        self.segments.insert(index, first);
        for segment in self.segments.range_mut(index..) {
            segment.at = stretch.apply(segment.at);
            segment.unit *= stretch.factor;
        }
    }

    /// Forgets the tempi that ended before `time`.
    pub fn forget_before(&mut self, time: Svt) {
        while self.segments.get(1).is_some_and(|next| next.from < time) {
            self.segments.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_directions_agree_across_a_change() {
        let mut clock = TempoMap::new(1e6 * 120.0 / 97.3);
        clock.change(Svt(500), clock.nanos(Svt(500)), 333_333.3);
        for time in (1..1000).chain(30_000_000..30_001_000).map(Svt) {
            assert_eq!(clock.svt(clock.nanos(time)), time);
            assert_eq!(clock.svt(clock.nanos(time) - Nanos(1)), Svt(time.0 - 1));
        }
    }
}
