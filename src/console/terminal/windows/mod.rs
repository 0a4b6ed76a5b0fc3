//! The terminal on Windows. It is painted with the same escape sequences as on Unix, but its input
//! comes as events, through `crossterm`.

mod editor;
mod keyboard;
mod modes;
mod probe;

pub use editor::EditorProcess;
pub use keyboard::Keyboard;
pub use modes::{Modes, output, require_modern_console, size};
pub use probe::ask_for_key;
