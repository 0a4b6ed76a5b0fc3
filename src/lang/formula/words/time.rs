//! Lengths, advancing and bounds.

use super::Family;
use super::HostWord::{Plain, WithPlace};
use crate::forth::WordBody::{Host, Immediate, Native, Pquan};
use crate::forth::compiler::control;
use crate::forth::{Cell, Construct, Done, Fault, Ip, Machine, MarkKind, Task, built_in};
use crate::lang::formula::pquans::{CARRY, HALF_CARRY, RSCALE};
use crate::lang::formula::stepping::{self, LOWER_BOUND, UPPER_BOUND};
use crate::lang::formula::{Context, Outcome};
use crate::runtime::Ppvt;
use crate::source::{WordFamily, WordRecord};

const AT_MOST: Construct = Construct {
    closer: "maxend",
    on_exit: Some(built_in!("(unbound)")),
};
const AT_LEAST: Construct = Construct {
    closer: "minend` or `minloop",
    on_exit: Some(built_in!("(unbound)")),
};

/// The round-off of a length has so many bits.
const CARRY_BITS: u32 = 16;

pub const TIME: Family = WordFamily {
    title: "Time",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "rscale",
            effect: "( -- n )",
            help: "A pquan: the length of a whole note, 2000 at first. At a file's top level or \
                   as `main` begins, it sets the beat of the whole piece too.",
            example: Some("1000 to rscale c $"),
            body: Pquan(RSCALE),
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

fn set_bound(cx: &mut Context, sort: u8, end: Ip) -> Outcome {
    cx.require_player()?;
    let length = cx.pop()?;
    if length <= 0 && sort == UPPER_BOUND {
        cx.forth().jump(end);
        return Ok(());
    }
    let bound = cx.time() + Ppvt::from(length);
    Ok(cx.forth().mark(MarkKind::Host(sort, bound, 0), end)?)
}

/// How long it is until the innermost bound.
fn time_left(cx: &mut Context) -> Option<Ppvt> {
    match cx.forth().task().marks().last()?.kind {
        MarkKind::Host(_, bound, _) => Some(bound - cx.time()),
        MarkKind::Catch => None,
    }
}

/// Drops the innermost bound, and returns how long it was until then.
fn take_bound(cx: &mut Context) -> Option<Ppvt> {
    let left = time_left(cx)?;
    let task = cx.forth().task();
    task.truncate_marks(task.marks().len() - 1);
    Some(left)
}

fn wait_for_bound(cx: &mut Context) -> Outcome {
    match take_bound(cx) {
        Some(left @ 1..) => stepping::advance(cx, left),
        _ => Ok(()),
    }
}

pub fn repeat_until_bound(cx: &mut Context, start: Ip) -> Outcome {
    if time_left(cx).is_some_and(|left| left > 0) {
        cx.forth().jump(start);
    } else {
        take_bound(cx);
    }
    Ok(())
}
