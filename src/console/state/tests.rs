use std::sync::Arc;

use ratatui::buffer::Buffer;

use super::*;
use crate::console::input::{Decoder, TerminalKind};
use crate::console::panes::source::SourcePane;
use crate::console::panes::{Pane, PaneId};
use crate::console::settings::Depth;
use crate::engine::{
    AuxiliaryView, Inspection, Output, Pending, PieceView, ProcessId, ProcessView, Requester, Shaft,
};
use crate::event::{Channel, Key, Message, SampleId, VoiceSound};
use crate::lang::{LanguageId, WordInfo};
use crate::source::{Diagnostic, Source, Span};
use crate::synth::MasterLevel;

fn state() -> ConsoleState {
    ConsoleState::new(Config::read(None, Depth::True), History::default())
}

fn type_in(state: &mut ConsoleState, bytes: &str) -> Vec<Effect> {
    let mut decoder = Decoder::new(TerminalKind::Xterm);
    let mut inputs = decoder.feed(bytes.as_bytes());
    inputs.extend(decoder.flush());
    for input in inputs {
        state.take_input(input);
    }
    state.take_effects()
}

fn advance(state: &mut ConsoleState, millis: i64) {
    state.advance(Nanos::from_millis(millis), usize::MAX);
    state.tick(Health::default());
}

fn screen(state: &mut ConsoleState, width: u16, height: u16) -> String {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    state.draw(&mut buffer);
    let rows = buffer.area.rows().map(|row| {
        row.positions()
            .map(|at| buffer[at].symbol())
            .collect::<String>()
            + "\n"
    });
    rows.collect()
}

fn text(millis: i64, title: &str, rows: Option<(u16, u16)>, text: &str) -> Output {
    Output::Text {
        at: Nanos::from_millis(millis),
        shaft: Shaft::Named {
            title: title.into(),
            rows,
        },
        text: text.into(),
    }
}

fn process(id: u32, owner: u32) -> ProcessView {
    ProcessView {
        id: ProcessId(id),
        owner: Owner(owner),
        name: format!("声{id}").into(),
        ..ProcessView::default()
    }
}

fn word(name: &str) -> WordInfo {
    let [name, vocabulary, family, effect, help, example] =
        [name, "forth", "a.4th", "( n -- )", "", ""].map(String::from);
    WordInfo {
        name,
        vocabulary,
        family,
        effect,
        help,
        example,
        built_in: false,
        immediate: false,
    }
}

/// Something in every pane.
fn busy() -> ConsoleState {
    let mut state = state();
    state.show_master_meter();
    let source = Source::new("曲.4th", ":ap 音\n\tc $ \x1b 音楽 oops ;ap\n".repeat(20));
    let auxiliaries = vec![AuxiliaryView {
        slot: "tsg",
        value: "1/4".into(),
    }];
    let processes = (0..30).map(|n| ProcessView {
        depth: n as usize % 3,
        group: n % 3 < 2,
        auxiliaries: auxiliaries.clone(),
        ..process(n, n)
    });
    state.take_snapshot(Snapshot {
        processes: processes.collect(),
        keys: std::array::from_fn(|n| Some(format!("鍵盤-{n}"))),
        key_table: "verse".into(),
        pieces: vec![PieceView {
            path: source.path.clone(),
            source: Some(source.clone()),
            error: None,
            change: None,
            fallen_back: Vec::new(),
        }],
        inspected: Some(Inspection {
            stack: vec![1; 40],
            pquans: vec![("$x".into(), 1); 40],
            ..Inspection::default()
        }),
        ..Snapshot::default()
    });
    for n in 0..12 {
        let at = Nanos::ZERO;
        let owner = Owner(n.into());
        state.take_output(text(
            0,
            &format!("縦{n}"),
            (n < 2).then_some((n, n + 2)),
            &"音楽 12\n".repeat(9),
        ));
        state.take_output(Output::Sounding {
            at,
            owner,
            span: Span::new(&source, n.into(), 99),
        });
        state.take_sent_message(
            at,
            owner,
            Message::On {
                channel: Channel::new(0),
                key: Key::new(i32::from(n) * 12),
                velocity: 127,
            },
        );
    }
    state.take_output(Output::Fault(Diagnostic::new(
        "no",
        Some(Span::new(&source, 23, 27)),
    )));
    state.take_output(Output::Words(
        LanguageId::MAIN,
        Arc::new(vec![word("音a"), word("音b")]),
    ));
    advance(&mut state, 50);
    state
}

#[test]
fn every_view_is_drawn_at_every_size() {
    let views = [
        "",
        "音\t\t",
        "a\x1b\rb\x1b\r音\x12",
        "\ti",
        "\ti\x18",
        "\t\t\x18",
        "\x1b[Z\x18",
        "\x06音",
        "\x1bh",
    ];
    for keys in views {
        let mut state = busy();
        type_in(&mut state, keys);
        for width in [0, 1, 2, 3, 5, 7, 8, 9, 13, 29, 30, 59, 60, 80, 200] {
            for height in (0..16).chain([24, 60]) {
                screen(&mut state, width, height);
                let whole = Rect::new(0, 0, width, height);
                let inside = |area: &Rect| area.is_empty() || whole.union(*area) == whole;
                assert!(
                    state.targets.iter().all(|(area, _)| inside(area)),
                    "{keys:?} {width}x{height}"
                );
            }
        }
    }
}

#[test]
fn all_twenty_keys_fit_a_small_screen() {
    let mut state = busy();
    screen(&mut state, 80, 24);
    assert_eq!(
        state
            .targets
            .iter()
            .filter(|(_, target)| matches!(target, Target::TableKey(_)))
            .count(),
        20
    );
}

#[test]
fn text_appears_when_its_moment_sounds() {
    let mut state = state();
    state.take_output(text(500, "bass", None, "later\n"));
    state.take_output(text(100, "bass", None, "sooner\n"));
    advance(&mut state, 499);
    let before = screen(&mut state, 80, 24);
    assert!(before.contains("sooner") && !before.contains("later"));
    advance(&mut state, 500);
    assert!(screen(&mut state, 80, 24).contains("later"));
}

#[test]
fn an_error_does_not_overtake_the_printing_before_it() {
    let mut state = state();
    let requester = Requester::Prompt;
    state.take_output(Output::Text {
        at: Nanos::from_millis(30),
        shaft: Shaft::Reply(requester),
        text: "first".into(),
    });
    state.take_output(Output::Evaluated {
        requester,
        result: Err(Diagnostic::new("second", None)),
    });
    advance(&mut state, 30);
    let shown = screen(&mut state, 80, 24);
    assert!(shown.find("first").unwrap() < shown.find("second").unwrap());
}

#[test]
fn reserved_rows_wrap_to_the_top() {
    let mut state = state();
    state.take_output(text(0, "ring", Some((4, 6)), "n1\nn2\nn3\nn4\n"));
    advance(&mut state, 0);
    let shown = screen(&mut state, 80, 24);
    let rows: Vec<&str> = shown
        .lines()
        .skip(2)
        .take(3)
        .filter_map(|row| row.split_whitespace().nth(1))
        .collect();
    assert_eq!(rows, ["n4", "n2", "n3"]);
}

#[test]
fn a_key_meant_for_a_dead_process_spares_the_heir_of_its_id() {
    let mut state = state();
    state.take_snapshot(Snapshot {
        processes: vec![process(3, 1)],
        ..Snapshot::default()
    });
    assert_eq!(
        type_in(&mut state, "\tm"),
        [Effect::Send(Command::Mute(ProcessId(3)))]
    );
    state.take_snapshot(Snapshot {
        processes: vec![process(3, 2)],
        ..Snapshot::default()
    });
    assert_eq!(type_in(&mut state, "K"), []);
}

#[test]
fn the_top_row_counts_links_peers() {
    let mut state = state();
    assert!(!screen(&mut state, 80, 24).contains("link"));
    state.take_snapshot(Snapshot {
        link_peers: Some(2),
        ..Snapshot::default()
    });
    assert!(screen(&mut state, 80, 24).contains("bpm  link 2"));
}

#[test]
fn the_monitor_shows_what_a_save_has_in_store() {
    let mut state = state();
    let pending = [Pending::Join, Pending::Leave, Pending::FellBack];
    let processes = (0..).zip(pending).map(|(n, pending)| ProcessView {
        pending: Some(pending),
        ..process(n, n)
    });
    state.take_snapshot(Snapshot {
        processes: processes.collect(),
        ..Snapshot::default()
    });
    for width in [80, 200] {
        let shown = screen(&mut state, width, 24);
        assert!(
            ["joining", "leaving", "fell back"]
                .iter()
                .all(|tag| shown.contains(tag))
        );
    }
}

#[test]
fn stage_keys_act_wherever_the_focus_is() {
    let expected = [
        Effect::Send(Command::Action(0)),
        Effect::Send(Command::Panic),
        Effect::Quit,
    ];
    for keys in ["", "\x06", "\x1bh", "\t", "\x12", "音\t"] {
        let mut state = busy();
        type_in(&mut state, keys);
        assert_eq!(type_in(&mut state, "\x1bOP\x07\x11"), expected, "{keys:?}");
    }
}

#[test]
fn the_history_gives_back_an_unfinished_line() {
    let mut state = state();
    type_in(&mut state, "one\rtwo\r音\x1b[A\x1b[A");
    assert_eq!(state.panes.command_line.editor().text(), "one");
    type_in(&mut state, "\x1b[B\x1b[B");
    assert_eq!(state.panes.command_line.editor().text(), "音");
    type_in(&mut state, "\x12O\x12");
    assert_eq!(state.panes.command_line.editor().text(), "one");
    type_in(&mut state, "\x1b");
    assert_eq!(state.panes.command_line.editor().text(), "音");
}

#[test]
fn completion_extends_and_then_cycles() {
    let mut state = state();
    state.take_output(Output::Words(
        LanguageId::MAIN,
        Arc::new(vec![word("zither-high"), word("zither-low")]),
    ));
    state.advance(state.context.now, 1);
    for (keys, line) in [
        ("1 ZI\t", "1 zither-"),
        ("\t\t", "1 zither-low"),
        ("\r", "1 zither-low "),
    ] {
        assert_eq!(type_in(&mut state, keys), []);
        assert_eq!(state.panes.command_line.editor().text(), line);
    }
}

#[test]
fn a_word_of_an_old_version_is_found_where_its_line_has_moved() {
    let old = Source::new("a.4th", "c $\nd $\n");
    let new = Source::new("a.4th", "\\ new\ne $\nd $\n");
    let mut sources = SourcePane::default();
    sources.show_pieces(&[PieceView {
        path: new.path.clone(),
        source: Some(new),
        error: None,
        change: None,
        fallen_back: Vec::new(),
    }]);
    assert_eq!(
        sources.listing().unwrap().place(&Span::new(&old, 6, 7)),
        Some((2, 2..3))
    );
    assert_eq!(
        sources.listing().unwrap().place(&Span::new(&old, 2, 3)),
        None
    );
}

#[test]
fn the_screen_comes_to_rest() {
    let mut state = state();
    let channel = Channel::new(0);
    let key = Key::new(60);
    state.take_sent_message(
        Nanos::ZERO,
        Owner(1),
        Message::On {
            channel,
            key,
            velocity: 64,
        },
    );
    state.take_sent_message(
        Nanos::from_millis(500),
        Owner(1),
        Message::Off {
            channel,
            key,
            velocity: 0,
        },
    );
    type_in(&mut state, "\x1bOP");
    advance(&mut state, 20_000);
    assert!(state.take_change());
    advance(&mut state, 20_100);
    assert!(!state.take_change() && !state.is_expecting());
    assert_eq!(state.context.voices.iter().count(), 0);
}

#[test]
fn a_word_beyond_the_edge_is_brought_into_view() {
    let mut state = state();
    let source = Source::new("a.4th", format!("{} 99$ again\n", "c 音 ".repeat(60)));
    let piece = PieceView {
        path: source.path.clone(),
        source: Some(source.clone()),
        error: None,
        change: None,
        fallen_back: Vec::new(),
    };
    state.take_snapshot(Snapshot {
        pieces: vec![piece],
        ..Snapshot::default()
    });
    assert!(!screen(&mut state, 80, 24).contains("99$"));
    let at = source.text.find("99$").unwrap();
    state.take_output(Output::Sounding {
        at: Nanos::ZERO,
        owner: Owner(1),
        span: Span::new(&source, at, at + 3),
    });
    advance(&mut state, 0);
    assert!(screen(&mut state, 80, 24).contains("99$"));
}

#[test]
fn a_new_pane_needs_only_the_trait() {
    struct Notices(usize);

    impl Pane for Notices {
        fn id(&self) -> PaneId {
            PaneId::Named("notices")
        }

        fn on_output(&mut self, output: &Output) {
            self.0 += usize::from(matches!(output, Output::Notice(_)));
        }

        fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
            let title = format!("{} notices", self.0);
            canvas.pane(area, self.id(), &title, canvas.style(Role::Title));
        }
    }

    let mut state = state();
    state.panes.strips.push(Box::new(Notices(0)));
    state.take_output(Output::Notice("hello".into()));
    advance(&mut state, 0);
    assert!(screen(&mut state, 80, 24).contains("1 notices"));
    type_in(&mut state, "\t\t\x18");
    let zoomed = screen(&mut state, 80, 24);
    assert!(zoomed.contains("1 notices") && zoomed.contains("zoomed"));
}

#[test]
fn meters_show_the_level_in_the_synth_or_else_the_velocity() {
    let mut state = state();
    state.take_snapshot(Snapshot {
        processes: vec![process(1, 1), process(2, 2), process(3, 3)],
        ..Snapshot::default()
    });
    for owner in [1, 2, 3] {
        let sample = VoiceSound::Sample {
            id: SampleId(1),
            key: Key::new(62),
            velocity: 127,
        };
        state.take_sent_message(Nanos::ZERO, Owner(owner), Message::Sound(sample));
        state.set_metered(Owner(owner), owner != 3);
    }
    let line_with = |state: &mut ConsoleState, text: &str| {
        let screen = screen(state, 100, 30);
        let line = screen.lines().find(|line| line.contains(text));
        line.unwrap_or_default().to_string()
    };
    let lit = |state: &mut ConsoleState, text: &str| line_with(state, text).matches('■').count();
    assert_eq!(line_with(&mut state, " mix "), "");
    assert!(line_with(&mut state, "声 1").contains("D4"));
    assert_eq!(state.context.voices.notes().count(), 3, "for the roll");

    // -24 dB is half way up.
    state.take_level(Level::Voice(Owner(1), 0.06));
    let peak = [0.0, 0.06];
    state.take_level(Level::Master(MasterLevel {
        peak,
        limited: false,
    }));
    let full = lit(&mut state, "声 3");
    assert!(full >= 6);
    assert_eq!(lit(&mut state, "声 1"), full.div_ceil(2));
    assert_eq!([lit(&mut state, "声 2"), lit(&mut state, " mix ")], [0, 8]);

    let peak = [1.0; 2];
    state.take_level(Level::Master(MasterLevel {
        peak,
        limited: true,
    }));
    assert_eq!(lit(&mut state, " LIMIT "), 16);
    advance(&mut state, 1000);
    assert_eq!(line_with(&mut state, " LIMIT "), "");
    assert_eq!([lit(&mut state, "声 1"), lit(&mut state, " mix ")], [0, 0]);
}
