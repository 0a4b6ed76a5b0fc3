//! FORMULA behind the [`Language`] trait.

use std::ops::Range;
use std::sync::LazyLock;

use super::interpreter::FormulaInterpreter;
use super::{highlight, names, vocabulary};
use crate::lang::{Interpreter, Language, PromptStyle, Settings, TokenClass, WordIndex, WordInfo};
use crate::runtime::Runtime;

pub struct Formula;

impl Language for Formula {
    fn name(&self) -> &'static str {
        "FORMULA"
    }

    fn extension(&self) -> &'static str {
        "4th"
    }

    fn interpreter(&self, settings: Settings, runtime: &mut Runtime) -> Box<dyn Interpreter> {
        Box::new(FormulaInterpreter::new(settings, runtime))
    }

    fn words(&self) -> Vec<WordInfo> {
        static WORDS: LazyLock<Vec<WordInfo>> = LazyLock::new(vocabulary::built_in_words);
        WORDS.clone()
    }

    fn describe(&self, name: &str) -> Option<WordInfo> {
        let found = names::describe(name)?;
        let is_number = found.class == TokenClass::Number;
        Some(WordInfo {
            name: name.into(),
            vocabulary: if is_number { "forth" } else { "ap-defs" }.into(),
            family: "Names made by rule".into(),
            effect: found.effect.into(),
            help: found.help.into(),
            built_in: true,
            ..WordInfo::default()
        })
    }

    fn highlight(&self, line: &str, words: &WordIndex) -> Vec<(Range<usize>, TokenClass)> {
        highlight::highlight(line, words)
    }

    fn prompt_style(&self) -> Option<PromptStyle> {
        Some(PromptStyle {
            label: "ok> ",
            first_note: "60 $",
        })
    }
}
