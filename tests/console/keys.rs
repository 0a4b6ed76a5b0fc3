//! Function keys in each terminal's spelling, the key bar, and the mouse.

use crate::rig::Stage;
use crate::{F1, ctrl};

/// Action n plays key 40 + n.
fn twenty_keys() -> String {
    (0..20)
        .map(|n| format!(":ap k{n} /32 {} $ ;ap {n} FK-action: k{n}\n", 40 + n))
        .collect()
}

/// Each sequence lacks its ESC.
#[track_caller]
fn all_arrive(term: &str, sequences: &str) {
    let console = Stage::new(&twenty_keys()).env("TERM", term).open();
    console.sees("k19");
    for sequence in sequences.split(' ') {
        console.press(&format!("\x1b{sequence}"));
    }
    console.awaits("twenty notes", || console.sent("on").len() >= 20);
    assert_eq!(
        console
            .sent("on")
            .iter()
            .map(|&(_, key)| key)
            .collect::<Vec<_>>(),
        (40..60).collect::<Vec<_>>()
    );
}

const F5_TO_F10: &str = "[15~ [17~ [18~ [19~ [20~ [21~";
const SHIFTED_F5_TO_F10: &str = "[15;2~ [17;2~ [18;2~ [19;2~ [20;2~ [21;2~";

#[test]
fn xterm_and_tmux() {
    for term in ["xterm", "tmux-256color"] {
        all_arrive(
            term,
            &format!("OP OQ OR OS {F5_TO_F10} [1;2P [1;2Q [1;2R [1;2S {SHIFTED_F5_TO_F10}"),
        );
    }
}

#[test]
fn kitty() {
    all_arrive(
        "xterm-kitty",
        &format!("OP OQ [13~ OS {F5_TO_F10} [1;2P [1;2Q [13;2~ [1;2S {SHIFTED_F5_TO_F10}"),
    );
}

#[test]
fn rxvt() {
    let shifted = "[23~ [24~ [25~ [26~ [28~ [29~ [31~ [32~ [33~ [34~";
    all_arrive(
        "rxvt-unicode-256color",
        &format!("[11~ [12~ [13~ [14~ {F5_TO_F10} {shifted}"),
    );
}

/// The last two are the strings that the manual says to give Shift+F9 and Shift+F10.
#[test]
fn linux_console() {
    let shifted = "[25~ [26~ [28~ [29~ [31~ [32~ [33~ [34~ [20;2~ [21;2~";
    all_arrive(
        "linux",
        &format!("[[A [[B [[C [[D [[E [17~ [18~ [19~ [20~ [21~ {shifted}"),
    );
}

#[test]
fn alt_and_a_digit_stand_in() {
    all_arrive("xterm", "1 2 3 4 5 6 7 8 9 0 ! @ # $ % ^ & * ( )");
}

#[test]
fn the_key_bar_takes_clicks_and_flashes() {
    let console = Stage::new(&twenty_keys()).open();
    console.click("⇧F3");
    console.has_heard(52);
    console.awaits("a flash", || {
        console.click("⇧F3");
        console.cell("⇧F3").inverse()
    });
    console.awaits("the flash to end", || !console.cell("⇧F3").inverse());
}

#[test]
fn a_key_switches_tables() {
    let piece = ":ap soft 60 $ ;ap :ap loud 72 $ ;ap\nFK-table chorus chorus 0 FK-action: \
                 loud\ndefault-FK-table 0 FK-action: soft\n";
    let console = Stage::new(piece).open();
    console.sees("F1  soft");
    console.press(&ctrl('t'));
    console.sees("chorus    F1  loud");
    console.press(F1);
    console.has_heard(72);
}

#[test]
fn function_keys_act_while_the_prompt_is_busy_or_a_page_is_open() {
    let console = Stage::new(&twenty_keys()).open();
    console.enter(": spin begin 1 drop 1000 time-advance again ; spin");
    console.sees("busy>");
    for (count, (keys, sign)) in [(ctrl('f'), "find>"), ("\x1b[24~".into(), "Anywhere")]
        .into_iter()
        .enumerate()
    {
        console.press(&keys);
        console.sees(sign);
        console.press(F1);
        console.awaits("the note", || console.strikes(40).len() == count + 1);
    }
}

#[test]
fn the_mouse_reaches_the_piece() {
    let piece = concat!(
        r#": report ." at " mouse-x . mouse-y . left-button 0<> . "#,
        r#"right-button 0<> . cr ; ' report is mouse-routine"#
    );
    let console = Stage::new(piece).open();
    for (report, printed) in [
        ("35;11;6M", "at 10 5 0 0"),
        ("2;12;6M", "at 11 5 0 -1"),
        ("0;13;7M", "at 12 6 -1 -1"),
    ] {
        console.press(&format!("\x1b[<{report}"));
        console.sees(printed);
    }
}
