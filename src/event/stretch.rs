//! Moving events that have been computed already, after a change of tempo that nobody foresaw.

use super::Nanos;

/// Makes every span of time after `from` so many times as long. It keeps times in their order, so
/// no release can pass its note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub from: Nanos,
    /// Above zero.
    pub factor: f64,
}

impl Stretch {
    /// Where a time comes to lie.
    pub fn apply(self, at: Nanos) -> Nanos {
        if at <= self.from {
            return at;
        }
        self.from + Nanos(((at - self.from).0 as f64 * self.factor).ceil() as i64)
    }
}
