//! The terminal: taking it over, reading it, painting it, lending it to an editor, and giving it
//! back.
//!
//! `unix/` and `windows/` export the same names, and hold all that differs between the systems.

mod editor_command;
mod painter;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod platform;
mod screen;

use std::io::{self, IsTerminal};

use anyhow::{Result, ensure};
pub use painter::Painter;
pub use platform::{Keyboard, ask_for_key};
pub use screen::Screen;

/// Call it before starting anything that sounds.
pub fn require_terminal() -> Result<()> {
    let present = io::stdin().is_terminal() && io::stdout().is_terminal();
    ensure!(
        present,
        "the console needs a terminal; `formula play PIECE` plays without one"
    );
    #[cfg(windows)]
    platform::require_modern_console()?;
    Ok(())
}

fn term() -> String {
    std::env::var("TERM").unwrap_or_default()
}
