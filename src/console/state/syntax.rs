//! Giving each part of a line of code its colour.

use std::ops::Range;

use crate::console::settings::Role;
use crate::lang::{Language, TokenClass, WordIndex};

/// Splits a line into runs that cover it, each with its role.
pub fn highlight(
    line: &str,
    language: &dyn Language,
    words: &WordIndex,
) -> Vec<(Range<usize>, Role)> {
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
