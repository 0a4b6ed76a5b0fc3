//! Numbers, bits and comparisons.

use std::convert::Infallible;

use crate::forth::{Cell, Done, Family, Fault, Machine, Op as O, family, flag, floor_div};

pub const ARITHMETIC: Family = family! { Infallible, "Arithmetic", "forth";
    "+" "( a b -- sum )" "Adds." "60 7 + ." => Op(O::Add);
    "-" "( a b -- a-b )" "Subtracts." "60 7 - ." => Op(O::Sub);
    "*" "( a b -- product )" "Multiplies." "12 5 * ." => Op(O::Mul);
    "/" "( a b -- quotient )" "Divides, rounding down." "-7 2 / ." => Op(O::Div);
    "mod" "( a b -- remainder )" "The remainder of `/`, which has the sign of b." "-7 12 mod ." => Op(O::Mod);
    "/mod" "( a b -- remainder quotient )" "Divides, rounding down." "67 12 /mod .s"
        => Native(|m| m.pops().and_then(|[a, b]| divide(m, a.into(), b)));
    "*/mod" "( a b c -- remainder quotient )" "Divides a×b by c, with a 64-bit product." "100000 100000 7000 */mod .s"
        => Native(scale);
    "*/" "( a b c -- quotient )" "Divides a×b by c, with a 64-bit product." "2000 2 3 */ ."
        => Native(|m| scale(m).and_then(|()| m.pops()).and_then(|[_, quotient]| m.push(quotient)));
    "1+" "( n -- n+1 )" "Adds 1." "59 1+ ." => Op(O::Offset(1));
    "1-" "( n -- n-1 )" "Subtracts 1." "61 1- ." => Op(O::Offset(-1));
    "2+" "( n -- n+2 )" "Adds 2." "58 2+ ." => Op(O::Offset(2));
    "2-" "( n -- n-2 )" "Subtracts 2." "62 2- ." => Op(O::Offset(-2));
    "2*" "( n -- 2n )" "Doubles." "30 2* ." => Op(O::Scale(2));
    "2/" "( n -- n/2 )" "Halves, rounding down." "-7 2/ ." => Op(O::Halve(1));
    "8<<" "( n -- 256n )" "Turns a whole number into one with eight fraction bits." "12 8<< ." => Op(O::Scale(256));
    "8>>" "( n -- n/256 )" "Drops eight fraction bits, rounding down." "-384 8>> ." => Op(O::Halve(8));
    "negate" "( n -- -n )" "Changes the sign." "5 negate ." => Op(O::Negate);
    "abs" "( n -- u )" "Drops the sign." "-5 abs ." => Op(O::Abs);
    "min" "( a b -- n )" "The lesser." "130 127 min ." => Op(O::Min);
    "max" "( a b -- n )" "The greater." "-3 0 max ." => Op(O::Max);
    "s>d" "( n -- d )" "Widens a number to two cells." "-5 s>d .s"
        => Native(|m| m.pop().and_then(|n| push_double(m, n.into())));
    "d+" "( d d -- d )" "Adds numbers of two cells." "-1 0 1 0 d+ d."
        => Native(|m| { let sum = pop_double(m)?.wrapping_add(pop_double(m)?); push_double(m, sum) });
    "dnegate" "( d -- -d )" "Changes the sign of a number of two cells." "5 0 dnegate d."
        => Native(|m| pop_double(m).and_then(|d| push_double(m, d.wrapping_neg())));
    "dabs" "( d -- ud )" "Drops the sign of a number of two cells." "-5 s>d dabs d."
        => Native(|m| pop_double(m).and_then(|d| push_double(m, d.wrapping_abs())));
    "m*" "( a b -- d )" "Multiplies into two cells." "100000 -100000 m* d."
        => Native(|m| m.pops().and_then(|[a, b]| push_double(m, i64::from(a) * i64::from(b))));
    "um*" "( u u -- ud )" "Multiplies unsigned numbers into two cells." "-1 2 um* d."
        => Native(|m| m.pops().and_then(|[a, b]| push_double(m, (u64::from(a as u32) * u64::from(b as u32)) as i64)));
    "fm/mod" "( d n -- remainder quotient )" "Divides two cells by one, rounding down." "-7 s>d 2 fm/mod .s"
        => Native(|m| { let (by, wide) = (m.pop()?, pop_double(m)?); divide(m, wide, by) });
    "sm/rem" "( d n -- remainder quotient )" "Divides two cells by one, rounding toward zero." "-7 s>d 2 sm/rem .s"
        => Native(divide_toward_zero);
    "um/mod" "( ud u -- remainder quotient )" "Divides two unsigned cells by one." "0 1 10 um/mod .s"
        => Native(divide_unsigned);
};

pub const LOGIC: Family = family! { Infallible, "Bits and comparisons", "forth";
    "true" "( -- -1 )" "The true flag: every bit set." "true ." => Constant(-1);
    "false" "( -- 0 )" "The false flag." "false ." => Constant(0);
    "and" "( a b -- x )" "Bitwise and." "200 127 and ." => Op(O::And);
    "or" "( a b -- x )" "Bitwise or." "144 3 or ." => Op(O::Or);
    "xor" "( a b -- x )" "Bitwise exclusive or." "6 3 xor ." => Op(O::Xor);
    "invert" "( x -- x' )" "Flips every bit." "5 invert ." => Op(O::Invert);
    "not" "( x -- x' )" "Flips every bit, as `invert` does. `0=` is the logical opposite." "0 not ." => Op(O::Invert);
    "lshift" "( x n -- x' )" "Shifts left by n bits." "1 4 lshift ." => Op(O::Shl);
    "rshift" "( x n -- x' )" "Shifts right by n bits, bringing in zeros." "-1 28 rshift ." => Op(O::Shr);
    "<<" "( x n -- x' )" "The same as `lshift`." "3 2 << ." => Op(O::Shl);
    ">>" "( x n -- x' )" "The same as `rshift`." "-1 30 >> ." => Op(O::Shr);
    "=" "( a b -- flag )" "True if they are equal." "3 3 = ." => Op(O::Eq);
    "<>" "( a b -- flag )" "True if they differ." "3 3 <> ." => Op(O::Ne);
    "<" "( a b -- flag )" "True if a is less." "-1 1 < ." => Op(O::Lt);
    ">" "( a b -- flag )" "True if a is greater." "-1 1 > ." => Op(O::Gt);
    "<=" "( a b -- flag )" "True unless a is greater." "3 3 <= ." => Op(O::Le);
    ">=" "( a b -- flag )" "True unless a is less." "2 3 >= ." => Op(O::Ge);
    "u<" "( a b -- flag )" "True if a is less, taken without sign." "-1 1 u< ." => Op(O::ULt);
    "u>" "( a b -- flag )" "True if a is greater, taken without sign." "-1 1 u> ."
        => predicate!(|a, b| a as u32 > b as u32);
    "0=" "( x -- flag )" "True for 0." "0 0= ." => Op(O::IsZero);
    "0<" "( n -- flag )" "True below 0." "-4 0< ." => Op(O::IsNegative);
    "0<>" "( x -- flag )" "True for all but 0." "4 0<> ." => predicate!(|x| x != 0);
    "0>" "( n -- flag )" "True above 0." "0 0> ." => predicate!(|n| n > 0);
    "0<=" "( n -- flag )" "True for 0 and below." "0 0<= ." => predicate!(|n| n <= 0);
    "0>=" "( n -- flag )" "True for 0 and above." "-1 0>= ." => predicate!(|n| n >= 0);
    "within" "( n low high -- flag )" "True from low up to, but not including, high." "72 60 72 within ."
        => predicate!(|n, low, high| (n.wrapping_sub(low) as u32) < high.wrapping_sub(low) as u32);
    "between" "( n low high -- flag )" "True from low to high, both included." "72 60 72 between ."
        => predicate!(|n, low, high| low <= n && n <= high);
};

macro_rules! predicate {
    (|$($cell:ident),*| $condition:expr) => {
        Native(|m| m.pops().and_then(|[$($cell),*]| m.push(flag($condition))))
    };
}
use predicate;

pub fn pop_double(m: &mut Machine) -> Done<i64> {
    m.pops()
        .map(|[low, high]| i64::from(high) << 32 | i64::from(low as u32))
}

pub fn push_double(m: &mut Machine, value: i64) -> Done {
    m.pushes(&[value as Cell, (value >> 32) as Cell])
}

fn divisor(by: Cell) -> Done<Cell> {
    if by == 0 {
        Err(Fault::thrown(Fault::DIVISION_BY_ZERO))
    } else {
        Ok(by)
    }
}

fn divide(m: &mut Machine, wide: i64, by: Cell) -> Done {
    let quotient = floor_div(wide, divisor(by)?.into());
    m.pushes(&[
        wide.wrapping_sub(quotient.wrapping_mul(by.into())) as Cell,
        quotient as Cell,
    ])
}

fn scale(m: &mut Machine) -> Done {
    let [a, b, by] = m.pops()?;
    divide(m, i64::from(a) * i64::from(b), by)
}

fn divide_toward_zero(m: &mut Machine) -> Done {
    let (by, wide) = (i64::from(divisor(m.pop()?)?), pop_double(m)?);
    m.pushes(&[wide.wrapping_rem(by) as Cell, wide.wrapping_div(by) as Cell])
}

fn divide_unsigned(m: &mut Machine) -> Done {
    let (by, wide) = (u64::from(divisor(m.pop()?)? as u32), pop_double(m)? as u64);
    m.pushes(&[(wide % by) as Cell, (wide / by) as Cell])
}
