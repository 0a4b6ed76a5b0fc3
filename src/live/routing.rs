//! Where each of the engine's outputs goes. Live play and `render` both go through [`route`].

use std::path::PathBuf;
use std::sync::Arc;

use crate::engine::Output;
use crate::event::{Annotation, Cue, Nanos, SampleFolder, SampleRequest, SoundChange};
use crate::io::PieceFile;
use crate::source::sample_folder::SampleSet;
use crate::synth::{Rate, SynthCommand};

/// The places that an engine's outputs can go to. The thread that runs the engine calls it, between
/// runs.
pub trait Destinations {
    /// Why [`Destinations::report`] can fail.
    type Error;

    /// An event for the timeline, ahead of its time.
    fn cue(&mut self, cue: Cue);

    /// The piece has said `bye`, for this time.
    fn quit(&mut self, at: Nanos);

    /// The synth's sample rate, or `None` if there is no synth.
    fn synth_rate(&self) -> Option<Rate>;

    /// Called only if there is a synth.
    fn synth_command(&mut self, at: Nanos, command: SynthCommand);

    /// A sound program has changed. The synth has been told; this is for whoever else runs such
    /// programs.
    fn sound_changed(&mut self, at: Nanos, slot: usize, change: SoundChange);

    /// Says which files a folder's samples are, ahead of the cues that use them.
    fn list_samples(&mut self, folder: SampleFolder);

    /// For MIDI files, recordings and stems.
    fn annotate(&mut self, annotation: Annotation);

    fn write_file(&mut self, file: PieceFile);

    /// The engine has read a file, and wants to hear when it differs from `bytes`.
    fn watch_file(&mut self, _path: PathBuf, _bytes: Option<Vec<u8>>) {}

    /// The same for the listing of a folder of samples.
    fn watch_folder(&mut self, _folder: PathBuf, _sets: Option<Arc<[SampleSet]>>) {}

    /// Everything else, which is for the user: text, faults, notices and requests for input.
    fn report(&mut self, output: Output) -> Result<(), Self::Error>;
}

pub fn route<D: Destinations>(output: Output, to: &mut D) -> Result<(), D::Error> {
    match output {
        Output::Cue(cue) => to.cue(cue),
        Output::Tempo(mark) => to.annotate(Annotation::Tempo(mark)),
        Output::VoiceName(owner, name) => to.annotate(Annotation::Voice(owner, name)),
        Output::Quit(at) => to.quit(at),
        Output::Sound { at, slot, change } => {
            if let Some(rate) = to.synth_rate() {
                to.synth_command(at, SynthCommand::from_sound_change(slot, &change, rate));
            }
            to.sound_changed(at, slot, change);
        }
        Output::SampleRequest(SampleRequest::Load { at, table, samples }) => {
            if to.synth_rate().is_some() {
                to.synth_command(at, SynthCommand::load_table(table, samples));
            }
        }
        Output::SampleRequest(SampleRequest::Save {
            path,
            stream,
            tables,
        }) => {
            to.write_file(PieceFile::Stream {
                path,
                stream,
                tables,
            });
        }
        Output::WriteMidi {
            path,
            tempo,
            events,
        } => to.write_file(PieceFile::Midi {
            path,
            tempo,
            events,
        }),
        Output::Watch { path, bytes } => to.watch_file(path, bytes),
        Output::WatchFolder { folder, sets } => to.watch_folder(folder, sets),
        Output::Samples(folder) => to.list_samples(folder),
        output => to.report(output)?,
    }
    Ok(())
}
