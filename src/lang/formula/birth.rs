//! How a process began: all that is needed to run it again, and to know it in another run.

use std::cell::Cell;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use super::process::SpawnArgs;
use crate::forth::{Entry, Generation, Lineage, Machine, Xt};
use crate::runtime::{ExitReason, PieceId, Ppvt, Role, Shaft, Svt};

/// A chain of creators is kept this long. In a longer one, where each process starts the next, the
/// ones in the middle are forgotten.
const MAX_DEPTH: u8 = 32;

/// The text that a process runs, whichever version of it that is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Text {
    Embedded(Lineage),
    Word(Xt),
    /// A file or a command, which it reads as it goes.
    Read,
}

impl Text {
    pub fn of(forth: &Machine, entry: Entry) -> Text {
        match entry {
            Entry::Body(body) => Text::Embedded(forth.code[body].lineage),
            Entry::Word(xt) => Text::Word(xt),
            Entry::Text => Text::Read,
        }
    }

    /// Where a process begins it, if its code is still there.
    pub fn entry(self, forth: &Machine) -> Option<Entry> {
        match self {
            Text::Embedded(lineage) => forth.code.version(lineage, None).map(Entry::Body),
            Text::Word(xt) => forth.dictionary[xt].is_defined().then_some(Entry::Word(xt)),
            Text::Read => None,
        }
    }

    /// Whether a save or a typed definition has taken it out since that generation.
    pub fn is_deleted_since(self, forth: &Machine, generation: Generation) -> bool {
        let Text::Embedded(lineage) = self else {
            return false;
        };
        let newest = forth.code.version(lineage, None);
        newest.is_some_and(|body| forth.code[body].deleted_in > Some(generation))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum FamilyId {
    /// A piece's top level, its `main`, and all that they start.
    Piece(PieceId),
    /// A key, an input or a command, and all that it starts.
    Other(u64),
}

/// Processes that have one first cause.
pub struct Family {
    pub id: FamilyId,
    /// When it began. All its births count from here, so moving this moves them all.
    pub top: Cell<Svt>,
}

impl Family {
    pub fn new(id: FamilyId, top: Svt) -> Rc<Family> {
        Rc::new(Family {
            id,
            top: Cell::new(top),
        })
    }
}

/// Something that a process has done, and that bears on running it again.
#[derive(Clone, Copy)]
pub enum Habit {
    /// It has waited for input or a semaphore, which a second run would not get.
    WaitsForInput,
    /// It has taken generators, whose sound cannot be picked up in the middle.
    HoldsGenerators,
    /// It has gone on after the end of a group or a sprout, so their length is part of its own.
    WaitsForChildren,
    UsesBarLines,
    /// From the stream that processes share.
    DrawsRandomNumbers,
    DrawsOwnNumbers,
    /// It has let keys go by raw messages, so those that it holds are notes and no drone.
    LiftsKeys,
    IsSprout,
    /// Of a top level: it has taken time.
    PlaysAsItLoads,
}

/// How a process stands to `:voice`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kinship {
    Outside,
    Voice,
    /// A voice has started it, directly or not.
    Inside,
}

/// It derefs to the part that it may share.
pub struct Birth {
    pub shared: Rc<SharedBirth>,
    /// For its own random numbers.
    pub seed: u64,
    pub habits: Habits,
    /// How it ended, once it has.
    pub end: Cell<Option<ExitReason>>,
}

impl Deref for Birth {
    type Target = SharedBirth;

    #[inline]
    fn deref(&self) -> &SharedBirth {
        &self.shared
    }
}

/// What processes have in common that one creator starts alike, at one instant.
pub struct SharedBirth {
    pub text: Text,
    pub args: SpawnArgs,
    pub role: Role,
    pub name: Option<Arc<str>>,
    pub shaft: Shaft,
    pub family: Rc<Family>,
    /// In system time, from the family's top.
    pub after: i64,
    /// If it was born in a group: that group's time then.
    pub due_in_group: Option<Ppvt>,
    pub creator: Option<Rc<Birth>>,
    pub kinship: Kinship,
}

/// The family and the creator must be the very same.
impl PartialEq for SharedBirth {
    fn eq(&self, other: &SharedBirth) -> bool {
        // Every field is named, so that a new one cannot be left out.
        let SharedBirth {
            text,
            args,
            role,
            name,
            shaft,
            family,
            after,
            due_in_group,
            creator,
            kinship,
        } = self;
        *text == other.text
            && *after == other.after
            && *due_in_group == other.due_in_group
            && *args == other.args
            && *role == other.role
            && *name == other.name
            && *shaft == other.shaft
            && *kinship == other.kinship
            && Rc::ptr_eq(family, &other.family)
            && creator.as_ref().map(Rc::as_ptr) == other.creator.as_ref().map(Rc::as_ptr)
    }
}

#[derive(Clone, Default)]
pub struct Habits(Cell<u16>);

impl Habits {
    #[inline]
    pub fn add(&self, habit: Habit) {
        self.0.set(self.0.get() | 1 << habit as u8);
    }

    pub fn add_all(&self, other: &Habits) {
        self.0.set(self.0.get() | other.0.get());
    }
}

/// Equal for two births of one text that were given the same at the same moment.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct BirthKey {
    family: FamilyId,
    text: Text,
    args: SpawnArgs,
    time: i64,
}

impl Birth {
    pub fn new(shared: Rc<SharedBirth>, seed: u64) -> Birth {
        Birth {
            shared,
            seed,
            habits: Habits::default(),
            end: None.into(),
        }
    }

    pub fn at(&self) -> Svt {
        self.family.top.get() + self.after
    }

    /// When it was first due: in its group's time, or else in system time.
    pub fn first_turn(&self) -> Ppvt {
        self.due_in_group.unwrap_or(self.at().0)
    }

    pub fn has(&self, habit: Habit) -> bool {
        self.habits.0.get() & 1 << habit as u8 != 0
    }

    /// Itself, its creator's, and so on.
    pub fn chain(self: &Rc<Birth>) -> impl Iterator<Item = &Rc<Birth>> {
        std::iter::successors(Some(self), |birth| birth.creator.as_ref())
    }

    pub fn chain_texts(&self) -> impl Iterator<Item = Text> {
        let chain = std::iter::successors(Some(self), |birth| birth.creator.as_deref());
        chain.map(|birth| birth.text)
    }

    /// What one of its children keeps as its creator.
    pub fn as_creator(self: &Rc<Birth>) -> Rc<Birth> {
        match &self.creator {
            Some(creator) if self.chain().count() >= MAX_DEPTH.into() => creator.clone(),
            _ => self.clone(),
        }
    }

    /// In a group, the group's time counts: rubato may bend it differently in another run.
    pub fn key(&self) -> BirthKey {
        self.key_at(self.due_in_group.unwrap_or(self.after))
    }

    /// The key that it would have had at another time.
    pub fn key_at(&self, time: i64) -> BirthKey {
        BirthKey {
            family: self.family.id,
            text: self.text,
            args: self.args.as_written(),
            time,
        }
    }

    /// The name of the innermost `:voice` that it is, or that has started it.
    pub fn voice_name(self: &Rc<Birth>) -> Option<&Arc<str>> {
        let voice = self.chain().find(|link| link.kinship == Kinship::Voice)?;
        voice.name.as_ref()
    }

    /// What the status line calls it.
    pub fn title(&self, forth: &Machine) -> Arc<str> {
        let label = match self.text.entry(forth) {
            Some(Entry::Body(body)) => forth.code[body].label.clone(),
            _ => None,
        };
        match (label.or(self.name.clone()), &self.shaft) {
            (Some(title), _) => title,
            (None, Shaft::Named { title, .. }) => title.clone(),
            (None, _) if matches!(self.role, Role::Loader(_)) => "the top level".into(),
            (None, _) => "the command".into(),
        }
    }
}
