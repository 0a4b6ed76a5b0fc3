//! MIDI bytes to a device file, a serial line or a pipe.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::device::{Connection, Device, Encoder, MAX_SYSEX, OpenDevice, SendError};
use crate::timeline::Sent;

/// How long the start waits for a pipe's reader, which a script has probably just started.
const READER_TIMEOUT: Duration = Duration::from_secs(3);

/// How the names of MIDI and serial device files begin.
const DEVICE_PREFIXES: [&str; 3] = ["midi", "ttyUSB", "ttyACM"];

struct RawDevice {
    path: PathBuf,
}

/// A plain file is made or emptied, as `>` would. A pipe that nobody reads gives no connection yet.
pub fn open(path: &Path) -> Result<OpenDevice> {
    let mut options = File::options();
    options
        .write(true)
        .create(!path.starts_with("/dev"))
        .truncate(true);
    let start = Instant::now();
    let connection = loop {
        match connect(path, &mut options) {
            Ok(connection) => break Some(connection),
            Err(error) if !is_pipe_without_reader(path, &error) => {
                return Err(anyhow!("{error}{}", device_hint()));
            }
            Err(_) if start.elapsed() > READER_TIMEOUT => break None,
            Err(_) => thread::sleep(Duration::from_millis(5)),
        }
    };
    let device = Box::new(RawDevice { path: path.into() });
    Ok(OpenDevice { device, connection })
}

impl Device for RawDevice {
    fn name(&self) -> String {
        format!("raw:{}", self.path.display())
    }

    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        Ok(connect(&self.path, File::options().append(true))?)
    }
}

/// The device files that might have been meant, as the end of an error message.
pub fn device_hint() -> String {
    let mut list = String::new();
    for folder in ["/dev/snd", "/dev"] {
        let Ok(entries) = std::fs::read_dir(folder) else {
            continue;
        };
        for entry in entries.flatten() {
            if let Some(name) = entry.file_name().to_str()
                && DEVICE_PREFIXES
                    .iter()
                    .any(|prefix| name.starts_with(prefix))
            {
                list += &format!("\n  {}", entry.path().display());
            }
        }
    }
    if list.is_empty() {
        "; there are no MIDI or serial device files".into()
    } else {
        format!("; the device files are:{list}")
    }
}

#[cfg(unix)]
fn is_pipe_without_reader(path: &Path, error: &io::Error) -> bool {
    use std::os::unix::fs::FileTypeExt;
    rustix::io::Errno::from_io_error(error) == Some(rustix::io::Errno::NXIO)
        && path
            .metadata()
            .is_ok_and(|metadata| metadata.file_type().is_fifo())
}

#[cfg(not(unix))]
fn is_pipe_without_reader(_: &Path, _: &io::Error) -> bool {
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
    Ok(Box::new(RawConnection {
        file,
        encoder: Encoder::new(),
        backlog: Vec::with_capacity(MAX_SYSEX),
    }))
}

struct RawConnection {
    file: File,
    encoder: Encoder,
    /// The rest of a message of which only a part was taken.
    backlog: Vec<u8>,
}

fn write(mut file: &File, bytes: &[u8]) -> Result<usize, SendError> {
    file.write(bytes).map_err(|error| match error.kind() {
        ErrorKind::WouldBlock | ErrorKind::Interrupted => SendError::Blocked,
        _ => SendError::Lost,
    })
}

impl Connection for RawConnection {
    fn send(&mut self, sent: Sent) -> Result<(), SendError> {
        // The encoder must see every part of a system-exclusive message, even while the line is
        // blocked.
        let flushed = self.flush();
        let Some(bytes) = self.encoder.encode(sent.message) else {
            return flushed;
        };
        flushed?;
        let written = write(&self.file, bytes)?;
        self.backlog.extend(&bytes[written..]);
        Ok(())
    }

    fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }

    fn flush(&mut self) -> Result<(), SendError> {
        if self.has_backlog() {
            let written = write(&self.file, &self.backlog)?;
            self.backlog.drain(..written);
        }
        if self.has_backlog() {
            Err(SendError::Blocked)
        } else {
            Ok(())
        }
    }
}
