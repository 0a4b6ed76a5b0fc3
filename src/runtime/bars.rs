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

    /// The bar's number from 0, how far into it `at` is, and its length.
    pub fn place(&self, at: Svt) -> (i64, i64, i64) {
        let Meter {
            line,
            before,
            length,
        } = self.meter(at);
        (
            before + (at.0 - line.0).div_euclid(length),
            (at.0 - line.0).rem_euclid(length),
            length,
        )
    }

    /// The first line that is not before `at`.
    pub fn line_from(&self, at: Svt) -> Svt {
        let (_, into, length) = self.place(at);
        Svt(at.0 + (length - into) % length)
    }

    /// Bars have this length from the first line that is not before `at`.
    pub fn set_length(&mut self, at: Svt, length: i64) {
        let line = self.line_from(at);
        let meter = Meter {
            line,
            before: self.place(line).0,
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
        assert_eq!(bars.place(Svt(5600)), (3, 100, 1500));
    }
}
