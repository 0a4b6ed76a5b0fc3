//! Finding out what a key of this terminal arrives as.

use std::io;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use crossterm::terminal::{disable_raw_mode, enable_raw_mode};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::console::input::{Decoder, Input, TerminalKind};
use crate::console::terminal::term;

/// Calls `ask`, and gives the name of the next key, or `None` if the console would understand none
/// within this time.
pub fn ask_for_key(
    timeout: Duration,
    ask: impl FnOnce() -> io::Result<()>,
) -> io::Result<Option<String>> {
    // A job in the background would be stopped for touching the terminal.
    if rustix::termios::tcgetpgrp(io::stdin())
        .is_ok_and(|group| group != rustix::process::getpgrp())
    {
        return Ok(None);
    }
    enable_raw_mode()?;
    // No `?` here: the terminal must leave raw mode whatever happens.
    let key = ask().and_then(|()| read_key(Instant::now() + timeout));
    disable_raw_mode().and(key)
}

fn read_key(deadline: Instant) -> io::Result<Option<String>> {
    let stdin = io::stdin();
    let mut decoder = Decoder::new(TerminalKind::of(&term()));
    let mut bytes = [0; 64];
    while let Some(left) = deadline.checked_duration_since(Instant::now()) {
        let timeout = decoder
            .timeout()
            .unwrap_or(left)
            .try_into()
            .unwrap_or(PollTimeout::ZERO);
        let input = match poll(
            &mut [PollFd::new(stdin.as_fd(), PollFlags::POLLIN)],
            timeout,
        )? {
            0 => decoder.flush(),
            _ => match nix::unistd::read(&stdin, &mut bytes)? {
                0 => break,
                count => decoder.feed(&bytes[..count]).into_iter().next(),
            },
        };
        if let Some(Input::Key(chord)) = input {
            return Ok(Some(chord.to_string()));
        }
    }
    Ok(None)
}
