//! Comments, strings, and reading the input.

use super::Family;
use super::arithmetic::{pop_double, push_double};
use super::defining::{literal, push_address};
use crate::forth::WordBody::{Constant, Immediate, Native};
use crate::forth::vm::memory::WORD_BUFFER;
use crate::forth::{Cell, Done, Fault, InputKind, Machine, Op as O, UserCell, flag, number};
use crate::source::{WordFamily, WordRecord};

pub const PARSING: Family = WordFamily {
    title: "Text and parsing",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "(",
            effect: "( \"text\" -- )",
            help: "A comment, up to the next `)`. In a file it may span lines.",
            example: Some("1 ( 2 ) ."),
            body: Immediate(comment),
        },
        WordRecord {
            name: "\\",
            effect: "( \"text\" -- )",
            help: "A comment, to the end of the line.",
            example: Some("1 . \\ 2 ."),
            body: Immediate(|m| m.parse(b'\n', false).map(drop)),
        },
        WordRecord {
            name: "bl",
            effect: "( -- 32 )",
            help: "The code of a space.",
            example: Some("bl ."),
            body: Constant(32),
        },
        WordRecord {
            name: "char",
            effect: "( \"name\" -- n )",
            help: "The code of a name's first character.",
            example: Some("char A ."),
            body: Native(|m| character(m).and_then(|c| m.push(c))),
        },
        WordRecord {
            name: "[char]",
            effect: "( \"name\" -- n )",
            help: "The same as `char`, inside a definition.",
            example: Some(": t [char] A ; t ."),
            body: Immediate(|m| character(m).and_then(|c| literal(m, c))),
        },
        WordRecord {
            name: "ascii",
            effect: "( \"name\" -- n )",
            help: "The same as `char`, anywhere.",
            example: Some("ascii a ."),
            body: Immediate(|m| character(m).and_then(|c| literal(m, c))),
        },
        WordRecord {
            name: "th",
            effect: "( \"number\" -- n )",
            help: "Reads one hexadecimal number.",
            example: Some("th 7f ."),
            body: Immediate(|m| number_in(m, 16)),
        },
        WordRecord {
            name: "td",
            effect: "( \"number\" -- n )",
            help: "Reads one decimal number.",
            example: Some("hex td 16 ."),
            body: Immediate(|m| number_in(m, 10)),
        },
        WordRecord {
            name: "s\"",
            effect: "( \"text\" -- addr len )",
            help: "A string, up to the next quote.",
            example: Some("s\" la la\" type"),
            body: Immediate(string),
        },
        WordRecord {
            name: "s\\\"",
            effect: "( \"text\" -- addr len )",
            help: "A string with escapes such as `\\n`, `\\q` and `\\x41`.",
            example: Some("s\\\" \\qla\\q\" type"),
            body: Immediate(escaped),
        },
        WordRecord {
            name: "c\"",
            effect: "( \"text\" -- addr )",
            help: "A string with its length in the first byte.",
            example: Some("c\" la\" count type"),
            body: Immediate(counted),
        },
        WordRecord {
            name: "compare",
            effect: "( addr len addr len -- n )",
            help: "Orders two strings: -1, 0 or 1.",
            example: Some("s\" a\" s\" b\" compare ."),
            body: Native(compare),
        },
        WordRecord {
            name: "evaluate",
            effect: "( … addr len -- … )",
            help: "Interprets a string.",
            example: Some("s\" 3 4 +\" evaluate ."),
            body: Native(Machine::evaluate),
        },
        WordRecord {
            name: "source",
            effect: "( -- addr len )",
            help: "The line being read.",
            example: Some("source type"),
            body: Native(|m| {
                m.line().and_then(|(addr, line)| {
                    m.pushes(&[(addr + line.start) as Cell, line.len() as Cell])
                })
            }),
        },
        WordRecord {
            name: "source-id",
            effect: "( -- n )",
            help: "0 for typed text, -1 in `evaluate`, 1 in a file.",
            example: Some("source-id ."),
            body: Native(source_id),
        },
        WordRecord {
            name: ">in",
            effect: "( -- addr )",
            help: "A cell that says how much of the line has been read.",
            example: Some(">in ?"),
            body: Native(|m| push_address(m, UserCell::TO_IN)),
        },
        WordRecord {
            name: "refill",
            effect: "( -- flag )",
            help: "Moves on to the next line; false if there is none.",
            example: Some("refill ."),
            body: Native(|m| m.refill().and_then(|more| m.push(flag(more)))),
        },
        WordRecord {
            name: "save-input",
            effect: "( -- x x x 3 )",
            help: "Notes the place in the input.",
            example: Some("save-input ."),
            body: Native(save_input),
        },
        WordRecord {
            name: "restore-input",
            effect: "( x x x 3 -- false )",
            help: "Goes back to a place that `save-input` noted.",
            example: Some(": t save-input parse-name type restore-input . ; t cr"),
            body: Native(restore_input),
        },
        WordRecord {
            name: "parse",
            effect: "( char \"text\" -- addr len )",
            help: "Reads the line up to a character.",
            example: Some("char , parse one two, type"),
            body: Native(|m| {
                m.pop()
                    .and_then(|c| m.parse(c as u8, false))
                    .and_then(|(addr, len, _)| m.pushes(&[addr, len]))
            }),
        },
        WordRecord {
            name: "parse-name",
            effect: "( \"name\" -- addr len )",
            help: "Reads the next name.",
            example: Some("parse-name largo type"),
            body: Native(|m| {
                m.parse(b' ', true)
                    .and_then(|(addr, len, _)| m.pushes(&[addr, len]))
            }),
        },
        WordRecord {
            name: "word",
            effect: "( char \"text\" -- addr )",
            help: "Reads up to a character, skipping leading ones, into a counted string.",
            example: Some("bl word largo count type"),
            body: Native(word),
        },
        WordRecord {
            name: ">number",
            effect: "( ud addr len -- ud' addr' len' )",
            help: "Adds a string's leading digits to a number.",
            example: Some("0 0 s\" 12x\" >number type d."),
            body: Native(to_number),
        },
        WordRecord {
            name: "[if]",
            effect: "( flag -- )",
            help: "Skips the text up to `[else]` or `[then]` if the flag is 0.",
            example: Some("0 [if] no such words [then] 1 ."),
            body: Immediate(|m| {
                m.pop()
                    .and_then(|taken| if taken == 0 { skip(m, true) } else { Ok(()) })
            }),
        },
        WordRecord {
            name: "[else]",
            effect: "( -- )",
            help: "Skips the text up to `[then]`.",
            example: Some("1 [if] 1 . [else] 2 . [then]"),
            body: Immediate(|m| skip(m, false)),
        },
        WordRecord {
            name: "[then]",
            effect: "( -- )",
            help: "Ends an `[if]`.",
            example: Some("1 [if] 1 . [then] 2 ."),
            body: Immediate(|_| Ok(())),
        },
        WordRecord {
            name: "[defined]",
            effect: "( \"name\" -- flag )",
            help: "True if the name is known.",
            example: Some("[defined] dup ."),
            body: Immediate(|m| defined(m, true)),
        },
        WordRecord {
            name: "[undefined]",
            effect: "( \"name\" -- flag )",
            help: "True if the name is unknown.",
            example: Some("[undefined] dup ."),
            body: Immediate(|m| defined(m, false)),
        },
    ],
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
