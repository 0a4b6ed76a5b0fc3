//! The one thread that reads the terminal. It also runs the editor, so that it never competes with
//! it for keys.

use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use signal_hook::consts::SIGWINCH;

use crate::console::input::{Decoder, TerminalKind};
use crate::console::mailbox::{Event, Mailbox};
use crate::console::terminal::{Screen, term};

pub struct Keyboard {
    edits: Sender<(PathBuf, usize)>,
    /// Wakes the thread, as a change of size also does.
    waker: UnixStream,
}

impl Keyboard {
    pub fn open(screen: Arc<Screen>, mailbox: Mailbox) -> io::Result<Keyboard> {
        let (waker, wakeups) = UnixStream::pair()?;
        let (edits, wanted) = mpsc::channel();
        signal_hook::low_level::pipe::register(SIGWINCH, waker.try_clone()?)?;
        thread::Builder::new()
            .name("keyboard".into())
            .spawn(move || {
                crate::live::raise_input_thread();
                // However reading ends, the terminal is gone.
                let _ = read(&screen, &mailbox, &wakeups, &wanted);
                mailbox.quit();
            })?;
        Ok(Keyboard { edits, waker })
    }

    /// Opens a file at a line. [`Event::Edited`] follows.
    pub fn edit(&self, path: PathBuf, line: usize) -> io::Result<()> {
        let _ = self.edits.send((path, line));
        (&self.waker).write_all(&[0])
    }
}

fn read(
    screen: &Screen,
    mailbox: &Mailbox,
    mut wakeups: &UnixStream,
    edits: &Receiver<(PathBuf, usize)>,
) -> io::Result<()> {
    let stdin = io::stdin();
    let mut decoder = Decoder::new(TerminalKind::of(&term()));
    let mut bytes = [0; 4096];
    loop {
        let mut sources =
            [stdin.as_fd(), wakeups.as_fd()].map(|source| PollFd::new(source, PollFlags::POLLIN));
        let timeout = decoder
            .timeout()
            .and_then(|time| time.try_into().ok())
            .unwrap_or(PollTimeout::NONE);
        match poll(&mut sources, timeout) {
            Err(Errno::EINTR) => continue,
            ready => ready?,
        };
        match sources.map(|source| source.any().unwrap_or(true)) {
            [_, true] => {
                let _ = wakeups.read(&mut bytes)?;
                mailbox.post(Event::Resized);
                if let Ok((path, line)) = edits.try_recv() {
                    mailbox.post(Event::Edited(screen.edit(&path, line)?));
                }
            }
            [true, false] => match nix::unistd::read(&stdin, &mut bytes) {
                Ok(0) => return Ok(()),
                Err(Errno::EINTR | Errno::EAGAIN) => {}
                count => {
                    for input in decoder.feed(&bytes[..count?]) {
                        mailbox.post_input(input);
                    }
                }
            },
            [false, false] => {
                if let Some(input) = decoder.flush() {
                    mailbox.post_input(input);
                }
            }
        }
    }
}
