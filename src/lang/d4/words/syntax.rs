//! Definitions and control structures.

use super::{Syntax, TITLE, VOCABULARY, WordBody};
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: TITLE,
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: ":",
            effect: "( \"name\" -- )",
            help: "Begins a definition, which may stand before or after its uses. `:: a b ;` \
                   brings in packages.",
            example: None,
            body: WordBody::Syntax(Syntax::Define),
        },
        WordRecord {
            name: ";",
            effect: "( -- )",
            help: "Ends a definition.",
            example: None,
            body: WordBody::Syntax(Syntax::End),
        },
        WordRecord {
            name: "[",
            effect: "( -- )",
            help: "Begins text that is worked out once, on an empty stack.",
            example: None,
            body: WordBody::Syntax(Syntax::Once),
        },
        WordRecord {
            name: "]",
            effect: "( -- )",
            help: "Ends it.",
            example: None,
            body: WordBody::Syntax(Syntax::EndOnce),
        },
        WordRecord {
            name: "IF",
            effect: "( flag -- )",
            help: "Runs what follows unless the flag is 0.",
            example: None,
            body: WordBody::Syntax(Syntax::If),
        },
        WordRecord {
            name: "ELSE",
            effect: "( -- )",
            help: "Begins what runs if the flag was 0.",
            example: None,
            body: WordBody::Syntax(Syntax::Else),
        },
        WordRecord {
            name: "THEN",
            effect: "( -- )",
            help: "Ends `IF`.",
            example: None,
            body: WordBody::Syntax(Syntax::Then),
        },
        WordRecord {
            name: "FROM",
            effect: "( index -- )",
            help: "Runs one of the branches up to `CHOOSE`, counted from 0.",
            example: None,
            body: WordBody::Syntax(Syntax::From),
        },
        WordRecord {
            name: ",",
            effect: "( -- )",
            help: "Divides the branches. With no comma, each word is one.",
            example: None,
            body: WordBody::Syntax(Syntax::Comma),
        },
        WordRecord {
            name: "CHOOSE",
            effect: "( -- )",
            help: "Ends `FROM`.",
            example: None,
            body: WordBody::Syntax(Syntax::Choose),
        },
    ],
};
