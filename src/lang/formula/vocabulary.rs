//! What the dictionary says of its words, for help, completion and the reference.

use super::words;
use crate::event::OscPattern;
use crate::forth::words::effect_and_help;
use crate::forth::{Addr, Def, Machine, Origin, Xt, built_in};
use crate::lang::WordInfo;

/// Completion and help know so many of the newest words. The list is made between two slices.
const MAX_WORDS_TOLD: usize = 8192;

fn info(forth: &Machine, xt: Xt) -> WordInfo {
    let word = &forth.dictionary[xt];
    let (effect, help) = effect_and_help(word);
    let family = match (&word.doc, &word.span) {
        (Some(doc), _) => doc.family.into(),
        (None, Some(span)) => span.source.path.display().to_string(),
        (None, None) => String::new(),
    };
    WordInfo {
        name: word.name.to_string(),
        vocabulary: forth.dictionary[word.vocabulary].name.to_string(),
        family,
        effect,
        help,
        example: word
            .doc
            .as_ref()
            .and_then(|doc| doc.example.clone())
            .unwrap_or_default(),
        built_in: word.doc.is_some(),
        immediate: word.immediate,
    }
}

/// Every built-in word but the helpers in `internals`, a family at a time.
pub fn built_in_words() -> Vec<WordInfo> {
    let (forth, _) = words::machine();
    let all = forth
        .dictionary
        .named()
        .into_iter()
        .map(|xt| info(&forth, xt));
    let mut words: Vec<WordInfo> = all.filter(|word| !word.example.is_empty()).collect();
    let titles = words::family_titles();
    words.sort_by_cached_key(|word| titles.iter().position(|title| *title == word.family));
    words
}

pub fn user_words(forth: &Machine) -> Vec<WordInfo> {
    let mut words = forth.dictionary.named();
    words.retain(|&xt| forth.dictionary[xt].origin != Origin::default());
    let newest = &words[words.len().saturating_sub(MAX_WORDS_TOLD)..];
    newest.iter().map(|&xt| info(forth, xt)).collect()
}

/// The quan of this name, or else those of the performer's that it matches as an OSC pattern.
pub fn find_quans(forth: &Machine, name: &str) -> Vec<Addr> {
    let exact = find_quan(forth, name);
    let is_pattern = exact.is_none() && OscPattern::is_pattern(name);
    let Some(pattern) = OscPattern::new(&name.to_lowercase()).filter(|_| is_pattern) else {
        return Vec::from_iter(exact);
    };
    let words = forth.dictionary.named().into_iter();
    let names = words.map(|xt| &forth.dictionary[xt]).filter_map(|word| {
        let is_own_quan = matches!(word.def, Def::Value(_)) && word.origin != Origin::default();
        is_own_quan.then(|| word.name.to_lowercase())
    });
    let matching = names.filter(|name| pattern.matches(name));
    matching
        .filter_map(|name| find_quan(forth, &name))
        .collect()
}

/// The address of the newest quan of this name, in any letter case. Helpers do not count.
pub fn find_quan(forth: &Machine, name: &str) -> Option<Addr> {
    let dictionary = &forth.dictionary;
    let internals = dictionary.built_in(built_in!("internals"));
    let mut words = dictionary.spelled(&name.to_lowercase()).iter().rev();
    words.find_map(|&xt| match dictionary[xt].def {
        Def::Value(addr) if dictionary[xt].vocabulary != internals => Some(addr),
        _ => None,
    })
}
