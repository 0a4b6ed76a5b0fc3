//! Tempo, meter, bars and following a MIDI clock.

use super::Family;
use super::HostWord::Plain;
use crate::event::{Meter, Nanos};
use crate::forth::WordBody::{Host, Quan};
use crate::forth::{Cell, Fault};
use crate::lang::formula::birth::Habit;
use crate::lang::formula::pquans::RSCALE;
use crate::lang::formula::{Context, Outcome, stepping, swing};
use crate::runtime::{Phase, Role, TempoChange, TimerKind, Wait};
use crate::source::{WordFamily, WordRecord};

/// The length of a whole note at one beat a minute: four minutes.
const WHOLE_NOTE_AT_ONE_BPM: i64 = 240_000;

/// What the literal `1.0` is.
const FIXED_ONE: i64 = 256;
/// A cell does not say whether it was written with a point. No tempo is as fast as 2560, so from
/// there on it is taken for 10.0 and up.
const LEAST_FIXED_TEMPO: i64 = 10 * FIXED_ONE;

/// A longer gap between two taps begins a new series.
const TAP_GAP: Nanos = Nanos::from_millis(2500);
const TAPS: usize = 5;

pub const TEMPO: Family = WordFamily {
    title: "Tempo and bars",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "bpm",
            effect: "( n -- )",
            help: "Sets the tempo of every voice to exactly n quarter notes a minute, by scaling \
                   system time. From 10.0 up, n may have decimals.",
            example: Some("62.5 bpm c $"),
            body: Host(Plain(|cx| {
                let bpm = pop_tempo(cx)?.value();
                change_tempo(cx, TempoChange::Bpm(bpm));
                Ok(())
            })),
        },
        WordRecord {
            name: "meter",
            effect: "( n m -- )",
            help: "Makes a bar n/m of a whole note, from the next bar line, and sets `bar-length`.",
            example: Some("3 4 meter rest next-bar c $"),
            body: Host(Plain(set_meter)),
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
                   or in `main`, sets the piece's beat and `bar-length` too. Typed while music \
                   plays, it is `bpm`.",
            example: Some("60 beats-per-minute c $"),
            body: Host(Plain(beats_per_minute)),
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
            help: "Follows a MIDI clock: 24 pulses are one beat of the piece. Nothing sounds \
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
            help: "Makes a beat as long as the gap between its last few calls. Put \
                   it on a key.",
            example: Some("tap-tempo 400 time-advance tap-tempo c $"),
            body: Host(Plain(tap)),
        },
    ],
};

/// The one way in which a word sets tempo or meter.
pub fn change_tempo(cx: &mut Context, change: TempoChange) {
    // A store into `bar-length` is noticed late, and one that came first must act first.
    cx.see_changes();
    let transport = &mut cx.runtime.transport;
    let old_length = transport.bar_length();
    transport.change(cx.at, change);
    if transport.bar_length() != old_length {
        cx.system.show_bar_length(transport.bar_length());
    }
    cx.note_tempo(change);
}

/// `to` has changed the `rscale` of the running process. As a piece begins, that is the piece's
/// whole note; later, or in a voice, it is the process's own affair.
pub fn rscale_stored(cx: &mut Context) {
    let whole_note = cx.pquan(RSCALE);
    if whole_note <= 0 || !cx.state().sets_bar_length {
        return;
    }
    let processes = &cx.runtime.processes;
    let is_beginning = match processes[processes.outermost(cx.key)].role {
        Role::Loader(_) => true,
        // The code of `-e` stands in for `main`.
        Role::Main(_) | Role::Script => {
            let mut lineage = processes.lineage(cx.key);
            lineage.all(|key| processes[key].time == 0)
        }
        _ => false,
    };
    if is_beginning {
        change_tempo(cx, TempoChange::WholeNote(whole_note.into()));
    }
}

/// Beats a minute, as a fraction, so that `rscale` is rounded down from the exact quotient.
#[derive(Clone, Copy)]
struct WrittenTempo {
    beats: i64,
    minutes: i64,
}

impl WrittenTempo {
    fn from_cell(cell: Cell) -> WrittenTempo {
        let cell = i64::from(cell);
        // The literal was rounded down to a 256th, and at most one number of hundredths gives it.
        let hundredths = (cell * 100 + FIXED_ONE - 1) / FIXED_ONE;
        let (beats, minutes) = if cell < LEAST_FIXED_TEMPO {
            (cell, 1)
        } else if hundredths * FIXED_ONE / 100 == cell {
            (hundredths, 100)
        } else {
            (cell, FIXED_ONE)
        };
        WrittenTempo { beats, minutes }
    }

    fn value(self) -> f64 {
        self.beats as f64 / self.minutes as f64
    }

    fn whole_note(self) -> i64 {
        WHOLE_NOTE_AT_ONE_BPM * self.minutes / self.beats
    }
}

fn pop_positive(cx: &mut Context) -> Outcome<Cell> {
    match cx.pop()? {
        value @ 1.. => Ok(value),
        value => Err(Fault::bad_argument(format!("{value} is not above 0")).into()),
    }
}

fn pop_tempo(cx: &mut Context) -> Outcome<WrittenTempo> {
    pop_positive(cx).map(WrittenTempo::from_cell)
}

fn beats_per_minute(cx: &mut Context) -> Outcome {
    let tempo = pop_tempo(cx)?;
    // The voices that play have their own `rscale`, so the prompt's would change nothing heard.
    if is_typed_directly(cx) && is_music_playing(cx) {
        change_tempo(cx, TempoChange::Bpm(tempo.value()));
        return Ok(());
    }
    let whole_note = tempo.whole_note();
    cx.forth().set_cell(RSCALE, whole_note as Cell);
    if cx.auxiliary.is_none() && cx.state().sets_bar_length {
        change_tempo(cx, TempoChange::WholeNoteAndBar(whole_note));
    }
    Ok(())
}

/// Whether the running word was typed or sent, and not called by a definition.
fn is_typed_directly(cx: &Context) -> bool {
    let mut frames = cx.system.forth.backtrace(cx.system.task_id(cx.key));
    cx.auxiliary.is_none()
        && matches!(cx.runtime.processes[cx.key].role, Role::Reply(_))
        && frames.all(|frame| frame.word.is_none())
}

/// Whether another process is doing more than wait for input.
fn is_music_playing(cx: &Context) -> bool {
    let playing = cx.runtime.processes.keys_where(|process| {
        !matches!(
            process.phase,
            Phase::Wait(Wait::Engine | Wait::Key | Wait::Sysex)
        )
    });
    playing.iter().any(|&key| key != cx.key)
}

fn set_meter(cx: &mut Context) -> Outcome {
    let [count, note_value] = cx.pops()?;
    let Some(meter) = Meter::new(count.into(), note_value.into()) else {
        let fault = Fault::bad_argument(format!("{count}/{note_value} is not a meter"));
        let hint = "write 1 to 255, and then 1, 2, 4, 8, 16, 32 or 64, as in `3 4 meter`";
        return Err(fault.hint(hint).into());
    };
    change_tempo(cx, TempoChange::Meter(meter));
    Ok(())
}

fn next_bar(cx: &mut Context) -> Outcome {
    cx.birth().habits.add(Habit::UsesBarLines);
    cx.require_player()?;
    cx.see_changes();
    let at = cx.at;
    let is_just_past = cx.runtime.transport.bars().is_just_past_rounded_line(at);
    let here = at - i64::from(is_just_past);
    // A process that has played on this line, or been let go at it, has used it up.
    let state = cx.state();
    let is_used = state
        .last_event()
        .is_some_and(|last| (here..=at).contains(&last))
        || state.cold().bar_line == Some(here);
    let line = cx
        .runtime
        .transport
        .bar_line_from(here + i64::from(is_used));
    cx.state().cold().bar_line = Some(line);
    if line <= at {
        return Ok(());
    }
    // Where no deformation can bend it, this is a plain advance, which bounds know how to count.
    if !cx.is_deformed() {
        let length = swing::advance_to_bar(cx, line.0 - at.0);
        return stepping::advance(cx, length);
    }
    let timer = cx.runtime.timers.set(line, cx.key, TimerKind::Wake);
    stepping::wait(cx, Wait::Timer(timer))
}

fn set_unit(cx: &mut Context) -> Outcome {
    let micros = pop_positive(cx)?;
    change_tempo(cx, TempoChange::UnitMicros(micros.into()));
    Ok(())
}

fn set_tempo(cx: &mut Context) -> Outcome {
    let bpm = pop_tempo(cx)?.value();
    change_tempo(cx, TempoChange::SetTempo(bpm));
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
        let beat = Nanos((last - first).0 / (taps.len() - 1) as i64);
        change_tempo(cx, TempoChange::TappedBeat(beat));
    }
    Ok(())
}
