//! The bank of generators.

use crate::measure::{Sound, cents, hear_on};
use crate::stage::Stage;

const WORDS: &str = "
: osc ( frequency amplitude mode -- gen ) gen-get >r \
    r@ gen-mode gen-set r@ gen-amplitude gen-set r@ gen-frequency gen-set r> ;
: heard ( gen -- gen ) 1 over gen-channel gen-set ;
: feeds ( from to -- ) sum-get tuck swap gen-input gen-set swap gen-output gen-set ;\n";

fn stage(top: &str, body: &str) -> Stage {
    Stage::with(&format!("{WORDS}{top}\n:ap main {body} ;ap"))
}

fn hear(body: &str) -> Sound {
    hear_on(&stage("", body), "")
}

#[track_caller]
fn assert_near(heard: f64, wanted: f64) {
    assert!((heard - wanted).abs() < 0.003, "{heard} is not {wanted}");
}

#[test]
fn fm_sidebands_have_the_amplitudes_of_bessel_functions() {
    // J0 to J5 at 2.
    let bessel = [0.223_89, 0.576_72, 0.352_83, 0.128_94, 0.033_996, 0.007_04];
    let carrier = "3000.0 50.0 gen-sine osc heard";
    let modulator = "200.0 2.0 gen-sine osc";
    for code in [
        format!("{modulator} {carrier} feeds"),
        format!("{carrier} {modulator} swap feeds"),
    ] {
        let sound = hear(&format!("{code} rest"));
        for order in -5..=5_i32 {
            let hertz = 3000.0 + 200.0 * f64::from(order);
            assert_near(
                sound.amplitude(hertz, 0.0..0.5),
                0.5 * bessel[order.unsigned_abs() as usize],
            );
            assert_near(sound.amplitude(hertz + 100.0, 0.0..0.5), 0.0);
        }
        assert!(sound.right.iter().all(|&sample| sample == 0.0));
    }
}

#[test]
fn sums_add_and_a_loop_of_generators_is_harmless() {
    let sound = hear(
        "0 50.0 gen-through osc heard sum-get tuck swap gen-input gen-set
        dup 400.0 20.0 gen-sine osc gen-output gen-set  700.0 40.0 gen-sine osc gen-output gen-set
        0 8000000.0 gen-through osc 50.0 8000000.0 gen-saw osc 2dup feeds swap feeds rest",
    );
    assert_near(sound.amplitude(400.0, 0.0..0.5), 0.1);
    assert_near(sound.amplitude(700.0, 0.0..0.5), 0.2);
}

#[test]
fn sweeps_and_rates_are_per_second() {
    let sound = hear(
        "440.0 50.0 gen-sine osc heard 880.0 over gen-sweep gen-set rest \
         0 swap gen-sweep gen-set rest",
    );
    assert!(cents(sound.pitch_near(81.0, 0.5..1.0), 81.0).abs() < 0.5);
    let sound = hear("1000.0 50.0 gen-sine osc heard -100.0 swap gen-rate gen-set rest rest");
    assert_near(sound.amplitude(1000.0, 0.2..0.3), 0.25);
    assert_eq!(sound.peak(0.51..1.0), 0.0);
}

#[test]
fn stuff_feeds_a_table_a_shape_or_a_file() {
    for function in [
        "0 1.0 0.5 3 gen-function: swell",
        ":sh swell 2/ >r 0 1.0 r@ oseg 1.0 0.5 r> oseg ;sh",
        "gen-function-file: swell swell.txt",
    ] {
        let stage = stage(
            function,
            "['] swell 60.0 1000 1000.0 0 gen-sine osc heard gen-amplitude stuff sprout-join",
        );
        stage.write("swell.txt", "0, 1\n0.5\n");
        let sound = hear_on(&stage, "");
        for (at, amplitude) in [(0.1, 0.12), (0.4, 0.48), (0.75, 0.45), (0.95, 0.33)] {
            assert_near(sound.amplitude(1000.0, at - 0.02..at + 0.02), amplitude);
        }
        assert!(
            sound.seconds() < 1.05 && sound.steepest(0.0..2.0) < 0.08,
            "it ends, with no click"
        );
    }
}

#[test]
fn the_shipped_instrument_is_played_by_dollar_in_tune_and_on_its_sample() {
    let stage = Stage::with(include_str!("../../pieces/lanterns.4th"));
    let mut command = stage.command("render piece.4th -o out.wav -e");
    assert!(
        command
            .arg("' wire to $instrument 333 time-advance /1 cents-scale 60.5 $")
            .status()
            .unwrap()
            .success()
    );
    let sound = Sound::read(&stage.path("out.wav"));
    assert!(cents(sound.pitch_near(60.5, 1.3..3.3), 60.5).abs() < 2.0);
    let first = sound.left.iter().position(|&sample| sample != 0.0).unwrap();
    assert!((15_984..=15_985).contains(&first), "{first}");
}

#[test]
fn the_manuals_instrument_plays_its_four_notes() {
    let code = include_str!("../../docs/sound.md")
        .split("```")
        .find_map(|part| part.strip_prefix("forth"))
        .unwrap();
    let sound = hear_on(&Stage::with(code), "");
    for (start, key) in [(0.0, 60.0), (0.25, 64.0), (0.5, 67.0), (0.75, 72.0)] {
        assert!(cents(sound.pitch_near(key, start..start + 0.25), key).abs() < 2.0);
    }
}

const TAKE: &str =
    "gen-record 300.0 2.0 gen-sine osc 500.0 40.0 gen-saw osc heard feeds rest gen-stream";

#[test]
fn a_saved_stream_sounds_the_same_from_its_file_and_as_samples() {
    let stage = stage(
        "",
        &format!("{TAKE} dup gen-save take.gen gen-save take.wav"),
    );
    let played = hear_on(&stage, "");
    assert!(played.loudness(0.0..0.5) > 0.1);
    assert_eq!(Sound::read(&stage.path("take.wav")).left, played.left);
    for body in [
        "gen-load take gen-play",
        "0 100.0 gen-sampled osc heard gen-samples take.wav swap gen-table gen-set rest",
    ] {
        stage.write("piece.4th", &format!("{WORDS} :ap main {body} ;ap"));
        // The file's two sides are mixed into one.
        let gain = if body.contains("wav") { 2.0 } else { 1.0 };
        let again = hear_on(&stage, "");
        assert!(
            again
                .part(0.0..0.5)
                .iter()
                .zip(&played.left)
                .all(|(again, first)| (again * gain - first).abs() < 2e-4),
            "{body}"
        );
        assert!(again.seconds() >= 0.5);
    }
}

#[test]
fn a_damaged_file_fails_its_process_and_the_rest_plays_on() {
    let stage = stage(
        "",
        &format!("{TAKE} dup gen-save take.gen gen-save take.wav"),
    );
    hear_on(&stage, "");
    for (name, word) in [("take.gen", "gen-load"), ("take.wav", "gen-samples")] {
        let whole = std::fs::read(stage.path(name)).unwrap();
        for bytes in [
            &whole[..0],
            &whole[..25],
            &whole[..whole.len() - 3],
            &whole[1..],
        ] {
            std::fs::write(stage.path(name), bytes).unwrap();
            stage.write(
                "piece.4th",
                &format!(":ap main ::ap {word} {name} ;;ap c $ ;ap"),
            );
            let ran = stage.run("render piece.4th -o out.wav");
            assert!(
                ran.status == 1 && ran.err.contains(&format!("cannot read {name}: it is")),
                "{ran:?}"
            );
            assert!(Sound::read(&stage.path("out.wav")).loudness(0.0..0.5) > 0.01);
        }
    }
}
