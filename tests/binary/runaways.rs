//! Programs that go wrong beside a voice that must not notice.

use std::process::Stdio;

use crate::playback::{Playback, Traced, piece, playing};
use crate::stage::Stage;

/// A piece whose third voice plays a note, holds another, and then does this.
fn doing(definitions: &str, code: &str) -> Stage {
    Stage::with(&piece(&format!(
        "{definitions}\n:ap tune 70 $ 71 z$ {code} ;ap"
    )))
}

/// The steady voice plays through the second that follows the fault.
fn survives(stage: Stage) -> Playback {
    let playback = Playback::start(stage);
    playback.hear(" on 1 71 ");
    playback.play_on(20);
    playback
}

/// The voice is ended with an error that shows its line.
fn is_ended(definitions: &str, code: &str) {
    let mut playback = survives(doing(definitions, code));
    playback.told("piece.4th:");
    playback.hear(" off 1 71");
    playback.end();
}

#[test]
fn an_error() {
    is_ended("", "1 0 /");
}

#[test]
fn a_loop_that_never_advances() {
    is_ended("", "begin again");
}

#[test]
fn runaway_recursion() {
    is_ended(": deeper 1 recurse 1+ ;", "deeper");
}

#[test]
fn a_loop_in_a_shape() {
    survives(doing("", "::sh1 begin again ;;sh 72 $")).end();
}

#[test]
fn a_loop_in_the_steady_voice_s_group() {
    let text = piece(":ap tune 70 $ 71 z$ begin again ;ap");
    let (definitions, main) = text.trim_end().rsplit_once(":ap main").unwrap();
    survives(Stage::with(&format!(
        "{definitions}:ap main ::gp {} ;;gp ;ap",
        main.trim_end_matches(";ap")
    )))
    .end();
}

#[test]
fn a_loop_at_load_time() {
    let mut playback = Playback::start(Stage::with(&playing(70)));
    playback
        .stage
        .write("piece.4th", &piece(":ap tune 71 $ ;ap begin again"));
    playback.told("not reloaded");
    playback.stage.write("piece.4th", &playing(72));
    playback.hear(" on 1 72 ");
    playback.end();
}

#[test]
fn spawning_without_end() {
    is_ended("", "begin ::ap 100000 time-advance ;;ap again");
}

#[test]
fn children_that_spawn_without_end() {
    let words = "quan again-xt \
                 :ap breed ::ap again-xt execute again-xt execute 100000 time-advance ;;ap ;ap \
                 ' breed to again-xt";
    survives(doing(words, "breed 100000 time-advance")).end();
}

#[test]
fn a_flood_of_events() {
    survives(doing("", "begin 128 1 do i z$ loop again")).end();
}

#[test]
fn a_flood_of_events_that_keeps_time() {
    survives(doing(
        "",
        "begin 15 0 do i 1 1 mcc loop 1 time-advance again",
    ))
    .end();
}

#[test]
fn a_flood_of_messages_at_one_instant() {
    is_ended("", "begin 9 72 1 mkd again");
}

const CHATTER: &str = "begin 100 0 do .\" all work and no play \" i . cr loop 1 time-advance again";

#[test]
fn a_flood_of_printing() {
    let mut playback = survives(doing("", CHATTER));
    playback.end();
    assert!(playback.stage.read("out").contains("no play 99"));
}

#[test]
fn printing_that_nobody_reads() {
    let mut playback = Playback::launch(doing("", CHATTER), |command| {
        _ = command.stdout(Stdio::piped())
    });
    playback.play_on(30);
    playback.end();
}

#[test]
fn printing_to_a_closed_pipe() {
    let mut playback = Playback::launch(doing("", CHATTER), |command| {
        _ = command.stdout(Stdio::piped())
    });
    drop(playback.child.stdout.take());
    playback.play_on(10);
    playback.end();
}
