//! A note-playing process, as data.

use std::cell::{Cell as Flag, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use super::auxiliary::Slots;
use super::channels::Lease;
use super::fallback::{ProcessState, Safety};
use super::{Heritage, PieceId, Requester, Shaft, Slot};
use crate::event::{Channel, Event, Key, Message, Nanos, Owner, Route};
use crate::forth::{Cell, TaskId};
use crate::runtime::{NodeKey, Ppvt, Svt};

/// The small number by which a performer names a process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ProcessId(pub u32);

/// Tasks that nothing owns any more.
pub type Graveyard = Rc<RefCell<Vec<TaskId>>>;

/// Owns a task, which is removed from the machine some time after this is dropped.
pub struct OwnedTask {
    pub id: TaskId,
    pub(super) graveyard: Graveyard,
}

impl Drop for OwnedTask {
    fn drop(&mut self) {
        self.graveyard.borrow_mut().push(self.id);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Voice,
    /// The first member of a group: the text between `::gp` and `;;gp`.
    Leader,
    /// The body of `::ev`. Until it has run, it is among what this owner has computed ahead.
    Event(Owner),
    Main(PieceId),
    Loader(PieceId),
    /// Reads text for someone who waits for the result.
    Reply(Requester),
    /// Reads text for no one.
    Script,
}

impl Role {
    pub fn is_event(self) -> bool {
        matches!(self, Role::Event(_))
    }

    /// Whether the engine wants to hear of its end.
    pub fn is_reader(self) -> bool {
        matches!(self, Role::Loader(_) | Role::Reply(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Run,
    /// On its way to a time. With `ends_note`, the kept volume and duration are dropped there.
    Advance {
        to: Ppvt,
        ends_note: bool,
    },
    Group,
    /// Plays out its queue, and then leaves the order until it is woken.
    Wait(Wait),
    /// Plays out its queue, and is then removed.
    Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// For the engine: a line to read, or a file to be loaded.
    Engine,
    /// For the timer with this serial number.
    Timer(u64),
    /// For its first bar line.
    Join(u64),
    Lock(Cell),
    Handler(Cell),
    Key,
    Sysex,
    /// For ever: it stands for a player or program of another language.
    Guest(super::Activity),
}

/// What waits in a process's own queue.
pub enum Deed {
    /// A note that did not sound has a release too, so that time is cut into the same steps.
    Release {
        owner: Owner,
        route: Route,
        note: Option<(Channel, Key)>,
    },
    Note {
        pitch: Cell,
        volume: Cell,
        release: Cell,
    },
    /// A note whose volume and length are worked out when it is due.
    LateNote(Cell),
    Send(Message),
    Event(Box<(OwnedTask, Birth)>),
}

/// The parameters of the present note, as far as they have been worked out.
#[derive(Clone, Copy, Default)]
pub struct Kept {
    pub volume: Option<Cell>,
    pub duration: Option<Cell>,
    pub release: Option<Cell>,
}

/// What a process needs to start again from the top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Birth {
    pub params: Vec<Cell>,
    pub heritage: Heritage,
}

impl Birth {
    /// Whether a piece's text starts the two alike.
    pub fn is_like(&self, other: &Birth) -> bool {
        self.params == other.params && self.heritage.as_written() == other.heritage.as_written()
    }
}

/// A process's place among those that started it, which outlasts them.
#[derive(Default)]
pub struct Kin {
    pub alive: Flag<bool>,
    pub muted: Flag<bool>,
    pub solo: Flag<bool>,
    /// Whether it is one of a piece's named voices.
    pub voice: Flag<bool>,
    creator: RefCell<Option<Rc<Kin>>>,
}

impl Kin {
    pub fn new(creator: Option<&Rc<Kin>>) -> Rc<Kin> {
        // Skipping the dead keeps the chain short when each process starts the next.
        if let Some(creator) = creator {
            let living = creator.ancestry().skip(1).find(|kin| kin.alive.get());
            creator.creator.replace(living);
        }
        let kin = Kin::default();
        kin.alive.set(true);
        kin.creator.replace(creator.cloned());
        Rc::new(kin)
    }

    /// Itself, its creator, and so on.
    pub fn ancestry(self: &Rc<Kin>) -> impl Iterator<Item = Rc<Kin>> + use<> {
        std::iter::successors(Some(self.clone()), |kin| kin.creator.borrow().clone())
    }
}

/// Unlinks a long chain in a loop, where dropping would recurse.
impl Drop for Kin {
    fn drop(&mut self) {
        let mut next = self.creator.take();
        while let Some(kin) = next.and_then(Rc::into_inner) {
            next = kin.creator.take();
        }
    }
}

/// How much a process has computed since it last got anywhere.
#[derive(Clone, Copy, Default)]
pub struct Stall {
    pub spent: i64,
    pub since: Svt,
    /// Whether it has taken a step of some length since then.
    pub stepped: bool,
    /// Whether it is waiting for an auxiliary process, which has its own limit.
    pub excused: bool,
}

/// What a suspended process had still to do.
pub struct Suspension {
    pub at: Svt,
    /// How far past `at` its group had been played.
    pub lag: i64,
    /// The rest of its step, or `None` if it was out of the order anyway.
    pub remaining: Option<Ppvt>,
    /// What had been computed ahead.
    pub events: Vec<Event>,
    pub resuming: bool,
}

/// What few processes have.
#[derive(Default)]
pub struct Rare {
    pub suspension: Option<Suspension>,
    pub safety: Safety<ProcessState>,
    /// The timer that will start it again.
    pub restart: Option<u64>,
    /// It starts again at its next pass.
    pub outdated: bool,
    /// It ends at its next pass.
    pub leaving: bool,
    /// The carry of the timing generator that it had before it started again.
    pub carry: Option<Cell>,
    /// The bar line at which `next-bar` last let it go.
    pub bar_line: Option<Svt>,
}

/// The fields that every turn reads come first, to share cache lines.
#[repr(C)]
pub struct Process {
    pub phase: Phase,
    pub stall: Stall,
    pub work: u64,
    pub task: OwnedTask,
    pub slots: Option<Box<Slots>>,
    /// In order of time, and then of entry.
    pub queue: VecDeque<(Ppvt, Deed)>,
    /// While set, the named processes that it starts are this piece's voices.
    pub founder: Option<PieceId>,
    pub kept: Kept,
    pub id: ProcessId,
    pub owner: Owner,
    pub role: Role,
    pub name: Option<Arc<str>>,
    pub shaft: Shaft,
    /// Whether its airshaft bears the name of a process, rather than of a word.
    pub titled: bool,
    pub kin: Rc<Kin>,
    pub local: NodeKey,
    pub global: NodeKey,
    pub birth: Birth,
    pub lease: Option<Lease>,
    pub immortal: bool,
    pub background: bool,
    /// Whether its `beats-per-minute` sets the bar too.
    pub conductor: bool,
    /// When it began counting its events, how many there have been, and when the last was.
    pub events: (Nanos, u32, Option<Svt>),
    pub rare: Option<Box<Rare>>,
}

impl Process {
    pub fn rare(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    /// Whether it has computed for more than a slice without getting anywhere.
    pub fn is_stalled(&self) -> bool {
        self.stall.spent >= super::turn::SLICE && !self.stall.stepped
    }

    pub fn is_suspended(&self) -> bool {
        self.rare
            .as_ref()
            .is_some_and(|rare| rare.suspension.is_some())
    }

    /// Itself, and the members of a group that was cut short, whose releases it has taken over.
    pub fn owners(&self) -> impl Iterator<Item = Owner> + '_ {
        let holder = |(_, deed): &(Ppvt, Deed)| {
            if let Deed::Release { owner, .. } = *deed {
                Some(owner)
            } else {
                None
            }
        };
        [self.owner].into_iter().chain(
            self.queue
                .iter()
                .filter_map(holder)
                .filter(|&owner| owner != self.owner),
        )
    }

    /// Its own task, and those of its auxiliary processes.
    pub fn tasks(&self) -> impl Iterator<Item = TaskId> + '_ {
        let auxiliaries = Slot::ALL
            .into_iter()
            .filter_map(|slot| self.slots.as_ref()?.get(slot));
        [self.task.id]
            .into_iter()
            .chain(auxiliaries.map(|auxiliary| auxiliary.task.id))
    }

    /// Its own name, or that of its airshaft.
    pub fn title(&self) -> Arc<str> {
        match (&self.name, &self.shaft) {
            (Some(title), _) | (None, Shaft::Named { title, .. }) => title.clone(),
            (None, _) if matches!(self.role, Role::Loader(_)) => "loading".into(),
            (None, _) => "command".into(),
        }
    }

    /// How a diagnostic names it.
    pub fn describe(&self) -> String {
        match self.role {
            Role::Loader(_) => "the process that loads the file".into(),
            _ => format!("process {} ({})", self.id.0, self.title()),
        }
    }
}
