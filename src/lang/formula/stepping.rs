//! Advancing in time: a process's own queue, its time bounds, and the steps between them.
//!
//! A process steps to each entry of its queue, and then to the end of its advance. Deformations
//! apply to each step and round it, so where the steps are cut is part of the arithmetic.

use super::bar_time::BarCarry;
use super::birth::Habit;
use super::loading::{self, LOADING_LOOK_AHEAD};
use super::process::{NoteParams, QueuedAction, Routine};
use super::swing::{self, SwungStep};
use super::{Context, Outcome, channels, modulation, notes, shapes, spawn};
use crate::event::Action;
use crate::forth::{Cell, Done, Fault, Mark, MarkKind, built_in, flag};
use crate::runtime::{ExitReason, Landing, Phase, Ppvt, ProcessKey, Stride, Wait};

const MAX_QUEUE: usize = 16_384;
/// A queue up to this length costs nothing of the limit on memory.
const SHORT_QUEUE: usize = 32;

/// The sorts of mark that `maxtime`, `mintime` and `bars` set on a task.
pub const UPPER_BOUND: u8 = 0;
pub const LOWER_BOUND: u8 = 1;
/// An upper bound, with the [`BarCarry`] that belongs to its time.
pub const SECTION_BOUND: u8 = 2;

/// No time goes beyond this, however it is stretched.
pub const END_OF_TIME: Ppvt = 1 << 52;

/// Sends the process on by `length`, once the present word has returned.
#[inline(always)]
pub fn advance(cx: &mut Context, length: Ppvt) -> Outcome {
    begin_advance(cx, length, false)
}

/// The same, and the next note gets a volume and a duration of its own.
#[inline(always)]
pub fn advance_past_note(cx: &mut Context, length: Ppvt) -> Outcome {
    begin_advance(cx, length, true)
}

/// Either of the two.
#[inline(always)]
pub fn begin_advance(cx: &mut Context, length: Ppvt, ends_note: bool) -> Outcome {
    cx.require_player()?;
    let process = &mut cx.runtime.processes[cx.key];
    // A busy process has nobody to make way for, so an empty advance does nothing.
    if length > 0 || !process.is_detached() || !cx.system.processes[cx.key].queue().is_empty() {
        process.phase = Phase::Advance {
            to: process.time + length.max(0),
            ends_note,
        };
    }
    if length > 0 && process.lookahead == LOADING_LOOK_AHEAD {
        loading::begin_playing(cx);
    }
    Ok(())
}

/// Has the process wait, once the present word has returned.
pub fn wait(cx: &mut Context, wait: Wait) -> Outcome {
    cx.require_player()?;
    cx.process().phase = Phase::Wait(wait);
    match wait {
        Wait::Semaphore(_) | Wait::Counter(_) | Wait::Key | Wait::Sysex => {
            cx.birth().habits.add(Habit::WaitsForInput)
        }
        _ => {}
    }
    if cx.runtime.processes[cx.key].lookahead == LOADING_LOOK_AHEAD {
        loading::begin_playing(cx);
    }
    Ok(())
}

/// Sets an action for `delay` after the process's present time.
#[inline]
pub fn enqueue(cx: &mut Context, delay: Ppvt, action: QueuedAction) -> Outcome {
    let time = cx.time() + delay.max(0);
    let queue = &mut cx.state().playing().queue;
    if queue.back().is_none_or(|&(last, _)| last <= time) {
        queue.push_back((time, action));
    } else {
        queue.insert(
            queue.partition_point(|&(other, _)| other <= time),
            (time, action),
        );
    }
    if queue.len() > SHORT_QUEUE {
        check_long_queue(cx)?;
    }
    Ok(())
}

#[cold]
fn check_long_queue(cx: &mut Context) -> Done {
    let state = cx.state();
    let len = state.queue().len();
    let bytes = state.queue().capacity() * size_of::<(Ppvt, QueuedAction)>();
    state.cold().queue_claim.grow_to(bytes)?;
    // An entry may have been put in the middle, and other words look through them all.
    cx.forth().fuel -= len as i64 / 4;
    if len > MAX_QUEUE {
        let message =
            format!("more than the limit of {MAX_QUEUE} releases and future events are waiting");
        return Err(Fault::limit(message));
    }
    Ok(())
}

/// Works out the process's next step, and takes it.
pub fn step(cx: &mut Context) -> Outcome {
    if try_plain_step(cx) {
        return Ok(());
    }
    step_in_general(cx)
}

/// Takes the step if, like most, it has nothing on its way and nothing that bends it.
#[inline(always)]
pub fn try_plain_step(cx: &mut Context) -> bool {
    let process = &mut cx.runtime.processes[cx.key];

    if let Phase::Advance { to, .. } = process.phase
        && cx.system.processes[cx.key].steps_plainly()
        && cx.system.forth.task().marks().is_empty()
        && process.is_plain()
    {
        let length = (to - process.time).max(0);
        process.stall.stepped |= length > 0;
        cx.runtime
            .processes
            .step(cx.key, Stride::even(length), Landing::Goal);
        return true;
    }
    false
}

fn step_in_general(cx: &mut Context) -> Outcome {
    let process = &cx.runtime.processes[cx.key];
    if process.is_detached() {
        cx.runtime.processes.rejoin(cx.key, cx.at);
        return Ok(());
    }
    if process.phase == Phase::Group && process.member_count() == 0 {
        end_group(cx);
        return Ok(());
    }
    let Some((to, landing)) = next_stop(cx) else {
        leave_order(cx);
        return Ok(());
    };

    let process = &cx.runtime.processes[cx.key];
    let own = (to - process.time).max(0);
    let mut outer = 0;
    if own > 0 {
        // A part that was taken back from an earlier step has been deformed already.
        let paid = process.prepaid(own);
        let mut rest = own - paid.own;
        if rest > 0 && cx.state().slots.is_some() {
            rest = swing_and_deform(cx, rest, to)?;
        }
        outer = (paid.outer + rest)
            .min(END_OF_TIME - cx.runtime.processes[cx.key].due)
            .max(0);
    }
    cx.process().stall.stepped |= outer > 0;
    cx.runtime
        .processes
        .step(cx.key, Stride { own, outer }, landing);
    Ok(())
}

/// How long the last `length` of a step to `to` lasts in the time of the process's group.
fn swing_and_deform(cx: &mut Context, length: Ppvt, to: Ppvt) -> Outcome<Ppvt> {
    let Some(mut step) = SwungStep::to(cx, to) else {
        return shapes::deform(cx, length);
    };
    let deformed = match step.lengthen(length) {
        0 => 0,
        swung => shapes::deform(cx, swung)?,
    };
    step.take(cx);
    Ok(deformed)
}

/// The nearest of the process's goal, its upper bounds and its queue. Of equals, the last named.
#[inline]
fn next_stop(cx: &mut Context) -> Option<(Ppvt, Landing)> {
    let marks = cx.forth().task().marks();
    let bound = marks.iter().filter_map(upper_bound).min();
    let queued = cx.state().queue().front().map(|&(time, _)| time);
    let process = &cx.runtime.processes[cx.key];
    let (goal, bound) = match process.phase {
        Phase::Advance { to, .. } => (Some(to), bound),
        Phase::Group => (process.next_member_due(), bound),
        Phase::Run | Phase::Wait(_) | Phase::Ending => (None, None),
    };
    let mut stop = goal.map(|time| (time, Landing::Goal));
    for time in [bound, queued].into_iter().flatten() {
        if stop.is_none_or(|(nearest, _)| time <= nearest.max(process.time)) {
            stop = Some((time, Landing::Midway));
        }
    }
    // Modulation keeps no process alive: it only adds stops on the way to another.
    match &cx.system.processes[cx.key].slots {
        Some(slots) => Some(slots.modulations.first_stop(process.time, stop?)),
        None => stop,
    }
}

fn upper_bound(mark: &Mark) -> Option<Ppvt> {
    match mark.kind {
        MarkKind::Host(UPPER_BOUND | SECTION_BOUND, time, _) => Some(time),
        _ => None,
    }
}

/// The last member has ended, so the process goes on after its `;;gp`.
fn end_group(cx: &mut Context) {
    cx.runtime.processes.dissolve(cx.key);
    cx.process().stall.stepped = true;
    cx.process().phase = Phase::Run;
    cx.birth().habits.add(Habit::WaitsForChildren);
    swing::after_group(cx);
}

/// The process has nothing to step to.
fn leave_order(cx: &mut Context) {
    if cx.process().phase == Phase::Ending {
        cx.runtime
            .remove(cx.system, &[cx.key], cx.at, ExitReason::Ended);
    } else {
        cx.runtime.processes.detach(&[cx.key]);
    }
}

/// Does what has fallen due on the process's way, and takes the next step.
#[inline]
pub fn do_due_action(cx: &mut Context) -> Outcome {
    let time = cx.time();
    // These may be preempted, so they come before anything is taken off the queue.
    modulation::keep_up(cx)?;
    if let Some(&(due, QueuedAction::LateNote(_))) = cx.state().queue().front()
        && due <= time
    {
        notes::prepare(cx)?;
    }
    cx.runtime.processes[cx.key].landing = Landing::Replan;
    let queue = &mut cx.state().playing().queue;
    match queue.pop_front_if(|(due, _)| *due <= time) {
        Some((_, action)) => perform(cx, action)?,
        None if leave_bounds(cx) => {}
        None => return step(cx),
    }
    // A routine, or the end of a time bound, has given the process code to run.
    if cx.process().phase == Phase::Run {
        return Ok(());
    }
    step(cx)
}

#[inline]
fn perform(cx: &mut Context, action: QueuedAction) -> Outcome {
    match action {
        QueuedAction::Release { owner, route, note } => {
            if let Some((channel, key)) = note {
                notes::release(cx, owner, route, channel, key);
            }
            Ok(())
        }
        QueuedAction::Note(note) => notes::play_queued(cx, note),
        QueuedAction::LateNote(pitch) => {
            let note = notes::prepare(cx)?.with_pitch(pitch);
            notes::play_queued(cx, note)
        }
        QueuedAction::Send(message) => notes::emit(cx, Action::Send(message)),
        QueuedAction::Event(event) => {
            let (task, args) = *event;
            spawn::start_event(cx, task, args)?;
            Ok(())
        }
        QueuedAction::Routine(routine) => call_routine(cx, *routine),
        QueuedAction::Store(cell, value) => channels::store_pquan(cx, cell, value),
    }
}

/// Has the process run a word, and then go on with the advance or the ending that it was in.
fn call_routine(cx: &mut Context, routine: Routine) -> Outcome {
    let left_of_advance = match cx.process().phase {
        Phase::Advance { to, ends_note } => Some((to - cx.time(), ends_note)),
        Phase::Ending => None,
        // A group, or a process that waits, cannot run code.
        _ => return spawn::start_deputy(cx, routine.xt, routine.args),
    };
    cx.process().phase = Phase::Run;
    let forth = cx.forth();
    forth.pushes(&routine.args)?;
    let Some((length, ends_note)) = left_of_advance else {
        return Ok(forth.execute(routine.xt.cell())?);
    };
    let length = Cell::try_from(length).unwrap_or(Cell::MAX);
    forth.pushes(&[routine.xt.cell(), length, flag(ends_note)])?;
    let caller = forth.dictionary.built_in(built_in!("(run-routine)"));
    Ok(forth.execute(caller.cell())?)
}

/// Goes to the end of the outermost `maxtime` whose time is up. Returns whether there was one.
fn leave_bounds(cx: &mut Context) -> bool {
    let time = cx.time();
    let forth = cx.forth();
    let is_up = |mark: &Mark| upper_bound(mark).is_some_and(|bound| bound <= time);
    let Some(index) = forth.task().marks().iter().position(is_up) else {
        return false;
    };
    let kind = forth.task().marks()[index].kind;
    forth.unwind(forth.running, index);
    if let MarkKind::Host(SECTION_BOUND, _, carry) = kind {
        cx.progress().bar_carry = BarCarry(carry);
    }

    // A group is cut short. Its members' releases keep their times: the process plays them itself.
    let members = cx.runtime.processes.members_of(&[cx.key]);
    let mut releases = Vec::new();
    for &member in &members {
        let member_time = cx.runtime.processes[member].time - lead_over_group(cx, member);
        for (due, action) in cx.system.processes[member].playing().queue.drain(..) {
            if matches!(action, QueuedAction::Release { .. }) {
                releases.push((time + (due - member_time).max(0), action));
            }
        }
    }
    cx.runtime
        .remove(cx.system, &members, cx.at, ExitReason::Ended);
    cx.runtime.processes.dissolve(cx.key);
    if !members.is_empty() {
        cx.birth().habits.add(Habit::WaitsForChildren);
        swing::after_group(cx);
    }

    cx.process().phase = Phase::Run;
    let playing = cx.state().playing();
    playing.note = NoteParams::default();
    playing.queue.extend(releases);
    playing.queue.make_contiguous().sort_by_key(|&(due, _)| due);
    true
}

/// How far a member, at any depth, has stepped beyond the present time of the running group.
fn lead_over_group(cx: &Context, member: ProcessKey) -> Ppvt {
    let processes = &cx.runtime.processes;
    let lead = |key: ProcessKey| {
        let group_time = processes[key]
            .parent()
            .map_or(0, |group| processes[group].time);
        processes[key].due - group_time
    };
    processes
        .lineage(member)
        .take_while(|&key| key != cx.key)
        .map(lead)
        .sum()
}
