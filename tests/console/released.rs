//! The settings and history that an earlier release stored, in `tests/released`, still open.

use vt100::Color;

use crate::UP;
use crate::rig::{Console, Stage};

const CONFIG: &str = include_str!("../released/config/config.toml");
const THEME: &str = include_str!("../released/config/themes/mine.toml");
const HISTORY: &str = include_str!("../released/history");

const ALT_B: &str = "\x1bb";

fn shows_colour(console: &Console, colour: Color) -> bool {
    let screen = console.screen();
    let (rows, columns) = screen.size();
    (0..rows)
        .flat_map(|row| (0..columns).map(move |column| (row, column)))
        .filter_map(|(row, column)| screen.cell(row, column))
        .any(|cell| cell.fgcolor() == colour || cell.bgcolor() == colour)
}

#[test]
fn a_config_and_its_theme_load_without_complaint() {
    let console = Stage::new("")
        .config(CONFIG)
        .file(".config/formula/themes/mine.toml", THEME)
        .without_out_option()
        .open();
    console.awaits("the accent", || {
        shows_colour(&console, Color::Rgb(0xc2, 0x18, 0x5b))
    });
    console.press(ALT_B);
    console.sees("4242");
    // A complaint about either file would name it.
    assert!(!console.bytes().contains(".toml"), "{}", console.text());
}

#[test]
fn a_history_gives_back_its_entries() {
    let console = Stage::new("")
        .file(".local/share/formula/history", HISTORY)
        .open();
    console.press(UP);
    console.sees("ok> .\" été\" cr");
    console.press(UP);
    let (_, first_row) = console.sees(": triple");
    assert_eq!(console.sees("3 * ; ( n -- 3n )").1, first_row + 1);
    assert_eq!(console.sees("1111 triple .").1, first_row + 2);
    console.enter("");
    console.sees("3333");
}
