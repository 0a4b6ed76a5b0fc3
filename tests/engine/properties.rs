//! What holds for random programs. Each run uses the same seeds; `SEEDS=n` tries more.

use formula::engine::{Command, Next, ProcessId, Requester};
use formula::lang::{LanguageId, Languages};

use crate::stage::{PIECE, Stage, render};

struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    fn phrase(&mut self, depth: usize) -> String {
        (0..=self.below(4))
            .map(|_| self.item(depth))
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn item(&mut self, depth: usize) -> String {
        let (length, rate, key) = (self.below(700), 40 + self.below(500), 58 + self.below(5));
        match self.below(if depth == 0 { 12 } else { 20 }) {
            0..=2 => format!("{key} $"),
            3 => format!(
                "{key} {length} {}",
                self.pick(&["fe$", "fa$", "swap z$ time-advance"])
            ),
            4 => format!("{key} 64 3 irnd 65 + 3 {length} $nroll"),
            5 => self
                .pick(&[
                    "/8",
                    "/4-3",
                    "/16.",
                    "::tsg begin 300 irnd & again ;;sg",
                    "rest",
                    "pause",
                    "next-bar",
                ])
                .into(),
            6 => format!(
                "::ash {} {length} inf-con ;;sh",
                self.pick(&["ratio", "relative", "absolute"])
            ),
            7 => format!(
                "{} begin -60 60 {length} 1+ cseg again ;;sh",
                self.pick(&["::sh1", "::gsh2"])
            ),
            8 | 9 => format!(
                "{} 5 0 do {rate} 256 {length} seg 9 {} loop ;;td",
                self.pick(&["::td1", "::td2", "::gtd1"]),
                self.pick(&["lpause", "rpause"])
            ),
            10 => self
                .pick(&[
                    "raise-local-context",
                    "lower-global-context",
                    "2 irnd to $channel",
                ])
                .into(),
            11 => format!("{length} ::fev {key} z$ ;;ev"),
            12..=14 => format!("::ap {} ;;ap", self.phrase(depth - 1)),
            15..=17 => format!("::gp {} ;;gp", self.phrase(depth - 1)),
            18 => format!("{length} maxtime {} maxend", self.phrase(depth - 1)),
            _ => format!(
                "{length} mintime {} 1 time-advance {}",
                self.phrase(depth - 1),
                self.pick(&["minend", "rest minloop"])
            ),
        }
    }

    /// Named voices with endless loops, some of which fail.
    fn set(&mut self) -> String {
        let mut voices = String::new();
        for name in ["one", "two", "three"] {
            if self.below(5) > 0 {
                let (before, inside, trouble) = (
                    self.phrase(1),
                    self.phrase(1),
                    self.pick(&[
                        "",
                        "",
                        "drop",
                        "figure",
                        "pad P rest pad V",
                        "::gp pad P rest ;;gp",
                        "60 1 ['] $ sprout sprout-join",
                    ]),
                );
                voices += &format!(
                    "{} ::ap\" {name}\" [ 1 params ] drop {before} begin {inside} 90 time-advance {trouble} again ;;ap ",
                    self.below(2)
                );
            }
        }
        format!(
            ":ap figure {} ;ap :ap main ::gp ::gtd1 begin 200 300 700 seg again ;;td {voices} ;;gp ;ap",
            self.phrase(1)
        )
    }
}

fn seeds(usual: u64) -> impl Iterator<Item = (u64, Dice)> {
    (0..std::env::var("SEEDS").map_or(usual, |seeds| seeds.parse().unwrap()))
        .map(|seed| (seed, Dice(seed)))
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
    let mut notes = 0;
    for (_, mut dice) in seeds(150) {
        let piece = format!(
            ":ap main {} {} {} ;ap",
            dice.phrase(4),
            dice.phrase(4),
            dice.phrase(4)
        );
        let [mut first, mut second] = [render(&piece), render(&piece)];
        assert!(first.until(3_600_000).faultless().idle, "{piece}");
        assert_sound(&first, &piece);
        assert_eq!(first.events(), second.until(3_600_000).events(), "{piece}");
        assert_eq!(
            first.events(),
            Stage::live(&piece).until(3_600_000).events(),
            "live, {piece}"
        );
        notes += first.sent.len();
    }
    assert!(notes > 2000);
}

#[test]
fn random_saves_and_commands_leave_a_bystander_exact_and_no_note_on() {
    let bystander = "::ap\" steady\" immortal 5 to $channel 200 0 do 72 $ loop ;;ap";
    for (seed, mut dice) in seeds(40) {
        let mut stage = Stage::live(&format!("{bystander} {}", dice.set()));
        let steady = stage.id("steady");
        for round in 0..40 {
            let processes = stage.snapshot().processes;
            let id = Some(processes[dice.below(processes.len())].id)
                .filter(|&id| id != steady)
                .unwrap_or(ProcessId(0));
            let command = match dice.below(12) {
                0 => Command::Kill(id),
                1 => Command::Suspend(id),
                2..=4 => Command::Resume(id),
                5 => Command::Revert,
                6 => Command::Mute(id),
                7 => Command::Perform(dice.phrase(2)),
                _ => Command::Saved(vec![(
                    PIECE.into(),
                    format!("{bystander} {}", dice.set()).into(),
                )]),
            };
            stage.at(round * 500 + dice.below(500) as i64, command);
        }
        stage.at(21_000, Command::Panic).until(101_000);
        assert_sound(&stage, &format!("seed {seed}"));
        assert_eq!(
            (stage.notes(5), stage.snapshot().process_count),
            (crate::stage::pulse(72, 0, 500, 100_000), 0),
            "seed {seed}"
        );
    }
}

#[test]
fn random_words_never_panic_or_hang() {
    let mut words: Vec<String> = Languages::BUILT_IN[LanguageId::MAIN]
        .words()
        .into_iter()
        .filter(|word| word.family != "Instruments")
        .map(|word| word.name)
        .collect();
    words.extend(["c", "/8", "3$", "1|4", "x", "é\"", "4$3*6", "[ 1 params ]"].map(String::from));
    let internals = crate::stage::prints("internals words");
    words.extend(internals.split_whitespace().map(String::from));
    let numbers = [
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
    ];
    let mut clean = 0;
    for (_, mut dice) in seeds(60) {
        let mut stage = Stage::live("");
        for round in 0..150 {
            let token = |dice: &mut Dice| {
                if dice.below(5) < 3 {
                    dice.pick(&numbers).to_string()
                } else {
                    words[dice.below(words.len())].clone()
                }
            };
            let line = (0..=dice.below(9))
                .map(|_| token(&mut dice))
                .collect::<Vec<_>>()
                .join(" ");
            let line = dice
                .pick(&[
                    "{}",
                    ": x {} ; x",
                    "::ap {} ;;ap",
                    "::sh1 {} ;;sh c $",
                    "::gp ::td1 {} ;;td rest ;;gp",
                ])
                .replace("{}", &line);
            let line =
                format!("only forth also internals also forth definitions decimal 1 2 3 {line}");
            let faults = stage.faults.len();
            let command = match dice.below(8) {
                0 => Command::Saved(vec![(
                    PIECE.into(),
                    format!("quan q create t {round} , : main q ; {line}").into(),
                )]),
                _ => Command::Evaluate {
                    text: line.clone(),
                    requester: Requester::Prompt,
                },
            };
            stage.engine.command(stage.now, command);
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                (0..3).for_each(|_| _ = stage.step());
                stage.until(round * 4 + 2).snapshot();
                clean += usize::from(stage.faults.len() == faults);
                stage.engine.command(stage.now, Command::Panic);
                assert_ne!(stage.step(), Next::Starting);
            }));
            assert!(outcome.is_ok(), "{line}");
        }
    }
    assert!(clean > 1000, "{clean}");
}
