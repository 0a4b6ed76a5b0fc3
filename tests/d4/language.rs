//! What programs compute, against formulas written out here.

use formula::event::SoundProgram;

use std::f64::consts::TAU;

use crate::{RATE, assert_near, compile, play, samples};

/// Compares 4.5 seconds with a function of the time in seconds.
#[track_caller]
fn sounds_like(text: &str, wanted: impl FnMut(f64) -> f64) {
    let wanted: Vec<f64> = (1..=36_000)
        .map(|n| f64::from(n) / f64::from(RATE))
        .map(wanted)
        .collect();
    assert_near(&samples(text, wanted.len()), &wanted, text);
}

fn sine(hertz: f64, t: f64) -> f64 {
    (TAU * hertz * t).sin()
}

#[test]
fn words_leave_what_they_should() {
    for (text, wanted) in [
        ("2.4 2DUP**", 9.6),
        ("1 2 TUCK - * 3 3 = +", -1.0),
        ("7 2 ~ 2 \\", -0.4),
        ("0 7 - 3 MOD", -1.0),
        ("0 7 - 3 DMOD 10 * +", -28.0),
        ("8 6 DMOD DROP FROM 10 , 20 , 30 CHOOSE", 30.0),
        ("5 9 FROM 10 , 20 CHOOSE", 5.0),
        ("2 FROM 1 [ 2 3 + ] 7 8 CHOOSE 237 238 - +", 6.0),
        ("2 IF 0 IF 1 ELSE 2 THEN ELSE 3 THEN", 2.0),
        ("75 KEEP my_var My_Var? ( a ( nested ) comment )", 75.0),
        ("3 ' ↑ high _ 4 | * + 1 MAX 99 MIN", 28.0),
        ("later : later 4 ; : unused nonsense ;", 4.0),
        (
            ":: c_just_scale scale ; a 1 HZ / Pa 1 HZ / - : ut 1 ; ut +",
            155.0,
        ),
        (":: g_just_scale ; A 1 HZ / ut -", 44.0),
        (":: divisions ; 4 6.25 divisions +", 2.25),
        (
            ":: env ; 8 0 0 1 env 8 1 2 8 env + 8 4 2 8 env + 8 9 2 8 env +",
            18.0,
        ),
    ] {
        assert_near(
            &samples(&format!("{text} 1000 / . 0.001 CLIP"), 1),
            &[wanted],
            text,
        );
    }
}

#[test]
fn an_oscillator_straight_after_a_pitch_runs() {
    sounds_like(":: scale ; A SIN. C' ♯ SIN. 2 CLIP", |t| {
        (sine(220.0, t) + sine(440.0 * (4.0 / 12f64).exp2(), t)) / 2.0
    });
    sounds_like("0.77 HZ SAW.", |t| 1.0 - (2.0 * 0.77 * t) % 2.0);
    sounds_like("0 0.77 HZ - T * SQ.", |t| {
        if (-2.0 * 0.77 * t).rem_euclid(2.0) < 1.0 {
            1.0
        } else {
            -1.0
        }
    });
}

#[test]
fn on_gives_an_age_and_what_is_left_is_dropped_with_one_warning() {
    let text = "1.00001S 0.5S T ON IF 440HZ SIN. THEN";
    sounds_like(text, |t| {
        if (1.00001..1.50001).contains(&t) {
            sine(440.0, t)
        } else {
            0.0
        }
    });
    let program = compile(text).unwrap();
    play(&program, 9000);
    assert_eq!(
        program
            .take_warnings()
            .into_iter()
            .chain(program.take_warnings())
            .collect::<Vec<_>>(),
        ["piece.d4: numbers are left on the stack, and are dropped"]
    );
    sounds_like("0.5 1.00001S 1S T ON NOT IF 1S THEN 1S / * .", |t| {
        if (1.00001..2.00001).contains(&t) {
            0.5 * (t - 1.00001)
        } else {
            0.5
        }
    });
}

#[test]
fn seconds_and_dmod_make_a_sequencer() {
    let text = ": a 1S / . ; : b DROP ; : c DROP 0.5 . ; T 1.00001S 3 DMOD FROM a b c CHOOSE";
    sounds_like(text, |t| {
        [t % 1.00001, 0.0, 0.5][(t / 1.00001) as usize % 3]
    });
    sounds_like(":: ticks ; 3 61.3 BPM ticks 1S / + 4 / .", |t| {
        ((t * 61.3 / 60.0).floor() % 3.0 + t % (60.0 / 61.3)) / 4.0
    });
}

#[test]
fn each_use_of_a_filter_or_delay_has_its_own_state() {
    let mut low = 0.0;
    let mut lower = 0.0;
    let mut high = 0.0;
    let mut before = 0.0;
    sounds_like(
        ":: lowpass highpass ; : f 0.1 lowpass ; 90 HZ SIN f f 0.9 highpass .",
        |t| {
            low += 0.1 * (sine(90.0, t) - low);
            lower += 0.1 * (low - lower);
            high = 0.9 * (high + lower - before);
            before = lower;
            high
        },
    );
    let click = ":: delay ; ITER 1 = 0.00025 S 0.5";
    assert_near(
        &samples(&format!("{click} delay ."), 6),
        &[1.0, 0.0, 0.5, 0.0, 0.25, 0.0],
        "delay",
    );
    assert_near(
        &samples(&format!("{click} delay_single ."), 6),
        &[1.0, 0.0, 0.5, 0.0, 0.0, 0.0],
        "one echo",
    );
}

#[test]
fn cells_are_read_back_in_time_and_may_be_picked_by_a_branch() {
    assert_near(
        &samples("ITER DUP * 100 / KEEP x x DELTA .", 3),
        &[0.01, 0.03, 0.05],
        "delta",
    );
    assert_near(
        &samples(
            "ITER 2 MOD IF 0.5 KEEP x THEN x 0.000125 S OLD . x 99 S OLD .",
            4,
        ),
        &[0.0, 0.5, 0.0, 0.5],
        "gaps",
    );
    assert_near(
        &samples("ITER 10 / KEEP x x ITER 2 / 8000 / S OLD .", 5),
        &[0.1, 0.1, 0.2, 0.2, 0.3],
        "a moving time",
    );
    assert_near(
        &samples("0.1 KEEP a 0.2 KEEP b ITER 2 MOD IF a ELSE b THEN @ .", 2),
        &[0.1, 0.2],
        "picked",
    );
    assert_near(
        &samples(
            "x 0.000125 S OLD 0.25 < IF x 0.000125 S OLD 0.1 + ELSE 0 THEN DUP KEEP x .",
            5,
        ),
        &[0.1, 0.2, 0.3, 0.0, 0.1],
        "fed back",
    );
    assert_near(
        &samples("1 . ITER 2 = IF 4 CLIP THEN", 3),
        &[1.0, 0.25, 0.25],
        "the clip stays",
    );
}

#[test]
fn noise_is_uniform_and_each_use_is_its_own() {
    let mean = |text| samples(text, 20_000).iter().sum::<f64>() / 20_000.0;
    assert!((mean("NOISE .") - 0.5).abs() < 0.01 && (mean("NOISE NOISE * .") - 0.25).abs() < 0.01);
    assert!((mean("NOISE DUP KEEP x x 0.000125 S OLD * .") - 0.25).abs() < 0.01);
}

#[test]
fn a_fault_while_playing_silences_its_sample_and_warns_once() {
    for (text, warning) in [
        ("0.5 . 0 ITER 2 - / .", "piece.d4:1:18: division by zero"),
        (
            "0.5 . 0 ITER 2 - MOD .",
            "piece.d4: a sample is not a number",
        ),
        (
            "ITER 2 = NOT IF 0.5 THEN .",
            "piece.d4:1:26: the stack has run out",
        ),
        (
            "ITER 2 = NOT IF 0.5 KEEP x THEN x @ .",
            "piece.d4:1:35: this cell is empty",
        ),
        (
            "ITER 2 = IF 1 KEEP x THEN 0.5 DUP x ! .",
            "piece.d4:1:37: this cell has been stored in already",
        ),
    ] {
        let program = compile(text).unwrap();
        assert_near(&play(&program, 3), &[0.5, 0.0, 0.5], text);
        assert!(
            program
                .take_warnings()
                .first()
                .is_some_and(|given| given.starts_with(warning)),
            "{text}"
        );
        play(&program, 3);
        assert_eq!(program.take_warnings().first(), None);
    }
}

#[test]
fn an_error_names_its_place_and_its_cause() {
    for (text, wanted) in [
        ("1 sine .", "1:3: unknown word `sine`"),
        ("1\n+", "2:1: `+` needs 2 numbers, and the stack holds 1"),
        (": a b ; : b a ; a", "1:13: `a` uses itself"),
        (": a ; : A ;", "1:9: `a` is defined twice"),
        (": dup ;", "1:3: `DUP` is built in"),
        (
            ": a : b ;",
            "1:5: a definition cannot begin inside another: is a `;` missing?",
        ),
        ("1 IF", "1:3: this `IF` has no `THEN`"),
        ("THEN", "1:1: this `THEN` is out of place"),
        (
            "1 [ 2 . ]",
            "1:7: nothing can be output between `[` and `]`",
        ),
        (
            "1 [ DUP ]",
            "1:5: `DUP` needs a number, and the stack holds 0",
        ),
        (":: reverb ;", "1:4: there is no such package"),
        (
            "1 KEEP x 2 x !",
            "1:14: this cell has been stored in already for this sample",
        ),
        (
            "x @ KEEP x",
            "1:3: this cell is empty: nothing has been stored in it for this sample",
        ),
        (
            "5 @",
            "1:3: `@` needs a cell from `KEEP` or `CONSTANT`, and has a number",
        ),
        ("( open", "1:1: this comment has no `)`"),
    ] {
        assert_eq!(
            compile(text).unwrap_err().headline(),
            format!("piece.d4:{wanted}")
        );
    }
}
