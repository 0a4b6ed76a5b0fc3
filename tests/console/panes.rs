//! Airshafts, the monitor, the source, the roll, and screens of every size.

use crate::rig::{Console, Stage};
use crate::{DOWN, DUO, ESC, assert_steady, ctrl};

/// Clicks a process in the monitor, which shows its channel after its name.
fn select(console: &Console, channel: &str) {
    console.click(channel);
    console.sees("mute solo");
}

#[test]
fn airshafts_tile_zoom_and_scroll_back() {
    let piece = concat!(
        r#":ap main ::ap" counter" 60 0 do ." n=" i . cr loop ;;ap "#,
        r#"::ap" greeter" ." hel" ." lo" cr ;;ap ;ap"#
    );
    let console = Stage::new(piece).open();
    let counter = console.sees("╭ counter");
    let greeter = console.sees("╭ greeter");
    assert_eq!(counter.1, greeter.1);
    assert_eq!(console.sees("│ hello"), (greeter.0, greeter.1 + 1));
    console.click("n=59");
    console.sees("┏ counter");
    console.press(&ctrl('x'));
    console.sees("n=45");
    console.loses("greeter");
    console.press("\x1b[H");
    console.sees("n=0 ");
    console.press(ESC);
    console.sees("│ hello");
    let (x, y) = console.sees("n=59");
    console.press(&format!("\x1b[<64;{};{}M", x + 1, y + 1));
    console.sees("↓ 3 more");
}

#[test]
fn reserved_rows_wrap() {
    let console =
        Stage::new(r#":ap main +shaft 5 3 set-shaft 4 0 do ." n=" i . cr loop ;ap"#).open();
    let top = console.sees("n=3").1;
    assert_eq!(
        [console.sees("n=1").1, console.sees("n=2").1],
        [top + 1, top + 2]
    );
}

#[test]
fn text_waits_for_its_moment() {
    let piece =
        r#":ap main 9000 to maxdel 60 $ ." ear" ." ly" cr 4|1 time-advance ." la" ." ter" cr ;ap"#;
    let console = Stage::new(piece).open();
    console.sees("early");
    assert!(!console.text().contains("later"));
}

#[test]
fn printed_control_characters_stay_text() {
    let console = Stage::new(r#": main 27 emit ." ]0;owned" 7 emit cr ;"#).open();
    console.sees("^[]0;owned^G");
    assert!(!console.bytes().contains("\x1b]"));
}

#[test]
fn the_monitor_is_a_tree_with_notes_and_auxiliaries() {
    let console = Stage::new(DUO).size(200, 60).open();
    let group = console.sees("▾ duo");
    let low = console.sees("ch1  E2");
    let high = console.sees("ch3  Ab5");
    assert!(group.1 < low.1 && low.1 < high.1);
    console.awaits("the auxiliary", || {
        console
            .text()
            .lines()
            .nth(usize::from(high.1) + 1)
            .unwrap()
            .contains("tsg ")
    });
    console.sees("■■");
    console.click("▾ duo");
    console.press("\x1b[D");
    console.sees("▸ duo");
    console.loses("ch3");
}

#[test]
fn a_muted_voice_keeps_time() {
    let console = Stage::new(DUO).open();
    select(&console, "ch1  E2");
    console.press("m");
    console.sees("muted");
    console.hears(80, 2);
    let struck = console.strikes(40).len();
    console.hears(80, 3);
    assert_eq!(console.strikes(40).len(), struck);
    console.click("mute solo");
    console.hears(40, 2);
    let low = console.strikes(40);
    assert!(
        low.iter().all(|at| ((at - low[0]) % 125.0).abs() < 0.01),
        "{low:?}"
    );
}

#[test]
fn solo_suspend_resume_inspect_and_kill() {
    let console = Stage::new(DUO).open();
    select(&console, "ch1  E2");
    console.press("s");
    console.sees("SOLO");
    console.hears(40, 2);
    let struck = console.strikes(80).len();
    console.hears(40, 3);
    assert_eq!(console.strikes(80).len(), struck);
    console.press("s");
    console.loses("SOLO");
    console.press(&format!("{DOWN}p"));
    console.sees("suspended");
    console.click("pause");
    console.hears(80, 2);
    console.press("i");
    console.sees("stack 4321");
    console.sees("$channel 2");
    console.press("K");
    console.loses("ch3");
    console.hears(40, 2);
    assert_steady(&console.strikes(40), 125.0);
}

#[test]
fn a_voice_has_one_colour_in_monitor_source_and_roll() {
    let console = Stage::new(DUO).size(120, 40).open();
    let colours = [("E2", "40 $"), ("Ab5", "80 $")].map(|(note, code)| {
        let colour = console.cell(note).fgcolor();
        let (x, y) = console.sees(code);
        let lit = || {
            console
                .screen()
                .cell(y, x + 3)
                .is_some_and(|cell| cell.inverse() && cell.fgcolor() == colour)
        };
        console.awaits("the lit word", lit);
        console.awaits("the note in the roll", || {
            let screen = console.screen();
            let mut cells = (0..40)
                .flat_map(|y| (0..120).map(move |x| (y, x)))
                .filter_map(|(y, x)| screen.cell(y, x));
            cells.any(|cell| ["▀", "▄"].contains(&cell.contents()) && cell.fgcolor() == colour)
        });
        colour
    });
    assert_ne!(colours[0], colours[1]);
}

#[test]
fn any_size_will_do() {
    let console = Stage::new(DUO).open();
    for (columns, rows) in [(1, 1), (2, 50), (50, 2), (200, 60), (80, 24)] {
        console.resize(columns, rows);
        console.hears(40, 2);
        if columns >= 80 {
            console.awaits("a full screen", || {
                console
                    .screen()
                    .cell(rows - 3, columns - 1)
                    .unwrap()
                    .contents()
                    == "┛"
            });
        }
    }
    assert_steady(&console.strikes(40), 125.0);
}

#[test]
fn wide_characters_leave_the_frames_straight() {
    let piece = ":ap main ::ap\" 太鼓の音色と名前\" begin .\" 東京の夜は長い、音楽は続く、朝まで踊ろう、太鼓を叩け \" 60 $ again \
                 ;;ap ;ap\n";
    let console = Stage::new(piece).open();
    console.sees("╭ 太鼓の音色と名前");
    console.press("音楽");
    let (x, y) = console.sees("ok> 音楽");
    console.awaits("straight frames and the cursor", || {
        let screen = console.screen();
        let framed = |y, x| ["│", "╮", "╯"].contains(&screen.cell(y, x).unwrap().contents());
        (1..15).all(|y| framed(y, 43) && framed(y, 79)) && screen.cursor_position() == (y, x + 8)
    });
}

#[test]
#[cfg(target_os = "linux")]
fn what_a_library_writes_to_standard_error_is_not_shown() {
    let console = Stage::new("").open();
    std::fs::write(
        format!("/proc/{}/fd/2", console.child.process_id().unwrap()),
        "ALSA lib noise",
    )
    .unwrap();
    console.enter("6 7 * .");
    console.sees("42");
    assert!(!console.bytes().contains("ALSA lib noise"));
}
