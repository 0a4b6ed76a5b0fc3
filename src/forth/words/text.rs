//! Comments, strings, and reading the input.

use super::arithmetic::{pop_double, push_double};
use super::output::base;
use super::{Family, strings};
use crate::forth::WordBody::{Constant, Immediate, Native};
use crate::forth::compiler::input::{self, Leading, Skipping};
use crate::forth::compiler::literal::{DECIMAL, HEXADECIMAL};
use crate::forth::compiler::{compile, lookup};
use crate::forth::vm::fuel;
use crate::forth::vm::memory::WORD_BUFFER;
use crate::forth::{Cell, Done, FALSE, Fault, InputKind, Machine, Op, UserCell, flag, number};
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
            body: Immediate(|m| {
                input::parse(m, b'\n', Leading::Stop)?;
                Ok(())
            }),
        },
        WordRecord {
            name: "bl",
            effect: "( -- 32 )",
            help: "The code of a space.",
            example: Some("bl ."),
            body: Constant(b' ' as Cell),
        },
        WordRecord {
            name: "char",
            effect: "( \"name\" -- n )",
            help: "The code of a name's first character.",
            example: Some("char A ."),
            body: Native(|m| {
                let code = read_character(m)?;
                m.push(code)
            }),
        },
        WordRecord {
            name: "[char]",
            effect: "( \"name\" -- n )",
            help: "The same as `char`, inside a definition.",
            example: Some(": t [char] A ; t ."),
            body: Immediate(character_literal),
        },
        WordRecord {
            name: "ascii",
            effect: "( \"name\" -- n )",
            help: "The same as `char`, anywhere.",
            example: Some("ascii a ."),
            body: Immediate(character_literal),
        },
        WordRecord {
            name: "th",
            effect: "( \"number\" -- n )",
            help: "Reads one hexadecimal number.",
            example: Some("th 7f ."),
            body: Immediate(|m| number_in(m, HEXADECIMAL)),
        },
        WordRecord {
            name: "td",
            effect: "( \"number\" -- n )",
            help: "Reads one decimal number.",
            example: Some("hex td 16 ."),
            body: Immediate(|m| number_in(m, DECIMAL)),
        },
        WordRecord {
            name: "s\"",
            effect: "( \"text\" -- addr len )",
            help: "A string, up to the next quote.",
            example: Some("s\" la la\" type"),
            body: Immediate(compile_quoted),
        },
        WordRecord {
            name: "s\\\"",
            effect: "( \"text\" -- addr len )",
            help: "A string with escapes such as `\\n`, `\\q` and `\\x41`.",
            example: Some("s\\\" \\qla\\q\" type"),
            body: Immediate(compile_escaped),
        },
        WordRecord {
            name: "c\"",
            effect: "( \"text\" -- addr )",
            help: "A string with its length in the first byte.",
            example: Some("c\" la\" count type"),
            body: Immediate(compile_counted),
        },
        WordRecord {
            name: "compare",
            effect: "( addr len addr len -- n )",
            help: "Orders two strings: -1, 0 or 1.",
            example: Some("s\" a\" s\" b\" compare ."),
            body: Native(strings::compare),
        },
        WordRecord {
            name: "evaluate",
            effect: "( … addr len -- … )",
            help: "Interprets a string.",
            example: Some("s\" 3 4 +\" evaluate ."),
            body: Native(input::evaluate),
        },
        WordRecord {
            name: "source",
            effect: "( -- addr len )",
            help: "The line being read.",
            example: Some("source type"),
            body: Native(|m| {
                let line = m.text_interpreter().input()?.line_in_memory();
                m.pushes(&[line.addr as Cell, line.len as Cell])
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
            body: Native(|m| m.push_user_address(UserCell::TO_IN)),
        },
        WordRecord {
            name: "refill",
            effect: "( -- flag )",
            help: "Moves on to the next line; false if there is none.",
            example: Some("refill ."),
            body: Native(|m| {
                let has_line = input::refill(m)?;
                m.push(flag(has_line))
            }),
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
            body: Native(parse),
        },
        WordRecord {
            name: "parse-name",
            effect: "( \"name\" -- addr len )",
            help: "Reads the next name.",
            example: Some("parse-name largo type"),
            body: Native(|m| {
                let name = input::parse(m, b' ', Leading::Skip)?;
                m.pushes(&[name.addr, name.len])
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
                let is_skipping = m.text_interpreter().is_skipping();
                if is_skipping || m.pop()? == FALSE {
                    skip_to(m, &["[else]", "[then]"])?;
                }
                Ok(())
            }),
        },
        WordRecord {
            name: "[else]",
            effect: "( -- )",
            help: "Skips the text up to `[then]`.",
            example: Some("1 [if] 1 . [else] 2 . [then]"),
            body: Immediate(|m| skip_to(m, &["[then]"])),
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
            body: Immediate(|m| {
                let known = next_name_is_known(m)?;
                m.push(flag(known))
            }),
        },
        WordRecord {
            name: "[undefined]",
            effect: "( \"name\" -- flag )",
            help: "True if the name is unknown.",
            example: Some("[undefined] dup ."),
            body: Immediate(|m| {
                let known = next_name_is_known(m)?;
                m.push(flag(!known))
            }),
        },
    ],
};

fn comment(m: &mut Machine) -> Done {
    let input = m.text_interpreter().input()?;
    let opened = input
        .skipping
        .take()
        .map_or(input.token.start, |skip| skip.opened);
    while !input::parse(m, b')', Leading::Stop)?.delimited {
        if !input::refill(m)? {
            // An error should point at the parenthesis, and not at all that follows it.
            let input = m.text_interpreter().input()?;
            input.token = opened..opened + 1;
            if input.kind == InputKind::File {
                return Err(Fault::new(Fault::MISMATCH, "`(` has no `)`"));
            }
            break;
        }
        if m.fuel < 0 {
            return skip_on_later(m, Skipping { opened, depth: 0 });
        }
    }
    Ok(())
}

/// Has the running word go on skipping in the task's next slice.
fn skip_on_later(m: &mut Machine, skipping: Skipping) -> Done {
    m.text_interpreter().input()?.skipping = Some(skipping);
    m.repeat_if(true, &[])
}

fn read_character(m: &mut Machine) -> Done<Cell> {
    let name = input::name(m)?;
    Ok(name.chars().next().map_or(0, |first| first as Cell))
}

fn character_literal(m: &mut Machine) -> Done {
    let code = read_character(m)?;
    compile::literal(m, code)
}

fn number_in(m: &mut Machine, base: Cell) -> Done {
    let text = input::name(m)?;
    let Some(value) = number(&text, base) else {
        let message = format!("`{text}` is not a number in base {base}");
        return Err(Fault::new(Fault::BAD_ARGUMENT, message));
    };
    compile::literal(m, value)
}

/// Reads a quoted string, and compiles its address and length.
pub fn compile_quoted(m: &mut Machine) -> Done {
    let text = input::quoted(m)?;
    compile::open_temporary(m)?;
    compile::text(m, &text)
}

/// A string with its length in the first byte.
fn with_count(text: &[u8]) -> Done<Vec<u8>> {
    let Ok(len) = u8::try_from(text.len()) else {
        let message = "a counted string holds at most 255 bytes";
        return Err(Fault::new(Fault::STRING_TOO_LONG, message).in_word());
    };
    Ok([&[len], text].concat())
}

fn compile_counted(m: &mut Machine) -> Done {
    let text = with_count(&input::quoted(m)?)?;
    compile::open_temporary(m)?;
    compile::text(m, &text)?;
    compile::op(m, Op::Drop)
}

fn compile_escaped(m: &mut Machine) -> Done {
    let mut raw = input::quoted(m)?;
    // After an odd number of backslashes the quote was escaped, and the string goes on.
    while raw.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1 {
        raw.push(b'"');
        raw.extend(input::quoted(m)?);
    }
    let text = unescape(&raw)?;
    compile::open_temporary(m)?;
    compile::text(m, &text)
}

fn unescape(raw: &[u8]) -> Done<Vec<u8>> {
    let mut text = Vec::new();
    let mut bytes = raw.iter().copied();
    while let Some(byte) = bytes.next() {
        let escape = if byte == b'\\' { bytes.next() } else { None };
        match escape {
            None => text.push(byte),
            Some(b'm') => text.extend(b"\r\n"),
            Some(b'x') => {
                let digits: String = bytes.by_ref().take(2).map(char::from).collect();
                let Ok(value) = u8::from_str_radix(&digits, 16) else {
                    return Err(Fault::bad_argument("`\\x` needs two hexadecimal digits"));
                };
                text.push(value);
            }
            Some(letter) => text.push(escaped_byte(letter)),
        }
    }
    Ok(text)
}

fn escaped_byte(letter: u8) -> u8 {
    match letter {
        b'a' => 0x07, // bell
        b'b' => 0x08, // backspace
        b'e' => 0x1b, // escape
        b'f' => 0x0c, // form feed
        b'v' => 0x0b, // vertical tab
        b'l' | b'n' => b'\n',
        b'q' => b'"',
        b'r' => b'\r',
        b't' => b'\t',
        b'z' => 0,
        other => other,
    }
}

fn source_id(m: &mut Machine) -> Done {
    let id = match m.text_interpreter().input()?.kind {
        InputKind::String => -1,
        InputKind::Script | InputKind::Command | InputKind::Line => 0,
        InputKind::File => 1,
    };
    m.push(id)
}

fn save_input(m: &mut Machine) -> Done {
    let line = m.text_interpreter().input()?.line();
    let saved = [
        line.start as Cell,
        line.end as Cell,
        m.cell(UserCell::TO_IN),
    ];
    m.pushes(&saved)?;
    m.push(saved.len() as Cell)
}

fn restore_input(m: &mut Machine) -> Done {
    let [start, end, position, _count] = m.pops()?;
    input::go_to_line(m, start as u32..end as u32, position)?;
    m.push(FALSE)
}

fn parse(m: &mut Machine) -> Done {
    let delimiter = m.pop()? as u8;
    let text = input::parse(m, delimiter, Leading::Stop)?;
    m.pushes(&[text.addr, text.len])
}

fn word(m: &mut Machine) -> Done {
    let delimiter = m.pop()? as u8;
    let text = input::parse(m, delimiter, Leading::Skip)?;
    let counted = with_count(m.bytes(text.addr, text.len)?)?;
    m.memory.write(WORD_BUFFER.start, &counted);
    m.push(WORD_BUFFER.start as Cell)
}

fn to_number(m: &mut Machine) -> Done {
    let [addr, len] = m.pops()?;
    let base = base(m)?;
    let mut value = pop_double(m)?;
    let mut used = 0;
    m.check_range(addr, len)?;
    let part = len.min(fuel::MEMORY_PART);
    for &byte in m.unpaid_bytes(addr, part)? {
        let Some(digit) = char::from(byte).to_digit(base) else {
            break;
        };
        value = value.wrapping_mul(base.into()).wrapping_add(digit.into());
        used += 1;
    }
    push_double(m, value)?;
    m.fuel -= i64::from(used) * 2;
    m.pushes(&[addr.wrapping_add(used), len - used])?;
    m.repeat_if(used == part && part < len, &[])
}

/// Skips text up to one of these names, passing over any nested `[if] … [then]`.
fn skip_to(m: &mut Machine, ends: &[&str]) -> Done {
    let input = m.text_interpreter().input()?;
    let Skipping { opened, mut depth } = input.skipping.take().unwrap_or(Skipping {
        opened: input.token.start,
        depth: 0,
    });
    loop {
        m.fuel -= fuel::NAME;
        let name = input::parse(m, b' ', Leading::Skip)?;
        let name = m.bytes(name.addr, name.len)?;
        let is = |word: &&str| name.eq_ignore_ascii_case(word.as_bytes());
        if depth == 0 && ends.iter().any(is) {
            return Ok(());
        }
        depth += i32::from(is(&"[if]")) - i32::from(is(&"[then]"));
        if name.is_empty() && !input::refill(m)? {
            m.text_interpreter().input()?.token = opened..opened + "[if]".len() as u32;
            return Err(Fault::new(Fault::MISMATCH, "`[if]` has no `[then]`").at(input::span(m)));
        }
        if m.fuel < 0 {
            return skip_on_later(m, Skipping { opened, depth });
        }
    }
}

fn next_name_is_known(m: &mut Machine) -> Done<bool> {
    let name = input::name(m)?;
    Ok(lookup::find(m, &name).is_some())
}
