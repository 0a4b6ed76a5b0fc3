//! Lengths, advancing, bounds, bars and tempo.

use super::Family;
use super::HostWord::{Plain, WithPlace};
use crate::event::Nanos;
use crate::forth::WordBody::{Host, Immediate, Native, Pquan, Quan};
use crate::forth::compiler::control;
use crate::forth::{Cell, Construct, Done, Fault, Ip, Machine, MarkKind, Task, built_in};
use crate::lang::formula::pquans::{CARRY, HALF_CARRY, RSCALE};
use crate::lang::formula::stepping::{self, LOWER_BOUND, UPPER_BOUND};
use crate::lang::formula::{Context, Outcome};
use crate::runtime::{Ppvt, TimerKind, Wait};
use crate::source::{WordFamily, WordRecord};

const AT_MOST: Construct = Construct {
    closer: "maxend",
    on_exit: Some(built_in!("(unbound)")),
};
const AT_LEAST: Construct = Construct {
    closer: "minend` or `minloop",
    on_exit: Some(built_in!("(unbound)")),
};

/// The length of a whole note at one beat a minute: four minutes.
const WHOLE_NOTE_AT_ONE_BPM: Cell = 240_000;

/// The round-off of a length has so many bits.
const CARRY_BITS: u32 = 16;

/// A longer gap between two taps begins a new series.
const TAP_GAP: Nanos = Nanos::from_millis(2500);
const TAPS: usize = 5;

pub const TIME: Family = WordFamily {
    title: "Time",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "rscale",
            effect: "( -- n )",
            help: "A pquan: the length of a whole note, 2000 at first.",
            example: Some("1000 to rscale c $"),
            body: Pquan(RSCALE),
        },
        WordRecord {
            name: "bar-length",
            effect: "( -- n )",
            help: "A quan: the length of a bar in system time. A new one counts from the next \
                   bar line.",
            example: Some("1500 to bar-length rest next-bar c $"),
            body: Quan(2000),
        },
        WordRecord {
            name: "beats-per-minute",
            effect: "( n -- )",
            help: "Sets `rscale` for n quarter notes a minute. At the prompt, a file's top level \
                   or in `main`, sets `bar-length` too.",
            example: Some("60 beats-per-minute c $"),
            body: Host(Plain(beats_per_minute)),
        },
        WordRecord {
            name: "r>i",
            effect: "( n m -- length )",
            help: "n/m of a whole note, written `n|m`. The round-off is carried to the next.",
            example: Some("1 3 r>i . 1|3 . 1|3 ."),
            body: Native(|m| convert(m, true)),
        },
        WordRecord {
            name: "(r>i",
            effect: "( n m -- length )",
            help: "n/m of a whole note, written `n(m`, with no round-off carried.",
            example: Some("1 3 (r>i . 1(3 . 1(3 ."),
            body: Native(|m| convert(m, false)),
        },
        WordRecord {
            name: "time-advance",
            effect: "( length -- )",
            help: "Moves the process on in time.",
            example: Some("3|8 time-advance c $"),
            body: Host(Plain(|cx| {
                let length = cx.pop()?;
                stepping::advance(cx, length.into())
            })),
        },
        WordRecord {
            name: "next-bar",
            effect: "( -- )",
            help: "Waits for the next bar line. A process that has only just come to one does \
                   not wait.",
            example: Some("c $ next-bar d $"),
            body: Host(Plain(next_bar)),
        },
        WordRecord {
            name: "(unbound)",
            effect: "( -- )",
            help: "Drops the innermost time bound.",
            example: None,
            body: Host(Plain(|cx| {
                take_bound(cx);
                Ok(())
            })),
        },
        WordRecord {
            name: "(maxtime)",
            effect: "( length -- )",
            help: "What `maxtime` compiles.",
            example: None,
            body: Host(WithPlace(|cx, end| set_bound(cx, UPPER_BOUND, end))),
        },
        WordRecord {
            name: "maxtime",
            effect: "( length -- )",
            help: "Lets the text up to `maxend` take at most this long.",
            example: Some("3|8 maxtime begin c $ again maxend g $"),
            body: Immediate(|m| control::open_construct(m, AT_MOST, built_in!("(maxtime)"))),
        },
        WordRecord {
            name: "maxend",
            effect: "( -- )",
            help: "When the time of `maxtime` is up, the process goes on here, with its stacks \
                   as deep as they were.",
            example: Some("1|8 maxtime 1 2 c $ maxend depth ."),
            body: Immediate(|m| {
                control::close_construct(m, AT_MOST, "maxtime", built_in!("(unbound)"))
            }),
        },
        WordRecord {
            name: "(mintime)",
            effect: "( length -- )",
            help: "What `mintime` compiles.",
            example: None,
            body: Host(WithPlace(|cx, end| set_bound(cx, LOWER_BOUND, end))),
        },
        WordRecord {
            name: "mintime",
            effect: "( length -- )",
            help: "Makes the text up to `minend` or `minloop` take at least this long.",
            example: Some("1|2 mintime c $ minend g $"),
            body: Immediate(|m| control::open_construct(m, AT_LEAST, built_in!("(mintime)"))),
        },
        WordRecord {
            name: "(minend)",
            effect: "( -- )",
            help: "What `minend` compiles.",
            example: None,
            body: Host(Plain(wait_for_bound)),
        },
        WordRecord {
            name: "minend",
            effect: "( -- )",
            help: "Waits for the rest of the time that `mintime` was given.",
            example: Some("1|8 mintime c $ minend g $"),
            body: Immediate(|m| {
                control::close_construct(m, AT_LEAST, "mintime", built_in!("(minend)"))
            }),
        },
        WordRecord {
            name: "(minloop)",
            effect: "( -- )",
            help: "What `minloop` compiles.",
            example: None,
            body: Host(WithPlace(repeat_until_bound)),
        },
        WordRecord {
            name: "minloop",
            effect: "( -- )",
            help: "Repeats the text from `mintime` until its time has passed.",
            example: Some("3|8 mintime c $ minloop g $"),
            body: Immediate(|m| {
                control::close_construct(m, AT_LEAST, "mintime", built_in!("(minloop)"))
            }),
        },
        WordRecord {
            name: "usecs-per-SVT",
            effect: "( n -- )",
            help: "Sets a unit of system time to n microseconds, 1000 at first.",
            example: Some("500 usecs-per-SVT c $"),
            body: Host(Plain(set_unit)),
        },
        WordRecord {
            name: "usec-per-SVT",
            effect: "( n -- )",
            help: "The same as `usecs-per-SVT`.",
            example: Some("2000 usec-per-SVT c $"),
            body: Host(Plain(set_unit)),
        },
        WordRecord {
            name: "set-tempo",
            effect: "( bpm -- )",
            help: "Scales system time, and so every voice at once, as `--tempo` does.",
            example: Some("60 set-tempo c $"),
            body: Host(Plain(set_tempo)),
        },
        WordRecord {
            name: "+synch-to-MIDI",
            effect: "( -- )",
            help: "Follows a MIDI clock: 24 pulses are 500 units of system time. Nothing sounds \
                   until they come.",
            example: Some("+synch-to-MIDI c $"),
            body: Host(Plain(follow_clock)),
        },
        WordRecord {
            name: "-synch-to-MIDI",
            effect: "( -- )",
            help: "Goes back to the internal clock.",
            example: Some("-synch-to-MIDI c $"),
            body: Host(Plain(stop_following_clock)),
        },
        WordRecord {
            name: "tap-tempo",
            effect: "( -- )",
            help: "Makes a quarter of a bar as long as the gap between its last few calls. Put \
                   it on a key.",
            example: Some("tap-tempo 400 time-advance tap-tempo c $"),
            body: Host(Plain(tap)),
        },
    ],
};

/// n/m of a whole note. With a task, that one's round-off goes into the length, and is renewed.
#[inline]
pub fn fraction_of_whole_note(
    rscale: Cell,
    n: Cell,
    m: Cell,
    task: Option<&mut Task>,
) -> Done<Cell> {
    if m == 0 {
        return Err(Fault::thrown(Fault::DIVISION_BY_ZERO));
    }
    let dividend = i64::from(n) * i64::from(rscale) * i64::from(m.signum());
    let divisor = i64::from(m).abs();
    let carry = task.as_ref().map_or(HALF_CARRY, |task| task.cell(CARRY));
    let fraction = (dividend.rem_euclid(divisor) << CARRY_BITS) / divisor + i64::from(carry);
    if let Some(task) = task {
        task.set_cell(CARRY, fraction as Cell & ((1 << CARRY_BITS) - 1));
    }
    let length = dividend.div_euclid(divisor) + (fraction >> CARRY_BITS);
    Cell::try_from(length).map_err(|_| Fault::bad_argument("the length does not fit a cell"))
}

fn convert(m: &mut Machine, carries: bool) -> Done {
    let [above, below] = m.pops()?;
    let rscale = m.cell(RSCALE);
    let length = fraction_of_whole_note(rscale, above, below, carries.then(|| m.task()))?;
    m.push(length)
}

fn pop_positive(cx: &mut Context) -> Outcome<Cell> {
    match cx.pop()? {
        value @ 1.. => Ok(value),
        value => Err(Fault::bad_argument(format!("{value} is not above 0")).into()),
    }
}

fn beats_per_minute(cx: &mut Context) -> Outcome {
    let whole_note = WHOLE_NOTE_AT_ONE_BPM / pop_positive(cx)?;
    cx.forth().set_cell(RSCALE, whole_note);
    if cx.auxiliary.is_none() && cx.state().sets_bar_length {
        let bar_length = cx.system.quans.bar_length;
        cx.forth().store(bar_length as Cell, whole_note)?;
        cx.see_changes();
    }
    Ok(())
}

fn next_bar(cx: &mut Context) -> Outcome {
    cx.require_player()?;
    cx.see_changes();
    let at = cx.at;
    // A process that has played on this line, or been let go at it, has used it up.
    let state = cx.state();
    let is_used = state.events.last_at == Some(at) || state.cold().bar_line == Some(at);
    let line = cx.runtime.transport.bar_line_from(at + i64::from(is_used));
    cx.state().cold().bar_line = Some(line);
    if line == at {
        return Ok(());
    }
    // Where no deformation can bend it, this is a plain advance, which bounds and replays know how
    // to count.
    let is_deformed = cx
        .runtime
        .processes
        .lineage(cx.key)
        .any(|key| cx.system.processes[key].is_deformed());
    if !is_deformed && !cx.is_silent() {
        return stepping::advance(cx, line.0 - at.0);
    }
    let timer = cx.runtime.timers.set(line, cx.key, TimerKind::Wake);
    stepping::wait(cx, Wait::Timer(timer))
}

fn set_bound(cx: &mut Context, sort: u8, end: Ip) -> Outcome {
    cx.require_player()?;
    let length = cx.pop()?;
    if length <= 0 && sort == UPPER_BOUND {
        cx.forth().jump(end);
        return Ok(());
    }
    let bound = cx.time() + Ppvt::from(length);
    Ok(cx.forth().mark(MarkKind::Host(sort, bound), end)?)
}

/// How long it is until the innermost bound.
fn time_left(cx: &mut Context) -> Option<Ppvt> {
    match cx.forth().task().marks.last()?.kind {
        MarkKind::Host(_, bound) => Some(bound - cx.time()),
        MarkKind::Catch => None,
    }
}

/// Drops the innermost bound, and returns how long it was until then.
fn take_bound(cx: &mut Context) -> Option<Ppvt> {
    let left = time_left(cx)?;
    cx.forth().task().marks.pop();
    Some(left)
}

fn wait_for_bound(cx: &mut Context) -> Outcome {
    match take_bound(cx) {
        Some(left @ 1..) => stepping::advance(cx, left),
        _ => Ok(()),
    }
}

fn repeat_until_bound(cx: &mut Context, start: Ip) -> Outcome {
    if time_left(cx).is_some_and(|left| left > 0) {
        cx.forth().jump(start);
    } else {
        take_bound(cx);
    }
    Ok(())
}

/// What a piece sets as it begins is noted, so that a save can change it.
fn set_unit(cx: &mut Context) -> Outcome {
    let micros = pop_positive(cx)?;
    if let Some(piece) = cx.state().beginning_of {
        cx.system.voices_of(piece).unit = Some(micros);
    }
    cx.runtime.transport.set_unit(micros.into());
    Ok(())
}

fn set_tempo(cx: &mut Context) -> Outcome {
    let bpm = pop_positive(cx)?;
    if let Some(piece) = cx.state().beginning_of {
        cx.system.voices_of(piece).tempo = Some(bpm);
    }
    cx.runtime.transport.set_tempo(bpm.into());
    Ok(())
}

fn follow_clock(cx: &mut Context) -> Outcome {
    let outbox = &mut cx.runtime.outbox;
    if cx.runtime.policy.real_time {
        cx.runtime.transport.start_clock_in(cx.at, outbox);
    } else {
        outbox.notice("no MIDI clock can be followed in virtual time");
    }
    Ok(())
}

fn stop_following_clock(cx: &mut Context) -> Outcome {
    cx.runtime.transport.stop_clock_in(&mut cx.runtime.outbox);
    Ok(())
}

fn tap(cx: &mut Context) -> Outcome {
    let at = cx.nanos();
    let taps = &mut cx.system.words.taps;
    if taps
        .last()
        .is_some_and(|&last| at - last > TAP_GAP || at <= last)
    {
        taps.clear();
    }
    taps.push(at);
    if taps.len() > TAPS {
        taps.remove(0);
    }
    if let [first, .., last] = taps[..] {
        let beat = (last - first).0 as f64 / (taps.len() - 1) as f64;
        cx.runtime.transport.set_beat(cx.at, beat);
    }
    Ok(())
}
