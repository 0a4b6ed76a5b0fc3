//! A line of code, in the colours of its language.

use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::canvas::{Canvas, take_left, take_right, width};
use crate::console::settings::Role;
use crate::lang::{Language, LanguageId, TokenClass, WordIndex};
use crate::source::printable;

/// No pane shows more of one line than this.
const MAX_LINE_BYTES: usize = 2000;

/// Bytes of a line that stand out.
pub struct Mark {
    pub bytes: Range<usize>,
    pub style: Style,
}

/// Writes a highlighted line. An unknown name is shown as such only if it ends before byte
/// `judged`, so that a word is not called wrong while it is being typed.
pub fn code(
    canvas: &mut Canvas,
    row: Rect,
    line: &str,
    language: LanguageId,
    marks: &[Mark],
    judged: usize,
) {
    let line = &line[..line.floor_char_boundary(MAX_LINE_BYTES)];
    let mut rest = row;
    for (bytes, role) in highlight(
        line,
        &canvas.context.languages()[language],
        canvas.context.words_of(language),
    ) {
        let role = if role == Role::Unknown && bytes.end >= judged {
            Role::Word
        } else {
            role
        };
        canvas.text(&mut rest, &shown(&line[bytes]), role);
    }
    if cells(line.trim_end()) > row.width {
        let mut whole = row;
        canvas.text(&mut take_right(&mut whole, 1), "…", Role::Muted);
    }
    for Mark { bytes, style } in marks.iter().filter(|mark| mark.bytes.end <= line.len()) {
        let mut rest = row;
        take_left(&mut rest, cells(&line[..bytes.start]));
        canvas.buffer.set_style(
            take_left(&mut rest, cells(&line[bytes.clone()]).max(1)),
            *style,
        );
    }
}

fn shown(text: &str) -> String {
    printable(text).replace('\t', "    ")
}

/// The width of code as it is drawn.
pub fn cells(text: &str) -> u16 {
    width(&shown(text))
}

/// Splits a line into runs that cover it, each with its role.
fn highlight(line: &str, language: &dyn Language, words: &WordIndex) -> Vec<(Range<usize>, Role)> {
    let mut runs = Vec::new();
    let mut position = 0;
    for (bytes, class) in language.highlight(line, words) {
        runs.push((position..bytes.start, Role::Text));
        position = bytes.end;
        runs.push((bytes, role_of(class)));
    }
    runs.push((position..line.len(), Role::Text));
    runs.retain(|(bytes, _)| !bytes.is_empty());
    runs
}

fn role_of(class: TokenClass) -> Role {
    match class {
        TokenClass::Comment => Role::Comment,
        TokenClass::String => Role::String,
        TokenClass::Number => Role::Number,
        TokenClass::Pitch => Role::Pitch,
        TokenClass::Rhythm => Role::Rhythm,
        TokenClass::Notes => Role::Notes,
        TokenClass::Structure => Role::Definer,
        TokenClass::BuiltIn => Role::Word,
        TokenClass::UserWord => Role::UserWord,
        TokenClass::Unknown => Role::Unknown,
    }
}
