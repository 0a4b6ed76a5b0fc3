//! AMPLE behind the [`Language`] trait.

use std::ops::Range;

use super::{lexer, words};
use crate::lang::{Language, PromptStyle, TokenClass, WordIndex, WordInfo};

pub struct Ample;

impl Language for Ample {
    fn name(&self) -> &'static str {
        "AMPLE"
    }

    fn extension(&self) -> &'static str {
        "ample"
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
