//! MIDI bytes from a device file, a serial line or a pipe.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};

use super::input::{InputCallback, Listener, MidiParser};

pub struct RawInput {
    path: PathBuf,
    callback: InputCallback,
    /// `None` while the input is lost.
    connection: Option<(File, MidiParser)>,
}

impl RawInput {
    pub fn open(path: &Path, callback: InputCallback) -> Result<RawInput> {
        let file = open(path).map_err(|error| anyhow!("{error}{}", super::raw::device_hint()))?;
        Ok(RawInput {
            path: path.into(),
            connection: Some((file, MidiParser::new(callback.clone()))),
            callback,
        })
    }
}

impl Listener for RawInput {
    fn name(&self) -> String {
        format!("raw:{}", self.path.display())
    }

    fn poll(&mut self, timeout: Duration) -> Result<()> {
        let (mut file, mut parser) = match self.connection.take() {
            Some(connection) => connection,
            None => (open(&self.path)?, MidiParser::new(self.callback.clone())),
        };
        let mut bytes = [0; 1024];
        match wait_for_bytes(&file, timeout).and_then(|()| file.read(&mut bytes)) {
            Ok(len @ 1..) => parser.feed(&bytes[..len]),
            Err(error)
                if !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                bail!(error)
            }
            _ if identity(&file.metadata()?) != identity(&self.path.metadata()?) => {
                bail!("it has been replaced")
            }
            Ok(0) if io::IsTerminal::is_terminal(&file) => bail!("the line has hung up"),
            // A plain file may grow.
            Ok(0) => thread::sleep(timeout),
            Err(_) => {}
        }
        self.connection = Some((file, parser));
        Ok(())
    }
}

#[cfg(unix)]
fn open(path: &Path) -> io::Result<File> {
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};

    use rustix::fs::OFlags;
    use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};
    let kind = path.metadata()?.file_type();
    if kind.is_dir() {
        return Err(ErrorKind::IsADirectory.into());
    }
    let flags = (OFlags::NONBLOCK | OFlags::NOCTTY).bits() as i32;
    let mut options = File::options();
    options.read(true).custom_flags(flags);
    // A pipe of which we are a writer too never ends, so the real writers may come and go.
    let file = options
        .clone()
        .write(kind.is_fifo())
        .open(path)
        .or_else(|_| options.open(path))?;
    // A serial line would hold bytes back until a newline, and echo them. Its speed stays as it was
    // set.
    if let Ok(mut modes) = tcgetattr(&file) {
        modes.make_raw();
        tcsetattr(&file, OptionalActions::Now, &modes)?;
    }
    Ok(file)
}

#[cfg(unix)]
fn wait_for_bytes(file: &File, timeout: Duration) -> io::Result<()> {
    use std::os::fd::AsFd;

    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
    poll(
        &mut [PollFd::new(file.as_fd(), PollFlags::POLLIN)],
        timeout.try_into().unwrap_or(PollTimeout::MAX),
    )?;
    Ok(())
}

#[cfg(unix)]
fn identity(metadata: &Metadata) -> impl PartialEq + use<> {
    use std::os::unix::fs::MetadataExt;
    (metadata.dev(), metadata.ino())
}

#[cfg(not(unix))]
fn open(path: &Path) -> io::Result<File> {
    File::open(path)
}

#[cfg(not(unix))]
fn wait_for_bytes(_: &File, _: Duration) -> io::Result<()> {
    Ok(())
}

#[cfg(not(unix))]
fn identity(metadata: &Metadata) -> impl PartialEq + use<> {
    metadata.created().ok()
}
