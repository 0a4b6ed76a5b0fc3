//! The one thread that reads the console's input. It also runs the editor, so that it never
//! competes with it for keys.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;
use std::{io, thread};

use crossterm::event;

use crate::console::input::EventDecoder;
use crate::console::mailbox::{Event, Mailbox};
use crate::console::terminal::Screen;

/// How often the thread looks whether the editor is wanted, since nothing can wake `crossterm`'s
/// `poll`. Keys do not wait for this.
const EDIT_INTERVAL: Duration = Duration::from_millis(50);

pub struct Keyboard {
    edits: Sender<(PathBuf, usize)>,
}

impl Keyboard {
    pub fn open(screen: Arc<Screen>, mailbox: Mailbox) -> io::Result<Keyboard> {
        let (edits, wanted) = mpsc::channel();
        thread::Builder::new()
            .name("keyboard".into())
            .spawn(move || {
                crate::live::raise_input_thread();
                // However reading ends, the terminal is gone.
                let _ = read(&screen, &mailbox, &wanted);
                mailbox.quit();
            })?;
        Ok(Keyboard { edits })
    }

    /// Opens a file at a line. [`Event::Edited`] follows.
    pub fn edit(&self, path: PathBuf, line: usize) -> io::Result<()> {
        self.edits.send((path, line)).map_err(io::Error::other)
    }
}

fn read(screen: &Screen, mailbox: &Mailbox, edits: &Receiver<(PathBuf, usize)>) -> io::Result<()> {
    let mut decoder = EventDecoder::default();
    loop {
        let inputs = if event::poll(decoder.timeout().unwrap_or(EDIT_INTERVAL))? {
            let event = event::read()?;
            if event.is_resize() {
                mailbox.post(Event::Resized);
            }
            decoder.feed(&event)
        } else {
            decoder.flush()
        };
        for input in inputs {
            mailbox.post_input(input);
        }
        if let Ok((path, line)) = edits.try_recv() {
            mailbox.post(Event::Edited(screen.edit(&path, line)?));
        }
    }
}
