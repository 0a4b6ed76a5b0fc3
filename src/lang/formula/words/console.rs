//! Function keys, airshafts, the mouse and the keyboard.

use super::Family;
use super::HostWord::Plain;
use super::with_word;
use crate::forth::WordBody::{Host, Immediate, Native, Quan};
use crate::forth::{Cell, Done, Fault, Machine, built_in, flag};
use crate::lang::formula::birth::Habit;
use crate::lang::formula::{Context, Interrupt, Outcome, key_tables, stepping};
use crate::runtime::Role;
use crate::runtime::{Output, Shaft, Wait};
use crate::source::{WordFamily, WordRecord};

const MAX_ROWS: u16 = 1000;

pub const CONSOLE: Family = WordFamily {
    title: "The console",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "(key-table)",
            effect: "( -- addr )",
            help: "A quan: the active key table.",
            example: None,
            body: Quan(0),
        },
        WordRecord {
            name: "(by-cell)",
            effect: "( -- )",
            help: "Has a reload treat each cell of the newest word's data by itself.",
            example: None,
            body: Native(reload_by_cell),
        },
        WordRecord {
            name: "FK-action:",
            effect: "( n \"name\" -- )",
            help: "Puts a word on a key of the active table: 0-9 are F1-F10, and 10-19 the same \
                   with Shift.",
            example: Some(":ap ping +c $ ;ap 0 FK-action: ping 11 FK-action: ping .keys"),
            body: Immediate(|m| with_word(m, &[], built_in!("(bind-key)"))),
        },
        WordRecord {
            name: ".keys",
            effect: "( -- )",
            help: "Lists the active key table.",
            example: Some("9 FK-action: kill-all .keys"),
            body: Host(Plain(list_keys)),
        },
        WordRecord {
            name: "+shaft",
            effect: "( -- )",
            help: "Gives each process that prints its own region of the screen, as at first.",
            example: Some("-shaft +shaft ::ap\" bass\" 1 . ;;ap"),
            body: Host(Plain(|cx| use_airshafts(cx, true))),
        },
        WordRecord {
            name: "-shaft",
            effect: "( -- )",
            help: "Sends all printing to the console pane.",
            example: Some("-shaft ::ap\" bass\" 1 . ;;ap"),
            body: Host(Plain(|cx| use_airshafts(cx, false))),
        },
        WordRecord {
            name: "set-shaft",
            effect: "( bottom top -- )",
            help: "Reserves these rows for the running process's printing, which wraps from \
                   bottom to top.",
            example: Some("::ap\" bass\" 5 2 set-shaft 1 . ;;ap"),
            body: Host(Plain(reserve_rows)),
        },
        WordRecord {
            name: "mouse-x",
            effect: "( -- n )",
            help: "A quan: the pointer's column.",
            example: Some("mouse-x ."),
            body: Quan(0),
        },
        WordRecord {
            name: "mouse-y",
            effect: "( -- n )",
            help: "A quan: the pointer's row.",
            example: Some("mouse-y ."),
            body: Quan(0),
        },
        WordRecord {
            name: "left-button",
            effect: "( -- flag )",
            help: "A quan: true while the left button is down.",
            example: Some("left-button ."),
            body: Quan(0),
        },
        WordRecord {
            name: "right-button",
            effect: "( -- flag )",
            help: "A quan: true while the right button is down.",
            example: Some("right-button ."),
            body: Quan(0),
        },
        WordRecord {
            name: "key",
            effect: "( -- char )",
            help: "Waits for a character; -1 if the input has ended.",
            example: Some("key ."),
            body: Host(Plain(key)),
        },
        WordRecord {
            name: "key?",
            effect: "( -- flag )",
            help: "True if a character is waiting.",
            example: Some("key? ."),
            body: Host(Plain(poll)),
        },
        WordRecord {
            name: "(echo)",
            effect: "( char -- )",
            help: "Prints a character where no terminal has done so.",
            example: None,
            body: Host(Plain(echo)),
        },
        WordRecord {
            name: "bye",
            effect: "( -- )",
            help: "Releases every note, and leaves the program.",
            example: Some("1 . bye 2 ."),
            body: Host(Plain(bye)),
        },
    ],
};

fn reload_by_cell(m: &mut Machine) -> Done {
    if let Some(load) = m.task().load_mut() {
        load.split_into_cells();
    }
    Ok(())
}

fn list_keys(cx: &mut Context) -> Outcome {
    let table = key_tables::view(cx.system);
    let mut text = table.name + "\n";
    for (index, word) in table.keys.iter().enumerate() {
        if let Some(word) = word {
            text += &format!("{} {word}\n", key_tables::key_name(index));
        }
    }
    cx.print(&text)
}

fn use_airshafts(cx: &mut Context, wanted: bool) -> Outcome {
    cx.flush_text();
    cx.runtime.outbox.use_airshafts(wanted);
    Ok(())
}

fn reserve_rows(cx: &mut Context) -> Outcome {
    let [bottom, top] = cx.pops()?;
    let rows = Some((row(top.min(bottom))?, row(top.max(bottom))?));
    cx.flush_text();
    let process = cx.process();
    process.labels_mut().shaft = Shaft::Named {
        title: process.title(),
        rows,
    };
    Ok(())
}

fn row(number: Cell) -> Done<u16> {
    match u16::try_from(number) {
        Ok(row) if row < MAX_ROWS => Ok(row),
        _ => Err(Fault::bad_argument(format!("there is no row {number}"))),
    }
}

fn key(cx: &mut Context) -> Outcome {
    if let Some(byte) = cx.runtime.keyboard.next_byte() {
        cx.birth().habits.add(Habit::WaitsForInput);
        return cx.push(byte.into());
    }
    // A save must be loaded to its end, though nobody types for it.
    let is_reloading = cx.is_private() && matches!(cx.process().role, Role::Loader(_));
    if cx.runtime.keyboard.has_ended() || is_reloading {
        return cx.push(-1);
    }
    stepping::wait(cx, Wait::Key)?;
    cx.flush_text();
    cx.runtime.outbox.push(Output::WantsInput);
    Err(Interrupt::Deferred)
}

fn poll(cx: &mut Context) -> Outcome {
    let keyboard = &mut cx.runtime.keyboard;
    let has_input = keyboard.has_input();
    if !has_input && !keyboard.has_ended() && keyboard.note_poll(cx.runtime.transport.now()) {
        cx.runtime.outbox.push(Output::WantsInput);
    }
    cx.push(flag(has_input))
}

fn echo(cx: &mut Context) -> Outcome {
    let character = cx.pop()?;
    if cx.runtime.policy.watched {
        cx.forth().printed.push(character as u8);
    }
    Ok(())
}

fn bye(cx: &mut Context) -> Outcome {
    cx.flush_text();
    cx.runtime.outbox.quit(cx.nanos());
    let forth = cx.forth();
    forth.abandon(forth.running);
    Ok(())
}
