//! What holds for random programs.

use std::cell::Cell;

use formula::engine::{Command, Next, ProcessId, Requester};
use formula::lang::{LanguageId, Languages};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::property_runner::{check, script};
use crate::stage::{PIECE, Stage, render};

fn pick(choices: &[&'static str]) -> impl Strategy<Value = &'static str> + use<> {
    select(choices.to_vec())
}

fn length() -> impl Strategy<Value = u32> {
    0..700u32
}

fn key() -> impl Strategy<Value = u32> {
    58..63u32
}

/// A note, or something that changes how notes are played.
fn simple_item() -> impl Strategy<Value = String> {
    let note_words = pick(&["fe$", "fa$", "swap z$ time-advance"]);
    let rhythms = pick(&[
        "/8",
        "/4-3",
        "/16.",
        "::tsg begin 300 irnd & again ;;sg",
        "rest",
        "pause",
        "next-bar",
    ]);
    let contexts = pick(&[
        "raise-local-context",
        "lower-global-context",
        "2 irnd to $channel",
    ]);
    let articulation = (pick(&["ratio", "relative", "absolute"]), length())
        .prop_map(|(mode, length)| format!("::ash {mode} {length} inf-con ;;sh"));
    let shape = (pick(&["::sh1", "::gsh2"]), length())
        .prop_map(|(slot, length)| format!("{slot} begin -60 60 {length} 1+ cseg again ;;sh"));
    let slots = pick(&["::td1", "::td2", "::gtd1"]);
    let deformation = (slots, 40..540u32, length(), pick(&["lpause", "rpause"])).prop_map(
        |(slot, rate, length, pause)| {
            format!("{slot} 5 0 do {rate} 256 {length} seg 9 {pause} loop ;;td")
        },
    );
    let timed_note = (key(), length(), note_words)
        .prop_map(|(key, length, word)| format!("{key} {length} {word}"));
    let roll = (key(), length())
        .prop_map(|(key, length)| format!("{key} 64 3 irnd 65 + 3 {length} $nroll"));
    let future_event =
        (key(), length()).prop_map(|(key, length)| format!("{length} ::fev {key} z$ ;;ev"));
    prop_oneof![
        3 => key().prop_map(|key| format!("{key} $")),
        1 => timed_note,
        1 => roll,
        1 => rhythms.prop_map(String::from),
        1 => articulation,
        1 => shape,
        2 => deformation,
        1 => contexts.prop_map(String::from),
        1 => future_event,
    ]
}

/// One to four items, with processes, groups and time limits nested up to `depth` deep.
fn phrase(depth: usize) -> BoxedStrategy<String> {
    let item = if depth == 0 {
        simple_item().boxed()
    } else {
        nesting_item(phrase(depth - 1)).boxed()
    };
    vec(item, 1..=4).prop_map(|items| items.join(" ")).boxed()
}

fn nesting_item(inner: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    let at_most = (length(), inner.clone())
        .prop_map(|(length, inner)| format!("{length} maxtime {inner} maxend"));
    let at_least = (length(), inner.clone(), pick(&["minend", "rest minloop"]))
        .prop_map(|(length, inner, end)| format!("{length} mintime {inner} 1 time-advance {end}"));
    prop_oneof![
        12 => simple_item(),
        3 => inner.clone().prop_map(|inner| format!("::ap {inner} ;;ap")),
        3 => inner.prop_map(|inner| format!("::gp {inner} ;;gp")),
        1 => at_most,
        1 => at_least,
    ]
}

/// Usually a named voice with an endless loop, which may fail; sometimes nothing.
fn voice(name: &'static str) -> impl Strategy<Value = String> {
    let trouble = pick(&[
        "",
        "",
        "drop",
        "figure",
        "pad P rest pad V",
        "::gp pad P rest ;;gp",
        "60 1 ['] $ sprout sprout-join",
    ]);
    let parts = (0..2u32, phrase(1), phrase(1), trouble);
    let voice = parts.prop_map(move |(parameter, before, inside, trouble)| {
        format!(
            "{parameter} ::ap\" {name}\" [ 1 params ] drop {before} \
             begin {inside} 90 time-advance {trouble} again ;;ap "
        )
    });
    prop_oneof![1 => Just(String::new()), 4 => voice]
}

/// A piece of up to three such voices, in a group with rubato.
fn live_set() -> impl Strategy<Value = String> {
    (phrase(1), ["one", "two", "three"].map(voice)).prop_map(|(figure, voices)| {
        let voices = voices.concat();
        format!(
            ":ap figure {figure} ;ap \
             :ap main ::gp ::gtd1 begin 200 300 700 seg again ;;td {voices} ;;gp ;ap"
        )
    })
}

/// What a performer does. An index picks among the processes that there are at the time.
#[derive(Clone, Debug)]
enum Act {
    Resume(Index),
    Suspend(Index),
    Kill(Index),
    Mute(Index),
    Revert,
    Perform(String),
    Save(String),
}

fn act() -> impl Strategy<Value = Act> {
    prop_oneof![
        3 => any::<Index>().prop_map(Act::Resume),
        1 => any::<Index>().prop_map(Act::Suspend),
        1 => any::<Index>().prop_map(Act::Kill),
        1 => any::<Index>().prop_map(Act::Mute),
        1 => Just(Act::Revert),
        1 => phrase(2).prop_map(Act::Perform),
        4 => live_set().prop_map(Act::Save),
    ]
}

fn assert_sound(stage: &Stage, what: &str) {
    assert!(
        stage.sent.is_sorted_by_key(|sent| sent.at),
        "time runs backwards in {what}"
    );
    assert_eq!(stage.held(), [], "{what}");
}

#[test]
fn random_trees_end_every_note_keep_time_and_agree() {
    let notes = Cell::new(0);
    let pieces = vec(phrase(4), 3).prop_map(|parts| format!(":ap main {} ;ap", parts.join(" ")));
    check(150, pieces, |piece| {
        let [mut first, mut second] = [render(&piece), render(&piece)];
        assert!(first.until(3_600_000).faultless().idle, "{piece}");
        assert_sound(&first, &piece);
        assert_eq!(first.events(), second.until(3_600_000).events(), "{piece}");
        assert_eq!(
            first.events(),
            Stage::live(&piece).until(3_600_000).events(),
            "live, {piece}"
        );
        notes.update(|notes| notes + first.sent.len());
    });
    assert!(notes.get() > 2000);
}

#[test]
fn random_saves_and_commands_leave_a_bystander_exact_and_no_note_on() {
    let bystander = "::ap\" steady\" immortal 5 to $channel 200 0 do 72 $ loop ;;ap";
    let performances = (live_set(), script((0..500i64, act()), 40));
    check(40, performances, |(set, acts)| {
        let mut stage = Stage::live(&format!("{bystander} {set}"));
        let steady = stage.id("steady");
        for (round, (delay, act)) in (0..).zip(acts) {
            let processes = stage.snapshot().processes;
            let target = |index: Index| match index.get(&processes).id {
                id if id == steady => ProcessId(0),
                id => id,
            };
            let command = match act {
                Act::Resume(index) => Command::Resume(target(index)),
                Act::Suspend(index) => Command::Suspend(target(index)),
                Act::Kill(index) => Command::Kill(target(index)),
                Act::Mute(index) => Command::Mute(target(index)),
                Act::Revert => Command::Revert,
                Act::Perform(code) => Command::Perform(code),
                Act::Save(set) => {
                    Command::Saved(vec![(PIECE.into(), format!("{bystander} {set}").into())])
                }
            };
            stage.at(round * 500 + delay, command);
        }
        stage.at(21_000, Command::Panic).until(101_000);
        assert_sound(&stage, &set);
        assert_eq!(
            (stage.notes(5), stage.snapshot().process_count),
            (crate::stage::pulse(72, 0, 500, 100_000), 0)
        );
    });
}

/// Up to nine of all the words there are, and likely operands, alone or inside a structure.
fn line_of_words() -> impl Strategy<Value = String> {
    let mut words: Vec<String> = Languages::BUILT_IN[LanguageId::MAIN]
        .words()
        .into_iter()
        .filter(|word| word.family != "Instruments")
        .map(|word| word.name)
        .collect();
    words.extend(["c", "/8", "3$", "1|4", "x", "é\"", "4$3*6", "[ 1 params ]"].map(String::from));
    let internals = crate::stage::prints("internals words");
    words.extend(internals.split_whitespace().map(String::from));
    let numbers = pick(&[
        "0",
        "1",
        "-1",
        "2",
        "7",
        "60",
        "2147483647",
        "-2147483648",
        "here",
        "pad",
        "who",
        "' dup",
        "' rest",
        "s\" x\"",
    ]);
    let token = prop_oneof![3 => numbers.prop_map(String::from), 2 => select(words)];
    let frames = pick(&[
        "{}",
        ": x {} ; x",
        "::ap {} ;;ap",
        "::sh1 {} ;;sh c $",
        "::gp ::td1 {} ;;td rest ;;gp",
    ]);
    (frames, vec(token, 1..=9)).prop_map(|(frame, tokens)| frame.replace("{}", &tokens.join(" ")))
}

#[test]
fn random_words_never_panic_or_hang() {
    let clean = Cell::new(0);
    let is_saved = prop::bool::weighted(1.0 / 8.0);
    check(60, script((line_of_words(), is_saved), 150), |lines| {
        let mut stage = Stage::live("");
        for (round, (line, is_saved)) in (0..).zip(lines) {
            let line =
                format!("only forth also internals also forth definitions decimal 1 2 3 {line}");
            let faults = stage.faults.len();
            let command = if is_saved {
                let piece = format!("quan q create t {round} , : main q ; {line}");
                Command::Saved(vec![(PIECE.into(), piece.into())])
            } else {
                Command::Evaluate {
                    text: line.clone(),
                    requester: Requester::Prompt,
                }
            };
            stage.engine.command(stage.now, command);
            for _ in 0..3 {
                stage.step();
            }
            stage.until(round * 4 + 2).snapshot();
            if stage.faults.len() == faults {
                clean.update(|clean| clean + 1);
            }
            stage.engine.command(stage.now, Command::Panic);
            assert_ne!(stage.step(), Next::Starting, "{line}");
        }
    });
    assert!(clean.get() > 1000, "{}", clean.get());
}
