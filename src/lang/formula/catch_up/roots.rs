//! Choosing the births from which a private run begins, and starting them there.
//!
//! A piece is always run whole, because its voices share its memory, its groups and its random
//! numbers. A voice that a key or a command has started is run from its own birth, unless the edit
//! has reached the word that started it.

use std::rc::Rc;

use rustc_hash::{FxHashMap as HashMap, FxHashSet as HashSet};

use super::edits::Edits;
use super::group_clocks::{self, GroupClocks};
use super::{Live, Run};
use crate::forth::reload::reach::Extent;
use crate::forth::{Cell, Done, Entry, Machine};
use crate::lang::formula::System;
use crate::lang::formula::birth::{
    Birth, BirthKey, Family, FamilyId, Habit, Kinship, SharedBirth, Text,
};
use crate::lang::formula::pquans::RSCALE;
use crate::lang::formula::process::SpawnArgs;
use crate::lang::formula::spawn::{self, Placement};
use crate::runtime::{Phase, PieceId, Ppvt, ProcessKey, Role, Runtime, Shaft, Svt};

#[derive(Clone)]
pub struct Root {
    pub birth: Rc<Birth>,
    /// The live group that it is in, and that is not itself run again.
    pub group: Option<ProcessKey>,
}

/// Which live processes a private run stands for.
#[derive(Default)]
pub struct Scope {
    pub pieces: Vec<PieceId>,
    roots: HashSet<BirthKey>,
}

impl Scope {
    /// Returns whether the root is new.
    pub fn add(&mut self, root: &Root) -> bool {
        self.roots.insert(root.birth.key())
    }

    pub fn includes(&self, birth: &Rc<Birth>) -> bool {
        matches!(birth.family.id, FamilyId::Piece(piece) if self.pieces.contains(&piece))
            || (!self.roots.is_empty()
                && birth.chain().any(|link| self.roots.contains(&link.key())))
    }
}

/// Whether a second run of a process can come to where the first is.
pub fn is_replayable(forth: &Machine, birth: &Birth) -> bool {
    !birth.has(Habit::WaitsForInput) && birth.text.entry(forth).is_some()
}

/// The processes that a piece's top level has started, and its `main`.
pub fn of_piece(live: Live, piece: PieceId) -> Vec<Root> {
    let system = live.run.system;
    let loader = live.pieces[&piece].loader;
    let group = loader.filter(|&key| live.run.runtime.processes[key].is_group());
    let is_root = |birth: &&Rc<Birth>| {
        let creator = birth.creator.as_ref();
        creator.is_none_or(|creator| creator.text == Text::Read)
            && is_replayable(&system.forth, birth)
            && (birth.due_in_group.is_none() || group.is_some())
    };
    let births = system.history.births_of(FamilyId::Piece(piece)).iter();
    births
        .filter(is_root)
        .map(|birth| Root {
            birth: birth.clone(),
            group: birth.due_in_group.and(group),
        })
        .collect()
}

/// The pieces that have to be run again: an edit reaches them, or they have inherited `old_tempo`.
pub fn stale_pieces(live: Live, edits: &Edits, old_tempo: Option<Cell>) -> Vec<PieceId> {
    let system = live.run.system;
    let living = live
        .run
        .voices()
        .into_iter()
        .map(|key| &system.processes[key].birth);
    let failed = system.history.failures.iter().map(|failure| &failure.birth);
    let playing: HashSet<FamilyId> = living.chain(failed).map(|birth| birth.family.id).collect();
    let is_stale = |root: &Root| {
        edits.changes(root.birth.text, Extent::WithChildren)
            || edits.changes_arguments(&root.birth)
            || has_tempo(&root.birth, old_tempo)
    };
    let mut pieces: Vec<PieceId> = live.pieces.keys().copied().collect();
    pieces.retain(|&piece| {
        playing.contains(&FamilyId::Piece(piece)) && of_piece(live, piece).iter().any(is_stale)
    });
    pieces
}

pub fn has_tempo(birth: &Birth, rscale: Option<Cell>) -> bool {
    Some(birth.args.inherited.get(RSCALE)) == rscale
}

/// The roots of the voices that keys, inputs and commands have started, as far as they are stale.
pub fn of_others(live: Run, edits: &Edits, old_tempo: Option<Cell>) -> Vec<Root> {
    let processes = &live.runtime.processes;
    let voices = live.voices();
    let birth_of = |key: ProcessKey| &live.system.processes[key].birth;
    let living: HashMap<*const Birth, ProcessKey> = (voices.iter())
        .map(|&key| (Rc::as_ptr(birth_of(key)), key))
        .collect();
    let is_stale_link = |link: &&Rc<Birth>| match living.get(&Rc::as_ptr(link)) {
        // A group is run whole, since the end of its members is its own affair too.
        Some(&key)
            if processes[key].is_group() && edits.changes(link.text, Extent::WithChildren) =>
        {
            true
        }
        Some(_) if has_tempo(link, old_tempo) => true,
        _ => edits.touches(link),
    };

    let mut roots = Vec::new();
    for key in voices {
        let birth = birth_of(key);
        let is_leaving = live.system.processes[key].is_leaving();
        if is_leaving || matches!(birth.family.id, FamilyId::Piece(_)) {
            continue;
        }
        let replayable = birth
            .chain()
            .take_while(|link| is_replayable(edits.forth, link) && !edits.deletes(link));
        if let Some(root) = replayable.filter(is_stale_link).last() {
            let is_inside =
                |&group: &ProcessKey| (birth_of(group).chain()).any(|link| Rc::ptr_eq(link, root));
            roots.push(Root {
                birth: root.clone(),
                group: processes.lineage(key).find(|group| !is_inside(group)),
            });
        }
    }
    roots
}

/// How the times of the live run become those of a private one.
#[derive(Clone, Copy)]
pub struct TimeMap {
    /// These are the same moment.
    pub live: Svt,
    pub private: Svt,
    /// A whole note's old and new length, for the processes that have inherited it.
    pub tempo: Option<(Cell, Cell)>,
    /// So much of the past is left out.
    pub skipped: i64,
}

impl TimeMap {
    /// How long before the common moment something is in the private run.
    fn age(self, live_age: i64) -> i64 {
        let age = match self.tempo {
            Some((old, new)) => live_age * i64::from(new) / i64::from(old),
            None => live_age,
        };
        age - self.skipped
    }

    pub fn time(self, at: Svt) -> Svt {
        self.private - self.age(self.live.0 - at.0)
    }

    fn args(self, args: &SpawnArgs) -> SpawnArgs {
        let mut args = args.clone();
        if let Some((old, new)) = self.tempo
            && args.inherited.get(RSCALE) == old
        {
            args.inherited = args.inherited.with(RSCALE, new);
        }
        args
    }

    /// A birth and its creators', as they are in the private run.
    fn birth(self, birth: &Birth, family: &Rc<Family>, due_in_group: Option<Ppvt>) -> Birth {
        let creator = birth.creator.as_ref().map(|creator| {
            let copy = self.birth(creator, family, creator.due_in_group);
            copy.habits.add_all(&creator.habits);
            Rc::new(copy)
        });
        let shared = SharedBirth {
            args: self.args(&birth.args),
            name: birth.name.clone(),
            shaft: birth.shaft.clone(),
            family: family.clone(),
            after: self.time(birth.at()).0 - family.top.get().0,
            due_in_group,
            creator,
            ..*birth.shared
        };
        Birth::new(Rc::new(shared), birth.seed)
    }
}

/// Starts roots in a private run.
pub struct Planter<'a> {
    pub live: Run<'a>,
    pub system: &'a mut System,
    pub runtime: &'a mut Runtime,
    pub clocks: &'a mut GroupClocks,
    /// The private group that stands in for each live one.
    pub stand_ins: &'a mut HashMap<ProcessKey, ProcessKey>,
}

impl Planter<'_> {
    /// Starts a root as one of `family`.
    pub fn plant(&mut self, root: &Root, family: &Rc<Family>, map: TimeMap) -> Done {
        let Some(entry) = root.birth.text.entry(&self.system.forth) else {
            return Ok(());
        };
        let at = map.time(root.birth.at());
        let mut placement = Placement {
            creator: None,
            group: None,
            due: at.0,
            at,
        };
        if let Some((group, due)) = root.group.zip(root.birth.due_in_group) {
            let now = group_clocks::own_time(&self.live.runtime.processes, group, map.live);
            placement.due = now - map.age(now - due);
            placement.group = Some(self.stand_in(group, family, &placement)?);
        }
        let due_in_group = placement.group.map(|_| placement.due);
        let birth = Rc::new(map.birth(&root.birth, family, due_in_group));
        if root.birth.has(Habit::IsSprout) {
            birth.habits.add(Habit::IsSprout);
        }
        let key = spawn::start_birth(self.system, self.runtime, entry, birth, placement)?;
        // Roots are planted in the order of their births, and take the places that they first had.
        if root.birth.creator.is_some() {
            spawn::attach_child(self.runtime, key);
        } else {
            self.runtime.processes.attach_last(key);
        }
        Ok(())
    }

    /// A group with no code, whose time begins with that of its earliest member.
    fn stand_in(
        &mut self,
        live_group: ProcessKey,
        family: &Rc<Family>,
        member: &Placement,
    ) -> Done<ProcessKey> {
        let known = self.stand_ins.get(&live_group).copied();
        let key = match known {
            Some(key) if self.runtime.processes[key].time <= member.due => return Ok(key),
            Some(key) => key,
            None => self.new_stand_in(family, member.at)?,
        };
        self.stand_ins.insert(live_group, key);
        self.clocks.add_stand_in(self.runtime, key, live_group);
        let processes = &mut self.runtime.processes;
        processes.detach(&[key]);
        processes[key].reset(member.due, member.at.0);
        processes[key].phase = Phase::Group;
        processes.attach_last(key);
        Ok(key)
    }

    fn new_stand_in(&mut self, family: &Rc<Family>, at: Svt) -> Done<ProcessKey> {
        let shared = Rc::new(SharedBirth {
            text: Text::Read,
            args: SpawnArgs::default(),
            role: Role::Voice,
            name: None,
            shaft: Shaft::Console,
            family: family.clone(),
            after: 0,
            due_in_group: None,
            creator: None,
            kinship: Kinship::Outside,
        });
        let birth = Rc::new(Birth::new(shared, 0));
        let placement = Placement {
            creator: None,
            group: None,
            due: at.0,
            at,
        };
        spawn::start_birth(self.system, self.runtime, Entry::Text, birth, placement)
    }
}
