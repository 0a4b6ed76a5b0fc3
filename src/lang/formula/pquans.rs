//! The built-in pquans, and which of them a child inherits.

use std::rc::Rc;

use super::swing::STRAIGHT;
use crate::event::{Channel, SoundControl};
use crate::forth::compiler::lookup;
use crate::forth::{Cell, Def, Done, Machine, Task, UserCell, UserCells};
use crate::runtime::LOOK_AHEAD;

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
pub const TIME_POSITION: UserCell = UserCell::CLOCK[0];
pub const DEADLINE: UserCell = UserCell::CLOCK[1];

/// Few processes use those from here on. A task's cells grow when one is first stored into.
const FIRST_RARE: UserCell = MASK;
pub const MASK: UserCell = UserCell(24);
/// The pitch set, and the place in it.
pub const SET: UserCell = UserCell(25);
pub const SET_ORIGIN: UserCell = UserCell(26);
pub const SET_INDEX: UserCell = UserCell(27);
pub const SET_LAST: UserCell = UserCell(28);
/// The differential function that is being sampled.
pub const DF_WORD: UserCell = UserCell(29);
pub const DF_MIN_TIME: UserCell = UserCell(30);
pub const DF_MIN_VALUE: UserCell = UserCell(31);
pub const DF_TIME: UserCell = UserCell(32);
pub const DF_VALUE: UserCell = UserCell(33);
pub const DF_ELAPSED: UserCell = UserCell(34);
pub const DF_STARTED: UserCell = UserCell(35);
/// The first of the eight rows of `frnd2`.
pub const NOISE_ROWS: UserCell = UserCell(36);

/// Those from here on are inherited too, but few pieces change them, so they are kept apart.
const FIRST_SELDOM: UserCell = SEED;
/// What `rndinit` was last given. The own random numbers of children follow from it.
pub const SEED: UserCell = UserCell(44);
pub const SWING_PERCENT: UserCell = UserCell(45);
pub const SWING_VALUE: UserCell = UserCell(46);
/// The sample that plays its notes, or 0.
pub const SAMPLE: UserCell = UserCell(47);
/// See [`sound_pquan`].
pub const FIRST_SOUND: UserCell = UserCell(48);
pub const COUNT: u16 = sound_pquan(SoundControl::Fit).0 + 1;
const SELDOM: usize = (COUNT - FIRST_SELDOM.0) as usize;

/// What each pquan from [`FIRST_RARE`] on holds until a task stores into it.
pub static FIRST_VALUES: [Cell; COUNT as usize] = {
    let mut values = [0; COUNT as usize];
    values[SWING_PERCENT.0 as usize] = STRAIGHT;
    values[SWING_VALUE.0 as usize] = 8;
    let mut cell = FIRST_SOUND.0 as usize;
    while cell < values.len() {
        values[cell] = SoundControl::ALL[cell - FIRST_SOUND.0 as usize].default_value() as Cell;
        cell += 1;
    }
    values[sound_pquan(SoundControl::EchoTime).0 as usize] = 0;
    values
};

/// The pquan from which a setting of the voice's sound is worked out. There is one for each up to
/// `Fit`.
pub const fn sound_pquan(control: SoundControl) -> UserCell {
    UserCell(FIRST_SOUND.0 + control as u16)
}

/// The two tunings that are no scale in memory.
pub const EQUAL: Cell = 0;
pub const CENTS: Cell = 1;
/// The location between left and right.
pub const CENTRE: Cell = 64;
/// Half a unit, so that lengths are rounded to the nearest.
pub const HALF_CARRY: Cell = 32768;

/// Each with its value in a process that has no creator.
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
    (MAXDEL, LOOK_AHEAD as Cell),
    (MINDEL, 0),
    (IN_CHANNEL, 0),
    (INSTRUMENT, 0),
];
/// The first values of those that are not inherited, where they are not 0.
const FRESH: [(UserCell, Cell); 3] = [(CHORD_VOLUME, -10), (OCTAVE, 3), (CARRY, HALF_CARRY)];

/// The pquans that a process takes from its creator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct InheritedVars {
    /// In the order of [`INHERITED`].
    common: [Cell; INHERITED.len()],
    /// `None` while they all have their first values.
    seldom: Option<Rc<[Cell; SELDOM]>>,
}

impl Default for InheritedVars {
    fn default() -> InheritedVars {
        InheritedVars {
            common: INHERITED.map(|(_, first_value)| first_value),
            seldom: None,
        }
    }
}

impl InheritedVars {
    pub fn of(task: &Task) -> InheritedVars {
        let mut vars = InheritedVars {
            common: INHERITED.map(|(cell, _)| task.cell(cell)),
            seldom: None,
        };
        if task.user.bytes().len() > FIRST_SELDOM.offset() {
            vars.set_seldom(std::array::from_fn(|index| task.cell(seldom_cell(index))));
        }
        vars
    }

    pub fn get(&self, cell: UserCell) -> Cell {
        let found = self.cells().find(|&(other, _)| other == cell);
        found.expect("the pquan is one that is inherited").1
    }

    /// Those that may hold a word or an address.
    pub fn values(&self) -> &[Cell] {
        &self.common
    }

    #[must_use]
    pub fn with(&self, cell: UserCell, value: Cell) -> InheritedVars {
        let mut vars = self.clone();
        if let Some(index) = INHERITED.iter().position(|&(other, _)| other == cell) {
            vars.common[index] = value;
        } else if self.seldom.is_some() || value != FIRST_VALUES[usize::from(cell.0)] {
            let mut seldom = self.seldom();
            seldom[usize::from(cell.0 - FIRST_SELDOM.0)] = value;
            vars.set_seldom(seldom);
        }
        vars
    }

    /// The same, but for what does not by itself make a process another: which channel the manager
    /// has given, since that differs from run to run, and a seed that it may never use.
    pub fn as_written(&self) -> InheritedVars {
        let unseeded = self.with(SEED, 0);
        if self.get(CHANNEL_CHOSEN) != 0 {
            return unseeded;
        }
        unseeded.with(CHANNEL, self.get(CHANNEL).signum())
    }

    /// The channel, if it is one that the manager has given.
    pub fn managed_channel(&self) -> Option<Channel> {
        let channel = Channel::new(self.get(CHANNEL) as u8);
        (self.get(CHANNEL_CHOSEN) == 0 && channel != Channel::default()).then_some(channel)
    }

    /// The user cells of a new process.
    pub fn user_cells(&self) -> UserCells {
        let end = match self.seldom {
            Some(_) => UserCell(COUNT),
            None => FIRST_RARE,
        };
        let mut bytes = vec![0; end.offset()];
        let held = self.cells().take_while(|(cell, _)| cell.0 < end.0);
        for (cell, value) in held.chain(FRESH) {
            bytes[cell.offset()..][..4].copy_from_slice(&value.to_le_bytes());
        }
        UserCells::new(bytes, &FIRST_VALUES)
    }

    /// Gives a task the values in which this differs from `earlier`.
    pub fn pass_changes(&self, earlier: &InheritedVars, task: &mut Task) {
        for ((cell, value), (_, old)) in self.cells().zip(earlier.cells()) {
            if value != old {
                task.set_cell(cell, value);
            }
        }
    }

    /// Has each value that was inherited from `old` follow `new`.
    pub fn follow(&mut self, old: &InheritedVars, new: &InheritedVars) {
        for ((cell, old), (_, new)) in old.cells().zip(new.cells()) {
            if self.get(cell) == old {
                *self = self.with(cell, new);
            }
        }
    }

    fn seldom(&self) -> [Cell; SELDOM] {
        self.seldom.as_deref().copied().unwrap_or_else(first_seldom)
    }

    fn set_seldom(&mut self, values: [Cell; SELDOM]) {
        self.seldom = (values != first_seldom()).then(|| Rc::new(values));
    }

    /// The common ones first.
    fn cells(&self) -> impl Iterator<Item = (UserCell, Cell)> {
        let common = INHERITED.iter().map(|&(cell, _)| cell).zip(self.common);
        let seldom = self.seldom.as_deref().map_or(FIRST_SELDOM_VALUES, |it| it);
        common.chain((0..).map(seldom_cell).zip(seldom.iter().copied()))
    }
}

static FIRST_SELDOM_VALUES: &[Cell] = FIRST_VALUES.split_at(FIRST_SELDOM.0 as usize).1;

fn first_seldom() -> [Cell; SELDOM] {
    std::array::from_fn(|index| FIRST_SELDOM_VALUES[index])
}

fn seldom_cell(index: usize) -> UserCell {
    UserCell(FIRST_SELDOM.0 + index as u16)
}

/// The cell of the pquan that a name means, if it means one.
pub fn named(m: &mut Machine, name: &str) -> Done<Option<UserCell>> {
    let ops = lookup::compiled(m, name)?.map_or_else(Vec::new, |word| word.ops);
    Ok(match ops.first().and_then(|op| op.word()) {
        Some(xt) => match m.dictionary[xt].def {
            Def::User { cell, .. } => Some(cell),
            _ => None,
        },
        None => None,
    })
}
