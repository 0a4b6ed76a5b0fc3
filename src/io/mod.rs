//! Where messages go and come from: the speakers, MIDI ports, OSC, SuperDirt, byte streams, and
//! files.
//!
//! To add an output, implement [`Device`] and [`Connection`] in a file here, and name it in
//! [`Target`]. To add an input, implement [`Listener`] and name it in [`Input`]. A file format for
//! `render` is a [`Sink`]. Write files through a [`Replacement`], or an [`OutputFile`] if the user
//! names them.

mod audio;
mod device;
mod device_name;
mod dirt;
mod input;
#[cfg_attr(not(feature = "jack"), path = "jack/absent.rs")]
mod jack;
mod journal;
#[cfg_attr(not(feature = "link"), path = "link/absent.rs")]
mod link;
mod midi;
mod osc;
mod osc_in;
mod osc_packet;
mod output_file;
mod piece_file;
mod raw;
mod raw_in;
mod recording;
mod recovery;
mod replacement;
mod resampler;
mod sample_file;
mod score;
mod score_player;
mod sink;
mod smf;
mod stems;
mod svg;
mod take;
mod target;
mod tempo_track;
mod tick_map;
mod trace;
mod track_list;
mod wav;
mod wav_file;

pub use audio::{AudioDevice, AudioStream, StreamStats, audio_devices, make_synth};
pub use device::{Connection, Device, OpenDevice, SendError};
pub use dirt::{DirtOutput, SampleNames};
pub use input::{Input, InputEvent, Listener};
pub use link::LinkPeer;
pub use midi::{input_ports, output_ports};
pub use output_file::{OutputFile, open_stream};
pub use piece_file::{PieceFile, PieceFileWriter};
pub use recording::{Recording, prune, recordings_folder, recover};
pub use recovery::Recovery;
pub use replacement::Replacement;
pub use sample_file::{SAMPLE_MEMORY_LIMIT, SampleError, read_sample};
pub use score::Score;
pub use score_player::{TAIL, play_score};
pub use sink::{BendingSink, Sink};
pub use smf::MidiFile;
pub use stems::Stems;
pub use svg::write_svg;
pub use take::Take;
pub use target::Target;
pub use tempo_track::TempoTrack;
pub use trace::TraceWriter;
pub use wav::{BitDepth, WavFormat, WavWriter};
pub use wav_file::WavFile;

/// Keeps libasound from printing over the screen, for the calling thread.
fn mute_alsa_errors() {
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
}
