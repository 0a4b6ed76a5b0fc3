//! Numbers and memory.

use super::{Word, words};
use crate::lang::ample::memory::Area;
use crate::lang::ample::turn::{Done, Turn, fault, flag};

pub const NUMBERS: &[Word] = words! { "Numbers";
    "#11", "( a -- a a )" "Copies the top number." => Run(|t| t.pops().and_then(|[a]| t.pushes([a, a])));
    "#12", "( a b -- b a )" "Swaps the top two numbers." => Run(|t| t.pops().and_then(|[a, b]| t.pushes([b, a])));
    "#2", "( a -- )" "Drops the top number." => Run(|t| t.pop().map(drop));
    "#212", "( a b -- a b a )" "Copies the second number." => Run(|t| t.pops().and_then(|[a, b]| t.pushes([a, b, a])));
    "#2121", "( a b -- a b a b )" "Copies the top two numbers."
        => Run(|t| t.pops().and_then(|[a, b]| t.pushes([a, b, a, b])));
    "#213", "( a b c -- b c a )" "Brings the third number to the top."
        => Run(|t| t.pops().and_then(|[a, b, c]| t.pushes([b, c, a])));
    "#+", "( a b -- sum )" "Adds. Numbers have 32 bits, and wrap." => Run(|t| binary(t, i32::wrapping_add));
    "#-", "( a b -- a-b )" "Subtracts." => Run(|t| binary(t, i32::wrapping_sub));
    "#*", "( a b -- product )" "Multiplies." => Run(|t| binary(t, i32::wrapping_mul));
    "#/", "( a b -- quotient remainder )" "Divides, cutting toward zero." => Run(divide);
    "MAX", "( a b -- n )" "The larger." => Run(|t| binary(t, i32::max));
    "MIN", "( a b -- n )" "The smaller." => Run(|t| binary(t, i32::min));
    "#<<", "( a places -- n )" "Shifts left." => Run(|t| binary(t, |a, by| a.unbounded_shl(by as u32)));
    "#>>", "( a places -- n )" "Shifts right, with zeros coming in."
        => Run(|t| binary(t, |a, by| (a as u32).unbounded_shr(by as u32) as i32));
    "AND", "( a b -- n )" "The bits that are in both." => Run(|t| binary(t, |a, b| a & b));
    "OR", "( a b -- n )" "The bits that are in either." => Run(|t| binary(t, |a, b| a | b));
    "XOR", "( a b -- n )" "The bits that are in only one." => Run(|t| binary(t, |a, b| a ^ b));
    "#=", "( a b -- flag )" "Whether they are equal." => Run(|t| binary(t, |a, b| flag(a == b)));
    "#<", "( a b -- flag )" "Whether a is less." => Run(|t| binary(t, |a, b| flag(a < b)));
    "#>", "( a b -- flag )" "Whether a is greater." => Run(|t| binary(t, |a, b| flag(a > b)));
    "#<=", "( a b -- flag )" "Whether a is not greater." => Run(|t| binary(t, |a, b| flag(a <= b)));
    "#>=", "( a b -- flag )" "Whether a is not less." => Run(|t| binary(t, |a, b| flag(a >= b)));
    "NOT", "( n -- flag )" "Whether it is 0." => Run(|t| t.pop().and_then(|n| t.push(flag(n == 0))));
    "SIGN", "( n -- flag )" "Whether it is negative." => Run(|t| t.pop().and_then(|n| t.push(flag(n < 0))));
    "ON", "( -- -1 )" "True." => Run(|t| t.push(-1));
    "OFF", "( -- 0 )" "False." => Run(|t| t.push(0));
};

pub const MEMORY: &[Word] = words! { "Memory";
    "GVAR", "( -- address )" "A variable that all players share, as in `\"count\"[GVAR]`. It starts at 0."
        => Syntax(Variable);
    "DIM", "( n -- address )" "A block of cells 0 to n: the same one on every call." => Syntax(Dim);
    "ARRAY", "( index block -- address )" "One cell of a block, as in `\"table\"[9 DIM ARRAY]`." => Run(element);
    "{", "( index -- address )" "Begins a list of numbers, which are counted from 1." => Syntax(List);
    "}", "( -- )" "Ends a list." => Syntax(EndList);
    "#?", "( address -- n )" "Reads a cell."
        => Run(|t| t.pop().and_then(|address| t.fetch(address)).and_then(|n| t.push(n)));
    "#!", "( n address -- )" "Writes a cell." => Run(|t| t.pops().and_then(|[n, address]| t.store(address, n)));
    "#+!", "( n address -- )" "Adds to a cell." => Run(add_to);
    "#B?", "( address -- n )" "Reads a byte, or a string's character."
        => Run(|t| t.pop().and_then(|address| t.fetch_byte(address)).and_then(|n| t.push(n)));
    "#B!", "( n address -- )" "Writes a byte, or a string's character."
        => Run(|t| t.pops().and_then(|[n, address]| t.store_byte(address, n)));
    "ADDR", "( \"name\" -- address )" "The address of one of your words." => Run(address_of);
    "CALL", "( address -- )" "Runs the word at an address from `ADDR`." => Run(call);
    "SYS" | "$SYS" | "R?" | "R!" | "OSCLI", "( -- )" "A RISC OS call, which is an error here."
        => Refused("belongs to the system calls of RISC OS, which cannot be made here");
};

fn binary(t: &mut Turn, operation: fn(i32, i32) -> i32) -> Done {
    t.pops().and_then(|[a, b]| t.push(operation(a, b)))
}

fn divide(t: &mut Turn) -> Done {
    match t.pops()? {
        [_, 0] => fault("division by zero"),
        [a, b] => t.pushes([a.wrapping_div(b), a.wrapping_rem(b)]),
    }
}

fn element(t: &mut Turn) -> Done {
    let block = t.pop()?;
    let last = t.last_index(block)?;
    t.index(block, 0, last)
}

fn address_of(t: &mut Turn) -> Done {
    let name = t.pop_text()?;
    match t.hall.dictionary.names.get(&name) {
        Some(&slot) => t.push(Area::Words.address(slot)),
        None => fault(format!("there is no word `{name}`")),
    }
}

fn call(t: &mut Turn) -> Done {
    let address = t.pop()?;
    match Area::offset(address) {
        slot if Area::of(address) == Some(Area::Words) && slot < t.hall.dictionary.words.len() => {
            t.call(slot)
        }
        _ => fault(format!("{address} is not the address of a word")),
    }
}

fn add_to(t: &mut Turn) -> Done {
    let [n, address] = t.pops()?;
    let old = t.fetch(address)?;
    t.store(address, old.wrapping_add(n))
}
