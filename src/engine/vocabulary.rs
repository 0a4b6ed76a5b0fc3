//! The words' records, for help, completion and the reference.

use std::sync::{Arc, LazyLock};

use super::{Engine, Output, WordInfo};
use crate::forth::words::effect_and_help;
use crate::forth::{Machine, Xt};
use crate::lang::formula as music;

fn info(forth: &Machine, xt: Xt) -> WordInfo {
    let word = &forth.dictionary[xt];
    let (effect, help) = effect_and_help(word);
    let file = word
        .span
        .as_ref()
        .map(|span| span.source.path.display().to_string());
    WordInfo {
        name: word.name.to_string(),
        vocabulary: forth.dictionary[word.vocabulary].name.to_string(),
        family: word
            .doc
            .map(|(family, _)| family.into())
            .or(file)
            .unwrap_or_default(),
        effect,
        help,
        example: word.doc.map_or("", |(_, doc)| doc.example).into(),
        built_in: word.doc.is_some(),
        immediate: word.immediate,
    }
}

/// The record of every built-in word, in the order of the reference. The helpers in `internals` are left out.
pub fn built_in_words() -> Vec<WordInfo> {
    static WORDS: LazyLock<Vec<WordInfo>> = LazyLock::new(|| {
        let (forth, _) = music::machine();
        let all = forth
            .dictionary
            .named()
            .into_iter()
            .map(|xt| info(&forth, xt));
        let mut words: Vec<WordInfo> = all.filter(|word| !word.example.is_empty()).collect();
        let families: Vec<String> = words.iter().map(|word| word.family.clone()).collect();
        words.sort_by_cached_key(|word| families.iter().position(|family| *family == word.family));
        words
    });
    WORDS.clone()
}

impl Engine {
    /// For a change that FORMULA's dictionary does not count.
    pub(super) fn retell_words(&mut self) {
        self.words_told = u64::MAX;
        self.tell_words();
    }

    pub(super) fn tell_words(&mut self) {
        let forth = &self.world.forth;
        if self.world.policy.watched
            && std::mem::replace(&mut self.words_told, forth.dictionary.edits)
                != forth.dictionary.edits
        {
            let own = forth
                .dictionary
                .named()
                .into_iter()
                .filter(|&xt| forth.dictionary[xt].origin != Default::default());
            let words = own.map(|xt| info(forth, xt)).collect();
            self.outputs.push(Output::Words(
                crate::lang::LanguageId::MAIN,
                Arc::new(words),
            ));
            let words = self.own_ample_words().collect();
            self.outputs.push(Output::Words(
                crate::lang::LanguageId::new(1),
                Arc::new(words),
            ));
        }
    }
}
