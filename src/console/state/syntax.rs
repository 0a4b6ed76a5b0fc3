//! Highlighting one line.

use std::ops::Range;

use super::Words;
use crate::console::settings::Role;
use crate::engine::{self, AmpleClass, Lexeme};
use crate::lang::d4;
use crate::source::Language;

/// Splits a line into runs that cover it, each with its role.
pub fn highlight(line: &str, language: Language, words: &Words) -> Vec<(Range<usize>, Role)> {
    match language {
        Language::Formula => formula(line, words),
        Language::Ample => {
            with_gaps(
                line,
                engine::classify_ample(line, &words.own),
                |class| match class {
                    AmpleClass::Comment => Role::Comment,
                    AmpleClass::Text => Role::String,
                    AmpleClass::Number => Role::Number,
                    AmpleClass::Note => Role::Pitch,
                    AmpleClass::Notation => Role::Rhythm,
                    AmpleClass::Structure => Role::Definer,
                    AmpleClass::System => Role::Word,
                    AmpleClass::User => Role::UserWord,
                    AmpleClass::Unknown => Role::Unknown,
                },
            )
        }
        Language::D4 => with_gaps(line, d4::classify(line), |class| match class {
            d4::Class::Comment => Role::Comment,
            d4::Class::Number => Role::Number,
            d4::Class::Structure => Role::Definer,
            d4::Class::BuiltIn => Role::Word,
            d4::Class::Other => Role::UserWord,
        }),
    }
}

fn with_gaps<C>(
    line: &str,
    tokens: Vec<(Range<usize>, C)>,
    role: fn(C) -> Role,
) -> Vec<(Range<usize>, Role)> {
    let (mut runs, mut at) = (Vec::new(), 0);
    for (bytes, class) in tokens {
        runs.extend([
            (
                std::mem::replace(&mut at, bytes.end)..bytes.start,
                Role::Text,
            ),
            (bytes, role(class)),
        ]);
    }
    runs.push((at..line.len(), Role::Text));
    runs.retain(|(bytes, _)| !bytes.is_empty());
    runs
}

fn formula(line: &str, words: &Words) -> Vec<(Range<usize>, Role)> {
    let (mut runs, mut at, mut naming) = (Vec::new(), 0, false);
    let mut push = |at: &mut usize, length: usize, role| {
        runs.extend((length > 0).then_some((*at..*at + length, role)));
        *at += length;
    };
    while at < line.len() {
        let gap = line[at..].len() - line[at..].trim_start().len();
        push(&mut at, gap, Role::Text);
        let rest = &line[at..];
        let token = rest.split(char::is_whitespace).next().unwrap_or_default();
        let through = |end: char, from: usize| {
            rest[from..]
                .find(end)
                .map_or(rest.len(), |index| from + index + 1)
        };
        match token {
            "\\" => push(&mut at, rest.len(), Role::Comment),
            "(" => push(&mut at, through(')', 0), Role::Comment),
            ".(" => push(&mut at, through(')', 0), Role::String),
            _ if std::mem::take(&mut naming) => push(&mut at, token.len(), Role::UserWord),
            _ => {
                let text = if token.ends_with('"') {
                    through('"', token.len()) - token.len()
                } else {
                    0
                };
                push(&mut at, token.len(), role(token, words));
                push(&mut at, text, Role::String);
                naming = defines(token);
            }
        }
    }
    runs
}

/// Whether the next token is a new name.
fn defines(token: &str) -> bool {
    const DEFINERS: [&str; 14] = [
        ":",
        ":ap",
        ":sg",
        ":sh",
        ":td",
        "quan",
        "pquan",
        "variable",
        "constant",
        "value",
        "create",
        "defer",
        "vocabulary",
        "fk-table",
    ];
    DEFINERS
        .iter()
        .any(|definer| definer.eq_ignore_ascii_case(token))
}

fn role(token: &str, words: &Words) -> Role {
    match words.named(token).next() {
        Some(word) if !word.built_in => Role::UserWord,
        word => match (engine::lexeme(token).map(|(lexeme, _)| lexeme), word) {
            (Some(Lexeme::Number), _) => Role::Number,
            (Some(Lexeme::Pitch), _) => Role::Pitch,
            (Some(Lexeme::Rhythm), _) => Role::Rhythm,
            (Some(Lexeme::Notes), _) => Role::Notes,
            (None, Some(word)) if word.immediate || defines(token) => Role::Definer,
            (None, Some(_)) if token.ends_with('$') => Role::Notes,
            (None, Some(_)) => Role::Word,
            (None, None) => Role::Unknown,
        },
    }
}
