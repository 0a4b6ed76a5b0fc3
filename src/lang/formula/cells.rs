//! The built-in pquans, and which of them a child inherits.

use crate::forth::{Cell, Task, UserCell};

pub const RSCALE: UserCell = UserCell(3);
pub const VOLUME: UserCell = UserCell(4);
pub const TRANSPOSE: UserCell = UserCell(5);
pub const CHANNEL: UserCell = UserCell(6);
/// True once the process or an ancestor has chosen its channel.
pub const CHANNEL_CHOSEN: UserCell = UserCell(7);
/// [`EQUAL`], [`CENTS`] or the address of a scale.
pub const TUNING: UserCell = UserCell(8);
pub const TUNING_ORIGIN: UserCell = UserCell(9);
pub const LOCATION: UserCell = UserCell(10);
pub const PRIORITY: UserCell = UserCell(11);
/// The patch last asked for, or -1.
pub const PATCH: UserCell = UserCell(12);
pub const DRUM_PATCH: UserCell = UserCell(13);
pub const OUTPUT: UserCell = UserCell(14);
pub const MAXDEL: UserCell = UserCell(15);
pub const MINDEL: UserCell = UserCell(16);
pub const IN_CHANNEL: UserCell = UserCell(17);
/// The word that plays its notes, or 0 for MIDI.
pub const INSTRUMENT: UserCell = UserCell(18);

pub const CHORD_VOLUME: UserCell = UserCell(19);
pub const OCTAVE: UserCell = UserCell(20);
/// What `r>i` has left over, in 1/65536 of a unit.
pub const CARRY: UserCell = UserCell(21);
pub const TIME_POSITION: UserCell = UserCell(22);
pub const DEADLINE: UserCell = UserCell(23);

// Few processes use these, and the others do not pay for them.
pub const MASK: UserCell = UserCell(24);
pub const SET: UserCell = UserCell(25);
pub const SET_ORIGIN: UserCell = UserCell(26);
pub const SET_INDEX: UserCell = UserCell(27);
pub const SET_LAST: UserCell = UserCell(28);
pub const DF_WORD: UserCell = UserCell(29);
pub const DF_MIN_TIME: UserCell = UserCell(30);
pub const DF_MIN_VALUE: UserCell = UserCell(31);
pub const DF_TIME: UserCell = UserCell(32);
pub const DF_VALUE: UserCell = UserCell(33);
pub const DF_ELAPSED: UserCell = UserCell(34);
pub const DF_STARTED: UserCell = UserCell(35);
/// The first of eight.
pub const NOISE_ROWS: UserCell = UserCell(36);
pub const COUNT: u16 = 44;

pub const EQUAL: Cell = 0;
pub const CENTS: Cell = 1;
pub const CENTRE: Cell = 64;
pub const HALF_CARRY: Cell = 32768;
pub const DEFAULT_MAXDEL: Cell = 30;

const INHERITED: [(UserCell, Cell); 17] = [
    (UserCell::BASE, 10),
    (RSCALE, 2000),
    (VOLUME, 0),
    (TRANSPOSE, 0),
    (CHANNEL, 0),
    (CHANNEL_CHOSEN, 0),
    (TUNING, EQUAL),
    (TUNING_ORIGIN, 0),
    (LOCATION, CENTRE),
    (PRIORITY, 0),
    (PATCH, -1),
    (DRUM_PATCH, 36),
    (OUTPUT, 0),
    (MAXDEL, DEFAULT_MAXDEL),
    (MINDEL, 0),
    (IN_CHANNEL, 0),
    (INSTRUMENT, 0),
];
const FRESH: [(UserCell, Cell); 3] = [(CHORD_VOLUME, -10), (OCTAVE, 3), (CARRY, HALF_CARRY)];

/// The pquans that a process takes from its creator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heritage([Cell; INHERITED.len()]);

impl Default for Heritage {
    fn default() -> Heritage {
        Heritage(INHERITED.map(|(_, value)| value))
    }
}

impl Heritage {
    pub fn of(task: &Task) -> Heritage {
        Heritage(INHERITED.map(|(cell, _)| task.cell(cell)))
    }

    #[must_use]
    pub fn with(mut self, cell: UserCell, value: Cell) -> Heritage {
        INHERITED
            .iter()
            .zip(&mut self.0)
            .filter(|((other, _), _)| *other == cell)
            .for_each(|(_, old)| *old = value);
        self
    }

    /// The same, but for which channel the manager has given: that differs from run to run.
    pub fn as_written(self) -> Heritage {
        let value = |wanted: UserCell| {
            INHERITED
                .iter()
                .zip(self.0)
                .find(|((cell, _), _)| *cell == wanted)
                .map_or(0, |(_, value)| value)
        };
        if value(CHANNEL_CHOSEN) == 0 {
            self.with(CHANNEL, value(CHANNEL).signum())
        } else {
            self
        }
    }

    /// The user cells of a new process.
    pub fn user_cells(&self) -> Vec<u8> {
        let mut bytes = vec![0; MASK.offset()];
        for (cell, value) in INHERITED
            .iter()
            .map(|&(cell, _)| cell)
            .zip(self.0)
            .chain(FRESH)
        {
            bytes[cell.offset()..][..4].copy_from_slice(&value.to_le_bytes());
        }
        bytes
    }

    /// Gives a task the values in which this differs from `earlier`.
    pub fn pass_changes(&self, earlier: &Heritage, task: &mut Task) {
        for ((&(cell, _), value), _) in INHERITED
            .iter()
            .zip(self.0)
            .zip(earlier.0)
            .filter(|((_, new), old)| new != old)
        {
            task.set_cell(cell, value);
        }
    }
}
