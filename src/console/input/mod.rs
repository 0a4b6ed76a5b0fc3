//! What a performer does at the terminal: keys, the mouse and pasted text.

mod chord;
mod decode;

pub use chord::Chord;
pub use decode::{Decoder, MAX_PASTE_BYTES, TerminalKind};
use ratatui::layout::Position;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Key(Chord),
    Mouse(Gesture, Position),
    Paste(String),
    /// A paste of more than [`MAX_PASTE_BYTES`].
    PasteTooLong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gesture {
    Press(Button),
    /// The oldest mouse protocol does not say which button rose.
    Release(Option<Button>),
    Move,
    WheelUp,
    WheelDown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Button {
    Left,
    Middle,
    Right,
}
