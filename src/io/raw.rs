//! MIDI bytes to a device file, a serial line or a pipe.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::device::{Connection, Device, Encoder, MAX_SYSEX, Refusal};
use crate::timeline::Sent;

/// How long the start waits for a pipe's reader, which a script has probably just started.
const READER_PATIENCE: Duration = Duration::from_secs(3);

pub struct Stream(PathBuf);

impl Stream {
    /// A plain file is made or emptied, as `>` would. A pipe that nobody reads gives no connection
    /// yet.
    pub fn open(path: &Path) -> Result<(Stream, Option<Box<dyn Connection>>)> {
        let start = Instant::now();
        let connection = loop {
            match connect(
                path,
                File::options()
                    .write(true)
                    .create(!path.starts_with("/dev"))
                    .truncate(true),
            ) {
                Ok(connection) => break Some(connection),
                Err(error) if !awaits_reader(path, &error) => {
                    return Err(anyhow!("{error}{}", devices()));
                }
                Err(_) if start.elapsed() > READER_PATIENCE => break None,
                Err(_) => thread::sleep(Duration::from_millis(5)),
            }
        };
        Ok((Stream(path.into()), connection))
    }
}

impl Device for Stream {
    fn name(&self) -> String {
        format!("raw:{}", self.0.display())
    }

    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        Ok(connect(&self.0, File::options().append(true))?)
    }
}

/// The device files that might have been meant, as the end of a message.
pub fn devices() -> String {
    let entries = ["/dev/snd", "/dev"]
        .into_iter()
        .flat_map(std::fs::read_dir)
        .flatten()
        .flatten();
    let likely = |name: &str| {
        ["midi", "ttyUSB", "ttyACM"]
            .iter()
            .any(|start| name.starts_with(start))
    };
    let entries = entries.filter(|entry| entry.file_name().to_str().is_some_and(likely));
    match entries
        .map(|entry| format!("\n  {}", entry.path().display()))
        .collect::<String>()
    {
        list if list.is_empty() => "; there are no MIDI or serial device files".into(),
        list => format!("; the device files are:{list}"),
    }
}

#[cfg(unix)]
fn awaits_reader(path: &Path, error: &io::Error) -> bool {
    use std::os::unix::fs::FileTypeExt;
    rustix::io::Errno::from_io_error(error) == Some(rustix::io::Errno::NXIO)
        && path
            .metadata()
            .is_ok_and(|metadata| metadata.file_type().is_fifo())
}

#[cfg(not(unix))]
fn awaits_reader(_: &Path, _: &io::Error) -> bool {
    false
}

fn connect(path: &Path, options: &mut OpenOptions) -> io::Result<Box<dyn Connection>> {
    #[cfg(unix)]
    {
        use rustix::fs::OFlags;
        std::os::unix::fs::OpenOptionsExt::custom_flags(
            options,
            (OFlags::NONBLOCK | OFlags::NOCTTY).bits() as i32,
        );
    }
    let file = options.open(path)?;
    // A serial line would turn byte 10 into 13 and 10. Its speed stays as it was set.
    #[cfg(unix)]
    if let Ok(mut modes) = rustix::termios::tcgetattr(&file) {
        modes
            .output_modes
            .remove(rustix::termios::OutputModes::OPOST);
        rustix::termios::tcsetattr(&file, rustix::termios::OptionalActions::Now, &modes)?;
    }
    Ok(Box::new(Line {
        file,
        encoder: Encoder::new(),
        backlog: Vec::with_capacity(MAX_SYSEX),
    }))
}

struct Line {
    file: File,
    encoder: Encoder,
    /// The rest of a message of which only a part was taken.
    backlog: Vec<u8>,
}

fn write(mut file: &File, bytes: &[u8]) -> Result<usize, Refusal> {
    file.write(bytes).map_err(|error| match error.kind() {
        ErrorKind::WouldBlock | ErrorKind::Interrupted => Refusal::Blocked,
        _ => Refusal::Lost,
    })
}

impl Connection for Line {
    fn send(&mut self, sent: Sent) -> Result<(), Refusal> {
        let flushed = self.flush();
        let Some(bytes) = self.encoder.encode(sent.message) else {
            return flushed;
        };
        flushed?;
        self.backlog.extend(&bytes[write(&self.file, bytes)?..]);
        Ok(())
    }

    fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }

    fn flush(&mut self) -> Result<(), Refusal> {
        if self.has_backlog() {
            self.backlog.drain(..write(&self.file, &self.backlog)?);
        }
        if self.has_backlog() {
            Err(Refusal::Blocked)
        } else {
            Ok(())
        }
    }
}
