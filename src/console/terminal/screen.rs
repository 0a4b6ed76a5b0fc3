//! Taking the terminal over, and the one thread that writes to it.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::cursor::{Hide, Show};
use crossterm::queue;
use crossterm::style::ResetColor;
use crossterm::terminal::{
    self, Clear, ClearType, DisableLineWrap, EnableLineWrap, EnterAlternateScreen,
    LeaveAlternateScreen,
};
use ratatui::layout::Rect;

use super::platform::{self, EditorProcess, Modes};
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
    modes: Modes,
    editor: EditorProcess,
}

impl Screen {
    pub fn open(mouse: bool, mailbox: Mailbox) -> io::Result<Arc<Screen>> {
        let mut out = platform::output()?;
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
        Ok(Arc::new(Screen {
            writes,
            unwritten,
            entered: Mutex::new(false),
            closed: AtomicBool::new(false),
            mouse: AtomicBool::new(mouse),
            modes: Modes::save()?,
            editor: EditorProcess::new()?,
        }))
    }

    /// A terminal that does not know its size is taken to be 80 by 24.
    pub fn area(&self) -> Rect {
        match platform::size() {
            Ok((columns @ 1.., rows @ 1..)) => {
                Rect::new(0, 0, columns.min(MAX_SIDE), rows.min(MAX_SIDE))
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

    /// While the terminal is not the console's, it takes effect at the next [`Screen::enter`].
    pub fn use_mouse(&self, wanted: bool) -> io::Result<()> {
        self.mouse.store(wanted, SeqCst);
        if let Ok(entered) = self.entered.try_lock()
            && *entered
        {
            let mut bytes = Vec::new();
            self.modes.use_mouse(wanted, &mut bytes)?;
            self.write(bytes);
        }
        Ok(())
    }

    pub fn enter(&self) -> io::Result<()> {
        let mut entered = self.entered.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.closed.load(SeqCst) {
            terminal::enable_raw_mode()?;
            *entered = true;
            let mut bytes = Vec::new();
            self.modes.enter(&mut bytes)?;
            self.modes.use_mouse(self.mouse.load(SeqCst), &mut bytes)?;
            queue!(bytes, EnterAlternateScreen, DisableLineWrap, Hide)?;
            self.write(bytes);
        }
        Ok(())
    }

    /// Lends the terminal to the user's editor until that ends. The inner error is the editor's.
    pub(super) fn edit(&self, path: &Path, line: usize) -> io::Result<Result<(), String>> {
        if !self.editor.needs_terminal() {
            return Ok(self.editor.edit(path, line));
        }
        self.leave();
        let result = self.editor.edit(path, line);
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
        let _ = self.modes.leave(&mut bytes);
        let _ = queue!(bytes, EnableLineWrap);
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
        self.modes.discard_input();
    }

    /// Leaves for good.
    pub fn close(&self) {
        self.closed.store(true, SeqCst);
        self.editor.hang_up();
        self.modes.restore_stderr();
        self.leave();
    }

    fn write(&self, bytes: Vec<u8>) {
        self.unwritten.fetch_add(1, SeqCst);
        let _ = self.writes.send(bytes);
    }
}

/// Another program may have left the terminal non-blocking.
fn write_patiently(out: &mut impl Write, mut bytes: &[u8]) -> io::Result<()> {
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
    out.flush()
}
