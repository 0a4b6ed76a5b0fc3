//! Turns `crossterm`'s events into input, for Windows, where the console gives no bytes.
//!
//! A paste arrives there as keys. It is told from typing by its speed, so that its lines do not run
//! one by one, and its tabs do not complete words.

use std::mem;
use std::time::Duration;

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Position;

use super::{Button, Chord, Gesture, Input, MAX_PASTE_BYTES};

/// Text that comes with no gap as long as this was not typed. Each typed character waits so long.
const TYPING_GAP: Duration = Duration::from_millis(3);
/// A long paste comes in parts, and this much silence ends it.
const PASTE_GAP: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct EventDecoder {
    /// The text since the last gap, with a carriage return for Enter.
    burst: String,
}

impl EventDecoder {
    /// Text is held back until [`EventDecoder::flush`] or other input. Nothing else ever waits.
    pub fn feed(&mut self, event: &Event) -> Vec<Input> {
        let Some(input) = input_of(event) else {
            return Vec::new();
        };
        match self.text_of(&input) {
            Some(c) => {
                // One character over the limit is kept, to show that the paste was too long.
                if self.burst.len() <= MAX_PASTE_BYTES {
                    self.burst.push(c);
                }
                Vec::new()
            }
            // A hand on the mouse must not cut a paste in two.
            None if matches!(input, Input::Mouse(Gesture::Move, _)) && self.is_paste() => {
                vec![input]
            }
            None => {
                let mut inputs = self.flush();
                inputs.push(input);
                inputs
            }
        }
    }

    /// How long a silence ends the text that is held back, if any is.
    pub fn timeout(&self) -> Option<Duration> {
        let gap = if self.is_paste() {
            PASTE_GAP
        } else {
            TYPING_GAP
        };
        (!self.burst.is_empty()).then_some(gap)
    }

    /// Gives the text that is held back, as a paste or as keys.
    pub fn flush(&mut self) -> Vec<Input> {
        let is_paste = self.is_paste();
        let text = mem::take(&mut self.burst);
        if text.len() > MAX_PASTE_BYTES {
            return vec![Input::PasteTooLong];
        }
        if is_paste {
            return vec![Input::Paste(text)];
        }
        let code_of = |c| match c {
            '\r' => KeyCode::Enter,
            '\t' => KeyCode::Tab,
            c => KeyCode::Char(c),
        };
        let keys = text.chars().map(code_of).map(Chord::plain);
        keys.map(Input::Key).collect()
    }

    /// Only text that goes on after an Enter or a Tab counts. A single line with its Enter may have
    /// been typed while this thread was held up, and is run.
    fn is_paste(&self) -> bool {
        let first = self.burst.find(['\r', '\n', '\t']);
        first.is_some_and(|at| at + 1 < self.burst.len())
    }

    fn text_of(&self, input: &Input) -> Option<char> {
        let Input::Key(chord) = input else {
            return None;
        };
        match (chord.code, chord.modifiers) {
            (KeyCode::Enter, KeyModifiers::NONE) => Some('\r'),
            // This is how a pasted line feed arrives.
            (KeyCode::Enter, KeyModifiers::CONTROL) if !self.burst.is_empty() => {
                Some(if self.burst.ends_with('\r') {
                    '\n'
                } else {
                    '\r'
                })
            }
            (KeyCode::Tab, KeyModifiers::NONE) => Some('\t'),
            _ => chord.character(),
        }
    }
}

/// The input that one event stands for, if any.
pub fn input_of(event: &Event) -> Option<Input> {
    match event {
        // Windows also reports each key as it rises.
        Event::Key(key) if key.kind != KeyEventKind::Release => chord_of(key).map(Input::Key),
        Event::Mouse(mouse) => {
            let at = Position::new(mouse.column, mouse.row);
            Some(Input::Mouse(gesture_of(mouse)?, at))
        }
        _ => None,
    }
}

fn chord_of(key: &KeyEvent) -> Option<Chord> {
    let alt_gr = KeyModifiers::CONTROL | KeyModifiers::ALT;
    let c = match key.code {
        KeyCode::BackTab => return Some(Chord::new(KeyCode::Tab, KeyModifiers::SHIFT)),
        KeyCode::Char(c) if c.is_control() => return None,
        KeyCode::Char(c) => c,
        code => return Some(Chord::new(code, key.modifiers)),
    };
    // The character is shifted already, and with Caps Lock on, Shift has made it small.
    let held = key.modifiers - KeyModifiers::SHIFT;
    let code = match (c.to_ascii_lowercase(), held) {
        // AltGr is reported as Ctrl+Alt, and on many layouts it types `[`, `@`, `~` and `|`.
        _ if held == alt_gr && !c.is_ascii_alphanumeric() => key.code,
        // As in a Unix terminal, so that one config file serves both.
        ('h', KeyModifiers::CONTROL) => KeyCode::Backspace,
        ('i', KeyModifiers::CONTROL) => KeyCode::Tab,
        ('j' | 'm', KeyModifiers::CONTROL) => KeyCode::Enter,
        ('[', KeyModifiers::CONTROL) => KeyCode::Esc,
        _ => return Some(Chord::new(key.code, held)),
    };
    Some(Chord::plain(code))
}

fn gesture_of(mouse: &MouseEvent) -> Option<Gesture> {
    let button_of = |button| match button {
        MouseButton::Left => Button::Left,
        MouseButton::Middle => Button::Middle,
        MouseButton::Right => Button::Right,
    };
    Some(match mouse.kind {
        MouseEventKind::Down(button) => Gesture::Press(button_of(button)),
        MouseEventKind::Up(button) => Gesture::Release(Some(button_of(button))),
        MouseEventKind::Drag(_) | MouseEventKind::Moved => Gesture::Move,
        MouseEventKind::ScrollUp => Gesture::WheelUp,
        MouseEventKind::ScrollDown => Gesture::WheelDown,
        MouseEventKind::ScrollLeft | MouseEventKind::ScrollRight => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const NONE: KeyModifiers = KeyModifiers::NONE;
    const SHIFT: KeyModifiers = KeyModifiers::SHIFT;
    const CTRL: KeyModifiers = KeyModifiers::CONTROL;
    const ALT: KeyModifiers = KeyModifiers::ALT;

    /// Presses a key and lets it rise.
    fn strike(decoder: &mut EventDecoder, code: KeyCode, modifiers: KeyModifiers) -> Vec<Input> {
        [KeyEventKind::Press, KeyEventKind::Release]
            .map(|kind| Event::Key(KeyEvent::new_with_kind(code, modifiers, kind)))
            .iter()
            .flat_map(|event| decoder.feed(event))
            .collect()
    }

    /// A decoder that has had this text with no gap.
    fn after_burst(text: &str) -> EventDecoder {
        let mut decoder = EventDecoder::default();
        for c in text.chars() {
            let (code, modifiers) = match c {
                '\r' => (KeyCode::Enter, NONE),
                '\n' => (KeyCode::Enter, CTRL),
                '\t' => (KeyCode::Tab, NONE),
                c => (KeyCode::Char(c), NONE),
            };
            assert_eq!(strike(&mut decoder, code, modifiers), []);
        }
        decoder
    }

    fn keys(names: &str) -> Vec<Input> {
        let chords = names.split(' ').map(|name| name.parse().unwrap());
        chords.map(Input::Key).collect()
    }

    fn mouse(kind: MouseEventKind) -> Event {
        Event::Mouse(MouseEvent {
            kind,
            column: 4,
            row: 1,
            modifiers: NONE,
        })
    }

    #[test]
    fn each_key_acts_once_under_the_name_that_it_has_on_unix() {
        let cases = [
            (KeyCode::F(3), SHIFT, "shift+f3"),
            (KeyCode::BackTab, SHIFT, "shift+tab"),
            (KeyCode::Enter, ALT, "alt+enter"),
            (KeyCode::Enter, CTRL, "ctrl+enter"),
            (KeyCode::Char('!'), ALT | SHIFT, "alt+!"),
            (KeyCode::Char('K'), SHIFT, "K"),
            (KeyCode::Char('h'), CTRL, "backspace"),
            (KeyCode::Char('x'), CTRL | ALT, "ctrl+alt+x"),
            // With Caps Lock.
            (KeyCode::Char('G'), CTRL, "ctrl+g"),
            (KeyCode::Char('k'), SHIFT, "k"),
            // With AltGr.
            (KeyCode::Char('['), CTRL | ALT, "["),
            (KeyCode::Char('Ł'), CTRL | ALT | SHIFT, "Ł"),
        ];
        for (code, modifiers, name) in cases {
            let mut decoder = EventDecoder::default();
            let inputs = [strike(&mut decoder, code, modifiers), decoder.flush()].concat();
            assert_eq!(inputs, keys(name), "{name}");
        }
    }

    #[test]
    fn one_line_is_typed_and_several_are_pasted() {
        assert_eq!(after_burst("a b\r").flush(), keys("a space b enter"));
        assert_eq!(after_burst("a\t").flush(), keys("a tab"));
        for text in ["a\rb", "a\r\nb\r\n", "\ta"] {
            assert_eq!(after_burst(text).flush(), [Input::Paste(text.into())]);
        }
        assert_eq!(after_burst("a\nb").flush(), [Input::Paste("a\rb".into())]);
        let long = "x\r".repeat(MAX_PASTE_BYTES);
        assert_eq!(after_burst(&long).flush(), [Input::PasteTooLong]);
    }

    #[test]
    fn only_text_waits_for_a_gap() {
        let mut decoder = after_burst("a");
        assert_eq!(decoder.timeout(), Some(TYPING_GAP));
        let inputs = strike(&mut decoder, KeyCode::Char('g'), CTRL);
        assert_eq!(inputs, keys("a ctrl+g"));
        assert_eq!(decoder.timeout(), None);
    }

    #[test]
    fn the_mouse_moves_during_a_paste_and_a_click_ends_it() {
        let at = Position::new(4, 1);
        let mut decoder = after_burst("a\rb");
        assert_eq!(
            decoder.feed(&mouse(MouseEventKind::Moved)),
            [Input::Mouse(Gesture::Move, at)]
        );
        assert_eq!(
            decoder.feed(&mouse(MouseEventKind::Down(MouseButton::Right))),
            [
                Input::Paste("a\rb".into()),
                Input::Mouse(Gesture::Press(Button::Right), at)
            ]
        );
    }
}
