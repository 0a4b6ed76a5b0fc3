//! Words that move cells about.

use std::convert::Infallible;

use crate::forth::{Cell, Done, Family, Machine, Op as O, family};

pub const STACK: Family = family! { Infallible, "Stack", "forth";
    "dup" "( x -- x x )" "Copies the top cell." "3 dup .s" => Op(O::Dup);
    "?dup" "( x -- x x | 0 )" "Copies the top cell unless it is 0." "3 ?dup 0 ?dup .s" => Op(O::MaybeDup);
    "drop" "( x -- )" "Throws the top cell away." "1 2 drop .s" => Op(O::Drop);
    "swap" "( a b -- b a )" "Exchanges the top two cells." "1 2 swap .s" => Op(O::Swap);
    "over" "( a b -- a b a )" "Copies the second cell." "1 2 over .s" => Op(O::Over);
    "rot" "( a b c -- b c a )" "Brings the third cell to the top." "1 2 3 rot .s" => Op(O::Rot);
    "-rot" "( a b c -- c a b )" "Sends the top cell to third place." "1 2 3 -rot .s" => Op(O::Unrot);
    "nip" "( a b -- b )" "Throws the second cell away." "1 2 nip .s" => Op(O::Nip);
    "tuck" "( a b -- b a b )" "Copies the top cell under the second." "1 2 tuck .s" => Op(O::Tuck);
    "pick" "( xn … x0 n -- xn … x0 xn )" "Copies the cell that lies n below the top." "7 8 9 2 pick .s" => Op(O::Pick);
    "roll" "( xn … x0 n -- … x0 xn )" "Moves the cell that lies n below the top to the top." "7 8 9 2 roll .s"
        => Native(|m| m.pop().and_then(|n| m.top(if n < 0 { n } else { n.saturating_add(1) })).map(|cells| cells.rotate_left(1)));
    "reverse" "( x1 … xn n -- xn … x1 n )" "Reverses the order of n cells." "7 8 9 3 reverse .s" => Native(reverse);
    "2dup" "( a b -- a b a b )" "Copies the top pair." "1 2 2dup .s" => Op(O::TwoDup);
    "2drop" "( a b -- )" "Throws the top pair away." "1 2 3 2drop .s" => Op(O::TwoDrop);
    "2swap" "( a b c d -- c d a b )" "Exchanges the top two pairs." "1 2 3 4 2swap .s"
        => Native(|m| m.top(4).map(|cells| cells.rotate_left(2)));
    "2over" "( a b c d -- a b c d a b )" "Copies the second pair." "1 2 3 4 2over .s"
        => Native(|m| m.peeks().and_then(|[a, b, _, _]| m.pushes(&[a, b])));
    "depth" "( -- n )" "How many cells the stack holds." "7 8 depth ."
        => Native(|m| { let depth = m.task().depth; m.push(depth as Cell) });
    ">r" "( x -- ) ( R: -- x )" "Moves a cell to the return stack." ": t 1 2 >r . r> . ; t" => Inner(O::ToR);
    "r>" "( -- x ) ( R: x -- )" "Moves a cell back from the return stack." ": t 5 >r 6 r> .s ; t" => Inner(O::FromR);
    "r@" "( -- x ) ( R: x -- x )" "Copies the top of the return stack." ": t 5 >r r@ r> .s ; t" => Inner(O::I);
    "2>r" "( a b -- ) ( R: -- a b )" "Moves a pair to the return stack." ": t 1 2 2>r r> . r> . ; t"
        => Compiling(|m| inline(m, &[O::Swap, O::ToR, O::ToR]));
    "2r>" "( -- a b ) ( R: a b -- )" "Moves a pair back from the return stack." ": t 1 >r 2 >r 2r> .s ; t"
        => Compiling(|m| inline(m, &[O::FromR, O::FromR, O::Swap]));
    "2r@" "( -- a b ) ( R: a b -- a b )" "Copies the top pair of the return stack." ": t 1 2 2>r 2r@ 2r> .s ; t"
        => Compiling(|m| inline(m, &[O::FromR, O::I, O::Over, O::ToR, O::Swap]));
    "noop" "( -- )" "Does nothing." "1 noop ." => Native(|_| Ok(()));
};

fn reverse(m: &mut Machine) -> Done {
    let count = m.pop()?;
    m.top(count)?.reverse();
    m.push(count)
}

fn inline(m: &mut Machine, ops: &[O]) -> Done {
    ops.iter().try_for_each(|&op| m.compile(op))
}
