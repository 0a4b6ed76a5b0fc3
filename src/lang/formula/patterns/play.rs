//! Playing one bar of a compiled pattern.
//!
//! [`begin`] works out the bar. Then [`next_step`] waits for each step and jumps to its code, and
//! [`step`] takes the cell that the code has left. Any of them may be preempted and run again.

use super::Reading;
use super::compile::BYTE_COST;
use crate::forth::compiler::dispatch;
use crate::forth::{Cell, Fault, Ip, UserCell};
use crate::lang::formula::birth::Habit;
use crate::lang::formula::notation::{Content, Pattern, Query, Ratio, Sounded, StepValue};
use crate::lang::formula::pitch::Pitch;
use crate::lang::formula::pquans::{CHORD_VOLUME, EQUAL, TUNING};
use crate::lang::formula::process::QueuedAction;
use crate::lang::formula::sound::sample_notes::{self, Slice};
use crate::lang::formula::{
    Context, Interrupt, Outcome, bar_time, channels, notes, progress, random, stepping,
};
use crate::memory_limit::Claim;
use crate::runtime::Ppvt;

/// What each unit of a query's work costs in fuel.
const QUERY_COST: i64 = 120;
/// About the most memory that the tree takes for one byte of a pattern's text. `!` and `..` can
/// make it more, up to the limit on steps.
const BYTES_PER_BYTE: usize = 64;

/// What a process keeps at the place of a pattern.
pub struct Player {
    pattern: Pattern,
    reading: Reading,
    /// Whether it has a `?` or a `|`.
    is_random: bool,
    /// The pitch of `steps"`, the sample of `slice"`, or the pquan of `to"`.
    argument: Cell,
    slices: Cell,
    /// What is left of the bar, the next one last.
    steps: Vec<TimedStep>,
    end: Ppvt,
    /// The depth of the stack before the present step's code.
    depth: usize,
    claim: Claim,
}

/// In the process's own time.
#[derive(Clone, Copy)]
struct TimedStep {
    at: Ppvt,
    length: Ppvt,
    /// `None` for a rest.
    sounded: Option<Sounded>,
}

/// `top` is the first instruction of the pattern's loop.
fn player_at<'a>(cx: &'a mut Context, top: Ip) -> Option<&'a mut Player> {
    cx.progress().places.get_mut(&top)?.player.as_deref_mut()
}

/// Takes the pattern's text, and for some readings an argument, off the stack.
pub fn begin(cx: &mut Context, reading: Reading) -> Outcome {
    cx.require_player()?;
    let [address, length] = cx.pops()?;
    let mut player = match progress::place(cx)?.player.take() {
        Some(player) => player,
        None => new_player(cx, reading, address, length)?,
    };
    if reading == Reading::Slices {
        player.slices = cx.pop()?;
    }
    if matches!(reading, Reading::Hits | Reading::Slices | Reading::Values) {
        player.argument = cx.pop()?;
    }
    if reading == Reading::Slices
        && (player.slices < 1 || matches!(Pitch::from_cell(player.argument), Pitch::Key(_)))
    {
        let fault = Fault::bad_argument("a sample and a number of slices have to come first");
        return Err(fault.hint("as in `loop_amen 8 slice\" 0 1 2 2\"`").into());
    }
    lay_out_bar(cx, &mut player)?;
    if reading == Reading::Values {
        // What an earlier pattern has still to store would fight with this one.
        let own = UserCell(player.argument as u16);
        let queue = &mut cx.state().playing().queue;
        queue.retain(|(_, action)| !matches!(action, QueuedAction::Store(cell, _) if *cell == own));
    }
    progress::place(cx)?.player = Some(player);
    Ok(())
}

fn new_player(cx: &mut Context, reading: Reading, addr: Cell, len: Cell) -> Outcome<Box<Player>> {
    let text = String::from_utf8_lossy(cx.forth().bytes(addr, len)?).into_owned();
    let pattern = (reading.parse(&text)).map_err(|error| Fault::bad_argument(error.message))?;
    cx.forth().fuel -= BYTE_COST * text.len().max(pattern.steps.len()) as i64;
    Ok(Box::new(Player {
        claim: Claim::of(text.len() * BYTES_PER_BYTE).map_err(Box::from)?,
        is_random: reading != Reading::Hits && text.contains(['?', '|']),
        pattern,
        reading,
        argument: 0,
        slices: 0,
        steps: Vec::new(),
        end: 0,
        depth: 0,
    }))
}

/// Gives the player the steps of its next cycle, each rounded from its exact place in the bar.
fn lay_out_bar(cx: &mut Context, player: &mut Player) -> Outcome {
    let place = progress::place(cx)?;
    let cycle = place.visit();
    let number = place.number;
    if player.is_random {
        cx.birth().habits.add(Habit::DrawsOwnNumbers);
    }
    let seed = random::mix(random::own_seed(cx), number);
    let changes = std::mem::take(&mut cx.progress().changes);
    let root = changes.apply(&player.pattern.root)?;
    let mut query = Query::new(changes.voices_near);
    let onsets = query.onsets(&root, cycle, seed);
    cx.forth().fuel -= QUERY_COST * (query.work() + onsets.len()) as i64;

    let now = cx.time();
    let bar = bar_time::bar_length(cx);
    let carry = cx.progress().bar_carry;
    let time_of = |cycles: Ratio| carry.round((cycles - Ratio::whole(cycle)) * bar);
    player.steps.clear();
    for onset in onsets.iter().rev() {
        let start = time_of(onset.whole.start);
        player.steps.push(TimedStep {
            at: now + start,
            length: time_of(onset.whole.end).saturating_sub(start),
            sounded: match onset.content {
                Content::Step(sounded) => Some(sounded),
                Content::Rest | Content::Number(_) => None,
            },
        });
    }
    let bytes = player.steps.capacity() * (size_of::<TimedStep>() + BYTES_PER_BYTE);
    player.claim.grow_to(bytes).map_err(Box::from)?;
    if player.reading != Reading::Values {
        player.end = now + bar_time::take_bars(cx, 1);
    }
    Ok(())
}

/// Goes to the code of the next step once that is due, or after the bar to `end`.
pub fn next_step(cx: &mut Context, end: Ip) -> Outcome {
    let now = cx.time();
    let task = cx.forth().task();
    let top = task.ip() - 1;
    let depth = task.items().len();
    let Some(player) = player_at(cx, top) else {
        cx.forth().jump(end);
        return Ok(());
    };
    // `to"` takes no time. It queues its stores at once.
    let takes_time = player.reading != Reading::Values;
    while let Some(&next) = player.steps.last() {
        if takes_time && next.at > now {
            stepping::advance_past_note(cx, next.at - now)?;
            return Err(Interrupt::Deferred);
        }
        if let Some(sounded) = next.sounded {
            player.depth = depth;
            return Ok(dispatch::choose(cx.forth(), sounded.step, end)?);
        }
        player.steps.pop();
    }
    let left = player.end - now;
    cx.forth().jump(end);
    if takes_time && left > 0 {
        stepping::advance_past_note(cx, left)?;
    }
    Ok(())
}

/// Plays or stores what a step's code has left, and goes back to `top`.
pub fn step(cx: &mut Context, top: Ip) -> Outcome {
    let depth = cx.forth().task().items().len();
    let is_key = |[value]: [Cell; 1]| Pitch::from_cell(value) == Pitch::Key(value);
    let is_midi_key = cx.pquan(TUNING) == EQUAL && cx.peeks().is_ok_and(is_key);
    let Some(player) = player_at(cx, top) else {
        cx.forth().jump(top);
        return Ok(());
    };
    if depth != player.depth + 1 {
        let fault = Fault::bad_argument("a step has to give exactly one number");
        return Err(fault
            .hint("a word that plays notes belongs outside the pattern")
            .into());
    }
    let Player {
        reading,
        argument,
        slices,
        ..
    } = *player;
    let timed = player.steps.last().copied();
    if let Some(timed) = timed
        && let Some(sounded) = timed.sounded
    {
        if reading == Reading::Pitches && is_midi_key {
            check_written_key(&player.pattern.steps[usize::from(sounded.step)].value)?;
        }
        let [value] = cx.peeks()?;
        return match reading {
            Reading::Values => store(cx, top, UserCell(argument as u16), timed.at),
            Reading::Hits => sound(cx, top, argument, value, timed.length, sounded),
            Reading::Slices => {
                let slice = Slice {
                    index: value,
                    count: slices,
                };
                sample_notes::set_slice(cx, Some(slice));
                let outcome = sound(cx, top, argument, 0, timed.length, sounded);
                // A note that is not heard has not used it up. A piece's `$do-note` has yet to run.
                if notes::custom_player(cx).is_none() {
                    sample_notes::set_slice(cx, None);
                }
                outcome
            }
            _ => sound(cx, top, value, 0, timed.length, sounded),
        };
    }
    finish_step(cx, top)?;
    cx.forth().jump(top);
    Ok(())
}

/// `$` would clamp such a key. Whether it is wrong depends on the tuning, so it cannot be refused
/// when it is compiled.
fn check_written_key(value: &StepValue) -> Outcome {
    let fault = match value {
        StepValue::Number(..0 | 128..) => {
            Fault::bad_argument("there are keys 0 to 127").hint("`deg\"` plays degrees of a scale")
        }
        StepValue::Name(name) if name.contains('.') && name.parse::<f64>().is_ok() => {
            Fault::bad_argument("a key with decimals needs `cents-scale`")
        }
        _ => return Ok(()),
    };
    Err(fault.into())
}

/// Takes the step off the bar, and its cell off the stack.
fn finish_step(cx: &mut Context, top: Ip) -> Outcome<Cell> {
    if let Some(player) = player_at(cx, top) {
        player.steps.pop();
    }
    cx.pop()
}

fn store(cx: &mut Context, top: Ip, cell: UserCell, at: Ppvt) -> Outcome {
    let value = finish_step(cx, top)?;
    match at - cx.time() {
        ..=0 => channels::store_pquan(cx, cell, value)?,
        delay => stepping::enqueue(cx, delay, QueuedAction::Store(cell, value))?,
    }
    cx.forth().jump(top);
    Ok(())
}

fn sound(
    cx: &mut Context,
    top: Ip,
    pitch: Cell,
    accent: Cell,
    length: Ppvt,
    sounded: Sounded,
) -> Outcome {
    let duration = Cell::try_from(length).unwrap_or(Cell::MAX);
    let mut prepared = notes::prepare_lasting(cx, duration)?;
    finish_step(cx, top)?;
    let softer = Cell::from(sounded.is_lower) * cx.pquan(CHORD_VOLUME);
    prepared.volume = (prepared.volume.saturating_add(accent)).saturating_add(softer);
    if pitch == notes::REST {
        cx.forth().jump(top);
        return Ok(());
    }
    let note = prepared.with_pitch(pitch_of(Pitch::from_cell(pitch), sounded)?.to_cell());
    // A piece's `$do-note` returns to wherever the task stands. Otherwise the task stays in the
    // step while the note is struck, and that is what the source pane lights.
    if notes::custom_player(cx).is_some() {
        cx.forth().jump(top);
        return notes::play(cx, note);
    }
    notes::play_directly(cx, note)?;
    cx.forth().jump(top);
    Ok(())
}

fn pitch_of(pitch: Pitch, sounded: Sounded) -> Outcome<Pitch> {
    match (pitch, sounded.variant) {
        (Pitch::Key(key), None) => Ok(Pitch::Key(key.saturating_add(sounded.interval))),
        (_, None) => Ok(pitch),
        (_, Some(number)) => pitch.with_variant(number).ok_or_else(|| {
            Fault::bad_argument("only a drum or a sample can have a `:` after it").into()
        }),
    }
}
