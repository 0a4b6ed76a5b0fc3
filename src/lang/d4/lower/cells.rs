//! Cells: storing, fetching, and reading their past.

use super::{CellUse, FIRST_ADDRESS, History, Lowered, Lowering, SECOND, Slot};
use crate::lang::d4::graph::{Node, Value};
use crate::lang::d4::maths::Operation;

/// How many seconds back `OLD` sees if its time is a constant.
const MAX_CONSTANT_HISTORY: f64 = 60.0;
/// The same, if its time is computed while it plays.
const VARIABLE_HISTORY: f64 = 10.0;
/// The seconds of all cells together.
const MAX_HISTORY: f64 = 600.0;
/// Keeps a whole number of samples from being rounded down to the one before.
const ROUNDING_MARGIN: f64 = 1e-6;

impl Lowering<'_> {
    /// A cell with no name, for one use of a filter or a delay.
    pub fn new_cell(&mut self) -> usize {
        self.cells.push(CellUse::default());
        self.cells.len() - 1
    }

    fn stored(&self, cell: usize) -> Slot {
        self.state.cells.get(cell).copied().unwrap_or(self.empty)
    }

    /// The host's value, where it gives one, and else the program's.
    pub(super) fn content(&mut self, cell: usize) -> Slot {
        let stored = self.stored(cell);
        let Some(control) = self.cells[cell].host_input.filter(|_| !self.once) else {
            return stored;
        };
        let unset = self.unary(Operation::IsEmpty, control);
        Slot {
            value: self.select(unset, stored.value, control),
            ..stored
        }
    }

    pub fn fetch(&mut self, cell: usize) -> Lowered<Value> {
        let content = self.content(cell);
        let empty = self.is_empty(content);
        self.forbid(
            empty,
            "this cell is empty: nothing has been stored in it for this sample",
        )?;
        Ok(content.value)
    }

    pub fn store(&mut self, cell: usize, value: Value) -> Lowered {
        let empty = self.is_empty(self.stored(cell));
        let full = self.with_constant(Operation::Equal, empty, 0.0);
        self.forbid(full, "this cell has been stored in already for this sample")?;
        self.state
            .cells
            .resize(self.state.cells.len().max(cell + 1), self.empty);
        self.state.cells[cell] = Slot::filled(value);
        self.cells[cell].is_stored = true;
        Ok(())
    }

    /// What a cell held a time ago.
    pub fn old(&mut self, cell: usize, time: Value) -> Lowered<Value> {
        let samples = self.with_constant(Operation::Multiply, time, self.rate / SECOND);
        let samples = self.with_constant(Operation::Add, samples, ROUNDING_MARGIN);
        let seconds = match self.graph.known(time).map(|time| time / SECOND) {
            Some(seconds) if (0.0..=MAX_CONSTANT_HISTORY).contains(&seconds) => seconds,
            Some(_) => 0.0,
            None => VARIABLE_HISTORY,
        };
        self.recall(cell, samples, seconds)
    }

    /// What a cell held one sample ago.
    pub fn previous(&mut self, cell: usize) -> Lowered<Value> {
        let one = self.graph.constant(1.0);
        self.recall(cell, one, 0.0)
    }

    fn recall(&mut self, cell: usize, samples: Value, seconds: f64) -> Lowered<Value> {
        if self.once {
            return Ok(self.graph.constant(0.0));
        }
        let now = self.content(cell).value;
        let index = self
            .histories
            .iter()
            .position(|history| history.cell == cell)
            .unwrap_or(self.histories.len());
        if index == self.histories.len() {
            self.histories.push(History {
                cell,
                seconds,
                value: now,
            });
        }
        self.histories[index].seconds = self.histories[index].seconds.max(seconds);
        self.copies += self.histories.len();
        let total: f64 = self.histories.iter().map(|history| history.seconds).sum();
        if total > MAX_HISTORY {
            return self.error(format!(
                "the program looks back over more than {MAX_HISTORY} seconds in all"
            ));
        }
        Ok(self.graph.add(Node::Old {
            history: index,
            samples,
            now,
        }))
    }

    /// Does something with the cell at an address. One that a branch has picked may be any of them.
    pub fn at_cell(
        &mut self,
        address: Value,
        act: &dyn Fn(&mut Self, usize) -> Lowered,
    ) -> Lowered {
        let count = self.program.cells.len();
        let index = self.with_constant(Operation::Subtract, address, FIRST_ADDRESS);
        let cell = |number: f64| (0..count).find(|&cell| cell as f64 == number);
        match self.graph.known(index).map(cell) {
            Some(Some(cell)) => act(self, cell),
            None if count > 0 => {
                let low = self.with_constant(Operation::Less, index, 0.0);
                let high = self.with_constant(Operation::Less, index, count as f64);
                let stray = self.binary(Operation::Equal, low, high);
                self.check(stray, "this needs a cell, and has a number")?;
                self.choose(index, count, act)
            }
            _ => self.error(format!(
                "`{}` needs a cell from `KEEP` or `CONSTANT`, and has a number",
                self.word()
            )),
        }
    }
}
