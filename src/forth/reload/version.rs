//! Replacing definitions while they run, and keeping earlier ones to fall back to.
//!
//! Each change of running code begins a generation. A task sees the newest, unless it has fallen
//! back: then its view is an earlier generation, and it gets each word as that had it.

use std::ops::Range;

use crate::forth::vm::code::Code;
use crate::forth::{BodyId, Def, Entry, Machine, Op, Xt};

/// How many generations back a task can fall, besides those that the host asks to keep.
const GENERATIONS_KEPT: u32 = 8;

/// Counts the times that running code has been changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Generation(u32);

impl Generation {
    pub(super) fn next(self) -> Generation {
        Generation(self.0 + 1)
    }
}

impl Code {
    pub(in crate::forth) fn has_other_versions(&self, id: BodyId) -> bool {
        let versions = self.versions.get(&self[id].lineage);
        versions.is_some_and(|versions| versions != &[id])
    }

    /// Whether a body has an earlier version to fall back to.
    pub fn is_revised(&self, id: BodyId) -> bool {
        let versions = self.versions.get(&self[id].lineage);
        versions.is_some_and(|versions| versions.iter().skip(1).any(|&version| version == id))
    }

    /// The version of a body that a task with this view should be in.
    pub(super) fn version(&self, id: BodyId, view: Option<Generation>) -> BodyId {
        let Some(versions) = self.versions.get(&self[id].lineage) else {
            return id;
        };
        let visible = versions
            .iter()
            .rfind(|&&version| view.is_none_or(|view| self[version].generation <= view));
        visible.or(versions.first()).copied().unwrap_or(id)
    }

    /// The version of an entry that a task with this view starts on.
    pub fn entry_in(&self, entry: Entry, view: Option<Generation>) -> Entry {
        match entry {
            Entry::Body(body) => Entry::Body(self.version(body, view)),
            other => other,
        }
    }

    pub(super) fn same_def(&self, a: Def, b: Def) -> bool {
        match (a, b) {
            (Def::Colon(a), Def::Colon(b)) => self.same_body(a, b),
            (Def::Does { addr: x, body: a }, Def::Does { addr: y, body: b }) => {
                x == y && self.same_body(a, b)
            }
            _ => a == b,
        }
    }

    /// Whether two bodies were compiled from the same text, comments and spacing apart.
    pub(super) fn same_body(&self, a: BodyId, b: BodyId) -> bool {
        let a = &self[a];
        let b = &self[b];
        a.label == b.label
            && a.params == b.params
            && a.ops.len() == b.ops.len()
            && a.ops.iter().zip(&b.ops).all(|(&a, &b)| self.same_op(a, b))
    }

    fn same_op(&self, a: Op, b: Op) -> bool {
        match (a, b) {
            (Op::HostBody(x, a), Op::HostBody(y, b)) => x == y && self.same_body(a, b),
            (Op::Does(a), Op::Does(b)) => self.same_body(a, b),
            _ => a == b,
        }
    }

    fn children(&self, id: BodyId) -> Vec<BodyId> {
        self[id].children().collect()
    }

    /// Lets a body stand for the copy of it that a reload has compiled. It takes the copy's source
    /// positions, and whoever was handed the copy finds the body as its newest version.
    pub(super) fn merge_duplicate(&mut self, kept: BodyId, duplicate: BodyId) {
        for (kept, duplicate) in self
            .children(kept)
            .into_iter()
            .zip(self.children(duplicate))
        {
            self.merge_duplicate(kept, duplicate);
        }
        let lineage = self[kept].lineage;
        self.edit(kept).spans = self[duplicate].spans.clone();
        self.edit(duplicate).lineage = lineage;
        self.versions.entry(lineage).or_insert_with(|| vec![kept]);
    }

    /// Makes `new` the next version of `old`, and likewise the bodies embedded in them.
    fn add_version(&mut self, old: BodyId, new: BodyId, generation: Generation) {
        let lineage = self[old].lineage;
        let body = self.edit(new);
        body.lineage = lineage;
        body.generation = generation;
        self.versions
            .entry(lineage)
            .or_insert_with(|| vec![old])
            .push(new);
        self.pair_versions(&self.children(old), &self.children(new), generation);
    }

    /// Makes new embedded bodies the next versions of old ones of the same kind and label: first
    /// those that are the same, then the rest in order.
    pub(super) fn pair_versions(&mut self, old: &[BodyId], new: &[BodyId], generation: Generation) {
        let mut unpaired_old = old.to_vec();
        let mut unpaired_new = new.to_vec();
        for must_be_same in [true, false] {
            for new in std::mem::take(&mut unpaired_new) {
                let fits = |&old: &BodyId| {
                    self[old].runner == self[new].runner
                        && self[old].label == self[new].label
                        && (!must_be_same || self.same_body(old, new))
                };
                match unpaired_old.iter().position(fits) {
                    Some(index) => self.add_version(unpaired_old.remove(index), new, generation),
                    None => unpaired_new.push(new),
                }
            }
        }
    }

    /// Makes a body, and those embedded in it, name each of two words where it named the other.
    fn swap_words(&mut self, id: BodyId, a: Xt, b: Xt) {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            pending.extend(self[id].children());
            for word in self.edit(id).ops.iter_mut().filter_map(Op::word_mut) {
                if *word == a {
                    *word = b;
                } else if *word == b {
                    *word = a;
                }
            }
        }
    }

    /// Forgets each replaced version unless the generations in which it was current are in view.
    fn prune_versions(&mut self, is_in_view: impl Fn(Range<Generation>) -> bool) {
        let mut all = std::mem::take(&mut self.versions);
        for versions in all.values_mut() {
            let mut kept = Vec::new();
            for pair in versions.windows(2) {
                if is_in_view(self[pair[0]].generation..self[pair[1]].generation) {
                    kept.push(pair[0]);
                }
            }
            kept.extend(versions.last());
            *versions = kept;
        }
        self.versions = all;
    }
}

/// Records that a word's present definition has taken the place of `before`.
pub(super) fn supersede(m: &mut Machine, xt: Xt, before: Def, generation: Generation) {
    let word = &mut m.dictionary[xt];
    word.push_history(before, generation);
    if let (Def::Colon(old), Def::Colon(new)) = (before, word.def) {
        m.code.add_version(old, new, generation);
    }
}

/// Makes a body that has just been loaded the next version of another, if it is not one already.
pub fn make_next(m: &mut Machine, old: BodyId, new: BodyId) {
    if m.code[old].lineage != m.code[new].lineage {
        let newest = m.code.version(old, None);
        m.code.add_version(newest, new, m.dictionary.generation);
    }
}

/// Moves the definition just made in `fresh` into the word `xt`, so that every caller gets it.
///
/// Inside the new definition the name still means the old one, so that goes into `fresh`.
pub(in crate::forth) fn replace_in_place(m: &mut Machine, xt: Xt, fresh: Xt) {
    let before = m.dictionary[xt].def;
    let spare = &mut m.dictionary[fresh];
    let def = std::mem::replace(&mut spare.def, before);
    let span = spare.span.clone();
    spare.deleted = true;

    let word = &mut m.dictionary[xt];
    word.def = def;
    word.span = span;
    word.immediate = false;

    let mut calls_old = false;
    if let Some(body) = def.body() {
        m.code.swap_words(body, xt, fresh);
        calls_old = m.code[body].ops.contains(&Op::Word(fresh));
    }
    let generation = m.dictionary.generation.next();
    m.dictionary.generation = generation;
    if calls_old {
        // The old body lives on inside the new, so a loop in it is no earlier version of anything.
        m.dictionary[xt].push_history(before, generation);
    } else {
        supersede(m, xt, before, generation);
    }
    m.code.link_all(&mut m.dictionary);
}

/// The views that a task may try after failing in `view`, the likeliest first.
pub fn earlier_views(
    m: &Machine,
    view: Option<Generation>,
) -> impl Iterator<Item = Generation> + use<> {
    let newest = m.dictionary.generation;
    let oldest = newest.0.saturating_sub(GENERATIONS_KEPT);
    (oldest..view.unwrap_or(newest).0).rev().map(Generation)
}

/// Has every task see the newest code, and stop at its next `again`.
pub fn show_newest(m: &mut Machine) {
    for task in m.tasks.iter_mut() {
        task.watched = true;
        task.view = None;
    }
}

/// Drops the versions that neither a recent view nor one of `views` can see.
pub fn prune(m: &mut Machine, views: &[Generation]) {
    let mut views = views.to_vec();
    views.extend(earlier_views(m, None));
    let is_in_view = |current: Range<Generation>| views.iter().any(|view| current.contains(view));

    let mut relink = false;
    for xt in m.dictionary.all() {
        let word = &mut m.dictionary[xt];
        let history = std::mem::take(&mut word.history);
        for (index, &earlier) in history.iter().enumerate() {
            let replaced = history
                .get(index + 1)
                .map_or(word.generation, |next| next.generation);
            if is_in_view(earlier.generation..replaced) {
                word.history.push(earlier);
            }
        }
        // A word that is down to one definition can be called directly again.
        relink |= !history.is_empty() && word.history.is_empty();
    }
    m.code.prune_versions(is_in_view);
    if relink {
        m.code.link_all(&mut m.dictionary);
    }
}
