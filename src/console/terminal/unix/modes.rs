//! What is set in a Unix terminal besides raw mode and the second screen. Escape sequences are
//! added to `bytes`, for the screen's thread to write.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsFd, OwnedFd};

use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::{queue, terminal};
use nix::sys::termios::{FlushArg, tcflush};
use nix::unistd::dup2_stderr;

pub struct Modes {
    /// The real standard error. Meanwhile libraries that complain there write to nowhere.
    stderr: OwnedFd,
}

impl Modes {
    pub fn save() -> io::Result<Modes> {
        let stderr = io::stderr().as_fd().try_clone_to_owned()?;
        Ok(Modes { stderr })
    }

    pub fn enter(&self, bytes: &mut Vec<u8>) -> io::Result<()> {
        dup2_stderr(File::options().write(true).open("/dev/null")?)?;
        queue!(bytes, EnableBracketedPaste)
    }

    pub fn use_mouse(&self, wanted: bool, bytes: &mut Vec<u8>) -> io::Result<()> {
        if wanted {
            queue!(bytes, EnableMouseCapture)
        } else {
            queue!(bytes, DisableMouseCapture)
        }
    }

    pub fn leave(&self, bytes: &mut Vec<u8>) -> io::Result<()> {
        queue!(bytes, DisableMouseCapture, DisableBracketedPaste)
    }

    pub fn discard_input(&self) {
        let _ = tcflush(io::stdin(), FlushArg::TCIFLUSH);
    }

    pub fn restore_stderr(&self) {
        let _ = dup2_stderr(&self.stderr);
    }
}

/// Not `Stdout`, whose lock a stuck write would hold for ever.
pub fn output() -> io::Result<impl Write + Send> {
    Ok(File::from(io::stdout().as_fd().try_clone_to_owned()?))
}

/// Columns and rows. `terminal::size` would run `tput` where the terminal does not know them.
pub fn size() -> io::Result<(u16, u16)> {
    terminal::window_size().map(|size| (size.columns, size.rows))
}
