//! Comments, strings, and reading the input.

use std::convert::Infallible;

use super::arithmetic::{pop_double, push_double};
use super::defining::{literal, push_address};
use crate::forth::memory::WORD_BUFFER;
use crate::forth::{
    Cell, Done, Family, Fault, InputKind, Machine, Op as O, UserCell, family, flag, number,
};

pub const PARSING: Family = family! { Infallible, "Text and parsing", "forth";
    "(" "( \"text\" -- )" "A comment, up to the next `)`. In a file it may span lines." "1 ( 2 ) ."
        => Immediate(comment);
    "\\" "( \"text\" -- )" "A comment, to the end of the line." "1 . \\ 2 ."
        => Immediate(|m| m.parse(b'\n', false).map(drop));
    "bl" "( -- 32 )" "The code of a space." "bl ." => Constant(32);
    "char" "( \"name\" -- n )" "The code of a name's first character." "char A ."
        => Native(|m| character(m).and_then(|c| m.push(c)));
    "[char]" "( \"name\" -- n )" "The same as `char`, inside a definition." ": t [char] A ; t ."
        => Immediate(|m| character(m).and_then(|c| literal(m, c)));
    "ascii" "( \"name\" -- n )" "The same as `char`, anywhere." "ascii a ."
        => Immediate(|m| character(m).and_then(|c| literal(m, c)));
    "th" "( \"number\" -- n )" "Reads one hexadecimal number." "th 7f ." => Immediate(|m| number_in(m, 16));
    "td" "( \"number\" -- n )" "Reads one decimal number." "hex td 16 ." => Immediate(|m| number_in(m, 10));
    "s\"" "( \"text\" -- addr len )" "A string, up to the next quote." "s\" la la\" type" => Immediate(string);
    "s\\\"" "( \"text\" -- addr len )" "A string with escapes such as `\\n`, `\\q` and `\\x41`." "s\\\" \\qla\\q\" type"
        => Immediate(escaped);
    "c\"" "( \"text\" -- addr )" "A string with its length in the first byte." "c\" la\" count type"
        => Immediate(counted);
    "count" "( addr -- addr' len )" "Unpacks a string that has its length in the first byte." "c\" abc\" count nip ."
        => Forth("dup 1+ swap c@");
    "/string" "( addr len n -- addr' len' )" "Drops a string's first n bytes." "s\" legato\" 2 /string type"
        => Forth("tuck - >r + r>");
    "compare" "( addr len addr len -- n )" "Orders two strings: -1, 0 or 1." "s\" a\" s\" b\" compare ."
        => Native(compare);
    "evaluate" "( … addr len -- … )" "Interprets a string." "s\" 3 4 +\" evaluate ." => Native(Machine::evaluate);
    "source" "( -- addr len )" "The line being read." "source type"
        => Native(|m| m.line().and_then(|(addr, line)| m.pushes(&[(addr + line.start) as Cell, line.len() as Cell])));
    "source-id" "( -- n )" "0 for typed text, -1 in `evaluate`, 1 in a file." "source-id ." => Native(source_id);
    ">in" "( -- addr )" "A cell that says how much of the line has been read." ">in ?"
        => Native(|m| push_address(m, UserCell::TO_IN));
    "refill" "( -- flag )" "Moves on to the next line; false if there is none." "refill ."
        => Native(|m| m.refill().and_then(|more| m.push(flag(more))));
    "save-input" "( -- x x x 3 )" "Notes the place in the input." "save-input ." => Native(save_input);
    "restore-input" "( x x x 3 -- false )" "Goes back to a place that `save-input` noted."
        ": t save-input parse-name type restore-input . ; t cr" => Native(restore_input);
    "parse" "( char \"text\" -- addr len )" "Reads the line up to a character." "char , parse one two, type"
        => Native(|m| m.pop().and_then(|c| m.parse(c as u8, false)).and_then(|(addr, len, _)| m.pushes(&[addr, len])));
    "parse-name" "( \"name\" -- addr len )" "Reads the next name." "parse-name largo type"
        => Native(|m| m.parse(b' ', true).and_then(|(addr, len, _)| m.pushes(&[addr, len])));
    "word" "( char \"text\" -- addr )" "Reads up to a character, skipping leading ones, into a counted string."
        "bl word largo count type" => Native(word);
    ">number" "( ud addr len -- ud' addr' len' )" "Adds a string's leading digits to a number."
        "0 0 s\" 12x\" >number type d." => Native(to_number);
    "[if]" "( flag -- )" "Skips the text up to `[else]` or `[then]` if the flag is 0." "0 [if] no such words [then] 1 ."
        => Immediate(|m| m.pop().and_then(|taken| if taken == 0 { skip(m, true) } else { Ok(()) }));
    "[else]" "( -- )" "Skips the text up to `[then]`." "1 [if] 1 . [else] 2 . [then]" => Immediate(|m| skip(m, false));
    "[then]" "( -- )" "Ends an `[if]`." "1 [if] 1 . [then] 2 ." => Immediate(|_| Ok(()));
    "[defined]" "( \"name\" -- flag )" "True if the name is known." "[defined] dup ."
        => Immediate(|m| defined(m, true));
    "[undefined]" "( \"name\" -- flag )" "True if the name is unknown." "[undefined] dup ."
        => Immediate(|m| defined(m, false));
};

fn comment(m: &mut Machine) -> Done {
    let opened = m.input()?.token.start;
    while !m.parse(b')', false)?.2 {
        if !m.refill()? {
            let input = m.input()?;
            input.token = opened..opened + 1;
            return if input.kind == InputKind::File {
                Err(Fault::new(Fault::MISMATCH, "`(` has no `)`"))
            } else {
                Ok(())
            };
        }
    }
    Ok(())
}

fn character(m: &mut Machine) -> Done<Cell> {
    m.name()
        .map(|name| name.chars().next().map_or(0, |c| c as Cell))
}

fn number_in(m: &mut Machine, base: Cell) -> Done {
    let text = m.name()?;
    let value = number(&text, base).ok_or_else(|| {
        Fault::new(
            Fault::BAD_ARGUMENT,
            format!("`{text}` is not a number in base {base}"),
        )
    })?;
    literal(m, value)
}

/// Reads a quoted string, and compiles its address and length.
pub fn string(m: &mut Machine) -> Done {
    let text = m.quoted()?;
    m.open_phrase()?;
    m.compile_text(&text)
}

fn with_count(text: &[u8]) -> Done<Vec<u8>> {
    let len = u8::try_from(text.len())
        .map_err(|_| Fault::new(-18, "a counted string holds at most 255 bytes").in_word())?;
    Ok([&[len], text].concat())
}

fn counted(m: &mut Machine) -> Done {
    let text = with_count(&m.quoted()?)?;
    m.open_phrase()?;
    m.compile_text(&text)?;
    m.compile(O::Drop)
}

fn escaped(m: &mut Machine) -> Done {
    let mut raw = m.quoted()?;
    while raw.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1 {
        raw.push(b'"');
        raw.extend(m.quoted()?);
    }
    let (mut text, mut bytes) = (Vec::new(), raw.into_iter());
    while let Some(byte) = bytes.next() {
        match if byte == b'\\' { bytes.next() } else { None } {
            None => text.push(byte),
            Some(b'm') => text.extend(b"\r\n"),
            Some(b'x') => {
                let digits: String = bytes.by_ref().take(2).map(char::from).collect();
                text.push(
                    u8::from_str_radix(&digits, 16)
                        .map_err(|_| Fault::bad_argument("`\\x` needs two hexadecimal digits"))?,
                );
            }
            Some(code) => text.push(
                b"abeflnqrtvz"
                    .iter()
                    .position(|&c| c == code)
                    .map_or(code, |at| b"\x07\x08\x1b\x0c\n\n\"\r\t\x0b\0"[at]),
            ),
        }
    }
    m.open_phrase()?;
    m.compile_text(&text)
}

fn compare(m: &mut Machine) -> Done {
    let [a, a_len, b, b_len] = m.pops()?;
    let first = m.bytes(a, a_len)?.to_vec();
    let order = first[..].cmp(m.bytes(b, b_len)?);
    m.push(order as Cell)
}

fn source_id(m: &mut Machine) -> Done {
    let id = match m.input()?.kind {
        InputKind::String => -1,
        InputKind::Script | InputKind::Command | InputKind::Line => 0,
        InputKind::File => 1,
    };
    m.push(id)
}

fn save_input(m: &mut Machine) -> Done {
    let (_, line) = m.line()?;
    m.pushes(&[
        line.start as Cell,
        line.end as Cell,
        m.cell(UserCell::TO_IN),
        3,
    ])
}

fn restore_input(m: &mut Machine) -> Done {
    let [start, end, position, _] = m.pops()?;
    m.go_to_line(start as u32..end as u32, position)?;
    m.push(0)
}

fn word(m: &mut Machine) -> Done {
    let (addr, len, _) = m
        .pop()
        .and_then(|delimiter| m.parse(delimiter as u8, true))?;
    let text = with_count(m.bytes(addr, len)?)?;
    m.memory
        .slice_mut(WORD_BUFFER, text.len() as u32)
        .copy_from_slice(&text);
    m.push(WORD_BUFFER as Cell)
}

fn to_number(m: &mut Machine) -> Done {
    let ([addr, len], base) = (m.pops()?, super::output::base(m)?);
    let start = pop_double(m)?;
    let digits = m
        .bytes(addr, len)?
        .iter()
        .map_while(|&byte| char::from(byte).to_digit(base));
    let (value, used) = digits.fold((start, 0), |(value, used), digit| {
        (
            value.wrapping_mul(base.into()).wrapping_add(digit.into()),
            used + 1,
        )
    });
    push_double(m, value)?;
    m.pushes(&[addr.wrapping_add(used), len - used])
}

fn skip(m: &mut Machine, stop_at_else: bool) -> Done {
    let (opened, mut depth) = (m.reading(), 0);
    loop {
        match (m.next_token()?.to_lowercase().as_str(), depth) {
            ("", _) => return Err(Fault::new(Fault::MISMATCH, "`[if]` has no `[then]`").at(opened)),
            ("[else]", 0) if stop_at_else => return Ok(()),
            ("[then]", 0) => return Ok(()),
            ("[then]", _) => depth -= 1,
            ("[if]", _) => depth += 1,
            _ => {}
        }
    }
}

fn defined(m: &mut Machine, wanted: bool) -> Done {
    let name = m.name()?;
    let known = m.look_up(&name).is_some();
    m.push(flag(known == wanted))
}
