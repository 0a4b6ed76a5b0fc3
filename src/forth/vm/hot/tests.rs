//! Random programs do in hot code just what they do in the inner loop.

use proptest::prelude::*;

use crate::forth::compiler::input;
use crate::forth::vm::fuel;
use crate::forth::vm::user_cells::UserCells;
use crate::forth::{Cell, Entry, Exit, InputKind, Machine, UserCell};
use crate::property_runner::check;
use crate::source::Source;

const SET_UP: &str = "
    also floating  create table 64 cells allot  0 value held  variable count
    defer later  defer never
    : cell# 62 and cells table + ;  : byte# 255 and table + ;
    : row create , does> @ + ;  7 row plus7  ' plus7 is later";

/// Each with how many cells it takes and gives.
#[rustfmt::skip]
const WORDS: &[(&str, usize, usize)] = &[
    ("0", 0, 1), ("1", 0, 1), ("-1", 0, 1), ("3", 0, 1), ("8", 0, 1), ("70000", 0, 1),
    ("-2147483648", 0, 1), ("805306370", 0, 1), ("held", 0, 1), ("to held", 1, 0),
    ("dup", 1, 2), ("drop", 1, 0), ("swap", 2, 2), ("over", 2, 3), ("rot", 3, 3), ("-rot", 3, 3),
    ("nip", 2, 1), ("tuck", 2, 3), ("2dup", 2, 4), ("2drop", 2, 0), ("2swap", 4, 4),
    ("2over", 4, 6), ("2 pick", 3, 4), ("1 and pick", 3, 3), ("depth", 0, 1),
    ("+", 2, 1), ("-", 2, 1), ("*", 2, 1), ("1 or /", 2, 1), ("1 or mod", 2, 1), ("8 /", 1, 1),
    ("4 mod", 1, 1), ("-3 /", 1, 1), ("7 mod", 1, 1), ("5 *", 1, 1), ("3 lshift", 1, 1),
    ("and", 2, 1), ("or", 2, 1), ("xor", 2, 1), ("min", 2, 1), ("max", 2, 1), ("lshift", 2, 1),
    ("rshift", 2, 1), ("invert", 1, 1), ("negate", 1, 1), ("abs", 1, 1), ("1+", 1, 1),
    ("cells", 1, 1), ("2/", 1, 1), ("=", 2, 1), ("<>", 2, 1), ("<", 2, 1), (">", 2, 1),
    ("<=", 2, 1), (">=", 2, 1), ("u<", 2, 1), ("0=", 1, 1), ("0<", 1, 1), ("0>", 1, 1),
    ("within", 3, 1), ("1 or */", 3, 1), ("9 */mod", 2, 2), ("1 or /mod", 2, 2), ("m*", 2, 2),
    ("um*", 2, 2), ("1 or um/mod", 3, 2), ("-5 fm/mod", 2, 2), ("1 or sm/rem", 3, 2),
    ("cell# @", 1, 1), ("cell# !", 2, 0), ("cell# +!", 2, 0), ("cell# 2@", 1, 2),
    ("cell# 2!", 3, 0), ("byte# c@", 1, 1), ("byte# c!", 2, 0), ("1 count +!", 0, 0),
    ("base @", 0, 1), ("10 base !", 0, 0), ("plus7", 1, 1), ("later", 1, 1),
    ("['] negate execute", 1, 1), ("['] cell# execute", 1, 1), ("['] held execute", 0, 1),
    ("s>f 1.5e f* fdup fsqrt fswap fabs f+ f>s", 1, 1), ("d>f s>f fover f- f/ fnegate f>s", 3, 1),
    ("s>f s>f f<", 2, 1), ("s>f 2e 3e frot f> fdrop", 1, 1), ("s>f fdup f0= f0< +", 1, 1),
    ("s>f cell# f!", 2, 0), ("cell# f@ f>s", 1, 1),
    ("?dup if 1+ else 5 then", 1, 1), ("?dup 0= if 5 then", 1, 1),
];

/// These fail now and then.
const RISKY_WORDS: &[(&str, usize, usize)] = &[
    ("15 and /", 2, 1),
    ("15 and */", 3, 1),
    ("dup 31 and if cell# then @", 1, 1),
    ("dup 31 and if cell# then !", 2, 0),
    ("31 and 0= if never then", 1, 0),
    ("31 and 0= if 5 execute then", 1, 0),
];

#[derive(Clone, Debug)]
enum Phrase {
    Word(&'static str, usize, usize),
    /// An earlier definition, a loop's index, or a local.
    Call(usize),
    Index,
    Local(usize),
    ToLocal(usize),
    MaybeExit,
    Structure(usize, Vec<Phrase>, Vec<Phrase>),
}

fn phrases() -> impl Strategy<Value = Vec<Phrase>> {
    let word =
        |words| prop::sample::select(words).prop_map(|(text, a, b)| Phrase::Word(text, a, b));
    let simple = prop_oneof![
        80 => word(WORDS),
        1 => word(RISKY_WORDS),
        10 => (0..3_usize).prop_map(Phrase::Call),
        6 => Just(Phrase::Index),
        4 => (0..2_usize).prop_map(Phrase::Local),
        2 => (0..2_usize).prop_map(Phrase::ToLocal),
        2 => Just(Phrase::MaybeExit),
    ];
    let nested = simple.clone().prop_recursive(2, 16, 4, |inner| {
        let list = || prop::collection::vec(inner.clone(), 0..6);
        (0..9_usize, list(), list()).prop_map(|(kind, a, b)| Phrase::Structure(kind, a, b))
    });
    prop::collection::vec(prop_oneof![5 => simple, 1 => nested], 1..20)
}

/// Writes phrases out so that the stack keeps its depth, on most paths.
#[derive(Default)]
struct Writer {
    text: String,
    depth: usize,
    defined: usize,
    has_locals: bool,
    /// What the enclosing structures have on the return stack, the innermost last.
    is_loop: Vec<bool>,
}

/// Each definition takes and gives so many cells.
const CELLS: usize = 3;

impl Writer {
    fn word(&mut self, text: &str, takes: usize, gives: usize) {
        while self.depth < takes {
            self.word("count @", 0, 1);
        }
        self.text += &format!(" {text}");
        self.depth = self.depth - takes + gives;
    }

    fn come_to(&mut self, depth: usize) {
        self.word("", depth, depth);
        while self.depth > depth {
            match self.depth {
                1 => self.word("count +!", 1, 0),
                _ => self.word("xor", 2, 1),
            }
        }
    }

    fn block(&mut self, phrases: &[Phrase], is_loop: Option<bool>) {
        let depth = self.depth;
        self.is_loop.extend(is_loop);
        for phrase in phrases {
            self.phrase(phrase);
        }
        self.is_loop.pop_if(|_| is_loop.is_some());
        self.come_to(depth);
    }

    fn phrase(&mut self, phrase: &Phrase) {
        match phrase {
            &Phrase::Word(text, takes, gives) => self.word(text, takes, gives),
            Phrase::Call(word) if *word < self.defined => {
                self.word(&format!("w{word}"), CELLS, CELLS);
            }
            Phrase::Index if self.is_loop.ends_with(&[true, true]) => self.word("i j", 0, 2),
            Phrase::Index if !self.is_loop.is_empty() => self.word("r@", 0, 1),
            Phrase::Local(local) if self.has_locals => self.word(&format!("l{local}"), 0, 1),
            Phrase::ToLocal(local) if self.has_locals => self.word(&format!("to l{local}"), 1, 0),
            Phrase::MaybeExit if self.is_loop.is_empty() => {
                self.word("0< if", 1, 0);
                let depth = self.depth;
                self.come_to(CELLS);
                self.text += " exit then";
                self.depth = depth;
            }
            Phrase::Structure(kind, first, second) => self.structure(*kind, first, second),
            _ => {}
        }
    }

    fn structure(&mut self, kind: usize, first: &[Phrase], second: &[Phrase]) {
        let (opener, takes, is_loop, middle, closer) = [
            ("if", 1, None, "else", "then"),
            ("if", 1, None, "", "then"),
            ("3 0 do", 0, Some(true), "", "loop"),
            (
                "3 and 0 ?do",
                1,
                Some(true),
                "held 7 and 0= if leave then",
                "loop",
            ),
            ("0 swap 7 and do", 1, Some(true), "", "held 1 and 3 - +loop"),
            ("2 begin >r", 0, Some(false), "", "r> 1- dup 0= until drop"),
            (">r", 1, Some(false), "", "r> count +!"),
            // The depth differs from path to path.
            (
                "dup >r 1 and if 4 then r> 1 and if count +! then",
                1,
                None,
                "",
                "",
            ),
            ("3 0 do i loop + + count +!", 0, None, "", ""),
        ][kind];
        self.word(opener, takes, 0);
        self.block(first, is_loop);
        self.word(middle, 0, 0);
        self.block(second, is_loop);
        self.word(closer, 0, 0);
    }
}

fn program(definitions: &[(bool, Vec<Phrase>)]) -> String {
    let mut writer = Writer {
        text: SET_UP.into(),
        depth: CELLS,
        ..Writer::default()
    };
    for (has_locals, phrases) in definitions {
        writer.has_locals = *has_locals;
        writer.text += &format!("\n: w{}", writer.defined);
        if *has_locals {
            writer.text += " over 9 {: l0 l1 :}";
        }
        writer.block(phrases, None);
        writer.text += " ;";
        writer.defined += 1;
    }
    // What a fault leaves under `catch` is not defined, so it is dropped.
    writer.text
        + "\n: sum 0 64 0 do 31 * i cells table + @ + loop . held . count ? ;
           : main 60 0 do i 3 * i 1- i i * 77 xor ['] w3 catch ?dup if . drop 2drop else . . . then
             loop sum ;  main"
}

/// What it prints and how it ends, and whether any region was made.
fn outcome(text: &str, warm_up: i64, slice: i64) -> (String, bool) {
    thread_local!(static STANDARD: Machine = Machine::new());
    let mut m = STANDARD.with(Machine::fork);
    m.dictionary.new_origin();
    m.running = m.spawn(Entry::Text, &[], UserCells::default()).unwrap();
    m.set_cell(UserCell::BASE, 10);
    input::read(&mut m, &Source::new("test", text), InputKind::File).unwrap();
    let end = loop {
        m.fuel = slice;
        match m.run_warming_up(warm_up) {
            Exit::OutOfFuel => {}
            Exit::Fault(fault) => break format!("{} at {}", fault.message, m.task().ip()),
            exit => break format!("{exit:?}"),
        }
    };
    let stack: Vec<Cell> = m.task().items().to_vec();
    let printed = String::from_utf8_lossy(&m.printed);
    (format!("{printed}{end} {stack:?}"), m.hot.program.len() > 1)
}

#[track_caller]
fn assert_same_when_hot(text: &str, slice: i64) -> String {
    let (plain, was_hot) = outcome(text, fuel::ENDLESS, fuel::ENDLESS);
    assert!(!was_hot);
    assert_eq!(outcome(text, -1, slice), (plain.clone(), true), "{text}");
    plain
}

#[test]
fn random_programs_do_the_same_when_they_are_hot() {
    let definitions = prop::collection::vec((prop::bool::weighted(0.25), phrases()), 4);
    let slices = prop::sample::select(&[7, 100, fuel::ENDLESS][..]);
    check(300, (definitions, slices), |(definitions, slice)| {
        let text = program(&definitions);
        let outcome = assert_same_when_hot(&text, slice);
        assert!(outcome.ends_with("Finished []"), "{outcome} {text}");
    });
}

#[test]
fn a_fault_is_at_the_same_place_with_the_same_stack() {
    for (text, wanted) in [
        (
            ": f 5 swap / ; : g 0 99 do i 1+ i f drop -1 +loop ; g",
            "division by zero",
        ),
        (
            ": f 0 do i loop ; : g 99 f begin + again ; g",
            "stack underflow",
        ),
        (": g begin 1e again ; g", "floating-point stack overflow"),
        (
            ": g 99 0 do 1e loop begin fdrop again ; g",
            "floating-point stack underflow",
        ),
        (": g begin 1 2 3 again ; g", "stack overflow"),
        (": g 1+ recurse ; 0 g", "return stack overflow"),
        (
            ": g pad begin 7 over c! 4096 - again ; : h 99 0 do ['] g catch drop loop g ; h",
            "address",
        ),
        (": f >r ; : g 99 0 do i 98 = if 5 f then loop ; g", "return"),
    ] {
        let outcome = assert_same_when_hot(text, 1000);
        assert!(outcome.contains(wanted), "{text}: {outcome:.200}");
    }
}

#[test]
fn a_word_may_return_for_its_caller() {
    let text = ": skip 1 and if r> drop then ; : f dup skip 2* ; : g 0 99 0 do i f + loop . ; g";
    assert_eq!(assert_same_when_hot(text, 1000), "7301 Finished []");
}

#[test]
fn a_word_that_is_given_another_meaning_is_not_run_as_it_was() {
    let count = ": g 0 99 0 do x loop . ;";
    for (text, wanted) in [
        (format!("defer x {count} ' 1+ is x g ' 1- is x g"), "99 -99"),
        (
            format!("marker m : x 1+ ; {count} g m : x 2 - ; {count} g"),
            "99 -198",
        ),
    ] {
        let outcome = assert_same_when_hot(&text, 1000);
        assert_eq!(outcome, format!("{wanted} Finished []"));
    }
}

#[test]
fn hot_code_pays_for_every_instruction() {
    let text =
        ": f dup 1 and if 1+ 1+ 1+ 1+ 1+ 1+ 1+ 1+ else 1- then ; : g 0 9999 0 do i + f loop ; g";
    let spent = |warm_up: i64| {
        let mut m = Machine::new();
        m.running = m.spawn(Entry::Text, &[], UserCells::default()).unwrap();
        m.set_cell(UserCell::BASE, 10);
        input::read(&mut m, &Source::new("test", text), InputKind::File).unwrap();
        m.fuel = fuel::ENDLESS;
        assert!(matches!(m.run_warming_up(warm_up), Exit::Finished));
        (fuel::ENDLESS - m.fuel) as f64
    };
    let ratio = spent(-1) / spent(fuel::ENDLESS);
    assert!((0.8..1.2).contains(&ratio), "{ratio}");
}
