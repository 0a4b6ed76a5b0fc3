//! The terminal: taking it over, reading it, painting it, lending it to an editor, and giving it
//! back.

mod editor;
mod keyboard;
mod painter;
mod probe;
mod screen;

use std::io::{self, IsTerminal};

use anyhow::{Result, ensure};
pub use keyboard::Keyboard;
pub use painter::Painter;
pub use probe::ask_for_key;
pub use screen::Screen;

/// Call it before starting anything that sounds.
pub fn require_terminal() -> Result<()> {
    let present = io::stdin().is_terminal() && io::stdout().is_terminal();
    ensure!(
        present,
        "the console needs a terminal; `formula play PIECE` plays without one"
    );
    Ok(())
}

fn term() -> String {
    std::env::var("TERM").unwrap_or_default()
}
