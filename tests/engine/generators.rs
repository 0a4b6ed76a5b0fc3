//! The bank of generators and the processes that drive it, seen as commands. `tests/sound` listens to them.

use std::collections::BTreeSet;

use formula::engine::Command;
use formula::event::{Message, Nanos, Parameter};

use crate::stage::{Stage, fails, plays, prints, render};

const BEEP: &str = ":sh fall >r 1.0 0 r> oseg ;sh
    :ap beep ( frequency amplitude length -- )
      gen-get >r  rot r@ gen-frequency gen-set  ['] fall rot rot r> gen-amplitude stuff sprout-join ;ap\n";

/// The times, in milliseconds, and the values of one parameter's commands.
fn commands(stage: &Stage, wanted: Parameter) -> Vec<(i64, f32)> {
    let command = |sent: &formula::timeline::Sent| match sent.message {
        Message::Generator(setting) if setting.parameter == wanted => {
            Some((sent.at.0 / 1_000_000, setting.value))
        }
        _ => None,
    };
    stage.sent.iter().filter_map(command).collect()
}

fn times(stage: &Stage, wanted: Parameter) -> Vec<i64> {
    commands(stage, wanted)
        .into_iter()
        .map(|(at, _)| at)
        .collect()
}

/// How many generators are running. None may be taken while it is, or be set while it is not.
#[track_caller]
fn running(stage: &Stage) -> usize {
    let mut running = BTreeSet::new();
    for sent in &stage.sent {
        let Message::Generator(setting) = sent.message else {
            continue;
        };
        match setting.parameter {
            Parameter::Take | Parameter::Resume => {
                assert!(running.insert(setting.unit), "{sent:?}")
            }
            Parameter::Give => _ = running.remove(&setting.unit),
            _ => {}
        }
    }
    running.len()
}

#[test]
fn time_never_runs_backwards() {
    assert_eq!(
        plays(":ap main 900 wait-until c z$ 200 wait-until e z$ -5 wait-until g z$ ;ap"),
        "900:60 900:64 900:67"
    );
    // Each command is computed for a time that is no earlier than the one before.
    let piece = format!(
        "{BEEP} : at time-position . ;  :ap note at beep at ;ap
        :ap voice ['] note to $instrument 40 0 do dup time-advance c $ loop ;ap
        :ap main ::gp 7 1 do i 37 * 1 ['] voice sprout drop loop join-sprouts ;;gp ;ap"
    );
    let stage = render(&piece);
    let printed: Vec<i64> = stage
        .faultless()
        .printed()
        .split_whitespace()
        .map(|at| at.parse().unwrap())
        .collect();
    assert_eq!(printed.len(), 6 * 40 * 2);
    assert!(printed.is_sorted() && stage.sent.is_sorted_by_key(|sent| sent.at));
    assert_eq!(running(&stage), 0);
}

#[test]
fn a_long_piece_keeps_only_its_sounding_notes_alive() {
    let voice = ":ap voice ['] beep to $instrument /8 begin c $ again ;ap";
    let mut stage = Stage::live(&format!(
        "{BEEP} {voice} :ap main 6 0 do 0 ['] voice sprout drop loop ;ap"
    ));
    for second in 1..=200 {
        // A voice, its note and the note's `stuff`, six times over.
        let alive = stage.until(second * 1000 + 100).snapshot().process_count;
        assert!(
            (18..=19).contains(&alive),
            "{alive} processes after {second} s"
        );
        assert_eq!(stage.snapshot().processes.len(), 6);
    }
    assert_eq!(
        (
            times(stage.faultless(), Parameter::Take).len(),
            running(&stage)
        ),
        (6 * 801, 6)
    );
}

#[test]
fn notes_follow_shapes_articulation_and_rubato() {
    let notes = |setup: &str| {
        let stage = render(&format!(
            "{BEEP} :ap main ['] beep to $instrument {setup} ;ap"
        ));
        (
            times(stage.faultless(), Parameter::Take),
            times(&stage, Parameter::Give),
        )
    };
    assert_eq!(
        notes("::ash 0.5 inf-con ;;sh c r e 3$"),
        (vec![0, 1000], vec![250, 1250])
    );
    assert_eq!(
        notes("::td1 2.0 2|1 con ;;td c e 2$"),
        (vec![0, 1000], vec![1000, 2000])
    );
    assert_eq!(
        notes("::gp ::gtd1 2.0 2|1 con ;;td c e 2$ ;;gp"),
        (vec![0, 1000], vec![1000, 2000])
    );
    let louder = ":ap show drop . drop ;ap :ap main ['] show to $instrument ::sh1 pp ff 1|2 cseg ;;sh c c c 3$ ;ap";
    let amplitudes: Vec<i32> = prints(louder)
        .split_whitespace()
        .map(|it| it.parse().unwrap())
        .collect();
    assert!(
        amplitudes.len() == 3 && amplitudes.is_sorted_by(|a, b| a < b),
        "{amplitudes:?}"
    );
}

#[test]
fn kill_failure_and_panic_silence_generators_and_give_them_back() {
    let piece = format!(
        "{BEEP} :ap main ::ap\" voice\" ['] beep to $instrument gen-get sum-get /1 c $ 1 0 / ;;ap ;ap"
    );
    let ends = |end: fn(&mut Stage), at: i64| {
        let mut stage = Stage::live(&piece);
        assert_eq!(running(stage.until(700)), 2);
        end(&mut stage);
        assert_eq!(running(stage.until(at + 1)), 0);
        assert_eq!(stage.ask("gen-free .").trim(), "256");
    };
    ends(
        |stage| _ = stage.at(700, Command::Kill(stage.id("voice"))),
        700,
    );
    ends(|stage| _ = stage.at(700, Command::Panic), 700);
    ends(|stage| _ = stage.enter(700, "kill-all"), 700);
    ends(|_| {}, 2000);
}

#[test]
fn a_suspended_process_keeps_its_generator_in_silence() {
    let mut stage = Stage::live(":ap main ::ap\" drone\" gen-get begin rest again ;;ap ;ap");
    let id = stage.until(100).id("drone");
    assert_eq!(running(stage.at(100, Command::Suspend(id)).until(200)), 0);
    assert_eq!(stage.ask("gen-free .").trim(), "255");
    assert_eq!(running(stage.at(300, Command::Resume(id)).until(400)), 1);
}

#[test]
fn an_instrument_reloads_at_its_next_note() {
    let piece = |hertz| {
        format!(
            ":ap hum {hertz} gen-get gen-frequency gen-set time-advance 2drop ;ap
            :ap main ['] hum to $instrument begin c $ again ;ap"
        )
    };
    let mut stage = Stage::live(&piece("100.0"));
    stage.save(700, &piece("200.0")).until(1600).faultless();
    assert_eq!(
        commands(&stage, Parameter::Frequency),
        [(0, 100.0), (500, 100.0), (1000, 200.0), (1500, 200.0)]
    );
}

#[test]
fn an_exhausted_bank_fails_one_process_and_the_rest_plays_on() {
    let stage = render(":ap main ::ap begin gen-get drop again ;;ap rest gen-get drop c $ ;ap");
    assert!(
        stage.fault().contains("all 256 generators are in use"),
        "{}",
        stage.fault()
    );
    assert_eq!((stage.notes(None).as_str(), running(&stage)), ("500:60", 0));
}

#[test]
fn a_generator_that_is_free_later_is_not_taken_sooner() {
    let piece = ":ap main ::ap 2000 to maxdel 256 0 do gen-get drop loop 1000 time-advance ;;ap rest gen-get ;ap";
    assert!(
        Stage::live(piece)
            .until(1500)
            .fault()
            .contains("all 256 generators")
    );
}

#[test]
fn slips_are_named() {
    for (code, cause) in [
        (
            "gen-get dup gen-give gen-give",
            "is not a generator that is in use",
        ),
        ("sum-get gen-give", "is not a generator"),
        (
            "gen-get dup gen-input gen-set",
            "is not a cell of sum memory",
        ),
        ("1 gen-get 11 gen-set", "11 is not a parameter"),
        ("9 gen-get gen-mode gen-set", "9 is not a mode"),
        ("4 gen-get gen-channel gen-set", "4 is not a channel"),
        ("1 gen-get gen-table gen-set", "1 is not a table"),
        (
            "['] dup 1 1 gen-get gen-mode stuff",
            "cannot feed `gen-mode`",
        ),
        ("77 sprout-join", "77 is not a sprout"),
        ("5 gen-play", "5 is not a stream"),
        ("gen-stream", "nothing is being recorded"),
        (
            "gen-record gen-stream gen-save ../x.gen",
            "below the working folder",
        ),
        (
            "gen-record gen-stream gen-save x.4th",
            "not a `.gen` or `.wav` file",
        ),
        ("gen-samples absent.wav", "there is no file `absent.wav`"),
    ] {
        let fault = fails(&format!(":ap main {code} ;ap"));
        assert!(fault.contains(cause), "{code}: {fault}");
    }
}

#[test]
fn a_stream_plays_again_at_its_exact_times() {
    let stage = render(&format!(
        "{BEEP} :ap main 777 usecs-per-SVT ['] beep to $instrument gen-record /12 c e g 3$ rest gen-stream gen-play ;ap"
    ));
    let shown = |sent: &[formula::timeline::Sent]| -> Vec<(Nanos, Parameter, f32)> {
        let show = |it: &formula::timeline::Sent| match it.message {
            Message::Generator(setting) => (it.at - sent[0].at, setting.parameter, setting.value),
            other => panic!("{other}"),
        };
        sent.iter().map(show).collect()
    };
    let (first, second) = stage.faultless().sent.split_at(stage.sent.len() / 2);
    assert!(first.len() > 30);
    assert_eq!(shown(first), shown(second));
}
