//! More floating-point words: rounding, comparing, converting, and the elementary functions.

use super::Family;
use super::arithmetic::push_double;
use super::float::operation;
use crate::forth::WordBody::{Compiling, Instruction, Native};
use crate::forth::compiler::{compile, literal};
use crate::forth::vm::float_op::FloatOp;
use crate::forth::{Cell, Done, Machine, Op, flag};
use crate::source::{WordFamily, WordRecord};

/// What an elementary function costs in fuel.
const FUNCTION_COST: i64 = 32;

pub const FLOAT_MATH: Family = WordFamily {
    title: "Floating point",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "d>f",
            effect: "( d -- ) ( F: -- r )",
            help: "Moves a number of two cells to the floating-point stack.",
            example: Some("0 1 d>f f."),
            body: Instruction(Op::Float(FloatOp::FromDouble)),
        },
        WordRecord {
            name: "f>d",
            effect: "( -- d ) ( F: r -- )",
            help: "Moves a number from the floating-point stack into two cells, cut toward zero.",
            example: Some("1e10 f>d d."),
            body: Native(|m| {
                let [r] = m.task().pop_floats()?;
                push_double(m, r as i64)
            }),
        },
        WordRecord {
            name: "sf@",
            effect: "( addr -- ) ( F: -- r )",
            help: "Fetches a 32-bit floating-point number.",
            example: Some("1.5e pad sf! pad sf@ f."),
            body: Native(|m| {
                let addr = m.pop()?;
                let single = f32::from_bits(m.fetch(addr)? as u32);
                m.task().push_floats(&[single.into()])
            }),
        },
        WordRecord {
            name: "sf!",
            effect: "( addr -- ) ( F: r -- )",
            help: "Stores a 32-bit floating-point number.",
            example: Some("1e pad sf! hex pad ?"),
            body: Native(|m| {
                let addr = m.pop()?;
                let [r] = m.task().pop_floats()?;
                m.store(addr, (r as f32).to_bits() as Cell)
            }),
        },
        WordRecord {
            name: "fliteral",
            effect: "( F: r -- )",
            help: "Compiles a floating-point number that was worked out while compiling.",
            example: Some(": t [ 3e 2e f/ ] fliteral f. ; t"),
            body: Compiling(|m| {
                let [r] = m.task().pop_floats()?;
                compile::parts(m, &literal::float_parts(r))
            }),
        },
        WordRecord {
            name: "f0<",
            effect: "( -- flag ) ( F: r -- )",
            help: "True if negative.",
            example: Some("-1e f0< ."),
            body: Instruction(Op::Float(FloatOp::IsNegative)),
        },
        WordRecord {
            name: "f=",
            effect: "( -- flag ) ( F: a b -- )",
            help: "True if equal.",
            example: Some("2e 2e f= ."),
            body: Native(|m| compare(m, |a, b| a == b)),
        },
        WordRecord {
            name: "f<>",
            effect: "( -- flag ) ( F: a b -- )",
            help: "True unless equal.",
            example: Some("2e 2e f<> ."),
            body: Native(|m| compare(m, |a, b| a != b)),
        },
        WordRecord {
            name: "f>",
            effect: "( -- flag ) ( F: a b -- )",
            help: "True if a is greater.",
            example: Some("1e 2e f> ."),
            body: Instruction(Op::Float(FloatOp::Gt)),
        },
        WordRecord {
            name: "f<=",
            effect: "( -- flag ) ( F: a b -- )",
            help: "True if a is less or equal.",
            example: Some("2e 2e f<= ."),
            body: Native(|m| compare(m, |a, b| a <= b)),
        },
        WordRecord {
            name: "f>=",
            effect: "( -- flag ) ( F: a b -- )",
            help: "True if a is greater or equal.",
            example: Some("1e 2e f>= ."),
            body: Native(|m| compare(m, |a, b| a >= b)),
        },
        WordRecord {
            name: "fmin",
            effect: "( F: a b -- r )",
            help: "The lesser.",
            example: Some("1e 2e fmin f."),
            body: operation!(|a, b| [a.min(b)]),
        },
        WordRecord {
            name: "fmax",
            effect: "( F: a b -- r )",
            help: "The greater.",
            example: Some("1e 2e fmax f."),
            body: operation!(|a, b| [a.max(b)]),
        },
        WordRecord {
            name: "floor",
            effect: "( F: r -- r' )",
            help: "Rounds down to a whole number.",
            example: Some("-2.5e floor f."),
            body: operation!(|r| [r.floor()]),
        },
        WordRecord {
            name: "ftrunc",
            effect: "( F: r -- r' )",
            help: "Rounds toward zero to a whole number.",
            example: Some("-2.5e ftrunc f."),
            body: operation!(|r| [r.trunc()]),
        },
        WordRecord {
            name: "flog",
            effect: "( F: r -- r' )",
            help: "The logarithm to base 10.",
            example: Some("1000e flog fround f."),
            body: function!(|r| [r.log10()]),
        },
        WordRecord {
            name: "falog",
            effect: "( F: r -- r' )",
            help: "10 to this power.",
            example: Some("2e falog fround f."),
            body: function!(|r| [10f64.powf(r)]),
        },
        WordRecord {
            name: "flnp1",
            effect: "( F: r -- r' )",
            help: "The natural logarithm of 1 + r, exact for small r too.",
            example: Some("1e-20 flnp1 f."),
            body: function!(|r| [r.ln_1p()]),
        },
        WordRecord {
            name: "fexpm1",
            effect: "( F: r -- r' )",
            help: "e to this power, less 1, exact for small r too.",
            example: Some("1e-20 fexpm1 f."),
            body: function!(|r| [r.exp_m1()]),
        },
        WordRecord {
            name: "fcos",
            effect: "( F: radians -- r )",
            help: "The cosine.",
            example: Some("0e fcos f."),
            body: function!(|r| [r.cos()]),
        },
        WordRecord {
            name: "fsincos",
            effect: "( F: radians -- sine cosine )",
            help: "The sine and the cosine.",
            example: Some("0e fsincos f. f."),
            body: function!(|r| [r.sin(), r.cos()]),
        },
        WordRecord {
            name: "ftan",
            effect: "( F: radians -- r )",
            help: "The tangent.",
            example: Some("1e ftan 1000e f* f>s ."),
            body: function!(|r| [r.tan()]),
        },
        WordRecord {
            name: "fasin",
            effect: "( F: r -- radians )",
            help: "The angle that has this sine.",
            example: Some("1e fasin 1000e f* f>s ."),
            body: function!(|r| [r.asin()]),
        },
        WordRecord {
            name: "facos",
            effect: "( F: r -- radians )",
            help: "The angle that has this cosine.",
            example: Some("-1e facos 1000e f* f>s ."),
            body: function!(|r| [r.acos()]),
        },
        WordRecord {
            name: "fatan",
            effect: "( F: r -- radians )",
            help: "The angle that has this tangent.",
            example: Some("1e fatan 1000e f* f>s ."),
            body: function!(|r| [r.atan()]),
        },
        WordRecord {
            name: "fatan2",
            effect: "( F: y x -- radians )",
            help: "The angle of a point, from -π to π.",
            example: Some("1e 0e fatan2 1000e f* f>s ."),
            body: function!(|y, x| [y.atan2(x)]),
        },
        WordRecord {
            name: "fsinh",
            effect: "( F: r -- r' )",
            help: "The hyperbolic sine.",
            example: Some("1e fsinh 1000e f* f>s ."),
            body: function!(|r| [r.sinh()]),
        },
        WordRecord {
            name: "fcosh",
            effect: "( F: r -- r' )",
            help: "The hyperbolic cosine.",
            example: Some("1e fcosh 1000e f* f>s ."),
            body: function!(|r| [r.cosh()]),
        },
        WordRecord {
            name: "ftanh",
            effect: "( F: r -- r' )",
            help: "The hyperbolic tangent.",
            example: Some("1e ftanh 1000e f* f>s ."),
            body: function!(|r| [r.tanh()]),
        },
        WordRecord {
            name: "fasinh",
            effect: "( F: r -- r' )",
            help: "The inverse of `fsinh`.",
            example: Some("1e fasinh 1000e f* f>s ."),
            body: function!(|r| [r.asinh()]),
        },
        WordRecord {
            name: "facosh",
            effect: "( F: r -- r' )",
            help: "The inverse of `fcosh`.",
            example: Some("2e facosh 1000e f* f>s ."),
            body: function!(|r| [r.acosh()]),
        },
        WordRecord {
            name: "fatanh",
            effect: "( F: r -- r' )",
            help: "The inverse of `ftanh`.",
            example: Some("0.5e fatanh 1000e f* f>s ."),
            body: function!(|r| [r.atanh()]),
        },
    ],
};

/// An [`operation`] that costs more than plain arithmetic.
macro_rules! function {
    (|$($number:ident),*| $results:expr) => {
        Native(|m| {
            m.fuel -= FUNCTION_COST;
            let [$($number),*] = m.task().pop_floats()?;
            m.task().push_floats(&$results)
        })
    };
}
use function;

fn compare(m: &mut Machine, holds: fn(f64, f64) -> bool) -> Done {
    let [a, b] = m.task().pop_floats()?;
    m.push(flag(holds(a, b)))
}
