//! Files as people really save them give the same music as clean ones.

use std::fs;

use crate::forms::forms;
use crate::stage::Stage;

const FORMULA: &str = "\\ Une étude\nquan degré  3 to degré\n:ap main  .\" déjà vu\" cr\n  \
                       /8 c -e degré 60 + 3$  ['] rest execute g $ ;ap\n";
const AMPLE: &str = "% Une étude\n\"RUN\"[READY  \"déjà vu\"$OUT NL\n\
                     1 P(1 VOICES MIDIV  1 MIDICHANNEL SCORE 24, 0:C'EG^ )P GO]\n";
const D4: &str = "( Une étude )\n: légère  220 HZ ' T * SIN ;\nlégère  0.5 * .\n";
const SCALE: &str = "! étude.scl\nTierces déjà vues\n  2\n386.314  tierce\n2/1\n";
const MAPPING: &str = "! Une étude\n2\n0\n127\n60\n69\n440.0\n2\n  0\n1\n";

/// What a command gives, with the file in each form. It must not be nothing.
fn assert_alike(stage: &Stage, file: &str, text: &str, arguments: &[&str]) -> String {
    let result = || {
        let output = stage.command("").args(arguments).output().unwrap();
        (
            output.status.code(),
            String::from_utf8(output.stdout).unwrap(),
            String::from_utf8(output.stderr).unwrap(),
        )
    };
    stage.write(file, text);
    let clean = result();
    assert!(
        clean.0 == Some(0) && clean.1.lines().count() >= 4,
        "{clean:?}"
    );
    for (form, bytes) in forms(text) {
        fs::write(stage.path(file), bytes).unwrap();
        assert_eq!(result(), clean, "{file}: {form}");
    }
    clean.1 + &clean.2
}

#[test]
fn pieces_in_all_three_languages() {
    let stage = Stage::new();
    for (ending, text) in [("4th", FORMULA), ("ample", AMPLE), ("d4", D4)] {
        let play = |file: &str| match ending {
            "d4" => assert_alike(&stage, file, text, &["run", file, "--for", "0.002"]),
            _ => assert_alike(&stage, file, text, &["render", file, "-o", "-"]),
        };
        let clean = play(&format!("piece.{ending}"));
        assert!(ending == "d4" || clean.contains("déjà vu"));
        assert_eq!(
            play(&format!("mes études/LA PIÈCE.{}", ending.to_uppercase())),
            clean
        );
    }
}

#[test]
fn loaded_files_and_scala_files_under_old_names() {
    let stage =
        Stage::with("s\" mes études/lib\" included  scala-map: tuned x.scl x.kbm  tuned 60 61 2$");
    stage.write("X.KBM", MAPPING);
    stage.write("X.SCL", SCALE);
    for (file, text) in [
        ("mes études/LIB.4TH", FORMULA),
        ("X.SCL", SCALE),
        ("X.KBM", MAPPING),
    ] {
        assert!(
            assert_alike(&stage, file, text, &["render", "piece.4th", "-o", "-"])
                .contains("déjà vu")
        );
    }
}

#[test]
fn what_cannot_be_told_is_refused_with_its_cause() {
    let stage = Stage::new();
    for (bytes, message) in [
        (
            &["\\ été\n".as_bytes(), b"\\ caf\xe9\n"].concat()[..],
            "x.4th:2:6: the file is in UTF-8, but this character is not",
        ),
        (
            b"RIFF\0\0\0\x06WAVE and the rest of a sound file",
            "x.4th:1:5: this is not a text file",
        ),
    ] {
        fs::write(stage.path("x.4th"), bytes).unwrap();
        let ran = stage.run("check x.4th");
        assert!(ran.status == 1 && ran.err.starts_with(message), "{ran:?}");
    }
}
