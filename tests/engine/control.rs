//! Steering from the console: keys, the prompt, kill, suspend, mute and panic.

use formula::engine::{Command, Mode, Output, ProcessState, Requester};
use formula::lang::LanguageId;

use crate::stage::{Stage, files, pulse, setup};

const DUO: &str = ":ap main ::gp
    ::ap\" low\" begin 48 $ again ;;ap
    ::ap\" high\" 1 to $channel /8 begin 72 $ again ;;ap
;;gp ;ap";

#[test]
fn a_key_acts_at_once_while_the_prompt_is_busy() {
    let mut stage = Stage::live(
        ":ap ping +c $ ;ap 0 FK-action: ping FK-table other other 0 FK-action: kill-all default-FK-table",
    );
    stage
        .enter(10, "begin again")
        .at(123, Command::Action(0))
        .at(130, Command::Action(5))
        .until(200);
    assert_eq!(
        (
            stage.notes(None),
            stage.snapshot().prompt(LanguageId::MAIN).busy
        ),
        ("123:72".into(), true)
    );
    stage
        .at(200, Command::NextKeyTable)
        .at(300, Command::Action(0))
        .at(400, Command::Interrupt)
        .until(500);
    assert_eq!(
        (stage.events(), stage.snapshot().key_table),
        ("123:on 0 72 64, 300:off 0 72".into(), "other".into())
    );
    assert_eq!(
        (stage.fault(), stage.ask("1 2 + .")),
        ("interrupted".into(), "3".into())
    );
}

#[test]
fn the_prompt_keeps_its_stack_and_an_open_definition() {
    let mut stage = Stage::live("90 beats-per-minute");
    stage.enter(0, "1 2 : sum").enter(0, "+ rscale");
    assert!(stage.snapshot().prompt(LanguageId::MAIN).compiling);
    assert_eq!(
        stage
            .enter(0, "; sum")
            .snapshot()
            .prompt(LanguageId::MAIN)
            .stack,
        [3, 2666]
    );
    stage
        .enter(100, "/1 c z$")
        .enter(200, "drop drop drop")
        .enter(300, "c 12 + z$")
        .until(5000);
    assert_eq!(stage.fault(), "prompt:1:11: stack underflow at `drop`");
    assert_eq!(
        stage.events(),
        "100:on 0 60 64, 300:on 0 72 64, 2766:off 0 60, 2966:off 0 72"
    );
}

#[test]
fn sent_text_is_answered_even_when_it_is_stopped() {
    let mut stage = Stage::live("");
    stage.at(
        0,
        Command::Evaluate {
            text: "6 7 *".into(),
            requester: Requester::Remote(1),
        },
    );
    assert_eq!(stage.printed(), "<1> 42 ");
    assert!(stage.others.contains(&Output::Evaluated {
        requester: Requester::Remote(1),
        result: Ok(())
    }));
    stage
        .at(
            0,
            Command::Evaluate {
                text: "begin again".into(),
                requester: Requester::Remote(2),
            },
        )
        .at(20, Command::Panic)
        .until(30);
    assert_eq!(
        (stage.fault(), stage.snapshot().process_count),
        ("interrupted".into(), 0)
    );
}

#[test]
fn kill_takes_back_what_was_computed_ahead() {
    let mut stage = Stage::live(DUO);
    let low = stage.id("low");
    stage.at(990, Command::Kill(low)).until(2000);
    assert_eq!(
        (stage.notes(0), stage.notes(1)),
        ("0:48 500:48".into(), pulse(72, 0, 250, 2000))
    );
    assert!(stage.events().contains("990:off 0 48"));
}

#[test]
fn a_group_goes_on_as_soon_as_its_last_member_is_killed() {
    let mut stage = Stage::live(":ap main ::gp ::ap\" long\" 60000 time-advance ;;ap ;;gp c $ ;ap");
    let long = stage.id("long");
    assert_eq!(
        stage.at(700, Command::Kill(long)).until(800).notes(None),
        "700:60"
    );
}

#[test]
fn a_suspended_member_resumes_where_it_was() {
    for (stop, wanted) in [
        (600, "0:48 500:48 2400:48 2900:48"),
        (990, "0:48 500:48 2010:48 2510:48"),
    ] {
        let mut stage = Stage::live(DUO);
        let low = stage.id("low");
        stage.at(stop, Command::Suspend(low)).until(1900);
        assert_eq!(
            (stage.process("low").unwrap().state, stage.held()),
            (ProcessState::Suspended, vec![(1, 72)])
        );
        stage.at(2000, Command::Resume(low)).until(3000);
        assert_eq!(
            (stage.notes(0), stage.notes(1)),
            (wanted.into(), pulse(72, 0, 250, 3000))
        );
    }
}

#[test]
fn a_suspended_group_stops_all_its_members() {
    let mut stage = Stage::live(DUO);
    let group = stage.id("piece");
    assert_eq!(
        stage.at(600, Command::Suspend(group)).until(1600).held(),
        []
    );
    assert_eq!(
        stage.at(1600, Command::Resume(group)).until(2100).notes(1),
        "0:72 250:72 500:72 1750:72 2000:72"
    );
}

#[test]
fn a_member_killed_while_its_group_is_suspended_strikes_nothing_more() {
    let mut stage = Stage::live(DUO);
    let (group, low) = (stage.id("piece"), stage.id("low"));
    stage
        .at(990, Command::Suspend(group))
        .at(1100, Command::Kill(low))
        .at(1200, Command::Resume(group));
    assert_eq!(stage.until(2000).notes(0), "0:48 500:48");
}

#[test]
fn killing_a_group_hands_its_semaphore_to_one_outside() {
    let piece = "semaphore: baton
        ::ap\" g\" ::gp baton P ::ap baton P d $ ;;ap 9000 time-advance ;;gp ;;ap ::ap rest baton P c $ ;;ap";
    let mut stage = Stage::live(piece);
    let group = stage.id("g");
    assert_eq!(
        stage
            .at(700, Command::Kill(group))
            .until(800)
            .faultless()
            .notes(None),
        "700:60"
    );
}

#[test]
fn mute_and_solo_keep_a_voice_in_time() {
    let mut stage = Stage::live(DUO);
    let (low, high) = (stage.id("low"), stage.id("high"));
    stage
        .at(100, Command::Mute(low))
        .at(1100, Command::Mute(low))
        .at(1600, Command::Solo(high))
        .at(2600, Command::Kill(high));
    assert_eq!(stage.until(3100).notes(0), "0:48 1500:48 3000:48");
}

#[test]
fn kill_all_releases_what_ended_processes_left_down_and_spares_immortals() {
    let mut stage =
        Stage::live("::ap 99 30 2 mkd pedon ;;ap ::ap immortal 1 to $channel /1 c $ ;;ap");
    stage
        .enter(100, "::ap begin e $ again ;;ap begin g $ again")
        .at(700, Command::Perform("kill-all".into()))
        .until(1900);
    assert_eq!(
        (stage.held(), stage.fault()),
        (vec![(1, 60)], "interrupted".into())
    );
    assert!(stage.events().contains("700:cc 0 64 0"));
}

#[test]
fn key_waits_for_the_console() {
    let mut stage = Stage::live("");
    assert!(
        stage
            .enter(0, "pad 9 accept pad swap type")
            .snapshot()
            .wants_input
    );
    assert_eq!(
        stage
            .at(5, Command::Input(Some(b"ax\x08b\n".to_vec())))
            .printed(),
        "ax<b\nab"
    );
}

#[test]
fn words_that_reach_into_a_process_take_one_of_another_language() {
    let tune = (
        "tune.ample",
        "\"RUN\"[1 P(MIDIV 4 MIDICHANNEL REP(C)REP)P GO]",
    );
    let mut stage = Stage::new(setup(Mode::Live, &[tune.0], files(&[tune])));
    let id = stage.until(100).id("tune 1").0;
    assert_eq!(stage.ask(&format!("{id} ipget $channel .")), "3");
    assert_eq!(
        stage.ask(&format!("9 {id} ipto $volume {id} ipget $volume .")),
        "9"
    );
    stage
        .enter(200, &format!("{id} kill"))
        .enter(300, "::ap ;;ap")
        .until(1000);
    assert_eq!(stage.faultless().held(), []);
}

#[test]
fn a_load_outlives_the_key_that_asked_for_it() {
    let slow = ("slow.4th", "60 $ 62 $");
    let mut stage = Stage::new(setup(Mode::Live, &[], files(&[slow])));
    stage
        .at(0, Command::Perform("fload slow".into()))
        .until(100);
    let key = stage.id("slow");
    stage.at(100, Command::Kill(key)).until(2000);
    assert_eq!(stage.faultless().notes(None), "40:60 540:62");
    assert_eq!(stage.news, ["loaded"]);
}
