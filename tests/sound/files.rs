//! What `render` writes, and what it does with bad input.

use crate::measure::{Sound, hear_on};
use crate::stage::Stage;

#[test]
fn a_render_is_the_same_every_time_and_a_failed_one_spares_the_last() {
    let stage = Stage::with(":ap main begin % c $ again ;ap");
    let first = hear_on(&stage, "--for 1.5");
    assert!((1.5..4.0).contains(&first.seconds()));
    assert_eq!(hear_on(&stage, "--for 1.5").left, first.left);
    stage.write("piece.4th", "nonsense");
    assert_eq!(stage.run("render piece.4th -o out.wav").status, 1);
    assert_eq!(Sound::read(&stage.path("out.wav")).left, first.left);
    stage.write("piece.4th", ":ap main c $ ;ap");
    assert!(
        stage
            .run("render piece.4th -o absent/out.wav")
            .err
            .contains("cannot write absent/out.wav")
    );
}

#[test]
fn a_bad_soundfont_is_named_and_the_built_in_instruments_play() {
    let stage = Stage::with(":ap main c $ ;ap");
    stage.write("text.sf2", "no font");
    stage.write("short.sf2", "RIFF\x7f\x7f\0\0sfbkLIST\x7f\0\0\0INFO");
    for name in ["absent.sf2", "text.sf2", "short.sf2"] {
        let ran = stage.run(&format!(
            "render piece.4th -o {name}.wav --soundfont {name}"
        ));
        assert!(
            ran.status == 1
                && ran
                    .err
                    .starts_with(&format!("formula: cannot use the SoundFont {name}: ")),
            "{ran:?}"
        );
        assert!(Sound::read(&stage.path(&format!("{name}.wav"))).loudness(0.0..0.5) > 0.01);
    }
}

#[test]
fn the_roll_has_a_disk_and_a_bar_for_each_note() {
    let stage = Stage::with(":ap main ::ap /1 -c $ ;;ap c $ 80 to $volume /2 g $ ;ap");
    assert_eq!(stage.run("render piece.4th -o roll.svg").status, 0);
    let picture = stage.read("roll.svg");
    let all = |element: &str, attribute: &str| -> Vec<&str> {
        let elements = picture.lines().filter(|line| line.starts_with(element));
        elements
            .map(|line| {
                line.split(&format!(" {attribute}=\""))
                    .nth(1)
                    .unwrap()
                    .split('"')
                    .next()
                    .unwrap()
            })
            .collect()
    };
    let numbers = |element, attribute| {
        all(element, attribute)
            .iter()
            .map(|it| it.parse().unwrap())
            .collect::<Vec<f64>>()
    };
    let x = numbers("<circle", "cx");
    let y = numbers("<circle", "cy");
    let radius = numbers("<circle", "r");
    let width = numbers("<rect", "width");
    let (low, first) = if y[0] > y[1] { (0, 1) } else { (1, 0) };
    assert!(
        x.len() == 3
            && y[2] < y[first]
            && radius[2] > radius[first]
            && radius[low] == radius[first]
    );
    assert_eq!(
        [x[2] - x[first], width[2] / 2.0, width[low] / 4.0],
        [width[first]; 3]
    );
    let colours = all("<circle", "fill");
    assert!(colours[first] == colours[2] && colours[low] != colours[2]);
}

#[test]
fn a_file_that_cannot_hold_generators_says_so() {
    let stage = Stage::with(":ap main gen-get c $ ;ap");
    for (name, lacks) in [
        ("a.mid", true),
        ("a.svg", true),
        ("a.wav", false),
        ("a.trace", false),
    ] {
        let ran = stage.run(&format!("render piece.4th -o {name}"));
        assert_eq!(
            (ran.status, ran.err.contains("only the MIDI notes")),
            (0, lacks),
            "{ran:?}"
        );
    }
}
