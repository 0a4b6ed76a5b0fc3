//! The one thread that reads the terminal. It also runs the editor, so that it never competes with it for keys.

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

use super::Screen;
use crate::console::input::{Decoder, Dialect};
use crate::console::mailbox::{Event, Mailbox};

pub struct Keyboard {
    edits: Sender<(PathBuf, usize)>,
    /// Wakes the thread, as a change of size also does.
    bell: UnixStream,
}

impl Keyboard {
    pub fn open(screen: Arc<Screen>, mailbox: Mailbox) -> io::Result<Keyboard> {
        let ((bell, ear), (edits, wanted)) = (UnixStream::pair()?, mpsc::channel());
        signal_hook::low_level::pipe::register(SIGWINCH, bell.try_clone()?)?;
        thread::Builder::new()
            .name("keyboard".into())
            .spawn(move || {
                // However reading ends, the terminal is gone.
                let _ = read(&screen, &mailbox, &ear, &wanted);
                mailbox.quit();
            })?;
        Ok(Keyboard { edits, bell })
    }

    /// Opens a file at a line. [`Event::Edited`] follows.
    pub fn edit(&self, path: PathBuf, line: usize) -> io::Result<()> {
        let _ = self.edits.send((path, line));
        (&self.bell).write_all(&[0])
    }
}

fn read(
    screen: &Screen,
    mailbox: &Mailbox,
    mut ear: &UnixStream,
    edits: &Receiver<(PathBuf, usize)>,
) -> io::Result<()> {
    let (stdin, mut decoder, mut bytes) = (
        io::stdin(),
        Decoder::new(Dialect::of(&super::term())),
        [0; 4096],
    );
    loop {
        let mut sources =
            [stdin.as_fd(), ear.as_fd()].map(|source| PollFd::new(source, PollFlags::POLLIN));
        let patience = decoder
            .patience()
            .and_then(|time| time.try_into().ok())
            .unwrap_or(PollTimeout::NONE);
        match poll(&mut sources, patience) {
            Err(Errno::EINTR) => continue,
            ready => ready?,
        };
        match sources.map(|source| source.any().unwrap_or(true)) {
            [_, true] => {
                _ = ear.read(&mut bytes)?;
                mailbox.post(Event::Resized);
                if let Ok((path, line)) = edits.try_recv() {
                    mailbox.post(Event::Edited(screen.edit(&path, line)?));
                }
            }
            [true, false] => match nix::unistd::read(&stdin, &mut bytes) {
                Ok(0) => return Ok(()),
                Err(Errno::EINTR | Errno::EAGAIN) => {}
                count => decoder
                    .feed(&bytes[..count?])
                    .into_iter()
                    .for_each(|input| mailbox.post(Event::Input(input))),
            },
            [false, false] => decoder
                .give_up()
                .into_iter()
                .for_each(|input| mailbox.post(Event::Input(input))),
        }
    }
}
