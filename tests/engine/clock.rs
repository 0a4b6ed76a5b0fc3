//! Following and sending a MIDI clock.

use formula::engine::Command;
use formula::event::{Message, Nanos};

use crate::stage::{Stage, pulse};

const FOLLOWER: &str = "+synch-to-MIDI :ap main /16 0 begin dup 64 mod 40 + $ 1+ again ;ap";

fn send(stage: &mut Stage, millis: f64, message: Message) {
    let at = Nanos::from_seconds(millis / 1000.0);
    stage
        .until_exactly(at)
        .engine
        .command(at, Command::Midi(message));
}

/// Pulses 20 ms apart, so a sixteenth is 120 ms.
fn pulses(stage: &mut Stage, from: u32, count: u32) {
    (0..count).for_each(|pulse| send(stage, f64::from(from + pulse * 20), Message::Clock));
}

fn rounded(stage: &Stage) -> String {
    let round = |note: &str| {
        note.split_once(':')
            .map(|(time, key)| format!("{:.0}:{key}", time.parse::<f64>().unwrap()))
    };
    stage
        .notes(None)
        .split(' ')
        .filter_map(round)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn jittery_pulses_through_a_ramp_are_followed_within_three_milliseconds() {
    for mut seed in [1u32, 2, 3] {
        let (mut stage, mut ideal, mut time) = (Stage::live(FOLLOWER), Vec::new(), 100.0);
        send(&mut stage, 50.0, Message::Start);
        while time < 600_100.0 {
            seed = seed.wrapping_mul(1664525).wrapping_add(1013904223);
            send(
                &mut stage,
                time + f64::from(seed >> 16) / 16384.0 - 2.0,
                Message::Clock,
            );
            ideal.push(time);
            time += 2500.0 / (90.0 + 90.0 * (time - 100.0) / 600_000.0);
        }
        let strikes = stage
            .faultless()
            .sent
            .iter()
            .filter(|sent| matches!(sent.message, Message::On { .. }));
        let errors: Vec<f64> = strikes
            .zip(ideal.iter().step_by(6))
            .map(|(sent, ideal)| sent.at.seconds() * 1000.0 - ideal)
            .collect();
        assert!(errors.len() >= ideal.len() / 6 && errors.len() > 5000);
        let (worst, drift) = (
            errors
                .iter()
                .fold(0.0, |worst, error| error.abs().max(worst)),
            errors[5000..].iter().sum::<f64>() / 400.0,
        );
        assert!(
            worst < 3.0 && drift.abs() < 0.5,
            "worst {worst}, at the end {drift}"
        );
        assert!(stage.sent.is_sorted_by_key(|sent| sent.at));
    }
}

#[test]
fn nothing_plays_before_the_first_pulse_or_between_stop_and_continue() {
    let mut stage = Stage::live(FOLLOWER);
    assert_eq!(stage.until(900).ask("1 ."), "1");
    pulses(&mut stage, 1000, 24);
    send(&mut stage, 1470.0, Message::Stop);
    pulses(&mut stage, 1480, 50);
    assert_eq!(stage.held(), []);
    send(&mut stage, 2470.0, Message::Position(4));
    send(&mut stage, 2470.0, Message::Continue);
    pulses(&mut stage, 2480, 8);
    assert_eq!(
        rounded(&stage),
        "1000:40 1120:41 1240:42 1360:43 2480:44 2600:45"
    );
}

#[test]
fn a_song_position_and_a_start_take_the_piece_there() {
    let mut stage = Stage::live(FOLLOWER);
    send(&mut stage, 10.0, Message::Position(20));
    send(&mut stage, 10.0, Message::Continue);
    pulses(&mut stage, 100, 10);
    send(&mut stage, 290.0, Message::Stop);
    pulses(&mut stage, 300, 10);
    send(&mut stage, 490.0, Message::Start);
    pulses(&mut stage, 500, 8);
    send(&mut stage, 650.0, Message::Stop);
    send(&mut stage, 1690.0, Message::Position(16 * 200 + 7));
    send(&mut stage, 1690.0, Message::Continue);
    pulses(&mut stage, 1700, 8);
    send(&mut stage, 1850.0, Message::Stop);
    pulses(&mut stage, 1860, 2);
    send(&mut stage, 1890.0, Message::Position(3));
    send(&mut stage, 1890.0, Message::Continue);
    pulses(&mut stage, 1900, 8);
    assert_eq!(
        rounded(&stage),
        "100:60 220:61 500:40 620:41 1700:47 1820:48 1900:43 2020:44"
    );
}

#[test]
fn a_lost_clock_is_said_and_the_music_can_go_on_without_it() {
    let mut stage = Stage::live(FOLLOWER);
    pulses(&mut stage, 100, 30);
    assert_eq!(stage.until(3000).held(), []);
    assert!(
        stage
            .news
            .last()
            .unwrap()
            .starts_with("the MIDI clock is lost")
    );
    stage.enter(3000, "-synch-to-MIDI").until(3250);
    assert_eq!(
        rounded(&stage),
        "100:40 220:41 340:42 460:43 580:44 700:45 3063:46 3188:47"
    );
}

#[test]
fn the_clock_that_is_sent_follows_the_bar_and_the_tempo() {
    let mut stage = Stage::live(":ap main 125 beats-per-minute begin rest again ;ap");
    stage
        .at(0, Command::ClockOut(true))
        .at(500, Command::Panic)
        .enter(930, "60 set-tempo")
        .at(2000, Command::ClockOut(false))
        .until(3000);
    let events = stage.events().replace(",", "").replace("clock", "0");
    let (before, after) = events.split_once(" 960:0 ").unwrap();
    assert_eq!(before, format!("0:start {}", pulse(0, 0, 20, 960)));
    assert_eq!(after, format!("{} 2042:stop", pulse(0, 1000, 40, 2041)));
}

#[test]
fn the_start_and_the_first_pulse_leave_before_the_first_note() {
    let mut stage = Stage::live(":ap main 5 0 mpc c $ ;ap");
    stage.at(0, Command::ClockOut(true)).until(10);
    assert_eq!(
        stage.events(),
        "0:start, 0:clock, 0:program 0 5, 0:on 0 60 64"
    );

    // The second line is at 401.25, and its note at 401.
    let mut stage =
        Stage::live("2140 to rscale 3 16 meter :ap main begin next-bar /16 c $ again ;ap");
    stage.at(200, Command::ClockOut(true)).until(410);
    let events = stage.events();
    assert!(events.contains("401:start, 401:on 0 60 64"), "{events}");
}

#[test]
fn a_process_that_computes_for_long_holds_up_no_pulse() {
    let mut stage = Stage::live(":ap main rest begin again ;ap");
    stage.at(0, Command::ClockOut(true)).until(610);
    let pulses = stage.sent.iter().filter(|it| it.message == Message::Clock);
    assert_eq!(pulses.count(), 30);
}

#[test]
fn a_piece_at_the_tempo_of_its_clock_has_beats_of_that_length() {
    let mut stage = Stage::live("100 beats-per-minute +synch-to-MIDI :ap main begin c $ again ;ap");
    for pulse in 0..75 {
        send(&mut stage, f64::from(100 + pulse * 25), Message::Clock);
    }
    assert_eq!(rounded(&stage), "100:60 700:60 1300:60 1900:60");
}

/// The milliseconds of the pulses that a piece sends before `end`.
fn pulses_sent(text: &str, end: i64) -> Vec<f64> {
    let mut stage = Stage::live(text);
    stage.at(0, Command::ClockOut(true)).until(end);
    let sent = stage.faultless().sent.iter();
    sent.filter(|sent| sent.message == Message::Clock)
        .map(|sent| sent.at.seconds() * 1000.0)
        .collect()
}

#[track_caller]
fn assert_even(pulses: &[f64], from: f64, beat: f64) {
    assert!(pulses.len() >= 24);
    for (index, at) in pulses.iter().enumerate() {
        let exact = from + index as f64 * beat / 24.0;
        assert!((at - exact).abs() < 1e-4, "pulse {index} is at {at}");
    }
}

#[test]
fn a_beat_is_24_even_pulses_in_any_meter() {
    for (setting, beat) in [
        ("3 4 meter", 500.0),
        ("7 8 meter 112 bpm", 60_000.0 / 112.0),
        ("112 beats-per-minute 5 8 meter", 535.5),
        ("1234 to bar-length", 500.0),
        ("1500 to rscale", 375.0),
        (":ap main rest 5 16 meter /1 rest 3 4 meter ;ap", 500.0),
    ] {
        let pulses = pulses_sent(setting, 60_010);
        assert_eq!(pulses.len(), (60_010.0_f64 * 24.0 / beat).ceil() as usize);
        assert_even(&pulses, 0.0, beat);
    }
}

#[test]
fn the_pulses_stay_with_a_piece_that_changes_its_whole_note_within_a_bar() {
    let piece = ":ap main 112 beats-per-minute 3 0 do rest loop 150 beats-per-minute ;ap";
    let pulses = pulses_sent(piece, 6000);
    assert_even(&pulses[..72], 0.0, 535.5);
    assert_even(&pulses[72..], 1606.5, 400.0);
}

#[test]
fn a_whole_note_that_is_typed_between_beats_waits_for_the_bar_line() {
    let mut stage = Stage::live("");
    stage.at(0, Command::ClockOut(true));
    stage.enter(730, "125 beats-per-minute").until(2100);
    assert!(
        stage.events().ends_with(
            "1979.167:clock, 2000:clock, 2020:clock, 2040:clock, 2060:clock, 2080:clock"
        )
    );
}

#[test]
fn twenty_four_pulses_are_a_beat_of_the_piece() {
    for setting in [
        "100 beats-per-minute",
        "1600 to rscale 3 4 meter",
        "75 bpm 1500 to bar-length",
    ] {
        let mut stage = Stage::live(&format!("{setting} {FOLLOWER}"));
        pulses(&mut stage, 100, 28);
        assert_eq!(
            rounded(&stage),
            "100:40 220:41 340:42 460:43 580:44",
            "{setting}"
        );
    }
}

#[test]
fn a_follower_keeps_the_beat_through_changes_of_its_whole_note() {
    let mut stage = Stage::live(
        "+synch-to-MIDI :ap main begin 112 beats-per-minute c c c 3$ \
         71 beats-per-minute c c 2$ again ;ap",
    );
    pulses(&mut stage, 100, 24 * 500);
    let sent = stage.faultless().sent.iter();
    let strikes: Vec<_> = sent
        .filter(|sent| matches!(sent.message, Message::On { .. }))
        .collect();
    assert_eq!(strikes.len(), 500);
    for (beat, sent) in strikes.iter().enumerate() {
        let error = sent.at.seconds() * 1000.0 - (100.0 + beat as f64 * 480.0);
        assert!(error.abs() < 1.0, "beat {beat} is {error} ms off");
    }
}

/// Sends pulses for so many seconds, each up to `jitter` ms off. Returns each tempo that is shown
/// after the first five seconds.
fn tempi_shown(stage: &mut Stage, bpm: f64, jitter: f64, seconds: f64) -> Vec<f64> {
    let start = stage.now.seconds() * 1000.0 + 2500.0 / bpm;
    let mut seed = 1u32;
    let mut shown = Vec::new();
    for pulse in 0..(seconds * bpm * 0.4) as u32 {
        seed = seed.wrapping_mul(1664525).wrapping_add(1013904223);
        let elapsed = f64::from(pulse) * 2500.0 / bpm;
        let error = (f64::from(seed >> 16) / 32768.0 - 1.0) * jitter;
        send(stage, start + elapsed + error, Message::Clock);
        if elapsed > 5000.0 {
            shown.push((stage.snapshot().bpm * 10.0).round() / 10.0);
        }
    }
    shown.dedup();
    shown
}

#[test]
fn the_tempo_of_a_jittery_clock_is_shown_steadily() {
    let mut stage = Stage::live(&format!("100 beats-per-minute {FOLLOWER}"));
    assert_eq!(tempi_shown(&mut stage, 120.0, 2.0, 300.0), [120.0]);
    assert_eq!(tempi_shown(&mut stage, 120.0, 8.0, 300.0), [120.0]);
    assert_eq!(tempi_shown(&mut stage, 92.5, 1.0, 60.0), [92.5]);
    assert_eq!(tempi_shown(&mut stage, 140.0, 4.0, 60.0), [140.0]);
}
