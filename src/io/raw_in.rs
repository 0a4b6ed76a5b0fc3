//! MIDI bytes from a device file, a serial line or a pipe.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};

use super::input::{Ear, Listener, Parser};

pub struct Reader {
    path: PathBuf,
    ear: Ear,
    line: Option<(File, Parser)>,
}

impl Reader {
    pub fn open(path: &Path, ear: Ear) -> Result<Reader> {
        let file = open(path).map_err(|error| anyhow!("{error}{}", super::raw::devices()))?;
        Ok(Reader {
            path: path.into(),
            line: Some((file, Parser::new(ear.clone()))),
            ear,
        })
    }
}

impl Listener for Reader {
    fn name(&self) -> String {
        format!("raw:{}", self.path.display())
    }

    fn attend(&mut self, patience: Duration) -> Result<()> {
        let (mut file, mut parser) = match self.line.take() {
            Some(line) => line,
            None => (open(&self.path)?, Parser::new(self.ear.clone())),
        };
        let mut bytes = [0; 1024];
        match await_bytes(&file, patience).and_then(|()| file.read(&mut bytes)) {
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
            Ok(0) => thread::sleep(patience),
            Err(_) => {}
        }
        self.line = Some((file, parser));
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
    let open = |write| {
        File::options()
            .read(true)
            .write(write)
            .custom_flags(flags)
            .open(path)
    };
    // A pipe of which we are a writer too never ends, so the real writers may come and go.
    let file = open(kind.is_fifo()).or_else(|_| open(false))?;
    // A serial line would hold bytes back until a newline, and echo them. Its speed stays as it was
    // set.
    if let Ok(mut modes) = tcgetattr(&file) {
        modes.make_raw();
        tcsetattr(&file, OptionalActions::Now, &modes)?;
    }
    Ok(file)
}

#[cfg(unix)]
fn await_bytes(file: &File, patience: Duration) -> io::Result<()> {
    use std::os::fd::AsFd;

    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
    poll(
        &mut [PollFd::new(file.as_fd(), PollFlags::POLLIN)],
        patience.try_into().unwrap_or(PollTimeout::MAX),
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
fn await_bytes(_: &File, _: Duration) -> io::Result<()> {
    Ok(())
}

#[cfg(not(unix))]
fn identity(metadata: &Metadata) -> impl PartialEq + use<> {
    metadata.created().ok()
}
