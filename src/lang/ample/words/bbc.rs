//! Words that only BBC scores use. A text with one of them may use its own words before their
//! definitions.

use super::play::play;
use super::{VOCABULARY, Word, WordBody};
use crate::event::controller::{PAN, VOLUME};
use crate::lang::ample::dictionary::Reach;
use crate::lang::ample::ensemble::Setting;
use crate::lang::ample::player::ForLoop;
use crate::lang::ample::scheduler::VOICES;
use crate::lang::ample::score::{EVERY, Echo};
use crate::lang::ample::ticks::Ticks;
use crate::lang::ample::turn::{OpResult, Turn, fault};
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: "BBC dialect",
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: "PLAY",
            effect: "( \"123-abc\" -- )",
            help: "Runs `mix`; then player 1 runs `part1a`, `part1b` and so on. A digit among the \
                   sections runs that `mix`.",
            example: None,
            body: WordBody::bbc(play),
        },
        WordRecord {
            name: "PNUM",
            effect: "( -- n )",
            help: "This player's number.",
            example: None,
            body: WordBody::bbc(|turn| turn.push(turn.player.number.into())),
        },
        WordRecord {
            name: "EVERY",
            effect: "( -- -1 )",
            help: "All voices, for `VOICE` and `;`.",
            example: None,
            body: WordBody::bbc(|turn| turn.push(EVERY)),
        },
        WordRecord {
            name: "UNUSED",
            effect: "( -- )",
            help: "Silences the selected voices, until they are selected again.",
            example: None,
            body: WordBody::bbc(|turn| turn.set(Setting::Used(false))),
        },
        WordRecord {
            name: "INDEX",
            effect: "( -- n )",
            help: "The passes left in the innermost `FOR(`, this one included.",
            example: None,
            body: WordBody::bbc(|turn| {
                let current = innermost_loop(turn)?;
                turn.push(current.passes - current.pass + 1)
            }),
        },
        WordRecord {
            name: "COUNT",
            effect: "( -- n )",
            help: "The pass of the innermost `FOR(`, from 1.",
            example: None,
            body: WordBody::bbc(|turn| turn.push(innermost_loop(turn)?.pass)),
        },
        WordRecord {
            name: "LEN",
            effect: "( \"s\" -- \"s\" n )",
            help: "The length of the top string.",
            example: None,
            body: WordBody::bbc(|turn| {
                let string = turn.pop_string()?;
                turn.push(string.len() as i32)?;
                turn.push_string(string)
            }),
        },
        WordRecord {
            name: "#B12",
            effect: "( n -- n )",
            help: "Swaps the two low bytes.",
            example: None,
            body: WordBody::bbc(|turn| {
                let n = turn.pop()?;
                turn.push((n as u16).swap_bytes().into())
            }),
        },
        WordRecord {
            name: "Len",
            effect: "( ticks -- )",
            help: "Ends each note so many ticks early if negative, or after so many if positive. \
                   0 turns that off.",
            example: None,
            body: WordBody::bbc(|turn| {
                let ticks = turn.pop()?;
                turn.player.score.gate = Ticks::whole(ticks);
                Ok(())
            })
            .with_reach(|ticks| match ticks {
                None | Some(..0) => Reach::Near,
                Some(_) => Reach::None,
            }),
        },
        WordRecord {
            name: "Echo",
            effect: "( ticks voices -- )",
            help: "Repeats each note on so many further voices, each later by so many ticks. `OFF \
                   Echo` ends that.",
            example: None,
            body: WordBody::bbc(echo),
        },
        WordRecord {
            name: "VOL",
            effect: "( n -- )",
            help: "Sets the selected voices' volume, from 0 to 128.",
            example: None,
            body: WordBody::bbc(|turn| {
                let n = turn.pop()?;
                turn.set(Setting::Controller(VOLUME, n.clamp(0, 127) as u8))
            }),
        },
        WordRecord {
            name: "PAN",
            effect: "( n -- )",
            help: "Places the selected voices, from -3 to 3.",
            example: None,
            body: WordBody::bbc(|turn| {
                let n = turn.pop()?;
                turn.set(Setting::Controller(PAN, (64 + n.clamp(-3, 3) * 21) as u8))
            }),
        },
        WordRecord {
            name: "Cymbal",
            effect: "( -- )",
            help: "An instrument: a cymbal.",
            example: None,
            body: WordBody::bbc(|turn| turn.set(Setting::Drum(49))),
        },
        WordRecord {
            name: "Drum",
            effect: "( -- )",
            help: "An instrument: a synth drum.",
            example: None,
            body: WordBody::bbc(|turn| turn.set(Setting::Program(118))),
        },
        WordRecord {
            name: "Moog",
            effect: "( -- )",
            help: "An instrument: a sawtooth lead.",
            example: None,
            body: WordBody::bbc(|turn| turn.set(Setting::Program(81))),
        },
        WordRecord {
            name: "Ringsyn",
            effect: "( -- )",
            help: "An instrument: a metallic pad.",
            example: None,
            body: WordBody::bbc(|turn| turn.set(Setting::Program(93))),
        },
        WordRecord {
            name: "Slapbass",
            effect: "( -- )",
            help: "An instrument: a slap bass.",
            example: None,
            body: WordBody::bbc(|turn| turn.set(Setting::Program(36))),
        },
        WordRecord {
            name: "Upright",
            effect: "( -- )",
            help: "An instrument: a piano.",
            example: None,
            body: WordBody::bbc(|turn| turn.set(Setting::Program(0))),
        },
        WordRecord {
            name: "Vibglock",
            effect: "( -- )",
            help: "An instrument: a vibraphone.",
            example: None,
            body: WordBody::bbc(|turn| turn.set(Setting::Program(11))),
        },
        WordRecord {
            name: "M5MIX",
            effect: "( -- )",
            help: "Begins a mix, which needs nothing here.",
            example: None,
            body: WordBody::bbc(|_| Ok(())),
        },
        OSCILLATOR_CHOICE,
        WordRecord {
            name: "EVEN",
            ..OSCILLATOR_CHOICE
        },
        WordRecord {
            name: "PAIR",
            effect: "( n -- n )",
            help: "Picks two oscillators, to no effect.",
            example: None,
            body: WordBody::bbc_ignored(|turn| {
                let n = turn.pop()?;
                turn.push(n)
            }),
        },
        SYNTH_SETTING,
        WordRecord {
            name: "DETUNE",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "CHANS",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "CHAN",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "AMP",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "POS",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "SHIFT",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "OFFSET",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "FM",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "RM",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "SYNC",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "INVERT",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "PHSET",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "PSENS",
            ..SYNTH_SETTING
        },
        WordRecord {
            name: "MODE",
            ..SYNTH_SETTING
        },
        SYNTH_PRESET,
        WordRecord {
            name: "Broad",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Clear",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Hard",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "High",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Hollow",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Metal",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Pipes",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Pure",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Reedy",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Round",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Sharp",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Syncer",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Watery",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Cycle",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Deepvib",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Delvib",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Drop",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Flat",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Pow",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Rise",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Slowvib",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Sweep",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Trill",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Vibrato",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Warble",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Wide",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Wow",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Zap",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Burst",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Click",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Echohit",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Long",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Onoff",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Peaked",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Percuss",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Puff",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Reverse",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Short",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Soft",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Strike",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Swell",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Tailed",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Tremolo",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Verylong",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "Scale",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "MENUDISP",
            ..SYNTH_PRESET
        },
        WordRecord {
            name: "MENU",
            ..SYNTH_PRESET
        },
    ],
};

const OSCILLATOR_CHOICE: Word = WordRecord {
    name: "ODD",
    effect: "( -- n )",
    help: "Picks oscillators, to no effect.",
    example: None,
    body: WordBody::bbc_ignored(|turn| turn.push(EVERY)),
};

const SYNTH_SETTING: Word = WordRecord {
    name: "M5TUNE",
    effect: "( n -- )",
    help: "A setting of the BBC's synthesizer or screen, which has no effect.",
    example: None,
    body: WordBody::bbc_ignored(|turn| {
        turn.pop()?;
        Ok(())
    }),
};

const SYNTH_PRESET: Word = WordRecord {
    name: "Bright",
    effect: "( -- )",
    help: "A waveform, envelope or menu of the BBC's, which has no effect.",
    example: None,
    body: WordBody::bbc_ignored(|_| Ok(())),
};

fn innermost_loop(turn: &Turn) -> OpResult<ForLoop> {
    match turn.player.loops.last() {
        Some(&innermost) => Ok(innermost),
        None => fault("this word works only inside `FOR(` and `)FOR`"),
    }
}

fn echo(turn: &mut Turn) -> OpResult {
    let voices = turn.pop_within(0..=VOICES, "a number of echoes")?;
    let delay = Ticks::whole(if voices == 0 { 0 } else { turn.pop()? });
    turn.player.score.echo = Echo { delay, voices };
    Ok(())
}
