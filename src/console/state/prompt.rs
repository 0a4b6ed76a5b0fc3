//! The command line: editing, history and completion.

use tui_input::{Input, InputRequest};

use super::History;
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

pub struct Prompt {
    line: Input,
    pub history: History,
    pub completion: Option<Completion>,
    pub search: Option<Search>,
    /// The entry on show, and what was being written before it.
    recalled: Option<(usize, String)>,
}

impl Prompt {
    pub fn new(history: History) -> Prompt {
        Prompt {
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
    pub fn word_in_hand(&self) -> &str {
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
            Some(_) => text
                .chars()
                .for_each(|c| self.edit(InputRequest::InsertChar(c))),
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
        (self.completion, self.search, self.recalled) = (None, None, None);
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
    pub fn recall(&mut self, older: bool) {
        if self.completion.is_some() {
            return self.choose(!older);
        }
        self.search = None;
        let (at, count) = (self.position(), self.history.entries().len());
        self.show(
            Some(if older { at.saturating_sub(1) } else { at + 1 }).filter(|&index| index < count),
        );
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
                Some(_) => self.choose(true),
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

    fn choose(&mut self, forwards: bool) {
        let Some(Completion { candidates, chosen }) = &mut self.completion else {
            return;
        };
        let count = candidates.len();
        let next = if forwards {
            chosen.map_or(0, |at| at + 1)
        } else {
            chosen.unwrap_or(0) + count - 1
        } % count;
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
        let (cursor, whole) = (before.chars().count(), before + after);
        self.line = std::mem::take(&mut self.line)
            .with_value(whole)
            .with_cursor(cursor);
    }

    fn position(&self) -> usize {
        self.recalled
            .as_ref()
            .map_or(self.history.entries().len(), |(index, _)| *index)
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
        let draft = self
            .recalled
            .take()
            .map_or_else(|| self.text().to_string(), |(_, draft)| draft);
        self.line = Input::new(
            entry
                .map_or(&draft, |index| &self.history.entries()[index])
                .clone(),
        );
        self.recalled = entry.map(|index| (index, draft));
    }
}
