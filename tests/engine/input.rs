//! MIDI input and the mouse.

use formula::engine::Command;
use formula::event::Decoder;

use crate::stage::Stage;

pub fn receive(stage: &mut Stage, millis: i64, bytes: &[u8]) {
    let mut decoder = Decoder::default();
    bytes.iter().for_each(|&byte| {
        decoder.feed(byte, |message| _ = stage.at(millis, Command::Midi(message)))
    });
}

#[test]
fn each_handler_gets_the_ruled_stack_and_its_channel() {
    let mut stage = Stage::live(
        ": show .s midi-in-channel . ; : up .\" up\" show ; 7 1 do ['] show i MIDI-action ! loop ' up 0 MIDI-action !",
    );
    receive(
        &mut stage,
        5,
        &[
            0x81, 60, 9, 0x92, 60, 90, 60, 0, 0xA3, 60, 8, 0xB4, 7, 99, 0xC5, 3, 0xD6, 4, 0xE7, 1,
            64,
        ],
    );
    let wanted =
        "up<2> 9 60 1 <2> 90 60 2 up<2> 0 60 2 <2> 8 60 3 <2> 99 7 4 <1> 3 5 <1> 4 6 <2> 64 1 7 ";
    assert_eq!(stage.faultless().printed(), wanted);
}

#[test]
fn a_patch_change_swaps_handlers_and_what_they_play_is_due_at_once() {
    let mut stage = Stage::live(
        ":ap above nip 12 + $ ;ap :ap below nip 12 - $ ;ap 1 kd-action: above 2 kd-action: below",
    );
    receive(&mut stage, 101, &[0x90, 60, 90, 0xC0, 1, 0x90, 60, 90]);
    receive(&mut stage, 207, &[0xC0, 2, 0x90, 60, 90]);
    assert_eq!(stage.until(300).faultless().notes(None), "101:72 207:48");
}

#[test]
fn a_long_message_wakes_whoever_waits_for_it() {
    let mut stage = Stage::live(
        "200 buffer: dump-area ::ap dump-area 200 get-sysex-command dump-area 101 + c@ . ;;ap",
    );
    receive(&mut stage, 5, &[&[0xF0][..], &[7; 100], &[0xF7]].concat());
    assert_eq!(stage.faultless().printed(), "247 ");
}

#[test]
fn learn_ties_a_knob_to_a_quan_and_a_pad_to_a_word() {
    let mut stage = Stage::live("quan tone :ap hit tone $ ;ap");
    receive(
        stage.enter(0, "learn tone"),
        10,
        &[0x90, 36, 90, 0xB0, 74, 50, 75, 1, 74, 65],
    );
    receive(
        stage.enter(20, "learn hit"),
        30,
        &[0x99, 36, 90, 36, 0, 37, 90],
    );
    assert_eq!(stage.until(100).faultless().notes(None), "30:65");
    assert_eq!(stage.news[1], "`tone` follows controller 74 on channel 0");
}

#[test]
fn the_mouse_runs_its_routine_when_it_changes() {
    let mut stage =
        Stage::live(":noname mouse-x . mouse-y . left-button . right-button . ; is mouse-routine");
    let mouse = Command::Mouse {
        x: 3,
        y: 4,
        left: true,
        right: false,
    };
    assert_eq!(
        stage.at(1, mouse.clone()).at(2, mouse).printed(),
        "3 4 -1 0 "
    );
}

#[test]
fn a_key_down_of_no_velocity_goes_to_the_key_down_handler_only_if_there_is_no_other() {
    let mut stage = Stage::live("' .s 1 MIDI-action !");
    receive(&mut stage, 5, &[0x90, 60, 64, 60, 0, 0x80, 60, 0]);
    assert_eq!(stage.faultless().printed(), "<2> 64 60 <2> 0 60 ");
}

#[test]
fn a_name_that_is_no_quan_is_an_osc_pattern_for_those_of_the_piece() {
    let mut stage = Stage::live("quan vol1 quan Vol2 quan vol? quan tone");
    let mut set = |name: &str, value| {
        let name = name.into();
        stage.at(0, Command::SetQuan { name, value });
        stage.ask("vol1 . vol2 . vol? . tone . mouse-x .")
    };
    assert_eq!(set("vol[0-9]", 1), "1 1 0 0 0");
    assert_eq!(set("vol?", 2), "1 1 2 0 0");
    assert_eq!(set("*", 3), "3 3 3 3 0");
    assert_eq!(set("x*", 4), "3 3 3 3 0");
    assert_eq!(stage.news, ["there is no quan `x*`"]);
}
