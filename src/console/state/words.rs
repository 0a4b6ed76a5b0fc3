//! The words' records: looking up, completing and browsing.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use tui_input::{Input, InputRequest};

use crate::engine::{self, WordInfo};
use crate::source::{Language, closest};

/// The words of FORMULA or of AMPLE.
pub struct Words {
    language: Language,
    /// Sorted by name in lower case. One name may be in several vocabularies.
    records: Vec<(String, WordInfo)>,
    /// The user's, as AMPLE's lexer wants them.
    pub own: BTreeMap<String, usize>,
}

impl Words {
    /// The built-in words, and those of the user's that are in this language.
    pub fn new(language: Language, all: &[WordInfo]) -> Rc<Words> {
        let is_ample = language == Language::Ample;
        let mine = all
            .iter()
            .filter(|word| !word.built_in && (word.vocabulary == engine::AMPLE) == is_ample);
        let own = mine
            .clone()
            .filter(|_| is_ample)
            .map(|word| (word.name.clone(), 0))
            .collect();
        let built_in = if is_ample {
            engine::ample_words()
        } else {
            engine::built_in_words()
        };
        let mut records: Vec<_> = mine
            .cloned()
            .chain(built_in)
            .map(|word| (word.name.to_lowercase(), word))
            .collect();
        records.sort_by(|a, b| a.0.cmp(&b.0));
        Rc::new(Words {
            language,
            records,
            own,
        })
    }

    /// A user's word comes first.
    pub fn named(&self, name: &str) -> impl Iterator<Item = &WordInfo> {
        let name = name.to_lowercase();
        self.from(&name)
            .iter()
            .take_while(move |(key, _)| *key == name)
            .map(|(_, word)| word)
    }

    /// The records of a name, or else what it means by rule.
    pub fn describe(&self, name: &str) -> Vec<WordInfo> {
        let found: Vec<WordInfo> = self.named(name).cloned().collect();
        if found.is_empty() && self.language == Language::Formula {
            engine::lexeme(name)
                .map(|(_, word)| word)
                .into_iter()
                .collect()
        } else {
            found
        }
    }

    /// One for each name, in order.
    pub fn starting_with(&self, prefix: &str) -> Vec<WordInfo> {
        let prefix = prefix.to_lowercase();
        let names = self
            .from(&prefix)
            .chunk_by(|a, b| a.0 == b.0)
            .map(|alike| &alike[0]);
        names
            .take_while(|(key, _)| key.starts_with(&prefix))
            .map(|(_, word)| word.clone())
            .collect()
    }

    pub fn closest(&self, name: &str) -> Option<&str> {
        closest(
            name,
            self.records.iter().map(|(_, word)| word.name.as_str()),
        )
    }

    fn from(&self, key: &str) -> &[(String, WordInfo)] {
        &self.records[self
            .records
            .partition_point(|(known, _)| known.as_str() < key)..]
    }

    /// Those whose record holds every term: the name itself, then names that hold it, then the rest.
    fn search(&self, query: &str) -> Vec<WordInfo> {
        let query = query.trim().to_lowercase();
        let matches = |(key, word): &&(String, WordInfo)| {
            let record = format!("{key} {} {}", word.family, word.help).to_lowercase();
            query.split_whitespace().all(|term| record.contains(term))
        };
        let mut found: Vec<_> = self.records.iter().filter(matches).collect();
        found.sort_by_key(|(key, word)| {
            (
                *key != query,
                !key.starts_with(&query),
                !key.contains(&query),
                word.built_in,
            )
        });
        found.into_iter().map(|(_, word)| word.clone()).collect()
    }
}

/// The word browser.
pub struct Browser {
    pub query: Input,
    pub found: Vec<WordInfo>,
    pub index: usize,
    pub top: Cell<usize>,
}

impl Browser {
    pub fn new(words: &Words) -> Browser {
        Browser {
            query: Input::default(),
            found: words.search(""),
            index: 0,
            top: Cell::new(0),
        }
    }

    pub fn chosen(&self) -> Option<&WordInfo> {
        self.found.get(self.index)
    }

    pub(super) fn write(&mut self, text: &str, words: &Words) {
        /// No search needs more, and a stray paste should not stall the screen.
        const MAX_CHARACTERS: usize = 80;
        for c in text
            .chars()
            .filter(|c| !c.is_control())
            .take(MAX_CHARACTERS)
        {
            self.edit(InputRequest::InsertChar(c), words);
        }
    }

    pub(super) fn edit(&mut self, request: InputRequest, words: &Words) {
        if self
            .query
            .handle(request)
            .is_some_and(|change| change.value)
        {
            (self.found, self.index) = (words.search(self.query.value()), 0);
        }
    }

    pub(super) fn step(&mut self, rows: isize) {
        self.index = self
            .index
            .saturating_add_signed(rows)
            .min(self.found.len().saturating_sub(1));
    }
}
