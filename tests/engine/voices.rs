//! Named voices join and leave.

use formula::engine::{Command, Mode, Pending};

use crate::stage::{PIECE, Stage, files, pulse, setup};

const LOW: &str = "::ap\" low\" begin 48 $ again ;;ap";
const HIGH: &str = "::ap\" high\" 1 to $channel /2. begin 72 $ again ;;ap";

/// The three places in which a piece can start its voices.
fn each_form(test: impl Fn(&dyn Fn(&str) -> String)) {
    test(&|voices| voices.to_string());
    test(&|voices| format!(":ap main {voices} ;ap"));
    test(&|voices| format!(":ap main ::gp ::gtd1 1.0 inf-con ;;td {voices} ;;gp ;ap"));
}

#[test]
fn a_new_name_starts_on_the_next_bar_and_no_other_twice() {
    each_form(|form| {
        let mut stage = Stage::live(&form(LOW));
        stage.save(600, &form(&format!("{HIGH} {LOW}")));
        assert_eq!(stage.process("high").unwrap().pending, Some(Pending::Join));
        assert_eq!(
            stage.process("high").unwrap().depth,
            stage.process("low").unwrap().depth
        );
        stage
            .save(700, &form(&format!("{LOW} {HIGH}")))
            .until(4000)
            .faultless();
        assert_eq!(
            (stage.notes(0), stage.notes(1)),
            (pulse(48, 0, 500, 4000), "2000:72 3500:72".into())
        );
        assert!(stage.news[0].ends_with("next bar starts high"));
    });
}

#[test]
fn a_name_that_is_gone_stops_at_the_end_of_its_pass() {
    each_form(|form| {
        let mut stage = Stage::live(&form(&format!("{LOW} {HIGH}")));
        assert_eq!(
            stage
                .save(1600, &form(LOW))
                .process("high")
                .unwrap()
                .pending,
            Some(Pending::Leave)
        );
        stage.until(5100).faultless();
        assert_eq!(
            (stage.notes(0), stage.notes(1), stage.held()),
            (
                pulse(48, 0, 500, 5100),
                "0:72 1500:72".into(),
                vec![(0, 48)]
            )
        );
        assert!(stage.events().contains("3000:off 1 72") && stage.process("high").is_none());
    });
}

#[test]
fn one_that_is_put_back_in_time_never_leaves() {
    each_form(|form| {
        let mut stage = Stage::live(&form(HIGH));
        assert_eq!(
            stage
                .save(100, &form(""))
                .save(200, &form(HIGH))
                .until(4000)
                .notes(1),
            pulse(72, 0, 1500, 4000)
        );
    });
}

#[test]
fn a_renamed_voice_hands_over_in_its_group() {
    each_form(|form| {
        let mut stage = Stage::live(&form(LOW));
        assert_eq!(
            stage
                .save(600, &form(&LOW.replace("low", "bass")))
                .until(2600)
                .notes(0),
            "0:48 500:48 2000:48 2500:48"
        );
    });
}

#[test]
fn other_parameters_or_pquans_start_it_again_on_the_bar() {
    each_form(|form| {
        let piece = |key: u8, bpm: u8| {
            form(&format!(
                "{HIGH} {bpm} beats-per-minute {key} ::ap\" v\" [ 1 params ] /2. begin dup $ again ;;ap"
            ))
        };
        let mut stage = Stage::live(&piece(60, 120));
        let id = stage.id("v");
        assert_eq!(
            stage
                .save(100, &piece(62, 120))
                .process("v")
                .unwrap()
                .pending,
            Some(Pending::Restart)
        );
        stage
            .save(3600, &piece(62, 240))
            .save(4100, &piece(64, 240))
            .until(6000)
            .faultless();
        assert_eq!(
            stage.notes(0),
            "0:60 1500:60 2000:62 3500:62 4000:62 4750:62 5000:64 5750:64"
        );
        assert_eq!(
            (stage.notes(1), stage.id("v"), stage.snapshot().bar),
            (pulse(72, 0, 1500, 6000), id, 5)
        );
    });
}

#[test]
fn one_that_the_performer_killed_stays_dead() {
    each_form(|form| {
        let mut stage = Stage::live(&form(&format!("{LOW} {HIGH}")));
        let high = stage.id("high");
        stage.at(100, Command::Kill(high)).save(
            200,
            &form(&format!("90 to $volume {LOW} {}", HIGH.replace("72", "73"))),
        );
        assert_eq!(stage.until(5000).notes(1), "0:72");
    });
}

#[test]
fn one_that_failed_comes_back_when_it_is_mended() {
    each_form(|form| {
        let mut stage = Stage::live(&form(&format!(
            "{LOW} {}",
            HIGH.replace("72 $", "72 $ drop")
        )));
        stage
            .save(1700, &form(&format!("{LOW} {HIGH}")))
            .until(4000);
        assert_eq!(
            (stage.notes(1), stage.faults.len()),
            ("0:72 2000:72 3500:72".into(), 1)
        );
    });
}

#[test]
fn a_main_that_failed_or_is_new_starts_on_the_bar() {
    for before in [":ap main drop ;ap", ": other ;"] {
        let mut stage = Stage::live(before);
        stage
            .save(100, &format!(":ap main {HIGH} c $ ;ap"))
            .save(2100, &format!(":ap main {HIGH} d $ ;ap"))
            .until(4100);
        assert_eq!(stage.notes(None), "2000:60 2000:72 3500:72");
    }
}

#[test]
fn main_starting_again_leaves_its_voices_alone() {
    let piece = |setting: &str| format!(":ap main {HIGH} {setting} begin c $ again ;ap");
    let mut stage = Stage::live(&piece(""));
    stage.save(100, &piece("4 oct")).until(3100).faultless();
    assert_eq!(
        (stage.notes(0), stage.notes(1)),
        (
            format!("0:60 {}", pulse(72, 500, 500, 3100)),
            pulse(72, 0, 1500, 3100)
        )
    );
}

#[test]
fn a_voice_gets_the_instrument_that_it_now_inherits() {
    let piece =
        |patch: u8| format!(":ap main {patch} instrument ::ap\" v\" /1 begin c $ again ;;ap ;ap");
    let texts = [
        (
            "a.4th",
            "::ap 5 instrument 9999 time-advance ;;ap".to_string(),
        ),
        (PIECE, piece(40)),
    ];
    let mut stage = Stage::new(setup(
        Mode::Live,
        &["a.4th", PIECE],
        files(&texts.each_ref().map(|(path, text)| (*path, text.as_str()))),
    ));
    stage
        .save(100, &(piece(40) + " : x ;"))
        .save(2100, &piece(41))
        .until(4100)
        .faultless();
    assert_eq!(stage.news[0], "added x");
    assert!(
        stage
            .events()
            .ends_with("2000:on 2 60 64, 4000:program 2 41, 4000:off 2 60, 4000:on 2 60 64"),
        "{}",
        stage.events()
    );
}

#[test]
fn a_tempo_that_the_beginning_sets_follows_a_save() {
    let piece = |micros: u32| format!("{micros} usecs-per-SVT :ap main {LOW} ;ap");
    let mut stage = Stage::live(&piece(1000));
    assert_eq!(
        stage.save(600, &piece(500)).until(1100).notes(0),
        "0:48 500:48 800:48 1050:48"
    );
}

#[test]
fn what_main_starts_after_advancing_is_other_music() {
    let mut stage = Stage::live(":ap main rest ::ap\" late\" c $ ;;ap ;ap");
    assert_eq!(
        stage
            .save(100, ":ap main rest ::ap\" later\" d $ ;;ap ;ap")
            .until(5000)
            .notes(None),
        "500:60"
    );
}
