//! Music actions: code of the piece that sees, and may change, each event that a player issues.

use super::{Structure, Syntax, VOCABULARY, WordBody};
use crate::lang::ample::actions::{DURATION_PARAMETER, TIME_PARAMETER, VOICE_PARAMETERS};
use crate::lang::ample::dictionary::Reach;
use crate::lang::ample::turn::{OpResult, Turn};
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: "Music actions",
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: "ACT(",
            effect: "( n -- )",
            help: "Puts an action into this player's chain, where lower numbers run first. 0 \
                   takes it out.",
            example: None,
            body: WordBody::Syntax(Syntax::Open(Structure::Action)),
        },
        WordRecord {
            name: ")ACT",
            effect: "( -- )",
            help: "Ends `ACT(`.",
            example: None,
            body: WordBody::Syntax(Syntax::Close(Structure::Action)),
        },
        WordRecord {
            name: "ACT",
            effect: "( -- )",
            help: "Hands the event to the next action, or plays it.",
            example: None,
            body: WordBody::run(|turn| turn.pass_to_next_action()),
        },
        WordRecord {
            name: "FVAR",
            effect: "( n -- address )",
            help: "One of the event's nine parameters.",
            example: None,
            body: WordBody::run(parameter).with_reach(|number| match number {
                None | Some(DURATION_PARAMETER | TIME_PARAMETER) => Reach::Near,
                Some(_) => Reach::None,
            }),
        },
        WordRecord {
            name: "VOICE!",
            effect: "( voice -- )",
            help: "Sets the event's three voices.",
            example: None,
            body: WordBody::run(set_voices),
        },
        WordRecord {
            name: "SIMPLEACT",
            effect: "( -- )",
            help: "Takes out all of this player's actions.",
            example: None,
            body: WordBody::run(clear_actions),
        },
    ],
};

fn parameter(turn: &mut Turn) -> OpResult {
    let number = turn.pop_within(1..=9, "a parameter's number")?;
    turn.push(turn.parameter(number)?)
}

fn set_voices(turn: &mut Turn) -> OpResult {
    let voice = turn.pop()?;
    for number in VOICE_PARAMETERS {
        turn.store(turn.parameter(number)?, voice)?;
    }
    Ok(())
}

fn clear_actions(turn: &mut Turn) -> OpResult {
    turn.player.actions.clear();
    Ok(())
}
