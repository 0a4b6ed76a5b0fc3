//! New code that fails falls back.
//!
//! A task is copied as it enters untried code, and again at each pass after that. On an error it is
//! put back as a copy has it, shown an earlier version of the code, and run in silence up to the
//! time of the failure.

use crate::forth::reload::version;
use crate::forth::{Entry, Generation, Machine, Task, TaskId};
use crate::lang::formula::auxiliary::{Auxiliary, Slots};
use crate::lang::formula::process::{NoteParams, OwnedTask};
use crate::lang::formula::{Context, System};
use crate::runtime::{Phase, Ppvt, ProcessKey, ProcessTable, Runtime};
use crate::source::Diagnostic;

/// Once there is a later copy, the first is kept for this long. It undoes damage that took some
/// passes to show.
const ENTRY_LIFE: Ppvt = 60_000;

const FELL_BACK: &str = "it plays on in the last version that worked";

/// Where a task stands when it is copied.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Moment {
    /// It has not run yet.
    Start,
    /// It is about to enter untried code.
    Entry,
    Pass,
}

/// A copy of a task, and of what else its owner needs to go back.
struct Checkpoint<S> {
    task: OwnedTask,
    time: Ppvt,
    moment: Moment,
    state: S,
}

pub struct SavedProcess {
    /// When it was due, less the time for which it had been suspended by then.
    due: Ppvt,
    note: NoteParams,
    slots: Option<Box<Slots>>,
}

pub struct Checkpoints<S> {
    entry: Option<Checkpoint<S>>,
    pass: Option<Checkpoint<S>>,
    /// The version that it had fallen back to when the code last changed.
    last_good: Option<Generation>,
    /// Since a failure: the views still to try, the next last, each with the copy to try it from.
    attempts: Option<Vec<(Generation, Moment)>>,
}

impl<S> Default for Checkpoints<S> {
    fn default() -> Checkpoints<S> {
        Checkpoints {
            entry: None,
            pass: None,
            last_good: None,
            attempts: None,
        }
    }
}

impl<S> Checkpoints<S> {
    /// The code has changed. Returns the version that must be kept for this task.
    pub fn unpin(&mut self, task: &Task) -> Option<Generation> {
        self.attempts = None;
        let ran_newest = self.pass.as_ref().is_some_and(|pass| {
            self.entry
                .as_ref()
                .is_none_or(|entry| entry.time < pass.time)
        });
        self.last_good = task.view.or(self.last_good.filter(|_| !ran_newest));
        self.last_good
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

    fn keep(&mut self, checkpoint: Option<Checkpoint<S>>, moment: Moment) {
        if moment != Moment::Pass {
            self.entry = checkpoint;
            self.pass = None;
        } else if let Some(checkpoint) = checkpoint {
            self.entry
                .take_if(|entry| checkpoint.time - entry.time > ENTRY_LIFE);
            self.pass = Some(checkpoint);
        }
    }

    /// Puts a task back for the next attempt, if there is one, and returns the copy used.
    fn retry(&mut self, forth: &mut Machine, id: TaskId) -> Option<&Checkpoint<S>> {
        let views = self
            .last_good
            .into_iter()
            .chain(version::earlier_views(forth, forth[id].view));
        let attempts = self.attempts.get_or_insert_with(|| {
            let mut attempts: Vec<(Generation, Moment)> = views
                .flat_map(|view| [(view, Moment::Pass), (view, Moment::Entry)])
                .collect();
            attempts.reverse();
            attempts
        });
        let (view, checkpoint) = loop {
            let (view, moment) = attempts.pop()?;
            let copy = if moment == Moment::Pass {
                &self.pass
            } else {
                &self.entry
            };
            if let Some(checkpoint) = copy {
                break (view, checkpoint);
            }
        };
        forth.restore(id, checkpoint.task.id());
        if checkpoint.moment == Moment::Start {
            let params = forth[id].items().to_vec();
            forth
                .start(
                    id,
                    forth.code.entry_in(forth[id].entry, Some(view)),
                    &params,
                )
                .ok()?;
        }
        forth[id].view = Some(view);
        forth[id].watched = true;
        Some(checkpoint)
    }
}

/// The processes that are silently catching up, each until it is due at this time.
#[derive(Default)]
pub struct Replays(Vec<(ProcessKey, Ppvt)>);

impl Replays {
    /// Whether a process is itself catching up.
    pub fn includes(&self, processes: &ProcessTable, key: ProcessKey) -> bool {
        self.0
            .iter()
            .any(|&(other, until)| other == key && processes[key].due < until)
    }

    /// Whether a process, or a group that it is in, is catching up.
    #[inline]
    pub fn silences(&self, processes: &ProcessTable, key: ProcessKey) -> bool {
        !self.0.is_empty()
            && processes.contains(key)
            && processes
                .lineage(key)
                .any(|key| self.includes(processes, key))
    }

    fn begin(&mut self, processes: &ProcessTable, key: ProcessKey) {
        self.0.retain(|&(other, until)| {
            other != key
                && processes
                    .get(other)
                    .is_some_and(|process| process.due < until)
        });
        self.0.push((key, processes[key].due));
    }
}

fn copy_task(system: &mut System, task: TaskId) -> Option<OwnedTask> {
    let copy = system.forth.duplicate(task).ok()?;
    Some(system.dropped_tasks.own(copy))
}

fn checkpoint<S>(
    system: &mut System,
    id: TaskId,
    time: Ppvt,
    moment: Moment,
    state: S,
) -> Option<Checkpoint<S>> {
    let generation = system.forth.dictionary.generation;
    let task = &mut system.forth[id];
    task.tried = generation;
    task.watched = true;
    if task.is_interpreting() {
        return None;
    }
    Some(Checkpoint {
        task: copy_task(system, id)?,
        time,
        moment,
        state,
    })
}

fn copy_slots(system: &mut System, slots: Option<&Slots>) -> Option<Box<Slots>> {
    let originals = slots?.iter();
    let mut copies: Box<Slots> = Box::default();
    for auxiliary in originals {
        if let Some(task) = copy_task(system, auxiliary.task.id()) {
            copies.insert(Box::new(auxiliary.copy(task)));
        }
    }
    Some(copies)
}

fn save_process(system: &mut System, runtime: &Runtime, key: ProcessKey, moment: Moment) {
    let process = &runtime.processes[key];
    let slots = system.processes[key].slots.take();
    let saved = SavedProcess {
        due: process.due - process.time_suspended(),
        note: system.processes[key].note,
        slots: copy_slots(system, slots.as_deref()),
    };
    system.processes[key].slots = slots;
    let checkpoint = checkpoint(system, system.task_id(key), process.time, moment, saved);
    system.processes[key]
        .cold()
        .checkpoints
        .keep(checkpoint, moment);
}

fn save_auxiliary(system: &mut System, auxiliary: &mut Auxiliary, moment: Moment) {
    let checkpoint = checkpoint(
        system,
        auxiliary.task.id(),
        auxiliary.given,
        moment,
        auxiliary.curve.articulation,
    );
    auxiliary.checkpoints.keep(checkpoint, moment);
}

fn starts_on_revised_body(forth: &Machine, task: TaskId) -> bool {
    matches!(forth[task].entry, Entry::Body(body) if forth.code.is_revised(body))
}

/// Copies a process that is about to start, if its body has an earlier version.
pub fn save_at_entry(system: &mut System, runtime: &Runtime, key: ProcessKey) {
    if starts_on_revised_body(&system.forth, system.task_id(key)) {
        save_process(system, runtime, key, Moment::Start);
    }
}

pub fn save_auxiliary_at_entry(system: &mut System, auxiliary: &mut Auxiliary) {
    if starts_on_revised_body(&system.forth, auxiliary.task.id()) {
        save_auxiliary(system, auxiliary, Moment::Start);
    }
}

/// The running task stands before its first call of a changed word.
pub fn enter_untried(cx: &mut Context) {
    match &mut cx.auxiliary {
        Some(auxiliary) => save_auxiliary(cx.system, auxiliary, Moment::Entry),
        None => save_process(cx.system, cx.runtime, cx.key, Moment::Entry),
    }
}

/// Whether a pass at which the loop `changes` is the running task's way into untried code.
fn is_entering(forth: &mut Machine, changes: bool) -> bool {
    let generation = forth.dictionary.generation;
    changes && forth.task().view.is_none() && forth.task().tried < generation
}

/// Copies the running process at a pass, if it needs that. Returns whether it will at later ones.
pub fn save_at_pass(cx: &mut Context, changes: bool) -> bool {
    let time = cx.time();
    let wants_pass = cx
        .state()
        .cold
        .as_ref()
        .is_some_and(|cold| cold.checkpoints.wants_pass(time));
    if is_entering(cx.forth(), changes) {
        save_process(cx.system, cx.runtime, cx.key, Moment::Entry);
    } else if wants_pass && !cx.is_silent() {
        save_process(cx.system, cx.runtime, cx.key, Moment::Pass);
    }
    cx.state()
        .cold
        .as_ref()
        .is_some_and(|cold| cold.checkpoints.is_armed())
}

/// The same for the running auxiliary process.
pub fn save_auxiliary_at_pass(cx: &mut Context, changes: bool) -> bool {
    let Some(auxiliary) = &mut cx.auxiliary else {
        return false;
    };
    if is_entering(&mut cx.system.forth, changes) {
        save_auxiliary(cx.system, auxiliary, Moment::Entry);
    } else if auxiliary.to_skip == 0 && auxiliary.checkpoints.wants_pass(auxiliary.given) {
        save_auxiliary(cx.system, auxiliary, Moment::Pass);
    }
    auxiliary.checkpoints.is_armed()
}

/// Takes the running process back, and shows the first cause. If there is no way back, the
/// diagnostic is returned.
pub fn fall_back(cx: &mut Context, diagnostic: Diagnostic) -> Result<(), Diagnostic> {
    let key = cx.key;
    let task = cx.system.task_id(key);
    let Some(mut cold) = cx.state().cold.take().filter(|_| !cx.is_dry_run()) else {
        return Err(diagnostic);
    };
    let is_first_failure = cold.checkpoints.attempts.is_none();
    let Some(checkpoint) = cold.checkpoints.retry(cx.forth(), task) else {
        return Err(if is_first_failure {
            diagnostic
        } else {
            diagnostic.note("no earlier version worked either")
        });
    };
    cx.runtime.kill_members(cx.system, key, cx.at);
    cx.runtime.processes.rejoin(key, cx.at);
    if !cx.system.replays.includes(&cx.runtime.processes, key) {
        cx.system.replays.begin(&cx.runtime.processes, key);
        let owners = cx.runtime.owners_of(cx.system, &[key]);
        cx.runtime.cancel(&owners, cx.nanos());
    }

    let process = &mut cx.runtime.processes[key];
    let is_queued = !process.is_current() && !process.is_detached();
    let due = checkpoint.state.due + process.time_suspended();
    process.reset(checkpoint.time, due);
    process.phase = Phase::Run;
    if is_queued {
        cx.runtime.processes.detach(&[key]);
        cx.runtime.processes.attach_first(key);
    }
    let slots = copy_slots(cx.system, checkpoint.state.slots.as_deref());
    let state = cx.state();
    state.queue.clear();
    state.note = checkpoint.state.note;
    state.slots = slots;
    cold.outdated = false;
    state.cold = Some(cold);
    if is_first_failure {
        cx.runtime.report(diagnostic.note(FELL_BACK));
    }
    Ok(())
}

/// The same for an auxiliary process. Returns whether it goes on.
pub fn fall_back_auxiliary(
    cx: &mut Context,
    auxiliary: &mut Auxiliary,
    diagnostic: Diagnostic,
) -> bool {
    let is_first_failure = auxiliary.checkpoints.attempts.is_none();
    let Some(checkpoint) = auxiliary.checkpoints.retry(cx.forth(), auxiliary.task.id()) else {
        cx.runtime.report(diagnostic);
        return false;
    };
    auxiliary.to_skip += auxiliary.given - checkpoint.time;
    auxiliary.given = checkpoint.time;
    auxiliary.curve.articulation = checkpoint.state;
    if is_first_failure {
        cx.runtime.report(diagnostic.note(FELL_BACK));
    }
    true
}
