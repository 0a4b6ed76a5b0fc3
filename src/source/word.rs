//! The record in which a built-in word of any language is declared.
//!
//! Help, completion, highlighting and the reference pages are all made from these records. They are
//! declared here, below the languages, because the Forth machine declares its standard words in
//! them too.

/// A built-in word. `B` is the language's own way of saying what a word does.
#[derive(Debug)]
pub struct WordRecord<B> {
    pub name: &'static str,
    /// What it takes from the stack and leaves there, such as `( a b -- sum )`.
    pub effect: &'static str,
    pub help: &'static str,
    /// Code that uses the word. A test runs it.
    pub example: Option<&'static str>,
    pub body: B,
}

/// Words that belong together: one section of a language's reference.
#[derive(Debug)]
pub struct WordFamily<B: 'static> {
    pub title: &'static str,
    pub vocabulary: &'static str,
    pub words: &'static [WordRecord<B>],
}

/// What help and completion show of a word, whether it is built in or defined by a piece.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WordInfo {
    pub name: String,
    pub vocabulary: String,
    /// The section of the reference; for a user's word, its file.
    pub family: String,
    pub effect: String,
    pub help: String,
    pub example: String,
    pub built_in: bool,
    /// Whether it runs while a definition is being compiled.
    pub immediate: bool,
}

impl<B> WordFamily<B> {
    pub fn infos(&self) -> impl Iterator<Item = WordInfo> {
        self.words.iter().map(|word| WordInfo {
            name: word.name.into(),
            vocabulary: self.vocabulary.into(),
            family: self.title.into(),
            effect: word.effect.into(),
            help: word.help.into(),
            example: word.example.unwrap_or_default().into(),
            built_in: true,
            immediate: false,
        })
    }
}
