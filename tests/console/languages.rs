//! AMPLE and d4 beside FORMULA.

use crate::rig::Stage;
use crate::{F1, F2, assert_steady, ctrl};

const KEYS: &str =
    ": song start\" song.ample\" ; : hum start\" hum.d4\" ; 0 FK-action: song 1 FK-action: hum\n";

fn song(note: &str) -> String {
    format!("\"tune\"[0:{note} \"verse\" $OUT NL]\n\"RUN\"[1 P(MIDIV 12, REP( tune )REP)P GO]\n")
}

#[test]
fn a_key_starts_an_ample_piece_which_follows_its_saves_and_the_sliders() {
    let console = Stage::new(KEYS)
        .file("song.ample", &song("C"))
        .size(120, 36)
        .open();
    console.sees("F1");
    console.press(F1);
    console.sees("song 1");
    console.sees("verse");
    console.hears(60, 3);
    console.stage.save("song.ample", &song("G"));
    console.hears(67, 3);
    assert_steady(
        &console
            .sent("on")
            .iter()
            .map(|note| note.0)
            .collect::<Vec<_>>(),
        120.0,
    );
    console.press("\x1b[1;3A\x1b.");
    console.sees("vol +8 tempo +4");
    console.press(&ctrl('g'));
    console.falls_silent();
}

#[test]
fn the_command_line_switches_to_ample_and_back() {
    let console = Stage::new("").open();
    console.enter("ample");
    console.sees("ample>");
    console.enter("\"riff\"[12, 0:A^] riff 6 7 #* #11 NOUT");
    console.has_heard(69);
    console.sees("┃ 42 ");
    console.press("MIDICHA\t");
    console.sees("MIDICHANNEL ( n -- )");
    console.press(&ctrl('c'));
    console.enter("$IN $REV $OUT");
    console.sees("key>");
    console.enter("drawer");
    console.sees("reward");
    console.sees("ample>");
    console.press("\x1ba");
    console.sees("ok>");
    console.enter("70 $");
    console.has_heard(70);
}

#[test]
fn the_scope_shows_while_a_d4_program_sounds() {
    let console = Stage::new(KEYS).file("hum.d4", "100 HZ SIN 0.4 * .").open();
    console.sees("F2");
    console.press(F2);
    console.sees("scope");
    console.sees("±0.50");
    assert!(
        console
            .text()
            .chars()
            .filter(|c| ('\u{2801}'..='\u{28ff}').contains(c))
            .count()
            > 20
    );
    console
        .stage
        .save("hum.d4", "100 HZ SIN 0.1 * . 1 0 T * / DROP oops");
    console.sees("unknown word `oops`");
    console.stage.save("hum.d4", "100 HZ SIN 0.1 * .");
    console.sees("±0.25");
    console.press(&ctrl('g'));
    console.loses("scope");
}
