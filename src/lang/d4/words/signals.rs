//! Output, time, pitch and oscillators.

use std::f64::consts::PI;

use super::{TITLE, VOCABULARY, Word, WordBody, scale};
use crate::lang::d4::graph::Value;
use crate::lang::d4::lower::{Lowered, Lowering, SECOND};
use crate::lang::d4::maths::Operation::*;
use crate::lang::{WordFamily, WordRecord};

const SEMITONE: f64 = 1.059_463_094_359_295_3;

/// The frequency of 1 Hz: a turn in each [`SECOND`].
const HERTZ: f64 = 86_400.0;
/// The rate of one beat a minute: a count of 1 in sixty times [`SECOND`].
const BEAT_PER_MINUTE: f64 = 720.0 / PI;

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: TITLE,
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: ".",
            effect: "( x -- )",
            help: "Adds x, limited to -1..1, to the sample.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [x] = lowering.pop()?;
                lowering.output(x)
            }),
        },
        WordRecord {
            name: "&",
            effect: "( x -- x )",
            help: "The same as `DUP .`.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [x] = lowering.pop()?;
                lowering.output(x)?;
                lowering.push([x])
            }),
        },
        WordRecord {
            name: "CLIP",
            effect: "( n -- )",
            help: "Divides this sample, and later ones, by n.",
            example: None,
            body: WordBody::Plain(clip),
        },
        WordRecord {
            name: "T",
            effect: "( -- time )",
            help: "The time since the piece began.",
            example: None,
            body: WordBody::Plain(|lowering| lowering.push([lowering.time()])),
        },
        WordRecord {
            name: "ITER",
            effect: "( -- n )",
            help: "The sample's number, from 1.",
            example: None,
            body: WordBody::Shadowable(|lowering| {
                lowering.pop_and_push(|lowering, []| {
                    let near = lowering.with_constant(Add, lowering.iteration(), 0.5);
                    lowering.unary(Floor, near)
                })
            }),
        },
        WordRecord {
            name: "S",
            effect: "( seconds -- time )",
            help: "Seconds in the units of `T`.",
            example: None,
            body: WordBody::Seconds,
        },
        WordRecord {
            name: "HZ",
            effect: "( hertz -- freq )",
            help: "A frequency that `T *` makes an angle. Straight before an oscillator, `T *` is \
                   understood.",
            example: None,
            body: WordBody::Hertz,
        },
        WordRecord {
            name: "BPM",
            effect: "( bpm -- rate )",
            help: "A rate that `T *` makes a count of beats.",
            example: None,
            body: WordBody::Plain(|lowering| scale(lowering, BEAT_PER_MINUTE)),
        },
        WordRecord {
            name: "ON",
            effect: "( start length now -- age 1, or 0 )",
            help: "Whether a note is in progress, and if so its age.",
            example: None,
            body: WordBody::On,
        },
        SHARP,
        WordRecord {
            name: "♯", ..SHARP
        },
        WordRecord {
            name: "SHARP",
            ..SHARP
        },
        FLAT,
        WordRecord {
            name: "FLAT",
            ..FLAT
        },
        OCTAVE_UP,
        WordRecord {
            name: "↑",
            ..OCTAVE_UP
        },
        WordRecord {
            name: "HIGH",
            ..OCTAVE_UP
        },
        OCTAVE_DOWN,
        WordRecord {
            name: "↓",
            ..OCTAVE_DOWN
        },
        WordRecord {
            name: "LOW",
            ..OCTAVE_DOWN
        },
        WordRecord {
            name: "SIN",
            effect: "( angle -- x )",
            help: "A sine.",
            example: None,
            body: WordBody::Oscillator(|lowering| {
                lowering.pop_and_push(|lowering, [angle]| lowering.unary(Sine, angle))
            }),
        },
        WordRecord {
            name: "SAW",
            effect: "( angle -- x )",
            help: "A falling sawtooth.",
            example: None,
            body: WordBody::Oscillator(saw),
        },
        WordRecord {
            name: "TR",
            effect: "( angle -- x )",
            help: "A triangle, which starts at -1.",
            example: None,
            body: WordBody::Oscillator(|lowering| {
                lowering.pop_and_push(|lowering, [angle]| {
                    let phase = lowering.unary(Phase, angle);
                    lowering.unary(Triangle, phase)
                })
            }),
        },
        WordRecord {
            name: "SQ",
            effect: "( angle -- x )",
            help: "A square.",
            example: None,
            body: WordBody::Oscillator(|lowering| {
                lowering.pop_and_push(|lowering, [angle]| {
                    let one = lowering.constant(1.0);
                    pulse(lowering, [one, angle])
                })
            }),
        },
        WordRecord {
            name: "PULSE",
            effect: "( width angle -- x )",
            help: "A pulse, with a width from 0 to 2.",
            example: None,
            body: WordBody::Oscillator(|lowering| lowering.pop_and_push(pulse)),
        },
        WordRecord {
            name: "NOISE",
            effect: "( -- x )",
            help: "White noise, from 0 to 1.",
            example: None,
            body: WordBody::Plain(|lowering| {
                lowering.pop_and_push(|lowering, []| lowering.noise())
            }),
        },
    ],
};

const SHARP: Word = WordRecord {
    name: "#",
    effect: "( freq -- freq )",
    help: "A semitone up.",
    example: None,
    body: WordBody::Interval(|lowering| scale(lowering, SEMITONE)),
};

const FLAT: Word = WordRecord {
    name: "♭",
    effect: "( freq -- freq )",
    help: "A semitone down.",
    example: None,
    body: WordBody::Interval(|lowering| scale(lowering, 1.0 / SEMITONE)),
};

const OCTAVE_UP: Word = WordRecord {
    name: "'",
    effect: "( freq -- freq )",
    help: "An octave up.",
    example: None,
    body: WordBody::Interval(|lowering| scale(lowering, 2.0)),
};

const OCTAVE_DOWN: Word = WordRecord {
    name: "_",
    effect: "( freq -- freq )",
    help: "An octave down.",
    example: None,
    body: WordBody::Interval(|lowering| scale(lowering, 0.5)),
};

fn clip(lowering: &mut Lowering) -> Lowered {
    let [divisor] = lowering.pop()?;
    lowering.set_clip(divisor)
}

pub fn hertz(lowering: &mut Lowering) -> Lowered {
    scale(lowering, HERTZ)
}

pub fn seconds(lowering: &mut Lowering) -> Lowered {
    scale(lowering, SECOND)
}

/// `T *`.
pub fn run_phase(lowering: &mut Lowering) -> Lowered {
    lowering
        .pop_and_push(|lowering, [frequency]| lowering.binary(Multiply, frequency, lowering.time()))
}

fn saw(lowering: &mut Lowering) -> Lowered {
    lowering.pop_and_push(|lowering, [angle]| {
        let one = lowering.constant(1.0);
        let phase = lowering.unary(Phase, angle);
        lowering.binary(Subtract, one, phase)
    })
}

fn pulse(lowering: &mut Lowering, [width, angle]: [Value; 2]) -> Value {
    let phase = lowering.unary(Phase, angle);
    let high = lowering.constant(1.0);
    let low = lowering.constant(-1.0);
    let early = lowering.binary(Less, phase, width);
    lowering.select(early, high, low)
}
