//! The built-in words. Each is declared once, with its stack effect, its help and its body.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::LazyLock;

use super::graph::Value;
use super::lower::{Lowered, Lowering, SECOND};
use super::maths::Operation::{self, *};
use crate::lang::WordInfo;

const SEMITONE: f64 = 1.059_463_094_359_295_3;

pub type Body = fn(&mut Lowering) -> Lowered;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Define,
    End,
    If,
    Else,
    Then,
    From,
    Comma,
    Choose,
    Once,
    EndOnce,
    Keep,
    Constant,
    Control,
}

/// Those that are neither plain nor syntax change their meaning beside each other.
#[derive(Clone, Copy)]
pub enum Kind {
    Plain(Body),
    Syntax(Syntax),
    Hertz,
    Interval(Body),
    Oscillator(Body),
    Seconds,
    Divmod,
    On,
}

pub struct Word {
    pub name: &'static str,
    pub effect: &'static str,
    pub help: &'static str,
    pub(super) kind: Kind,
}

/// Names that are joined by `|` share one record.
macro_rules! words {
    ($($($name:literal)|+, $effect:literal $help:literal => $kind:expr;)*) => {{
        use {Kind::*, self::Syntax::*};
        &[$($(Word { name: $name, effect: $effect, help: $help, kind: $kind }),+),*]
    }};
}

pub const WORDS: &[Word] = words! {
    ":", "( \"name\" -- )"
        "Begins a definition, which may stand before or after its uses. `:: a b ;` brings in packages."
        => Syntax(Define);
    ";", "( -- )" "Ends a definition." => Syntax(End);
    "[", "( -- )" "Begins text that is worked out once, on an empty stack." => Syntax(Once);
    "]", "( -- )" "Ends it." => Syntax(EndOnce);
    "IF", "( flag -- )" "Runs what follows unless the flag is 0." => Syntax(If);
    "ELSE", "( -- )" "Begins what runs if the flag was 0." => Syntax(Else);
    "THEN", "( -- )" "Ends `IF`." => Syntax(Then);
    "FROM", "( index -- )" "Runs one of the branches up to `CHOOSE`, counted from 0." => Syntax(From);
    ",", "( -- )" "Divides the branches. With no comma, each word is one." => Syntax(Comma);
    "CHOOSE", "( -- )" "Ends `FROM`." => Syntax(Choose);
    ".", "( x -- )" "Adds x, limited to -1..1, to the sample." => Plain(|l| l.pop().and_then(|[x]| l.output(x)));
    "&", "( x -- x )" "The same as `DUP .`."
        => Plain(|l| l.pop().and_then(|[x]| l.output(x).and_then(|()| l.push([x]))));
    "CLIP", "( n -- )" "Divides this sample, and later ones, by n." => Plain(clip);
    "T", "( -- time )" "The time since the piece began." => Plain(|l| l.push([l.time]));
    "ITER", "( -- n )" "The sample's number, from 1."
        => Plain(|l| l.pop_and_push(|l, []| { let near = l.with(Add, l.iteration, 0.5); l.unary(Floor, near) }));
    "S", "( seconds -- time )" "Seconds in the units of `T`." => Seconds;
    "HZ", "( hertz -- freq )"
        "A frequency that `T *` makes an angle. Straight before an oscillator, `T *` is understood." => Hertz;
    "BPM", "( bpm -- rate )" "A rate that `T *` makes a count of beats." => Plain(|l| scale(l, 720.0 / PI));
    "ON", "( start length now -- age 1, or 0 )" "Whether a note is in progress, and if so its age." => On;
    "#" | "♯" | "SHARP", "( freq -- freq )" "A semitone up." => Interval(|l| scale(l, SEMITONE));
    "♭" | "FLAT", "( freq -- freq )" "A semitone down." => Interval(|l| scale(l, 1.0 / SEMITONE));
    "'" | "↑" | "HIGH", "( freq -- freq )" "An octave up." => Interval(|l| scale(l, 2.0));
    "_" | "↓" | "LOW", "( freq -- freq )" "An octave down." => Interval(|l| scale(l, 0.5));
    "SIN", "( angle -- x )" "A sine." => Oscillator(|l| l.pop_and_push(|l, [angle]| l.unary(Sine, angle)));
    "SAW", "( angle -- x )" "A falling sawtooth." => Oscillator(saw);
    "TR", "( angle -- x )" "A triangle, which starts at -1."
        => Oscillator(|l| l.pop_and_push(|l, [angle]| { let u = l.unary(Phase, angle); l.unary(Triangle, u) }));
    "SQ", "( angle -- x )" "A square."
        => Oscillator(|l| l.pop_and_push(|l, [angle]| { let one = l.graph.constant(1.0); pulse(l, [one, angle]) }));
    "PULSE", "( width angle -- x )" "A pulse, with a width from 0 to 2." => Oscillator(|l| l.pop_and_push(pulse));
    "NOISE", "( -- x )" "White noise, from 0 to 1." => Plain(|l| l.pop_and_push(|l, []| l.noise()));
    "KEEP", "( x \"name\" -- )" "Makes a cell, and stores x in it for this sample." => Syntax(Keep);
    "CONSTANT", "( \"name\" -- cell )" "Makes a cell that a FORMULA quan of the same name sets, if there is one."
        => Syntax(Constant);
    "CONTROL", "( \"name\" -- cell )" "`CONSTANT`, inside a definition." => Syntax(Control);
    "!", "( x cell -- )" "Stores into a cell, once a sample." => Plain(store);
    "@" | "?", "( cell -- x )" "Reads a cell."
        => Plain(|l| l.pop().and_then(|[cell]| l.at_cell(cell, &|l, cell| l.fetch(cell).and_then(|x| l.push([x])))));
    "OLD", "( cell time -- x )" "What a cell held that long ago, or 0." => Plain(old);
    "DELTA", "( cell -- x )" "How much a cell has risen since the last sample."
        => Plain(|l| l.pop().and_then(|[cell]| l.at_cell(cell, &delta)));
    "PREWARP", "( hertz -- k )" "tan(pi hertz / rate), for filters."
        => Plain(|l| scale(l, PI / l.rate).and_then(|()| l.pop_and_push(|l, [angle]| l.unary(Tangent, angle))));
    "+", "( a b -- a+b )" "Adds." => Plain(|l| binary(l, Add));
    "-", "( a b -- a-b )" "Subtracts." => Plain(|l| binary(l, Subtract));
    "~", "( a b -- b-a )" "Subtracts the other way round."
        => Plain(|l| l.pop_and_push(|l, [a, b]| l.binary(Subtract, b, a)));
    "*", "( a b -- product )" "Multiplies." => Plain(|l| binary(l, Multiply));
    "/", "( a b -- a/b )" "Divides." => Plain(|l| l.pop().and_then(|[a, b]| l.divide(a, b)).and_then(|x| l.push([x])));
    "\\", "( a b -- b/a )" "Divides the other way round."
        => Plain(|l| l.pop().and_then(|[a, b]| l.divide(b, a)).and_then(|x| l.push([x])));
    "MOD", "( a b -- remainder )" "The remainder, with the sign of a." => Plain(|l| binary(l, Remainder));
    "DMOD", "( a b -- remainder quotient )"
        "Divides, rounding down. After `S` and a number, it is ( now step n -- age index )." => Divmod;
    "MAX", "( a b -- x )" "The larger." => Plain(|l| binary(l, Max));
    "MIN", "( a b -- x )" "The smaller." => Plain(|l| binary(l, Min));
    "=", "( a b -- flag )" "Whether they are equal." => Plain(|l| binary(l, Equal));
    "<", "( a b -- flag )" "Whether a is less." => Plain(|l| binary(l, Less));
    ">", "( a b -- flag )" "Whether a is greater." => Plain(|l| l.pop_and_push(|l, [a, b]| l.binary(Less, b, a)));
    "AND", "( a b -- flag )" "Whether neither is 0." => Plain(|l| binary(l, And));
    "OR", "( a b -- flag )" "Whether either is not 0." => Plain(|l| binary(l, Or));
    "NOT", "( a -- flag )" "Whether it is 0." => Plain(|l| l.pop_and_push(|l, [a]| l.with(Equal, a, 0.0)));
    "TRUE", "( -- 1 )" "True." => Plain(|l| l.push_number(1.0));
    "FALSE", "( -- 0 )" "False." => Plain(|l| l.push_number(0.0));
    "DUP" | "|", "( x -- x x )" "Copies the top number." => Plain(|l| l.pop().and_then(|[x]| l.push([x, x])));
    "DDUP", "( x y -- x y x y )" "Copies the top two." => Plain(|l| l.pop().and_then(|[x, y]| l.push([x, y, x, y])));
    "DROP", "( x -- )" "Drops the top number." => Plain(|l| l.pop().map(|[_]| ()));
    "NIP", "( x y -- y )" "Drops the second." => Plain(|l| l.pop().and_then(|[_, y]| l.push([y])));
    "SWAP", "( x y -- y x )" "Swaps the top two." => Plain(|l| l.pop().and_then(|[x, y]| l.push([y, x])));
    "OVER", "( x y -- x y x )" "Copies the second." => Plain(|l| l.pop().and_then(|[x, y]| l.push([x, y, x])));
    "TUCK", "( x y -- y x y )" "Copies the top number under the second."
        => Plain(|l| l.pop().and_then(|[x, y]| l.push([y, x, y])));
    "ROT", "( x y z -- y z x )" "Brings the third to the top."
        => Plain(|l| l.pop().and_then(|[x, y, z]| l.push([y, z, x])));
    "HIDE", "( x y z -- z x y )" "Puts the top number under the third."
        => Plain(|l| l.pop().and_then(|[x, y, z]| l.push([z, x, y])));
    "FIDDLE", "( x y z -- y x z )" "Swaps the second and the third."
        => Plain(|l| l.pop().and_then(|[x, y, z]| l.push([y, x, z])));
    "NOOP" | "LITERAL" | "LOOP", "( -- )" "Does nothing." => Plain(|_| Ok(()));
};

/// By its name in lower case.
pub fn named(name: &str) -> Option<&'static Word> {
    static NAMED: LazyLock<HashMap<String, &Word>> = LazyLock::new(|| {
        WORDS
            .iter()
            .map(|word| (word.name.to_lowercase(), word))
            .collect()
    });
    NAMED.get(name).copied()
}

impl Lowering<'_> {
    pub fn pop_and_push<const N: usize>(
        &mut self,
        compute: fn(&mut Self, [Value; N]) -> Value,
    ) -> Lowered {
        let operands = self.pop()?;
        let result = compute(self, operands);
        self.push([result])
    }

    /// The remainder, and the quotient rounded down.
    pub fn divmod(&mut self, a: Value, b: Value) -> Lowered<[Value; 2]> {
        let quotient = self.divide(a, b).map(|exact| self.unary(Floor, exact))?;
        let whole = self.binary(Multiply, quotient, b);
        Ok([self.binary(Subtract, a, whole), quotient])
    }
}

fn binary(l: &mut Lowering, operation: Operation) -> Lowered {
    let result = l.pop().map(|[a, b]| l.binary(operation, a, b))?;
    l.push([result])
}

fn scale(l: &mut Lowering, factor: f64) -> Lowered {
    let result = l.pop().map(|[x]| l.with(Multiply, x, factor))?;
    l.push([result])
}

fn pulse(l: &mut Lowering, [width, angle]: [Value; 2]) -> Value {
    let (u, high, low) = (
        l.unary(Phase, angle),
        l.graph.constant(1.0),
        l.graph.constant(-1.0),
    );
    let early = l.binary(Less, u, width);
    l.select(early, high, low)
}

fn clip(l: &mut Lowering) -> Lowered {
    [l.state.clip] = l.pop()?;
    let zero = l.with(Equal, l.state.clip, 0.0);
    l.check(zero, "division by zero")
}

fn delta(l: &mut Lowering, cell: usize) -> Lowered {
    let (now, before) = (l.fetch(cell)?, l.previous(cell)?);
    l.push([now, before]).and_then(|()| binary(l, Subtract))
}

pub fn store(l: &mut Lowering) -> Lowered {
    l.pop()
        .and_then(|[x, cell]| l.at_cell(cell, &|l, cell| l.store(cell, x)))
}

pub fn hertz(l: &mut Lowering) -> Lowered {
    scale(l, 86_400.0)
}

pub fn seconds(l: &mut Lowering) -> Lowered {
    scale(l, SECOND)
}

pub fn divmod(l: &mut Lowering) -> Lowered {
    l.pop()
        .and_then(|[a, b]| l.divmod(a, b))
        .and_then(|results| l.push(results))
}

/// `T *`.
pub fn run_phase(l: &mut Lowering) -> Lowered {
    l.pop_and_push(|l, [frequency]| l.binary(Multiply, frequency, l.time))
}

/// ( now step n -- age index )
pub fn sequence(l: &mut Lowering) -> Lowered {
    let [now, step, count] = l.pop()?;
    let [age, steps] = l.divmod(now, step)?;
    l.divmod(steps, count)
        .and_then(|[index, _]| l.push([age, index]))
}

fn saw(l: &mut Lowering) -> Lowered {
    l.pop_and_push(|l, [angle]| {
        let (one, u) = (l.graph.constant(1.0), l.unary(Phase, angle));
        l.binary(Subtract, one, u)
    })
}

fn old(l: &mut Lowering) -> Lowered {
    let [cell, time] = l.pop()?;
    l.at_cell(cell, &|l, cell| l.old(cell, time).and_then(|x| l.push([x])))
}

pub fn infos() -> Vec<WordInfo> {
    let info = |word: &Word| WordInfo {
        name: word.name.into(),
        vocabulary: "d4".into(),
        family: "Word".into(),
        effect: word.effect.into(),
        help: word.help.into(),
        built_in: true,
        ..WordInfo::default()
    };
    WORDS.iter().map(info).collect()
}
