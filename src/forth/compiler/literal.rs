//! Reading numbers.

use std::ops::RangeInclusive;

use crate::forth::{Cell, Part, built_in};

pub const DECIMAL: Cell = 10;
pub const HEXADECIMAL: Cell = 16;
const BINARY: Cell = 2;
/// The bases that there are digits for.
pub const BASES: RangeInclusive<Cell> = 2..=36;

/// Reads a whole number: in `base`, after `#`, `$` or `%`, or a character between single quotes.
pub fn number(text: &str, base: Cell) -> Option<Cell> {
    if let Some(character) = quoted_character(text) {
        return Some(character as Cell);
    }
    let mut negative = text.starts_with('-');
    let text = text.strip_prefix('-').unwrap_or(text);
    let (base, mut digits) = match text.as_bytes().first()? {
        b'#' => (DECIMAL, &text[1..]),
        b'$' => (HEXADECIMAL, &text[1..]),
        b'%' => (BINARY, &text[1..]),
        _ if BASES.contains(&base) => (base, text),
        _ => return None,
    };
    // The sign may come after the prefix instead.
    if !negative && let Some(rest) = digits.strip_prefix('-') {
        negative = true;
        digits = rest;
    }
    // Rust would take this sign, but Forth does not.
    if digits.starts_with('+') {
        return None;
    }
    let value = u32::from_str_radix(digits, base as u32).ok()? as Cell;
    Some(if negative {
        value.wrapping_neg()
    } else {
        value
    })
}

fn quoted_character(text: &str) -> Option<char> {
    text.strip_prefix('\'')?.strip_suffix('\'')?.parse().ok()
}

/// What a number with an exponent, such as `1e` or `-2.5e-3`, compiles to.
pub fn float(text: &str) -> Option<Vec<Part>> {
    if !text
        .trim_start_matches('-')
        .starts_with(|c: char| c.is_ascii_digit())
    {
        return None;
    }
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let exponent = if exponent.is_empty() { "0" } else { exponent };
    let value: f64 = format!("{mantissa}e{exponent}").parse().ok()?;
    let bits = value.to_bits();
    Some(vec![
        Part::Number(bits as Cell),
        Part::Number((bits >> Cell::BITS) as Cell),
        Part::BuiltIn(built_in!("(float)")),
    ])
}
