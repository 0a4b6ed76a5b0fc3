//! Where messages go: MIDI ports, OSC, byte streams, and files.

mod device;
mod midi;
mod osc;
mod raw;
mod recording;
mod smf;
mod target;
mod trace;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

pub use device::{Connection, Device, Refusal};
pub use midi::{input_ports, output_ports};
pub use recording::{Recording, prune, recordings_folder, recover};
pub use smf::{MidiFile, write_capture};
pub use target::Target;
pub use trace::TraceWriter;

use crate::timeline::Sent;

/// A file that is written from messages in order of time. Unlike a [`Connection`], it may allocate and wait.
pub trait Sink {
    fn write(&mut self, sent: Sent) -> io::Result<()>;

    /// Passes on what has been written, if the format allows that before the end.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Creates a file, or for `-` takes standard output.
pub fn create(path: &Path) -> io::Result<Box<dyn Write + Send>> {
    Ok(if path == Path::new("-") { Box::new(io::stdout()) } else { Box::new(File::create(path)?) })
}
