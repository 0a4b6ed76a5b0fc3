//! Random token streams never panic or hang, and what compiles computes what a plain stack machine does.

use formula::lang::Language;
use formula::lang::d4::D4;

use crate::{assert_near, compile, play};

struct Dice(u64);

impl Dice {
    fn below(&mut self, range: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 8) as usize % range
    }
}

#[test]
fn random_text_is_compiled_or_refused() {
    let scraps = [
        "0",
        "1",
        "2",
        "0.5",
        "1.2.3",
        "x",
        "x",
        "y",
        "(",
        ")",
        "é",
        "\n",
        ":: scale delay lowpass ticks env ;",
        "delay",
        "lowpass",
        "ticks",
        "env",
        "a",
    ];
    let words = D4.words();
    let (mut dice, mut compiled) = (Dice(4), 0);
    for _ in 0..20_000 {
        let token = |dice: &mut Dice| {
            if dice.below(3) == 0 {
                scraps[dice.below(scraps.len())]
            } else {
                &*words[dice.below(words.len())].name
            }
        };
        let text: Vec<&str> = (0..dice.below(14)).map(|_| token(&mut dice)).collect();
        if let Ok(program) = compile(&format!("T KEEP x 1 T x 2 T x {}", text.join(" "))) {
            assert!(
                play(&program, 40).iter().all(|sample| sample.is_finite()),
                "{text:?}"
            );
            compiled += 1;
        }
    }
    assert!(compiled > 2000, "only {compiled} compiled");
}

#[test]
fn programs_that_grow_without_bound_are_refused() {
    let name = |level: usize| "w".repeat(level + 1);
    let doubling = |leaf: &str| {
        (1..60)
            .map(|level| format!(": {} {1} {1} ;", name(level), name(level - 1)))
            .collect::<String>()
            + &format!(": w {leaf} ; {}", name(59))
    };
    let deep = "T IF ".repeat(5000) + &"THEN ".repeat(5000);
    let wide = "1 ".repeat(20_000) + &"T IF 1 THEN ".repeat(10_000);
    for text in [
        doubling(""),
        doubling("T SIN ."),
        deep,
        wide,
        ":: delay ; 1 ".to_string() + &"T 1 delay ".repeat(100),
    ] {
        assert!(compile(&text).is_err());
    }
}

enum Word {
    Plain(&'static str),
    Branches(bool, Vec<Vec<Word>>),
}

fn invent(dice: &mut Dice, depth: usize) -> Vec<Word> {
    const PLAIN: [&str; 14] = [
        "1",
        "2",
        "ITER 3 MOD",
        "ITER 5 MOD",
        "past",
        "past",
        "+",
        "-",
        "DUP",
        "SWAP",
        "DROP",
        "ROT",
        "ON",
        "64 / .",
    ];
    let word = |dice: &mut Dice| match dice.below(7) {
        0 if depth < 3 => {
            Word::Branches(true, vec![invent(dice, depth + 1), invent(dice, depth + 1)])
        }
        1 if depth < 2 => Word::Branches(
            false,
            (0..2 + dice.below(2))
                .map(|_| invent(dice, depth + 1))
                .collect(),
        ),
        _ => Word::Plain(PLAIN[dice.below(PLAIN.len())]),
    };
    (0..dice.below(7)).map(|_| word(dice)).collect()
}

fn spell(words: &[Word]) -> String {
    let spelt = words.iter().map(|word| match word {
        Word::Plain(text) => text.to_string(),
        Word::Branches(true, both) => {
            format!("IF {} ELSE {} THEN", spell(&both[0]), spell(&both[1]))
        }
        Word::Branches(false, all) => {
            format!(
                "FROM {} CHOOSE",
                all.iter()
                    .map(|branch| spell(branch))
                    .collect::<Vec<_>>()
                    .join(" , ")
            )
        }
    });
    spelt.collect::<Vec<_>>().join(" ")
}

/// `None` if the stack runs out.
fn interpret(words: &[Word], iteration: f64, stack: &mut Vec<f64>, sum: &mut f64) -> Option<()> {
    for word in words {
        let pushed = match word {
            Word::Branches(is_if, branches) => {
                let top = stack.pop()?;
                let taken = if *is_if {
                    Some(usize::from(top == 0.0))
                } else {
                    (top >= 0.0).then_some(top as usize)
                };
                taken
                    .and_then(|index| branches.get(index))
                    .map_or(Some(()), |branch| interpret(branch, iteration, stack, sum))?;
                continue;
            }
            Word::Plain("ITER 3 MOD") => vec![iteration % 3.0],
            Word::Plain("ITER 5 MOD") => vec![iteration % 5.0],
            Word::Plain("past") => vec![(iteration - 1.0) % 4.0],
            Word::Plain("+") => vec![stack.pop()? + stack.pop()?],
            Word::Plain("-") => vec![-stack.pop()? + stack.pop()?],
            Word::Plain("DUP") => vec![*stack.last()?],
            Word::Plain("SWAP") => vec![stack.pop()?, stack.pop()?],
            Word::Plain("DROP") => stack.pop().map(|_| vec![])?,
            Word::Plain("ROT") => vec![stack.remove(stack.len().checked_sub(3)?)],
            Word::Plain("ON") => {
                let (now, length, start) = (stack.pop()?, stack.pop()?, stack.pop()?);
                if 0.0 < now - start && now - start < length {
                    vec![now - start, 1.0]
                } else {
                    vec![0.0]
                }
            }
            Word::Plain("64 / .") => stack
                .pop()
                .map(|x| *sum += (x / 64.0).clamp(-1.0, 1.0))
                .map(|()| vec![])?,
            Word::Plain(number) => vec![number.parse().unwrap()],
        };
        stack.extend(pushed);
    }
    Some(())
}

#[test]
fn branches_that_leave_stacks_of_different_depths_compute_what_a_stack_machine_does() {
    let (mut dice, mut compared) = (Dice(77), 0);
    for _ in 0..3000 {
        let words: Vec<Word> = [
            Word::Plain("ITER 5 MOD"),
            Word::Plain("past"),
            Word::Plain("ITER 3 MOD"),
        ]
        .into_iter()
        .chain(invent(&mut dice, 0))
        .chain([Word::Plain("64 / .")])
        .collect();
        let text = format!(
            "ITER 4 MOD KEEP x : past x 0.000125 S OLD ; {}",
            spell(&words)
        );
        let Ok(program) = compile(&text) else {
            continue;
        };
        let sample = |iteration: i32| {
            let mut sum = 0.0;
            interpret(&words, iteration.into(), &mut Vec::new(), &mut sum).map_or(0.0, |()| sum)
        };
        assert_near(
            &play(&program, 70),
            &(1..=70).map(sample).collect::<Vec<_>>(),
            &text,
        );
        compared += 1;
    }
    assert!(compared > 1000, "only {compared} compiled");
}
