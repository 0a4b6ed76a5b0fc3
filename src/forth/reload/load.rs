//! What loading a piece defines and stores, so that the next load can take its place.
//!
//! The data space from one definition to the next is a region, known by that word. A reload runs twice: first
//! with every region in new space, to learn the sizes, and then with those of unchanged size where they were.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap as HashMap;

use crate::forth::vm::memory::{Memory, cell_of};
use crate::forth::{Addr, BodyId, Cell, Done, Fault, Machine, Origin, TaskId, Word, Xt};

/// A file, by its place in `Loaded::files`, a vocabulary and a name.
type Name = (Option<usize>, Xt, Arc<str>);

/// What a word is known by from one load to the next: its name, and which definition of that it is.
pub type WordKey = (Name, u32);

/// The word that a region follows, and 0; or which `malloc` after that word it is, from 1.
pub type RegionKey = (Option<Xt>, u32);

#[derive(Clone, Debug)]
pub struct Region {
    pub key: RegionKey,
    pub addr: Addr,
    pub len: u32,
    /// Its bytes at the end of loading.
    pub first: Vec<u8>,
    /// Whether each cell counts by itself when a reload asks what has changed.
    pub by_cell: bool,
}

/// A cell outside its own regions that a piece stored into.
#[derive(Clone, Copy, Debug)]
pub struct Given {
    pub before: Cell,
    pub value: Cell,
}

/// Where regions go: an address and a length. Those of no length follow the region before them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan(HashMap<RegionKey, (Addr, u32)>);

impl Plan {
    /// Drops the places that a load has outgrown or not filled. Returns whether there were any.
    pub fn drop_misfits(&mut self, loaded: &Loaded) -> bool {
        let before = self.0.len();
        for region in &loaded.regions {
            if self
                .0
                .get(&region.key)
                .is_some_and(|&(_, len)| len != region.len)
            {
                self.0.remove(&region.key);
            }
        }
        self.0.len() != before
    }
}

/// A finished load.
#[derive(Clone, Debug, Default)]
pub struct Loaded {
    pub origin: Origin,
    /// The slot of every word that any version of the piece has had.
    slots: HashMap<WordKey, Xt>,
    files: Vec<PathBuf>,
    /// This version's words, in order.
    pub words: Vec<Xt>,
    pub(in crate::forth) regions: Vec<Region>,
    pub(in crate::forth) given: BTreeMap<Addr, Given>,
    /// The embedded bodies outside any definition.
    pub embedded: Vec<BodyId>,
}

impl Loaded {
    /// A piece that has defined nothing yet.
    pub fn empty(origin: Origin) -> Loaded {
        Loaded {
            origin,
            ..Loaded::default()
        }
    }

    /// The plan for a load that has been measured as `new`.
    pub fn plan(&self, new: &Loaded) -> Plan {
        let old: HashMap<RegionKey, &Region> = self
            .regions
            .iter()
            .map(|region| (region.key, region))
            .collect();
        let place = |region: &Region| match old.get(&region.key) {
            _ if region.len == 0 => Some((region.key, (0, 0))),
            Some(old) if old.len == region.len => Some((region.key, (old.addr, old.len))),
            _ => None,
        };
        Plan(new.regions.iter().filter_map(place).collect())
    }

    /// Whether it has any data whose place a reload should keep.
    pub fn has_data(&self) -> bool {
        self.regions.iter().any(|region| region.len > 0)
    }
}

/// A load in progress.
#[derive(Clone)]
pub struct Load {
    pub origin: Origin,
    pub embedded: Vec<BodyId>,
    /// Whether stores are noted, which slows them. Only a piece that may be reloaded needs it.
    pub keeps_journal: bool,
    result: Loaded,
    occurrences: HashMap<Name, u32>,
    plan: Plan,
    /// The region that is open, and how many blocks have been allocated in it.
    open: Region,
    blocks: u32,
    /// Where its closed regions begin and end.
    owned: BTreeMap<Addr, Addr>,
}

impl Load {
    pub(in crate::forth) fn key(&mut self, word: &Word) -> WordKey {
        let files = &mut self.result.files;
        let file = word.span.as_ref().map(|span| {
            files
                .iter()
                .position(|path| path.as_os_str() == span.source.path.as_os_str())
                .unwrap_or_else(|| {
                    files.push(span.source.path.clone());
                    files.len() - 1
                })
        });
        let name = (file, word.vocabulary, word.name.clone());
        let occurrence = self.occurrences.entry(name.clone()).or_default();
        *occurrence += 1;
        (name, *occurrence)
    }

    pub(in crate::forth) fn slot(&self, key: &WordKey) -> Option<Xt> {
        self.result.slots.get(key).copied()
    }

    /// Notes a definition, and moves `here` to its region.
    pub(in crate::forth) fn defined(&mut self, key: WordKey, xt: Xt, memory: &mut Memory) {
        self.result.slots.insert(key, xt);
        self.result.words.push(xt);
        self.close_region(memory);
        self.open_region(Some(xt), memory);
    }

    fn open_region(&mut self, word: Option<Xt>, memory: &mut Memory) {
        memory.here = match self.plan.0.get(&(word, 0)) {
            Some(&(_, 0)) => memory.here,
            Some(&(addr, _)) => addr,
            None => memory.top.next_multiple_of(4),
        };
        memory.top = memory.top.max(memory.here);
        self.open = Region {
            key: (word, 0),
            addr: memory.here,
            len: 0,
            first: Vec::new(),
            by_cell: false,
        };
        self.blocks = 0;
    }

    fn close_region(&mut self, memory: &Memory) {
        self.own(Region {
            len: memory.here.saturating_sub(self.open.addr),
            ..self.open.clone()
        });
    }

    fn own(&mut self, region: Region) {
        if region.len > 0 {
            self.owned.insert(region.addr, region.addr + region.len);
        }
        self.result.regions.push(region);
    }

    /// Makes the newest word's data count cell by cell.
    pub fn split_into_cells(&mut self) {
        self.open.by_cell = true;
    }

    /// Keeps the old value of each cell of other people's that is about to be written.
    pub(in crate::forth) fn note_write(&mut self, memory: &Memory, addr: Addr, len: u32) {
        let end = addr + len;
        let own = (self.open.addr <= addr && end <= memory.here)
            || self
                .owned
                .range(..=addr)
                .next_back()
                .is_some_and(|(_, &owned_end)| end <= owned_end);
        let [data, heap] = memory.cell_ranges();
        if own
            || !self.keeps_journal
            || addr < crate::forth::vm::memory::DATA.start
            || !(data.contains(&addr) || heap.contains(&addr))
        {
            return;
        }
        for cell in (addr & !3..end).step_by(4) {
            self.result.given.entry(cell).or_insert_with(|| Given {
                before: cell_of(memory.slice(cell, 4)),
                value: 0,
            });
        }
    }
}

impl Machine {
    /// Makes what a task defines and stores from now on the next version of a piece.
    ///
    /// The version before is undone first, so unless that is empty, this machine must be a fork.
    pub fn begin_load(&mut self, id: TaskId, before: &Loaded, plan: Plan, keeps_journal: bool) {
        self.undo_load(before);
        for region in before
            .regions
            .iter()
            .filter(|region| plan.0.contains_key(&region.key))
        {
            self.memory.slice_mut(region.addr, region.len).fill(0);
        }
        let mut load = Load {
            origin: before.origin,
            embedded: Vec::new(),
            keeps_journal,
            result: Loaded {
                slots: before.slots.clone(),
                files: before.files.clone(),
                ..Loaded::empty(before.origin)
            },
            occurrences: HashMap::default(),
            plan,
            open: Region {
                key: (None, 0),
                addr: 0,
                len: 0,
                first: Vec::new(),
                by_cell: false,
            },
            blocks: 0,
            owned: BTreeMap::new(),
        };
        load.open_region(None, &mut self.memory);
        self.tasks[id].interpreter.get_or_insert_default().load = Some(load);
    }

    /// Ends a task's load, if it has one, and takes the first values.
    pub fn end_load(&mut self, id: TaskId) -> Option<Loaded> {
        let load = self.tasks[id].interpreter.as_mut()?.load.take()?;
        let loaded = self.conclude(load);
        self.memory.here = self.memory.top;
        Some(loaded)
    }

    /// What a task's load would come to if it ended now.
    pub fn loaded_so_far(&self, id: TaskId) -> Option<Loaded> {
        Some(self.conclude(self.tasks[id].interpreter.as_ref()?.load.clone()?))
    }

    fn conclude(&self, mut load: Load) -> Loaded {
        load.close_region(&self.memory);
        let mut loaded = Loaded {
            embedded: load.embedded,
            ..load.result
        };
        if load.keeps_journal {
            loaded.regions.iter_mut().for_each(|region| {
                region.first = self.memory.slice(region.addr, region.len).to_vec()
            });
            loaded
                .given
                .iter_mut()
                .for_each(|(&addr, given)| given.value = self.peek(addr));
        }
        loaded
    }

    /// Takes away a load's names, and puts back what it stored outside its own data.
    pub fn undo_load(&mut self, loaded: &Loaded) {
        loaded
            .words
            .iter()
            .for_each(|&xt| self.dictionary.delete(xt));
        loaded
            .given
            .iter()
            .for_each(|(&addr, given)| self.poke(addr, given.before));
    }

    /// Allocates a block. One that a piece allocates while loading is a region of it.
    pub(in crate::forth) fn malloc(&mut self, bytes: Cell) -> Done<Addr> {
        self.fuel -= i64::from(bytes.max(0)) / 16;
        let memory = &mut self.memory;
        let full = || {
            Fault::new(
                -59,
                format!("no room for {bytes} bytes: the heap holds 16 MiB"),
            )
            .in_word()
        };
        let Some(load) = self.tasks[self.running]
            .load_mut()
            .filter(|load| load.keeps_journal)
        else {
            return memory
                .malloc(bytes as u32)
                .map(|(addr, _)| addr)
                .ok_or_else(full);
        };
        load.blocks += 1;
        let key = (load.open.key.0, load.blocks);
        let fits = |&(addr, len): &(Addr, u32)| {
            memory.pools.blocks.get(&addr) == Some(&len)
                && (bytes as u32).max(1).checked_next_multiple_of(4) == Some(len)
        };
        let (addr, len) = load
            .plan
            .0
            .get(&key)
            .copied()
            .filter(fits)
            .or_else(|| memory.malloc(bytes as u32))
            .ok_or_else(full)?;
        load.own(Region {
            key,
            addr,
            len,
            first: Vec::new(),
            by_cell: false,
        });
        Ok(addr)
    }
}
