//! Taking over the version of a piece that a fork of the machine has loaded.

use std::sync::Arc;

use super::load::Region;
use super::version;
use crate::forth::vm::code::Code;
use crate::forth::vm::memory::Memory;
use crate::forth::{Addr, CELL, Def, Generation, Loaded, Machine, Word, Xt};

/// What a reload did, by name.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub changed: Vec<Arc<str>>,
    pub added: Vec<Arc<str>>,
    pub removed: Vec<Arc<str>>,
    /// The cells outside its own data to which the piece now gives another value.
    pub stored: Vec<Addr>,
    /// Whether any code differs.
    pub code: bool,
}

/// How much a machine had defined and allocated when it was forked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ForkPoint {
    dictionary_edits: u64,
    bodies_added: u64,
    strings_top: Addr,
    data_top: Addr,
    heap_edits: u64,
}

impl ForkPoint {
    pub fn of(m: &Machine) -> ForkPoint {
        ForkPoint {
            dictionary_edits: m.dictionary.edits,
            bodies_added: m.code.bodies_added(),
            strings_top: m.memory.strings_top(),
            data_top: m.memory.top(),
            heap_edits: m.memory.heap_edits(),
        }
    }
}

/// Whether a fork made at `point` has allocated nothing that the live machine has given out since.
pub fn can_adopt(m: &Machine, fork: &Machine, point: ForkPoint) -> bool {
    let live = ForkPoint::of(m);
    let fork = ForkPoint::of(fork);
    let nothing_defined = live.dictionary_edits == point.dictionary_edits
        && live.bodies_added == point.bodies_added
        && live.strings_top == point.strings_top;
    // Either of the two may have used the data space, or the heap, but not both of them. A load
    // always begins by aligning.
    let data_agrees =
        live.data_top == point.data_top || fork.data_top <= point.data_top.next_multiple_of(CELL);
    let heap_agrees = live.heap_edits == point.heap_edits || fork.heap_edits == point.heap_edits;
    nothing_defined && data_agrees && heap_agrees
}

/// Replaces a piece's version `old` with `new`, which a fork has loaded, in one step.
pub fn adopt(
    m: &mut Machine,
    fork: Machine,
    point: ForkPoint,
    old: &Loaded,
    new: &mut Loaded,
) -> Changes {
    m.memory.adopt_allocations(&fork.memory);
    if fork.memory.heap_edits() != point.heap_edits {
        m.memory.adopt_heap(&fork.memory);
    }
    m.code = fork.code;
    let former = std::mem::replace(&mut m.dictionary, fork.dictionary);
    let generation = former.generation.next();

    let data_changed = adopt_regions(&mut m.memory, old, new);
    let mut changes = Changes {
        stored: adopt_journal(&mut m.memory, old, new),
        ..Changes::default()
    };
    for &xt in &new.words {
        let name = m.dictionary[xt].name.clone();
        if xt.index() >= former.slot_count() || former[xt].def == Def::Absent {
            changes.added.push(name);
            continue;
        }
        let def_changed = adopt_word(m, xt, &former[xt], generation);
        changes.code |= def_changed;
        if former[xt].deleted {
            changes.added.push(name);
        } else if def_changed || data_changed.contains(&xt) {
            changes.changed.push(name);
        }
    }
    for &xt in &old.words {
        if m.dictionary[xt].deleted && !former[xt].deleted {
            changes.removed.push(m.dictionary[xt].name.clone());
        }
    }
    changes.code |= adopt_embedded(&mut m.code, old, new, generation);

    if changes.code {
        m.dictionary.generation = generation;
    }
    m.code.link_all(&mut m.dictionary);
    changes
}

/// Joins a reloaded word to its past. Returns whether its definition has changed. If not, it keeps
/// its old body, so that the tasks in that are not out of date.
fn adopt_word(m: &mut Machine, xt: Xt, before: &Word, generation: Generation) -> bool {
    let word = &mut m.dictionary[xt];
    word.generation = before.generation;
    word.history = before.history.clone();
    if !m.code.same_def(before.def, word.def) {
        version::supersede(m, xt, before.def, generation);
        return true;
    }
    if let (Def::Colon(kept), Def::Colon(duplicate)) = (before.def, word.def) {
        m.code.merge_duplicate(kept, duplicate);
    }
    word.def = before.def;
    false
}

/// The same for the embedded bodies outside any definition.
fn adopt_embedded(code: &mut Code, old: &Loaded, new: &mut Loaded, generation: Generation) -> bool {
    let pairs = || old.embedded.iter().zip(&new.embedded);
    let same =
        old.embedded.len() == new.embedded.len() && pairs().all(|(&a, &b)| code.same_body(a, b));
    if !same {
        code.pair_versions(&old.embedded, &new.embedded, generation);
        return true;
    }
    for (&kept, &duplicate) in pairs() {
        code.merge_duplicate(kept, duplicate);
    }
    new.embedded = old.embedded.clone();
    false
}

/// Copies in the data whose initial value differs from before; the rest keeps its live value.
/// Returns the words that own what was copied.
fn adopt_regions(memory: &mut Memory, old: &Loaded, new: &Loaded) -> Vec<Xt> {
    let old_regions = old.regions_by_key();
    let mut owners = Vec::new();
    for region in new.regions.iter().filter(|region| region.len > 0) {
        let in_same_place = old_regions
            .get(&region.key)
            .filter(|old| old.block() == region.block());
        match in_same_place {
            Some(old) if old.initial == region.initial => continue,
            Some(old) if region.by_cell => copy_changed_cells(memory, old, region),
            _ => memory
                .slice_mut(region.addr, region.len)
                .copy_from_slice(&region.initial),
        }
        owners.extend(region.key.word);
    }
    owners
}

fn copy_changed_cells(memory: &mut Memory, old: &Region, new: &Region) {
    let old_cells = old.initial.chunks(CELL as usize);
    let new_cells = new.initial.chunks(CELL as usize);
    for (index, (old_cell, new_cell)) in (0..).zip(old_cells.zip(new_cells)) {
        if old_cell != new_cell {
            memory.write(new.addr + index * CELL, new_cell);
        }
    }
}

/// Makes those of the new version's stores outside its own data that differ from the old one's, and
/// undoes those that it no longer makes. Returns the addresses written.
fn adopt_journal(memory: &mut Memory, old: &Loaded, new: &mut Loaded) -> Vec<Addr> {
    let mut stored = Vec::new();
    for (&addr, entry) in &mut new.journal {
        let earlier = old.journal.get(&addr);
        if let Some(earlier) = earlier {
            entry.before = earlier.before;
        }
        if earlier.is_none_or(|earlier| earlier.after != entry.after) {
            memory.set_cell(addr, entry.after);
            stored.push(addr);
        }
    }
    for (&addr, entry) in &old.journal {
        if !new.journal.contains_key(&addr) && entry.before != entry.after {
            memory.set_cell(addr, entry.before);
            stored.push(addr);
        }
    }
    stored
}
