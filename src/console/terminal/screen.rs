//! The terminal's modes, and the one thread that writes to it.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::cursor::{Hide, Show};
use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::queue;
use crossterm::style::ResetColor;
use crossterm::terminal::{
    self, Clear, ClearType, DisableLineWrap, EnableLineWrap, EnterAlternateScreen,
    LeaveAlternateScreen,
};
use nix::sys::termios::{FlushArg, tcflush};
use nix::unistd::dup2_stderr;
use ratatui::layout::Rect;

use super::editor::EditorProcess;
use crate::console::mailbox::Mailbox;

/// How long leaving waits for a terminal that has stopped reading.
const FLUSH: Duration = Duration::from_millis(300);
const RETRY: Duration = Duration::from_millis(2);
/// No more of a larger screen is used.
const MAX_SIDE: u16 = 1000;

/// May be used from any thread. Only [`Screen::edit`] and [`Screen::close`] wait, the latter not
/// for long.
pub struct Screen {
    writes: Sender<Vec<u8>>,
    unwritten: Arc<AtomicUsize>,
    /// Whether the terminal is in the console's modes.
    entered: Mutex<bool>,
    closed: AtomicBool,
    mouse: AtomicBool,
    /// The real standard error. Meanwhile libraries that complain there write to nowhere.
    stderr: OwnedFd,
    editor: EditorProcess,
}

impl Screen {
    pub fn open(mouse: bool, mailbox: Mailbox) -> io::Result<Arc<Screen>> {
        // Not `Stdout`, whose lock a stuck write would hold for ever.
        let mut out = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        let (writes, queued) = mpsc::channel::<Vec<u8>>();
        let unwritten = Arc::new(AtomicUsize::new(0));
        let count = unwritten.clone();
        thread::Builder::new()
            .name("screen".into())
            .spawn(move || {
                for bytes in queued {
                    if write_patiently(&mut out, &bytes).is_err() {
                        mailbox.quit();
                    }
                    count.fetch_sub(1, SeqCst);
                }
            })?;
        let stderr = io::stderr().as_fd().try_clone_to_owned()?;
        Ok(Arc::new(Screen {
            writes,
            unwritten,
            entered: Mutex::new(false),
            closed: AtomicBool::new(false),
            mouse: AtomicBool::new(mouse),
            stderr,
            editor: EditorProcess::default(),
        }))
    }

    /// A terminal that does not know its size is taken to be 80 by 24.
    pub fn area(&self) -> Rect {
        match terminal::window_size() {
            Ok(size) if size.columns > 0 && size.rows > 0 => {
                Rect::new(0, 0, size.columns.min(MAX_SIDE), size.rows.min(MAX_SIDE))
            }
            _ => Rect::new(0, 0, 80, 24),
        }
    }

    /// Whether the terminal has taken all that it was given.
    pub fn is_ready(&self) -> bool {
        self.unwritten.load(SeqCst) == 0
    }

    /// Does nothing while the terminal is not the console's.
    pub fn show(&self, bytes: Vec<u8>) {
        if let Ok(entered) = self.entered.try_lock()
            && *entered
        {
            self.write(bytes);
        }
    }

    pub fn use_mouse(&self, wanted: bool) -> io::Result<()> {
        self.mouse.store(wanted, SeqCst);
        self.show(self.mouse_mode()?);
        Ok(())
    }

    pub fn enter(&self) -> io::Result<()> {
        let mut entered = self.entered.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.closed.load(SeqCst) {
            terminal::enable_raw_mode()?;
            *entered = true;
            dup2_stderr(File::options().write(true).open("/dev/null")?)?;
            let mut bytes = self.mouse_mode()?;
            queue!(
                bytes,
                EnterAlternateScreen,
                DisableLineWrap,
                EnableBracketedPaste,
                Hide
            )?;
            self.write(bytes);
        }
        Ok(())
    }

    /// Lends the terminal to the user's editor until that ends. The inner error is the editor's.
    pub(super) fn edit(&self, path: &Path, line: usize) -> io::Result<Result<(), String>> {
        let stderr = self.stderr.try_clone()?;
        self.leave();
        let result = self.editor.edit(path, line, stderr);
        self.enter()?;
        Ok(result)
    }

    /// Does all that it can: the terminal may be gone.
    fn leave(&self) {
        let mut entered = self.entered.lock().unwrap_or_else(PoisonError::into_inner);
        if !std::mem::take(&mut *entered) {
            return;
        }
        let _ = terminal::disable_raw_mode();
        let mut bytes = Vec::new();
        let _ = queue!(
            bytes,
            DisableMouseCapture,
            DisableBracketedPaste,
            EnableLineWrap
        );
        // The Linux console has no second screen to leave.
        let _ = queue!(
            bytes,
            ResetColor,
            Clear(ClearType::All),
            LeaveAlternateScreen,
            Show
        );
        self.write(bytes);
        let start = Instant::now();
        while !self.is_ready() && start.elapsed() < FLUSH {
            thread::sleep(RETRY);
        }
        // Mouse reports still on their way are not for the shell.
        let _ = tcflush(io::stdin(), FlushArg::TCIFLUSH);
    }

    /// Leaves for good.
    pub fn close(&self) {
        self.closed.store(true, SeqCst);
        self.editor.hang_up();
        let _ = dup2_stderr(&self.stderr);
        self.leave();
    }

    fn mouse_mode(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if self.mouse.load(SeqCst) {
            queue!(bytes, EnableMouseCapture)?;
        } else {
            queue!(bytes, DisableMouseCapture)?;
        }
        Ok(bytes)
    }

    fn write(&self, bytes: Vec<u8>) {
        self.unwritten.fetch_add(1, SeqCst);
        let _ = self.writes.send(bytes);
    }
}

/// Another program may have left the terminal non-blocking.
fn write_patiently(out: &mut File, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match out.write(bytes) {
            Ok(written) => bytes = &bytes[written..],
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted
                ) =>
            {
                thread::sleep(RETRY);
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
