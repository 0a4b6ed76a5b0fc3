//! The word browser.

use std::cell::Cell;

use tui_input::{Input, InputRequest};

use crate::lang::{WordIndex, WordInfo};

/// The word browser.
pub struct Browser {
    pub query: Input,
    pub found: Vec<WordInfo>,
    pub index: usize,
    pub top: Cell<usize>,
}

impl Browser {
    pub fn new(words: &WordIndex) -> Browser {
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

    pub(super) fn write(&mut self, text: &str, words: &WordIndex) {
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

    pub(super) fn edit(&mut self, request: InputRequest, words: &WordIndex) {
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
