//! Which key does what. Each action is declared once, and the page of keys is made from these
//! tables.

use std::collections::HashMap;

use crossterm::event::{KeyCode, KeyModifiers};
use tui_input::InputRequest;

use super::input::Chord;
use crate::engine::Slider;

/// What a key can do wherever the focus is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Panic,
    Quit,
    Interrupt,
    NextTable,
    Reload,
    Revert,
    Edit,
    View,
    Zoom,
    Words,
    Keys,
    Redraw,
    Language,
    Slide(Slider, i32),
}

/// What a key does on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineAction {
    Submit,
    Break,
    Complete,
    Older,
    Newer,
    Search,
    Edit(InputRequest),
}

/// What a key does in a pane, or in a page that covers the panes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Navigation {
    /// To the next or the previous pane.
    Focus(Direction),
    Back,
    /// Downwards.
    By(isize),
    /// Downwards.
    Pages(isize),
    Sideways(Direction),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Backward,
    Forward,
}

impl Direction {
    /// The neighbour of an index among `count` items, where the first follows the last.
    pub fn step_in_circle(self, index: usize, count: usize) -> usize {
        match self {
            Direction::Backward => (index + count - 1) % count,
            Direction::Forward => (index + 1) % count,
        }
    }
}

/// What can be done to the selected process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProcessAction {
    Mute,
    Solo,
    Pause,
    Kill,
    Inspect,
}

/// An action's record.
pub struct KeyEntry<A> {
    pub action: A,
    /// In the config file, or on a button.
    pub name: &'static str,
    /// Separated by spaces.
    pub keys: &'static str,
    /// Empty for what goes without saying.
    pub help: &'static str,
}

impl<A> KeyEntry<A> {
    pub fn chords(&self) -> impl Iterator<Item = Chord> + use<A> {
        self.keys
            .split(' ')
            .map(|name| name.parse().expect("built-in keys are well spelt"))
    }
}

const fn named<A>(
    action: A,
    name: &'static str,
    keys: &'static str,
    help: &'static str,
) -> KeyEntry<A> {
    KeyEntry {
        action,
        name,
        keys,
        help,
    }
}

const fn entry<A>(action: A, keys: &'static str, help: &'static str) -> KeyEntry<A> {
    named(action, "", keys, help)
}

pub const ACTIONS: &[KeyEntry<Action>] = &[
    named(Action::Panic, "panic", "ctrl+g", "panic: stop everything"),
    named(
        Action::Interrupt,
        "interrupt",
        "ctrl+c",
        "interrupt the command",
    ),
    named(Action::NextTable, "next-table", "ctrl+t", "next key table"),
    named(Action::Edit, "edit", "ctrl+o", "open the piece in $EDITOR"),
    named(Action::Reload, "reload", "ctrl+s", "reload the piece now"),
    named(Action::Revert, "revert", "ctrl+z", "go back a version"),
    named(Action::View, "view", "ctrl+v", "source, roll or both"),
    named(Action::Zoom, "zoom", "ctrl+x", "zoom the focused pane"),
    named(Action::Words, "words", "ctrl+f", "find a word"),
    named(Action::Keys, "keys", "f12 alt+h", "this page"),
    named(Action::Redraw, "redraw", "ctrl+l", "redraw the screen"),
    named(Action::Quit, "quit", "ctrl+q", "quit"),
    named(
        Action::Language,
        "language",
        "alt+a",
        "type AMPLE or FORMULA",
    ),
    named(
        Action::Slide(Slider::Volume, 8),
        "louder",
        "alt+up",
        "AMPLE volume up",
    ),
    named(
        Action::Slide(Slider::Volume, -8),
        "softer",
        "alt+down",
        "AMPLE volume down",
    ),
    named(
        Action::Slide(Slider::Tempo, 4),
        "faster",
        "alt+.",
        "AMPLE tempo up",
    ),
    named(
        Action::Slide(Slider::Tempo, -4),
        "slower",
        "alt+,",
        "AMPLE tempo down",
    ),
];

pub const LINE_KEYS: &[KeyEntry<LineAction>] = &[
    entry(LineAction::Submit, "enter", "run the line"),
    entry(LineAction::Break, "alt+enter", "add a line"),
    entry(LineAction::Complete, "tab", "complete the word"),
    entry(LineAction::Older, "up ctrl+p", "older command"),
    entry(LineAction::Newer, "down ctrl+n", "newer command"),
    entry(LineAction::Search, "ctrl+r", "search the history"),
    entry(
        LineAction::Edit(InputRequest::DeletePrevWord),
        "ctrl+w alt+backspace",
        "",
    ),
    entry(LineAction::Edit(InputRequest::DeleteNextWord), "alt+d", ""),
    entry(
        LineAction::Edit(InputRequest::DeleteFromStart),
        "ctrl+u",
        "",
    ),
    entry(LineAction::Edit(InputRequest::DeleteTillEnd), "ctrl+k", ""),
    entry(LineAction::Edit(InputRequest::Yank), "ctrl+y", ""),
    entry(
        LineAction::Edit(InputRequest::DeletePrevChar),
        "backspace",
        "",
    ),
    entry(
        LineAction::Edit(InputRequest::DeleteNextChar),
        "delete ctrl+d",
        "",
    ),
    entry(
        LineAction::Edit(InputRequest::GoToPrevChar),
        "left ctrl+b",
        "",
    ),
    entry(LineAction::Edit(InputRequest::GoToNextChar), "right", ""),
    entry(
        LineAction::Edit(InputRequest::GoToPrevWord),
        "ctrl+left alt+left alt+b",
        "",
    ),
    entry(
        LineAction::Edit(InputRequest::GoToNextWord),
        "ctrl+right alt+right alt+f",
        "",
    ),
    entry(LineAction::Edit(InputRequest::GoToStart), "home ctrl+a", ""),
    entry(LineAction::Edit(InputRequest::GoToEnd), "end ctrl+e", ""),
];

/// Beyond either end of any pane.
const FAR: isize = 1 << 30;

pub const NAVIGATION_KEYS: &[KeyEntry<Navigation>] = &[
    entry(
        Navigation::Focus(Direction::Forward),
        "tab",
        "next pane (on an empty line)",
    ),
    entry(
        Navigation::Focus(Direction::Backward),
        "shift+tab",
        "previous pane",
    ),
    entry(Navigation::Back, "esc", "back to the command line"),
    entry(Navigation::Pages(-1), "pageup", "scroll back"),
    entry(Navigation::Pages(1), "pagedown", "scroll on"),
    entry(
        Navigation::Sideways(Direction::Backward),
        "left",
        "fold a group; previous file",
    ),
    entry(
        Navigation::Sideways(Direction::Forward),
        "right",
        "unfold a group; next file",
    ),
    entry(Navigation::By(-1), "up", ""),
    entry(Navigation::By(1), "down", ""),
    entry(Navigation::By(-FAR), "home", ""),
    entry(Navigation::By(FAR), "end", ""),
];

pub const PROCESS_KEYS: &[KeyEntry<ProcessAction>] = &[
    named(ProcessAction::Mute, "mute", "m", "mute, keeping time"),
    named(ProcessAction::Solo, "solo", "s", "solo"),
    named(
        ProcessAction::Pause,
        "pause",
        "p space",
        "suspend or resume",
    ),
    named(
        ProcessAction::Inspect,
        "inspect",
        "i enter",
        "inspect stacks and pquans",
    ),
    named(ProcessAction::Kill, "Kill", "K delete", "kill"),
];

pub fn look_up<A: Copy>(table: &[KeyEntry<A>], chord: Chord) -> Option<A> {
    table
        .iter()
        .find(|entry| entry.chords().any(|known| known == chord))
        .map(|entry| entry.action)
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Binding {
    Console(Action),
    /// Action 0-19 of the active key table.
    Table(u8),
    Code(String),
}

/// The keys that work everywhere, and that the config file can change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Keymap(HashMap<Chord, Binding>);

impl Default for Keymap {
    fn default() -> Keymap {
        let mut keys = HashMap::new();
        // Alt with a digit stands in for the function keys, which some terminals keep for
        // themselves.
        for (action, stand_in) in (0..).zip("1234567890!@#$%^&*()".chars()) {
            keys.insert(Chord::of_action(action), Binding::Table(action));
            keys.insert(
                Chord::new(KeyCode::Char(stand_in), KeyModifiers::ALT),
                Binding::Table(action),
            );
        }
        for entry in ACTIONS {
            for chord in entry.chords() {
                keys.insert(chord, Binding::Console(entry.action));
            }
        }
        Keymap(keys)
    }
}

impl Keymap {
    pub fn get(&self, chord: Chord) -> Option<&Binding> {
        self.0.get(&chord)
    }

    /// `None` frees the key. The keys without which one could not stop, quit or run a line are
    /// refused.
    pub fn bind(&mut self, chord: Chord, binding: Option<Binding>) -> Result<(), String> {
        let vital = ["Ctrl+G", "Ctrl+Q", "Enter", "Esc"].contains(&chord.to_string().as_str());
        if vital && self.get(chord) != binding.as_ref() {
            return Err(format!("{chord} cannot be given another meaning"));
        }
        match binding {
            Some(binding) => self.0.insert(chord, binding),
            None => self.0.remove(&chord),
        };
        Ok(())
    }

    /// The names of the keys for an action, shortest first.
    pub fn keys_for(&self, action: Action) -> Vec<String> {
        let bound = self
            .0
            .iter()
            .filter(|(_, binding)| **binding == Binding::Console(action));
        let mut names: Vec<String> = bound.map(|(chord, _)| chord.to_string()).collect();
        names.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        names
    }

    /// The name and the code of each key that runs code, in order of name.
    pub fn code_keys(&self) -> Vec<(String, &str)> {
        let mut keys = Vec::new();
        for (chord, binding) in &self.0 {
            if let Binding::Code(code) = binding {
                keys.push((chord.to_string(), code.as_str()));
            }
        }
        keys.sort();
        keys
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_global_key_hides_a_local_one() {
        let local = LINE_KEYS
            .iter()
            .flat_map(KeyEntry::chords)
            .chain(NAVIGATION_KEYS.iter().flat_map(KeyEntry::chords));
        for chord in local.chain(PROCESS_KEYS.iter().flat_map(KeyEntry::chords)) {
            assert_eq!(Keymap::default().get(chord), None, "{chord}");
        }
    }

    #[test]
    fn the_manual_has_every_action() {
        let keys = include_str!("../../docs/console.md");
        let config = include_str!("../../docs/config.md");
        for entry in ACTIONS {
            assert!(
                config.contains(&format!("`{}`", entry.name)),
                "{}",
                entry.name
            );
            for chord in entry.chords() {
                assert!(
                    keys.to_lowercase()
                        .contains(&chord.to_string().to_lowercase()),
                    "{chord}"
                );
            }
        }
    }
}
