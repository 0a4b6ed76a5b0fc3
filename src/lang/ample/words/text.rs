//! Strings, printing and the keyboard.

use super::{Word, words};
use crate::lang::ample::memory::{Area, MAX_STRING};
use crate::lang::ample::turn::{Done, Stop, Turn, fault, flag};
use crate::lang::ample::{Typed, keys};

const RETURN: char = '\r';

pub const TEXT: &[Word] = words! { "Text and keys";
    "$OUT", "( \"s\" -- )" "Prints a string." => Run(print_string);
    "NOUT", "( n -- )" "Prints a number, with no space." => Run(|t| t.pop().and_then(|n| t.print(&n.to_string())));
    "&NOUT", "( n -- )" "Prints a number in hexadecimal." => Run(|t| t.pop().and_then(|n| t.print(&format!("{n:X}"))));
    "#OUT", "( code -- )" "Prints a character. Of the codes below 32, only 10 and 13 do anything."
        => Run(print_character);
    "NL", "( -- )" "Begins a new line." => Run(|t| t.print("\n"));
    "SP", "( -- )" "Prints a space." => Run(|t| t.print(" "));
    "CLS", "( -- )" "Clears the airshaft." => Run(clear);
    "DISPLAY", "( -- )" "Prints the lines that follow and begin with `%`." => Syntax(Display);
    "$+", "( \"right\" \"left\" -- \"s\" )" "Joins two strings." => Run(join);
    "$-", "( \"s\" n -- \"right\" \"left\" )" "Splits a string after n characters." => Run(split);
    "$2", "( \"s\" -- )" "Drops a string." => Run(|t| t.pop_string().map(drop));
    "$12", "( \"a\" \"b\" -- \"b\" \"a\" )" "Swaps two strings."
        => Run(|t| [t.pop_string()?, t.pop_string()?].into_iter().try_for_each(|string| t.push_string(string)));
    "$REV", "( \"s\" -- \"s\" )" "Reverses a string."
        => Run(|t| t.pop_string().and_then(|string| t.push_string(string.into_iter().rev().collect())));
    "$STRIP", "( \"s\" -- \"s\" )" "Removes the spaces at the start."
        => Run(|t| t.pop_text().and_then(|text| push_text(t, text.trim_start_matches(' '))));
    "$PAD", "( \"s\" n -- \"s\" )" "Adds spaces at the start, up to a length." => Run(pad);
    "$?", "( \"s\" -- \"s\" address )" "The address of the top string's characters." => Run(string_address);
    "$CHR", "( code -- \"s\" )" "A string of one character."
        => Run(|t| t.pop().and_then(|code| t.push_string(character(code).into_iter().collect())));
    "ASC", "( \"s\" -- code )" "The code of the first character, or -1 if there is none."
        => Run(|t| t.pop_string().and_then(|string| t.push(string.first().map_or(-1, |&c| c as i32))));
    "$STR", "( n -- \"s\" )" "A number's digits." => Run(|t| t.pop().and_then(|n| push_text(t, &n.to_string())));
    "&$STR", "( n -- \"s\" )" "A number's hexadecimal digits, unsigned."
        => Run(|t| t.pop().and_then(|n| push_text(t, &format!("{n:X}"))));
    "VAL", "( \"s\" -- n ON, or OFF )" "The number that a string begins with." => Run(|t| value(t, 10));
    "&VAL", "( \"s\" -- n ON, or OFF )" "The hexadecimal number that a string begins with." => Run(|t| value(t, 16));
    "#IN", "( -- code )" "Waits for a key. Enter is 13." => Run(|t| read(t).and_then(|c| t.push(c as i32)));
    "$IN", "( -- \"s\" )" "Waits for a line." => Run(read_line);
    "QKEY", "( key -- flag )"
        "Whether the key with this RISC OS number has just been struck: 98 is Space, 73 Enter, 0 any." => Run(poll);
};

pub fn print_string(t: &mut Turn) -> Done {
    t.pop_text().and_then(|text| t.print(&text))
}

fn push_text(t: &mut Turn, text: &str) -> Done {
    t.push_string(text.chars().collect())
}

fn character(code: i32) -> Option<char> {
    char::from_u32(code as u32)
}

fn print_character(t: &mut Turn) -> Done {
    let shown =
        character(t.pop()?).filter(|&c| c >= ' ' || c == '\n' || c == RETURN && !t.host.echoes());
    t.print(&shown.map(String::from).unwrap_or_default())
}

fn clear(t: &mut Turn) -> Done {
    let (seat, at) = (t.me.seat, t.hall.timebase.present);
    t.host.print(seat, at, std::mem::take(&mut t.printed));
    t.host.clear(seat, at);
    t.print("")
}

fn split(t: &mut Turn) -> Done {
    let (at, mut left) = (t.pop()?, t.pop_string()?);
    let right = left.split_off((at.max(0) as usize).min(left.len()));
    t.push_string(right).and_then(|()| t.push_string(left))
}

fn pad(t: &mut Turn) -> Done {
    let (width, text) = (
        t.pop()?.clamp(0, MAX_STRING as i32 + 1) as usize,
        t.pop_text()?,
    );
    push_text(t, &format!("{text:>width$}"))
}

fn value(t: &mut Turn, radix: u32) -> Done {
    let digits = t.pop_string()?.into_iter().map_while(|c| c.to_digit(radix));
    match digits.reduce(|sum, digit| sum.wrapping_mul(radix).wrapping_add(digit)) {
        Some(number) => t.pushes([number as i32, flag(true)]),
        None => t.push(flag(false)),
    }
}

/// The end of input counts as Enter, once, so that a piece that waits to be started can be rendered.
fn read(t: &mut Turn) -> Done<char> {
    match t.host.read() {
        Typed::Character('\n') => Ok(RETURN),
        Typed::Character(c) => Ok(c),
        Typed::NotYet => t.again(Stop::Listen),
        Typed::Ended if std::mem::replace(&mut t.me.starved, true) => {
            fault("it waits for a key, and input has ended")
        }
        Typed::Ended => Ok(RETURN),
    }
}

fn read_line(t: &mut Turn) -> Done {
    loop {
        let c = read(t)?;
        if t.host.echoes() {
            t.printed.push(if c == RETURN {
                '\n'
            } else if c.is_control() {
                '<'
            } else {
                c
            });
        }
        match c {
            RETURN => break,
            '\x08' | '\x7f' => drop(t.me.line.pop()),
            c if t.me.line.len() < MAX_STRING => t.me.line.push(c),
            _ => {}
        }
    }
    let line = std::mem::take(&mut t.me.line);
    t.push_string(line)
}

fn poll(t: &mut Turn) -> Done {
    let key = t.pop_within(0..=127, "a key's number")?;
    let down = t
        .host
        .pressed(t.hall.timebase.present)
        .into_iter()
        .any(|press| keys::matches(key, press));
    t.fuel -= 100;
    t.push(flag(down))
}

fn join(t: &mut Turn) -> Done {
    let (left, right) = (t.pop_string()?, t.pop_string()?);
    t.push_string([left, right].concat())
}

fn string_address(t: &mut Turn) -> Done {
    t.pop_string().and_then(|string| t.push_string(string))?;
    t.push(Area::string(t.hall.strings.len() - 1))
}
