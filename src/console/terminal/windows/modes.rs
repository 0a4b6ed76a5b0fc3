//! What is set in a Windows console besides the second screen. That is done by calls, so nothing is
//! added to the `bytes` that Unix needs.

use std::io::{self, Write};
use std::os::windows::io::AsRawHandle;

use anyhow::{Result, ensure};
pub use crossterm::terminal::size;
use crossterm_winapi::{ConsoleMode, Handle};
use windows_sys::Win32::System::Console::{
    ENABLE_EXTENDED_FLAGS, ENABLE_MOUSE_INPUT, ENABLE_PROCESSED_OUTPUT, ENABLE_QUICK_EDIT_MODE,
    ENABLE_VIRTUAL_TERMINAL_PROCESSING, ENABLE_WINDOW_INPUT, FlushConsoleInputBuffer,
};

/// Raw input with changes of size. It is set whole, since a shell or an editor may have left the
/// console sending escape sequences for keys, which `crossterm` does not read here.
const RAW_INPUT: u32 = ENABLE_WINDOW_INPUT | ENABLE_EXTENDED_FLAGS;

pub struct Modes {
    /// The input mode that the shell had.
    original: u32,
}

impl Modes {
    pub fn save() -> io::Result<Modes> {
        let original = input_mode()?.mode()?;
        Ok(Modes { original })
    }

    pub fn enter(&self, _bytes: &mut Vec<u8>) -> io::Result<()> {
        // An editor may have turned them off.
        enable_escape_sequences()
    }

    pub fn use_mouse(&self, wanted: bool, _bytes: &mut Vec<u8>) -> io::Result<()> {
        // With Quick Edit on, the mouse selects text and is not reported.
        let mouse = if wanted {
            ENABLE_MOUSE_INPUT
        } else {
            self.original & ENABLE_QUICK_EDIT_MODE
        };
        input_mode()?.set_mode(RAW_INPUT | mouse)
    }

    pub fn leave(&self, _bytes: &mut Vec<u8>) -> io::Result<()> {
        input_mode()?.set_mode(self.original)
    }

    pub fn discard_input(&self) {
        // SAFETY: it takes no pointer, and only fails if the handle is not a console's.
        unsafe { FlushConsoleInputBuffer(io::stdin().as_raw_handle()) };
    }

    /// No library prints over the screen here, so standard error was never taken away.
    pub fn restore_stderr(&self) {}
}

fn input_mode() -> io::Result<ConsoleMode> {
    Handle::input_handle().map(ConsoleMode::from)
}

fn enable_escape_sequences() -> io::Result<()> {
    let output = ConsoleMode::from(Handle::output_handle()?);
    output.set_mode(output.mode()? | ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING)
}

/// The legacy console has no escape sequences, and the terminal of an old Git Bash is no console.
pub fn require_modern_console() -> Result<()> {
    ensure!(
        Modes::save().is_ok() && enable_escape_sequences().is_ok(),
        "the console cannot run in this terminal: use Windows Terminal, or `formula play PIECE`"
    );
    Ok(())
}

/// `Stdout` writes UTF-16 to a console. A plain file's bytes would be read in its code page.
pub fn output() -> io::Result<impl Write + Send> {
    Ok(io::stdout())
}
