//! d4 behind the [`Language`] trait.

use std::ops::Range;

use super::interpreter::D4Interpreter;
use super::{lexer, words};
use crate::lang::{Interpreter, Language, Settings, TokenClass, WordIndex, WordInfo};
use crate::runtime::Runtime;

pub struct D4;

impl Language for D4 {
    fn name(&self) -> &'static str {
        "d4"
    }

    fn extension(&self) -> &'static str {
        "d4"
    }

    fn interpreter(&self, settings: Settings, _: &mut Runtime) -> Box<dyn Interpreter> {
        Box::new(D4Interpreter::new(settings))
    }

    fn words(&self) -> Vec<WordInfo> {
        words::infos()
    }

    fn highlight(&self, line: &str, _: &WordIndex) -> Vec<(Range<usize>, TokenClass)> {
        lexer::classify(line)
    }
}
