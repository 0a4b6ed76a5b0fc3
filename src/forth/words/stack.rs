//! Words that move cells about.

use super::Family;
use crate::forth::WordBody::{CompileOnly, Compiling, Instruction, Native};
use crate::forth::compiler::compile;
use crate::forth::{Cell, Done, Machine, Op};
use crate::source::{WordFamily, WordRecord};

pub const STACK: Family = WordFamily {
    title: "Stack",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "dup",
            effect: "( x -- x x )",
            help: "Copies the top cell.",
            example: Some("3 dup .s"),
            body: Instruction(Op::Dup),
        },
        WordRecord {
            name: "?dup",
            effect: "( x -- x x | 0 )",
            help: "Copies the top cell unless it is 0.",
            example: Some("3 ?dup 0 ?dup .s"),
            body: Instruction(Op::MaybeDup),
        },
        WordRecord {
            name: "drop",
            effect: "( x -- )",
            help: "Throws the top cell away.",
            example: Some("1 2 drop .s"),
            body: Instruction(Op::Drop),
        },
        WordRecord {
            name: "swap",
            effect: "( a b -- b a )",
            help: "Exchanges the top two cells.",
            example: Some("1 2 swap .s"),
            body: Instruction(Op::Swap),
        },
        WordRecord {
            name: "over",
            effect: "( a b -- a b a )",
            help: "Copies the second cell.",
            example: Some("1 2 over .s"),
            body: Instruction(Op::Over),
        },
        WordRecord {
            name: "rot",
            effect: "( a b c -- b c a )",
            help: "Brings the third cell to the top.",
            example: Some("1 2 3 rot .s"),
            body: Instruction(Op::Rot),
        },
        WordRecord {
            name: "-rot",
            effect: "( a b c -- c a b )",
            help: "Sends the top cell to third place.",
            example: Some("1 2 3 -rot .s"),
            body: Instruction(Op::Unrot),
        },
        WordRecord {
            name: "nip",
            effect: "( a b -- b )",
            help: "Throws the second cell away.",
            example: Some("1 2 nip .s"),
            body: Instruction(Op::Nip),
        },
        WordRecord {
            name: "tuck",
            effect: "( a b -- b a b )",
            help: "Copies the top cell under the second.",
            example: Some("1 2 tuck .s"),
            body: Instruction(Op::Tuck),
        },
        WordRecord {
            name: "pick",
            effect: "( xn … x0 n -- xn … x0 xn )",
            help: "Copies the cell that lies n below the top.",
            example: Some("7 8 9 2 pick .s"),
            body: Instruction(Op::Pick),
        },
        WordRecord {
            name: "roll",
            effect: "( xn … x0 n -- … x0 xn )",
            help: "Moves the cell that lies n below the top to the top.",
            example: Some("7 8 9 2 roll .s"),
            body: Native(roll),
        },
        WordRecord {
            name: "reverse",
            effect: "( x1 … xn n -- xn … x1 n )",
            help: "Reverses the order of n cells.",
            example: Some("7 8 9 3 reverse .s"),
            body: Native(reverse),
        },
        WordRecord {
            name: "2dup",
            effect: "( a b -- a b a b )",
            help: "Copies the top pair.",
            example: Some("1 2 2dup .s"),
            body: Instruction(Op::TwoDup),
        },
        WordRecord {
            name: "2drop",
            effect: "( a b -- )",
            help: "Throws the top pair away.",
            example: Some("1 2 3 2drop .s"),
            body: Instruction(Op::TwoDrop),
        },
        WordRecord {
            name: "depth",
            effect: "( -- n )",
            help: "How many cells the stack holds.",
            example: Some("7 8 depth ."),
            body: Native(|m| {
                let depth = m.task().items().len();
                m.push(depth as Cell)
            }),
        },
        WordRecord {
            name: ">r",
            effect: "( x -- ) ( R: -- x )",
            help: "Moves a cell to the return stack.",
            example: Some(": t 1 2 >r . r> . ; t"),
            body: CompileOnly(Op::ToR),
        },
        WordRecord {
            name: "r>",
            effect: "( -- x ) ( R: x -- )",
            help: "Moves a cell back from the return stack.",
            example: Some(": t 5 >r 6 r> .s ; t"),
            body: CompileOnly(Op::FromR),
        },
        WordRecord {
            name: "r@",
            effect: "( -- x ) ( R: x -- x )",
            help: "Copies the top of the return stack.",
            example: Some(": t 5 >r r@ r> .s ; t"),
            body: CompileOnly(Op::I),
        },
        WordRecord {
            name: "2>r",
            effect: "( a b -- ) ( R: -- a b )",
            help: "Moves a pair to the return stack.",
            example: Some(": t 1 2 2>r r> . r> . ; t"),
            body: Compiling(|m| compile::ops(m, &[Op::Swap, Op::ToR, Op::ToR])),
        },
        WordRecord {
            name: "2r>",
            effect: "( -- a b ) ( R: a b -- )",
            help: "Moves a pair back from the return stack.",
            example: Some(": t 1 >r 2 >r 2r> .s ; t"),
            body: Compiling(|m| compile::ops(m, &[Op::FromR, Op::FromR, Op::Swap])),
        },
        WordRecord {
            name: "2r@",
            effect: "( -- a b ) ( R: a b -- a b )",
            help: "Copies the top pair of the return stack.",
            example: Some(": t 1 2 2>r 2r@ 2r> .s ; t"),
            body: Compiling(|m| compile::ops(m, &[Op::FromR, Op::I, Op::Over, Op::ToR, Op::Swap])),
        },
        WordRecord {
            name: "noop",
            effect: "( -- )",
            help: "Does nothing.",
            example: Some("1 noop ."),
            body: Native(|_| Ok(())),
        },
    ],
};

fn reverse(m: &mut Machine) -> Done {
    let count = m.pop()?;
    m.top(count)?.reverse();
    m.push(count)
}

fn roll(m: &mut Machine) -> Done {
    let index = m.pop()?;
    // A negative index stays negative, so that `top` refuses it.
    let count = if index < 0 {
        index
    } else {
        index.saturating_add(1)
    };
    m.top(count)?.rotate_left(1);
    Ok(())
}
