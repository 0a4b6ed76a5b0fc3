//! The looper, and `+thru`. A bar is 2,000 ms.

use formula::engine::Command;
use formula::event::Message;

use crate::input::receive;
use crate::stage::{Stage, render};

const PIECE: &str = ":voice click 5 to $channel pat\" 99\" ;voice\n";

fn key(stage: &mut Stage, millis: i64, key: u8, length: i64) {
    receive(stage, millis, &[0x90, key, 90]);
    receive(stage, millis + length, &[0x90, key, 0]);
}

/// The strikes on channel 0 from one time to before another.
fn heard(stage: &mut Stage, from: i64, to: i64) -> String {
    stage.until(from).sent.clear();
    stage.until(to).faultless().notes(0)
}

/// Has recorded the second bar: 60 at its start, and 64 after 530 ms.
fn with_take() -> Stage {
    let mut stage = Stage::live(PIECE);
    stage.enter(700, "1 record-loop");
    key(&mut stage, 2000, 60, 200);
    key(&mut stage, 2530, 64, 200);
    stage
}

#[test]
fn a_phrase_comes_back_on_the_bar_with_its_lengths_velocities_and_pedal() {
    let mut stage = Stage::live("");
    stage.enter(700, "2 record-loop");
    key(&mut stage, 1000, 50, 100);
    receive(&mut stage, 2010, &[0x93, 60, 101, 0xB3, 64, 127]);
    receive(&mut stage, 2400, &[0x83, 60, 0]);
    receive(&mut stage, 4500, &[0xB3, 64, 0, 0x90, 67, 33]);
    receive(&mut stage, 6300, &[0x90, 67, 0]);
    key(&mut stage, 6400, 51, 100);
    assert_eq!(
        stage.until(10_400).faultless().events(),
        "6010:on 3 60 101, 6010:cc 3 64 127, 6400:off 3 60, 8500:cc 3 64 0, 8500:on 0 67 33, \
         10010:on 3 60 101, 10010:cc 3 64 127, 10300:off 0 67"
    );
    assert_eq!(
        stage.news,
        ["loop 1 records bars 2 to 3", "loop 1 has 2 notes"]
    );
}

#[test]
fn an_early_first_note_is_in_the_first_repeat_and_is_not_recorded_twice() {
    let mut stage = Stage::live(PIECE);
    stage.enter(700, "1 record-loop");
    key(&mut stage, 1960, 60, 200);
    receive(&mut stage, 3975, &[0x90, 60, 90, 60, 0]);
    receive(&mut stage, 3990, &[0x90, 72, 90, 72, 0]);
    assert_eq!(stage.until(6000).notes(0), "3960:60 5960:60 5990:72");
}

#[test]
fn a_pedal_that_is_down_throughout_rises_at_the_end_of_each_round() {
    let mut stage = Stage::live("");
    stage.enter(700, "1 record-loop");
    receive(&mut stage, 900, &[0xB0, 64, 127]);
    key(&mut stage, 2500, 60, 100);
    assert_eq!(
        stage.until(6100).events(),
        "4000:cc 0 64 127, 4500:on 0 60 90, 4600:off 0 60, 6000:cc 0 64 0, 6000:cc 0 64 127"
    );
    stage.enter(6100, "clear-loop").until(20_000);
    assert!(stage.events().ends_with("6000:cc 0 64 127, 8000:cc 0 64 0"));
    assert!(stage.process("loop1").is_none());
}

#[test]
fn quantising_moves_the_notes_and_can_be_taken_off() {
    let mut stage = with_take();
    stage.enter(3000, "8 quantise");
    assert_eq!(heard(&mut stage, 4000, 5000), "4000:60 4500:64");
    stage.enter(5000, "6 quantize");
    assert_eq!(heard(&mut stage, 6000, 7000), "6000:60 6667:64");
    stage.enter(7000, "0 quantise");
    assert_eq!(heard(&mut stage, 8000, 9000), "8000:60 8530:64");
}

#[test]
fn overdubs_and_clearing_are_undone_one_by_one() {
    let mut stage = with_take();
    // The first is asked for while the take is still being recorded.
    stage.enter(3000, "overdub overdub");
    key(&mut stage, 3500, 65, 100);
    key(&mut stage, 5000, 67, 100);
    key(&mut stage, 7250, 69, 100);
    let all = "60 64 67 69 65";
    let mut time = 7900;
    for (word, wanted) in [
        ("", all),
        ("clear-loop", ""),
        ("undo-loop", all),
        ("undo-loop", "60 64 67 65"),
        ("undo-loop", "60 64 65"),
        ("undo-loop", ""),
        ("undo-loop", ""),
    ] {
        stage.enter(time, word);
        let notes = heard(&mut stage, time + 2100, time + 4000);
        let keys: Vec<&str> = notes.split([' ', ':']).skip(1).step_by(2).collect();
        assert_eq!(keys.join(" "), wanted, "after {word} at {time}");
        time += 4000;
    }
    assert_eq!(stage.news.last().unwrap(), "loop 1 has nothing to undo");
}

#[test]
fn an_old_take_plays_until_the_first_new_note_and_outlasts_a_silent_recording() {
    let mut stage = with_take();
    stage.enter(4100, "2 record-loop");
    assert_eq!(heard(&mut stage, 10_000, 11_000), "10000:60 10530:64");
    assert_eq!(
        stage.news.last().unwrap(),
        "loop 1 is as it was: no note was played"
    );
    stage.enter(11_000, "2 record-loop").sent.clear();
    key(&mut stage, 12_200, 70, 100);
    assert_eq!(stage.until(20_500).notes(0), "12000:60 16200:70 20200:70");
    stage.enter(20_500, "undo-loop");
    assert_eq!(heard(&mut stage, 22_000, 23_000), "22000:60 22530:64");
}

#[test]
fn each_loop_has_its_own_length_instrument_and_voice() {
    let mut stage = with_take();
    stage.enter(4100, "2 use-loop 73 instrument 2 record-loop");
    key(&mut stage, 9000, 80, 100);
    let first = stage.id("loop1");
    stage.at(11_000, Command::Kill(first)).sent.clear();
    // The command line's next instrument is on the channel of its last, which the loop has left.
    stage.enter(11_100, "40 instrument");
    assert_eq!(stage.until(18_000).notes(2), "13000:80 17000:80");
    assert!(stage.events().starts_with("11100:program 1 40"));
    assert_eq!(stage.notes(0), "");
    stage.enter(18_100, "1 use-loop start-loop");
    assert_eq!(heard(&mut stage, 19_000, 21_000), "20000:60 20530:64");

    stage.enter(21_000, "1 record-loop");
    key(&mut stage, 22_500, 55, 100);
    stage.until(23_000).sent.clear();
    let events = stage.until(25_000).events();
    assert!(events.contains("24000:program 3 40") && events.contains("24500:on 3 55"));
}

#[test]
fn a_take_survives_saves_and_follows_a_saved_tempo() {
    let piece = format!("{PIECE}: rec 1 record-loop ; 0 FK-action: rec\n");
    let mut stage = Stage::live(&piece);
    stage.at(700, Command::Action(0));
    key(&mut stage, 2000, 60, 200);
    stage.save(
        2300,
        &piece.replace("99", "98").replace("1 record", "3 record"),
    );
    key(&mut stage, 2530, 64, 200);
    stage.save(4200, "nonsense");
    stage.faults.clear();
    stage.save(4300, &format!("{piece}8 quantise"));
    assert_eq!(heard(&mut stage, 6000, 7000), "6000:60 6500:64");
    stage.save(7000, &format!("60 beats-per-minute {piece}8 quantise"));
    assert_eq!(
        heard(&mut stage, 8000, 14_000),
        "8000:60 9000:64 12000:60 13000:64"
    );
    stage.enter(14_000, "restart");
    assert_eq!(heard(&mut stage, 16_000, 18_000), "16000:60 17000:64");
}

#[test]
fn a_voice_of_the_piece_takes_the_loop_over_and_shapes_it() {
    let mut stage = with_take();
    let voice = |keys: u8| format!("{PIECE}:voice loop1 {keys}.0 to $transpose 1 play-loop ;voice");
    stage.save(4100, &voice(12));
    assert_eq!(
        heard(&mut stage, 4200, 8100),
        "4530:64 6000:72 6530:76 8000:72"
    );
    stage.save(8100, &voice(24));
    assert_eq!(heard(&mut stage, 8200, 10_100), "8530:88 10000:84");
    stage.enter(10_100, "overdub");
    key(&mut stage, 13_000, 40, 10);
    assert_eq!(
        heard(&mut stage, 14_000, 16_000),
        "14000:84 14530:88 15000:64"
    );
}

#[test]
fn the_printed_text_plays_what_the_loop_does_and_takes_its_place() {
    for (setting, grid) in [
        ("", 0),
        ("73 instrument", 12),
        ("7 8 meter 111 beats-per-minute", 0),
    ] {
        let mut stage = Stage::live(&format!("{setting} {PIECE}"));
        stage.enter(700, &format!("2 record-loop {grid} quantise"));
        receive(
            &mut stage,
            2140,
            &[0x90, 61, 101, 0x99, 54, 20, 0xB0, 64, 127],
        );
        receive(&mut stage, 2433, &[0x80, 61, 0, 0x89, 54, 0]);
        receive(&mut stage, 4777, &[0xB0, 64, 0, 0x90, 5, 1]);
        receive(&mut stage, 4900, &[0x90, 5, 0]);
        let text = stage.until(5900).ask(".loop");
        let round = 2 * stage.ask("bar-length .").parse::<i64>().unwrap();
        // Times from the first note, and messages with no channel but the drums'.
        let one_round = |stage: &Stage| {
            let mut sent = stage.sent.clone();
            sent.retain(|it| !it.message.to_string().contains(" 5 99"));
            let first = sent
                .iter()
                .position(|it| it.message.to_string().ends_with("61 101"));
            let start = sent[first.unwrap()].at;
            let mut events = Vec::new();
            for mut sent in sent.into_iter().skip_while(|it| it.at < start) {
                let is_drum = sent
                    .message
                    .channel_mut()
                    .is_some_and(|it| it.number() == 9);
                let millis = (sent.at - start).0 / 1_000_000;
                let (kind, values) = sent.message.fields();
                if millis < round - 100 && !matches!(sent.message, Message::Program { .. }) {
                    events.push((kind, is_drum, values.skip(1).collect::<Vec<_>>(), millis));
                }
            }
            events.sort();
            events
        };
        stage.until(5900 + 2 * round);
        let looped = one_round(&stage);
        let printed = one_round(render(&format!("{setting} {text}")).faultless());
        assert!(looped.len() >= 7 && looped.len() == printed.len(), "{text}");
        for (looped, printed) in looped.iter().zip(&printed) {
            assert_eq!(
                (looped.0, looped.1, &looped.2),
                (printed.0, printed.1, &printed.2)
            );
            assert!(
                (looped.3 - printed.3).abs() <= 1,
                "{looped:?} {printed:?} {text}"
            );
        }

        stage.save(20_000, &format!("{setting} {PIECE}{text}"));
        stage.until(30_000).sent.clear();
        let strikes = stage.until(30_000 + 4 * round).faultless().notes(None);
        assert_eq!(strikes.matches(":61").count(), 4);
    }
}

#[test]
fn the_printed_text_is_fit_to_read() {
    let mut stage = with_take();
    assert_eq!(
        stage.until(4000).ask("16 quantise .loop"),
        ":voice loop1  1 bars\n  \
           c4 90 200|2000 v$  1|4 time-advance\n  \
           e4 90 200|2000 v$  begin rest again\n\
         end ;voice"
    );
}

#[test]
fn a_pad_that_is_tied_to_a_word_is_not_recorded() {
    let mut stage = with_take();
    stage.enter(2800, "learn overdub");
    key(&mut stage, 3000, 36, 50);
    assert_eq!(heard(&mut stage, 4000, 6000), "4000:60 4530:64");
    assert!(stage.news.contains(&"loop 1 adds bar 3".into()));
}

#[test]
fn a_take_that_is_full_says_so() {
    let mut stage = Stage::live("");
    stage.enter(0, "8 record-loop");
    for note in 0..4100 {
        key(&mut stage, note * 3, 30 + (note % 60) as u8, 1);
    }
    stage.until(16_500).faultless();
    assert_eq!(stage.news[1], "loop 1 is full, at 4096 notes and pedals");
}

#[test]
fn mistakes_are_named() {
    for (text, wanted) in [
        ("0 record-loop", "0 is not a number of bars from 1 to 256"),
        ("overdub", "loop 1 is empty"),
        ("17 use-loop", "there are loops 1 to 16"),
        ("0 play-loop", "there are loops 1 to 16, but no 0"),
        ("-1 quantise", "a grid is 0, or a note value from 1 to 192"),
    ] {
        let fault = render(text).fault();
        assert!(fault.contains(wanted), "{fault}");
    }
}

#[test]
fn thru_releases_what_it_has_put_down_whatever_has_changed() {
    let mut stage = Stage::live("");
    key(&mut stage, 10, 50, 10);
    stage.enter(100, "+thru");
    receive(&mut stage, 200, &[0x92, 60, 90, 0xB2, 64, 127, 0xE2, 0, 0]);
    stage.enter(300, "73 instrument");
    receive(&mut stage, 400, &[0x92, 62, 80, 60, 0, 0xC2, 9]);
    stage.enter(500, "-thru");
    receive(&mut stage, 600, &[0x92, 62, 0, 64, 70, 0xB2, 64, 0]);
    assert_eq!(
        stage.until(700).faultless().events(),
        "200:on 2 60 90, 200:cc 2 64 127, 200:bend 2 -8192, 300:program 1 73, \
         400:on 1 62 80, 400:off 2 60, 600:off 1 62, 600:cc 2 64 0"
    );
}
