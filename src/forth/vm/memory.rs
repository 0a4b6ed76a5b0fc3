//! Forth's memory: one byte array, its layout, and allocating in it.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::rc::Rc;

use super::arena::Arena;
use crate::forth::{CELL, Cell, Done, Fault};

/// A Forth address.
pub type Addr = u32;

const MIB: u32 = 1 << 20;

/// The first address, far from small numbers so that one taken for an address is caught.
pub const BASE: Addr = 0x1000_0000;
/// The scratch area that `pad` gives.
pub const PAD: Range<Addr> = BASE..BASE + 1024;
/// Where `word` leaves its string.
pub const WORD_BUFFER: Range<Addr> = PAD.end..PAD.end + 512;
/// Where `<#` builds a number's text, from the end backwards.
pub const HOLD: Range<Addr> = WORD_BUFFER.end..WORD_BUFFER.end + 512;
/// How much a program may have of the data space, and of the heap.
const DATA_LIMIT: u32 = 32 * MIB;
const HEAP_LIMIT: u32 = 16 * MIB;
/// The data space, of `here` and `allot`. It and the heap are larger than their limits, since a
/// save lays its tables out beside those of the version that plays.
pub const DATA: Range<Addr> = HOLD.end..BASE + 3 * DATA_LIMIT;
const HEAP: Range<Addr> = DATA.end..DATA.end + 3 * HEAP_LIMIT;
/// String literals.
const STRINGS: Range<Addr> = HEAP.end..HEAP.end + 4 * MIB;
/// Source text that is being read, so that `source` and `parse` can give addresses in it.
const TEXTS: Range<Addr> = STRINGS.end..STRINGS.end + 12 * MIB;

/// Stores beyond so many bytes go into source text, and are counted.
pub(super) const PLAINLY_WRITABLE: usize = (TEXTS.start - BASE) as usize;

/// Window n shows a task's user cells at `WINDOWS + n * WINDOW`, outside the byte array.
pub(super) const WINDOWS: Addr = 0x4100_0000;
pub const WINDOW: u32 = 8192;

/// A range of addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    pub addr: Addr,
    pub len: u32,
}

pub struct Memory {
    /// Allocated zeroed, so that the system backs only the pages in use.
    pub(super) bytes: Vec<u8>,
    here: Addr,
    /// The end of the data space in use. Only a reload moves `here` below it.
    top: Addr,
    /// Where allotting has to stop. What saves have left behind moves it up.
    data_end: Addr,
    heap: Heap,
    strings: Strings,
    texts: Arena,
    /// How often a program has stored into source text.
    pub(super) text_edits: u64,
    /// The first character of the number's text that is being built.
    hold: Addr,
}

#[derive(Clone)]
struct Heap {
    arena: Arena,
    /// The length of each block in use.
    blocks: BTreeMap<Addr, u32>,
    /// How many more bytes may be allocated.
    room: u32,
    /// Counts `malloc` and `free`, so that a fork can tell whether the heap has changed.
    edits: u64,
    /// Of a fork: the blocks that it began with.
    inherited: BTreeMap<Addr, u32>,
}

#[derive(Clone)]
struct Strings {
    addresses: HashMap<Rc<[u8]>, Addr>,
    top: Addr,
}

/// Where a range that is known to be valid lies in the byte array.
fn offsets(addr: Addr, len: u32) -> Range<usize> {
    let start = (addr - BASE) as usize;
    start..start + len as usize
}

/// The length of the heap block that holds this many bytes.
fn block_len(bytes: u32) -> Option<u32> {
    bytes.max(1).checked_next_multiple_of(CELL)
}

/// The cell in the first four bytes.
#[inline]
pub fn cell_of(bytes: &[u8]) -> Cell {
    Cell::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])
}

impl Memory {
    pub fn new() -> Memory {
        Memory {
            bytes: vec![0; (TEXTS.end - BASE) as usize],
            here: DATA.start,
            top: DATA.start,
            data_end: BASE + DATA_LIMIT,
            heap: Heap {
                arena: Arena::new(HEAP.start, HEAP.end),
                blocks: BTreeMap::new(),
                room: HEAP_LIMIT,
                edits: 0,
                inherited: BTreeMap::new(),
            },
            strings: Strings {
                addresses: HashMap::new(),
                top: STRINGS.start,
            },
            texts: Arena::new(TEXTS.start, TEXTS.end),
            text_edits: 0,
            hold: HOLD.end,
        }
    }

    /// Copies only the parts in use, and none of the source text.
    pub fn fork(&self) -> Memory {
        let mut copy = Memory {
            here: self.top,
            top: self.top,
            data_end: self.data_end,
            heap: Heap {
                inherited: self.heap.blocks.clone(),
                ..self.heap.clone()
            },
            strings: self.strings.clone(),
            ..Memory::new()
        };
        for range in self.cell_ranges() {
            copy.copy_from(self, range);
        }
        copy.copy_from(self, STRINGS.start..self.strings.top);
        copy
    }

    fn copy_from(&mut self, other: &Memory, range: Range<Addr>) {
        self.write(range.start, other.slice(range.start, range.len() as u32));
    }

    /// Takes over the strings that a fork has added. This memory must have added none since.
    pub fn adopt_strings(&mut self, fork: &Memory) {
        self.copy_from(fork, STRINGS.start..fork.strings.top);
        self.strings = fork.strings.clone();
    }

    /// The same for the data space, with what the fork has left in it.
    pub fn adopt_data(&mut self, fork: &Memory) {
        if fork.top > self.top {
            self.copy_from(fork, self.top..fork.top);
            self.top = fork.top;
        }
        self.here = self.top;
        self.data_end = self.data_end.max(fork.data_end);
    }

    /// Has a table that a save gives up no longer count against the limits.
    pub fn leave_behind(&mut self, block: Block) {
        if HEAP.contains(&block.addr) {
            self.heap.room = self.heap.room.saturating_add(block.len);
        } else {
            self.data_end = (self.data_end + block.len).min(DATA.end);
        }
    }

    /// How many more bytes may be allotted.
    pub fn unused(&self) -> u32 {
        self.data_end.saturating_sub(self.here)
    }

    /// The same for the blocks of the heap.
    pub fn adopt_heap(&mut self, fork: &Memory) {
        for (&addr, &len) in &fork.heap.blocks {
            if self.heap.blocks.get(&addr) != Some(&len) {
                self.copy_from(fork, addr..addr + len);
            }
        }
        self.heap = Heap {
            inherited: BTreeMap::new(),
            ..fork.heap.clone()
        };
    }

    /// Whether a fork holds other blocks than it began with.
    pub fn has_other_blocks(&self) -> bool {
        self.heap.blocks != self.heap.inherited
    }

    /// The parts in use in which a program may keep cells.
    pub fn cell_ranges(&self) -> [Range<Addr>; 2] {
        [BASE..self.top, HEAP.start..self.heap.arena.top()]
    }

    /// Where a program's range lies in the byte array, if all of it does.
    #[inline]
    pub(super) fn checked_offsets(&self, addr: Cell, len: u32) -> Option<Range<usize>> {
        let start = (addr as Addr).wrapping_sub(BASE) as usize;
        let end = start.checked_add(len as usize)?;
        (end <= self.bytes.len()).then_some(start..end)
    }

    #[inline]
    pub fn slice(&self, addr: Addr, len: u32) -> &[u8] {
        &self.bytes[offsets(addr, len)]
    }

    pub fn slice_mut(&mut self, addr: Addr, len: u32) -> &mut [u8] {
        &mut self.bytes[offsets(addr, len)]
    }

    pub fn write(&mut self, addr: Addr, bytes: &[u8]) {
        self.slice_mut(addr, bytes.len() as u32)
            .copy_from_slice(bytes);
    }

    #[inline]
    pub fn cell(&self, addr: Addr) -> Cell {
        cell_of(self.slice(addr, CELL))
    }

    pub fn set_cell(&mut self, addr: Addr, value: Cell) {
        self.slice_mut(addr, CELL)
            .copy_from_slice(&value.to_le_bytes());
    }

    pub fn here(&self) -> Addr {
        self.here
    }

    pub fn top(&self) -> Addr {
        self.top
    }

    /// Has allotting go on from this address. What lies above it stays in use.
    pub fn set_here(&mut self, addr: Addr) {
        self.here = addr;
        self.top = self.top.max(addr);
    }

    /// Gives back the data space from `addr` on, unless a reload has moved `here` below other data.
    pub fn release_from(&mut self, addr: Addr) {
        if self.here == self.top && addr <= self.here {
            self.here = addr;
            self.top = addr;
        }
    }

    /// Moves `here`, and returns where it was.
    pub fn allot(&mut self, bytes: Cell) -> Done<Addr> {
        let start = self.here;
        let end = start.checked_add_signed(bytes);
        let Some(end) = end.filter(|end| (DATA.start..self.data_end).contains(end)) else {
            return Err(Fault::new(
                Fault::DICTIONARY_FULL,
                format!("no room for {bytes} bytes: the data space holds 32 MiB"),
            ));
        };
        self.here = end;
        // A negative size gives space back only at the very top.
        if start == self.top || end > self.top {
            self.top = end;
        }
        Ok(start)
    }

    /// Moves `here` up to a cell boundary, and returns it.
    pub fn align(&mut self) -> Done<Addr> {
        let padding = self.here.next_multiple_of(CELL) - self.here;
        self.allot(padding as Cell)?;
        Ok(self.here)
    }

    /// The lasting address of a string; equal strings share one.
    pub fn intern(&mut self, text: &[u8]) -> Done<Addr> {
        if let Some(&addr) = self.strings.addresses.get(text) {
            return Ok(addr);
        }
        let addr = self.strings.top;
        if text.len() > (STRINGS.end - addr) as usize {
            return Err(Fault::limit(
                "string literals have reached the limit of 4 MiB",
            ));
        }
        self.strings.top += text.len() as u32;
        self.write(addr, text);
        self.strings.addresses.insert(text.into(), addr);
        Ok(addr)
    }

    pub fn strings_top(&self) -> Addr {
        self.strings.top
    }

    /// A block of the heap, rounded up to whole cells. It holds whatever was there before.
    pub fn malloc(&mut self, bytes: u32) -> Option<Block> {
        let len = block_len(bytes)?;
        let room = self.heap.room.checked_sub(len)?;
        let addr = self.heap.arena.allocate(len)?;
        self.heap.room = room;
        self.heap.blocks.insert(addr, len);
        self.heap.edits += 1;
        Some(Block { addr, len })
    }

    /// The length of the block in use that begins at an address.
    pub fn len_of_block(&self, addr: Cell) -> Option<u32> {
        self.heap.blocks.get(&(addr as Addr)).copied()
    }

    /// Whether a block is allocated, and has the length that `malloc` would give for `bytes`.
    pub fn is_block_for(&self, block: Block, bytes: u32) -> bool {
        self.heap.blocks.get(&block.addr) == Some(&block.len) && block_len(bytes) == Some(block.len)
    }

    pub fn free(&mut self, addr: Cell) -> Done {
        let Some(len) = self.heap.blocks.remove(&(addr as Addr)) else {
            let message = format!("{addr} is not a block from `malloc`");
            return Err(Fault::new(Fault::BAD_FREE, message).in_word());
        };
        self.heap.arena.free(addr as Addr, len);
        self.heap.room = self.heap.room.saturating_add(len);
        self.heap.edits += 1;
        Ok(())
    }

    pub fn heap_edits(&self) -> u64 {
        self.heap.edits
    }

    /// Keeps source text while it is being read.
    pub fn store_text(&mut self, text: &[u8]) -> Done<Addr> {
        // A byte more, because the arena has no empty ranges.
        let len = u32::try_from(text.len() + 1).ok();
        let Some(addr) = len.and_then(|len| self.texts.allocate(len)) else {
            return Err(Fault::limit(
                "the files being read have reached the limit of 12 MiB",
            ));
        };
        self.write(addr, text);
        Ok(addr)
    }

    pub fn text_edits(&self) -> u64 {
        self.text_edits
    }

    pub fn free_text(&mut self, text: Block) {
        self.texts.free(text.addr, text.len + 1);
    }

    /// Begins a number's text, as `<#` does.
    pub fn clear_held(&mut self) {
        self.hold = HOLD.end;
    }

    /// Puts a character in front of it.
    pub fn hold(&mut self, byte: u8) -> Done {
        if self.hold == HOLD.start {
            let limit = HOLD.len();
            let message = format!("a number's text is longer than the limit of {limit} bytes");
            return Err(Fault::new(Fault::HOLD_OVERFLOW, message).in_word());
        }
        self.hold -= 1;
        self.write(self.hold, &[byte]);
        Ok(())
    }

    /// The number's text so far.
    pub fn held(&self) -> Block {
        Block {
            addr: self.hold,
            len: HOLD.end - self.hold,
        }
    }
}
