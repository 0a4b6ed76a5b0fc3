//! FORMULA's part of a process, as data.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::auxiliary::{Auxiliary, Slot, Slots};
use super::birth::Birth;
use super::fades::Fade;
use super::pquans::InheritedVars;
use super::progress::Progress;
use super::sound::SoundState;
use super::steered::Steered;
use crate::event::{Channel, Key, Message, Nanos, Owner, Route};
use crate::forth::{Cell, TaskId, UserCell, Xt};
use crate::memory_limit::Claim;
use crate::runtime::{ChannelLease, Ppvt, ProcessKey, Svt, TimerId};

/// The tasks that nothing owns any more, and that the machine has still to be rid of.
#[derive(Clone, Default)]
pub struct DroppedTasks(Rc<RefCell<Vec<TaskId>>>);

impl DroppedTasks {
    /// Makes the owner of a task, which adds the task to this list when it is dropped.
    pub fn own(&self, id: TaskId) -> OwnedTask {
        OwnedTask {
            id,
            dropped: self.clone(),
        }
    }

    pub fn pop(&self) -> Option<TaskId> {
        self.0.borrow_mut().pop()
    }
}

pub struct OwnedTask {
    id: TaskId,
    dropped: DroppedTasks,
}

impl OwnedTask {
    #[inline(always)]
    pub fn id(&self) -> TaskId {
        self.id
    }
}

impl Drop for OwnedTask {
    fn drop(&mut self) {
        self.dropped.0.borrow_mut().push(self.id);
    }
}

/// Something that a process has set for a later time of its own.
pub enum QueuedAction {
    /// A note that did not sound has a release too, so that time is cut into the same steps.
    Release {
        owner: Owner,
        route: Route,
        note: Option<(Channel, Key)>,
    },
    Note(Note),
    /// A pitch whose volume and length are worked out when it is due.
    LateNote(Cell),
    Send(Message),
    Event(Box<(OwnedTask, SpawnArgs)>),
    Routine(Box<Routine>),
    /// A value for one of its pquans.
    Store(UserCell, Cell),
}

/// A word that the process itself is to run, and its arguments.
pub struct Routine {
    pub xt: Xt,
    pub args: Vec<Cell>,
}

/// A note as `$do-note` takes it.
#[derive(Clone, Copy)]
pub struct Note {
    pub pitch: Cell,
    pub volume: Cell,
    /// How long it sounds.
    pub release: Cell,
}

/// The parameters of the present note, as far as they have been worked out. All the notes of a
/// chord share them, and a word that was preempted finds them again.
#[derive(Clone, Copy, Default)]
pub struct NoteParams {
    pub volume: Option<Cell>,
    pub duration: Option<Cell>,
    pub release: Option<Cell>,
}

/// What a process is given when it starts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SpawnArgs {
    /// Its first stack.
    pub params: Vec<Cell>,
    pub inherited: InheritedVars,
}

impl SpawnArgs {
    pub fn inheriting(inherited: InheritedVars) -> SpawnArgs {
        SpawnArgs {
            params: Vec::new(),
            inherited,
        }
    }

    /// The same, but for which channel the manager has given: that differs from run to run.
    pub fn as_written(&self) -> SpawnArgs {
        SpawnArgs {
            params: self.params.clone(),
            inherited: self.inherited.as_written(),
        }
    }
}

/// Counts a process's events, so that a flood of them can be stopped.
#[derive(Default)]
pub struct EventCount {
    pub since: Nanos,
    pub count: u32,
    pub last_at: Option<Svt>,
}

/// In order of time, and then of entry.
pub type ActionQueue = VecDeque<(Ppvt, QueuedAction)>;

/// What a process has once it has played or queued anything.
#[derive(Default)]
pub struct PlayingState {
    pub queue: ActionQueue,
    pub note: NoteParams,
    pub events: EventCount,
}

/// What few processes have, kept apart so that the others do not pay for it.
#[derive(Default)]
pub struct ColdState {
    pub steered: Steered,
    /// It belongs with the task, and has to go wherever that does.
    pub progress: Progress,
    pub fade: Option<Fade>,
    pub sound: Option<Box<SoundState>>,
    /// Of a voice: the patch that it has last asked for by name, and on which channel.
    pub instrument: Option<(Cell, Channel)>,
    /// For a queue that has grown long.
    pub queue_claim: Claim,
    /// A save has added it, and it plays in silence until this time.
    pub heard_from: Option<Svt>,
    /// A save has removed it, and it ends at this time, by this timer.
    pub leaves_at: Option<(Svt, TimerId)>,
    /// It plays once from its top, because it would have been over when it was added.
    pub is_encore: bool,
    /// How long before the time of its birth its own time began. Only a process that has outlasted
    /// a shortened catching up has any.
    pub head_start: i64,
    /// The bar line at which `next-bar` last let it go.
    pub bar_line: Option<Svt>,
}

/// The fields that every turn reads come first, to share a cache line.
#[repr(C)]
pub struct ForthProcess {
    pub task: OwnedTask,
    pub slots: Option<Box<Slots>>,
    playing: Option<Box<PlayingState>>,
    /// The local and the global context: the process or group whose shapes act on its notes.
    pub local: ProcessKey,
    pub global: ProcessKey,
    pub birth: Rc<Birth>,
    pub lease: Option<ChannelLease>,
    /// Whether its airshaft bears the name of a process, rather than of a word.
    pub has_named_shaft: bool,
    /// Whether it may compute for as long as it likes, in the time that others leave.
    pub background: bool,
    /// Whether its `beats-per-minute` sets `bar-length` too.
    pub sets_bar_length: bool,
    pub cold: Option<Box<ColdState>>,
}

impl ForthProcess {
    /// A process that is its own local and global context, and has nothing from a creator.
    pub fn new(key: ProcessKey, task: OwnedTask, birth: Rc<Birth>) -> ForthProcess {
        ForthProcess {
            task,
            slots: None,
            playing: None,
            local: key,
            global: key,
            birth,
            lease: None,
            has_named_shaft: false,
            background: false,
            sets_bar_length: false,
            cold: None,
        }
    }

    pub fn cold(&mut self) -> &mut ColdState {
        self.cold.get_or_insert_default()
    }

    #[inline]
    pub fn playing(&mut self) -> &mut PlayingState {
        self.playing.get_or_insert_default()
    }

    #[inline]
    pub fn queue(&self) -> &ActionQueue {
        const EMPTY: &ActionQueue = &VecDeque::new();
        self.playing
            .as_ref()
            .map_or(EMPTY, |playing| &playing.queue)
    }

    /// The present note is over, so the next gets parameters of its own.
    #[inline]
    pub fn end_note(&mut self) {
        if let Some(playing) = &mut self.playing {
            playing.note = NoteParams::default();
        }
    }

    /// When it last sent an event.
    pub fn last_event(&self) -> Option<Svt> {
        self.playing.as_ref()?.events.last_at
    }

    /// Whether a save has added it, and its bar line is still to come.
    #[inline]
    pub fn is_silent_at(&self, at: Svt) -> bool {
        let cold = self.cold.as_ref();
        cold.is_some_and(|cold| cold.heard_from > Some(at))
    }

    pub fn is_leaving(&self) -> bool {
        self.cold
            .as_ref()
            .is_some_and(|cold| cold.leaves_at.is_some())
    }

    pub fn is_encore(&self) -> bool {
        self.cold.as_ref().is_some_and(|cold| cold.is_encore)
    }

    pub fn auxiliary(&self, slot: Slot) -> Option<&Auxiliary> {
        self.slots.as_ref()?.get(slot)
    }

    pub fn auxiliaries(&self) -> impl Iterator<Item = &Auxiliary> {
        self.slots.iter().flat_map(|slots| slots.iter())
    }

    #[inline]
    pub fn is_deformed(&self) -> bool {
        self.slots.as_ref().is_some_and(|slots| slots.deforms())
    }

    /// Whether it has nothing queued, and nothing in its slots that bends or cuts a step.
    #[inline(always)]
    pub fn steps_plainly(&self) -> bool {
        let playing = self.playing.as_ref();
        playing.is_none_or(|playing| playing.queue.is_empty())
            && self.slots.as_ref().is_none_or(|slots| {
                !slots.deforms() && slots.swing.is_none() && slots.modulations.is_empty()
            })
    }

    /// Its own task, and those of its auxiliary processes.
    pub fn tasks(&self) -> impl Iterator<Item = TaskId> {
        let auxiliaries = self.auxiliaries().map(|auxiliary| auxiliary.task.id());
        [self.task.id()].into_iter().chain(auxiliaries)
    }

    /// Whose releases it has queued: its own, and those of the members of a group that was cut
    /// short.
    pub fn release_owners(&self) -> impl Iterator<Item = Owner> {
        self.queue().iter().filter_map(|(_, action)| match action {
            QueuedAction::Release { owner, .. } => Some(*owner),
            _ => None,
        })
    }
}
