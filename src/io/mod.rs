//! Where messages go and come from: the speakers, MIDI ports, OSC, byte streams, and files.

mod audio;
mod device;
mod input;
#[cfg_attr(not(feature = "jack"), path = "jack/absent.rs")]
mod jack;
mod midi;
mod osc;
mod osc_in;
mod raw;
mod raw_in;
mod recording;
mod saving;
mod score;
mod smf;
mod svg;
mod target;
mod trace;
mod wav;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

pub use audio::{Speaker, Stream, Vitals, make_synth};
pub use device::{Connection, Device, Refusal};
pub use input::{Heard, Input, Listener};
pub use midi::{input_ports, output_ports};
pub use recording::{Recording, prune, recordings_folder, recover};
pub use saving::{write_capture, write_stream};
pub use score::Score;
pub use smf::MidiFile;
pub use svg::write_svg;
pub use target::Target;
pub use trace::TraceWriter;
pub use wav::write_wav;

use crate::event::Nanos;
use crate::synth::SynthCommand;
use crate::timeline::{Bender, Sent};

/// A file that is written from messages in order of time. Unlike a [`Connection`], it may allocate
/// and wait.
pub trait Sink {
    fn write(&mut self, sent: Sent) -> io::Result<()>;

    /// Takes a fitting for the synth, or gives it back if it makes no sound.
    fn fit(&mut self, _at: Nanos, fitting: SynthCommand) -> Option<SynthCommand> {
        Some(fitting)
    }

    /// Passes on what has been written, if the format allows that before the end.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A sink that knows only whole keys, and gets microtones as bends.
pub struct Bent<S>(pub S, Bender);

impl<S: Sink> Bent<S> {
    pub fn new(sink: S, mpe: bool) -> Bent<S> {
        Bent(sink, Bender::new(mpe))
    }
}

impl<S: Sink> Sink for Bent<S> {
    fn write(&mut self, sent: Sent) -> io::Result<()> {
        let mut result = Ok(());
        self.1.pass(sent, |sent| {
            if result.is_ok() {
                result = self.0.write(sent);
            }
        });
        result
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Replaces a file in one step, so that a failure leaves what was there.
fn replace<E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&File) -> Result<(), E>,
) -> Result<(), E> {
    let partial = path.with_added_extension(format!("{}.part", std::process::id()));
    let file = File::create_new(&partial)?;
    let result = write(&file)
        .and_then(|()| Ok(file.sync_data().and_then(|()| fs::rename(&partial, path))?));
    result.inspect_err(|_| drop(fs::remove_file(&partial)))
}

/// Keeps libasound from printing over the screen, for the calling thread.
fn quieten_alsa() {
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
}

/// Creates a file, or for `-` takes standard output.
pub fn create(path: &Path) -> io::Result<Box<dyn Write + Send>> {
    Ok(if path == Path::new("-") {
        Box::new(io::stdout())
    } else {
        Box::new(File::create(path)?)
    })
}
