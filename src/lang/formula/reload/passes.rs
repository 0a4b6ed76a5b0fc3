//! What a process does at the end of an endless loop's pass, after its code has changed.

use super::fallback;
use crate::forth::reload::{collect, migrate, version};
use crate::forth::{BodyId, Done, Entry, Generation, Machine, Migration, TaskId};
use crate::lang::formula::auxiliary::Slot;
use crate::lang::formula::pquans::CARRY;
use crate::lang::formula::process::{NoteParams, SpawnArgs};
use crate::lang::formula::{Context, Outcome, System, channels};
use crate::runtime::{
    ExitReason, Phase, ProcessCommand, ProcessKey, Role, Runtime, Svt, TimerId, Wait,
};

/// Lets every task see code that has just been replaced, those that had fallen back too.
pub fn show_new_code(system: &mut System) {
    let mut in_use: Vec<Generation> = Vec::new();
    for state in system.processes.values_mut() {
        if let Some(cold) = &mut state.cold {
            in_use.extend(cold.checkpoints.unpin(&system.forth[state.task.id()]));
        }
        for auxiliary in state.slots.iter_mut().flat_map(|slots| slots.iter_mut()) {
            in_use.extend(
                auxiliary
                    .checkpoints
                    .unpin(&system.forth[auxiliary.task.id()]),
            );
        }
    }
    in_use.sort_unstable();
    in_use.dedup();
    version::show_newest(&mut system.forth);
    version::prune(&mut system.forth, &in_use);
}

/// Frees the code that nothing runs. `roots` are bodies that are still wanted besides.
pub fn collect_code(system: &mut System, mut roots: Vec<BodyId>) {
    roots.extend(system.voices.values().flat_map(|voices| voices.bodies()));
    let restarts = system
        .processes
        .values()
        .filter_map(|state| state.cold.as_ref()?.restart.as_ref());
    roots.extend(restarts.map(|restart| restart.body));
    collect::garbage(&mut system.forth, roots);
}

/// The running task stands before an `again`.
pub fn pass(cx: &mut Context) -> Outcome {
    let migration = migrate::decide(cx.forth());
    let changes = matches!(migration, Migration::Move(_) | Migration::Restart);
    if cx.auxiliary.is_some() {
        return pass_auxiliary(cx, migration, changes);
    }
    let cold = cx.system.processes[cx.key].cold.as_deref();
    let outdated = cold.is_some_and(|cold| cold.outdated);
    if cold.is_some_and(|cold| cold.leaving) {
        cx.process().phase = Phase::Ending;
        return Ok(());
    }
    if cold.is_some_and(|cold| cold.restart.is_some()) {
        migrate::pass(cx.forth(), Migration::Stay);
        return Ok(());
    }
    let group = outdated_group(cx);
    let guarded = fallback::save_at_pass(cx, changes || outdated);
    let itself = (migration == Migration::Restart || outdated).then_some(cx.key);
    if let Some(key) = group.or(itself).filter(|&key| can_restart(cx.system, key)) {
        cx.command(ProcessCommand::Restart(key));
        return Ok(());
    }
    migrate::pass(cx.forth(), migration);
    cx.forth().task().watched = guarded || migration != Migration::Current;
    Ok(())
}

fn can_restart(system: &System, key: ProcessKey) -> bool {
    system.task(key).entry != Entry::Text
}

/// The text before a `::gp` is text before the loops inside it. Finds the outermost group in which
/// that has changed, but none that holds a piece's named voices: those have rules of their own.
fn outdated_group(cx: &Context) -> Option<ProcessKey> {
    let processes = &cx.runtime.processes;
    let leaders = processes
        .lineage(cx.key)
        .take_while(|&key| processes[key].role == Role::Leader);
    let mut groups: Vec<ProcessKey> = leaders.filter_map(|key| processes[key].parent()).collect();
    groups.retain(|&key| {
        can_restart(cx.system, key)
            && migrate::has_stale_beginning(&cx.system.forth, cx.system.task_id(key))
    });
    groups.into_iter().rfind(|&key| {
        let members = processes.members_of(&[key]);
        !members
            .iter()
            .any(|&member| processes[member].is_named_voice())
    })
}

fn pass_auxiliary(cx: &mut Context, migration: Migration, changes: bool) -> Outcome {
    let guarded = fallback::save_auxiliary_at_pass(cx, changes);
    if let Some(auxiliary) = cx
        .auxiliary
        .as_mut()
        .filter(|_| migration == Migration::Restart)
    {
        auxiliary.curve.articulation = Default::default();
        return Ok(start_over(
            &mut cx.system.forth,
            auxiliary.task.id(),
            None,
            &auxiliary.args,
        )?);
    }
    migrate::pass(cx.forth(), migration);
    cx.forth().task().watched = guarded || migration != Migration::Current;
    Ok(())
}

/// Puts a task at the top of its entry with its first parameters. It keeps its round-off, and so
/// its place on the beat.
fn start_over(forth: &mut Machine, id: TaskId, body: Option<BodyId>, args: &SpawnArgs) -> Done {
    let task = &mut forth[id];
    let carry = task.cell(CARRY);
    let entry = body.map_or(task.entry, Entry::Body);
    let view = task.view;
    task.user = args.inherited.user_cells();
    task.set_cell(CARRY, carry);
    forth.start(id, forth.code.entry_in(entry, view), &args.params)
}

/// The bar line has come at which a save has a voice join, or start again.
pub fn reach_bar_line(
    system: &mut System,
    runtime: &mut Runtime,
    key: ProcessKey,
    timer: TimerId,
    at: Svt,
) {
    if runtime.processes[key].phase == Phase::Wait(Wait::FirstBar(timer)) {
        runtime.processes.wake(key, at);
        enter_new_text(system, runtime, key, at);
    } else if let Some(pending) = system.processes[key]
        .cold()
        .restart
        .take_if(|pending| pending.timer == timer)
    {
        system.processes[key].args = pending.args;
        restart(system, runtime, key, Some(pending.body), at);
    }
}

/// Starts a process again at `at`, perhaps on a new body, in place of all that it had started. Its
/// releases keep their times.
pub fn restart(
    system: &mut System,
    runtime: &mut Runtime,
    key: ProcessKey,
    body: Option<BodyId>,
    at: Svt,
) {
    if !system.replays.includes(&runtime.processes, key) {
        let started = runtime.processes.own_descendants(key);
        runtime.kill(system, &started, at, ExitReason::Ended);
    }
    runtime.kill_members(system, key, at);
    runtime.free_generators(|hold| hold.holder == key, at);
    system.release_holdings(runtime, key, ExitReason::Ended, at);

    let state = &mut system.processes[key];
    let carry = state
        .auxiliary(Slot::Tsg)
        .map(|generator| system.forth[generator.task.id()].cell(CARRY));
    if let Some(slots) = &mut state.slots {
        slots.retain(|auxiliary| auxiliary.creator != key);
    }
    let cold = state.cold();
    let has_new_args = body.is_some() || cold.outdated;
    cold.carry = carry;
    cold.restart = None;
    cold.outdated = false;
    state.lease.take_if(|lease| lease.is_own());
    state.note = NoteParams::default();
    state.local = key;
    let mut pieces = system.voices.iter();
    state.beginning_of = pieces
        .find(|(_, voices)| voices.is_begun_by(key))
        .map(|(&piece, _)| piece);

    let started = start_over(&mut system.forth, state.task.id(), body, &state.args);
    runtime.processes.wake(key, at);
    if started.is_err() {
        runtime.processes[key].phase = Phase::Ending;
    } else if has_new_args {
        enter_new_text(system, runtime, key, at);
    }
}

/// A save starts this process without playing the text that leads up to it. So it is sent the
/// channel and the patch that it inherits, and is copied in case its new code fails.
fn enter_new_text(system: &mut System, runtime: &mut Runtime, key: ProcessKey, at: Svt) {
    // The only failure would be the limit on events, which the process will meet by itself.
    let _ = channels::restore_inherited(&mut Context::new(system, runtime, key, at));
    fallback::save_at_entry(system, runtime, key);
}
