//! Level and tempo.

use super::{VOCABULARY, WordBody};
use crate::lang::ample::queued::QueuedAction;
use crate::lang::ample::score::Level;
use crate::lang::ample::timebase::TEMPI;
use crate::lang::ample::turn::{OpResult, Turn};
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: "Level and tempo",
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: "=L",
            effect: "( level -- )",
            help: "Sets the level, from 0 to 127.",
            example: None,
            body: WordBody::run(|turn| {
                let level = turn.pop()?;
                turn.player.score.level = Level::steady(level.clamp(0, 127));
                Ok(())
            }),
        },
        WordRecord {
            name: "+L",
            effect: "( change n -- )",
            help: "Raises the level over n lengths.",
            example: None,
            body: WordBody::run(|turn| ramp_level(turn, 1)),
        },
        WordRecord {
            name: "-L",
            effect: "( change n -- )",
            help: "Lowers the level over n lengths.",
            example: None,
            body: WordBody::run(|turn| ramp_level(turn, -1)),
        },
        WordRecord {
            name: "'L",
            effect: "( change -- )",
            help: "Sets what an accent adds to the level.",
            example: None,
            body: WordBody::run(|turn| {
                let accent = turn.pop()?;
                turn.player.score.accent = accent.clamp(-127, 127);
                Ok(())
            }),
        },
        WordRecord {
            name: "=.",
            effect: "( twelfths -- )",
            help: "Sets how much of its length a staccato note sounds. 0 and 12 are all.",
            example: None,
            body: WordBody::run(|turn| {
                let twelfths = turn.pop_within(0..=12, "staccato")?;
                turn.player.score.staccato = twelfths;
                Ok(())
            }),
        },
        WordRecord {
            name: "=T",
            effect: "( bpm -- )",
            help: "Sets everybody's tempo, in beats of 48 ticks a minute. It is 125 at first.",
            example: None,
            body: WordBody::run(|turn| {
                let tempo = turn.pop_within(TEMPI, "the tempo")?;
                turn.issue(QueuedAction::Tempo(tempo))
            }),
        },
        WordRecord {
            name: "+T",
            effect: "( change n -- )",
            help: "Raises the tempo over n lengths: 64 doubles it.",
            example: None,
            body: WordBody::run(|turn| ramp_tempo(turn, 1)),
        },
        WordRecord {
            name: "-T",
            effect: "( change n -- )",
            help: "Lowers the tempo over n lengths: 64 halves it.",
            example: None,
            body: WordBody::run(|turn| ramp_tempo(turn, -1)),
        },
    ],
};

fn ramp_level(turn: &mut Turn, direction: i32) -> OpResult {
    let length = turn.pop_beats()?;
    let change = turn.pop()?.clamp(-255, 255);
    let start = turn.player.time;
    let from = turn.player.score.level.at(start);
    turn.player.score.level = Level {
        from,
        to: (from + change * direction).clamp(0, 127),
        start,
        length,
    };
    Ok(())
}

fn ramp_tempo(turn: &mut Turn, direction: i32) -> OpResult {
    let length = turn.pop_beats()?;
    let change = turn.pop_within(-127..=127, "a change of tempo")?;
    turn.issue(QueuedAction::TempoRamp(change * direction, length))
}
