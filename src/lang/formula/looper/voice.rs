//! The process that repeats a loop, unless a piece has a voice for that.

use super::LoopNumber;
use crate::forth::{Entry, built_in};
use crate::lang::formula::birth::Habit;
use crate::lang::formula::pquans::InheritedVars;
use crate::lang::formula::process::SpawnArgs;
use crate::lang::formula::spawn::{self, Launch};
use crate::lang::formula::{Context, Outcome, voices};
use crate::runtime::{Phase, Role};

/// What the loop is to be played with. `None` if it is empty, and is to stay so.
fn pquans_of(cx: &Context, number: LoopNumber) -> Option<InheritedVars> {
    let mut looper = cx.system.looper.borrow_mut();
    Some(looper.get(number).take_or_next()?.pquans.clone())
}

fn count_named(cx: &mut Context, number: LoopNumber) -> usize {
    let mut named = voices::named(cx.system, cx.runtime, &number.voice_name());
    named.retain(|&key| cx.runtime.processes[key].phase != Phase::Ending);
    named.len()
}

/// Starts it, unless a process has its name. Returns false if there is nothing to play.
pub fn start(cx: &mut Context, number: LoopNumber) -> Outcome<bool> {
    let Some(pquans) = pquans_of(cx, number) else {
        return Ok(false);
    };
    if count_named(cx, number) == 0 {
        launch(cx, number, pquans)?;
    }
    Ok(true)
}

fn launch(cx: &mut Context, number: LoopNumber, inherited: InheritedVars) -> Outcome {
    let text = Entry::Word(cx.forth().dictionary.built_in(built_in!("(loop-voice)")));
    let args = SpawnArgs {
        params: vec![number.get().into()],
        inherited,
    };
    let launch = Launch::named(text, args, Role::Voice, number.voice_name().into());
    // It is no child of the running process, so that no save or jump runs it again.
    let key = spawn::launch(cx.system, cx.runtime, launch, cx.at)?;
    (cx.system.processes[key].birth.habits).add(Habit::WaitsForInput);
    Ok(())
}

/// Asked by that process at each bar line: whether it is to end. If the take is now one with
/// another sound, a successor is started.
pub fn is_over(cx: &mut Context, number: LoopNumber) -> Outcome<bool> {
    let pquans = pquans_of(cx, number).filter(|_| count_named(cx, number) <= 1);
    match pquans {
        Some(pquans) if pquans == cx.birth().args.inherited => return Ok(false),
        Some(pquans) => launch(cx, number, pquans)?,
        None => {}
    }
    Ok(true)
}
