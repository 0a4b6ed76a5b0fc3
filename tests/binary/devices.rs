//! The clock, microtones and `doctor`.

use crate::inputs::Player;
use crate::playback::Traced;
use crate::stage::{Stage, assert_silent, decode, midi_trace, untimed};

#[test]
fn a_clock_has_one_start_and_one_stop_however_it_ends() {
    for (main, options) in [
        ("60 $", ""),
        ("begin 60 $ again", "--for 0.49"),
        ("60 $ bye", ""),
    ] {
        let stage = Stage::with(&format!(":ap main {main} ;ap"));
        for verb in [
            "render piece.4th -o -",
            "play piece.4th --out none --trace -",
        ] {
            let mut clock = untimed(&stage.run(&format!("{verb} --clock-out {options}")).out);
            clock.retain(|line| !line.contains(' '));
            assert!((26..=28).contains(&clock.len()), "{verb} {main}: {clock:?}");
            clock.dedup();
            assert_eq!(clock, ["start", "clock", "stop"], "{verb} {main}");
        }
    }
    let mut player = Player::start(Stage::with(":ap main begin 60 $ again ;ap"), "--clock-out");
    player.hear("clock");
    player.stop();
    assert!(player.trace().ends_with(" stop\n"));
}

#[test]
fn the_clock_outlasts_the_music_while_an_input_is_open() {
    let stage = Stage::with(":ap main /16 60 $ ;ap");
    stage.write("keys", "");
    let trace = stage
        .run("play piece.4th --in raw:keys --out none --trace - --clock-out --for 0.99")
        .out;
    assert_eq!(
        untimed(&trace)
            .iter()
            .filter(|line| *line == "clock")
            .count(),
        48
    );
}

#[test]
fn microtones_are_the_same_in_a_trace_a_file_and_on_the_wire() {
    let stage = Stage::with(":ap main 5 0 mpc c just pedon /1 begin e $ again ;ap");
    for options in ["--for 0.2", "--for 0.2 --mpe"] {
        let mut trace = untimed(&stage.run(&format!("render piece.4th -o - {options}")).out);
        assert_silent(&trace);
        let third = if options.ends_with("mpe") {
            ["bend 1 -24", "on 1 64 64"]
        } else {
            ["bend 15 -576", "on 15 64 64"]
        };
        assert!(trace.windows(2).any(|pair| pair == third), "{trace:?}");

        stage.run(&format!("play piece.4th --out raw:wire {options}"));
        assert_eq!(decode(&std::fs::read(stage.path("wire")).unwrap()), trace);
        stage.run(&format!("render piece.4th -o piece.mid {options}"));
        let mut file = untimed(&midi_trace(&stage.path("piece.mid")));
        file.sort();
        trace.sort();
        assert_eq!(file, trace);
    }
}

#[test]
fn the_doctor_gives_a_cure_for_each_fault() {
    let ran = Stage::new().run("doctor");
    for subject in [
        "MIDI sequencer",
        "input ports",
        "audio",
        "real-time priority",
        "p99",
        "no terminal",
    ] {
        assert!(ran.out.contains(subject), "{ran:?}");
    }
    assert_eq!(
        (ran.status, ran.out.matches("FAULT").count()),
        (0, ran.out.matches("cure: ").count())
    );
}
