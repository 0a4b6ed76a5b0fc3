//! The packages that `:: name ;` brings in. Each use of a filter or a delay has a state of its own.

use super::inline::Flat;
use super::lower::{Lowered, Lowering};
use super::maths::Operation::*;
use super::words::{PrimitiveFn, WordBody};

#[derive(Clone, Copy)]
pub struct Package {
    pub name: &'static str,
    /// What a word, in lower case, stands for, if the package has it.
    pub lookup: fn(&str) -> Option<Vec<Flat>>,
}

pub const ALL: &[Package] = &[
    Package {
        name: "scale",
        lookup: |name| note(name, 220.0, |step| 220.0 * (step as f64 / 12.0).exp2()),
    },
    Package {
        name: "c_just_scale",
        lookup: |name| note(sargam(name), 264.0, |step| 264.0 * C_JUST[step]),
    },
    Package {
        name: "g_just_scale",
        lookup: |name| note(name, 396.0, |step| 396.0 * G_JUST[step]),
    },
    Package {
        name: "ticks",
        lookup: |name| word(name, "ticks", ticks),
    },
    Package {
        name: "divisions",
        lookup: |name| word(name, "divisions", divisions),
    },
    Package {
        name: "env",
        lookup: |name| word(name, "env", envelope),
    },
    Package {
        name: "delay",
        lookup: |name| {
            word(name, "delay", |lowering| delay(lowering, Echoes::Repeating)).or_else(|| {
                word(name, "delay_single", |lowering| {
                    delay(lowering, Echoes::Single)
                })
            })
        },
    },
    Package {
        name: "lowpass",
        lookup: |name| word(name, "lowpass", lowpass),
    },
    Package {
        name: "highpass",
        lookup: |name| word(name, "highpass", highpass),
    },
];

const NOTES: [&str; 12] = [
    "a", "bb", "b", "c", "db", "d", "eb", "e", "f", "gb", "g", "ab",
];

/// In the order of [`NOTES`]. The A of the scale on C is 550 Hz, as the programs that use it
/// expect.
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

/// The letter for a syllable of Indian solfège. Any other name stays as it is.
fn sargam(name: &str) -> &str {
    match name {
        "sa" => "c",
        "re" => "d",
        "ga" => "e",
        "ma" => "f",
        "pa" => "g",
        "dha" => "a",
        "ni" => "b",
        other => other,
    }
}

/// A note of a scale is its frequency and `HZ`. `ut` is the bare frequency of the scale's root.
fn note(name: &str, ut: f64, hertz: fn(usize) -> f64) -> Option<Vec<Flat>> {
    if name == "ut" {
        return Some(vec![Flat::Number(ut)]);
    }
    let step = NOTES.iter().position(|note| *note == name)?;
    Some(vec![Flat::Number(hertz(step)), Flat::Word(WordBody::Hertz)])
}

fn word(wanted: &str, name: &str, body: PrimitiveFn) -> Option<Vec<Flat>> {
    (wanted == name).then(|| vec![Flat::Word(WordBody::Plain(body))])
}

/// ( n beats -- fraction index )
fn divisions(lowering: &mut Lowering) -> Lowered {
    let [count, beats] = lowering.pop()?;
    let whole = lowering.unary(Floor, beats);
    let fraction = lowering.binary(Subtract, beats, whole);
    let [index, _] = lowering.divmod(whole, count)?;
    lowering.push([fraction, index])
}

/// ( n rate -- index age )
fn ticks(lowering: &mut Lowering) -> Lowered {
    let [count, rate] = lowering.pop()?;
    let beats = lowering.binary(Multiply, rate, lowering.time());
    lowering.push([count, beats])?;
    divisions(lowering)?;
    let [fraction, index] = lowering.pop()?;
    let age = lowering.divide(fraction, rate)?;
    lowering.push([index, age])
}

/// ( x age attack decay -- y )
fn envelope(lowering: &mut Lowering) -> Lowered {
    lowering.pop_and_push(|lowering, [x, age, attack, decay]| {
        let zero = lowering.constant(0.0);
        let one = lowering.constant(1.0);
        let since = lowering.binary(Subtract, age, attack);
        let risen = lowering.binary(Divide, age, attack);
        let fallen = lowering.binary(Divide, since, decay);
        let rise = lowering.select(attack, risen, one);
        let fall = lowering.binary(Subtract, one, fallen);
        let falling = lowering.binary(Less, attack, age);
        let over = lowering.binary(Less, decay, age);
        let gain = lowering.select(falling, fall, rise);
        let y = lowering.binary(Multiply, x, gain);
        lowering.select(over, zero, y)
    })
}

#[derive(Clone, Copy)]
enum Echoes {
    Single,
    Repeating,
}

/// ( x time gain -- y )
fn delay(lowering: &mut Lowering, echoes: Echoes) -> Lowered {
    let [x, time, gain] = lowering.pop()?;
    let line = lowering.new_cell();
    let echo = lowering.old(line, time)?;
    let y = lowering.binary(Add, x, echo);
    let fed = match echoes {
        Echoes::Single => x,
        Echoes::Repeating => y,
    };
    let sent = lowering.binary(Multiply, fed, gain);
    lowering.store(line, sent)?;
    lowering.push([y])
}

/// ( x a -- y ): y = y1 + a (x - y1)
fn lowpass(lowering: &mut Lowering) -> Lowered {
    let [x, a] = lowering.pop()?;
    let output = lowering.new_cell();
    let y1 = lowering.previous(output)?;
    let gap = lowering.binary(Subtract, x, y1);
    let step = lowering.binary(Multiply, a, gap);
    let y = lowering.binary(Add, y1, step);
    lowering.store(output, y)?;
    lowering.push([y])
}

/// ( x a -- y ): y = a (y1 + x - x1)
fn highpass(lowering: &mut Lowering) -> Lowered {
    let [x, a] = lowering.pop()?;
    let state = lowering.new_cell();
    let from_last_sample = lowering.previous(state)?;
    let sum = lowering.binary(Add, from_last_sample, x);
    let y = lowering.binary(Multiply, a, sum);
    let carried = lowering.binary(Subtract, y, x);
    lowering.store(state, carried)?;
    lowering.push([y])
}
