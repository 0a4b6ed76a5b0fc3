//! Definitions, control structures, and the commands that stand outside definitions.

use super::{Structure, Syntax, VOCABULARY, Word, WordBody};
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: "Programs",
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: "[",
            effect: "( \"name\" -- )",
            help: "Begins a word's definition.",
            example: None,
            body: WordBody::Syntax(Syntax::Define),
        },
        WordRecord {
            name: "]",
            effect: "( -- )",
            help: "Ends a definition.",
            example: None,
            body: WordBody::Syntax(Syntax::EndDefine),
        },
        WordRecord {
            name: "IF(",
            effect: "( flag -- )",
            help: "Runs what follows unless the flag is 0.",
            example: None,
            body: WordBody::Syntax(Syntax::Open(Structure::If)),
        },
        WordRecord {
            name: ")ELSE(",
            effect: "( -- )",
            help: "Begins what runs if the flag was 0.",
            example: None,
            body: WordBody::Syntax(Syntax::Else),
        },
        WordRecord {
            name: ")IF",
            effect: "( -- )",
            help: "Ends `IF(`.",
            example: None,
            body: WordBody::Syntax(Syntax::Close(Structure::If)),
        },
        WordRecord {
            name: "REP(",
            effect: "( -- )",
            help: "Begins a loop with no count.",
            example: None,
            body: WordBody::Syntax(Syntax::Open(Structure::Repeat)),
        },
        WordRecord {
            name: ")REP",
            effect: "( -- )",
            help: "Goes back to `REP(`.",
            example: None,
            body: WordBody::Syntax(Syntax::Close(Structure::Repeat)),
        },
        WordRecord {
            name: "FOR(",
            effect: "( n -- )",
            help: "Begins a loop of n passes.",
            example: None,
            body: WordBody::Syntax(Syntax::Open(Structure::For)),
        },
        WordRecord {
            name: ")FOR",
            effect: "( -- )",
            help: "Ends a pass of `FOR(`.",
            example: None,
            body: WordBody::Syntax(Syntax::Close(Structure::For)),
        },
        WordRecord {
            name: ")UNTIL(",
            effect: "( flag -- )",
            help: "Leaves the loop unless the flag is 0.",
            example: None,
            body: WordBody::Syntax(Syntax::Until),
        },
        WordRecord {
            name: "LIBRARY",
            effect: "( \"file\" -- )",
            help: "A command: loads a file from beside this one, or `AMPLE:GMLib`.",
            example: None,
            body: WordBody::Syntax(Syntax::Library),
        },
        EXEC,
        WordRecord {
            name: "AUTOSTART",
            ..EXEC
        },
        WordRecord {
            name: "VOLUMESLIDER",
            effect: "( n -- )",
            help: "A command: sets the volume slider, from -127 to 127.",
            example: None,
            body: WordBody::Syntax(Syntax::VolumeSlider),
        },
        WordRecord {
            name: "TEMPOSLIDER",
            effect: "( n -- )",
            help: "A command: sets the tempo slider, from -127 to 127.",
            example: None,
            body: WordBody::Syntax(Syntax::TempoSlider),
        },
    ],
};

const EXEC: Word = WordRecord {
    name: "EXEC",
    effect: "( \"name\" -- )",
    help: "A command: names the word that starts the piece, in place of `RUN`.",
    example: None,
    body: WordBody::Syntax(Syntax::Exec),
};
