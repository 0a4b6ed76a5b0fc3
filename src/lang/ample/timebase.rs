//! The map between ticks and system time.

use std::f64::consts::LN_2;

use super::ticks::Ticks;
use super::{Moment, Seat};

pub const TEMPI: std::ops::RangeInclusive<i32> = 1..=10_000;
const DEFAULT_TEMPO: i32 = 125;

/// System time for a tick, at so many beats a minute.
fn tick_length(tempo: i32) -> f64 {
    60_000.0 / Ticks::BEAT.real() / f64::from(tempo)
}

/// The logarithm of the factor by which a change of `+T` multiplies the tempo.
fn exponent(change: i32) -> f64 {
    f64::from(change) / 64.0 * LN_2
}

/// Why the timebase stands still.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    /// Until `GO`.
    Ready,
    /// By this player's `PAUSE` or `HALT`.
    Paused(Seat),
}

/// Every time is worked out from the last change, so rounding never adds up.
pub struct Timebase {
    /// Where it stands.
    pub now: Ticks,
    pub present: Moment,
    /// Where it stood at `READY`.
    pub origin: Ticks,
    hold: Option<Hold>,
    /// The last change, and the length of a tick there.
    anchor: (Ticks, Moment),
    length: f64,
    /// The tempo's logarithm rises by so much a tick, until then.
    ramp: (f64, Ticks),
    /// What the slider multiplies the tempo by.
    haste: f64,
    /// Ticks pass in no time: until then, while `FAST` is on, and until this rehearsal mark.
    wound: Ticks,
    fast: bool,
    sought: Option<i32>,
}

impl Default for Timebase {
    fn default() -> Timebase {
        Timebase {
            now: Ticks::ZERO,
            present: Moment::default(),
            origin: Ticks::ZERO,
            hold: Some(Hold::Ready),
            anchor: Default::default(),
            length: tick_length(DEFAULT_TEMPO),
            ramp: Default::default(),
            haste: 1.0,
            wound: Ticks::ZERO,
            fast: false,
            sought: None,
        }
    }
}

impl Timebase {
    /// As before any piece, but for the slider and the search for a mark.
    pub fn reset(&mut self) {
        let Timebase {
            now,
            present,
            haste,
            sought,
            ..
        } = *self;
        *self = Timebase {
            now,
            present,
            origin: now,
            anchor: (now, present),
            haste,
            sought,
            ..Timebase::default()
        };
    }

    pub fn hold(&self) -> Option<Hold> {
        self.hold
    }

    pub fn sought(&self) -> Option<i32> {
        self.sought
    }

    /// Whether ticks pass in no time just now, so that notes are not to be struck.
    pub fn is_skipping(&self) -> bool {
        self.fast || self.sought.is_some() || self.now < self.wound
    }

    /// How many ticks after the anchor a time is: within the ramp, and after it.
    fn split(&self, time: Ticks) -> (f64, f64) {
        let turn = self.ramp.1.clamp(self.anchor.0, time.max(self.anchor.0));
        ((turn - self.anchor.0).real(), (time - turn).real().max(0.0))
    }

    fn length_at(&self, time: Ticks) -> f64 {
        self.length * (-self.ramp.0 * self.split(time).0).exp()
    }

    /// The system time from the anchor to a tick, with the slider in the middle and nothing skipped.
    fn span(&self, time: Ticks) -> f64 {
        let ((ramped, steady), slope) = (self.split(time), self.ramp.0);
        let ramped = if slope == 0.0 {
            ramped
        } else {
            -(-slope * ramped).exp_m1() / slope
        };
        self.length * ramped + self.length_at(time) * steady
    }

    /// When it will reach a tick, if nothing changes.
    pub fn when(&self, time: Ticks) -> Option<Moment> {
        let skipped = self.fast || self.sought.is_some();
        let span = if skipped {
            0.0
        } else {
            (self.span(time) - self.span(self.wound)).max(0.0) / self.haste
        };
        self.hold
            .is_none()
            .then(|| self.anchor.1.plus(span).max(self.present))
    }

    /// Where it will stand at a moment, if nothing changes.
    pub fn tick_at(&self, at: Moment) -> Ticks {
        if self.hold.is_some() || self.fast || self.sought.is_some() || at <= self.present {
            return self.now;
        }
        let span = (at.0 - self.anchor.1.0) * self.haste + self.span(self.wound);
        let (slope, turn) = (self.ramp.0, self.ramp.1.max(self.anchor.0));
        let time = match span - self.span(turn) {
            beyond if beyond >= 0.0 || slope == 0.0 => {
                turn + Ticks::from_real(beyond / self.length_at(turn))
            }
            _ => self.anchor.0 + Ticks::from_real(-(-slope * span / self.length).ln_1p() / slope),
        };
        time.max(self.now)
    }

    /// Has the map go on from where the timebase stands, before a change.
    fn settle(&mut self) {
        (self.length, self.anchor) = (self.length_at(self.now), (self.now, self.present));
    }

    pub fn set_hold(&mut self, hold: Option<Hold>) {
        self.settle();
        self.hold = hold;
    }

    pub fn set_tempo(&mut self, tempo: i32) {
        self.settle();
        (self.length, self.ramp) = (tick_length(tempo), Default::default());
    }

    pub fn ramp(&mut self, change: i32, over: Ticks) {
        self.settle();
        let wanted = self.length * (-exponent(change)).exp();
        let target = wanted.clamp(tick_length(*TEMPI.end()), tick_length(*TEMPI.start()));
        if over > Ticks::ZERO {
            self.ramp = ((self.length / target).ln() / over.real(), self.now + over);
        } else {
            (self.length, self.ramp) = (target, Default::default());
        }
    }

    pub fn set_slider(&mut self, position: i32) {
        self.settle();
        self.haste = exponent(position).exp();
    }

    pub fn wind(&mut self, length: Ticks) {
        self.settle();
        self.wound = self.wound.max(self.now) + length.max(Ticks::ZERO);
    }

    pub fn set_fast(&mut self, fast: bool) {
        self.settle();
        self.fast = fast;
    }

    pub fn seek(&mut self, mark: Option<i32>) {
        self.settle();
        self.sought = mark;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_directions_agree_within_a_ramp_and_after_it() {
        let mut timebase = Timebase::default();
        timebase.set_hold(None);
        timebase.set_slider(20);
        timebase.ramp(-50, Ticks::whole(100));
        timebase.wind(Ticks::whole(7));
        for time in (8..300).map(Ticks::whole) {
            let back = timebase.tick_at(timebase.when(time).unwrap());
            assert!((back - time).real().abs() < 1e-5, "{back} for {time}");
        }
    }
}
