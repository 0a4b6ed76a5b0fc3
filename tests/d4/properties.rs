//! Random token streams never panic or hang, and what compiles computes what a plain stack machine
//! does.

use std::cell::Cell;

use formula::lang::Language;
use formula::lang::d4::D4;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::property_runner::check;
use crate::{assert_near, compile, play};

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
    let words: Vec<String> = D4.words().into_iter().map(|word| word.name).collect();
    let token = prop_oneof![1 => select(scraps.map(String::from).to_vec()), 2 => select(words)];
    let compiled = Cell::new(0);
    check(20_000, vec(token, 0..14), |text| {
        if let Ok(program) = compile(&format!("T KEEP x 1 T x 2 T x {}", text.join(" "))) {
            assert!(
                play(&program, 40).iter().all(|sample| sample.is_finite()),
                "{text:?}"
            );
            compiled.update(|compiled| compiled + 1);
        }
    });
    assert!(compiled.get() > 2000, "only {} compiled", compiled.get());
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

#[derive(Clone, Debug)]
enum Word {
    Plain(&'static str),
    If(Vec<Word>, Vec<Word>),
    Choose(Vec<Vec<Word>>),
}

/// Up to six words. `IF` nests three deep, and `FROM` two.
fn words(depth: usize) -> BoxedStrategy<Vec<Word>> {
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
    let plain = select(&PLAIN[..]).prop_map(Word::Plain);
    if depth == 3 {
        return vec(plain, 0..7).boxed();
    }
    let inner = words(depth + 1);
    let either = (inner.clone(), inner.clone()).prop_map(|(yes, no)| Word::If(yes, no));
    let choice = vec(inner, 2..=3).prop_map(Word::Choose);
    let word = if depth < 2 {
        prop_oneof![5 => plain, 1 => either, 1 => choice].boxed()
    } else {
        prop_oneof![6 => plain, 1 => either].boxed()
    };
    vec(word, 0..7).boxed()
}

fn spell(words: &[Word]) -> String {
    let spelt = words.iter().map(|word| match word {
        Word::Plain(text) => text.to_string(),
        Word::If(yes, no) => format!("IF {} ELSE {} THEN", spell(yes), spell(no)),
        Word::Choose(all) => {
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
            Word::If(yes, no) => {
                let taken = if stack.pop()? != 0.0 { yes } else { no };
                interpret(taken, iteration, stack, sum)?;
                continue;
            }
            Word::Choose(branches) => {
                let index = stack.pop()?;
                if index >= 0.0
                    && let Some(taken) = branches.get(index as usize)
                {
                    interpret(taken, iteration, stack, sum)?;
                }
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
                let now = stack.pop()?;
                let length = stack.pop()?;
                let start = stack.pop()?;
                if 0.0 < now - start && now - start < length {
                    vec![now - start, 1.0]
                } else {
                    vec![0.0]
                }
            }
            Word::Plain("64 / .") => {
                *sum += (stack.pop()? / 64.0).clamp(-1.0, 1.0);
                continue;
            }
            Word::Plain(number) => vec![number.parse().unwrap()],
        };
        stack.extend(pushed);
    }
    Some(())
}

#[test]
fn branches_that_leave_stacks_of_different_depths_compute_what_a_stack_machine_does() {
    let compared = Cell::new(0);
    check(3000, words(0), |middle| {
        let words: Vec<Word> = [
            Word::Plain("ITER 5 MOD"),
            Word::Plain("past"),
            Word::Plain("ITER 3 MOD"),
        ]
        .into_iter()
        .chain(middle)
        .chain([Word::Plain("64 / .")])
        .collect();
        let text = format!(
            "ITER 4 MOD KEEP x : past x 0.000125 S OLD ; {}",
            spell(&words)
        );
        let Ok(program) = compile(&text) else {
            return;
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
        compared.update(|compared| compared + 1);
    });
    assert!(compared.get() > 1000, "only {} compiled", compared.get());
}
