//! Looking up one language's words by name, for help, completion and highlighting.

use std::collections::BTreeMap;

use super::{Language, WordInfo};
use crate::source::closest;

/// A language's built-in words, and those that the pieces have defined.
pub struct WordIndex {
    language: &'static dyn Language,
    /// Sorted by name in lower case, a user's word first. One name may be in several vocabularies.
    entries: Vec<(String, WordInfo)>,
    user_names: BTreeMap<String, usize>,
}

impl WordIndex {
    pub fn new(language: &'static dyn Language, user_words: &[WordInfo]) -> WordIndex {
        let words = user_words.iter().cloned().chain(language.words());
        let mut entries: Vec<(String, WordInfo)> =
            words.map(|word| (word.name.to_lowercase(), word)).collect();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        let names = user_words.iter().map(|word| word.name.clone());
        WordIndex {
            language,
            entries,
            user_names: names.zip(0..).collect(),
        }
    }

    /// The names that the pieces have defined, as they are spelled, each with its number.
    pub fn user_names(&self) -> &BTreeMap<String, usize> {
        &self.user_names
    }

    /// The words of this name in any letter case. A user's word comes first.
    pub fn named(&self, name: &str) -> impl Iterator<Item = &WordInfo> {
        let name = name.to_lowercase();
        self.entries_from(&name)
            .iter()
            .take_while(move |(key, _)| *key == name)
            .map(|(_, word)| word)
    }

    /// The words of this name, or else what it means by rule.
    pub fn describe(&self, name: &str) -> Vec<WordInfo> {
        let found: Vec<WordInfo> = self.named(name).cloned().collect();
        if found.is_empty() {
            Vec::from_iter(self.language.describe(name))
        } else {
            found
        }
    }

    /// One word for each name that begins so, in order.
    pub fn starting_with(&self, prefix: &str) -> Vec<WordInfo> {
        let prefix = prefix.to_lowercase();
        self.entries_from(&prefix)
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same_name| &same_name[0])
            .take_while(|(key, _)| key.starts_with(&prefix))
            .map(|(_, word)| word.clone())
            .collect()
    }

    /// The word that `name` is most likely a slip for.
    pub fn closest(&self, name: &str) -> Option<&str> {
        closest(
            name,
            self.entries.iter().map(|(_, word)| word.name.as_str()),
        )
    }

    /// The words whose record holds every term: the name itself, then names that hold it, then the
    /// rest.
    pub fn search(&self, query: &str) -> Vec<WordInfo> {
        let query = query.trim().to_lowercase();
        let matches = |(key, word): &&(String, WordInfo)| {
            let record = format!("{key} {} {}", word.family, word.help).to_lowercase();
            query.split_whitespace().all(|term| record.contains(term))
        };
        let mut found: Vec<&(String, WordInfo)> = self.entries.iter().filter(matches).collect();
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

    fn entries_from(&self, key: &str) -> &[(String, WordInfo)] {
        let start = self
            .entries
            .partition_point(|(known, _)| known.as_str() < key);
        &self.entries[start..]
    }
}
