//! The whole note, the meter, and where the bar lines fall.

use super::beat_grid::{BeatGrid, CHANGES_KEPT};
use super::tempo::FIRST_WHOLE_NOTE;
use super::{Pace, Svt};
use crate::event::Meter;

/// Lines and lengths are kept in this many parts of a unit, which makes a bar of any meter exact.
/// 3/4 of 2142 is 1606.5, and lines a rounded length apart would drift from the notes.
const PARTS: i64 = Meter::SHORTEST_NOTE_VALUE as i64;

/// The lower numbers that are tried for a bar that was given only as a length.
const IMPLIED_NOTE_VALUES: [i64; 3] = [4, 8, 16];

/// How many parts a line may be from a leading piece's, whose bar is no whole number of them.
const MAX_DRIFT: i64 = 4;

/// Half a unit rounds up, as it does for notes.
fn to_units(parts: i64) -> i64 {
    (parts + PARTS / 2).div_euclid(PARTS)
}

fn to_exact(parts: i64) -> f64 {
    parts as f64 / PARTS as f64
}

fn to_parts(exact: f64) -> i64 {
    (exact * PARTS as f64).round() as i64
}

/// Bars of one length, from one line on.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Section {
    /// Both in [`PARTS`].
    line: i64,
    length: i64,
    bars_before: i64,
    meter: Option<Meter>,
}

impl Section {
    /// The bar that `at` is in, counted from this section's first.
    fn bar_at(self, at: Svt) -> i64 {
        (at.0 * PARTS + PARTS / 2 - 1 - self.line).div_euclid(self.length)
    }

    fn line_of(self, bar: i64) -> i64 {
        self.line + bar * self.length
    }
}

/// Where a time falls among the bars.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BarPosition {
    /// Counted from 0.
    pub bar: i64,
    /// From the bar's first line, in system time.
    pub offset: i64,
    pub length: i64,
    /// `None` if the bar is no whole number of sixteenths.
    pub meter: Option<Meter>,
    /// Counted from 0, in the meter's note value, or with no meter in quarters.
    pub beat: i64,
    pub beats: i64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bars {
    /// In order, and never empty. The first also covers all before it.
    sections: Vec<Section>,
    grid: BeatGrid,
    /// The meter, if the bar was last given as one and not as a length.
    given_meter: Option<Meter>,
}

impl Default for Bars {
    fn default() -> Bars {
        let section = Section {
            line: 0,
            length: FIRST_WHOLE_NOTE * PARTS,
            bars_before: 0,
            meter: Some(Meter::FOUR_FOUR),
        };
        Bars {
            sections: vec![section],
            grid: BeatGrid::new(Svt(0), FIRST_WHOLE_NOTE as f64),
            given_meter: None,
        }
    }
}

/// Reading.
impl Bars {
    /// The length that was set last, to the nearest unit.
    pub fn newest_length(&self) -> i64 {
        to_units(self.newest().length)
    }

    /// So many bars of that length, rounded only once.
    pub(super) fn length_of(&self, bars: i64) -> i64 {
        to_units(self.newest().length * bars)
    }

    pub fn newest_whole_note(&self) -> i64 {
        (self.grid.newest_whole_note().round() as i64).max(1)
    }

    pub fn position(&self, at: Svt) -> BarPosition {
        let section = self.section_at(at);
        let bar = section.bar_at(at);
        let line = section.line_of(bar);
        let beat_length = match section.meter {
            Some(meter) => section.length as f64 / f64::from(meter.count()),
            None => self.grid.whole_note_at(to_exact(line)) * PARTS as f64 / 4.0,
        };
        let beats = match section.meter {
            Some(meter) => meter.count().into(),
            None => (section.length as f64 / beat_length).ceil() as i64,
        };
        let elapsed = at.0 * PARTS + PARTS / 2 - 1 - line;
        BarPosition {
            bar: section.bars_before + bar,
            offset: at.0 - to_units(line),
            length: to_units(line + section.length) - to_units(line),
            meter: section.meter,
            beat: (elapsed as f64 / beat_length) as i64,
            beats,
        }
    }

    /// The bar that `at` is in, as a numerator and a denominator of whole notes.
    pub fn whole_notes_in_bar(&self, at: Svt) -> [i64; 2] {
        let section = self.section_at(at);
        let line = to_exact(section.line_of(section.bar_at(at)));
        let whole_note = to_parts(self.grid.whole_note_at(line));
        // A meter that is only implied may be off by a fraction of a unit, which would add up.
        let is_exact = |[above, below]: &[i64; 2]| {
            (whole_note * above / below - section.length).abs() <= MAX_DRIFT
        };
        let meter = (section.meter).map(|it| [it.count(), it.note_value()].map(i64::from));
        meter
            .filter(is_exact)
            .unwrap_or([section.length, whole_note])
    }

    /// The first line that is not before `at`.
    pub fn line_from(&self, at: Svt) -> Svt {
        Svt(to_units(self.line_in_parts(at)))
    }

    /// Whether `at` is one unit past a line, among lines that are rounded. A process whose own
    /// round-off differs from theirs comes so late after exactly one bar.
    pub fn is_just_past_rounded_line(&self, at: Svt) -> bool {
        let section = self.section_at(at);
        let is_rounded = section.line % PARTS != 0 || section.length % PARTS != 0;
        is_rounded && self.line_from(at - 1) == at - 1
    }

    /// The same as [`Bars::line_from`], before it is rounded to a unit.
    pub(super) fn exact_line_from(&self, at: Svt) -> f64 {
        to_exact(self.line_in_parts(at))
    }

    /// The exact lines on both sides of the bar that `at` is in.
    pub(super) fn exact_bar(&self, at: Svt) -> [f64; 2] {
        let section = self.section_at(at);
        let bar = section.bar_at(at);
        [bar, bar + 1].map(|bar| to_exact(section.line_of(bar)))
    }

    pub(super) fn grid(&self) -> &BeatGrid {
        &self.grid
    }

    /// The exact times from which the meter or the whole note is new, in no order.
    pub(super) fn changes(&self) -> impl Iterator<Item = f64> {
        let lines = self.sections.iter().map(|section| to_exact(section.line));
        lines.chain(self.grid.changes())
    }

    fn newest(&self) -> Section {
        self.sections[self.sections.len() - 1]
    }

    fn section_at(&self, at: Svt) -> Section {
        let has_begun = |section: &&Section| to_units(section.line) <= at.0;
        let section = self.sections.iter().rfind(has_begun);
        *section.unwrap_or(&self.sections[0])
    }

    fn line_in_parts(&self, at: Svt) -> i64 {
        let section = self.section_at(at);
        section.line_of(section.bar_at(at - 1) + 1)
    }
}

/// Changing. A new bar counts from the first line that is not before `at`.
impl Bars {
    pub(super) fn set_length(&mut self, at: Svt, length: i64) {
        self.given_meter = None;
        self.begin_section(at, length * PARTS);
    }

    pub(super) fn set_meter(&mut self, at: Svt, meter: Meter) {
        self.given_meter = Some(meter);
        let note = self.newest_whole_note() * PARTS / i64::from(meter.note_value());
        self.begin_section(at, note * i64::from(meter.count()));
    }

    /// A piece changes its whole note between two notes, and the beats must go with those that
    /// follow. A change from outside comes at any moment, and waits for the bar line, so that the
    /// beats stay in step with the bars.
    pub(super) fn set_whole_note(&mut self, at: Svt, whole_note: i64) {
        let line = self.line_in_parts(at);
        let from = match self.grid.sixteenth_at(at) {
            Some(sixteenth) if to_units(line) != at.0 => sixteenth,
            _ => to_exact(line),
        };
        self.grid.set_whole_note(from, whole_note.max(1) as f64);
        match self.given_meter {
            Some(meter) => self.set_meter(at, meter),
            None => self.begin_section(at, self.newest().length),
        }
    }

    pub(super) fn set_whole_note_and_bar(&mut self, at: Svt, whole_note: i64) {
        self.set_whole_note(at, whole_note);
        if self.given_meter.is_none() {
            self.set_length(at, whole_note);
        }
    }

    /// Counts bars and beats afresh from `line`. The meter stays, unless `length` is another.
    pub(super) fn restart(&mut self, line: Svt, length: i64) {
        self.sections = vec![Section {
            line: line.0 * PARTS,
            bars_before: 0,
            ..self.newest()
        }];
        self.grid = BeatGrid::new(line, self.grid.newest_whole_note());
        if length != self.newest_length() {
            self.set_length(line, length);
        }
    }

    /// Has `at` be so many bars from the top.
    pub(super) fn renumber(&mut self, at: Svt, bars: f64) {
        let length = self.newest_length();
        self.restart(at - (bars.fract() * length as f64).round() as i64, length);
        self.sections[0].bars_before = bars as i64;
    }

    /// Takes a leading piece's beats and lines. Returns the time from which anything has changed.
    pub(super) fn follow(&mut self, pace: Pace) -> Option<f64> {
        let beats_from = self.grid.follow(pace.at, pace.pulses);
        let has_moved = self.follow_lines(pace);
        beats_from.or(has_moved.then_some(pace.at))
    }

    /// The bar under way is stretched to end on the piece's next line. Returns whether it had to
    /// be.
    fn follow_lines(&mut self, pace: Pace) -> bool {
        let at = to_parts(pace.at);
        let next = Section {
            line: to_parts(pace.bars.next),
            length: to_parts(pace.bars.period).max(PARTS),
            bars_before: pace.bar + 1,
            meter: pace.meter,
        };
        let newest = self.newest();
        let drift = newest.line_of(next.bars_before - newest.bars_before) - next.line;
        if drift.abs() <= MAX_DRIFT && newest.length == next.length && newest.meter == next.meter {
            return false;
        }
        let now = Svt(to_units(at));
        let section = self.section_at(now);
        let bar = section.bar_at(now);
        let line = if pace.bars.is_now {
            at
        } else if section.bars_before + bar == pace.bar {
            section.line_of(bar).min(at)
        } else {
            (next.line - next.length).min(at)
        };
        self.given_meter = None;
        self.push_section(Section {
            line,
            length: (next.line - line).max(PARTS),
            bars_before: pace.bar,
            meter: pace.meter,
        });
        self.push_section(next);
        true
    }

    fn begin_section(&mut self, at: Svt, length: i64) {
        let length = length.max(PARTS);
        let line = self.line_in_parts(at);
        let section = Section {
            line,
            length,
            bars_before: self.position(Svt(to_units(line))).bar,
            meter: self.given_meter.or_else(|| self.implied_meter(length)),
        };
        self.push_section(section);
    }

    /// It takes the place of those that are not earlier.
    fn push_section(&mut self, section: Section) {
        self.sections.retain(|earlier| earlier.line < section.line);
        self.sections.push(section);
        if self.sections.len() > CHANGES_KEPT {
            self.sections.remove(0);
        }
    }

    /// The meter of a bar of this length, which may have been rounded to a unit either way.
    fn implied_meter(&self, length: i64) -> Option<Meter> {
        IMPLIED_NOTE_VALUES.into_iter().find_map(|note_value| {
            let note = self.newest_whole_note() * PARTS / note_value;
            let count = (length + note / 2) / note;
            Meter::new(count, note_value).filter(|_| (count * note - length).abs() < PARTS)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_length_counts_from_the_next_line() {
        let mut bars = Bars::default();
        bars.set_length(Svt(2500), 700);
        bars.set_length(Svt(2600), 1500);
        assert_eq!(
            [2700, 4000, 4001].map(|at| bars.line_from(Svt(at)).0),
            [4000, 4000, 5500]
        );
        assert_eq!(
            bars.position(Svt(6100)),
            BarPosition {
                bar: 3,
                offset: 600,
                length: 1500,
                meter: Meter::new(3, 4),
                beat: 1,
                beats: 3,
            }
        );
    }

    #[test]
    fn a_restart_keeps_the_exact_meter() {
        let mut bars = Bars::default();
        bars.set_whole_note_and_bar(Svt(0), 2142);
        bars.set_meter(Svt(0), Meter::new(3, 4).unwrap());
        bars.restart(Svt(100), bars.newest_length());
        assert_eq!(bars.line_from(Svt(160_000)), Svt(100 + 160_650));
        assert_eq!(bars.position(Svt(100 + 160_650)).bar, 100);
    }
}
