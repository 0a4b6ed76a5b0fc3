//! Lengths, advancing, bounds, bars and tempo.

use crate::event::Nanos;
use crate::forth::{Cell, Construct, Done, Family, Fault, Machine, MarkKind, Task, family};
use crate::lang::formula::cells::{CARRY, HALF_CARRY, RSCALE};
use crate::lang::formula::control::Timer;
use crate::lang::formula::stepping::{LOWER_BOUND, UPPER_BOUND};
use crate::lang::formula::{HostWord, Report, Wait, World};
use crate::runtime::{Ppvt, Svt};

const AT_MOST: Construct = Construct {
    closer: "maxend",
    on_exit: Some("(unbound)"),
};
const AT_LEAST: Construct = Construct {
    closer: "minend` or `minloop",
    on_exit: Some("(unbound)"),
};

/// A longer gap between two taps begins a new series.
const TAP_GAP: Nanos = Nanos::from_millis(2500);
const TAPS: usize = 5;

pub const TIME: Family<HostWord> = family! { HostWord, "Time", "forth";
    "rscale" "( -- n )" "A pquan: the length of a whole note, 2000 at first." "1000 to rscale c $" => Pquan(RSCALE);
    "bar-length" "( -- n )" "A quan: the length of a bar in system time. A new one counts from the next bar line."
        "1500 to bar-length rest next-bar c $" => Quan(2000);
    "beats-per-minute" "( n -- )"
        "Sets `rscale` for n quarter notes a minute. At the prompt, a file's top level or in `main`, sets `bar-length` too."
        "60 beats-per-minute c $" => Host(beats_per_minute);
    "r>i" "( n m -- length )" "n/m of a whole note, written `n|m`. The round-off is carried to the next."
        "1 3 r>i . 1|3 . 1|3 ." => Native(|m| convert(m, true));
    "(r>i" "( n m -- length )" "n/m of a whole note, written `n(m`, with no round-off carried." "1 3 (r>i . 1(3 . 1(3 ."
        => Native(|m| convert(m, false));
    "time-advance" "( length -- )" "Moves the process on in time." "3|8 time-advance c $"
        => Host(|w| w.forth.pop().and_then(|length| w.advance(length.into(), false)));
    "next-bar" "( -- )" "Waits for the next bar line. A process that has only just come to one does not wait."
        "c $ next-bar d $" => Host(next_bar);
    "(unbound)" "( -- )" "Drops the innermost time bound." "" => Host(|w| { take_bound(w); Ok(()) });
    "(maxtime)" "( length -- )" "What `maxtime` compiles." "" => Host(|w| set_bound(w, UPPER_BOUND));
    "maxtime" "( length -- )" "Lets the text up to `maxend` take at most this long."
        "3|8 maxtime begin c $ again maxend g $" => Immediate(|m| m.open_construct(AT_MOST, "(maxtime)"));
    "maxend" "( -- )"
        "When the time of `maxtime` is up, the process goes on here, with its stacks as deep as they were."
        "1|8 maxtime 1 2 c $ maxend depth ." => Immediate(|m| m.close_construct(AT_MOST, "maxtime", "(unbound)"));
    "(mintime)" "( length -- )" "What `mintime` compiles." "" => Host(|w| set_bound(w, LOWER_BOUND));
    "mintime" "( length -- )" "Makes the text up to `minend` or `minloop` take at least this long."
        "1|2 mintime c $ minend g $" => Immediate(|m| m.open_construct(AT_LEAST, "(mintime)"));
    "(minend)" "( -- )" "What `minend` compiles." ""
        => Host(|w| take_bound(w).filter(|&left| left > 0).map_or(Ok(()), |left| w.advance(left, false)));
    "minend" "( -- )" "Waits for the rest of the time that `mintime` was given." "1|8 mintime c $ minend g $"
        => Immediate(|m| m.close_construct(AT_LEAST, "mintime", "(minend)"));
    "(minloop)" "( -- )" "What `minloop` compiles." "" => Host(repeat_until_bound);
    "minloop" "( -- )" "Repeats the text from `mintime` until its time has passed." "3|8 mintime c $ minloop g $"
        => Immediate(|m| m.close_construct(AT_LEAST, "mintime", "(minloop)"));
    "usecs-per-SVT" "( n -- )" "Sets a unit of system time to n microseconds, 1000 at first." "500 usecs-per-SVT c $"
        => Host(set_unit);
    "usec-per-SVT" "( n -- )" "The same as `usecs-per-SVT`." "2000 usec-per-SVT c $" => Host(set_unit);
    "set-tempo" "( bpm -- )" "Scales system time, and so every voice at once, as `--tempo` does." "60 set-tempo c $"
        => Host(|w| pop_pace(w, 1).map(|bpm| w.set_tempo(bpm.into())));
    "+synch-to-MIDI" "( -- )"
        "Follows a MIDI clock: 24 pulses are 500 units of system time. Nothing sounds until they come."
        "+synch-to-MIDI c $" => Host(follow_clock);
    "-synch-to-MIDI" "( -- )" "Goes back to the internal clock." "-synch-to-MIDI c $"
        => Host(|w| { w.stop_following(); Ok(()) });
    "tap-tempo" "( -- )" "Makes a quarter of a bar as long as the gap between its last few calls. Put it on a key."
        "tap-tempo 400 time-advance tap-tempo c $" => Host(tap);
};

/// n/m of a whole note. With `carries`, the task's round-off goes into it and is renewed.
#[inline]
pub fn rational(rscale: Cell, n: Cell, m: Cell, task: &mut Task, carries: bool) -> Done<Cell> {
    if m == 0 {
        return Err(Fault::thrown(Fault::DIVISION_BY_ZERO));
    }
    let (product, m) = (
        i64::from(n) * i64::from(rscale) * i64::from(m.signum()),
        i64::from(m).abs(),
    );
    let fraction = (product.rem_euclid(m) << 16) / m
        + i64::from(if carries {
            task.cell(CARRY)
        } else {
            HALF_CARRY
        });
    if carries {
        task.set_cell(CARRY, fraction as Cell & 0xFFFF);
    }
    Cell::try_from(product.div_euclid(m) + (fraction >> 16))
        .map_err(|_| Fault::bad_argument("the length does not fit a cell"))
}

fn convert(m: &mut Machine, carries: bool) -> Done {
    let [above, below] = m.pops()?;
    let length = rational(m.cell(RSCALE), above, below, m.task(), carries)?;
    m.push(length)
}

fn positive(value: Cell) -> Done<Cell> {
    if value > 0 {
        Ok(value)
    } else {
        Err(Fault::bad_argument(format!("{value} is not above 0")))
    }
}

fn beats_per_minute(w: &mut World) -> Done {
    let whole = 240_000 / positive(w.forth.pop()?)?;
    w.forth.set_cell(RSCALE, whole);
    if w.auxiliary.is_none() && w.process().conductor {
        w.forth.store(w.quans.bar_length as Cell, whole)?;
        w.notice_changes(w.at);
    }
    Ok(())
}

fn next_bar(w: &mut World) -> Done {
    w.require_player()?;
    w.notice_changes(w.at);
    let (at, process) = (w.at, w.process());
    let done_here = process.events.2 == Some(at) || process.rare().bar_line == Some(at);
    let line = w.bars.line_from(Svt(at.0 + i64::from(done_here)));
    w.process().rare().bar_line = Some(line);
    if line == at {
        return Ok(());
    }
    // Where no deformation can bend it, this is a plain advance, which bounds and replays know how to count.
    if w.tree.lineage(w.me).all(|id| {
        w.tree[id]
            .value
            .slots
            .as_ref()
            .is_none_or(|slots| !slots.deforms())
    }) && !w.is_silent()
    {
        return w.advance(line.0 - at.0, false);
    }
    let timer = w.set_timer(line, Timer::Wake(w.me));
    w.wait(Wait::Timer(timer))
}

fn set_bound(w: &mut World, sort: u8) -> Done {
    w.require_player()?;
    let (end, length) = (w.place()?, w.forth.pop()?);
    if length <= 0 && sort == UPPER_BOUND {
        w.forth.jump(end);
        return Ok(());
    }
    w.forth
        .mark(MarkKind::Host(sort, w.time() + Ppvt::from(length)), end)
}

/// How long it is until the innermost bound.
fn time_left(w: &mut World) -> Option<Ppvt> {
    let MarkKind::Host(_, bound) = w.forth.task().marks.last()?.kind else {
        return None;
    };
    Some(bound - w.time())
}

fn take_bound(w: &mut World) -> Option<Ppvt> {
    let left = time_left(w)?;
    w.forth.task().marks.pop();
    Some(left)
}

fn repeat_until_bound(w: &mut World) -> Done {
    let start = w.place()?;
    match time_left(w) {
        Some(1..) => w.forth.jump(start),
        _ => drop(take_bound(w)),
    }
    Ok(())
}

/// Pops a setting of system time. One that a piece makes as it begins is noted, so that a save can change it.
fn pop_pace(w: &mut World, index: usize) -> Done<Cell> {
    let value = positive(w.forth.pop()?)?;
    w.process()
        .founder
        .into_iter()
        .for_each(|piece| w.rosters[piece.0].pace[index] = Some(value));
    Ok(value)
}

fn set_unit(w: &mut World) -> Done {
    pop_pace(w, 0).map(|micros| w.set_pace((micros.into(), w.pace.1)))
}

fn follow_clock(w: &mut World) -> Done {
    if w.policy.real_time {
        w.start_following(w.at);
    } else {
        w.reports.push(Report::Notice(
            "no MIDI clock can be followed in virtual time".into(),
        ));
    }
    Ok(())
}

fn tap(w: &mut World) -> Done {
    let at = w.clock.nanos(w.at);
    let taps = &mut w.inputs.taps;
    if taps
        .last()
        .is_some_and(|&last| at - last > TAP_GAP || at <= last)
    {
        taps.clear();
    }
    taps.push(at);
    taps.drain(..taps.len().saturating_sub(TAPS));
    if let [first, .., last] = taps[..] {
        let beat = (last - first).0 as f64 / (taps.len() - 1) as f64;
        let (_, _, bar) = w.bars.place(w.at);
        w.set_pace((w.pace.0, beat * 4.0 / bar as f64 / (w.pace.0 * 1000.0)));
    }
    Ok(())
}
