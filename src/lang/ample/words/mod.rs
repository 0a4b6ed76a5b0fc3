//! The built-in words, in one file for each section of the reference.
//!
//! To add a word, add a [`WordRecord`] to a family.
//! `UPDATE_DOCS=1 cargo test --test ample reference` then lists it in `docs/ample.md`.

mod actions;
mod bbc;
mod expression;
mod memory;
mod midi;
mod notation;
mod numbers;
mod play;
mod players;
mod programs;
mod text;
mod voices;

use std::cmp::Reverse;
use std::sync::LazyLock;

pub use notation::note;
pub use play::{Section, end_section};
pub use players::rehearsal_mark;
pub use text::print_string;

use super::dictionary::Reach;
use super::turn::{OpResult, Turn};
use crate::lang::{WordFamily, WordInfo, WordRecord};

const VOCABULARY: &str = "AMPLE";

pub type Word = WordRecord<WordBody>;
pub type PrimitiveFn = fn(&mut Turn) -> OpResult;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Structure {
    If,
    Repeat,
    For,
    Player,
    Action,
}

impl Structure {
    pub fn opener(self) -> &'static str {
        match self {
            Structure::If => "IF(",
            Structure::Repeat => "REP(",
            Structure::For => "FOR(",
            Structure::Player => "P(",
            Structure::Action => "ACT(",
        }
    }

    pub fn closer(self) -> &'static str {
        match self {
            Structure::If => ")IF",
            Structure::Repeat => ")REP",
            Structure::For => ")FOR",
            Structure::Player => ")P",
            Structure::Action => ")ACT",
        }
    }
}

/// The words that the compiler acts on.
#[derive(Clone, Copy, PartialEq, Eq)]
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

/// What a word does.
#[derive(Clone, Copy)]
pub enum WordBody {
    Primitive(Primitive),
    /// `*`. It has an op of its own, so that `--mark` can look for marks before the piece runs.
    RehearsalMark,
    Syntax(Syntax),
    /// An error to use. The text is the rest of a sentence that says why.
    Refused(&'static str),
}

/// A word that is a Rust function, and what the compiler needs to know of it.
#[derive(Clone, Copy)]
pub struct Primitive {
    pub function: PrimitiveFn,
    pub class: PrimitiveClass,
    /// How far back in time it may act, given the literal number before it, if there is one.
    pub reach: fn(Option<i32>) -> Reach,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PrimitiveClass {
    General,
    /// Coloured as rhythm.
    Notation,
    /// Shows that the text is a BBC score.
    Bbc,
    /// A BBC word that only takes its arguments. The user is told that it has no effect.
    BbcIgnored,
}

impl WordBody {
    const fn primitive(function: PrimitiveFn, class: PrimitiveClass) -> WordBody {
        WordBody::Primitive(Primitive {
            function,
            class,
            reach: |_| Reach::None,
        })
    }

    const fn run(function: PrimitiveFn) -> WordBody {
        WordBody::primitive(function, PrimitiveClass::General)
    }

    const fn notation(function: PrimitiveFn) -> WordBody {
        WordBody::primitive(function, PrimitiveClass::Notation)
    }

    const fn bbc(function: PrimitiveFn) -> WordBody {
        WordBody::primitive(function, PrimitiveClass::Bbc)
    }

    const fn bbc_ignored(function: PrimitiveFn) -> WordBody {
        WordBody::primitive(function, PrimitiveClass::BbcIgnored)
    }

    /// For a word that can place an event before program time, or that reads the timebase.
    const fn with_reach(self, reach: fn(Option<i32>) -> Reach) -> WordBody {
        match self {
            WordBody::Primitive(primitive) => WordBody::Primitive(Primitive { reach, ..primitive }),
            _ => panic!("only a primitive has a reach"),
        }
    }
}

/// In the order of the reference.
static FAMILIES: &[WordFamily<WordBody>] = &[
    programs::FAMILY,
    notation::FAMILY,
    expression::FAMILY,
    players::FAMILY,
    voices::FAMILY,
    midi::FAMILY,
    actions::FAMILY,
    numbers::FAMILY,
    memory::FAMILY,
    text::FAMILY,
    bbc::FAMILY,
];

pub fn records() -> impl Iterator<Item = &'static Word> {
    FAMILIES.iter().flat_map(|family| family.words)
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
    let candidates = BY_FIRST_BYTE.get(usize::from(*text.as_bytes().first()?))?;
    candidates
        .iter()
        .copied()
        .find(|word| text.starts_with(word.name))
}

pub fn infos() -> Vec<WordInfo> {
    FAMILIES.iter().flat_map(WordFamily::infos).collect()
}
