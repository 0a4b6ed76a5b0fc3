//! Random numbers.

use crate::forth::{Cell, Done, Family, Fault, UserCell, family, floor_div};
use crate::lang::formula::cells::NOISE_ROWS;
use crate::lang::formula::{HostWord, Random, World};

const ROWS: u16 = 8;
const MAX_WEIGHTS: Cell = 1 << 16;

pub const RANDOM: Family<HostWord> = family! { HostWord, "Random numbers", "forth";
    "rndinit" "( seed -- )" "Starts the one stream of random numbers that all processes share."
        "7 rndinit rnd 7 rndinit rnd = ." => Host(|w| w.forth.pop().map(|seed| w.random = Random::new(seed)));
    "rnd" "( -- x )" "32 random bits." "1 rndinit rnd . rnd . rnd ."
        => Host(|w| { let bits = w.random.draw(); w.forth.push(bits as Cell) });
    "irnd" "( m -- n )" "From 0 to m-1, evenly." "12 irnd . 12 irnd ."
        => Host(|w| w.forth.pop().map(|range| w.random.below(range)).and_then(|n| w.forth.push(n)));
    "brnd" "( -- 0 | 1 )" "One random bit." "brnd . brnd . brnd ."
        => Host(|w| { let bit = w.random.draw() >> 16 & 1; w.forth.push(bit as Cell) });
    "grnd" "( m -- n )" "From a bell curve around 0, with a standard deviation of m." "10 grnd . 10 grnd ."
        => Host(gaussian);
    "xtrnd" "( table x -- n )"
        "The first n whose running sum of weights exceeds x. A table is its total, and then the weights."
        "create odds 4 , 1 , 0 , 3 , odds 0 xtrnd . odds 1 xtrnd ." => Host(weighted);
    "trnd" "( table -- n )" "Draws n by a table of weights: its total, and then the weights."
        "create odds 4 , 1 , 0 , 3 , odds trnd ." => Forth("dup @ irnd xtrnd");
    "frnd2-init" "( -- )" "Prepares the running process for `frnd2`." "frnd2-init 100 frnd2 ."
        => Host(|w| { redraw(w, ROWS); Ok(()) });
    "frnd2" "( m -- n )" "From 0 to m-1, wandering like 1/f noise." "frnd2-init 4 0 do 100 frnd2 . loop" => Host(pink);
    "frnd3" "( old m -- new )" "From 0 to m-1, wandering from the value before: high bits change seldom."
        "50 4 0 do 100 frnd3 dup . loop" => Host(flip_bits);
};

fn gaussian(w: &mut World) -> Done {
    let spread = i64::from(w.forth.pop()?);
    let sum: i64 = (0..12).map(|_| i64::from(w.random.below(1200))).sum();
    w.forth.push(floor_div((sum - 7200) * spread, 1200) as Cell)
}

fn weighted(w: &mut World) -> Done {
    let [table, chosen] = w.forth.pops()?;
    let (total, mut sum) = (w.forth.fetch(table)?, 0);
    for index in (0..MAX_WEIGHTS).take_while(|_| chosen < total) {
        sum += i64::from(w.forth.fetch(table.wrapping_add(4 + index * 4))?);
        w.forth.fuel -= 4;
        if sum > chosen.into() {
            return w.forth.push(index);
        }
    }
    Err(Fault::bad_argument(format!(
        "the weights, whose total is given as {total}, do not exceed {chosen}"
    )))
}

fn row(index: u16) -> UserCell {
    UserCell(NOISE_ROWS.0 + index)
}

fn redraw(w: &mut World, rows: u16) {
    for index in 0..rows {
        let bits = w.random.draw() & (u32::MAX >> 3);
        w.forth.set_cell(row(index), bits as Cell);
    }
}

fn pink(w: &mut World) -> Done {
    let range = w.forth.pop()?;
    let rows = (w.random.draw() | 1).leading_zeros() as u16 + 1;
    redraw(w, rows.min(ROWS));
    let sum = (0..ROWS).fold(0u32, |sum, index| {
        sum.wrapping_add(w.forth.cell(row(index)) as u32)
    });
    w.forth.push(Random::scale(sum, range))
}

fn flip_bits(w: &mut World) -> Done {
    let [mut value, range] = w.forth.pops()?;
    for bit in 0..Cell::BITS - (range.max(1) - 1).leading_zeros() {
        value ^= Cell::from(w.random.draw() < 1 << (31 - bit)) << bit;
    }
    w.forth.push(if value >= range {
        range.wrapping_mul(2).wrapping_sub(1).wrapping_sub(value)
    } else {
        value
    })
}
