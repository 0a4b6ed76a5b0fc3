//! Following a piece that keeps its own tempo and bars within system time.

use super::{Svt, Transport};
use crate::event::Meter;

/// Where such a piece is, and how it goes on. Times and lengths are in system time, with their
/// fractions.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub at: f64,
    /// The bar that `at` is in, counted from 0.
    pub bar: i64,
    pub meter: Option<Meter>,
    pub bars: Cycle,
    /// Those of a MIDI clock.
    pub pulses: Cycle,
}

/// Something that recurs, as seen from [`Pace::at`].
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    /// Whether one falls just then.
    pub is_now: bool,
    /// The first one after that, and the distance between those that follow it.
    pub next: f64,
    pub period: f64,
}

impl Transport {
    /// Puts the bar lines and the beats on a piece's. The speed of system time stays as it is.
    pub fn follow(&mut self, pace: Pace) {
        self.is_led = true;
        if let Some(from) = self.bars.follow(pace) {
            self.note_change(Svt(from.round() as i64));
            self.share_tempo(Svt(pace.at.round() as i64), false);
        }
    }

    /// Whether a piece has given its pace, so that lines and pulses may move before they come.
    pub fn is_led(&self) -> bool {
        self.is_led
    }
}
