//! The terminal on Linux and macOS.

mod editor;
mod keyboard;
mod modes;
mod probe;

pub use editor::EditorProcess;
pub use keyboard::Keyboard;
pub use modes::{Modes, output, size};
pub use probe::ask_for_key;
