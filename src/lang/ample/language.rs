//! AMPLE behind the [`Language`] trait.

use std::ops::Range;

use super::interpreter::AmpleInterpreter;
use super::{lexer, words};
use crate::lang::{Interpreter, Language, PromptStyle, Settings, TokenClass, WordIndex, WordInfo};
use crate::runtime::Runtime;

pub struct Ample;

impl Language for Ample {
    fn name(&self) -> &'static str {
        "AMPLE"
    }

    fn extension(&self) -> &'static str {
        "ample"
    }

    fn interpreter(&self, settings: Settings, _: &mut Runtime) -> Box<dyn Interpreter> {
        Box::new(AmpleInterpreter::new(settings))
    }

    fn words(&self) -> Vec<WordInfo> {
        words::infos()
    }

    fn highlight(&self, line: &str, words: &WordIndex) -> Vec<(Range<usize>, TokenClass)> {
        lexer::classify(line, words.user_names())
    }

    fn prompt_style(&self) -> Option<PromptStyle> {
        Some(PromptStyle {
            label: "ample> ",
            first_note: "0:C^",
        })
    }
}
