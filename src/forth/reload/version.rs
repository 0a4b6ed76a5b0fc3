//! Replacing definitions while they run, and keeping earlier ones to fall back to.

use std::collections::HashMap;
use std::sync::Arc;

use crate::forth::reload::load::{Region, RegionKey};
use crate::forth::{Addr, BodyId, Def, Loaded, Machine, Op, Xt};

/// How many versions back a task can fall, besides those that the host asks to keep.
const KEPT: u32 = 8;

/// Counts the times that running code has been changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Generation(u32);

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

/// What a fork must find unchanged in order to be adopted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Basis {
    definitions: (u64, u64, Addr),
    top: Addr,
    heap_edits: u64,
}

impl Machine {
    pub fn basis(&self) -> Basis {
        Basis {
            definitions: (
                self.dictionary.edits,
                self.code.added,
                self.memory.strings_top(),
            ),
            top: self.memory.top,
            heap_edits: self.memory.pools.heap_edits,
        }
    }

    /// Whether a fork made at `basis` has allocated nothing that this machine has given out since.
    pub fn can_adopt(&self, fork: &Machine, basis: Basis) -> bool {
        let (ours, theirs) = (self.basis(), fork.basis());
        ours.definitions == basis.definitions
            && (ours.top == basis.top || theirs.top <= basis.top.next_multiple_of(4))
            && (ours.heap_edits == basis.heap_edits || theirs.heap_edits == basis.heap_edits)
    }

    /// Takes over, in one step, the version of a piece that a fork has loaded.
    pub fn adopt(
        &mut self,
        mut fork: Machine,
        basis: Basis,
        old: &Loaded,
        new: &mut Loaded,
    ) -> Changes {
        self.memory
            .adopt_allocations(&fork.memory, fork.basis().heap_edits != basis.heap_edits);
        std::mem::swap(&mut self.code, &mut fork.code);
        std::mem::swap(&mut self.dictionary, &mut fork.dictionary);
        let (mut changes, former) = (Changes::default(), &fork.dictionary);
        let next = Generation(former.generation.0 + 1);
        let known = former.all().count();
        let data_changed = self.adopt_data(old, new, &mut changes);
        for &xt in &new.words {
            let name = self.dictionary[xt].name.clone();
            if xt.0 as usize >= known || former[xt].def == Def::Absent {
                changes.added.push(name);
                continue;
            }
            let (before, after) = (&former[xt], self.dictionary[xt].def);
            let word = &mut self.dictionary[xt];
            (word.born, word.history) = (before.born, before.history.clone());
            let same = self.same_def(before.def, after);
            match (before.def.body(), after.body()) {
                (Some(kept), Some(twin)) if same && matches!(after, Def::Colon(_)) => {
                    self.take_positions(kept, twin);
                    self.dictionary[xt].def = before.def;
                }
                _ if same => self.dictionary[xt].def = before.def,
                _ => self.supersede(xt, before.def, next),
            }
            changes.code |= !same;
            if before.deleted {
                changes.added.push(name);
            } else if !same || data_changed.contains(&xt) {
                changes.changed.push(name);
            }
        }
        let gone = old
            .words
            .iter()
            .filter(|&&xt| self.dictionary[xt].deleted && !former[xt].deleted);
        changes.removed = gone.map(|&xt| self.dictionary[xt].name.clone()).collect();
        let unchanged = old.embedded.len() == new.embedded.len()
            && old
                .embedded
                .iter()
                .zip(&new.embedded)
                .all(|(&a, &b)| self.same_body(a, b));
        if unchanged {
            old.embedded
                .iter()
                .zip(&new.embedded)
                .for_each(|(&kept, &twin)| self.take_positions(kept, twin));
            new.embedded = old.embedded.clone();
        } else {
            self.succeed_among(&old.embedded, &new.embedded, next);
        }
        changes.code |= !unchanged;
        if changes.code {
            self.dictionary.generation = next;
        }
        self.link_all();
        changes
    }

    /// Copies in the data whose first value differs from before. Returns the words that own it.
    fn adopt_data(&mut self, old: &Loaded, new: &mut Loaded, changes: &mut Changes) -> Vec<Xt> {
        let before: HashMap<RegionKey, &Region> = old
            .regions
            .iter()
            .map(|region| (region.key, region))
            .collect();
        let mut owners = Vec::new();
        for region in new.regions.iter().filter(|region| region.len > 0) {
            match before
                .get(&region.key)
                .filter(|old| (old.addr, old.len) == (region.addr, region.len))
            {
                Some(old) if old.first == region.first => continue,
                Some(old) if region.by_cell => {
                    let cells = old
                        .first
                        .chunks(4)
                        .zip(region.first.chunks(4))
                        .zip((region.addr..).step_by(4));
                    for ((_, cell), addr) in cells.filter(|((old, new), _)| old != new) {
                        self.memory
                            .slice_mut(addr, cell.len() as u32)
                            .copy_from_slice(cell);
                    }
                }
                _ => self
                    .memory
                    .slice_mut(region.addr, region.len)
                    .copy_from_slice(&region.first),
            }
            owners.extend(region.key.0);
        }
        for (&addr, given) in &mut new.given {
            let earlier = old.given.get(&addr);
            given.before = earlier.map_or(given.before, |earlier| earlier.before);
            if earlier.is_none_or(|earlier| earlier.value != given.value) {
                self.poke(addr, given.value);
                changes.stored.push(addr);
            }
        }
        for (&addr, given) in old
            .given
            .iter()
            .filter(|(addr, given)| !new.given.contains_key(addr) && given.before != given.value)
        {
            self.poke(addr, given.before);
            changes.stored.push(addr);
        }
        owners
    }

    fn same_def(&self, a: Def, b: Def) -> bool {
        match (a, b) {
            (Def::Colon(a), Def::Colon(b)) => self.same_body(a, b),
            (Def::Does { addr: x, body: a }, Def::Does { addr: y, body: b }) => {
                x == y && self.same_body(a, b)
            }
            _ => a == b,
        }
    }

    /// Whether two bodies were compiled from the same text, comments and spacing apart.
    pub(in crate::forth) fn same_body(&self, a: BodyId, b: BodyId) -> bool {
        let (a, b) = (&self.code[a], &self.code[b]);
        let same_op = |(&x, &y): (&Op, &Op)| match (x, y) {
            (Op::HostBody(p, a), Op::HostBody(q, b)) => p == q && self.same_body(a, b),
            (Op::Does(a), Op::Does(b)) => self.same_body(a, b),
            _ => x == y,
        };
        (&a.label, a.params, a.ops.len()) == (&b.label, b.params, b.ops.len())
            && a.ops.iter().zip(&b.ops).all(same_op)
    }

    /// Gives a body the source positions of its twin, and lets whoever was handed the twin find the body.
    fn take_positions(&mut self, kept: BodyId, twin: BodyId) {
        let (body, twin_body) = (
            self.code.shared(kept).clone(),
            self.code.shared(twin).clone(),
        );
        body.children()
            .zip(twin_body.children())
            .for_each(|(kept, twin)| self.take_positions(kept, twin));
        let lineage = body.lineage;
        drop(body);
        self.code.edit(kept).spans = twin_body.spans.clone();
        drop(twin_body);
        self.code.edit(twin).lineage = lineage;
        self.code
            .versions
            .entry(lineage)
            .or_insert_with(|| vec![kept]);
    }

    /// Records that a word's present definition has taken the place of `before`.
    fn supersede(&mut self, xt: Xt, before: Def, generation: Generation) {
        let word = &mut self.dictionary[xt];
        word.history.push((word.born, before));
        word.born = generation;
        if let (Def::Colon(old), Def::Colon(new)) = (before, word.def) {
            self.succeed(old, new, generation);
        }
    }

    /// Makes a body that has just been loaded the next version of another, if it is not one already.
    pub fn make_version(&mut self, old: BodyId, new: BodyId) {
        if self.code[old].lineage != self.code[new].lineage {
            self.succeed(
                self.code.version(old, None),
                new,
                self.dictionary.generation,
            );
        }
    }

    fn succeed(&mut self, old: BodyId, new: BodyId, generation: Generation) {
        let lineage = self.code[old].lineage;
        let body = self.code.edit(new);
        (body.lineage, body.born) = (lineage, generation);
        self.code
            .versions
            .entry(lineage)
            .or_insert_with(|| vec![old])
            .push(new);
        let [old, new] = [old, new].map(|id| self.code[id].children().collect::<Vec<BodyId>>());
        self.succeed_among(&old, &new, generation);
    }

    /// Pairs old embedded bodies with new ones of the same kind and label: first those that are the same,
    /// then the rest in order.
    fn succeed_among(&mut self, old: &[BodyId], new: &[BodyId], generation: Generation) {
        let (mut old, mut new) = (old.to_vec(), new.to_vec());
        for exact in [true, false] {
            for heir in std::mem::take(&mut new) {
                let fits = |&id: &BodyId| {
                    let (a, b) = (&self.code[id], &self.code[heir]);
                    (a.runner, &a.label) == (b.runner, &b.label)
                        && (!exact || self.same_body(id, heir))
                };
                match old.iter().position(fits) {
                    Some(index) => self.succeed(old.remove(index), heir, generation),
                    None => new.push(heir),
                }
            }
        }
    }

    /// Moves the definition just made in `fresh` into the word `xt`. Inside it, the name means the old body.
    pub(in crate::forth) fn replace_in_place(&mut self, xt: Xt, fresh: Xt) -> Xt {
        let (before, new) = (self.dictionary[xt].def, self.dictionary[fresh].clone());
        let mut bodies: Vec<BodyId> = new.def.body().into_iter().collect();
        while let Some(id) = bodies.pop() {
            bodies.extend(self.code[id].children());
            for word in self
                .code
                .edit(id)
                .ops
                .iter_mut()
                .filter_map(Op::word_mut)
                .filter(|word| [xt, fresh].contains(word))
            {
                *word = if *word == xt { fresh } else { xt };
            }
        }
        let former = &mut self.dictionary[fresh];
        (former.def, former.deleted) = (before, true);
        let word = &mut self.dictionary[xt];
        (word.def, word.span, word.immediate) = (new.def, new.span, false);
        self.dictionary.generation.0 += 1;
        let generation = self.dictionary.generation;
        let wraps = |machine: &Machine, id: BodyId| machine.code[id].ops.contains(&Op::Word(fresh));
        if new.def.body().is_some_and(|id| wraps(self, id)) {
            // The old body lives on inside the new, so a loop in it is no earlier version of anything.
            let word = &mut self.dictionary[xt];
            word.history.push((word.born, before));
            word.born = generation;
        } else {
            self.supersede(xt, before, generation);
        }
        self.link_all();
        xt
    }

    /// The views that a task may try after failing in `view`, the likeliest first.
    pub fn earlier_views(
        &self,
        view: Option<Generation>,
    ) -> impl Iterator<Item = Generation> + use<> {
        let newest = self.dictionary.generation.0;
        (newest.saturating_sub(KEPT)..view.map_or(newest, |view| view.0))
            .rev()
            .map(Generation)
    }

    /// Has every task see the newest code, and stop at its next `again`.
    pub fn show_newest(&mut self) {
        for task in self.tasks.iter_mut() {
            (task.watched, task.view) = (true, None);
        }
    }

    /// Drops the versions that neither a recent view nor one of `views` can see.
    pub fn prune_versions(&mut self, views: &[Generation]) {
        let views: Vec<Generation> = self
            .earlier_views(None)
            .chain(views.iter().copied())
            .collect();
        let seen = |born: Generation, replaced: Generation| {
            views.iter().any(|view| (born..replaced).contains(view))
        };
        let mut relink = false;
        for xt in self.dictionary.all() {
            let word = &mut self.dictionary[xt];
            let mut replaced = word.born;
            let had_history = !word.history.is_empty();
            word.history.reverse();
            word.history
                .retain(|&(born, _)| seen(born, std::mem::replace(&mut replaced, born)));
            word.history.reverse();
            relink |= had_history && word.history.is_empty();
        }
        let mut versions = std::mem::take(&mut self.code.versions);
        for list in versions.values_mut() {
            let born: Vec<Generation> = list.iter().map(|&id| self.code[id].born).collect();
            let mut keep = born.windows(2).map(|pair| seen(pair[0], pair[1]));
            list.retain(|_| keep.next().unwrap_or(true));
        }
        self.code.versions = versions;
        if relink {
            self.link_all();
        }
    }
}
