//! Endless loops change at their next pass.

use formula::engine::Pending;

use crate::stage::{Stage, pulse};

/// Plays one text, saves another at 600 ms, and plays on.
fn edit(before: &str, from: &str, to: &str, until: i64) -> Stage {
    assert!(before.contains(from));
    let mut stage = Stage::live(before);
    stage
        .save(600, &before.replace(from, to))
        .until(until)
        .faultless();
    stage
}

#[test]
fn a_change_inside_keeps_the_stack_the_pquans_and_the_time() {
    let piece = ":ap main ::ap\" v\" 1.0 to $transpose 50 begin 1+ dup $ 40 $ again ;;ap ;ap";
    let mut stage = Stage::live(piece);
    let id = stage.id("v");
    assert_eq!(
        stage
            .save(600, &piece.replace("40", "30"))
            .process("v")
            .unwrap()
            .pending,
        Some(Pending::Reload)
    );
    assert_eq!(
        stage.until(2500).notes(None),
        "0:52 500:41 1000:53 1500:31 2000:54"
    );
    assert_eq!(
        stage.process("v").map(|v| (v.id, v.pending)),
        Some((id, None))
    );
}

#[test]
fn a_change_before_starts_again_with_the_first_parameters_and_new_children() {
    let piece = ":ap voice ::ap [ 1 params ] ::ap 1 to $channel begin 30 $ again ;;ap /4 begin 1+ dup $ r $ again ;;ap ;ap :ap main 50 voice ;ap";
    let stage = edit(piece, "/4", "/8", 2000);
    assert_eq!(
        (stage.notes(0), stage.notes(1)),
        ("0:51 1000:51 1500:52".into(), pulse(30, 0, 500, 2000))
    );
    assert_eq!(stage.snapshot().process_count, 2);
}

#[test]
fn the_loop_may_be_in_any_frame() {
    let piece = ":ap spin begin c $ again ;ap :ap voice 0 to $transpose spin ;ap :ap main ::ap voice ;;ap ;ap";
    assert_eq!(
        edit(piece, "c $", "d $", 1500).notes(None),
        "0:60 500:60 1000:62"
    );
    assert_eq!(
        edit(piece, "0 to", "12.0 to", 1500).notes(None),
        "0:60 500:60 1000:72"
    );
    assert_eq!(
        edit(piece, "::ap voice", "::ap 4 oct voice", 1500).notes(None),
        "0:60 500:60 1000:72"
    );
}

#[test]
fn the_text_before_a_group_counts_as_before_its_loops() {
    let piece = ":ap main ::ap\" v\" 0 to $transpose ::gp ::ap begin e $ again ;;ap begin c $ again ;;gp ;;ap ;ap";
    assert_eq!(
        edit(piece, "0 to", "12.0 to", 1600).notes(None),
        "0:60 0:64 500:60 500:64 1000:72 1000:76 1500:72 1500:76"
    );
    let piece = ":ap main 120 beats-per-minute ::gp ::ap\" v\" 1 to $channel begin e $ again ;;ap begin c $ again ;;gp ;ap";
    let stage = edit(piece, "120", "240", 2300);
    assert_eq!(
        stage.notes(0),
        "0:60 500:60 1000:60 1250:60 1500:60 1750:60 2000:60 2250:60"
    );
    assert_eq!(
        stage.notes(1),
        "0:64 500:64 1000:64 1500:64 2000:64 2250:64"
    );
}

#[test]
fn comments_spacing_and_other_voices_are_no_change() {
    let piece =
        ":ap main ::ap 50 begin 1+ dup $ again ;;ap ::ap 1 to $channel begin c $ again ;;ap ;ap";
    let counting = "0:51 500:52 1000:53 1500:54";
    assert_eq!(
        edit(piece, "50 begin", "( from ) 50 \\ up\n\tbegin", 2000).notes(0),
        counting
    );
    assert_eq!(edit(piece, "1 to", "2 to", 2000).notes(0), counting);
    assert_eq!(
        edit(piece, "main", "main ::ap g $ ;;ap", 2000).notes(0),
        counting
    );
}

#[test]
fn auxiliary_loops_change_in_phase_and_leave_their_player_alone() {
    let piece = ":ap main ::tsg begin /4 /8 again ;;sg ::sh1 begin 0 750 ocon again ;;sh ::td1 begin 1.0 750 con again ;;td 50 begin 1+ dup $ again ;ap";
    assert_eq!(
        edit(piece, "/4 /8", "/8 /4", 1600).notes(None),
        "0:51 500:52 750:53 1000:54 1500:55"
    );
    assert_eq!(
        edit(piece, "begin 0", "begin 20", 1300).velocities(),
        "0:64 500:64 750:74 1250:74"
    );
    assert_eq!(
        edit(piece, "1.0", "2.0", 3100).notes(None),
        "0:51 500:52 750:53 1250:54 1500:55 2500:56 3000:57"
    );
    assert_eq!(
        edit(piece, "::tsg", "::tsg /2", 2300).notes(None),
        "0:51 500:52 750:53 1750:54 2250:55"
    );
}

#[test]
fn an_auxiliary_without_a_loop_is_text_before_its_players() {
    assert_eq!(
        edit(
            ":ap main ::sh1 0 inf-con ;;sh begin c $ again ;ap",
            "0 inf",
            "40 inf",
            1100
        )
        .velocities(),
        "0:64 500:64 1000:84"
    );
}

#[test]
fn starting_again_keeps_the_round_off() {
    let piece = |volume: i64| format!(":ap main {volume} to $volume /3 begin c $ again ;ap");
    let mut stage = Stage::live(&piece(0));
    for round in 1..30 {
        stage.save(round * 667 - 300, &piece(round));
    }
    assert!(
        stage
            .until(20_001)
            .faultless()
            .notes(None)
            .ends_with("19333:60 20000:60")
    );
}

#[test]
fn a_bound_around_the_loop_still_ends_it() {
    assert_eq!(
        edit(
            ":ap main 1600 maxtime begin c $ again maxend g $ ;ap",
            "c $ again maxend g",
            "d $ 0 drop again maxend a",
            3000
        )
        .notes(None),
        "0:60 500:60 1000:62 1500:62 1600:69"
    );
}

#[test]
fn loops_at_the_top_level_and_those_started_by_a_key_change_too() {
    assert_eq!(
        edit("::ap begin c $ again ;;ap", "c $", "d $", 1500).notes(None),
        "0:60 500:60 1000:62"
    );
    let mut stage = Stage::live(":ap go begin c $ again ;ap 0 FK-action: go");
    stage
        .at(0, formula::engine::Command::Action(0))
        .save(100, ":ap go 4 oct begin c $ again ;ap 0 FK-action: go");
    assert_eq!(
        stage
            .enter(600, ":ap go begin e $ again ;ap")
            .until(1500)
            .faultless()
            .notes(None),
        "0:60 500:72 1000:64"
    );
}
