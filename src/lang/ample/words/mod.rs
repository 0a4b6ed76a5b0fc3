//! The system words. Each is declared once, with its stack effect, its help and its body.

mod bbc;
mod data;
mod notation;
mod players;
mod text;
mod voices;

use std::cmp::Reverse;
use std::sync::LazyLock;

pub use bbc::{Section, end_section};
pub use notation::note;
pub use text::print_string;

use super::dictionary::{Code, Op, Reach};
use super::turn::{Done, Turn};
use crate::lang::WordInfo;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Structure {
    If,
    Repeat,
    For,
    Player,
    Action,
}

impl Structure {
    /// The words that open and close it.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Structure::If => ("IF(", ")IF"),
            Structure::Repeat => ("REP(", ")REP"),
            Structure::For => ("FOR(", ")FOR"),
            Structure::Player => ("P(", ")P"),
            Structure::Action => ("ACT(", ")ACT"),
        }
    }
}

/// The words that the compiler acts on.
#[derive(Clone, Copy)]
pub enum Syntax {
    Define,
    EndDefine,
    Open(Structure),
    Close(Structure),
    Else,
    Until,
    Sign(i8),
    Key,
    EndKey,
    List,
    EndList,
    Variable,
    Dim,
    Display,
    Library,
    Exec,
    VolumeSlider,
    TempoSlider,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Run(fn(&mut Turn) -> Done),
    /// Only takes its arguments.
    Idle(fn(&mut Turn) -> Done),
    Syntax(Syntax),
    /// With the rest of a sentence that says why.
    Refused(&'static str),
}

pub struct Word {
    pub family: &'static str,
    pub name: &'static str,
    pub effect: &'static str,
    pub help: &'static str,
    pub kind: Kind,
}

/// Declares a family. Names that are joined by `|` share one record.
macro_rules! words {
    ($family:expr; $($($name:literal)|+, $effect:literal $help:literal => $kind:expr;)*) => {{
        #[allow(unused_imports)]
        use super::{Kind::*, Structure::*, Syntax::*};
        &[$($(super::Word { family: $family, name: $name, effect: $effect, help: $help, kind: $kind }),+),*]
    }};
}
use words;

const FAMILIES: [&[Word]; 11] = [
    players::PROGRAMS,
    notation::NOTATION,
    notation::EXPRESSION,
    players::PLAYERS,
    voices::VOICES,
    voices::MIDI,
    players::ACTIONS,
    data::NUMBERS,
    data::MEMORY,
    text::TEXT,
    bbc::BBC,
];

pub fn records() -> impl Iterator<Item = &'static Word> {
    FAMILIES.into_iter().flatten()
}

/// The longest word with which a text begins.
pub fn at_start_of(text: &str) -> Option<&'static Word> {
    static BY_FIRST_BYTE: LazyLock<[Vec<&Word>; 128]> = LazyLock::new(|| {
        let mut words: Vec<&Word> = records().collect();
        words.sort_by_key(|word| Reverse(word.name.len()));
        std::array::from_fn(|byte| {
            words
                .iter()
                .copied()
                .filter(|word| word.name.as_bytes()[0] == byte as u8)
                .collect()
        })
    });
    let alike = BY_FIRST_BYTE.get(usize::from(*text.as_bytes().first()?))?;
    alike
        .iter()
        .copied()
        .find(|word| text.starts_with(word.name))
}

pub fn is_bbc(word: &Word) -> bool {
    word.family == bbc::BBC[0].family
}

pub fn is_notation(word: &Word) -> bool {
    word.family == notation::NOTATION[0].family
}

/// Whether an op is a rehearsal mark.
pub fn is_mark(code: &Code, index: usize) -> bool {
    matches!(code.ops[index], Op::System(_))
        && code.source.text.get(code.places[index].clone()) == Some("*")
}

/// What a word asks of the players' lead, given the number that stands before it, if one does.
pub fn reach(name: &str, literal: Option<i32>) -> Reach {
    match (name, literal) {
        ("\\", _) | ("," | "DURATION", Some(..0)) | (",", None) => Reach::Far,
        ("DURATION" | "Len", None)
        | ("Len", Some(..0))
        | ("FVAR", None | Some(7 | 9))
        | ("WAIT" | "QTIME", _) => Reach::Near,
        _ => Reach::None,
    }
}

pub fn infos() -> Vec<WordInfo> {
    let info = |word: &Word| WordInfo {
        name: word.name.into(),
        vocabulary: "AMPLE".into(),
        family: word.family.into(),
        effect: word.effect.into(),
        help: word.help.into(),
        built_in: true,
        ..WordInfo::default()
    };
    records().map(info).collect()
}
