//! Printing text and numbers.

use std::convert::Infallible;

use super::arithmetic::{pop_double, push_double};
use super::defining::push_address;
use crate::forth::memory::HOLD;
use crate::forth::{Cell, Done, Family, Fault, Machine, UserCell, family};

/// The widest field that `spaces` and `.r` fill.
const MAX_WIDTH: Cell = 1 << 16;

pub const OUTPUT: Family = family! { Infallible, "Printing", "forth";
    "emit" "( char -- )" "Prints one byte, or a character whose code is above 255." "65 emit" => Native(emit);
    "type" "( addr len -- )" "Prints a string." "s\" piano\" type"
        => Native(|m| m.pops().and_then(|[addr, len]| Ok(m.bytes(addr, len)?.to_vec())).map(|text| m.print_bytes(&text)));
    "cr" "( -- )" "Starts a new line." "1 . cr 2 ." => Forth("10 emit");
    "space" "( -- )" "Prints a space." "65 emit space 66 emit" => Forth("bl emit");
    "spaces" "( n -- )" "Prints n spaces." "65 emit 3 spaces 66 emit"
        => Native(|m| m.pop().map(|count| m.print(&" ".repeat(count.clamp(0, MAX_WIDTH) as usize))));
    ".\"" "( \"text\" -- )" "Prints the text up to the next quote." ".\" da capo\""
        => Immediate(|m| super::text::string(m).and_then(|()| m.compile_built_in("type")));
    ".(" "( \"text\" -- )" "Prints the text up to the next `)` at once, even inside a definition." ": t .( compiling) ;"
        => Immediate(|m| m.parse(b')', false).and_then(|(addr, len, _)| Ok(m.bytes(addr, len)?.to_vec())).map(|text| m.print_bytes(&text)));
    "." "( n -- )" "Prints a number and a space." "-42 ."
        => Native(|m| m.pop().and_then(|n| print(m, n.into(), 0, " ")));
    "u." "( u -- )" "Prints a number, taken without sign." "-1 u."
        => Native(|m| m.pop().and_then(|u| print(m, (u as u32).into(), 0, " ")));
    "d." "( d -- )" "Prints a number of two cells." "0 1 d."
        => Native(|m| pop_double(m).and_then(|d| print(m, d, 0, " ")));
    ".r" "( n width -- )" "Prints a number at the right of a field." "1 1 .r 42 5 .r"
        => Native(|m| m.pops().and_then(|[n, width]| print(m, n.into(), width, "")));
    "u.r" "( u width -- )" "Prints a number, taken without sign, at the right of a field." "1 1 u.r -1 12 u.r"
        => Native(|m| m.pops().and_then(|[u, width]| print(m, (u as u32).into(), width, "")));
    "?" "( addr -- )" "Prints the cell at an address." "create x 60 , x ?" => Forth("@ .");
    "base" "( -- addr )" "A cell that holds the radix of numbers. Each process has its own." "5 2 base ! ."
        => Native(|m| push_address(m, UserCell::BASE));
    "decimal" "( -- )" "Reads and prints numbers in base 10." "hex 7f decimal ." => Forth("10 base !");
    "hex" "( -- )" "Reads and prints numbers in base 16." "127 hex ." => Forth("16 base !");
    "<#" "( -- )" "Begins building a number's text, from the right." "7 0 <# # # # #> type"
        => Native(|m| { m.memory.hold = HOLD.end; Ok(()) });
    "hold" "( char -- )" "Puts a character in front of the text that `<#` began." "42 0 <# # char . hold # #> type"
        => Native(|m| m.pop().and_then(|c| hold(m, c as u8)));
    "holds" "( addr len -- )" "Puts a string in front of the text that `<#` began." "3 0 <# #s s\" bar \" holds #> type"
        => Forth("begin dup 0> while 1- 2dup + c@ hold repeat 2drop");
    "#" "( ud -- ud' )" "Puts the next digit in front of the text that `<#` began." "123 0 <# # # #> type"
        => Native(digit);
    "#s" "( ud -- 0 0 )" "Does `#` for all remaining digits." "123 0 <# #s #> type"
        => Forth("begin # 2dup or 0= until");
    "sign" "( n -- )" "Does `hold` of a minus if n is negative." "5 0 <# #s -1 sign #> type"
        => Forth("0< if 45 hold then");
    "#>" "( ud -- addr len )" "Ends the text that `<#` began, and gives it." "60 0 <# #s #> nip ."
        => Native(|m| m.pops::<2>().and_then(|_| m.pushes(&[m.memory.hold as Cell, (HOLD.end - m.memory.hold) as Cell])));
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
