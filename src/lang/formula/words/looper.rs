//! The looper's words.

use super::Family;
use super::HostWord::Plain;
use crate::forth::WordBody::{Host, Quan};
use crate::forth::{Cell, Fault, built_in, flag};
use crate::lang::formula::looper::{LOOPS, LoopNumber, Take, play, text, voice};
use crate::lang::formula::notes::{self, REST, data_byte};
use crate::lang::formula::pitch::Pitch;
use crate::lang::formula::pquans::InheritedVars;
use crate::lang::formula::{Context, Outcome, channels, recorded};
use crate::runtime::Svt;
use crate::source::{WordFamily, WordRecord};

const MAX_BARS: Cell = 256;

/// What printing one note costs in fuel.
const PRINTING_COST: i64 = 400;

pub const LOOPER: Family = WordFamily {
    title: "The looper",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "(loop-in-use)",
            effect: "( -- n )",
            help: "A quan: the loop that `use-loop` has chosen.",
            example: None,
            body: Quan(1),
        },
        WordRecord {
            name: "(thru)",
            effect: "( -- flag )",
            help: "A quan: whether `+thru` holds.",
            example: None,
            body: Quan(0),
        },
        WordRecord {
            name: "record-loop",
            effect: "( bars -- )",
            help: "Records the next bars from the MIDI inputs, and then repeats them. The take \
                   before it plays on until the first note comes.",
            example: Some("2 record-loop"),
            body: Host(Plain(record)),
        },
        WordRecord {
            name: "overdub",
            effect: "( -- )",
            help: "Records once more round the loop, from the next bar, and adds that to it.",
            example: Some("1 record-loop overdub"),
            body: Host(Plain(|cx| when_live(cx, overdub))),
        },
        WordRecord {
            name: "undo-loop",
            effect: "( -- )",
            help: "Takes back the loop's last take, overdub or clearing, up to 32 of them.",
            example: Some("1 record-loop undo-loop"),
            body: Host(Plain(|cx| when_live(cx, undo))),
        },
        WordRecord {
            name: "clear-loop",
            effect: "( -- )",
            help: "Empties the loop.",
            example: Some("1 record-loop clear-loop"),
            body: Host(Plain(|cx| {
                when_live(cx, |cx, number| {
                    cx.system.looper.borrow_mut().get(number).clear();
                    announce(cx, number, "is empty");
                    Ok(())
                })
            })),
        },
        WordRecord {
            name: "start-loop",
            effect: "( -- )",
            help: "Has the loop play again from the next bar, after its voice has been killed.",
            example: Some("start-loop"),
            body: Host(Plain(|cx| when_live(cx, start_voice))),
        },
        WordRecord {
            name: ".loop",
            effect: "( -- )",
            help: "Prints the loop as a voice. Pasted into a piece, that takes the loop's place.",
            example: Some(".loop"),
            body: Host(Plain(|cx| when_live(cx, print))),
        },
        WordRecord {
            name: "(begin-loop-bar)",
            effect: "( n -- )",
            help: "Begins to play a bar of loop n.",
            example: None,
            body: Host(Plain(|cx| {
                let number = loop_number(cx.pop()?)?;
                play::begin(cx, number)
            })),
        },
        WordRecord {
            name: "(loop-step)",
            effect: "( -- done? )",
            help: "Waits for the next note of that bar, and plays it.",
            example: None,
            body: Host(Plain(play::step)),
        },
        WordRecord {
            name: "(loop-over?)",
            effect: "( n -- flag )",
            help: "Whether the looper's own voice for loop n is to end.",
            example: None,
            body: Host(Plain(|cx| {
                let number = loop_number(cx.pop()?)?;
                let is_over = voice::is_over(cx, number)?;
                cx.push(flag(is_over))
            })),
        },
        WordRecord {
            name: "(own-channel)",
            effect: "( -- )",
            help: "Takes an instrument that the process has inherited to a channel of its own.",
            example: None,
            body: Host(Plain(channels::leave_inherited_channel)),
        },
        WordRecord {
            name: "v$",
            effect: "( pitch velocity length -- )",
            help: "Plays a note of this velocity and length, and does not advance. Shapes and \
                   articulation act on both.",
            example: Some("c 100 1|8 v$ 1|4 time-advance e 40 1|2 v$"),
            body: Host(Plain(play_note)),
        },
        WordRecord {
            name: "hold-pedal",
            effect: "( length -- )",
            help: "Puts the sustain pedal down for so long, and does not advance.",
            example: Some("1|2 hold-pedal c $"),
            body: Host(Plain(|cx| {
                cx.require_player()?;
                let length = cx.pop()?;
                let channel = channels::channel_of(cx.forth().task());
                recorded::hold_pedal(cx, channel, play::SUSTAIN, length.into())
            })),
        },
        WordRecord {
            name: ">drum",
            effect: "( key -- pitch )",
            help: "The drum on this key of the drum channel, whichever process plays it.",
            example: Some("54 >drum $"),
            body: Host(Plain(|cx| {
                let key = data_byte(cx.pop()?);
                cx.push(Pitch::Drum { key, variant: 0 }.to_cell())
            })),
        },
    ],
};

fn loop_number(number: Cell) -> Outcome<LoopNumber> {
    let wrong = || Fault::bad_argument(format!("there are loops 1 to {LOOPS}, but no {number}"));
    Ok(LoopNumber::new(number).ok_or_else(wrong)?)
}

/// Does something to the loop in use. A run that only catches up must leave the takes alone.
fn when_live(cx: &mut Context, act: impl FnOnce(&mut Context, LoopNumber) -> Outcome) -> Outcome {
    let forth = &cx.system.forth;
    let in_use = forth.peek(
        forth
            .dictionary
            .built_in_address(built_in!("(loop-in-use)")),
    );
    let number = loop_number(in_use)?;
    if cx.is_private() {
        return Ok(());
    }
    cx.see_changes();
    act(cx, number)
}

fn announce(cx: &mut Context, number: LoopNumber, news: &str) {
    let notice = format!("loop {} {news}", number.get());
    cx.runtime.outbox.notice(notice);
}

fn announce_pass(cx: &mut Context, number: LoopNumber, verb: &str, start: Svt, bars: i64) {
    let first = cx.runtime.transport.bar_position(start).bar + 1;
    let news = match bars {
        1 => format!("{verb} bar {first}"),
        _ => format!("{verb} bars {first} to {}", first + bars - 1),
    };
    announce(cx, number, &news);
}

fn record(cx: &mut Context) -> Outcome {
    let bars = cx.pop()?;
    if !(1..=MAX_BARS).contains(&bars) {
        let message = format!("{bars} is not a number of bars from 1 to {MAX_BARS}");
        return Err(Fault::bad_argument(message).into());
    }
    when_live(cx, |cx, number| {
        let pquans = InheritedVars::of(cx.forth().task());
        let transport = &cx.runtime.transport;
        let start = transport.bar_line_from(cx.at);
        let [above, below] = transport.bars().whole_notes_in_bar(start);
        let empty = Take {
            bars: bars.into(),
            first_bar: transport.bar_position(start).bar,
            bar_in_whole_notes: above as f64 / below as f64,
            whole_note: transport.bars().newest_whole_note(),
            pquans,
            played: Vec::new(),
        };
        let end = start + transport.length_of_bars(bars.into());
        (cx.system.looper.borrow_mut().get(number)).record(empty, start, end);
        announce_pass(cx, number, "records", start, bars.into());
        start_voice(cx, number)
    })
}

fn overdub(cx: &mut Context, number: LoopNumber) -> Outcome {
    let transport = &cx.runtime.transport;
    let line = transport.bar_line_from(cx.at);
    let pass = (cx.system.looper.borrow_mut().get(number)).overdub(transport, line);
    let Some((start, bars)) = pass else {
        let fault = Fault::bad_argument(format!("loop {} is empty", number.get()));
        return Err(fault.hint("begin it with `4 record-loop`, say").into());
    };
    announce_pass(cx, number, "adds", start, bars);
    start_voice(cx, number)
}

fn undo(cx: &mut Context, number: LoopNumber) -> Outcome {
    let looper = cx.system.looper.clone();
    let has_undone = looper.borrow_mut().get(number).undo(cx.at);
    let notes = looper.borrow_mut().get(number).take().map(Take::note_count);
    let news = match notes {
        _ if !has_undone => "has nothing to undo".into(),
        None => "is empty again".into(),
        Some(1) => "is back to 1 note".into(),
        Some(notes) => format!("is back to {notes} notes"),
    };
    announce(cx, number, &news);
    voice::start(cx, number).map(drop)
}

fn start_voice(cx: &mut Context, number: LoopNumber) -> Outcome {
    if !voice::start(cx, number)? {
        announce(cx, number, "is empty");
    }
    Ok(())
}

fn print(cx: &mut Context, number: LoopNumber) -> Outcome {
    let grid = play::grid_of(cx, number);
    let looper = cx.system.looper.clone();
    let mut looper = looper.borrow_mut();
    let Some(take) = looper.get(number).take() else {
        return cx.print(&format!("\\ loop {} is empty\n", number.get()));
    };
    cx.forth().fuel -= PRINTING_COST * take.played.len() as i64;
    cx.print(&text::voice_text(number, take, grid))
}

fn play_note(cx: &mut Context) -> Outcome {
    cx.require_player()?;
    let [pitch, velocity, length] = cx.peeks()?;
    let mut prepared = notes::prepare_lasting(cx, length.max(0))?;
    cx.pops::<3>()?;
    let velocity = data_byte(velocity);
    if pitch == REST || velocity == 0 {
        return Ok(());
    }
    prepared.volume = (prepared.volume).saturating_add(recorded::volume_of(velocity));
    notes::play(cx, prepared.with_pitch(pitch))
}
