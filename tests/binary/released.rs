//! The files that an earlier release stored, in `tests/released`, still open. Those that only the
//! console reads are in `tests/console/released.rs`.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::process::Signal;

use crate::midi_files::Song;
use crate::playback::playing;
use crate::stage::{Stage, midi_trace, until};
use crate::terminal::Console;

fn released(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/released")
        .join(name)
}

/// Copies a released file into a folder of the stage, and returns its new path.
fn copy_to(stage: &Stage, folder: &str, name: &str) -> PathBuf {
    let source = released(name);
    let copy = stage.path(folder).join(source.file_name().unwrap());
    fs::create_dir_all(stage.path(folder)).unwrap();
    fs::copy(source, &copy).unwrap();
    copy
}

#[track_caller]
fn assert_renders(stage: &Stage, piece: &str, trace: &str) {
    let ran = stage.run(&format!("render {piece} -o -"));
    assert_eq!((ran.status, ran.err.as_str()), (0, ""));
    assert_eq!(ran.out, fs::read_to_string(released(trace)).unwrap());
}

/// The system-exclusive messages of a MIDI file, which [`midi_trace`] leaves out.
fn sysex_messages(path: &Path) -> Vec<Vec<u8>> {
    let bytes = fs::read(path).unwrap();
    let mut messages = Vec::new();
    for event in midly::Smf::parse(&bytes).unwrap().tracks.concat() {
        if let midly::TrackEventKind::SysEx(data) = event.kind {
            messages.push(data.to_vec());
        }
    }
    messages
}

#[test]
fn a_generator_stream_plays_as_it_did() {
    let stage = Stage::new();
    copy_to(&stage, "", "stream/take.gen");
    copy_to(&stage, "", "stream/play.4th");
    assert_renders(&stage, "play.4th", "stream/take.trace");
}

#[test]
fn the_words_of_a_piece_win_over_built_in_words_that_came_later() {
    let stage = Stage::new();
    copy_to(&stage, "", "own-names.4th");
    assert_renders(&stage, "own-names.4th", "own-names.trace");
}

#[test]
fn a_recording_journal_is_recovered_whole() {
    let stage = Arc::new(Stage::with(&playing(70)));
    let name = "recording/2026-01-02T03-04-05Z.journal";
    let journal = copy_to(&stage, "formula/recordings", name);
    let mut console = Console::start(&stage);
    until("the recovery", || !journal.exists());
    console.stop(Signal::TERM);

    let recovered = journal.with_extension("mid");
    let expected = released("recording/expected.mid");
    assert_eq!(midi_trace(&recovered), midi_trace(&expected));
    assert_eq!(sysex_messages(&recovered), sysex_messages(&expected));
}

#[test]
fn a_journal_of_the_second_version_is_recovered_with_its_tempi_and_names() {
    let stage = Stage::new();
    let journal = copy_to(&stage, "", "recording-2/2026-01-02T03-04-05Z.journal");
    assert_eq!(formula::io::recover(&stage.path("")).len(), 1);
    let [recovered, expected] = [
        journal.with_extension("mid"),
        released("recording-2/expected.mid"),
    ]
    .map(|path| (midi_trace(&path), Song::read(&path)));
    assert_eq!(recovered, expected);
    assert_eq!(recovered.1.names, ["flûte", "piece"]);
}
