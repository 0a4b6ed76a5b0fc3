//! The table of processes: who is alive, in which group, and whose turn is next.

mod ancestry;
mod handover;
mod ids;
mod node;
mod process;
mod queue;
mod ring;
mod tree;

use std::cell::Cell;
use std::collections::{HashSet, VecDeque};
use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

pub use node::{Landing, Node, NodeKey, Ppvt, Stride};
pub use process::{Activity, ExitReason, Phase, PieceId, Process, ProcessId, Role, Stall, Wait};
pub(super) use tree::AfterTurn;
pub(crate) use tree::Tree;

use super::{LanguageId, SLICE, Shaft, Svt};
use crate::event::{Channel, Event, Owner};
use ancestry::Ancestry;
use ids::{PROMPT_ID, ProcessIds};
use process::{Labels, Suspension};

/// Names a process inside the program. Unlike a [`ProcessId`], it is never mistaken for a later
/// one.
pub type ProcessKey = NodeKey;

pub struct NewProcess {
    pub language: LanguageId,
    pub role: Role,
    pub name: Option<Arc<str>>,
    pub shaft: Shaft,
    pub creator: Option<ProcessKey>,
    pub group: Option<ProcessKey>,
    /// When its first turn comes: in its group's time, or at the top in system time.
    pub due: Ppvt,
}

/// Indexing panics for a process that has ended; use [`ProcessTable::get`] where that may be so.
#[derive(Default)]
pub struct ProcessTable {
    tree: Tree<Process>,
    ids: ProcessIds,
    last_owner: u32,
    /// Those of the last process to be added, which the next may share.
    newest_labels: Option<Rc<Labels>>,
    /// Processes that compute outside their group's order.
    busy: VecDeque<ProcessKey>,
    /// How many processes are muted and solo, so that usually no ancestry need be walked.
    muted_count: usize,
    solo_count: usize,
    /// If they are wanted: the owners that have come to belong to a named voice, since they were
    /// last taken.
    new_voice_names: Option<Vec<(Owner, Arc<str>)>>,
}

/// Looking processes up.
impl ProcessTable {
    pub fn count(&self) -> usize {
        self.tree.len()
    }

    /// Whether there is any process besides the command line's, which never ends.
    pub fn has_players(&self) -> bool {
        self.count() > usize::from(self.find(PROMPT_ID).is_some())
    }

    #[inline]
    pub fn contains(&self, key: ProcessKey) -> bool {
        self.get(key).is_some()
    }

    #[inline]
    pub fn get(&self, key: ProcessKey) -> Option<&Node<Process>> {
        self.tree.get(key)
    }

    #[inline]
    pub fn get_mut(&mut self, key: ProcessKey) -> Option<&mut Node<Process>> {
        self.tree.get_mut(key)
    }

    pub fn find(&self, id: ProcessId) -> Option<ProcessKey> {
        self.ids.find(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ProcessKey, &Node<Process>)> {
        self.tree.iter()
    }

    pub fn keys(&self) -> impl Iterator<Item = ProcessKey> {
        self.iter().map(|(key, _)| key)
    }

    pub fn keys_where(&self, test: impl Fn(&Node<Process>) -> bool) -> Vec<ProcessKey> {
        self.iter()
            .filter(|(_, process)| test(process))
            .map(|(key, _)| key)
            .collect()
    }

    pub fn waiting_for(&self, wait: Wait) -> Vec<ProcessKey> {
        self.keys_where(|process| process.phase == Phase::Wait(wait))
    }

    /// A process, its group, and so on up.
    pub fn lineage(&self, key: ProcessKey) -> impl Iterator<Item = ProcessKey> {
        self.tree.lineage(key)
    }

    /// The top-level group that a process is in, or else the process itself.
    pub fn outermost(&self, key: ProcessKey) -> ProcessKey {
        self.lineage(key).last().unwrap_or(key)
    }

    /// The system time at which a process, or the top-level group that it is in, is due.
    pub fn system_time(&self, key: ProcessKey) -> Svt {
        Svt(self[self.outermost(key)].due)
    }

    /// Everything inside these groups, at any depth.
    pub fn members_of(&self, keys: &[ProcessKey]) -> Vec<ProcessKey> {
        let groups: HashSet<ProcessKey> = keys
            .iter()
            .copied()
            .filter(|&key| self[key].is_group())
            .collect();
        if groups.is_empty() {
            return Vec::new();
        }
        self.keys()
            .filter(|&key| {
                self.lineage(key)
                    .skip(1)
                    .any(|group| groups.contains(&group))
            })
            .collect()
    }

    /// The processes that one has started, directly or not.
    pub fn descendants(&self, key: ProcessKey) -> Vec<ProcessKey> {
        let Some(ancestor) = self[key].link() else {
            return Vec::new();
        };
        self.keys_where(|process| {
            process
                .ancestry
                .chain()
                .skip(usize::from(process.has_own_link))
                .any(|link| Rc::ptr_eq(&link, ancestor))
        })
    }

    /// Whether a process is suspended, or is in a group that is.
    pub fn is_halted(&self, key: ProcessKey) -> bool {
        self.lineage(key).any(|key| self[key].is_suspended())
    }

    /// Whether a process is silent by its own mute, an ancestor's, or another's solo.
    #[inline]
    pub fn is_muted(&self, key: ProcessKey) -> bool {
        let chain = || self[key].ancestry.chain();
        (self.muted_count > 0 && chain().any(|link| link.muted.get()))
            || (self.solo_count > 0 && !chain().any(|link| link.solo.get()))
    }
}

/// Adding, removing and steering processes.
impl ProcessTable {
    /// Adds a process. It takes no turn until it is attached or woken.
    pub fn add(&mut self, new: NewProcess) -> ProcessKey {
        let id = self.ids.choose(new.role);
        let labels = Labels {
            role: new.role,
            name: new.name,
            inherited_name: new
                .creator
                .and_then(|creator| self[creator].voice_name().cloned()),
            shaft: new.shaft,
        };
        let labels = match &self.newest_labels {
            Some(newest) if **newest == labels => newest.clone(),
            _ => self.newest_labels.insert(Rc::new(labels)).clone(),
        };
        let ancestry = match new.creator {
            Some(creator) => {
                let link = self[creator].make_link();
                link.skip_the_dead();
                link.clone()
            }
            None => Ancestry::new(None),
        };
        let process = Process {
            phase: Phase::Run,
            stall: Stall::default(),
            work: 0,
            language: new.language,
            immortal: false,
            retired: false,
            was_suspended: false,
            has_own_link: new.creator.is_none(),
            last_channel: Channel::default(),
            id,
            owner: self.new_owner(),
            labels,
            suspension: None,
            ancestry,
        };
        let key = self.tree.add(process, new.group, new.due);
        self.ids.insert(id, key);
        self.tell_voice_name(key);
        key
    }

    pub(super) fn remove(&mut self, key: ProcessKey) -> Process {
        let process = self.tree.remove(key);
        self.ids.remove(process.id);
        if let Some(link) = process.link() {
            self.muted_count -= usize::from(link.muted.take());
            self.solo_count -= usize::from(link.solo.take());
            link.alive.set(false);
        }
        process
    }

    pub fn rename(&mut self, key: ProcessKey, name: Option<Arc<str>>) {
        self[key].labels_mut().name = name;
        self.tell_voice_name(key);
    }

    /// From now on, [`ProcessTable::take_voice_names`] has to be called regularly.
    pub fn collect_voice_names(&mut self) {
        self.new_voice_names = Some(Vec::new());
    }

    /// The [`Process::voice_name`] of each owner that is new, or has a new one.
    pub fn take_voice_names(&mut self) -> Vec<(Owner, Arc<str>)> {
        (self.new_voice_names.as_mut()).map_or(Vec::new(), std::mem::take)
    }

    fn tell_voice_name(&mut self, key: ProcessKey) {
        let process = &self.tree[key];
        if let Some(names) = &mut self.new_voice_names
            && let Some(name) = process.voice_name()
        {
            names.push((process.owner, name.clone()));
        }
    }

    pub fn toggle_mute(&mut self, key: ProcessKey) {
        toggle(&self.tree[key].make_link().muted, &mut self.muted_count);
    }

    pub fn toggle_solo(&mut self, key: ProcessKey) {
        toggle(&self.tree[key].make_link().solo, &mut self.solo_count);
    }

    /// Lets a process that waits go on at `at`.
    pub fn wake(&mut self, key: ProcessKey, at: Svt) {
        self[key].phase = Phase::Run;
        self[key].stall = Stall::default();
        self.bring(key, at);
    }

    /// Takes a process out of the order. `events` are those that were taken back from it.
    pub(super) fn suspend(&mut self, key: ProcessKey, at: Svt, events: Vec<Event>) {
        let present = self.bring_groups(key, at);
        let process = &self[key];
        let in_moving_group = process.parent().is_some() && !self.is_halted(key);
        let suspension = Suspension {
            at,
            lag: if in_moving_group {
                (self.system_time(key).0 - at.0).max(0)
            } else {
                0
            },
            remaining: (!process.is_detached()).then(|| (process.due - present).max(0)),
            events,
            resuming: false,
        };
        self.detach(&[key]);
        self[key].was_suspended = true;
        self[key].suspension = Some(Box::new(suspension));
    }

    /// Puts a resumed process back into the order, with as much of its step to go as it had.
    pub(super) fn end_suspension(&mut self, key: ProcessKey, at: Svt) {
        let Some(suspension) = self[key]
            .suspension
            .take_if(|suspension| suspension.resuming)
        else {
            return;
        };
        if let Some(remaining) = suspension.remaining {
            let due = self.bring_groups(key, at) + remaining;
            self[key].due = due;
            self.attach_last(key);
        } else {
            self.bring(key, at);
        }
        let mut computing = self.members_of(&[key]);
        computing.retain(|&member| self[member].is_detached() && !self[member].is_suspended());
        for member in computing {
            self.bring(member, at);
        }
    }
}

/// The order of turns. [`Tree`] explains the terms.
impl ProcessTable {
    /// Puts a process into the order, ahead of those that are due at the same time.
    pub fn attach_first(&mut self, key: ProcessKey) {
        self.tree.attach(key, true);
    }

    /// The same, but behind them.
    pub fn attach_last(&mut self, key: ProcessKey) {
        self.tree.attach(key, false);
    }

    pub fn detach(&mut self, keys: &[ProcessKey]) {
        self.tree.detach(keys);
    }

    /// Makes a group that has no members a process again.
    pub fn dissolve(&mut self, key: ProcessKey) {
        self.tree.dissolve(key);
    }

    /// Moves the process whose turn it is on by one step, and ends its turn.
    #[inline(always)]
    pub fn step(&mut self, key: ProcessKey, stride: Stride, landing: Landing) {
        self.tree.step(key, stride, landing);
    }

    /// See [`Tree::pass_turn_on`].
    #[inline(always)]
    pub(super) fn pass_turn_on(
        &mut self,
        group: ProcessKey,
        take_turn: impl FnMut(ProcessKey, &mut Node<Process>) -> AfterTurn,
    ) {
        self.tree.pass_turn_on(group, take_turn);
    }

    /// Makes a process due at system time `at`, or as soon after as can be.
    pub fn bring(&mut self, key: ProcessKey, at: Svt) {
        self.tree.bring(key, at, &Process::is_suspended);
    }

    /// Brings a process's groups to `at`, and returns that moment in the time in which it is due.
    pub fn bring_groups(&mut self, key: ProcessKey, at: Svt) -> Ppvt {
        self.tree.bring_groups(key, at, &Process::is_suspended)
    }

    /// Puts a process that was computing outside the order back, at `at`.
    pub fn rejoin(&mut self, key: ProcessKey, at: Svt) {
        if self[key].is_detached() {
            // Its own time has stood still: what it has queued is still to come.
            let time = self[key].time;
            self.bring(key, at);
            self[key].time = time;
        }
    }

    /// Gives a process that is out of the order another turn in spare time: with `first`, the next.
    pub fn queue_busy(&mut self, key: ProcessKey, first: bool) {
        if first {
            self.busy.push_front(key);
        } else {
            self.busy.push_back(key);
        }
    }

    pub(super) fn set_now(&mut self, now: Svt) {
        self.tree.set_now(now);
    }

    pub(super) fn next_wake(&self) -> Option<Svt> {
        self.tree.next_wake()
    }

    pub(super) fn is_first(&self, time: Svt) -> bool {
        self.tree.is_first(time)
    }

    pub(super) fn current_time(&self) -> Option<Svt> {
        self.tree.current_time()
    }

    /// The process whose turn it is, and the system time of the turn.
    #[inline(always)]
    pub(super) fn next_in_order(&mut self) -> Option<(ProcessKey, Svt)> {
        self.tree.next_turn()
    }

    /// One of the processes that get a turn only when no other wants one.
    pub(super) fn next_in_spare_time(&mut self) -> Option<ProcessKey> {
        if self.tree.unhold(|_| true) {
            return self.tree.next();
        }
        while let Some(key) = self.busy.pop_front() {
            if self.get(key).is_some_and(Node::is_detached) && !self.is_halted(key) {
                return Some(key);
            }
        }
        None
    }

    pub(super) fn hold(&mut self) {
        self.tree.hold();
    }

    #[inline(always)]
    pub(super) fn held_count(&self) -> usize {
        self.tree.held_count()
    }

    /// Makes busy each held process whose top-level group, or which itself, is due by these times.
    pub(super) fn release_overdue(&mut self, group_limit: Svt, process_limit: Svt) {
        let is_overdue = |node: &Node<Process>| {
            Svt(node.due)
                <= if node.is_group() {
                    group_limit
                } else {
                    process_limit
                }
        };
        while self.tree.unhold(is_overdue) {
            if let Some(key) = self.tree.next()
                && self[key].stall.spent >= SLICE
            {
                self.detach(&[key]);
                self.busy.push_back(key);
            }
        }
    }
}

fn toggle(flag: &Cell<bool>, count: &mut usize) {
    flag.set(!flag.get());
    if flag.get() {
        *count += 1;
    } else {
        *count -= 1;
    }
}

impl Index<ProcessKey> for ProcessTable {
    type Output = Node<Process>;

    #[inline(always)]
    fn index(&self, key: ProcessKey) -> &Node<Process> {
        &self.tree[key]
    }
}

impl IndexMut<ProcessKey> for ProcessTable {
    #[inline(always)]
    fn index_mut(&mut self, key: ProcessKey) -> &mut Node<Process> {
        &mut self.tree[key]
    }
}
