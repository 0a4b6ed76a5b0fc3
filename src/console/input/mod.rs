//! What a performer does at the terminal: keys, the mouse and pasted text.

mod chord;
#[cfg(any(unix, test))]
#[cfg_attr(
    windows,
    allow(dead_code, reason = "there, it only types for the tests")
)]
mod decode;
#[cfg(any(windows, test))]
mod events;
mod terminal_kind;

pub use chord::Chord;
#[cfg(any(unix, test))]
pub use decode::Decoder;
#[cfg(windows)]
pub use events::{EventDecoder, input_of};
use ratatui::layout::Position;
pub use terminal_kind::TerminalKind;

pub const MAX_PASTE_BYTES: usize = 64 << 10;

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
