//! A key with its modifiers, and its name in the config file and on the screen.

use std::fmt;
use std::str::FromStr;

use crossterm::event::{KeyCode, KeyModifiers};

const MODIFIERS: [(&str, KeyModifiers); 3] = [
    ("Ctrl", KeyModifiers::CONTROL),
    ("Alt", KeyModifiers::ALT),
    ("Shift", KeyModifiers::SHIFT),
];

const NAMES: [(&str, KeyCode); 15] = [
    ("Enter", KeyCode::Enter),
    ("Tab", KeyCode::Tab),
    ("Esc", KeyCode::Esc),
    ("Space", KeyCode::Char(' ')),
    ("Backspace", KeyCode::Backspace),
    ("Delete", KeyCode::Delete),
    ("Insert", KeyCode::Insert),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("PageUp", KeyCode::PageUp),
    ("PageDown", KeyCode::PageDown),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
];

/// A character never has Shift: it is already the shifted character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Chord {
    pub code: KeyCode,
    pub modifiers: KeyModifiers,
}

impl Chord {
    pub fn new(code: KeyCode, modifiers: KeyModifiers) -> Chord {
        let KeyCode::Char(mut c) = code else {
            return Chord { code, modifiers };
        };
        if modifiers.contains(KeyModifiers::CONTROL) {
            c.make_ascii_lowercase();
        } else if modifiers.contains(KeyModifiers::SHIFT) {
            c.make_ascii_uppercase();
        }
        Chord {
            code: KeyCode::Char(c),
            modifiers: modifiers - KeyModifiers::SHIFT,
        }
    }

    pub fn plain(code: KeyCode) -> Chord {
        Chord::new(code, KeyModifiers::NONE)
    }

    /// The character that the key types, if it types one.
    pub fn character(self) -> Option<char> {
        self.code.as_char().filter(|_| self.modifiers.is_empty())
    }

    /// The key for action 0-19 of a key table.
    pub fn of_action(action: u8) -> Chord {
        Chord::new(
            KeyCode::F(action % 10 + 1),
            if action < 10 {
                KeyModifiers::NONE
            } else {
                KeyModifiers::SHIFT
            },
        )
    }
}

impl FromStr for Chord {
    type Err = String;

    fn from_str(text: &str) -> Result<Chord, String> {
        let unknown = || {
            format!(
                "`{text}` is not a key; keys are written like `ctrl+b`, `alt+x`, `f12` or \
                 `shift+up`"
            )
        };
        let mut rest = text;
        let mut modifiers = KeyModifiers::NONE;
        while let Some((name, after)) = rest.split_once('+').filter(|(_, after)| !after.is_empty())
        {
            let &(_, modifier) = MODIFIERS
                .iter()
                .find(|(known, _)| known.eq_ignore_ascii_case(name))
                .ok_or_else(unknown)?;
            modifiers |= modifier;
            rest = after;
        }
        let named = NAMES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(rest))
            .map(|&(_, code)| code);
        let function = rest
            .strip_prefix(['f', 'F'])
            .and_then(|n| n.parse().ok())
            .filter(|n| (1..=12).contains(n));
        let code = named
            .or(function.map(KeyCode::F))
            .or(rest.parse().ok().map(KeyCode::Char))
            .ok_or_else(unknown)?;
        let chord = Chord::new(code, modifiers);
        if modifiers.contains(KeyModifiers::CONTROL) {
            match chord.code.as_char() {
                Some('h' | 'i' | 'j' | 'm' | '[') => {
                    return Err(format!(
                        "terminals cannot tell `{text}` from Backspace, Tab, Enter or Esc"
                    ));
                }
                Some('a'..='z' | ' ' | '\\' | ']' | '^' | '_') | None => {}
                Some(_) => return Err(format!("terminals do not send `{text}`")),
            }
        }
        Ok(chord)
    }
}

impl fmt::Display for Chord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, _) in MODIFIERS
            .iter()
            .filter(|(_, modifier)| self.modifiers.contains(*modifier))
        {
            write!(f, "{name}+")?;
        }
        match (NAMES.iter().find(|(_, code)| *code == self.code), self.code) {
            (Some((name, _)), _) => f.write_str(name),
            (_, KeyCode::Char(c)) if self.modifiers.contains(KeyModifiers::CONTROL) => {
                write!(f, "{}", c.to_ascii_uppercase())
            }
            (_, code) => write!(f, "{code}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_come_back_in_one_spelling() {
        let names = [
            ("ctrl+g", "Ctrl+G"),
            ("ALT++", "Alt++"),
            ("shift+f3", "Shift+F3"),
            ("shift+a", "A"),
            ("f", "f"),
        ];
        for (written, shown) in names {
            assert_eq!(written.parse::<Chord>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn refuses_keys_that_would_never_arrive() {
        for name in ["", "hyper+a", "f13", "ctrl+", "ctrl+m", "ctrl+1"] {
            assert!(name.parse::<Chord>().is_err(), "{name}");
        }
    }
}
