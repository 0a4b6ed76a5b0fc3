//! Floating-point numbers, on a stack of their own.

use std::convert::Infallible;

use super::arithmetic::pop_double;
use crate::forth::{Cell, Done, Family, Fault, Machine, Part, family, flag};

const MAX_FLOATS: usize = 1024;

pub const FLOATS: Family = family! { Infallible, "Floating point", "forth";
    "floating" "( -- )" "The vocabulary of `f+` and `f-`, which are pitches anywhere else." "also floating 1e 2e f+ f."
        => Vocabulary;
    "(float)" "( d -- ) ( F: -- r )" "What a number such as `1.5e0` compiles." ""
        => Native(|m| pop_double(m).and_then(|bits| push(m, &[f64::from_bits(bits as u64)])));
    "s>f" "( n -- ) ( F: -- r )" "Moves a number to the floating-point stack." "3 s>f f."
        => Native(|m| m.pop().and_then(|n| push(m, &[n.into()])));
    "f>s" "( -- n ) ( F: r -- )" "Moves a number from the floating-point stack, cut toward zero." "-2.7e f>s ."
        => Native(|m| pop(m).and_then(|[r]| m.push(r as Cell)));
    "f." "( F: r -- )" "Prints a floating-point number." "1.25e2 f."
        => Native(|m| pop(m).map(|[r]| m.print(&format!("{r:?} "))));
    "fdepth" "( -- n )" "How many numbers the floating-point stack holds." "1e 2e fdepth ."
        => Native(|m| { let depth = m.task().floats.len(); m.push(depth as Cell) });
    "fdrop" "( F: r -- )" "`drop` for the floating-point stack." "1e 2e fdrop f." => operation!(|_r| []);
    "fdup" "( F: r -- r r )" "`dup` for the floating-point stack." "3e fdup f* f." => operation!(|r| [r, r]);
    "fswap" "( F: a b -- b a )" "`swap` for the floating-point stack." "1e 4e fswap f/ f." => operation!(|a, b| [b, a]);
    "fover" "( F: a b -- a b a )" "`over` for the floating-point stack." "1e 2e fover f."
        => operation!(|a, b| [a, b, a]);
    "frot" "( F: a b c -- b c a )" "`rot` for the floating-point stack." "1e 2e 3e frot f."
        => operation!(|a, b, c| [b, c, a]);
    "f*" "( F: a b -- product )" "Multiplies." "1.5e 440e f* f." => operation!(|a, b| [a * b]);
    "f/" "( F: a b -- quotient )" "Divides." "3e 2e f/ f." => operation!(|a, b| [a / b]);
    "f**" "( F: a b -- power )" "Raises a to the power b." "2e 10e f** f." => operation!(|a, b| [a.powf(b)]);
    "fnegate" "( F: r -- -r )" "Changes the sign." "2e fnegate f." => operation!(|r| [-r]);
    "fabs" "( F: r -- r' )" "Drops the sign." "-2e fabs f." => operation!(|r| [r.abs()]);
    "fround" "( F: r -- r' )" "Rounds to the nearest whole number." "2.6e fround f."
        => operation!(|r| [r.round_ties_even()]);
    "fsqrt" "( F: r -- r' )" "The square root." "16e fsqrt f." => operation!(|r| [r.sqrt()]);
    "fln" "( F: r -- r' )" "The natural logarithm." "1.5e fln 2e fln f/ 1200e f* fround f>s ."
        => operation!(|r| [r.ln()]);
    "fexp" "( F: r -- r' )" "e to this power." "0e fexp f." => operation!(|r| [r.exp()]);
    "fsin" "( F: radians -- r )" "The sine." "1.5708e fsin fround f." => operation!(|r| [r.sin()]);
    "f<" "( -- flag ) ( F: a b -- )" "True if a is less." "1e 2e f< ."
        => Native(|m| pop(m).and_then(|[a, b]| m.push(flag(a < b))));
    "f0=" "( -- flag ) ( F: r -- )" "True for 0." "0e f0= ."
        => Native(|m| pop(m).and_then(|[r]| m.push(flag(r == 0.0))));
    "f~" "( -- flag ) ( F: a b limit -- )"
        "True if a and b are within the limit. A negative one is relative, and 0 means identical." "1e 1.05e 0.1e f~ ."
        => Native(|m| pop(m).and_then(|[a, b, limit]| m.push(flag(near(a, b, limit)))));
    "floats" "( n -- bytes )" "The bytes in n floating-point numbers." "2 floats ." => Forth("8 *");
    "fvariable" "( \"name\" -- )" "Makes room for a floating-point number, whose name gives its address."
        "fvariable x x f@ f." => Forth("8 buffer:");
    "f@" "( addr -- ) ( F: -- r )" "Fetches a floating-point number." "fvariable x 1.5e x f! x f@ f."
        => Forth("2@ swap (float)");
    "f!" "( addr -- ) ( F: r -- )" "Stores a floating-point number." "2e pad f! pad f@ f." => Native(store);
};

pub const SUMS: Family = family! { Infallible, "Floating point", "floating";
    "f+" "( F: a b -- sum )" "Adds." "also floating 0.5e 2e f+ f." => operation!(|a, b| [a + b]);
    "f-" "( F: a b -- a-b )" "Subtracts." "also floating 0.5e 2e f- f." => operation!(|a, b| [a - b]);
};

macro_rules! operation {
    (|$($number:ident),*| $results:expr) => {
        Native(|m| pop(m).and_then(|[$($number),*]| push(m, &$results)))
    };
}
use operation;

/// What a number with an exponent, such as `1e` or `-2.5e-3`, compiles to.
pub fn literal(text: &str) -> Option<Vec<Part>> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).filter(|_| {
        text.trim_start_matches('-')
            .starts_with(|c: char| c.is_ascii_digit())
    })?;
    let bits = format!(
        "{mantissa}e{}",
        if exponent.is_empty() { "0" } else { exponent }
    )
    .parse::<f64>()
    .ok()?
    .to_bits();
    Some(vec![
        Part::Number(bits as Cell),
        Part::Number((bits >> 32) as Cell),
        Part::BuiltIn("(float)"),
    ])
}

fn push(m: &mut Machine, numbers: &[f64]) -> Done {
    let floats = &mut m.task().floats;
    if floats.len() + numbers.len() > MAX_FLOATS {
        return Err(Fault::new(-44, "floating-point stack overflow").in_word());
    }
    floats.extend(numbers);
    Ok(())
}

fn pop<const N: usize>(m: &mut Machine) -> Done<[f64; N]> {
    let floats = &mut m.task().floats;
    let top = *floats
        .last_chunk()
        .ok_or_else(|| Fault::new(-45, "floating-point stack underflow").in_word())?;
    floats.truncate(floats.len() - N);
    Ok(top)
}

fn near(a: f64, b: f64, limit: f64) -> bool {
    if limit == 0.0 {
        a.to_bits() == b.to_bits()
    } else {
        (a - b).abs()
            < if limit > 0.0 {
                limit
            } else {
                -limit * (a.abs() + b.abs())
            }
    }
}

fn store(m: &mut Machine) -> Done {
    let (addr, [number]) = (m.pop()?, pop(m)?);
    m.bytes_mut(addr, 8)
        .map(|bytes| bytes.copy_from_slice(&number.to_le_bytes()))
}
