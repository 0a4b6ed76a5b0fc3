//! Printing text and numbers.

use super::Family;
use super::arithmetic::{pop_double, push_double};
use super::defining::push_address;
use crate::forth::WordBody::{Immediate, Native};
use crate::forth::vm::memory::HOLD;
use crate::forth::{Cell, Done, Fault, Machine, UserCell, built_in};
use crate::source::{WordFamily, WordRecord};

/// The widest field that `spaces` and `.r` fill.
const MAX_WIDTH: Cell = 1 << 16;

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
            body: Native(|m| {
                m.pops()
                    .and_then(|[addr, len]| Ok(m.bytes(addr, len)?.to_vec()))
                    .map(|text| m.print_bytes(&text))
            }),
        },
        WordRecord {
            name: "spaces",
            effect: "( n -- )",
            help: "Prints n spaces.",
            example: Some("65 emit 3 spaces 66 emit"),
            body: Native(|m| {
                m.pop()
                    .map(|count| m.print(&" ".repeat(count.clamp(0, MAX_WIDTH) as usize)))
            }),
        },
        WordRecord {
            name: ".\"",
            effect: "( \"text\" -- )",
            help: "Prints the text up to the next quote.",
            example: Some(".\" da capo\""),
            body: Immediate(|m| {
                super::text::string(m).and_then(|()| m.compile_built_in(built_in!("type")))
            }),
        },
        WordRecord {
            name: ".(",
            effect: "( \"text\" -- )",
            help: "Prints the text up to the next `)` at once, even inside a definition.",
            example: Some(": t .( compiling) ;"),
            body: Immediate(|m| {
                m.parse(b')', false)
                    .and_then(|(addr, len, _)| Ok(m.bytes(addr, len)?.to_vec()))
                    .map(|text| m.print_bytes(&text))
            }),
        },
        WordRecord {
            name: ".",
            effect: "( n -- )",
            help: "Prints a number and a space.",
            example: Some("-42 ."),
            body: Native(|m| m.pop().and_then(|n| print(m, n.into(), 0, " "))),
        },
        WordRecord {
            name: "u.",
            effect: "( u -- )",
            help: "Prints a number, taken without sign.",
            example: Some("-1 u."),
            body: Native(|m| m.pop().and_then(|u| print(m, (u as u32).into(), 0, " "))),
        },
        WordRecord {
            name: "d.",
            effect: "( d -- )",
            help: "Prints a number of two cells.",
            example: Some("0 1 d."),
            body: Native(|m| pop_double(m).and_then(|d| print(m, d, 0, " "))),
        },
        WordRecord {
            name: ".r",
            effect: "( n width -- )",
            help: "Prints a number at the right of a field.",
            example: Some("1 1 .r 42 5 .r"),
            body: Native(|m| {
                m.pops()
                    .and_then(|[n, width]| print(m, n.into(), width, ""))
            }),
        },
        WordRecord {
            name: "u.r",
            effect: "( u width -- )",
            help: "Prints a number, taken without sign, at the right of a field.",
            example: Some("1 1 u.r -1 12 u.r"),
            body: Native(|m| {
                m.pops()
                    .and_then(|[u, width]| print(m, (u as u32).into(), width, ""))
            }),
        },
        WordRecord {
            name: "base",
            effect: "( -- addr )",
            help: "A cell that holds the radix of numbers. Each process has its own.",
            example: Some("5 2 base ! ."),
            body: Native(|m| push_address(m, UserCell::BASE)),
        },
        WordRecord {
            name: "<#",
            effect: "( -- )",
            help: "Begins building a number's text, from the right.",
            example: Some("7 0 <# # # # #> type"),
            body: Native(|m| {
                m.memory.hold = HOLD.end;
                Ok(())
            }),
        },
        WordRecord {
            name: "hold",
            effect: "( char -- )",
            help: "Puts a character in front of the text that `<#` began.",
            example: Some("42 0 <# # char . hold # #> type"),
            body: Native(|m| m.pop().and_then(|c| hold(m, c as u8))),
        },
        WordRecord {
            name: "#",
            effect: "( ud -- ud' )",
            help: "Puts the next digit in front of the text that `<#` began.",
            example: Some("123 0 <# # # #> type"),
            body: Native(digit),
        },
        WordRecord {
            name: "#>",
            effect: "( ud -- addr len )",
            help: "Ends the text that `<#` began, and gives it.",
            example: Some("60 0 <# #s #> nip ."),
            body: Native(|m| {
                m.pops::<2>().and_then(|_| {
                    m.pushes(&[m.memory.hold as Cell, (HOLD.end - m.memory.hold) as Cell])
                })
            }),
        },
    ],
};

pub fn base(m: &Machine) -> Done<u32> {
    let base = m.cell(UserCell::BASE);
    if (2..=36).contains(&base) {
        Ok(base as u32)
    } else {
        Err(Fault::bad_argument(format!(
            "`base` is {base}, not 2 to 36"
        )))
    }
}

fn numeral(digit: u64) -> u8 {
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"[digit as usize]
}

pub fn print(m: &mut Machine, value: i64, width: Cell, after: &str) -> Done {
    let base = u64::from(base(m)?);
    let quotients = std::iter::successors(Some(value.unsigned_abs()), |rest| {
        Some(rest / base).filter(|&rest| rest > 0)
    });
    let reversed: String = quotients
        .map(|rest| char::from(numeral(rest % base)))
        .chain((value < 0).then_some('-'))
        .collect();
    let padding = " ".repeat((width.clamp(0, MAX_WIDTH) as usize).saturating_sub(reversed.len()));
    m.print(&format!(
        "{padding}{}{after}",
        reversed.chars().rev().collect::<String>()
    ));
    Ok(())
}

fn emit(m: &mut Machine) -> Done {
    let code = m.pop()?;
    match char::from_u32(code as u32).filter(|_| code > 255) {
        Some(wide) => m.print(wide.encode_utf8(&mut [0; 4])),
        None => m.print_bytes(&[code as u8]),
    }
    Ok(())
}

fn hold(m: &mut Machine, byte: u8) -> Done {
    if m.memory.hold == HOLD.start {
        return Err(
            Fault::new(-17, "a number's text is longer than the limit of 512 bytes").in_word(),
        );
    }
    m.memory.hold -= 1;
    m.memory.slice_mut(m.memory.hold, 1)[0] = byte;
    Ok(())
}

fn digit(m: &mut Machine) -> Done {
    let (value, base) = (pop_double(m)? as u64, u64::from(base(m)?));
    hold(m, numeral(value % base))?;
    push_double(m, (value / base) as i64)
}
