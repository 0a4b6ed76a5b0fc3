//! Notation, ramps, voices, actions, the timebase and the BBC dialect.

use formula::engine::{Mode, Setup};
use formula::event::Route;

use crate::stage::{Stage, files, setup};
use crate::{PIECE, events, keys, live, notes, render, solo};

#[test]
fn pitch_is_relative() {
    for (music, wanted) in [
        ("0:ggG", "55 55 67"),
        ("0:CGC!C", "60 67 72 84"),
        ("0:Cgc!cc", "60 55 48 36 36"),
        ("0:!!+F'-b", "90 82"),
        ("!1:C", "72"),
        ("0:d 0:b 2@ 0:C 1@ C", "50 59 62 61"),
        ("K(+F)K 0:F K(-B)K FB=B", "66 65 70 71"),
        ("9:C -9:C", "127 0"),
    ] {
        assert_eq!(keys(music), wanted, "{music}");
    }
}

#[test]
fn a_slur_overlaps_or_ties() {
    assert_eq!(
        events("C 90=L ~D/~D^~E X^"),
        "0:on 0 60 64, 480:on 0 62 64, 480:off 0 60, 1920:off 0 62, 2880:on 0 64 90, 3360:off 0 64"
    );
}

#[test]
fn events_may_be_written_out_of_order_live_too() {
    let music = "4 BAR CDEF 4 FOR( \\ )FOR 2;-1:G/A/| /(EVERY;-12,^)";
    let wanted = "0:on 0 60 64, 0:on 0 55 64, 480:off 0 60, 480:on 0 62 64, 960:off 0 62, \
        960:on 0 64 64, 960:off 0 55, \
        960:on 0 57 64, 1440:off 0 64, 1440:on 0 65 64, 1800:off 0 65, 1800:off 0 57";
    assert_eq!(events(music), wanted);
    assert_eq!(live(&solo(music)).until(3000).faultless().events(), wanted);
}

#[test]
fn proportions_keep_exact_fractions_and_chords_keep_with_them() {
    assert_eq!(
        notes("4 BAR 5 4 PROP CD 24,EF 48,GA| C"),
        "0:60 384:62 768:64 960:65 1152:67 1536:69 1920:72"
    );
    assert_eq!(
        notes("1 BAR 17 1 PROP C 16 FOR( / )FOR | 7 1 PROP D(F)E(G)"),
        "0:60 480:62 480:65 548.571:64 548.571:67"
    );
}

#[test]
fn levels_ramp_and_zero_is_silent() {
    assert_eq!(
        render(&solo("40=L 40 4 +L CCC 100 0 -L C 120=L ''C")).velocities(),
        "0:40 480:50 960:60 1920:127"
    );
}

#[test]
fn tempo_ramps_by_its_exponent_and_comes_back_exactly() {
    // 192 ticks of 10 ms, speeding up to twice: 1920 / (2 ln 2).
    assert_eq!(
        notes("64 4 +T C/// C 64 0 -T C C"),
        "0:60 1384.987:60 1624.987:60 2104.987:60"
    );
}

#[test]
fn controllers_and_the_wheel_slide() {
    assert_eq!(
        events("7 MIDIC 10 7 =MIDIC 4 1 7 +MIDIC /"),
        "0:cc 0 7 10, 120:cc 0 7 11, 240:cc 0 7 12, 360:cc 0 7 13, 480:cc 0 7 14"
    );
    assert_eq!(
        events("MIDIP 2, 100 2 -MIDIP / 5 =MIDIP"),
        "10:bend 0 -25, 20:bend 0 -8187"
    );
}

#[test]
fn midi_words_send_once_for_each_channel_and_leave_the_pedal_as_written() {
    let sent = events(
        "2 VOICE 3 MIDICHANNEL 2 VOICES ON MIDIOMNI 1 VOICE 9 MIDICHPRESSURE MIDISTART D 8 \
         MIDIPRESSURE MIDIALLOFF 64 MIDIC 127 64 =MIDIC",
    );
    let wanted = "0:cc 0 125 0, 0:cc 2 125 0, 0:pressure 0 9, 0:start, 0:on 0 62 64, 480:poly \
                  0 62 8, 480:off 0 62, 480:cc 0 123 0, 480:cc 0 64 127";
    assert_eq!(sent, wanted);
    assert_eq!(render(&solo("2 MIDILINE C^")).sent[0].route, Route(2));
}

#[test]
fn internal_voices_go_to_the_synth_and_unset_voices_are_silent() {
    let stage = render(
        "\"RUN\"[1 P(1 VOICE 2 CHANNEL -127 STEREO \"StringLib-Steel\" CHANNELVOICE C(E)^ \
         \"Percussion-Snare\" CHANNELVOICE X^)P 2 P(C^)P GO]",
    );
    assert_eq!(
        stage.faultless().events(),
        "0:cc 14 10 0, 0:program 14 25, 0:on 14 60 64, 480:off 14 60, 960:on 9 38 64, 1440:off 9 38"
    );
    assert!(stage.sent.iter().all(|sent| sent.route == Route::SYNTH));
}

#[test]
fn a_last_note_ends_with_the_piece() {
    assert_eq!(
        render("\"RUN\"[1 P(MIDIV C)P 2 P(///)P GO]").events(),
        "0:on 0 60 64, 1440:off 0 60"
    );
}

#[test]
fn actions_chain_in_order_and_see_chords_as_holds() {
    assert_eq!(
        keys("9 ACT( 2 FVAR #? 2 FVAR #+! ACT )ACT 3 ACT( #12 16 #+ #12 ACT )ACT D SIMPLEACT D"),
        "66 62"
    );
    assert_eq!(
        notes("5 ACT( 7 FVAR #? 7 FVAR #+! ACT )ACT C(E)D(F)e()G"),
        "0:60 0:64 960:62 960:65 1920:52 2880:55"
    );
    let stage = render(&solo(
        "5 ACT( 9 FVAR #? NOUT \":\" $OUT 7 FVAR #? NOUT SP ACT )ACT .C(E)",
    ));
    assert_eq!(stage.printed(), "0:48 24:24 48:-48 0:0 0:48 ");
}

#[test]
fn the_timebase_can_be_wound_hurried_and_paused() {
    assert_eq!(
        notes("C 96 WIND DEF ON FAST GA OFF FAST B"),
        "0:60 480:65 960:71"
    );
    let text = "\"RUN\"[1 P(MIDIV C ON PAUSE 2100 FOR( IDLE )FOR OFF PAUSE D)P 2 P(MIDIV 24,/ \
                48,1:CD)P GO]";
    assert_eq!(
        render(text).faultless().notes(None),
        "0:60 240:72 980:62 1220:74"
    );
}

#[test]
fn a_rehearsal_mark_skips_notes_but_not_settings() {
    let text = "\"RUN\"[1 P(MIDIV C 5 MIDIPROGRAM 250=T DEF^)P 2 P(// 2* )P GO]";
    let from = |mark| {
        let mut stage = Stage::new(Setup {
            mark: Some(mark),
            ..setup(Mode::Render, &[PIECE], files(&[(PIECE, text)]))
        });
        stage.until(5000);
        stage
    };
    assert_eq!(
        from(2).faultless().events(),
        "0:program 0 4, 0:on 0 64 64, 240:off 0 64, 240:on 0 65 64, 480:off 0 65"
    );
    assert_eq!(from(3).fault(), "piece.ample: there is no rehearsal mark 3");
}

#[test]
fn the_tempo_option_and_the_sliders_apply() {
    let text = format!("64 TEMPOSLIDER -64 VOLUMESLIDER {}", solo("CD"));
    let mut stage = Stage::new(Setup {
        tempo: Some(60.0),
        ..setup(Mode::Render, &[PIECE], files(&[(PIECE, &text)]))
    });
    assert_eq!(stage.until(5000).velocities(), "0:32 480:32");
}

#[test]
fn a_bbc_score_plays() {
    let text = "\"RUN\"[\"12-ab9a\"PLAY] \"part1a\"[SCORE tune] \"part1b\"[1:C^] \
        \"part2b\"[-1:C/^] \"tune\"[CD^]\n\
        \"mix\"[M5MIX 48,125=T 1 SHARE 1 VOICES Upright 2 SHARE 1 VOICES 2 CHANS Bright -3PAN \
          PNUM SHARE] \"mix9\"[1 SHARE 1 VOICES Moog]";
    let stage = render(text);
    assert_eq!(
        stage.faultless().notes(15),
        "0:60 480:62 1440:72 2400:60 2880:62"
    );
    assert_eq!(stage.notes(14), "1440:48");
    assert!(
        stage.events().starts_with("0:program 15 0, 0:cc 14 10 1,")
            && stage.events().contains("2880:program 15 81")
    );
    assert_eq!(
        stage.news,
        ["piece: these BBC synthesizer words have no effect here: CHANS Bright"]
    );
}

#[test]
fn len_shortens_notes_and_echo_repeats_them() {
    assert_eq!(
        events("-8 Len C/D^"),
        "0:on 0 60 64, 880:off 0 60, 960:on 0 62 64, 1360:off 0 62"
    );
    assert_eq!(notes("12 2 Echo C OFF Echo D"), "0:60 120:60 240:60 480:62");
}
