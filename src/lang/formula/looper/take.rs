//! What a loop holds. Times are in bars, so that it follows any change of tempo.

use crate::event::{Channel, Key};
use crate::forth::Cell;
use crate::lang::formula::pquans::InheritedVars;
use crate::runtime::Svt;

#[derive(Clone, Copy, PartialEq)]
pub enum Press {
    Key { key: Key, velocity: u8 },
    Pedal,
}

#[derive(Clone, Copy)]
pub struct Played {
    pub press: Press,
    pub channel: Channel,
    /// From the start of the take, and less than its length.
    pub at: f64,
    pub length: f64,
    /// It is not repeated before this, so the pass in which it was played does not double it.
    pub heard_from: Svt,
}

#[derive(Clone)]
pub struct Take {
    pub bars: i64,
    /// The transport's number for the bar in which it was begun.
    pub first_bar: i64,
    /// The length of a bar then, in whole notes, and that of a whole note, in units.
    pub bar_in_whole_notes: f64,
    pub whole_note: i64,
    /// Those of the process that asked for it, which say how it sounds.
    pub pquans: InheritedVars,
    /// In the order of recording.
    pub played: Vec<Played>,
}

impl Take {
    /// Where a key falls on a grid of this note value, which begins anew in each bar. A pedal stays
    /// where it is, and so does everything if the value is 0.
    pub fn place(&self, played: &Played, grid: Cell) -> f64 {
        if grid <= 0 || played.press == Press::Pedal {
            return played.at;
        }
        let step = 1.0 / (f64::from(grid) * self.bar_in_whole_notes);
        let in_bar = played.at.fract();
        let on_grid = (in_bar / step).round() * step;
        let nearest = if 1.0 - in_bar < (on_grid - in_bar).abs() {
            1.0
        } else {
            on_grid.min(1.0)
        };
        (played.at.floor() + nearest) % self.bars as f64
    }

    pub fn note_count(&self) -> usize {
        let notes = self.played.iter().filter(|it| it.press != Press::Pedal);
        notes.count()
    }
}
