//! Reading and writing at a program's addresses, which are checked.
//!
//! An address is either in the byte array or in a window on some task's user cells.

use super::fuel;
use super::memory::{PLAINLY_WRITABLE, WINDOW, WINDOWS, cell_of};
use crate::forth::{Addr, CELL, Cell, Done, Fault, Machine, TaskId, UserCell};

impl Machine {
    /// The address of one of a task's user cells.
    pub fn address_in(&mut self, task: TaskId, cell: UserCell) -> Done<Cell> {
        let window = WINDOWS + self.tasks.window_of(task)? * WINDOW;
        Ok(window.wrapping_add(cell.offset() as Addr) as Cell)
    }

    /// Pushes the address of one of the running task's user cells.
    pub(in crate::forth) fn push_user_address(&mut self, cell: UserCell) -> Done {
        let address = self.address_in(self.running, cell)?;
        self.push(address)
    }

    /// Stores into one of a task's user cells, as a program does, but takes no window for that.
    pub fn store_in(&mut self, task: TaskId, cell: UserCell, value: Cell) -> Done {
        if cell.end() > WINDOW as usize {
            return Err(bad_address(self.address_in(task, cell)?, CELL));
        }
        self.fuel -= fuel::for_memory(CELL as Cell);
        let bytes = self.tasks[task].reach_user_bytes(cell.end())?;
        bytes[cell.offset()..].copy_from_slice(&value.to_le_bytes());
        Ok(())
    }

    /// A task has been moved here from a fork, so the addresses of its user cells that it holds
    /// must follow. If that fails, it is removed.
    pub(super) fn follow_move(&mut self, moved: TaskId, old_base: Cell) -> Done {
        let base = self.address_in(moved, UserCell(0));
        let base = base.inspect_err(|_| self.remove(moved))?;
        self.tasks[moved].move_window(old_base, base);
        Ok(())
    }

    fn in_window(&mut self, addr: Cell, len: u32) -> Done<&mut [u8]> {
        let offset = (addr as Addr).wrapping_sub(WINDOWS);
        let start = (offset % WINDOW) as usize;
        let end = start.saturating_add(len as usize);
        match self.tasks.in_window(offset / WINDOW) {
            Some(task) if end <= WINDOW as usize => Ok(&mut task.reach_user_bytes(end)?[start..]),
            _ if len == 0 => Ok(&mut []),
            _ => Err(bad_address(addr, len)),
        }
    }

    pub fn bytes(&mut self, addr: Cell, len: Cell) -> Done<&[u8]> {
        self.fuel -= fuel::for_memory(len);
        self.unpaid_bytes(addr, len)
    }

    /// Refuses a bad range, before a word begins to work through it a part at a time.
    pub fn check_range(&mut self, addr: Cell, len: Cell) -> Done {
        self.unpaid_bytes(addr, len).map(drop)
    }

    /// For a word that may not look at all the bytes, and pays for those that it does.
    pub(in crate::forth) fn unpaid_bytes(&mut self, addr: Cell, len: Cell) -> Done<&[u8]> {
        match self.memory.checked_offsets(addr, len as u32) {
            Some(range) => Ok(&self.memory.bytes[range]),
            None => Ok(self.in_window(addr, len as u32)?),
        }
    }

    /// If the running task is loading a piece, the write is noted, so that a reload can undo it.
    pub fn bytes_mut(&mut self, addr: Cell, len: Cell) -> Done<&mut [u8]> {
        self.fuel -= fuel::for_memory(len);
        let Some(range) = self.memory.checked_offsets(addr, len as u32) else {
            return self.in_window(addr, len as u32);
        };
        self.memory.text_edits += u64::from(range.end > PLAINLY_WRITABLE);
        if let Some(task) = self.tasks.get_mut(self.running)
            && let Some(load) = task.load_mut()
        {
            let noted = load.note_write(&self.memory, addr as Addr, len as u32);
            self.fuel -= noted * fuel::NAME;
        } else if let Some(log) = &mut self.store_log {
            log.insert(addr as Addr..addr as Addr + len as u32);
        }
        Ok(&mut self.memory.bytes[range])
    }

    pub fn fetch(&mut self, addr: Cell) -> Done<Cell> {
        Ok(cell_of(self.bytes(addr, CELL as Cell)?))
    }

    pub fn store(&mut self, addr: Cell, value: Cell) -> Done {
        self.bytes_mut(addr, CELL as Cell)?
            .copy_from_slice(&value.to_le_bytes());
        Ok(())
    }

    /// Reads a cell that the dictionary allotted.
    #[inline]
    pub fn peek(&self, addr: Addr) -> Cell {
        self.memory.cell(addr)
    }

    /// Reads a cell, if the address is one in the byte array.
    pub fn try_peek(&self, addr: Cell) -> Option<Cell> {
        let range = self.memory.checked_offsets(addr, CELL)?;
        Some(cell_of(&self.memory.bytes[range]))
    }

    /// Writes a cell that the dictionary allotted. It costs no fuel, and no load notes it.
    pub fn poke(&mut self, addr: Addr, value: Cell) {
        self.memory.set_cell(addr, value);
    }

    /// Reads bytes that a load has allotted.
    pub fn peek_bytes(&self, addr: Addr, len: usize) -> &[u8] {
        self.memory.slice(addr, len as u32)
    }

    /// Writes them, as [`Machine::poke`] does a cell.
    pub fn poke_bytes(&mut self, addr: Addr, bytes: &[u8]) {
        self.memory.write(addr, bytes);
    }

    pub fn here(&self) -> Cell {
        self.memory.here() as Cell
    }

    /// Appends a cell to the data space, as `,` does.
    pub fn comma(&mut self, value: Cell) -> Done {
        let addr = self.memory.allot(CELL as Cell)?;
        self.store(addr as Cell, value)
    }

    /// The same for many cells.
    pub fn append_cells(&mut self, values: &[Cell]) -> Done {
        let len = size_of_val(values) as Cell;
        let addr = self.memory.allot(len)?;
        let cells = self.bytes_mut(addr as Cell, len)?.as_chunks_mut().0;
        for (cell, value) in cells.iter_mut().zip(values) {
            *cell = value.to_le_bytes();
        }
        Ok(())
    }
}

#[cold]
fn bad_address(addr: Cell, len: u32) -> Box<Fault> {
    let message = if len > CELL {
        format!("bad address {addr} ({len} bytes)")
    } else {
        format!("bad address {addr}")
    };
    Fault::new(Fault::BAD_ADDRESS, message).in_word()
}
