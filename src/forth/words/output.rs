//! Printing text and numbers.

use super::Family;
use super::arithmetic::{pop_double, push_double};
use super::text::compile_quoted;
use crate::forth::WordBody::{Immediate, Native};
use crate::forth::compiler::compile;
use crate::forth::compiler::input::{self, Leading};
use crate::forth::compiler::literal::BASES;
use crate::forth::vm::fuel::PRINTED_PART;
use crate::forth::{Cell, Done, Fault, Machine, UserCell, built_in};
use crate::source::{WordFamily, WordRecord};

/// The widest field that `spaces` and `.r` fill.
const MAX_WIDTH: Cell = 1 << 16;

const DIGITS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

pub const OUTPUT: Family = WordFamily {
    title: "Printing",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "emit",
            effect: "( char -- )",
            help: "Prints one byte, or a character whose code is above 255.",
            example: Some("65 emit"),
            body: Native(emit),
        },
        WordRecord {
            name: "type",
            effect: "( addr len -- )",
            help: "Prints a string.",
            example: Some("s\" piano\" type"),
            body: Native(type_string),
        },
        WordRecord {
            name: "spaces",
            effect: "( n -- )",
            help: "Prints n spaces.",
            example: Some("65 emit 3 spaces 66 emit"),
            body: Native(spaces),
        },
        WordRecord {
            name: ".\"",
            effect: "( \"text\" -- )",
            help: "Prints the text up to the next quote.",
            example: Some(".\" da capo\""),
            body: Immediate(|m| {
                compile_quoted(m)?;
                compile::built_in(m, built_in!("type"))
            }),
        },
        WordRecord {
            name: ".(",
            effect: "( \"text\" -- )",
            help: "Prints the text up to the next `)` at once, even inside a definition.",
            example: Some(": t .( compiling) ;"),
            body: Immediate(|m| {
                let text = input::parse(m, b')', Leading::Stop)?;
                print_string(m, text.addr, text.len)
            }),
        },
        WordRecord {
            name: ".",
            effect: "( n -- )",
            help: "Prints a number and a space.",
            example: Some("-42 ."),
            body: Native(|m| {
                let n = m.pop()?;
                print_number(m, n.into())
            }),
        },
        WordRecord {
            name: "u.",
            effect: "( u -- )",
            help: "Prints a number, taken without sign.",
            example: Some("-1 u."),
            body: Native(|m| {
                let u = m.pop()? as u32;
                print_number(m, u.into())
            }),
        },
        WordRecord {
            name: "d.",
            effect: "( d -- )",
            help: "Prints a number of two cells.",
            example: Some("0 1 d."),
            body: Native(|m| {
                let d = pop_double(m)?;
                print_number(m, d)
            }),
        },
        WordRecord {
            name: ".r",
            effect: "( n width -- )",
            help: "Prints a number at the right of a field.",
            example: Some("1 1 .r 42 5 .r"),
            body: Native(|m| {
                let [n, width] = m.pops()?;
                print_in_field(m, n.into(), width)
            }),
        },
        WordRecord {
            name: "u.r",
            effect: "( u width -- )",
            help: "Prints a number, taken without sign, at the right of a field.",
            example: Some("1 1 u.r -1 12 u.r"),
            body: Native(|m| {
                let [u, width] = m.pops()?;
                print_in_field(m, (u as u32).into(), width)
            }),
        },
        WordRecord {
            name: "base",
            effect: "( -- addr )",
            help: "A cell that holds the radix of numbers. Each process has its own.",
            example: Some("5 2 base ! ."),
            body: Native(|m| m.push_user_address(UserCell::BASE)),
        },
        WordRecord {
            name: "<#",
            effect: "( -- )",
            help: "Begins building a number's text, from the right.",
            example: Some("7 0 <# # # # #> type"),
            body: Native(|m| {
                m.memory.clear_held();
                Ok(())
            }),
        },
        WordRecord {
            name: "hold",
            effect: "( char -- )",
            help: "Puts a character in front of the text that `<#` began.",
            example: Some("42 0 <# # char . hold # #> type"),
            body: Native(|m| {
                let character = m.pop()?;
                m.memory.hold(character as u8)
            }),
        },
        WordRecord {
            name: "#",
            effect: "( ud -- ud' )",
            help: "Puts the next digit in front of the text that `<#` began.",
            example: Some("123 0 <# # # #> type"),
            body: Native(hold_digit),
        },
        WordRecord {
            name: "#>",
            effect: "( ud -- addr len )",
            help: "Ends the text that `<#` began, and gives it.",
            example: Some("60 0 <# #s #> nip ."),
            body: Native(end_held),
        },
    ],
};

/// The running task's radix, which a program may have set to anything.
pub fn base(m: &Machine) -> Done<u32> {
    let base = m.cell(UserCell::BASE);
    if !BASES.contains(&base) {
        return Err(Fault::bad_argument(format!(
            "`base` is {base}, not 2 to 36"
        )));
    }
    Ok(base as u32)
}

pub fn format_number(value: i64, base: u32) -> String {
    let base = u64::from(base);
    let mut rest = value.unsigned_abs();
    let mut reversed = Vec::new();
    loop {
        reversed.push(DIGITS[(rest % base) as usize]);
        rest /= base;
        if rest == 0 {
            break;
        }
    }
    if value < 0 {
        reversed.push(b'-');
    }
    reversed.into_iter().rev().map(char::from).collect()
}

/// Prints a number and a space.
fn print_number(m: &mut Machine, value: i64) -> Done {
    let text = format_number(value, base(m)?);
    m.print(&format!("{text} "));
    Ok(())
}

fn print_in_field(m: &mut Machine, value: i64, width: Cell) -> Done {
    let text = format_number(value, base(m)?);
    // `format!` cannot pad as wide as `MAX_WIDTH`.
    let padding = (width.clamp(0, MAX_WIDTH) as usize).saturating_sub(text.len());
    m.print(&(" ".repeat(padding) + &text));
    Ok(())
}

fn print_string(m: &mut Machine, addr: Cell, len: Cell) -> Done {
    let text = m.bytes(addr, len)?.to_vec();
    m.print_bytes(&text);
    Ok(())
}

fn type_string(m: &mut Machine) -> Done {
    let [addr, len] = m.pops()?;
    m.check_range(addr, len)?;
    let part = len.min(PRINTED_PART as Cell);
    print_string(m, addr, part)?;
    m.repeat_if(part < len, &[addr.wrapping_add(part), len - part])
}

fn spaces(m: &mut Machine) -> Done {
    let count = m.pop()?.clamp(0, MAX_WIDTH);
    m.print(&" ".repeat(count as usize));
    Ok(())
}

/// A code that fits a byte is printed as that byte, so that UTF-8 can be printed byte by byte.
fn emit(m: &mut Machine) -> Done {
    let code = m.pop()?;
    match char::from_u32(code as u32) {
        Some(character) if code > u8::MAX.into() => m.print(&character.to_string()),
        _ => m.print_bytes(&[code as u8]),
    }
    Ok(())
}

fn hold_digit(m: &mut Machine) -> Done {
    let value = pop_double(m)? as u64;
    let base = u64::from(base(m)?);
    m.memory.hold(DIGITS[(value % base) as usize])?;
    push_double(m, (value / base) as i64)
}

fn end_held(m: &mut Machine) -> Done {
    pop_double(m)?;
    let text = m.memory.held();
    m.pushes(&[text.addr as Cell, text.len as Cell])
}
