//! Where the bar lines fall.

use super::Svt;

/// Bars of one length, from one line on.
#[derive(Clone, Copy)]
struct Meter {
    line: Svt,
    /// The bars before that line.
    before: i64,
    length: i64,
}

/// Where a time falls among the bars.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BarPosition {
    /// Counted from 0.
    pub bar: i64,
    /// From the bar's first line, in system time.
    pub offset: i64,
    pub length: i64,
}

#[derive(Clone)]
pub struct Bars {
    /// What holds before `newest.line`.
    earlier: Meter,
    newest: Meter,
}

impl Bars {
    pub fn new(first_line: Svt, length: i64) -> Bars {
        let meter = Meter {
            line: first_line,
            before: 0,
            length: length.max(1),
        };
        Bars {
            earlier: meter,
            newest: meter,
        }
    }

    fn meter(&self, at: Svt) -> Meter {
        if at < self.newest.line {
            self.earlier
        } else {
            self.newest
        }
    }

    pub fn newest_length(&self) -> i64 {
        self.newest.length
    }

    pub fn position(&self, at: Svt) -> BarPosition {
        let Meter {
            line,
            before,
            length,
        } = self.meter(at);
        BarPosition {
            bar: before + (at.0 - line.0).div_euclid(length),
            offset: (at.0 - line.0).rem_euclid(length),
            length,
        }
    }

    /// The first line that is not before `at`.
    pub fn line_from(&self, at: Svt) -> Svt {
        let BarPosition { offset, length, .. } = self.position(at);
        at + (length - offset) % length
    }

    /// Bars have this length from the first line that is not before `at`.
    pub fn set_length(&mut self, at: Svt, length: i64) {
        let line = self.line_from(at);
        let meter = Meter {
            line,
            before: self.position(line).bar,
            length: length.max(1),
        };
        if line > self.newest.line {
            self.earlier = self.newest;
        }
        self.newest = meter;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_length_counts_from_the_next_line() {
        let mut bars = Bars::new(Svt(0), 2000);
        bars.set_length(Svt(2500), 700);
        bars.set_length(Svt(2600), 1500);
        assert_eq!(
            [2700, 4000, 4001].map(|at| bars.line_from(Svt(at)).0),
            [4000, 4000, 5500]
        );
        assert_eq!(
            bars.position(Svt(5600)),
            BarPosition {
                bar: 3,
                offset: 100,
                length: 1500
            }
        );
    }
}
