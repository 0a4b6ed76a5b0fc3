//! Rearranging the stack.

use super::{TITLE, VOCABULARY, Word, WordBody};
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: TITLE,
    vocabulary: VOCABULARY,
    words: &[
        DUP,
        WordRecord { name: "|", ..DUP },
        WordRecord {
            name: "DDUP",
            effect: "( x y -- x y x y )",
            help: "Copies the top two.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [x, y] = lowering.pop()?;
                lowering.push([x, y, x, y])
            }),
        },
        WordRecord {
            name: "DROP",
            effect: "( x -- )",
            help: "Drops the top number.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [_] = lowering.pop()?;
                Ok(())
            }),
        },
        WordRecord {
            name: "NIP",
            effect: "( x y -- y )",
            help: "Drops the second.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [_, y] = lowering.pop()?;
                lowering.push([y])
            }),
        },
        WordRecord {
            name: "SWAP",
            effect: "( x y -- y x )",
            help: "Swaps the top two.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [x, y] = lowering.pop()?;
                lowering.push([y, x])
            }),
        },
        WordRecord {
            name: "OVER",
            effect: "( x y -- x y x )",
            help: "Copies the second.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [x, y] = lowering.pop()?;
                lowering.push([x, y, x])
            }),
        },
        WordRecord {
            name: "TUCK",
            effect: "( x y -- y x y )",
            help: "Copies the top number under the second.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [x, y] = lowering.pop()?;
                lowering.push([y, x, y])
            }),
        },
        WordRecord {
            name: "ROT",
            effect: "( x y z -- y z x )",
            help: "Brings the third to the top.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [x, y, z] = lowering.pop()?;
                lowering.push([y, z, x])
            }),
        },
        WordRecord {
            name: "HIDE",
            effect: "( x y z -- z x y )",
            help: "Puts the top number under the third.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [x, y, z] = lowering.pop()?;
                lowering.push([z, x, y])
            }),
        },
        WordRecord {
            name: "FIDDLE",
            effect: "( x y z -- y x z )",
            help: "Swaps the second and the third.",
            example: None,
            body: WordBody::Plain(|lowering| {
                let [x, y, z] = lowering.pop()?;
                lowering.push([y, x, z])
            }),
        },
        NOOP,
        WordRecord {
            name: "LITERAL",
            ..NOOP
        },
        WordRecord {
            name: "LOOP",
            ..NOOP
        },
    ],
};

const DUP: Word = WordRecord {
    name: "DUP",
    effect: "( x -- x x )",
    help: "Copies the top number.",
    example: None,
    body: WordBody::Plain(|lowering| {
        let [x] = lowering.pop()?;
        lowering.push([x, x])
    }),
};

const NOOP: Word = WordRecord {
    name: "NOOP",
    effect: "( -- )",
    help: "Does nothing.",
    example: None,
    body: WordBody::Plain(|_| Ok(())),
};
