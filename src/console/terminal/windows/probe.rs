//! Finding out what a key of this terminal arrives as.

use std::io;
use std::time::{Duration, Instant};

use crossterm::event;
use crossterm::terminal::{disable_raw_mode, enable_raw_mode};

use crate::console::input::{Input, input_of};

/// Calls `ask`, and gives the name of the next key, or `None` if the console would understand none
/// within this time.
pub fn ask_for_key(
    timeout: Duration,
    ask: impl FnOnce() -> io::Result<()>,
) -> io::Result<Option<String>> {
    enable_raw_mode()?;
    // No `?` here: the terminal must leave raw mode whatever happens.
    let key = ask().and_then(|()| read_key(Instant::now() + timeout));
    disable_raw_mode().and(key)
}

fn read_key(deadline: Instant) -> io::Result<Option<String>> {
    while let Some(left) = deadline.checked_duration_since(Instant::now()) {
        if event::poll(left)?
            && let Some(Input::Key(chord)) = input_of(&event::read()?)
        {
            return Ok(Some(chord.to_string()));
        }
    }
    Ok(None)
}
