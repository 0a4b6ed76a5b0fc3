//! Fetching, storing and allotting.

use std::convert::Infallible;

use crate::forth::memory::{DATA, PAD};
use crate::forth::{Cell, Done, Family, Fault, Machine, Op as O, family};

pub const MEMORY: Family = family! { Infallible, "Memory", "forth";
    "@" "( addr -- x )" "Fetches a cell." "create x 60 , x @ ." => Op(O::Fetch);
    "!" "( x addr -- )" "Stores a cell." "variable x 60 x ! x ?" => Op(O::Store);
    "+!" "( n addr -- )" "Adds to a cell." "create x 60 , 7 x +! x ?" => Op(O::AddStore);
    "c@" "( addr -- byte )" "Fetches a byte." "s\" A\" drop c@ ." => Op(O::ByteFetch);
    "c!" "( byte addr -- )" "Stores a byte." "300 pad c! pad c@ ." => Op(O::ByteStore);
    "w@" "( addr -- u )" "Fetches 16 bits, without sign." "-1 pad ! pad w@ ." => Forth("dup c@ swap 1+ c@ 8<< or");
    "w!" "( x addr -- )" "Stores 16 bits." "70000 pad w! pad w@ ." => Forth("2dup c! swap 8>> swap 1+ c!");
    "on" "( addr -- )" "Stores true." "variable x x on x ?" => Forth("true swap !");
    "off" "( addr -- )" "Stores false." "create x 5 , x off x ?" => Forth("false swap !");
    "cell" "( -- 4 )" "The bytes in a cell." "cell ." => Constant(4);
    "cells" "( n -- bytes )" "The bytes in n cells." "3 cells ." => Op(O::Scale(4));
    "cell+" "( addr -- addr' )" "Steps on by a cell." "100 cell+ ." => Op(O::Offset(4));
    "chars" "( n -- bytes )" "The bytes in n characters." "3 chars ." => Op(O::Offset(0));
    "char+" "( addr -- addr' )" "Steps on by a character." "100 char+ ." => Op(O::Offset(1));
    "/n" "( -- 4 )" "The same as `cell`." "/n ." => Constant(4);
    "/n*" "( n -- bytes )" "The same as `cells`." "3 /n* ." => Op(O::Scale(4));
    "/w*" "( n -- bytes )" "The bytes in n 16-bit words." "3 /w* ." => Op(O::Scale(2));
    "na+" "( addr n -- addr' )" "Steps on by n cells." "100 3 na+ ." => Forth("cells +");
    "na1+" "( addr -- addr' )" "The same as `cell+`." "100 na1+ ." => Op(O::Offset(4));
    "2@" "( addr -- a b )" "Fetches two cells; b is the one at the address." "create x 1 , 2 , x 2@ .s"
        => Op(O::TwoFetch);
    "2!" "( a b addr -- )" "Stores two cells; b goes to the address." "1 2 pad 2! pad ?" => Op(O::TwoStore);
    "here" "( -- addr )" "The next free address of the data space." "here 7 , ?" => Native(|m| m.push(m.here()));
    "allot" "( n -- )" "Sets n bytes of data space aside." "here 10 allot here swap - ."
        => Native(|m| m.pop().and_then(|bytes| m.memory.allot(bytes)).map(drop));
    "," "( x -- )" "Appends a cell to the data space." "create row 60 , 64 , row 2@ .s"
        => Native(|m| m.pop().and_then(|x| m.comma(x)));
    "c," "( byte -- )" "Appends a byte to the data space." "create row 60 c, 64 c, row 1+ c@ ."
        => Forth("here 1 allot c!");
    "token," "( xt -- )" "The same as `,`." "create x ' . token, 3 x @ execute" => Forth(",");
    "token@" "( addr -- xt )" "The same as `@`." "create x ' . , 3 x token@ execute" => Op(O::Fetch);
    "token!" "( xt addr -- )" "The same as `!`." "' . pad token! 3 pad @ execute" => Op(O::Store);
    "defer@" "( xt -- xt' )" "The action of the deferred word with this token."
        "defer x ' dup is x ' x defer@ ' dup = ." => Forth(">body @");
    "defer!" "( xt' xt -- )" "Sets the action of the deferred word with this token." "defer x ' . ' x defer! 3 x"
        => Forth(">body !");
    "aligned" "( addr -- addr' )" "Rounds up to a cell boundary." "5 aligned ." => Forth("3 + -4 and");
    "align" "( -- )" "Moves `here` up to a cell boundary." "1 c, align here 4 mod ." => Native(|m| m.align().map(drop));
    "unused" "( -- n )" "The bytes of data space left." "unused 8 allot unused - ."
        => Native(|m| m.push(DATA.end as Cell - m.here()));
    "pad" "( -- addr )" "A scratch area of 1,024 bytes, which all processes share." "7 pad ! pad ?"
        => Constant(PAD as Cell);
    "fill" "( addr n byte -- )" "Sets n bytes." "pad 3 char x fill pad 3 type"
        => Native(|m| m.pops().and_then(|[addr, len, byte]| m.bytes_mut(addr, len).map(|bytes| bytes.fill(byte as u8))));
    "erase" "( addr n -- )" "Sets n bytes to 0." "-1 pad ! pad 4 erase pad ?" => Forth("0 fill");
    "move" "( from to n -- )" "Copies n bytes; the ranges may overlap." "s\" abc\" pad swap move pad 3 type"
        => Native(copy);
    "cmove" "( from to n -- )" "Copies n bytes one by one, the lowest first."
        "char x pad c! pad pad 1+ 3 cmove pad 4 type" => Forth("0 max 0 ?do over i + c@ over i + c! loop 2drop");
    "bounds" "( addr n -- end addr )" "Turns a range into the arguments of `do`." "60 3 bounds do i . loop"
        => Forth("over + swap");
    "buffer:" "( n \"name\" -- )" "Makes n zeroed bytes, whose name gives their address." "8 buffer: b8 b8 cell+ ?"
        => Forth("dup 0< abort\" the size is negative\" create here over allot swap erase");
    "array" "( n \"name\" -- )" "Makes n zeroed cells. The name turns an index, from 0, into an address."
        "4 array row 67 2 row ! 2 row ?" => Forth("cells buffer: does> swap cells +");
    "2variable" "( \"name\" -- )" "Makes a variable of two cells." "2variable x 1 2 x 2! x 2@ .s" => Forth("8 buffer:");
    "2constant" "( a b \"name\" -- )" "Names a pair." "60 67 2constant fifth fifth .s" => Forth("create , , does> 2@");
    "malloc" "( n -- addr )" "Allocates n zeroed bytes from the heap." "8 malloc 5 over ! ?"
        => Native(|m| m.pop().and_then(|bytes| m.malloc(bytes)).and_then(|addr| m.push(addr as Cell)));
    "free" "( addr -- )" "Gives back a block that `malloc` made." "8 malloc dup free 8 malloc = ." => Native(free);
};

fn copy(m: &mut Machine) -> Done {
    let [from, to, len] = m.pops()?;
    let bytes = m.bytes(from, len)?.to_vec();
    m.bytes_mut(to, len)
        .map(|target| target.copy_from_slice(&bytes))
}

fn free(m: &mut Machine) -> Done {
    let addr = m.pop()?;
    m.memory
        .free(addr as u32)
        .ok_or_else(|| Fault::new(-60, format!("{addr} is not a block from `malloc`")).in_word())
}
