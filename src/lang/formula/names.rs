//! Names that are made by rule: fractions, pitches, rhythms and compound `$`-words.

use crate::forth::{Cell, Part, floor_div, number};

use crate::lang::TokenClass;
use Part::{BuiltIn, Number};

/// What help and highlighting say of a name that is made by rule.
pub struct Description {
    pub class: TokenClass,
    pub effect: &'static str,
    pub help: &'static str,
}

/// What a name compiles to in a vocabulary, or with `None` as a literal.
pub fn rule(vocabulary: Option<&str>, name: &str) -> Option<Vec<Part>> {
    match vocabulary {
        None if name.starts_with('$') => whole(&name[1..]).and_then(|_| notes(name)),
        None => fixed(name)
            .map(|value| vec![Number(value)])
            .or_else(|| fraction(name)),
        Some("ap-defs") => pitch(name)
            .or_else(|| notes(name))
            .or_else(|| rhythm(name, "(repeat-figure)")),
        Some("sg-defs") => rhythm(name, "(figure)"),
        Some(_) => None,
    }
}

pub fn describe(name: &str) -> Option<Description> {
    let lower = name.to_lowercase();
    let (class, effect, help) = if pitch(&lower).is_some() {
        (
            TokenClass::Pitch,
            "( -- pitch )",
            "A pitch in the present octave. + or - before it is an octave, after it a semitone.",
        )
    } else if notes(&lower).is_some() {
        (
            TokenClass::Notes,
            "( pitches … -- )",
            "Plays m chords of n notes, k times: `m$n*k`, with numbers written in.",
        )
    } else if figure(name).is_some() {
        (
            TokenClass::Rhythm,
            "( -- )",
            "A rhythm. A timing generator gives it once; in a process, it repeats until the next.",
        )
    } else if fraction(name).is_some() {
        (
            TokenClass::Number,
            "( -- length )",
            "A fraction of a whole note: `n|m` carries the round-off on, `n(m` does not.",
        )
    } else if fixed(name).is_some() {
        (
            TokenClass::Number,
            "( -- n )",
            "A number with eight fraction bits: 1.0 is 256.",
        )
    } else if number(name, 10).is_some() {
        (TokenClass::Number, "( -- n )", "A number.")
    } else {
        return None;
    };
    Some(Description {
        class,
        effect,
        help,
    })
}

fn whole(digits: &str) -> Option<Cell> {
    digits
        .parse()
        .ok()
        .filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
}

fn signed(text: &str) -> Option<Cell> {
    text.strip_prefix('-')
        .map_or_else(|| whole(text), |digits| whole(digits).map(|value| -value))
}

/// `a.b` as floor(value × 256).
fn fixed(text: &str) -> Option<Cell> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let (units, places) = text.split_once('.')?;
    // A multiple of 1/256 has eight places, so beyond that it only matters whether any digit is not 0.
    let (near, far) = places.split_at_checked(places.len().min(8))?;
    let digits = format!("{units}{near}");
    if digits.len() > 16
        || !digits
            .bytes()
            .chain(far.bytes())
            .all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let tenths = digits.parse::<i64>().ok()?.checked_mul(10)?
        + i64::from(far.bytes().any(|byte| byte != b'0'));
    Cell::try_from(floor_div(
        (sign * tenths).checked_mul(256)?,
        10i64.pow(near.len() as u32 + 1),
    ))
    .ok()
}

fn fraction(text: &str) -> Option<Vec<Part>> {
    let (above, below) = text.split_once(['|', '('])?;
    Some(vec![
        Number(signed(above)?),
        Number(whole(below)?),
        BuiltIn(if text.contains('|') { "r>i" } else { "(r>i" }),
    ])
}

fn pitch(name: &str) -> Option<Vec<Part>> {
    let step = |sign: &str| {
        ["-", "", "+"]
            .iter()
            .position(|&it| it == sign)
            .map(|index| index as Cell - 1)
    };
    let at = name.find(|c| ('a'..='g').contains(&c))?;
    let semitone = [9, 11, 0, 2, 4, 5, 7][usize::from(name.as_bytes()[at] - b'a')];
    Some(vec![
        Number(step(&name[..at])? * 12 + semitone + step(&name[at + 1..])?),
        BuiltIn("(pitch)"),
    ])
}

/// `[m]$[n][*k]`, in which each letter may be a number, and `n` may be `$` for octaves.
fn notes(name: &str) -> Option<Vec<Part>> {
    let (chords, rest) = name.split_once('$')?;
    let (size, times) = rest
        .split_once('*')
        .map_or((rest, None), |(size, times)| (size, Some(times)));
    // A count is absent, taken from the stack, or written in.
    let count = |text: &str, letter: &str| match text {
        "" => Some(None),
        _ if text == letter => Some(Some(None)),
        _ => whole(text).map(|count| Some(Some(count))),
    };
    let (m, n, k) = (
        count(chords, "m")?,
        count(
            size.strip_prefix('$')
                .filter(|rest| rest.is_empty())
                .unwrap_or(size),
            "n",
        )?,
        times.map_or(Some(None), |times| {
            count(times, "k").filter(Option::is_some)
        })?,
    );
    let word = match (m.is_some() || size == "$", n.is_some(), k.is_some()) {
        (_, _, false) if size == "$" => "m$$",
        (_, _, true) if size == "$" => "m$$*k",
        (false, false, false) => "$",
        (false, false, true) => "$*k",
        (false, true, false) => "$n",
        (false, true, true) => "$n*k",
        (true, false, false) => "m$",
        (true, false, true) => "m$*k",
        (true, true, false) => "m$n",
        (true, true, true) => "m$n*k",
    };
    let m = m.or((size == "$").then_some(Some(1)));
    let counts: Vec<Option<Cell>> = [m, n, k].into_iter().flatten().collect();
    let mut parts = Vec::new();
    for (index, written) in counts
        .iter()
        .enumerate()
        .filter_map(|(index, count)| Some((index, (*count)?)))
    {
        let above = counts[index + 1..]
            .iter()
            .filter(|count| count.is_none())
            .count();
        parts.push(Number(written));
        parts.extend([None, Some(BuiltIn("swap")), Some(BuiltIn("-rot"))][above]);
    }
    parts.push(BuiltIn(word));
    Some(parts)
}

/// So many values, each this fraction of a whole note.
type Run = [Cell; 3];

fn figure(name: &str) -> Option<[Run; 2]> {
    const NONE: Run = [0, 1, 1];
    let (count, rest) = name.split_once('/')?;
    let digits = rest
        .find(|c: char| !c.is_ascii_digit())
        .unwrap_or(rest.len());
    let value = whole(&rest[..digits]).filter(|&value| value > 0)?;
    let part = |above: Cell, below: Cell| Some([1, above, value.checked_mul(below)?]);
    Some(match (count, &rest[digits..]) {
        ("", "") => [part(1, 1)?, NONE],
        ("", ".") => [part(3, 2)?, NONE],
        ("", "..") => [part(7, 4)?, NONE],
        ("", ",,") => [part(5, 4)?, NONE],
        ("", ",,,") => [part(9, 8)?, NONE],
        ("", "+") => [part(1, 1)?, [2, 1, value.checked_mul(2)?]],
        ("", tail) if tail.strip_prefix('.').and_then(whole) == Some(value.checked_mul(2)?) => {
            [part(3, 2)?, part(1, 2)?]
        }
        ("", tail) => tail
            .strip_prefix('-')
            .and_then(whole)
            .filter(|&k| k > 0)
            .and_then(|k| Some([[k, 1, value.checked_mul(k)?], NONE]))?,
        (_, "") => [[whole(count).filter(|&count| count > 0)?, 1, value], NONE],
        _ => return None,
    })
}

fn rhythm(name: &str, word: &'static str) -> Option<Vec<Part>> {
    Some(match (figure(name)?, word) {
        ([[1, above, below], [0, ..]], "(figure)") => {
            vec![Number(above), Number(below), BuiltIn("r>i"), BuiltIn("&")]
        }
        (runs, _) => runs
            .as_flattened()
            .iter()
            .copied()
            .map(Number)
            .chain([BuiltIn(word)])
            .collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_point_rounds_down() {
        let texts = [
            ".9",
            "-.9",
            "12.",
            "-0.25",
            "0.00390625",
            "-0.003906250000000000001",
            "8388607.999",
        ];
        assert_eq!(
            texts.map(fixed),
            [230, -231, 3072, -64, 1, -2, Cell::MAX].map(Some)
        );
        assert_eq!(
            [".", "-.", "1.2.3", "1.x", "8388608.0", "1.é2345678é"].map(fixed),
            [None; 6]
        );
    }

    #[test]
    fn written_counts_go_under_those_from_the_stack() {
        assert_eq!(
            notes("4$3*6").unwrap(),
            [Number(4), Number(3), Number(6), BuiltIn("m$n*k")]
        );
        assert_eq!(
            notes("$3*k").unwrap(),
            [Number(3), BuiltIn("swap"), BuiltIn("$n*k")]
        );
        assert_eq!(
            notes("2$n*k").unwrap(),
            [Number(2), BuiltIn("-rot"), BuiltIn("m$n*k")]
        );
        assert_eq!(
            notes("$$*2").unwrap(),
            [Number(1), Number(2), BuiltIn("m$$*k")]
        );
        assert_eq!(
            ["$*", "x$", "$$3", "$volume"].map(notes),
            [None, None, None, None]
        );
    }
}
