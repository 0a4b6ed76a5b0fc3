//! Forth's memory: one bounds-checked byte array, and a window on each task's user cells.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::rc::Rc;

use crate::forth::vm::arena::Arena;
use crate::forth::{Cell, Done, Fault, Machine, TaskId};

/// A Forth address.
pub type Addr = u32;

/// The first address, far from small numbers so that one taken for an address is caught.
pub const BASE: Addr = 0x1000_0000;
pub const PAD: Addr = BASE;
pub const WORD_BUFFER: Addr = PAD + 1024;
pub const HOLD: Range<Addr> = WORD_BUFFER + 512..WORD_BUFFER + 1024;
pub const DATA: Range<Addr> = HOLD.end..BASE + (32 << 20);
const HEAP: Range<Addr> = DATA.end..DATA.end + (16 << 20);
const STRINGS: Range<Addr> = HEAP.end..HEAP.end + (4 << 20);
const TEXTS: Range<Addr> = STRINGS.end..STRINGS.end + (12 << 20);

/// Task n's user cells appear at `WINDOWS + n * WINDOW`.
const WINDOWS: Addr = 0x4100_0000;
pub const WINDOW: u32 = 8192;

pub struct Memory {
    /// Allocated zeroed, so that the system backs only the pages in use.
    pub bytes: Vec<u8>,
    pub here: Addr,
    /// The end of the data space in use. Only a reload moves `here` below it.
    pub top: Addr,
    pub pools: Pools,
    texts: Arena,
    /// Where the next character of a pictured number goes.
    pub hold: Addr,
}

/// The blocks of `malloc`, and string literals.
#[derive(Clone)]
pub struct Pools {
    heap: Arena,
    pub blocks: BTreeMap<Addr, u32>,
    /// Counts `malloc` and `free`, so that a fork can tell whether the heap has moved.
    pub heap_edits: u64,
    strings: HashMap<Rc<[u8]>, Addr>,
    strings_top: Addr,
}

/// The offsets of a range that is known to be valid.
pub fn offsets(addr: Addr, len: u32) -> Range<usize> {
    (addr - BASE) as usize..(addr - BASE + len) as usize
}

impl Memory {
    pub fn new() -> Memory {
        let heap = Arena::new(HEAP.start, HEAP.end);
        Memory {
            bytes: vec![0; (TEXTS.end - BASE) as usize],
            here: DATA.start,
            top: DATA.start,
            pools: Pools {
                heap,
                blocks: BTreeMap::new(),
                heap_edits: 0,
                strings: HashMap::new(),
                strings_top: STRINGS.start,
            },
            texts: Arena::new(TEXTS.start, TEXTS.end),
            hold: HOLD.end,
        }
    }

    pub fn fork(&self) -> Memory {
        let mut copy = Memory {
            here: self.top,
            top: self.top,
            pools: self.pools.clone(),
            ..Memory::new()
        };
        for range in self
            .cell_ranges()
            .into_iter()
            .chain(Some(STRINGS.start..self.pools.strings_top))
        {
            copy.copy_from(self, range.start, range.len() as u32);
        }
        copy
    }

    /// The parts in use in which a program may keep cells.
    pub fn cell_ranges(&self) -> [Range<Addr>; 2] {
        [BASE..self.top, HEAP.start..self.pools.heap.top()]
    }

    #[inline]
    pub fn slice(&self, addr: Addr, len: u32) -> &[u8] {
        &self.bytes[offsets(addr, len)]
    }

    pub fn slice_mut(&mut self, addr: Addr, len: u32) -> &mut [u8] {
        &mut self.bytes[offsets(addr, len)]
    }

    pub fn copy_from(&mut self, other: &Memory, addr: Addr, len: u32) {
        self.slice_mut(addr, len)
            .copy_from_slice(other.slice(addr, len));
    }

    /// Takes over what a fork has allocated. This memory must have allocated none of the same kind since.
    pub fn adopt_allocations(&mut self, fork: &Memory, heap: bool) {
        self.copy_from(fork, STRINGS.start, fork.pools.strings_top - STRINGS.start);
        let live = std::mem::replace(&mut self.pools, fork.pools.clone());
        if !heap {
            (self.pools.heap, self.pools.blocks, self.pools.heap_edits) =
                (live.heap, live.blocks, live.heap_edits);
        }
        self.top = self.top.max(fork.top);
        self.here = self.top;
    }

    /// Moves `here`, and returns where it was.
    pub fn allot(&mut self, bytes: Cell) -> Done<Addr> {
        let start = self.here;
        self.here = start
            .checked_add_signed(bytes)
            .filter(|here| DATA.contains(here))
            .ok_or_else(|| {
                Fault::new(
                    Fault::DICTIONARY_FULL,
                    format!("no room for {bytes} bytes: the data space holds 32 MiB"),
                )
            })?;
        self.top = if start == self.top {
            self.here
        } else {
            self.top.max(self.here)
        };
        Ok(start)
    }

    /// The lasting address of a string; equal strings share one.
    pub fn intern(&mut self, text: &[u8]) -> Done<Addr> {
        if let Some(&addr) = self.pools.strings.get(text) {
            return Ok(addr);
        }
        let addr = self.pools.strings_top;
        if text.len() > (STRINGS.end - addr) as usize {
            return Err(Fault::limit(
                "string literals have reached the limit of 4 MiB",
            ));
        }
        self.pools.strings_top += text.len() as u32;
        self.slice_mut(addr, text.len() as u32)
            .copy_from_slice(text);
        self.pools.strings.insert(text.into(), addr);
        Ok(addr)
    }

    pub fn strings_top(&self) -> Addr {
        self.pools.strings_top
    }

    /// A zeroed block of the heap, and its rounded length.
    pub fn malloc(&mut self, bytes: u32) -> Option<(Addr, u32)> {
        let len = bytes.max(1).checked_next_multiple_of(4)?;
        let addr = self.pools.heap.take(len)?;
        self.slice_mut(addr, len).fill(0);
        self.pools.blocks.insert(addr, len);
        self.pools.heap_edits += 1;
        Some((addr, len))
    }

    pub fn free(&mut self, addr: Addr) -> Option<()> {
        self.pools.heap.give(addr, self.pools.blocks.remove(&addr)?);
        self.pools.heap_edits += 1;
        Some(())
    }

    /// Holds source text while it is being read.
    pub fn hold_text(&mut self, text: &[u8]) -> Done<Addr> {
        let len = u32::try_from(text.len() + 1).ok();
        let addr = len.and_then(|len| self.texts.take(len));
        let addr = addr
            .ok_or_else(|| Fault::limit("the files being read have reached the limit of 12 MiB"))?;
        self.slice_mut(addr, text.len() as u32)
            .copy_from_slice(text);
        Ok(addr)
    }

    pub fn drop_text(&mut self, addr: Addr, len: u32) {
        self.texts.give(addr, len + 1);
    }
}

#[cold]
fn bad_address(addr: Cell, len: u32) -> Box<Fault> {
    let size = if len > 4 {
        format!(" ({len} bytes)")
    } else {
        String::new()
    };
    Fault::new(Fault::BAD_ADDRESS, format!("bad address {addr}{size}")).in_word()
}

impl Machine {
    /// The address at which a task's user cells begin.
    pub fn window(task: TaskId) -> Cell {
        (WINDOWS + task.window() * WINDOW) as Cell
    }

    fn in_memory(&self, addr: Cell, len: u32) -> Option<Range<usize>> {
        let start = (addr as Addr).wrapping_sub(BASE) as usize;
        (start + len as usize <= self.memory.bytes.len()).then_some(start..start + len as usize)
    }

    fn in_window(&mut self, addr: Cell, len: u32) -> Done<&mut [u8]> {
        let offset = (addr as Addr).wrapping_sub(WINDOWS);
        let (start, end) = (
            (offset % WINDOW) as usize,
            (offset % WINDOW) as usize + len as usize,
        );
        match self.tasks.in_window(offset / WINDOW) {
            Some(task) if end <= WINDOW as usize => Ok(&mut task.user_bytes(end)[start..end]),
            _ if len == 0 => Ok(&mut []),
            _ => Err(bad_address(addr, len)),
        }
    }

    pub fn bytes(&mut self, addr: Cell, len: Cell) -> Done<&[u8]> {
        self.fuel -= i64::from(len.max(0)) / 16;
        match self.in_memory(addr, len as u32) {
            Some(range) => Ok(&self.memory.bytes[range]),
            None => Ok(self.in_window(addr, len as u32)?),
        }
    }

    pub fn bytes_mut(&mut self, addr: Cell, len: Cell) -> Done<&mut [u8]> {
        self.fuel -= i64::from(len.max(0)) / 16;
        let Some(range) = self.in_memory(addr, len as u32) else {
            return self.in_window(addr, len as u32);
        };
        if let Some(load) = self
            .tasks
            .get_mut(self.running)
            .and_then(|task| task.load_mut())
        {
            load.note_write(&self.memory, addr as Addr, len as u32);
        }
        Ok(&mut self.memory.bytes[range])
    }

    pub fn fetch(&mut self, addr: Cell) -> Done<Cell> {
        Ok(cell_of(self.bytes(addr, 4)?))
    }

    pub fn store(&mut self, addr: Cell, value: Cell) -> Done {
        self.bytes_mut(addr, 4)?
            .copy_from_slice(&value.to_le_bytes());
        Ok(())
    }

    /// Reads a cell that the dictionary allotted.
    #[inline]
    pub fn peek(&self, addr: Addr) -> Cell {
        cell_of(self.memory.slice(addr, 4))
    }

    /// Reads a cell, if the address is one in memory.
    pub fn try_peek(&self, addr: Cell) -> Option<Cell> {
        self.in_memory(addr, 4)
            .map(|range| cell_of(&self.memory.bytes[range]))
    }

    /// Writes a cell that the dictionary allotted, on no program's account.
    pub fn poke(&mut self, addr: Addr, value: Cell) {
        self.memory
            .slice_mut(addr, 4)
            .copy_from_slice(&value.to_le_bytes());
    }

    /// Pops an address and a length.
    pub fn pop_text(&mut self) -> Done<String> {
        let [addr, len] = self.pops()?;
        Ok(String::from_utf8_lossy(self.bytes(addr, len)?).into_owned())
    }

    pub fn here(&self) -> Cell {
        self.memory.here as Cell
    }

    pub fn comma(&mut self, value: Cell) -> Done {
        let addr = self.memory.allot(4)?;
        self.store(addr as Cell, value)
    }
}

/// The cell in the first four bytes.
#[inline]
pub fn cell_of(bytes: &[u8]) -> Cell {
    Cell::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])
}
