//! The text of the command line: editing, history and completion.

use tui_input::{Input, InputRequest};

use super::history::History;
use crate::console::keymap::Direction;
use crate::lang::{WordIndex, WordInfo};

/// The words that a fragment could become.
pub struct Completion {
    pub candidates: Vec<WordInfo>,
    pub chosen: Option<usize>,
}

/// A search backwards through the history.
pub struct Search {
    pub query: Input,
    pub failed: bool,
}

pub struct LineEditor {
    line: Input,
    history: History,
    completion: Option<Completion>,
    search: Option<Search>,
    recalled: Option<Recalled>,
}

/// An entry of the history that is on show.
struct Recalled {
    index: usize,
    /// What was being written before it.
    draft: String,
}

impl LineEditor {
    pub fn new(history: History) -> LineEditor {
        LineEditor {
            line: Input::default(),
            history,
            completion: None,
            search: None,
            recalled: None,
        }
    }

    /// May have several lines.
    pub fn text(&self) -> &str {
        self.line.value()
    }

    /// How many there are in the text, up to a limit.
    pub fn line_breaks(&self, most: u16) -> u16 {
        self.text().matches('\n').take(most.into()).count() as u16
    }

    pub fn completion(&self) -> Option<&Completion> {
        self.completion.as_ref()
    }

    pub fn search(&self) -> Option<&Search> {
        self.search.as_ref()
    }

    /// Adds a command to the history. Returns whether it was worth keeping.
    pub fn remember(&mut self, text: &str) -> bool {
        self.history.add(text)
    }

    /// In bytes.
    pub fn cursor(&self) -> usize {
        self.text()
            .char_indices()
            .nth(self.line.cursor())
            .map_or(self.text().len(), |(at, _)| at)
    }

    pub fn is_blank(&self) -> bool {
        self.text().is_empty() && self.search.is_none()
    }

    /// The last word at or before the cursor.
    pub fn word_at_cursor(&self) -> &str {
        let after = self.text()[self.cursor()..].find(char::is_whitespace);
        let end = after.map_or(self.text().len(), |length| self.cursor() + length);
        self.text()[..end]
            .split_whitespace()
            .next_back()
            .unwrap_or_default()
    }

    pub fn write(&mut self, text: &str) {
        let text: String = text
            .replace('\t', "  ")
            .chars()
            .filter(|&c| c == '\n' || !c.is_control())
            .collect();
        self.completion = None;
        match self.search {
            Some(_) => {
                for c in text.chars() {
                    self.edit(InputRequest::InsertChar(c));
                }
            }
            None => self.replace_before_cursor(0, &text),
        }
    }

    pub fn edit(&mut self, request: InputRequest) {
        self.completion = None;
        match (&mut self.search, request) {
            (Some(search), InputRequest::InsertChar(_) | InputRequest::DeletePrevChar) => {
                search.query.handle(request);
                self.search_before(self.history.entries().len());
            }
            _ => {
                self.search = None;
                self.line.handle(request);
            }
        }
    }

    pub fn clear(&mut self) {
        self.line.reset();
        self.completion = None;
        self.search = None;
        self.recalled = None;
    }

    /// Closes the list of completions or gives up the search, if there is one.
    pub fn dismiss(&mut self) -> bool {
        let searching = self.search.take().is_some();
        if searching {
            self.show(None);
        }
        self.completion.take().is_some() || searching
    }

    /// The text to run, unless the key only settles a completion.
    pub fn submit(&mut self) -> Option<String> {
        if self
            .completion
            .take()
            .is_some_and(|completion| completion.chosen.is_some())
        {
            self.write(" ");
            return None;
        }
        let text = self.text().to_string();
        self.clear();
        Some(text)
    }

    /// Steps through the completions if they are open, and else through the history.
    pub fn recall(&mut self, direction: Direction) {
        if self.completion.is_some() {
            return self.choose(direction);
        }
        self.search = None;
        let index = match direction {
            Direction::Backward => self.position().saturating_sub(1),
            Direction::Forward => self.position() + 1,
        };
        self.show((index < self.history.entries().len()).then_some(index));
    }

    pub fn search_older(&mut self) {
        self.completion = None;
        match self.search {
            Some(_) => self.search_before(self.position()),
            None => {
                self.search = Some(Search {
                    query: Input::default(),
                    failed: false,
                })
            }
        }
    }

    /// Whether there was a line to complete.
    pub fn complete(&mut self, words: &WordIndex) -> bool {
        if self.search.take().is_none() && !self.fragment().is_empty() {
            match self.completion {
                Some(_) => self.choose(Direction::Forward),
                None => self.offer(words.starting_with(self.fragment())),
            }
        }
        !self.is_blank()
    }

    fn offer(&mut self, candidates: Vec<WordInfo>) {
        let (Some(first), Some(last)) = (candidates.first(), candidates.last()) else {
            return;
        };
        let pairs = first.name.chars().zip(last.name.chars());
        let shared: String = pairs
            .take_while(|(a, b)| a.eq_ignore_ascii_case(b))
            .map(|(a, _)| a)
            .collect();
        self.replace_before_cursor(self.fragment().len(), &shared);
        match candidates.len() {
            1 => self.write(" "),
            _ => {
                self.completion = Some(Completion {
                    candidates,
                    chosen: None,
                })
            }
        }
    }

    fn choose(&mut self, direction: Direction) {
        let Some(Completion { candidates, chosen }) = &mut self.completion else {
            return;
        };
        let next = match (*chosen, direction) {
            (None, Direction::Forward) => 0,
            _ => direction.step_in_circle(chosen.unwrap_or(0), candidates.len()),
        };
        *chosen = Some(next);
        let name = candidates[next].name.clone();
        self.replace_before_cursor(self.fragment().len(), &name);
    }

    fn fragment(&self) -> &str {
        self.text()[..self.cursor()]
            .rsplit(char::is_whitespace)
            .next()
            .unwrap_or_default()
    }

    fn replace_before_cursor(&mut self, bytes: usize, text: &str) {
        let (before, after) = self.text().split_at(self.cursor());
        let before = before[..before.len() - bytes].to_string() + text;
        let cursor = before.chars().count();
        let whole = before + after;
        self.line = std::mem::take(&mut self.line)
            .with_value(whole)
            .with_cursor(cursor);
    }

    fn position(&self) -> usize {
        self.recalled
            .as_ref()
            .map_or(self.history.entries().len(), |recalled| recalled.index)
    }

    fn search_before(&mut self, end: usize) {
        let Some(search) = &mut self.search else {
            return;
        };
        let query = search.query.value().to_lowercase();
        let found = self.history.entries()[..end]
            .iter()
            .rposition(|entry| entry.to_lowercase().contains(&query));
        search.failed = found.is_none();
        if found.is_some() {
            self.show(found);
        }
    }

    /// Puts an entry on the line, or for `None` what was being written.
    fn show(&mut self, entry: Option<usize>) {
        let draft = match self.recalled.take() {
            Some(recalled) => recalled.draft,
            None => self.text().to_string(),
        };
        match entry {
            Some(index) => {
                self.line = Input::new(self.history.entries()[index].clone());
                self.recalled = Some(Recalled { index, draft });
            }
            None => self.line = Input::new(draft),
        }
    }
}
