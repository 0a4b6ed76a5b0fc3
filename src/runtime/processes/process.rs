//! What every process has, whatever its language.

use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use super::Ppvt;
use super::ancestry::Ancestry;
use crate::event::{Channel, Event, Owner};
use crate::runtime::{LanguageId, Requester, SLICE, Shaft, Svt, TimerId};

/// The small number by which a performer names a process. It is used again after a while.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ProcessId(pub u32);

/// A piece's place among those of the performance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PieceId(pub usize);

/// What a process is there for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Voice,
    /// The first member of a group, which runs the group's own text.
    Leader,
    /// Code that runs when its time has really come. Until it has, it counts among what this owner
    /// has computed ahead, and is taken back with that.
    Event(Owner),
    /// The process that a piece begins with.
    Main(PieceId),
    /// Runs the top level of a piece's file.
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

    /// Whether it reads text for the engine, which must hear how that ends.
    pub fn is_reader(self) -> bool {
        matches!(self, Role::Loader(_) | Role::Reply(_))
    }
}

/// What a process does at its next turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Runs its code.
    Run,
    /// Steps on towards a time of its own. With `ends_note`, the present note is over there.
    Advance { to: Ppvt, ends_note: bool },
    /// Steps on towards its earliest member.
    Group,
    /// Plays out what it has queued, and then leaves the order until it is woken.
    Wait(Wait),
    /// Plays out what it has queued, and is then removed.
    Ending,
}

/// What a process waits for. The numbers are its language's own names for these things.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// A line to read, or a file to be loaded.
    Engine,
    Timer(TimerId),
    Semaphore(i32),
    Counter(i32),
    /// The end of a process that it has started.
    Child(i32),
    Key,
    Sysex,
    /// Nothing: it is an external process, and takes no turns.
    External(Activity),
}

/// What the monitor says of an external process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Playing,
    Computing,
    Waiting,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExitReason {
    Ended,
    Failed,
    Killed,
}

/// How much a process has computed since it last got anywhere in time.
#[derive(Clone, Copy, Default)]
pub struct Stall {
    pub spent: i64,
    pub since: Svt,
    /// Whether it has taken a step of some length since then.
    pub stepped: bool,
    /// Whether it is waiting for an auxiliary process, which has a limit of its own.
    pub excused: bool,
    pub was_held: bool,
}

impl Stall {
    /// Begins to count anew, if the process has got anywhere by its turn at `at`.
    #[inline(always)]
    pub(in crate::runtime) fn begin_turn(&mut self, at: Svt) {
        if self.stepped && self.since != at {
            *self = Stall {
                since: at,
                ..Stall::default()
            };
        }
    }
}

/// What a suspended process had still to do.
pub struct Suspension {
    pub at: Svt,
    /// How far past `at` its group had been computed.
    pub lag: i64,
    /// The rest of its step, or `None` if it was out of the order anyway.
    pub remaining: Option<Ppvt>,
    /// What had been computed ahead, and was taken back.
    pub events: Vec<Event>,
    /// It has been resumed, and waits for the timer that puts it back into the order.
    pub resuming: bool,
}

/// It derefs to its [`Labels`].
///
/// The fields that every turn reads come first, to share a cache line.
#[repr(C)]
pub struct Process {
    pub phase: Phase,
    pub stall: Stall,
    /// All the work that it has done, in the units of [`SLICE`].
    pub work: u64,
    pub(super) language: LanguageId,
    /// Whether killing everything spares it, and its members.
    pub immortal: bool,
    pub(super) retired: bool,
    pub(super) was_suspended: bool,
    pub(super) has_own_link: bool,
    /// Of an external process: the channel of its last note.
    pub(in crate::runtime) last_channel: Channel,
    pub(super) id: ProcessId,
    pub(super) owner: Owner,
    pub(super) labels: Rc<Labels>,
    pub(in crate::runtime) suspension: Option<Box<Suspension>>,
    /// Its own link, or until it needs one, its creator's. Most processes start no other and are
    /// never muted, and so never do.
    pub(super) ancestry: Rc<Ancestry>,
}

/// What a process is there for, and what it is called. Those that are started alike share one.
#[derive(Clone, PartialEq, Eq)]
pub struct Labels {
    pub role: Role,
    pub name: Option<Arc<str>>,
    /// The [`Process::voice_name`] of its creator, when it was created.
    pub(super) inherited_name: Option<Arc<str>>,
    pub shaft: Shaft,
}

impl Deref for Process {
    type Target = Labels;

    #[inline]
    fn deref(&self) -> &Labels {
        &self.labels
    }
}

impl Process {
    /// Its labels, which it then shares with no other.
    pub fn labels_mut(&mut self) -> &mut Labels {
        Rc::make_mut(&mut self.labels)
    }

    /// Its own link in the chain of creators, if it has one.
    pub(super) fn link(&self) -> Option<&Rc<Ancestry>> {
        self.has_own_link.then_some(&self.ancestry)
    }

    /// The same, and it is made if there is none.
    pub(super) fn make_link(&mut self) -> &Rc<Ancestry> {
        if !std::mem::replace(&mut self.has_own_link, true) {
            self.ancestry = Ancestry::new(Some(&self.ancestry));
        }
        &self.ancestry
    }

    #[inline]
    pub fn language(&self) -> LanguageId {
        self.language
    }

    pub fn id(&self) -> ProcessId {
        self.id
    }

    /// Owners count up, so they also give the order of birth.
    #[inline]
    pub fn owner(&self) -> Owner {
        self.owner
    }

    pub fn last_channel(&self) -> Channel {
        self.last_channel
    }

    /// Whether it has computed for more than a slice without getting anywhere.
    pub fn is_stalled(&self) -> bool {
        self.stall.spent >= SLICE && !self.stall.stepped
    }

    pub fn is_suspended(&self) -> bool {
        self.suspension.is_some()
    }

    /// Whether a suspension has ever put it off.
    pub fn has_been_suspended(&self) -> bool {
        self.was_suspended
    }

    /// Whether a save has replaced or removed it, so that it only plays out its releases.
    pub fn is_retired(&self) -> bool {
        self.retired
    }

    /// Whether it has been muted itself, rather than through another.
    pub fn has_own_mute(&self) -> bool {
        self.link().is_some_and(|link| link.muted.get())
    }

    pub fn is_solo(&self) -> bool {
        self.link().is_some_and(|link| link.solo.get())
    }

    /// The name of the nearest that has one, among itself and its creators.
    pub fn voice_name(&self) -> Option<&Arc<str>> {
        self.name.as_ref().or(self.inherited_name.as_ref())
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
