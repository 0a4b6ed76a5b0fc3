//! Ending a process that a save has replaced or removed. Its sounding notes end as they would have.

use std::rc::Rc;

use super::channel_map;
use crate::lang::formula::System;
use crate::lang::formula::modulation::Modulations;
use crate::lang::formula::process::QueuedAction;
use crate::runtime::{ExitReason, Phase, ProcessKey, Runtime, Svt, TimerId, TimerKind};

/// Has a process run no more of its code. It is gone when it has played its releases, and if it is
/// a group, when its members are.
pub fn retire(system: &mut System, runtime: &mut Runtime, key: ProcessKey, at: Svt) {
    let is_halted = runtime.processes.is_halted(key);
    runtime.processes.mark_retired(key);
    runtime.free_generators(|hold| hold.holder == key, at);
    system.release_holdings(runtime, key, ExitReason::Ended, at);
    let task = system.task_id(key);
    system.forth.abandon(task);
    let state = &mut system.processes[key];
    state.lease = None;
    // They would fight with those of its heir.
    if let Some(slots) = &mut state.slots {
        slots.modulations = Modulations::default();
    }
    state
        .playing()
        .queue
        .retain(|(_, action)| matches!(action, QueuedAction::Release { .. }));

    let process = &mut runtime.processes[key];
    if is_halted && process.member_count() == 0 {
        // Suspending it has released its notes.
        runtime.remove(system, &[key], at, ExitReason::Ended);
        return;
    }
    if !process.is_group() {
        process.phase = Phase::Ending;
    }
    if process.is_detached() {
        runtime.processes.bring(key, at);
    }
}

/// Has a process play on until `line`.
pub fn leave_at(system: &mut System, runtime: &mut Runtime, key: ProcessKey, line: Svt) {
    let cold = system.processes[key].cold();
    if cold.leaves_at.is_none() {
        cold.leaves_at = Some((line, runtime.timers.set(line, key, TimerKind::Alarm)));
    }
}

/// Has a new process leave with the one that has started it, if that is leaving. The new text
/// knows nothing of it.
pub fn follow_creator(
    system: &mut System,
    runtime: &mut Runtime,
    key: ProcessKey,
    creator: ProcessKey,
) {
    let cold = system.processes[creator].cold.as_ref();
    if let Some((line, _)) = cold.and_then(|cold| cold.leaves_at) {
        leave_at(system, runtime, key, line);
    }
}

/// The bar line has come at which a process leaves, unless a later save has kept it.
pub fn reach_bar_line(
    system: &mut System,
    runtime: &mut Runtime,
    key: ProcessKey,
    timer: TimerId,
    at: Svt,
) {
    let state = &mut system.processes[key];
    if state
        .cold()
        .leaves_at
        .take_if(|(_, own)| *own == timer)
        .is_none()
    {
        return;
    }
    let birth = state.birth.clone();
    let settings = system.history.settings_mut(birth.family.id);
    let owner = runtime.processes[key].owner();
    for change in settings.take_back(|setter| Rc::ptr_eq(&setter.birth, &birth)) {
        if channel_map::is_worth_sending(&change) {
            channel_map::send(runtime, owner, change.route, change.message, at);
        }
    }
    retire(system, runtime, key, at);
}
