//! Signals, stalls and panics.

use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitOptions, waitpid};

use crate::playback::{Playback, Traced, playing, signal};
use crate::stage::{Stage, until};

#[test]
fn each_signal_releases_every_note() {
    for kind in [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT] {
        let mut playback = Playback::start(Stage::with(&playing(70)));
        playback.play_on(2);
        signal(playback.child.id(), kind);
        playback.ends_with(0);
        assert!(
            playback.trace().contains(" off 2 36\n") && playback.trace().ends_with(" cc 2 64 0\n")
        );
    }
}

#[test]
fn no_note_drones_through_a_suspension() {
    let mut playback = Playback::start(Stage::with(&playing(70)));
    signal(playback.child.id(), Signal::TSTP);
    until("the releases", || {
        ["off 2 36", "cc 2 64 0"]
            .iter()
            .all(|&m| playback.synth.so_far().contains(&m.into()))
    });
    let (_, status) = waitpid(
        Some(Pid::from_child(&playback.child)),
        WaitOptions::UNTRACED,
    )
    .unwrap()
    .unwrap();
    assert!(status.stopped());
    signal(playback.child.id(), Signal::CONT);
    playback.play_on(3);
    signal(playback.child.id(), Signal::TERM);
    assert_eq!(playback.exit(), 0);
}

/// Were the stop made up for, the notes sent would outnumber what the rest of the time has room
/// for.
#[test]
fn time_shifts_after_a_stop() {
    let start = Instant::now();
    let mut playback = Playback::start(Stage::with(&playing(70)));
    signal(playback.child.id(), Signal::STOP);
    let stop = Duration::from_secs(3);
    thread::sleep(stop);
    signal(playback.child.id(), Signal::CONT);
    playback.end();
    let room = (start.elapsed() - stop).as_millis() as usize / 50 + 3;
    assert!(playback.trace().matches(" on 0 ").count() <= room);
    assert!(playback.stage.read("err").contains("stalls: "));
}

#[cfg(debug_assertions)]
#[test]
fn a_panic_in_any_thread_releases_every_note() {
    for thread in [
        "scheduler",
        "dispatch",
        "watcher",
        "trace",
        "keeper",
        "main",
    ] {
        let fault = format!("panic {thread} 400");
        let stage = Stage::with(&crate::playback::piece(":ap tune 70 $ 1 . ;ap"));
        let mut playback =
            Playback::launch(stage, |command| _ = command.env("FORMULA_DRILL", fault));
        if thread == "trace" {
            assert_eq!(playback.exit(), 1);
        } else {
            playback.ends_with(1);
        }
        playback.told(&format!("the {thread} thread panicked at"));
    }
}

#[cfg(debug_assertions)]
#[test]
fn a_signal_ends_a_show_whose_engine_is_stuck() {
    let fault = |command: &mut std::process::Command| {
        _ = command.env("FORMULA_DRILL", "hang scheduler 300")
    };
    let mut playback = Playback::launch(Stage::with(&playing(70)), fault);
    playback.hear("250.000 on 0");
    thread::sleep(Duration::from_millis(500));
    signal(playback.child.id(), Signal::INT);
    playback.ends_with(0);
}
