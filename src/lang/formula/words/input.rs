//! Saying what is to be done with MIDI input.

use super::Family;
use super::HostWord::Plain;
use super::with_word;
use crate::forth::WordBody::{Host, Immediate, Pquan};
use crate::forth::{Cell, Def, Done, Machine, built_in};
use crate::lang::formula::midi_input::Handler;
use crate::lang::formula::pquans::IN_CHANNEL;
use crate::lang::formula::{Context, Outcome, stepping};
use crate::runtime::Wait;
use crate::source::{WordFamily, WordRecord};

pub const INPUT: Family = WordFamily {
    title: "MIDI input",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "midi-in-channel",
            effect: "( -- n )",
            help: "A pquan: in a handler and the processes that it starts, the channel of the \
                   message.",
            example: Some("midi-in-channel ."),
            body: Pquan(IN_CHANNEL),
        },
        WordRecord {
            name: "ku-action:",
            effect: "( patch \"name\" -- )",
            help: "Gives a patch its handler for keys going up.",
            example: Some("1 ku-action: 2drop 1 default-cp 0 MIDI-action @ ' 2drop = ."),
            body: Immediate(|m| bind_patch(m, Handler::KeyUp)),
        },
        WordRecord {
            name: "kd-action:",
            effect: "( patch \"name\" -- )",
            help: "Gives a patch its handler for keys going down.",
            example: Some("1 kd-action: 2drop 1 default-cp 1 MIDI-action @ ' 2drop = ."),
            body: Immediate(|m| bind_patch(m, Handler::KeyDown)),
        },
        WordRecord {
            name: "pp-action:",
            effect: "( patch \"name\" -- )",
            help: "Gives a patch its handler for pressure on a key.",
            example: Some("1 pp-action: 2drop 1 default-cp 2 MIDI-action @ ' 2drop = ."),
            body: Immediate(|m| bind_patch(m, Handler::KeyPressure)),
        },
        WordRecord {
            name: "cc-action:",
            effect: "( patch \"name\" -- )",
            help: "Gives a patch its handler for controllers.",
            example: Some("1 cc-action: 2drop 1 default-cp 3 MIDI-action @ ' 2drop = ."),
            body: Immediate(|m| bind_patch(m, Handler::Controller)),
        },
        WordRecord {
            name: "cp-action:",
            effect: "( patch \"name\" -- )",
            help: "Gives a patch its handler for the next patch change, which must call \
                   `default-cp`.",
            example: Some("1 cp-action: drop 1 default-cp 4 MIDI-action @ ' drop = ."),
            body: Immediate(|m| bind_patch(m, Handler::Patch)),
        },
        WordRecord {
            name: "at-action:",
            effect: "( patch \"name\" -- )",
            help: "Gives a patch its handler for aftertouch.",
            example: Some("1 at-action: drop 1 default-cp 5 MIDI-action @ ' drop = ."),
            body: Immediate(|m| bind_patch(m, Handler::Aftertouch)),
        },
        WordRecord {
            name: "pb-action:",
            effect: "( patch \"name\" -- )",
            help: "Gives a patch its handler for pitch bend.",
            example: Some("1 pb-action: 2drop 1 default-cp 6 MIDI-action @ ' 2drop = ."),
            body: Immediate(|m| bind_patch(m, Handler::Bend)),
        },
        WordRecord {
            name: "get-sysex-command",
            effect: "( addr len -- )",
            help: "Waits for a whole system-exclusive message, and stores as much of it as fits.",
            example: Some("::ap\" dump\" pad 64 get-sysex-command ;;ap pause .all"),
            body: Host(Plain(await_sysex)),
        },
        WordRecord {
            name: "(learn)",
            effect: "( xt -- )",
            help: "What `learn` compiles.",
            example: None,
            body: Host(Plain(learn)),
        },
        WordRecord {
            name: "learn",
            effect: "( \"name\" -- )",
            help: "Ties the next knob that moves to a quan, which gets 0 to 127; or the next pad \
                   that is struck to a word.",
            example: Some("quan depth learn depth"),
            body: Immediate(|m| with_word(m, &[], built_in!("(learn)"))),
        },
    ],
};

fn bind_patch(m: &mut Machine, handler: Handler) -> Done {
    with_word(m, &[handler as Cell], built_in!("(bind-patch)"))
}

/// The buffer stays on the stack until the message comes.
fn await_sysex(cx: &mut Context) -> Outcome {
    let [addr, len] = cx.peeks()?;
    cx.forth().bytes(addr, len)?;
    stepping::wait(cx, Wait::Sysex)
}

fn learn(cx: &mut Context) -> Outcome {
    let token = cx.pop()?;
    let xt = cx.forth().dictionary.token(token)?;
    let word = &cx.system.forth.dictionary[xt];
    let gesture = match word.def {
        Def::Value(_) => "turn a knob",
        _ => "strike a pad",
    };
    cx.runtime
        .outbox
        .notice(format!("{gesture} for `{}`", word.name));
    cx.system.midi_input.learn(xt);
    Ok(())
}
