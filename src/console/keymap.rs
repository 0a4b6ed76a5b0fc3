//! Which key does what. Each action is declared once, and the page of keys is made from these tables.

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
pub enum Line {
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
pub enum Move {
    NextPane,
    PreviousPane,
    Back,
    /// Downwards.
    By(isize),
    /// Downwards.
    Pages(isize),
    Left,
    Right,
}

/// What can be done to the selected process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Mute,
    Solo,
    Pause,
    Kill,
    Inspect,
}

/// An action's record.
pub struct Entry<A> {
    pub action: A,
    /// In the config file, or on a button.
    pub name: &'static str,
    /// Separated by spaces.
    pub keys: &'static str,
    /// Empty for what goes without saying.
    pub help: &'static str,
}

impl<A> Entry<A> {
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
) -> Entry<A> {
    Entry {
        action,
        name,
        keys,
        help,
    }
}

const fn entry<A>(action: A, keys: &'static str, help: &'static str) -> Entry<A> {
    named(action, "", keys, help)
}

pub const ACTIONS: &[Entry<Action>] = &[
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

pub const LINE: &[Entry<Line>] = &[
    entry(Line::Submit, "enter", "run the line"),
    entry(Line::Break, "alt+enter", "add a line"),
    entry(Line::Complete, "tab", "complete the word"),
    entry(Line::Older, "up ctrl+p", "older command"),
    entry(Line::Newer, "down ctrl+n", "newer command"),
    entry(Line::Search, "ctrl+r", "search the history"),
    entry(
        Line::Edit(InputRequest::DeletePrevWord),
        "ctrl+w alt+backspace",
        "",
    ),
    entry(Line::Edit(InputRequest::DeleteNextWord), "alt+d", ""),
    entry(Line::Edit(InputRequest::DeleteFromStart), "ctrl+u", ""),
    entry(Line::Edit(InputRequest::DeleteTillEnd), "ctrl+k", ""),
    entry(Line::Edit(InputRequest::Yank), "ctrl+y", ""),
    entry(Line::Edit(InputRequest::DeletePrevChar), "backspace", ""),
    entry(
        Line::Edit(InputRequest::DeleteNextChar),
        "delete ctrl+d",
        "",
    ),
    entry(Line::Edit(InputRequest::GoToPrevChar), "left ctrl+b", ""),
    entry(Line::Edit(InputRequest::GoToNextChar), "right", ""),
    entry(
        Line::Edit(InputRequest::GoToPrevWord),
        "ctrl+left alt+left alt+b",
        "",
    ),
    entry(
        Line::Edit(InputRequest::GoToNextWord),
        "ctrl+right alt+right alt+f",
        "",
    ),
    entry(Line::Edit(InputRequest::GoToStart), "home ctrl+a", ""),
    entry(Line::Edit(InputRequest::GoToEnd), "end ctrl+e", ""),
];

/// Beyond either end of any pane.
const FAR: isize = 1 << 30;

pub const MOVES: &[Entry<Move>] = &[
    entry(Move::NextPane, "tab", "next pane (on an empty line)"),
    entry(Move::PreviousPane, "shift+tab", "previous pane"),
    entry(Move::Back, "esc", "back to the command line"),
    entry(Move::Pages(-1), "pageup", "scroll back"),
    entry(Move::Pages(1), "pagedown", "scroll on"),
    entry(Move::Left, "left", "fold a group; previous file"),
    entry(Move::Right, "right", "unfold a group; next file"),
    entry(Move::By(-1), "up", ""),
    entry(Move::By(1), "down", ""),
    entry(Move::By(-FAR), "home", ""),
    entry(Move::By(FAR), "end", ""),
];

pub const VERBS: &[Entry<Verb>] = &[
    named(Verb::Mute, "mute", "m", "mute, keeping time"),
    named(Verb::Solo, "solo", "s", "solo"),
    named(Verb::Pause, "pause", "p space", "suspend or resume"),
    named(
        Verb::Inspect,
        "inspect",
        "i enter",
        "inspect stacks and pquans",
    ),
    named(Verb::Kill, "Kill", "K delete", "kill"),
];

pub fn look_up<A: Copy>(table: &[Entry<A>], chord: Chord) -> Option<A> {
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
        for (action, stand_in) in (0..).zip("1234567890!@#$%^&*()".chars()) {
            keys.insert(Chord::of_action(action), Binding::Table(action));
            keys.insert(
                Chord::new(KeyCode::Char(stand_in), KeyModifiers::ALT),
                Binding::Table(action),
            );
        }
        for entry in ACTIONS {
            keys.extend(
                entry
                    .chords()
                    .map(|chord| (chord, Binding::Console(entry.action))),
            );
        }
        Keymap(keys)
    }
}

impl Keymap {
    pub fn get(&self, chord: Chord) -> Option<&Binding> {
        self.0.get(&chord)
    }

    /// `None` frees the key. The keys without which one could not stop, quit or run a line are refused.
    pub fn bind(&mut self, chord: Chord, binding: Option<Binding>) -> Result<(), String> {
        let vital = ["Ctrl+G", "Ctrl+Q", "Enter", "Esc"].contains(&chord.to_string().as_str());
        if vital && self.get(chord) != binding.as_ref() {
            return Err(format!("{chord} cannot be given another meaning"));
        }
        self.0.remove(&chord);
        self.0.extend(binding.map(|binding| (chord, binding)));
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
        let local = LINE
            .iter()
            .flat_map(Entry::chords)
            .chain(MOVES.iter().flat_map(Entry::chords));
        for chord in local.chain(VERBS.iter().flat_map(Entry::chords)) {
            assert_eq!(Keymap::default().get(chord), None, "{chord}");
        }
    }

    #[test]
    fn the_manual_has_every_action() {
        let (keys, config) = (
            include_str!("../../docs/console.md"),
            include_str!("../../docs/config.md"),
        );
        for entry in ACTIONS {
            assert!(
                config.contains(&format!("`{}`", entry.name)),
                "{}",
                entry.name
            );
            entry.chords().for_each(|chord| {
                assert!(
                    keys.to_lowercase()
                        .contains(&chord.to_string().to_lowercase()),
                    "{chord}"
                )
            });
        }
    }
}
