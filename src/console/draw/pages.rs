//! The page of keys and the word browser.

use std::cell::Cell;

use ratatui::layout::{Position, Rect};

use super::canvas::{Canvas, keep_in_view, row, take_bottom, take_left, take_top};
use super::command_line::word_list;
use super::source::code;
use crate::console::keymap::{ACTIONS, Entry, Keymap, LINE, MOVES, VERBS};
use crate::console::settings::Role;
use crate::console::state::{Browser, Page, Target, wrap};

const COLUMN_WIDTH: u16 = 38;

pub fn draw(canvas: &mut Canvas, area: Rect, page: &Page) {
    canvas.target(area, Target::Page);
    match page {
        Page::Keys { top } => draw_keys(canvas, area, top),
        Page::Words(browser) => draw_browser(canvas, area, browser),
    }
}

/// A key and what it does; or with no key, a heading.
type Line = (String, String);

fn sections(keymap: &Keymap) -> Vec<Vec<Line>> {
    fn heading(title: &str) -> Vec<Line> {
        vec![(String::new(), title.into())]
    }
    fn section<A>(title: &str, table: &[Entry<A>]) -> Vec<Line> {
        let described = table.iter().filter(|entry| !entry.help.is_empty());
        let lines = described
            .filter_map(|entry| Some((entry.chords().next()?.to_string(), entry.help.into())));
        heading(title).into_iter().chain(lines).collect()
    }
    let mut anywhere = heading("Anywhere");
    let table = [
        ("F1-F10", "the piece's keys"),
        ("Alt+1…0", "the same; Shift for 11-20"),
    ];
    anywhere.extend(table.map(|(key, help)| (key.into(), help.into())));
    for entry in ACTIONS {
        anywhere.extend(
            keymap
                .keys_for(entry.action)
                .into_iter()
                .take(1)
                .map(|key| (key, entry.help.into())),
        );
    }
    let mut line = section("Command line", LINE);
    line.push(("help WORD".into(), "describe a word".into()));
    let mut own = heading("Your keys");
    own.extend(
        keymap
            .code_keys()
            .into_iter()
            .map(|(key, code)| (key, code.into())),
    );
    let all = [
        anywhere,
        section("Panes", MOVES),
        section("Processes", VERBS),
        line,
        own,
    ];
    all.into_iter()
        .filter(|section| section.len() > 1)
        .collect()
}

fn draw_keys(canvas: &mut Canvas, area: Rect, top: &Cell<usize>) {
    let mut frame = canvas.popup(area, "keys");
    let height = usize::from(frame.inside.height);
    let count = usize::from((frame.inside.width / COLUMN_WIDTH).clamp(1, 4));
    let mut columns: Vec<Vec<Line>> = vec![Vec::new(); count];
    for section in sections(&canvas.state.config.keymap) {
        let Some(shortest) = columns.iter_mut().min_by_key(|column| column.len()) else {
            break;
        };
        shortest.extend(section.into_iter().chain([Line::default()]));
    }
    let length = columns.iter().map(Vec::len).max().unwrap_or(1) - 1;
    let top = keep_in_view(top, None, length, height);
    let cells = (frame.inside.width / count as u16).min(COLUMN_WIDTH + 8);
    for column in columns {
        let area = take_left(&mut frame.inside, cells);
        for ((key, text), mut row) in column.iter().skip(top).zip(area.rows()) {
            if !key.is_empty() {
                canvas.column(&mut row, 9, key, Role::Focus);
            }
            canvas.text(
                &mut row,
                text,
                if key.is_empty() {
                    Role::Title
                } else {
                    Role::Text
                },
            );
        }
    }
    canvas.text_right(
        &mut frame.bottom,
        if top + height < length {
            " ↓ more · Esc closes "
        } else {
            " Esc closes "
        },
        Role::Muted,
    );
}

fn draw_browser(canvas: &mut Canvas, area: Rect, browser: &Browser) {
    let mut frame = canvas.popup(area, "words");
    canvas.text_right(
        &mut frame.top,
        &format!(" {} found ", browser.found.len()),
        Role::Muted,
    );
    canvas.text_right(
        &mut frame.bottom,
        " Enter types the word · Esc closes ",
        Role::Muted,
    );
    let mut query = take_top(&mut frame.inside, 1);
    canvas.text(&mut query, "find> ", Role::Focus);
    let cursor = browser.query.visual_cursor().min(query.width.into()) as u16;
    canvas.cursor = Some(Position::new(query.x + cursor, query.y));
    canvas.text(&mut query, browser.query.value(), Role::Text);
    let record_rows = if frame.inside.height >= 10 { 5 } else { 0 };
    let record = take_bottom(&mut frame.inside, record_rows);
    let Some(word) = browser.chosen() else {
        return canvas.placeholder(frame.inside, &["no word's name or help holds that"]);
    };
    word_list(
        canvas,
        frame.inside,
        &browser.found,
        Some(browser.index),
        &browser.top,
    );
    canvas.text(
        &mut row(record, 0),
        &"─".repeat(record.width.into()),
        Role::Border,
    );
    let mut title = row(record, 1);
    canvas.text(
        &mut title,
        &format!("{}  {}  ", word.name, word.effect),
        Role::Title,
    );
    canvas.text_right(
        &mut title,
        &format!("{} · {}", word.family, word.vocabulary),
        Role::Muted,
    );
    for (index, line) in wrap(&word.help, record.width.into())
        .into_iter()
        .take(2)
        .enumerate()
    {
        canvas.text(&mut row(record, 2 + index), line, Role::Text);
    }
    code(
        canvas,
        row(record, 4),
        &word.example.replace('\n', "  "),
        canvas.state.language,
        &[],
        0,
    );
}
