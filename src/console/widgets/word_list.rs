//! A list of words, for completion and the word browser.

use ratatui::layout::Rect;

use super::canvas::{Canvas, keep_in_view, width};
use crate::console::settings::Role;
use crate::lang::WordInfo;

const MAX_NAME_WIDTH: u16 = 22;
const MAX_EFFECT_WIDTH: u16 = 34;

/// Names, stack effects and help in columns.
pub fn word_list(
    canvas: &mut Canvas,
    area: Rect,
    words: &[WordInfo],
    chosen: Option<usize>,
    top: &mut usize,
) {
    keep_in_view(top, chosen, words.len(), area.height.into());
    let widest = |part: fn(&WordInfo) -> &str| {
        words
            .iter()
            .map(|word| width(part(word)))
            .max()
            .unwrap_or(0)
            + 1
    };
    let names = widest(|word| &word.name)
        .min(area.width / 4)
        .min(MAX_NAME_WIDTH);
    let effects = widest(|word| &word.effect)
        .min(area.width / 3)
        .min(MAX_EFFECT_WIDTH);
    for ((index, word), mut row) in words.iter().enumerate().skip(*top).zip(area.rows()) {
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
