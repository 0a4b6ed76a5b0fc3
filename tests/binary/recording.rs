//! The console's automatic recordings.

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::Arc;

use rustix::process::Signal;

use crate::midi_files::Song;
use crate::playback::{Traced, assert_steady, playing};
use crate::stage::{Stage, assert_silent, midi_trace, until, untimed};
use crate::terminal::Console;

const FOLDER: &str = "formula/recordings";

fn stage() -> Arc<Stage> {
    Arc::new(Stage::with(&playing(70)))
}

/// Oldest first.
fn files(stage: &Stage, ending: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(stage.path(FOLDER))
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = paths
        .filter(|path| path.extension().unwrap() == ending)
        .collect();
    paths.sort();
    paths
}

fn notes(trace: &str) -> usize {
    trace.matches(" on ").count()
}

#[test]
fn a_performance_becomes_a_midi_file_on_exit() {
    let stage = stage();
    let mut console = Console::start(&stage);
    console.stop(Signal::HUP);
    let [file] = &files(&stage, "mid")[..] else {
        panic!("not one recording")
    };
    assert_steady(&midi_trace(file));
    assert_eq!(
        midi_trace(file).lines().count(),
        console.trace().lines().count()
    );
    assert!(files(&stage, "journal").is_empty());
}

#[test]
fn the_next_start_recovers_a_killed_performance_and_leaves_a_running_one() {
    let stage = stage();
    let mut killed = Console::start(&stage);
    let heard = notes(&killed.trace());
    killed.play_on(20);
    killed.stop(Signal::KILL);
    let [journal] = &files(&stage, "journal")[..] else {
        panic!("not one journal")
    };
    let cut = File::options().write(true).open(journal).unwrap();
    cut.set_len(cut.metadata().unwrap().len() - 2).unwrap();

    let mut running = Console::start(&stage);
    until("the recovery", || !journal.exists());
    let recovered = midi_trace(&journal.with_extension("mid"));
    assert!(notes(&recovered) >= heard);
    assert_steady(&recovered);
    assert_silent(&untimed(&recovered));

    let mut third = Console::start(&stage);
    third.stop(Signal::TERM);
    assert_eq!(files(&stage, "journal").len(), 1);
    running.stop(Signal::TERM);
    assert_eq!(files(&stage, "mid").len(), 3);
}

#[test]
fn a_recording_has_every_tempo_the_meter_and_the_names_even_if_it_is_recovered() {
    let voice = ":voice tick 1|32 time-advance 100 bpm 5 to $channel c $ exit ;voice";
    let piece = format!("3 4 meter 150 bpm {voice} {}", playing(70));
    let stage = Arc::new(Stage::with(&piece));
    for signal in [Signal::TERM, Signal::KILL] {
        let mut console = Console::start(&stage);
        console.play_on(20);
        console.stop(signal);
    }
    let ended = files(&stage, "mid").remove(0);
    let journal = files(&stage, "journal").remove(0);
    let mut next = Console::start(&stage);
    until("the recovery", || !journal.exists());
    next.stop(Signal::TERM);
    for path in [ended, journal.with_extension("mid")] {
        let song = Song::read(&path);
        assert_eq!(song.tempi, [(0, 400_000), (126, 600_000)]);
        assert_eq!(song.meters, [(0, 3, 4)]);
        assert_eq!(song.names, ["steady", "drone", "subject", "tick"]);
    }
}

#[test]
fn only_the_oldest_of_our_own_recordings_are_pruned() {
    let stage = stage();
    let name = |year: i32| format!("{FOLDER}/{year}-01-01T00-00-00Z.mid");
    for year in 1801..=2003 {
        stage.write(&name(year), "x");
    }
    stage.write(&format!("{FOLDER}/0 favourite.mid"), "x");
    Console::start(&stage).stop(Signal::TERM);
    assert!(!stage.path(&name(1803)).exists() && stage.path(&name(1805)).exists());

    File::options()
        .write(true)
        .open(stage.path(&name(2000)))
        .unwrap()
        .set_len(501 << 20)
        .unwrap();
    Console::start(&stage).stop(Signal::TERM);
    assert_eq!(
        files(&stage, "mid")[..2],
        [
            stage.path(&format!("{FOLDER}/0 favourite.mid")),
            stage.path(&name(2001))
        ]
    );
}

#[test]
fn a_folder_that_cannot_be_written_does_not_stop_the_show() {
    let stage = stage();
    stage.write(FOLDER, "a file in the way");
    let mut console = Console::start(&stage);
    console.play_on(5);
    console.stop(Signal::TERM);
    assert_steady(&console.trace());
}
