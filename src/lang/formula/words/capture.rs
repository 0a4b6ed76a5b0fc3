//! Capturing what is sent, and writing it to a MIDI file.

use super::Family;
use super::HostWord::{Plain, Slow};
use super::{files, with_name};
use crate::event::Event;
use crate::forth::WordBody::{Host, Immediate};
use crate::forth::{Cell, Fault, built_in};
use crate::lang::formula::{Context, Interrupt, Outcome, slow_words};
use crate::memory_limit::Claim;
use crate::runtime::{Capture, Output};
use crate::source::{WordFamily, WordRecord};

/// What an event counts for, so that a note takes the 22 bytes that programs have always allowed
/// it.
const EVENT_BYTES: usize = 11;
const MAX_CAPTURE_BYTES: Cell = 16 << 20;

/// So many events are copied in one slice, each for so much fuel.
const EVENTS_IN_PART: usize = 16_384;
const EVENT_COST: i64 = 24;

pub const CAPTURE: Family = WordFamily {
    title: "Capturing to a MIDI file",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "MF-init",
            effect: "( n -- )",
            help: "Makes an empty capture buffer of n bytes, at most 16 MiB. A note takes 22.",
            example: Some("1000 MF-init MF-memused ."),
            body: Host(Plain(initialise)),
        },
        WordRecord {
            name: "MF-start",
            effect: "( -- )",
            help: "Begins capturing all that is sent, or goes on after `MF-stop`.",
            example: Some("1000 MF-init c $ MF-start d $ MF-memused ."),
            body: Host(Plain(start)),
        },
        WordRecord {
            name: "MF-stop",
            effect: "( -- )",
            help: "Stops capturing.",
            example: Some("1000 MF-init MF-start c $ MF-stop d $ MF-memused ."),
            body: Host(Plain(stop)),
        },
        WordRecord {
            name: "MF-memused",
            effect: "( -- n )",
            help: "The bytes of the capture buffer in use.",
            example: Some("1000 MF-init MF-start c d 2$ MF-memused ."),
            body: Host(Plain(bytes_used)),
        },
        WordRecord {
            name: "MF-reset",
            effect: "( -- )",
            help: "Empties the capture buffer.",
            example: Some("1000 MF-init MF-start c $ MF-reset MF-memused ."),
            body: Host(Plain(reset)),
        },
        WordRecord {
            name: "(MF-write)",
            effect: "( addr len -- )",
            help: "What `MF-write` compiles.",
            example: None,
            body: Host(Slow(write)),
        },
        WordRecord {
            name: "MF-write",
            effect: "( \"file\" -- )",
            help: "Writes the capture buffer to a `.mid` file below the working folder.",
            example: Some("1000 MF-init MF-start c $ MF-stop MF-write take.mid"),
            body: Immediate(|m| with_name(m, built_in!("(MF-write)"))),
        },
    ],
};

fn initialise(cx: &mut Context) -> Outcome {
    let bytes = cx.pop()?;
    if !(1..=MAX_CAPTURE_BYTES).contains(&bytes) {
        let message = format!("{bytes} is not a size from 1 to {MAX_CAPTURE_BYTES}");
        return Err(Fault::bad_argument(message).into());
    }
    *cx.runtime.outbox.midi_capture() = Capture::new(bytes as usize / EVENT_BYTES);
    Ok(())
}

fn start(cx: &mut Context) -> Outcome {
    // A dry run does not have the buffer that the performance may have.
    if cx.runtime.outbox.midi_capture().capacity() == 0 && !cx.is_private() {
        let fault = Fault::bad_argument("there is no capture buffer");
        return Err(fault
            .hint("make one first, as with `100000 MF-init`")
            .into());
    }
    let at = cx.nanos();
    cx.runtime.outbox.midi_capture().start(at);
    Ok(())
}

fn stop(cx: &mut Context) -> Outcome {
    let at = cx.nanos();
    cx.runtime.outbox.midi_capture().stop(at);
    Ok(())
}

fn reset(cx: &mut Context) -> Outcome {
    let at = cx.nanos();
    cx.runtime.outbox.midi_capture().reset(at);
    Ok(())
}

fn bytes_used(cx: &mut Context) -> Outcome {
    let count = cx.runtime.outbox.midi_capture().count();
    cx.push((count * EVENT_BYTES) as Cell)
}

fn write(cx: &mut Context) -> Outcome {
    let path = files::pop_output_path(cx, &["mid"])?;
    let events = copy_events(cx)?;
    let tempo = cx.runtime.transport.tempo_mark(cx.at.0 as f64);
    let outbox = &mut cx.runtime.outbox;
    if outbox.midi_capture().has_overflowed() {
        outbox.notice(format!(
            "{} lacks its end: the capture buffer was full",
            path.display()
        ));
    }
    outbox.push(Output::WriteMidi {
        path,
        tempo,
        events,
    });
    Ok(())
}

/// A copy of the capture that is under way.
struct PartialCopy {
    events: Vec<Event>,
    /// How many the capture had when the copy was begun.
    count: usize,
    _claim: Claim,
}

fn copy_events(cx: &mut Context) -> Outcome<Vec<Event>> {
    let begun = slow_words::progress(cx).part_done.take();
    let capture = cx.runtime.outbox.midi_capture();
    let mut copy = match begun.and_then(|copy| copy.downcast::<PartialCopy>().ok()) {
        Some(copy) => copy,
        None => Box::new(PartialCopy {
            _claim: Claim::of(capture.count() * size_of::<Event>()).map_err(Box::<Fault>::from)?,
            events: Vec::with_capacity(capture.count()),
            count: capture.count(),
        }),
    };
    let done = copy.events.len();
    let left = copy.count.min(capture.count()).saturating_sub(done);
    let part = left.min(EVENTS_IN_PART);
    copy.events.extend(capture.events_from(done).take(part));
    cx.forth().fuel -= part as i64 * EVENT_COST;
    if part == left {
        return Ok(copy.events);
    }
    slow_words::progress(cx).part_done = Some(copy);
    Err(Interrupt::Preempted)
}
