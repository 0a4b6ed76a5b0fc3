//! One turn of a process: running its task, serving the words that stop it, and ending it on a
//! fault.

use super::birth::Habit;
use super::catch_up::fallback;
use super::pquans::MASK;
use super::wake_up::WakeUps;
use super::words::HostWord;
use super::{Context, Interrupt, Outcome, System, channels, slow_words, stepping};
use crate::event::Nanos;
use crate::forth::{Cell, Exit, Fault, Task};
use crate::runtime::{
    EngineRequest, ExitReason, Landing, Phase, Runtime, SLICE, Stall, Svt, TURN_COST, TextEnd,
    Turn, WORK_LIMIT, Wait,
};

/// What a word that needs a [`Context`] costs in fuel.
pub const HOST_WORD_COST: i64 = 48;

/// A background process that computes for longer than this at one instant is not run again.
const MAX_BACKGROUND_REPLAY: i64 = 100 * SLICE;

/// Lets the process act once, and perhaps others of its group after it. Returns what that cost.
#[inline(always)]
pub fn take(system: &mut System, runtime: &mut Runtime, turn: Turn) -> i64 {
    if !turn.spare_time {
        let fuel = runtime.crowd.fuel_for_turn();
        let mut wake_ups = WakeUps {
            system,
            at: turn.at,
            fuel,
            unfinished: None,
        };
        let cost = runtime.take_plain_turns(turn, &mut wake_ups);
        if let Some((key, exit)) = wake_ups.unfinished {
            let cx = &mut Context::new(system, runtime, key, turn.at);
            return cost + finish_wake_up(cx, exit, fuel);
        }
        if cost > 0 {
            return cost;
        }
    }
    let cx = &mut Context::new(system, runtime, turn.key, turn.at);
    take_any(cx, turn.spare_time)
}

/// Takes the rest of a turn that began with `fuel`, and whose task has stopped for `exit`.
fn finish_wake_up(cx: &mut Context, exit: Exit, fuel: i64) -> i64 {
    let outcome = compute(cx, exit);
    let cost = fuel - cx.forth().fuel + TURN_COST;
    end_turn(cx, Phase::Run, cost, outcome);
    cost
}

/// Takes a turn of any kind from its start.
#[inline(always)]
fn take_any(cx: &mut Context, spare_time: bool) -> i64 {
    let process = &mut cx.runtime.processes[cx.key];
    let landing = process.landing;
    if let (Phase::Advance { ends_note, .. }, Landing::Goal) = (process.phase, landing) {
        process.phase = Phase::Run;
        if ends_note {
            cx.system.processes[cx.key].end_note();
        }
    }
    let phase = process.phase;
    let urgency = process.urgency;
    let has_used_slice = process.stall.spent >= SLICE;
    let is_first_turn = process.work == 0;
    let gives_way = has_used_slice || (is_first_turn && is_turned_away(cx));
    if gives_way && !spare_time && preempt(cx) {
        return TURN_COST;
    }

    let fuel = if spare_time {
        SLICE
    } else {
        cx.runtime.crowd.fuel_for_turn()
    };
    cx.forth().fuel = fuel;
    let outcome = match (phase, landing) {
        (Phase::Run, _) if has_used_slice && holds_up_catching_up(cx) => {
            cx.birth().habits.add(Habit::WaitsForInput);
            cx.process().phase = Phase::Wait(Wait::Engine);
            Ok(())
        }
        (Phase::Run, _) if has_used_slice && is_runaway(cx) => Err(runaway().into()),
        (Phase::Run, _) => {
            set_clock(cx.system.forth.task(), cx.at, urgency);
            let exit = cx.forth().run();
            compute(cx, exit)
        }
        (_, Landing::Midway) => stepping::do_due_action(cx),
        _ => stepping::step(cx),
    };

    let cost = fuel - cx.forth().fuel + TURN_COST;
    if is_first_turn && !spare_time {
        cx.runtime.crowd.note_first_turn(cost);
    }
    end_turn(cx, phase, cost, outcome);
    cost
}

/// Charges the process for a turn that it began in `phase`, and acts on what has cut that short.
#[inline(always)]
fn end_turn(cx: &mut Context, phase: Phase, cost: i64, outcome: Outcome) {
    if let Some(process) = cx.runtime.processes.get_mut(cx.key) {
        process.work += cost as u64;
        // A group takes a turn after each member's, and is not to blame for how many there are.
        if phase != Phase::Group {
            process.stall.spent += cost;
        }
    }
    if let Err(interrupt) = outcome {
        handle_interrupt(cx, interrupt);
    }
}

/// Whether so many new processes have had their turns that this one waits for spare time.
#[cold]
fn is_turned_away(cx: &Context) -> bool {
    cx.runtime.crowd.turns_newcomers_away() && !cx.runtime.policy.time_waits
}

#[cold]
fn preempt(cx: &mut Context) -> bool {
    let masked = cx.system.task(cx.key).cell(MASK) > 0;
    cx.runtime.preempt(cx.key, masked)
}

#[cold]
fn handle_interrupt(cx: &mut Context, interrupt: Interrupt) {
    cx.flush_text();
    match interrupt {
        Interrupt::Fault(fault) => handle_fault(cx, &fault),
        Interrupt::Preempted => {
            preempt(cx);
        }
        // The advance has been set up, and the next turn takes it.
        Interrupt::Deferred => {}
    }
}

#[cold]
pub fn runaway() -> Box<Fault> {
    Fault::limit("it has computed for seconds without advancing time")
        .hint("a loop needs a note, a `rest` or a `time-advance` on every pass")
}

/// Whether the process is a long computation in the background, for which no save should wait.
#[cold]
fn holds_up_catching_up(cx: &mut Context) -> bool {
    cx.runtime.policy.is_catching_up()
        && cx.state().background
        && cx.process().stall.spent > MAX_BACKGROUND_REPLAY
}

/// Whether the process has computed for too long without advancing time. One that was waiting for
/// an auxiliary process is let off once.
#[cold]
fn is_runaway(cx: &mut Context) -> bool {
    let policy = cx.runtime.policy;
    // A background process may go on for ever, unless all the music would wait for it.
    let is_exempt = !policy.limits_work || (cx.state().background && !policy.time_waits);
    let stall = &mut cx.process().stall;
    let excused = std::mem::take(&mut stall.excused);
    stall.spent > WORK_LIMIT && !excused && !is_exempt
}

/// Sets the pquans `time-position` and `deadline`, for a turn at `at`.
#[inline(always)]
pub fn set_clock(task: &mut Task, at: Svt, urgency: i32) {
    let deadline = at.0 - i64::from(urgency);
    task.user.set_clock([at.0 as Cell, deadline as Cell]);
}

/// Serves what the process's own task has stopped for, and runs it on until it has to wait.
fn compute(cx: &mut Context, mut exit: Exit) -> Outcome {
    loop {
        let outcome = match exit {
            Exit::Finished => {
                finish(cx);
                Ok(())
            }
            exit => serve(cx, exit),
        };
        if outcome.is_ok() && !cx.runtime.has_commands() {
            let has_news = !cx.forth().printed.is_empty() || cx.system.has_unseen_changes();
            if !has_news && stepping::try_plain_step(cx) {
                return Ok(());
            }
            if cx.process().phase == Phase::Run {
                exit = cx.forth().run();
                continue;
            }
        }
        return stop_computing(cx, outcome);
    }
}

/// Hands on what the task has printed or changed, and lets the process do what it has stopped for.
fn stop_computing(cx: &mut Context, outcome: Outcome) -> Outcome {
    if !cx.forth().printed.is_empty() {
        cx.flush_text();
    }
    if cx.system.has_unseen_changes() {
        cx.see_changes();
    }
    outcome?;

    // A command may change the tree, so it is carried out before the process steps.
    let has_commands = cx.runtime.has_commands();
    let process = &mut cx.runtime.processes[cx.key];
    match process.phase {
        Phase::Run if process.is_detached() => cx.runtime.processes.queue_busy(cx.key, true),
        Phase::Run | Phase::Group => {}
        _ => {
            process.landing = Landing::Replan;
            if process.is_current() && !has_commands {
                return stepping::step(cx);
            }
            cx.runtime.processes.rejoin(cx.key, cx.at);
        }
    }
    Ok(())
}

/// Does what the running task, of a process or of an auxiliary one, has stopped for.
#[inline(always)]
pub fn serve(cx: &mut Context, exit: Exit) -> Outcome {
    let word = match exit {
        Exit::Host(word) | Exit::Body(word, _) | Exit::Place(word, _) => word,
        Exit::Stored(cell) => {
            let outcome = channels::pquan_stored(cx, cx.key, cell);
            return offer_to_catch(cx, outcome);
        }
        Exit::OutOfFuel | Exit::Finished => return Err(Interrupt::Preempted),
        Exit::Fault(fault) => return Err(fault.into()),
    };
    let visited = cx.forth().dictionary.entries_visited();
    let outcome = match (cx.system.host_words[usize::from(word)], exit) {
        (HostWord::Plain(run), _) => run(cx),
        (HostWord::Slow(word), _) => slow_words::run(cx, word),
        (HostWord::WithBody(run), Exit::Body(_, body)) => run(cx, body),
        (HostWord::WithPlace(run), Exit::Place(_, place)) => run(cx, place),
        _ => Err(compiled_only()),
    };
    cx.forth().fuel -= HOST_WORD_COST;
    cx.forth().pay_for_entries_since(visited);
    match outcome {
        Ok(()) => Ok(()),
        Err(Interrupt::Deferred) => {
            cx.forth().task().retry();
            Ok(())
        }
        Err(Interrupt::Preempted) => {
            cx.forth().task().retry();
            Err(Interrupt::Preempted)
        }
        // A program that caught a limit could go on flooding.
        Err(Interrupt::Fault(ref fault)) if fault.code == Fault::LIMIT => outcome,
        Err(Interrupt::Fault(_)) => offer_to_catch(cx, outcome),
    }
}

/// Hands a fault to the task's newest `catch`, if it has one.
#[cold]
fn offer_to_catch(cx: &mut Context, outcome: Outcome) -> Outcome {
    match outcome {
        Err(Interrupt::Fault(fault)) => Ok(cx.forth().throw(fault)?),
        _ => outcome,
    }
}

#[cold]
fn compiled_only() -> Interrupt {
    Fault::new(Fault::UNSUPPORTED, "only the compiler can use this word")
        .in_word()
        .into()
}

/// The process has come to the end of its code.
fn finish(cx: &mut Context) {
    if cx.process().role.is_reader() {
        cx.process().phase = Phase::Wait(Wait::Engine);
        cx.runtime.request(EngineRequest::TextEnded {
            process: cx.key,
            end: TextEnd::Finished,
        });
    } else {
        cx.process().phase = Phase::Ending;
    }
}

/// Ends the process. An earlier version of it may then catch up.
fn handle_fault(cx: &mut Context, fault: &Fault) {
    let key = cx.key;
    let who = cx.process().describe();
    let diagnostic = cx
        .system
        .forth
        .diagnose(cx.system.task_id(key), fault, &who);
    cx.process().stall = Stall::default();

    if cx.process().role.is_reader() {
        cx.runtime.kill_members(cx.system, key, cx.at);
        cx.process().phase = Phase::Wait(Wait::Engine);
        cx.runtime.processes.rejoin(key, cx.at);
        cx.runtime.processes[key].landing = Landing::Replan;
        cx.runtime.request(EngineRequest::TextEnded {
            process: key,
            end: TextEnd::Failed(diagnostic),
        });
    } else {
        fallback::report_failure(cx, cx.birth().clone(), diagnostic);
        cx.runtime.kill_members(cx.system, key, cx.at);
        // What it sent before the error stands.
        let owners = cx.runtime.owners_of(cx.system, &[key]);
        cx.runtime.cancel(&owners, cx.nanos() + Nanos(1));
        cx.runtime
            .remove(cx.system, &[key], cx.at, ExitReason::Failed);
    }
}
