//! Forthmacs's words for laying text out.
//!
//! What a process prints scrolls, and cannot be written over. So these move only to the right and
//! downwards, by printing spaces and line ends.

use super::Family;
use crate::forth::WordBody::Native;
use crate::forth::vm::cursor::Cursor;
use crate::forth::{Cell, Done, Fault, Machine};
use crate::source::{WordFamily, WordRecord};

const TAB_WIDTH: u16 = 8;
const RIGHT_MARGIN: u16 = 64;
/// The last row and column that `at` goes to.
const MAX_POSITION: Cell = 255;

pub const LAYOUT: Family = WordFamily {
    title: "Printing",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: ".tab",
            effect: "( -- )",
            help: "Prints spaces up to the next column that is a multiple of 8.",
            example: Some("1 . .tab 2 ."),
            body: Native(|m| {
                let column = m.task().cursor().column;
                print_many(m, " ", TAB_WIDTH - column % TAB_WIDTH);
                Ok(())
            }),
        },
        WordRecord {
            name: "?cr",
            effect: "( -- )",
            help: "Starts a new line if this one has reached 64 characters.",
            example: Some("23 10 do i 1000 * . ?cr loop"),
            body: Native(|m| {
                if m.task().cursor().column >= RIGHT_MARGIN {
                    m.print("\n");
                }
                Ok(())
            }),
        },
        WordRecord {
            name: "at",
            effect: "( row column -- )",
            help: "Goes on to a place, counted from 0. For one that has been passed, it starts a \
                   new line.",
            example: Some("1 . 1 4 at 2 ."),
            body: Native(go_to),
        },
        WordRecord {
            name: "erase-screen",
            effect: "( -- )",
            help: "Starts a new line unless this one is empty, and makes that row 0 for `at`.",
            example: Some("1 . erase-screen 0 2 at 2 ."),
            body: Native(|m| {
                if m.task().cursor().column > 0 {
                    m.print("\n");
                }
                *m.task().cursor() = Cursor::default();
                Ok(())
            }),
        },
    ],
};

fn print_many(m: &mut Machine, text: &str, count: u16) {
    m.print(&text.repeat(count.into()));
}

fn go_to(m: &mut Machine) -> Done {
    let place = m.pops()?;
    if let Some(bad) = place.iter().find(|n| !(0..=MAX_POSITION).contains(n)) {
        let message = format!("{bad} is not a row or column from 0 to {MAX_POSITION}");
        return Err(Fault::bad_argument(message));
    }
    let [row, column] = place.map(|n| n as u16);
    let from = *m.task().cursor();
    if row > from.row {
        print_many(m, "\n", row - from.row);
    } else if from.column > 0 && (row < from.row || column < from.column) {
        m.print("\n");
    }
    let reached = m.task().cursor().column;
    print_many(m, " ", column - reached);
    m.task().cursor().row = row;
    Ok(())
}
