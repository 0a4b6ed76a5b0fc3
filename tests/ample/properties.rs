//! Random token streams never panic, hang or leave a key down.

use formula::engine::Command;
use formula::lang::Languages;

use crate::{PIECE, live};

struct Dice(u64);

impl Dice {
    fn below(&mut self, range: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % range
    }

    fn pick<'a>(&mut self, from: &[&'a str]) -> &'a str {
        from[self.below(from.len())]
    }
}

const NUMBERS: [&str; 12] = [
    "0",
    "1",
    "1",
    "2",
    "3",
    "5",
    "12",
    "48",
    "-1",
    "-48",
    "2147483647",
    "-2147483648",
];
const SCRAPS: [&str; 14] = [
    "\"",
    "\"w\"",
    "\"w\"[",
    "\"RUN\"[",
    "%",
    "\n",
    "é",
    "音",
    "&",
    "C",
    "g",
    "w",
    "99999999999",
    "\"1-a\"",
];

/// Well nested, with operands for every word, so that most of it runs.
fn phrase(dice: &mut Dice, words: &[&str], depth: usize) -> String {
    let nests = [
        ("1 IF(", ")IF"),
        ("3 FOR(", ")FOR"),
        ("REP(", "/ )REP"),
        ("5 ACT(", "ACT )ACT"),
        ("C(", ")"),
    ];
    let part = |dice: &mut Dice| match dice.below(8) {
        0 if depth < 3 => {
            let (open, close) = nests[dice.below(nests.len())];
            format!("{open} {} {close}", phrase(dice, words, depth + 1))
        }
        0..4 => dice
            .pick(
                &[
                    "C",
                    "g",
                    "^",
                    "/",
                    "\\",
                    "X",
                    "~D",
                    ".E",
                    "^;",
                    "v",
                    "7 FVAR #!",
                    "9 FVAR #!",
                ][..if depth > 0 { 12 } else { 10 }],
            )
            .into(),
        _ => format!(
            "\"1-a\" {} {} {} {}",
            dice.pick(&NUMBERS),
            dice.pick(&NUMBERS),
            dice.pick(&NUMBERS),
            dice.pick(words)
        ),
    };
    (0..dice.below(10))
        .map(|_| part(dice))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn random_text_is_compiled_or_refused_and_what_compiles_plays_safely() {
    let records = Languages::BUILT_IN[crate::ample()].words();
    let all: Vec<&str> = records.iter().map(|word| word.name.as_str()).collect();
    let structural = |name: &&str| {
        name.len() > 1 && name.contains(['(', ')'])
            || "[]{}+-=".contains(name)
            || name.contains("SYS")
    };
    let plain: Vec<&str> = all
        .iter()
        .copied()
        .filter(|name| !structural(name))
        .collect();
    let (mut dice, mut played) = (Dice(8), 0);
    for round in 0..std::env::var("ROUNDS").map_or(150, |rounds| rounds.parse().unwrap()) {
        let [first, second, zero, typed] = [(); 4].map(|()| phrase(&mut dice, &plain, 0));
        let text = format!(
            "\"v\"[GVAR] \"part1a\"[CD] \"RUN\"[1 P(4 VOICES MIDIV {first})P 2 P(1 SHARE {second})P GO {zero}]"
        );
        let mut stage = live(&text);
        for step in 0..10 {
            let scrap = |dice: &mut Dice| {
                format!(
                    "{}{}",
                    dice.pick([&all[..], &NUMBERS, &SCRAPS][dice.0 as usize / 256 % 3]),
                    dice.pick(&["", " "])
                )
            };
            let noise: String = (0..dice.below(12)).map(|_| scrap(&mut dice)).collect();
            let target = stage
                .snapshot()
                .processes
                .get(dice.below(4))
                .map(|process| process.id)
                .unwrap_or_default();
            let command = match dice.below(8) {
                0 => crate::type_ample(typed.clone()),
                1 => crate::type_ample(noise),
                2 => Command::Suspend(target),
                3 => Command::Resume(target),
                4 => Command::Saved(vec![(PIECE.into(), noise.into())]),
                5 => Command::Saved(vec![(
                    PIECE.into(),
                    format!("{text} \"x\"[{noise}]").into(),
                )]),
                6 => Command::Input(Some("a\n".into())),
                _ => Command::Mute(target),
            };
            stage.at(step * 97, command);
        }
        stage.at(1000, Command::Panic).until(1100);
        assert!(
            stage.held().is_empty() && stage.idle,
            "round {round}: {text}"
        );
        played += usize::from(!stage.sent.is_empty());
    }
    assert!(played > 50, "only {played} played");
}
