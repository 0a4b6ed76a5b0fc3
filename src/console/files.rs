//! The thread that writes the history file and watches the settings.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use super::mailbox::{Event, Mailbox};
use super::settings::{self, Config};
use super::widgets::history::History;
use crate::io::OutputFile;

const POLL: Duration = Duration::from_millis(300);
/// Long enough for an editor to finish writing a file.
const SETTLE: Duration = Duration::from_millis(50);
/// How long quitting waits for the last command to be stored.
const FLUSH: Duration = Duration::from_millis(300);
/// A history file beyond this size is cut down to its newer half at start-up.
const MAX_HISTORY_BYTES: usize = 1 << 20;

pub struct FileWorker {
    entries: Sender<String>,
    /// Hangs up when the thread ends.
    finished: Receiver<()>,
}

impl FileWorker {
    pub fn open(mut config: Config, mailbox: Mailbox) -> io::Result<(FileWorker, History)> {
        let mut path = settings::history_file();
        let history = path.as_deref().map(read_history).unwrap_or_default();
        let (entries, inbox) = mpsc::channel::<String>();
        let (alive, finished) = mpsc::channel();
        thread::Builder::new().name("files".into()).spawn(move || {
            let _alive = alive;
            loop {
                match inbox.recv_timeout(POLL) {
                    Ok(entry) => remember(&mut path, &entry, &mailbox),
                    Err(RecvTimeoutError::Timeout) if config.is_stale() => {
                        thread::sleep(SETTLE);
                        config = Config::load();
                        mailbox.post(Event::Configured(Box::new(config.clone())));
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            }
        })?;
        Ok((FileWorker { entries, finished }, history))
    }

    pub fn remember(&self, entry: String) {
        let _ = self.entries.send(entry);
    }

    pub fn close(self) {
        // Hanging up ends the thread, once it has stored what is waiting.
        drop(self.entries);
        let _ = self.finished.recv_timeout(FLUSH);
    }
}

/// Complains once, and then keeps the history in memory alone.
fn remember(path: &mut Option<PathBuf>, entry: &str, mailbox: &Mailbox) {
    if let Some(file) = path
        && let Err(error) = append(file, &History::record(entry))
    {
        mailbox.post(Event::Warning(format!(
            "the history cannot be stored in {}: {error}",
            file.display()
        )));
        *path = None;
    }
}

/// One write at the end, so that two consoles can share the file.
fn append(path: &Path, text: &str) -> io::Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.read(true).append(true).create(true).open(path)?;
    let len = file.metadata()?.len();
    let mut last_byte = [b'\n'];
    if len > 0 {
        file.seek(SeekFrom::Start(len - 1))?;
        file.read_exact(&mut last_byte)?;
    }
    // An editor may have saved the file with no last line end.
    let line_end = if last_byte == [b'\n'] { "" } else { "\n" };
    let written = file.write_all(format!("{line_end}{text}").as_bytes());
    if written.is_err() {
        // Half of a command could do harm if it were recalled. Windows does not let a handle that
        // appends cut the file.
        let writable = File::options().write(true).open(path);
        let _ = writable.and_then(|file| file.set_len(len));
    }
    written
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let mut file = OutputFile::open(path)?;
    file.write_all(text.as_bytes())?;
    file.finish()
}

fn read_history(path: &Path) -> History {
    let bytes = if path.is_file() {
        fs::read(path).unwrap_or_default()
    } else {
        Vec::new()
    };
    let history = History::parse(&String::from_utf8_lossy(&bytes));
    if bytes.len() > MAX_HISTORY_BYTES {
        let mut size = 0;
        let records = history
            .entries()
            .iter()
            .rev()
            .map(|entry| History::record(entry));
        let mut kept: Vec<String> = Vec::new();
        for record in records {
            size += record.len();
            if size <= MAX_HISTORY_BYTES / 2 {
                kept.push(record);
            }
        }
        kept.reverse();
        // If this fails, the file stays as it was and is tried again next time.
        let _ = replace(path, &kept.concat());
    }
    history
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_is_not_glued_to_a_last_line_that_has_no_end() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("history");
        fs::write(&path, "one\ntwo").unwrap();
        for entry in ["three", "four"] {
            append(&path, &History::record(entry)).unwrap();
        }
        assert_eq!(fs::read(&path).unwrap(), b"one\ntwo\nthree\nfour\n");
    }

    #[test]
    fn a_long_history_keeps_its_newest_entries() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("history");
        let entry = |n| format!(": w{n}\n  \\ {}\n;", "x".repeat(100));
        append(
            &path,
            &(0..10_000)
                .map(|n| History::record(&entry(n)))
                .collect::<String>(),
        )
        .unwrap();
        let newest: Vec<String> = (9000..10_000).map(entry).collect();
        assert_eq!(read_history(&path).entries(), newest);
        assert!(fs::read(&path).unwrap().len() < MAX_HISTORY_BYTES / 2);
        assert_eq!(read_history(&path).entries(), newest);
    }
}
