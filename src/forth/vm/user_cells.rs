//! The cells of which each task has its own.
//!
//! Tasks that begin with the same values share them, and each takes a copy at its first store.

use std::rc::Rc;

use super::memory::cell_of;
use crate::forth::{CELL, Cell};

/// The index of a cell of which each task has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UserCell(pub u16);

impl UserCell {
    /// The radix of numbers.
    pub const BASE: UserCell = UserCell(0);
    /// True while compiling.
    pub const STATE: UserCell = UserCell(1);
    /// `>in`: how much of the present line has been read.
    pub const TO_IN: UserCell = UserCell(2);
    /// The two cells that [`UserCells::set_clock`] sets.
    pub const CLOCK: [UserCell; 2] = [UserCell(22), UserCell(23)];

    pub const fn offset(self) -> usize {
        self.0 as usize * CELL as usize
    }

    /// The offset of the next cell.
    pub const fn end(self) -> usize {
        self.offset() + CELL as usize
    }
}

const CLOCK_BYTES: std::ops::Range<usize> = UserCell::CLOCK[0].offset()..UserCell::CLOCK[1].end();

/// What the cells of any number of tasks hold until those store into them.
#[derive(Default)]
struct FirstValues {
    bytes: Vec<u8>,
    /// By index, for the cells beyond `bytes`. Those beyond this too hold 0.
    defaults: &'static [Cell],
}

/// A clone shares the first values, and so is cheap until something has been stored.
#[derive(Clone, Default)]
pub struct UserCells {
    /// Empty until the first store. From then on it covers the first values and the clock.
    own: Box<[u8]>,
    first: Rc<FirstValues>,
    /// The clock's cells while `own` is empty. The host sets them whenever it runs the task, which
    /// would otherwise leave no task sharing anything.
    clock: [Cell; 2],
}

impl UserCells {
    /// Cells that begin with `bytes`, and beyond those with what `defaults` has at their index. The
    /// clock begins at 0.
    pub fn new(bytes: Vec<u8>, defaults: &'static [Cell]) -> UserCells {
        UserCells {
            own: Box::default(),
            first: Rc::new(FirstValues { bytes, defaults }),
            clock: [0; 2],
        }
    }

    /// Every cell beyond these bytes has its default. The clock's may be out of date here.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        if self.own.is_empty() {
            &self.first.bytes
        } else {
            &self.own
        }
    }

    #[inline]
    pub fn get(&self, cell: UserCell) -> Cell {
        match self.own.get(cell.offset()..cell.end()) {
            Some(bytes) => cell_of(bytes),
            None => self.unstored(cell),
        }
    }

    #[inline]
    fn unstored(&self, cell: UserCell) -> Cell {
        if let Some(index) = UserCell::CLOCK.iter().position(|&clock| clock == cell) {
            return self.clock[index];
        }
        let FirstValues { bytes, defaults } = &*self.first;
        match bytes.get(cell.offset()..cell.end()) {
            Some(bytes) => cell_of(bytes),
            None => defaults.get(usize::from(cell.0)).copied().unwrap_or(0),
        }
    }

    #[inline]
    pub fn set(&mut self, cell: UserCell, value: Cell) {
        self.bytes_mut(cell.end())[cell.offset()..].copy_from_slice(&value.to_le_bytes());
    }

    /// Sets the cells of [`UserCell::CLOCK`], and takes no copy for that.
    #[inline(always)]
    pub fn set_clock(&mut self, values: [Cell; 2]) {
        match self.own.get_mut(CLOCK_BYTES) {
            Some(bytes) => bytes.copy_from_slice(values.map(Cell::to_le_bytes).as_flattened()),
            None => self.clock = values,
        }
    }

    /// The first `len` bytes.
    #[inline]
    pub(super) fn bytes_mut(&mut self, len: usize) -> &mut [u8] {
        if self.own.len() < len {
            self.grow(len);
        }
        &mut self.own[..len]
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        let len = len.max(self.first.bytes.len()).max(CLOCK_BYTES.end);
        let cells = self.own.len() / CELL as usize..len.div_ceil(CELL as usize);
        let mut bytes = std::mem::take(&mut self.own).into_vec();
        bytes.reserve_exact(cells.len() * CELL as usize);
        for index in cells {
            bytes.extend(self.unstored(UserCell(index as u16)).to_le_bytes());
        }
        self.own = bytes.into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_store_keeps_the_other_values_and_reaches_no_other_task() {
        let mut one = UserCells::new(10i32.to_le_bytes().into(), &[0, 5, 6]);
        let other = one.clone();
        one.set_clock([70, 80]);
        assert!(one.own.is_empty());
        one.set(UserCell(1), 9);

        let values = |cells: &UserCells| [0, 1, 2, 22, 23, 99].map(|at| cells.get(UserCell(at)));
        assert_eq!(values(&one), [10, 9, 6, 70, 80, 0]);
        assert_eq!(values(&other), [10, 5, 6, 0, 0, 0]);
        one.set_clock([71, 81]);
        assert_eq!(values(&one), [10, 9, 6, 71, 81, 0]);
    }
}
