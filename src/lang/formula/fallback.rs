//! New code that fails falls back.
//!
//! A task is copied as it enters untried code, and again at each pass after that. On an error it is put back as
//! a copy has it, shown an earlier version of the code, and run in silence up to the time of the failure.

use super::auxiliary::{Auxiliary, Slots};
use super::curves::Mode;
use super::process::{Kept, OwnedTask};
use super::{Phase, Report, World};
use crate::forth::{Done, Generation, Machine, Task, TaskId};
use crate::runtime::{NodeKey, Ppvt};
use crate::source::Diagnostic;

/// Once there is a later copy, the first is kept for this long. It undoes damage that took some passes to show.
const ENTRY_LIFE: Ppvt = 60_000;

const FELL_BACK: &str = "it plays on in the last version that worked";

/// A copy of a task, and of what else its owner needs to go back.
pub struct Checkpoint<S> {
    task: OwnedTask,
    time: Ppvt,
    /// Whether the task had not yet run.
    unborn: bool,
    state: S,
}

pub struct ProcessState {
    due: Ppvt,
    kept: Kept,
    slots: Option<Box<Slots>>,
}

pub struct Safety<S> {
    entry: Option<Checkpoint<S>>,
    pass: Option<Checkpoint<S>>,
    /// The version that it had fallen back to when the code last changed.
    refuge: Option<Generation>,
    /// Since a failure: the views still to try, the next last, each with whether from the copy at entry.
    attempts: Option<Vec<(Generation, bool)>>,
}

impl<S> Default for Safety<S> {
    fn default() -> Safety<S> {
        Safety {
            entry: None,
            pass: None,
            refuge: None,
            attempts: None,
        }
    }
}

impl<S> Safety<S> {
    /// The code has changed. Returns the version that must be kept for this task.
    pub fn unpin(&mut self, task: &Task) -> Option<Generation> {
        self.attempts = None;
        let ran_newest = self.pass.as_ref().is_some_and(|pass| {
            self.entry
                .as_ref()
                .is_none_or(|entry| entry.time < pass.time)
        });
        self.refuge = task.view.or(self.refuge.filter(|_| !ran_newest));
        self.refuge
    }

    fn is_armed(&self) -> bool {
        self.entry.is_some() || self.pass.is_some()
    }

    fn wants_pass(&self, time: Ppvt) -> bool {
        self.pass
            .as_ref()
            .or(self.entry.as_ref())
            .is_some_and(|last| last.time < time)
    }

    fn keep(&mut self, checkpoint: Option<Checkpoint<S>>, entering: bool) {
        if entering {
            (self.entry, self.pass) = (checkpoint, None);
        } else if let Some(checkpoint) = checkpoint {
            self.entry
                .take_if(|entry| checkpoint.time - entry.time > ENTRY_LIFE);
            self.pass = Some(checkpoint);
        }
    }

    /// Puts a task back for the next attempt, if there is one, and returns the copy used.
    fn retry(&mut self, forth: &mut Machine, id: TaskId) -> Option<&Checkpoint<S>> {
        let views = self
            .refuge
            .into_iter()
            .chain(forth.earlier_views(forth[id].view));
        let attempts = self.attempts.get_or_insert_with(|| {
            views
                .flat_map(|view| [(view, false), (view, true)])
                .collect::<Vec<(Generation, bool)>>()
                .into_iter()
                .rev()
                .collect()
        });
        let copy = |from_entry: bool| {
            if from_entry {
                self.entry.as_ref()
            } else {
                self.pass.as_ref()
            }
        };
        let (view, checkpoint) = std::iter::from_fn(|| attempts.pop())
            .find_map(|(view, from_entry)| Some((view, copy(from_entry)?)))?;
        forth.restore(id, checkpoint.task.id);
        if checkpoint.unborn {
            let params = forth[id].items().to_vec();
            forth
                .start(id, forth.entry_in(forth[id].entry, Some(view)), &params)
                .ok()?;
        }
        (forth[id].view, forth[id].watched) = (Some(view), true);
        Some(checkpoint)
    }
}

impl Safety<ProcessState> {
    /// The process has been put off by so long.
    pub fn shift(&mut self, by: Ppvt) {
        self.entry
            .iter_mut()
            .chain(&mut self.pass)
            .for_each(|checkpoint| checkpoint.state.due += by);
    }
}

impl World {
    fn checkpoint<S>(
        &mut self,
        task: TaskId,
        time: Ppvt,
        unborn: bool,
        state: S,
    ) -> Option<Checkpoint<S>> {
        self.forth[task].tried = self.forth.dictionary.generation;
        self.forth[task].watched = true;
        let copy = Some(task)
            .filter(|&task| !self.forth[task].is_interpreting())
            .and_then(|task| self.forth.duplicate(task).ok())?;
        Some(Checkpoint {
            task: self.own(copy),
            time,
            unborn,
            state,
        })
    }

    fn copy_slots(&mut self, slots: &Option<Box<Slots>>) -> Option<Box<Slots>> {
        let copy = |auxiliary: &Auxiliary| {
            Some(
                auxiliary.copy(
                    self.forth
                        .duplicate(auxiliary.task.id)
                        .ok()
                        .map(|id| self.own(id))?,
                ),
            )
        };
        slots.as_ref().map(|slots| Box::new(slots.map(copy)))
    }

    fn keep_process(&mut self, id: NodeKey, unborn: bool, entering: bool) {
        let slots = self.tree[id].value.slots.take();
        let state = ProcessState {
            due: self.tree[id].due,
            kept: self.tree[id].value.kept,
            slots: self.copy_slots(&slots),
        };
        self.tree[id].value.slots = slots;
        let checkpoint = self.checkpoint(
            self.tree[id].value.task.id,
            self.tree[id].time,
            unborn,
            state,
        );
        self.tree[id].value.rare().safety.keep(checkpoint, entering);
    }

    pub(super) fn keep_auxiliary(
        &mut self,
        auxiliary: &mut Auxiliary,
        unborn: bool,
        entering: bool,
    ) {
        let checkpoint = self.checkpoint(
            auxiliary.task.id,
            auxiliary.given,
            unborn,
            auxiliary.curve.mode,
        );
        auxiliary.safety.keep(checkpoint, entering);
    }

    /// Copies a process that is about to start on a body that has an earlier version.
    pub(super) fn keep_entry(&mut self, id: NodeKey) {
        self.keep_process(id, true, true);
    }

    /// The running task stands before its first call of a changed word.
    pub(super) fn enter_untried(&mut self) -> Done {
        match self.auxiliary.take() {
            Some(mut auxiliary) => {
                self.keep_auxiliary(&mut auxiliary, false, true);
                self.auxiliary = Some(auxiliary);
            }
            None => self.keep_process(self.me, false, true),
        }
        Ok(())
    }

    /// Whether a pass at which the loop `changes` is the running task's way into untried code.
    fn is_entering(&mut self, changes: bool) -> bool {
        let generation = self.forth.dictionary.generation;
        changes && self.forth.task().view.is_none() && self.forth.task().tried < generation
    }

    /// Copies the running process at a pass, if it needs that. Returns whether it will at later ones.
    pub(super) fn keep_pass(&mut self, changes: bool) -> bool {
        let (entering, time, silent) = (self.is_entering(changes), self.time(), self.is_silent());
        let safety = self.process().rare.as_ref().map(|rare| &rare.safety);
        let just_entered =
            safety.is_some_and(|safety| safety.is_armed() && !safety.wants_pass(time));
        if entering || !silent && !just_entered && safety.is_some_and(Safety::is_armed) {
            self.keep_process(self.me, false, entering);
        }
        self.process()
            .rare
            .as_ref()
            .is_some_and(|rare| rare.safety.is_armed())
    }

    /// The same for the running auxiliary process.
    pub(super) fn keep_auxiliary_pass(&mut self, changes: bool) -> bool {
        let entering = self.is_entering(changes);
        let Some(mut auxiliary) = self.auxiliary.take() else {
            return false;
        };
        if entering || auxiliary.debt == 0 && auxiliary.safety.wants_pass(auxiliary.given) {
            self.keep_auxiliary(&mut auxiliary, false, entering);
        }
        self.auxiliary.insert(auxiliary).safety.is_armed()
    }

    /// Takes the running process back, and shows the first cause. Gives the diagnostic back if there is no way.
    pub(super) fn fall_back(&mut self, diagnostic: Diagnostic) -> Option<Diagnostic> {
        let (me, process) = (self.me, &mut self.tree[self.me].value);
        let task = process.task.id;
        let Some(mut rare) = process.rare.take().filter(|_| !self.policy.rehearsal) else {
            return Some(diagnostic);
        };
        let first_failure = rare.safety.attempts.is_none();
        let Some(checkpoint) = rare.safety.retry(&mut self.forth, task) else {
            return Some(if first_failure {
                diagnostic
            } else {
                diagnostic.note("no earlier version worked either")
            });
        };
        self.disband(me, self.at);
        self.rejoin(me);
        if !self.is_replaying(me) {
            self.replaying.retain(|&(id, until)| {
                id != me && self.tree.get(id).is_some_and(|node| node.due < until)
            });
            self.replaying.push((me, self.tree[me].due));
            self.cancel(me, self.clock.nanos(self.at));
        }
        let slots = self.copy_slots(&checkpoint.state.slots);
        let attached = !self.tree[me].is_current() && !self.tree[me].is_detached();
        self.tree[me].reset(checkpoint.time, checkpoint.state.due);
        if attached {
            self.tree.detach(&[me]);
            self.tree.attach(me, true);
        }
        let process = self.process();
        process.queue.clear();
        (process.phase, process.kept, process.slots) = (Phase::Run, checkpoint.state.kept, slots);
        rare.outdated = false;
        process.rare = Some(rare);
        if first_failure {
            self.reports.push(Report::Fault(diagnostic.note(FELL_BACK)));
        }
        None
    }

    /// The same for an auxiliary process. Returns whether it goes on.
    pub(super) fn fall_back_auxiliary(
        &mut self,
        auxiliary: &mut Auxiliary,
        diagnostic: Diagnostic,
    ) -> bool {
        let first_failure = auxiliary.safety.attempts.is_none();
        let restored: Option<(Ppvt, Mode)> = auxiliary
            .safety
            .retry(&mut self.forth, auxiliary.task.id)
            .map(|copy| (copy.time, copy.state));
        match restored {
            Some((given, mode)) => {
                auxiliary.debt += auxiliary.given - given;
                (auxiliary.given, auxiliary.curve.mode) = (given, mode);
                self.reports
                    .extend(first_failure.then(|| Report::Fault(diagnostic.note(FELL_BACK))));
            }
            None => self.reports.push(Report::Fault(diagnostic)),
        }
        restored.is_some()
    }

    /// Whether a process is itself catching up.
    pub(super) fn is_replaying(&self, id: NodeKey) -> bool {
        self.replaying
            .iter()
            .any(|&(other, until)| other == id && self.tree[id].due < until)
    }

    /// Whether what the running process does now has been heard already, in another version.
    #[inline]
    pub(super) fn is_silent(&self) -> bool {
        !self.replaying.is_empty()
            && self.tree.get(self.me).is_some()
            && self.tree.lineage(self.me).any(|id| self.is_replaying(id))
    }
}
