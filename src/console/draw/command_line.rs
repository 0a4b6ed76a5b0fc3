//! The console pane: what was printed, the command line, and its completions.

use std::cell::Cell;

use ratatui::layout::{Position, Rect};
use unicode_segmentation::UnicodeSegmentation;

use super::canvas::{Canvas, keep_in_view, row, take_bottom, take_left, width};
use super::inspector::stack_text;
use super::source::code;
use crate::console::settings::Role;
use crate::console::state::{Pane, State, Tone};
use crate::lang::WordInfo;

const MAX_COMPLETIONS: u16 = 8;

pub fn draw(canvas: &mut Canvas, area: Rect) {
    let state @ State {
        prompt,
        log,
        language,
        ..
    } = canvas.state;
    let mut frame = canvas.pane(area, Pane::Console, "console", canvas.style(Role::Title));
    let lines = (prompt.text().matches('\n').take(area.height.into()).count() + 1) as u16;
    let typing = take_bottom(&mut frame.inside, lines);
    draw_typing(canvas, typing);

    // Two cells are kept for the mark before a command.
    let rows = log.view(
        frame.inside.width.saturating_sub(2).into(),
        frame.inside.height.into(),
    );
    if rows.is_empty() {
        let style = canvas.state.languages[*language].prompt_style();
        let note = style.map_or("", |style| style.first_note);
        canvas.placeholder(
            frame.inside,
            &[&format!(
                "Type {note} to play a note, or help to see the keys"
            )],
        );
    }
    let printed = take_bottom(&mut frame.inside, rows.len() as u16);
    for ((tone, text, begins), mut row) in rows.into_iter().zip(printed.rows()) {
        match tone {
            Tone::Plain(role) => _ = canvas.text(&mut row, text, role),
            Tone::Command(language) => {
                canvas.text(&mut row, if begins { "› " } else { "  " }, Role::Muted);
                code(canvas, row, text, language, &[], 0);
            }
        }
    }
    canvas.scroll_mark(&mut frame.top, log);
    let stack = stack_text(
        &state.prompt_view().stack,
        state.prompt_view().depth,
        frame.bottom.width / 3,
    );
    canvas.text_right(
        &mut frame.bottom,
        &format!("{stack} "),
        if stack == "empty" {
            Role::Muted
        } else {
            Role::Number
        },
    );
    canvas.text_right(&mut frame.bottom, " stack ", Role::Muted);
    let hint = state.words().describe(prompt.word_in_hand());
    if canvas.state.program_has_keyboard() {
        canvas.text(
            &mut frame.bottom,
            " a program reads the keys; Esc gives them to the prompt and back ",
            Role::Muted,
        );
    } else if let Some(word) = hint.first() {
        canvas.text(
            &mut frame.bottom,
            &format!(" {} {} ", word.name, word.effect),
            Role::Title,
        );
        canvas.text(&mut frame.bottom, &format!("{} ", word.help), Role::Muted);
    }
    draw_completions(canvas, typing);
}

fn draw_typing(canvas: &mut Canvas, mut area: Rect) {
    let state @ State {
        prompt, language, ..
    } = canvas.state;
    let (label, role) = match &prompt.search {
        Some(search) => (
            format!("find {}> ", search.query.value()),
            if search.failed {
                Role::Error
            } else {
                Role::Warning
            },
        ),
        None if state.program_has_keyboard() => ("key> ".into(), Role::Warning),
        None if state.prompt_view().busy => ("busy> ".into(), Role::Warning),
        None if state.prompt_view().compiling => ("..> ".into(), Role::Focus),
        None => {
            let style = state.languages[*language].prompt_style();
            (style.map_or("", |style| style.label).into(), Role::Focus)
        }
    };
    let focused = state.focus == Pane::Console;
    let margin = width(&label).min(area.width / 2);
    canvas.text(
        &mut row(take_left(&mut area, margin), 0),
        &label,
        if focused { role } else { Role::Muted },
    );
    let before = &prompt.text()[..prompt.cursor()];
    let (current, column) = (
        before.matches('\n').count(),
        before.len() - before.rfind('\n').map_or(0, |at| at + 1),
    );
    let top = (current + 1).saturating_sub(area.height.into());
    for ((index, line), row) in prompt
        .text()
        .split('\n')
        .enumerate()
        .skip(top)
        .zip(area.rows())
    {
        if index != current {
            code(canvas, row, line, *language, &[], usize::MAX);
            continue;
        }
        // The line slides left to keep the cursor in view.
        let (mut start, mut used) = (column, 0);
        for (at, grapheme) in line[..column].grapheme_indices(true).rev() {
            if used + width(grapheme) + 1 >= row.width {
                break;
            }
            (start, used) = (at, used + width(grapheme));
        }
        code(canvas, row, &line[start..], *language, &[], column - start);
        canvas.cursor = focused.then_some(Position::new(row.x + used, row.y));
    }
}

fn draw_completions(canvas: &mut Canvas, typing: Rect) {
    let Some(completion) = &canvas.state.prompt.completion else {
        return;
    };
    let count = completion.candidates.len();
    let mut above = Rect {
        y: 0,
        height: typing.y,
        width: typing.width.min(100),
        ..typing
    };
    let area = take_bottom(&mut above, count.min(MAX_COMPLETIONS.into()) as u16 + 2);
    let frame = canvas.popup(area, &format!("{count} words"));
    word_list(
        canvas,
        frame.inside,
        &completion.candidates,
        completion.chosen,
        &Cell::new(0),
    );
}

/// Names, stack effects and help in columns.
pub fn word_list(
    canvas: &mut Canvas,
    area: Rect,
    words: &[WordInfo],
    chosen: Option<usize>,
    top: &Cell<usize>,
) {
    let top = keep_in_view(top, chosen, words.len(), area.height.into());
    let widest = |part: fn(&WordInfo) -> &str| {
        words
            .iter()
            .map(|word| width(part(word)))
            .max()
            .unwrap_or(0)
            + 1
    };
    let names = widest(|word| &word.name).min(area.width / 4).min(22);
    let effects = widest(|word| &word.effect).min(area.width / 3).min(34);
    for ((index, word), mut row) in words.iter().enumerate().skip(top).zip(area.rows()) {
        if chosen == Some(index) {
            canvas.fill(row, Role::Selection);
        }
        canvas.text(
            &mut row,
            if chosen == Some(index) { "▸" } else { " " },
            Role::Focus,
        );
        canvas.column(
            &mut row,
            names,
            &word.name,
            if word.built_in {
                Role::Title
            } else {
                Role::UserWord
            },
        );
        canvas.column(&mut row, effects, &word.effect, Role::Number);
        canvas.text(&mut row, &word.help, Role::Text);
    }
}
