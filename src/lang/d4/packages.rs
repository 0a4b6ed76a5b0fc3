//! The packages that `:: name ;` brings in. Each use of a filter or a delay has a state of its own.

use super::inline::Flat;
use super::lower::{Lowered, Lowering};
use super::maths::Operation::*;
use super::words::{Body, Kind};

/// A name, and what a word of it, in lower case, stands for.
pub type Package = (&'static str, fn(&str) -> Option<Vec<Flat>>);

pub const ALL: [Package; 9] = [
    ("scale", |name| {
        note(name, 220.0, |step| 220.0 * (step as f64 / 12.0).exp2())
    }),
    ("c_just_scale", |name| {
        note(sargam(name), 264.0, |step| 264.0 * C_JUST[step])
    }),
    ("g_just_scale", |name| {
        note(name, 396.0, |step| 396.0 * G_JUST[step])
    }),
    ("ticks", |name| word(name, &[("ticks", ticks)])),
    ("divisions", |name| word(name, &[("divisions", divisions)])),
    ("env", |name| word(name, &[("env", envelope)])),
    ("delay", |name| {
        word(
            name,
            &[
                ("delay", |l| delay(l, true)),
                ("delay_single", |l| delay(l, false)),
            ],
        )
    }),
    ("lowpass", |name| word(name, &[("lowpass", lowpass)])),
    ("highpass", |name| word(name, &[("highpass", highpass)])),
];

const NOTES: [&str; 12] = [
    "a", "bb", "b", "c", "db", "d", "eb", "e", "f", "gb", "g", "ab",
];

/// In the order of [`NOTES`]. The A of the scale on C is 550 Hz, as the programs that use it expect.
const C_JUST: [f64; 12] = [
    550. / 264.,
    9. / 5.,
    15. / 8.,
    1.,
    25. / 24.,
    9. / 8.,
    6. / 5.,
    5. / 4.,
    4. / 3.,
    45. / 32.,
    3. / 2.,
    8. / 5.,
];
const G_JUST: [f64; 12] = [
    10. / 9.,
    6. / 5.,
    5. / 4.,
    4. / 3.,
    45. / 32.,
    3. / 2.,
    8. / 5.,
    5. / 3.,
    9. / 5.,
    15. / 8.,
    1.,
    25. / 24.,
];

fn sargam(name: &str) -> &str {
    let syllables = [
        ("sa", "c"),
        ("re", "d"),
        ("ga", "e"),
        ("ma", "f"),
        ("pa", "g"),
        ("dha", "a"),
        ("ni", "b"),
    ];
    syllables
        .into_iter()
        .find(|(syllable, _)| *syllable == name)
        .map_or(name, |(_, letter)| letter)
}

fn note(name: &str, ut: f64, hertz: fn(usize) -> f64) -> Option<Vec<Flat>> {
    let step = NOTES.iter().position(|note| *note == name);
    step.map(|step| vec![Flat::Number(hertz(step)), Flat::Word(Kind::Hertz)])
        .or_else(|| (name == "ut").then(|| vec![Flat::Number(ut)]))
}

fn word(name: &str, words: &[(&str, Body)]) -> Option<Vec<Flat>> {
    words
        .iter()
        .find(|word| word.0 == name)
        .map(|word| vec![Flat::Word(Kind::Plain(word.1))])
}

/// ( n beats -- fraction index )
fn divisions(l: &mut Lowering) -> Lowered {
    let [count, beats] = l.pop()?;
    let whole = l.unary(Floor, beats);
    let (fraction, [index, _]) = (l.binary(Subtract, beats, whole), l.divmod(whole, count)?);
    l.push([fraction, index])
}

/// ( n rate -- index age )
fn ticks(l: &mut Lowering) -> Lowered {
    let [count, rate] = l.pop()?;
    let beats = l.binary(Multiply, rate, l.time);
    l.push([count, beats]).and_then(|()| divisions(l))?;
    let [fraction, index] = l.pop()?;
    l.divide(fraction, rate)
        .and_then(|age| l.push([index, age]))
}

/// ( x age attack decay -- y )
fn envelope(l: &mut Lowering) -> Lowered {
    l.pop_and_push(|l, [x, age, attack, decay]| {
        let (zero, one, since) = (
            l.graph.constant(0.0),
            l.graph.constant(1.0),
            l.binary(Subtract, age, attack),
        );
        let (risen, fallen) = (
            l.binary(Divide, age, attack),
            l.binary(Divide, since, decay),
        );
        let (rise, fall) = (
            l.select(attack, risen, one),
            l.binary(Subtract, one, fallen),
        );
        let (falling, over) = (l.binary(Less, attack, age), l.binary(Less, decay, age));
        let gain = l.select(falling, fall, rise);
        let y = l.binary(Multiply, x, gain);
        l.select(over, zero, y)
    })
}

/// ( x time gain -- y )
fn delay(l: &mut Lowering, feeds_back: bool) -> Lowered {
    let ([x, time, gain], line) = (l.pop()?, l.new_cell());
    let y = l.old(line, time).map(|echo| l.binary(Add, x, echo))?;
    let sent = l.binary(Multiply, if feeds_back { y } else { x }, gain);
    l.store(line, sent).and_then(|()| l.push([y]))
}

/// ( x a -- y ): y = y1 + a (x - y1)
fn lowpass(l: &mut Lowering) -> Lowered {
    let ([x, a], output) = (l.pop()?, l.new_cell());
    let y1 = l.previous(output)?;
    let gap = l.binary(Subtract, x, y1);
    let step = l.binary(Multiply, a, gap);
    let y = l.binary(Add, y1, step);
    l.store(output, y).and_then(|()| l.push([y]))
}

/// ( x a -- y ): y = a (y1 + x - x1)
fn highpass(l: &mut Lowering) -> Lowered {
    let ([x, a], state) = (l.pop()?, l.new_cell());
    let sum = l.previous(state).map(|carried| l.binary(Add, carried, x))?;
    let y = l.binary(Multiply, a, sum);
    let carried = l.binary(Subtract, y, x);
    l.store(state, carried).and_then(|()| l.push([y]))
}
