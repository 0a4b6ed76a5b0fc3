//! A bounded record of printed text.

use std::cell::Cell;
use std::collections::VecDeque;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::console::settings::Role;
use crate::lang::LanguageId;
use crate::source::printable;

const MAX_LINES: usize = 1000;
/// Text that never ends its line is broken here.
const MAX_LINE_BYTES: usize = 1000;
const TAB: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain(Role),
    /// What was typed, to be highlighted.
    Command(LanguageId),
}

/// One row of the screen. A long line takes several.
pub struct Row<'a> {
    pub tone: Tone,
    pub text: &'a str,
    pub begins_line: bool,
}

/// Its width and position are `Cell`s, because the rows of a view borrow the text while they are
/// set.
#[derive(Default)]
pub struct Scrollback {
    lines: VecDeque<(Tone, String)>,
    /// Whether the last line awaits more.
    open: bool,
    /// How many rows were ever printed, each counted at the width of that time.
    rows: usize,
    /// The width at which it was last drawn, or 0.
    width: Cell<usize>,
    /// How many rows lie below the view.
    back: Cell<usize>,
}

impl Scrollback {
    pub fn print(&mut self, tone: Tone, text: &str) {
        for part in printable(text).split_inclusive('\n') {
            let mut rest = part.trim_end_matches('\n');
            loop {
                let (piece, after) = rest.split_at(rest.floor_char_boundary(MAX_LINE_BYTES));
                self.append(tone, piece);
                rest = after;
                if rest.is_empty() {
                    break;
                }
            }
            self.open &= !part.ends_with('\n');
        }
    }

    /// Prints on lines of its own.
    pub fn line(&mut self, tone: Tone, text: &str) {
        self.end_line();
        self.print(tone, &format!("{text}\n"));
    }

    pub fn end_line(&mut self) {
        self.open = false;
    }

    /// Downwards.
    pub fn scroll(&self, rows: isize) {
        self.back.set(self.back.get().saturating_add_signed(-rows));
    }

    pub fn scroll_to_end(&self) {
        self.back.set(0);
    }

    pub fn rows_below(&self) -> usize {
        self.back.get()
    }

    pub fn rows_printed(&self) -> usize {
        self.rows
    }

    /// The rows in a view of this size, top first.
    pub fn view(&self, width: usize, height: usize) -> Vec<Row<'_>> {
        self.width.set(width);
        let rows = self.lines.iter().rev().flat_map(|(tone, text)| {
            wrap(text, width)
                .into_iter()
                .enumerate()
                .rev()
                .map(|(index, text)| Row {
                    tone: *tone,
                    text,
                    begins_line: index == 0,
                })
        });
        let mut rows: Vec<_> = rows.take(self.back.get().saturating_add(height)).collect();
        self.back
            .set(self.back.get().min(rows.len().saturating_sub(height)));
        rows.drain(self.back.get()..).rev().collect()
    }

    fn append(&mut self, tone: Tone, text: &str) {
        let width = self.width.get();
        let height = |line: &str| {
            if width == 0 {
                1
            } else {
                wrap(line, width).len()
            }
        };
        let open = self
            .lines
            .pop_back_if(|(_, line)| self.open && line.len() + text.len() <= MAX_LINE_BYTES);
        let before = open.as_ref().map_or(0, |(_, line)| height(line));
        let (tone, mut line) = open.unwrap_or((tone, String::new()));
        for (index, column) in text.split('\t').enumerate() {
            if index > 0 {
                line.extend(std::iter::repeat_n(' ', TAB - line.width() % TAB));
            }
            line.push_str(column);
        }
        let grown = height(&line).saturating_sub(before);
        self.rows += grown;
        // What the performer has scrolled back to stays put.
        self.back.update(|back| {
            if back > 0 {
                back.saturating_add(grown)
            } else {
                0
            }
        });
        self.lines.push_back((tone, line));
        self.lines
            .drain(..self.lines.len().saturating_sub(MAX_LINES));
        self.open = true;
    }
}

/// Breaks a line into rows of at most `width` cells, after a space where it can. There is always
/// one.
pub fn wrap(text: &str, width: usize) -> Vec<&str> {
    if text.len() <= width {
        return vec![text];
    }
    let mut rows = Vec::new();
    let mut start = 0;
    let mut used = 0;
    let mut gap = 0;
    for (at, grapheme) in text.grapheme_indices(true) {
        used += grapheme.width();
        if grapheme == " " {
            gap = at + 1;
            continue;
        }
        while used > width && at > start {
            let end = if gap > start { gap } else { at };
            rows.push(text[start..end].trim_end());
            start = end;
            used = text[end..at + grapheme.len()].width();
        }
    }
    rows.push(text[start..].trim_end());
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: Tone = Tone::Plain(Role::Text);

    fn rows(text: &Scrollback, width: usize, height: usize) -> Vec<&str> {
        text.view(width, height)
            .into_iter()
            .map(|row| row.text)
            .collect()
    }

    #[test]
    fn wraps_by_display_width() {
        assert_eq!(wrap("60 62 64 100", 7), ["60 62", "64 100"]);
        assert_eq!(wrap("音楽の時間", 5), ["音楽", "の時", "間"]);
        assert_eq!(wrap("音a", 1), ["音", "a"]);
    }

    #[test]
    fn joins_parts_and_spells_out_controls() {
        let mut text = Scrollback::default();
        for part in ["a", "b\tc\n\n", "\x1b[2J"].iter() {
            text.print(TEXT, part);
        }
        assert_eq!(rows(&text, 20, 5), ["ab      c", "", "^[[2J"]);
    }

    #[test]
    fn a_scrolled_view_stays_put() {
        let mut text = Scrollback::default();
        text.print(TEXT, "1\n2\n3\n4\n");
        text.scroll(-100);
        assert_eq!(rows(&text, 3, 2), ["1", "2"]);
        text.print(TEXT, "five six\n");
        assert_eq!(rows(&text, 3, 2), ["1", "2"]);
    }

    #[test]
    fn is_bounded_with_or_without_line_ends() {
        let mut text = Scrollback::default();
        text.print(TEXT, &"x".repeat(3 * MAX_LINES * MAX_LINE_BYTES));
        text.print(TEXT, &"y\n".repeat(10));
        assert_eq!(text.lines.len(), MAX_LINES);
        assert!(
            text.lines
                .iter()
                .all(|(_, line)| line.len() <= MAX_LINE_BYTES)
        );
    }
}
