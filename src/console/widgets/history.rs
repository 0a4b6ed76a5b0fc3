//! Earlier commands, and their form in the history file.
//!
//! The file is plain text, oldest first. A line that begins with a tab continues the entry above
//! it.

#[derive(Default)]
pub struct History(Vec<String>);

impl History {
    pub const CAPACITY: usize = 1000;

    pub fn parse(text: &str) -> History {
        let mut entries: Vec<String> = Vec::new();
        for line in text.lines() {
            let clean = line.replace(char::is_control, "");
            match entries.last_mut().filter(|_| line.starts_with('\t')) {
                Some(entry) => entry.extend(["\n", &clean]),
                None => entries.push(clean),
            }
        }
        let mut history = History::default();
        for entry in entries.iter() {
            history.add(entry);
        }
        history
    }

    /// An entry as the file holds it.
    pub fn record(entry: &str) -> String {
        entry.replace('\n', "\n\t") + "\n"
    }

    pub fn entries(&self) -> &[String] {
        &self.0
    }

    /// Whether it was worth keeping: blanks and repeats are not.
    pub fn add(&mut self, entry: &str) -> bool {
        let new = !entry.trim().is_empty() && self.0.last().is_none_or(|last| last != entry);
        if new {
            self.0.push(entry.into());
            self.0
                .drain(..self.0.len().saturating_sub(History::CAPACITY));
        }
        new
    }
}
