//! d4 behind the [`Language`] trait.

use std::ops::Range;

use super::{lexer, words};
use crate::lang::{Language, TokenClass, WordIndex, WordInfo};

pub struct D4;

impl Language for D4 {
    fn name(&self) -> &'static str {
        "d4"
    }

    fn extension(&self) -> &'static str {
        "d4"
    }

    fn words(&self) -> Vec<WordInfo> {
        words::infos()
    }

    fn highlight(&self, line: &str, _: &WordIndex) -> Vec<(Range<usize>, TokenClass)> {
        lexer::classify(line)
    }
}
