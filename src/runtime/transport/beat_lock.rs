//! Which of a Link session's beats each system time is to fall on.
//!
//! Our bar lines belong where the session's count is a multiple of our bar's length. A change of
//! meter moves those places, and a piece that changes it every bar or two could never reach them.
//! So after a change the count just runs on, and the lines are sought only once the meter has
//! lasted.

use super::beat_grid::PULSES_IN_BEAT;
use super::{Bars, Svt};

/// For how many bars a new meter must last.
const SETTLING_BARS: f64 = 2.0;

/// Bars are measured in these parts of a beat: AMPLE's ticks, of which a 64th note is three. The
/// length must be exact, since its error is multiplied by all the bars that the session has had.
const BEAT_PARTS: f64 = 48.0;

/// In beats: lengths that differ by less are the same.
const SAME_LENGTH: f64 = 1e-3;

/// `value`, less the nearest multiple of `period`.
fn wrap(value: f64, period: f64) -> f64 {
    value - (value / period).round() * period
}

fn beats_between(bars: &Bars, from: f64, to: f64) -> f64 {
    bars.grid().pulses_between(from, to) / PULSES_IN_BEAT
}

/// The length in beats of the bar at this time.
fn bar_beats(bars: &Bars, time: Svt, is_led: bool) -> f64 {
    let [mut line, mut end] = bars.exact_bar(time);
    // A leading piece stretches the bar under way, and its start may have been forgotten.
    if is_led {
        [line, end] = bars.exact_bar(Svt(end.ceil() as i64 + 1));
    }
    let beats = beats_between(bars, line, end);
    let whole_parts = (beats * BEAT_PARTS).round() / BEAT_PARTS;
    if (whole_parts - beats).abs() < SAME_LENGTH && whole_parts > 0.0 {
        whole_parts
    } else {
        beats
    }
}

#[derive(Clone, Copy)]
pub struct BeatLock {
    /// This system time is to fall on this count. It never goes back.
    time: Svt,
    beat: f64,
    bar_beats: f64,
    /// How many more beats the meter must last.
    unsettled_beats: f64,
}

impl BeatLock {
    /// With the bar lines in their places.
    pub fn new(bars: &Bars, time: Svt, is_led: bool) -> BeatLock {
        let mut lock = BeatLock {
            time,
            beat: 0.0,
            bar_beats: bar_beats(bars, time, is_led),
            unsettled_beats: 0.0,
        };
        lock.seek_lines(bars);
        lock
    }

    pub fn time(self) -> Svt {
        self.time
    }

    pub fn bar_beats(self) -> f64 {
        self.bar_beats
    }

    /// Whether the bar lines are in their places.
    pub fn is_settled(self) -> bool {
        self.unsettled_beats <= 0.0
    }

    pub fn beat_at(self, bars: &Bars, time: Svt) -> f64 {
        self.beat + beats_between(bars, self.time.0 as f64, time.0 as f64)
    }

    /// By how many beats the music is behind, if the session is at `count` when `time` is played.
    /// Whole bars do not count.
    pub fn lag(self, bars: &Bars, time: Svt, count: f64) -> f64 {
        wrap(count - self.beat_at(bars, time), self.bar_beats)
    }

    /// Moves on to `time`, at which the session will be at `count`.
    pub fn advance(&mut self, bars: &Bars, time: Svt, count: f64, is_led: bool) {
        self.unsettled_beats -= self.beat_at(bars, time) - self.beat;
        // Whole bars are taken up now, while they are still whole.
        self.beat = count - self.lag(bars, time, count);
        self.time = time;
        let length = bar_beats(bars, time, is_led);
        if (length - self.bar_beats).abs() > SAME_LENGTH {
            self.bar_beats = length;
            // Half a bar more, so that a change on the last line is seen first.
            self.unsettled_beats = length * (SETTLING_BARS + 0.5);
        }
        if self.is_settled() {
            self.seek_lines(bars);
        }
    }

    fn seek_lines(&mut self, bars: &Bars) {
        let [_, line] = bars.exact_bar(self.time);
        let count = self.beat + beats_between(bars, self.time.0 as f64, line);
        self.beat -= wrap(count, self.bar_beats);
    }
}
