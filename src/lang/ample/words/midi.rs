//! MIDI voices, their messages and their controllers.

use super::{VOCABULARY, Word, WordBody};
use crate::event::controller::{ALL_NOTES_OFF, MONO_MODE, OMNI_OFF, OMNI_ON, POLY_MODE};
use crate::event::{Channel, Chunk, Message, Route};
use crate::lang::ample::ensemble::Setting;
use crate::lang::ample::queued::{Control, QueuedAction};
use crate::lang::ample::scheduler;
use crate::lang::ample::score::{MIDDLE_C, SEMITONE};
use crate::lang::ample::turn::{OpResult, Turn, fault};
use crate::lang::{WordFamily, WordRecord};

const MAX_CONTROLLERS: usize = 16;

const GENERAL_MIDI_RESET: [u8; 6] = [0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7];

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: "MIDI",
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: "MIDIV",
            effect: "( -- )",
            help: "Makes the selected voices MIDI voices.",
            example: None,
            body: WordBody::run(|turn| turn.set(Setting::Midi(true))),
        },
        WordRecord {
            name: "MIDILINE",
            effect: "( n -- )",
            help: "Sends this player's MIDI to the nth `--out` alone.",
            example: None,
            body: WordBody::run(|turn| {
                let line = turn.pop_within(1..=4, "a MIDI line")?;
                turn.player.route = Route(line as u8);
                Ok(())
            }),
        },
        WordRecord {
            name: "MIDICHANNEL",
            effect: "( n -- )",
            help: "Puts the selected voices on a channel, from 1 to 16.",
            example: None,
            body: WordBody::run(midi_channel),
        },
        WordRecord {
            name: "MIDIPROGRAM",
            effect: "( n -- )",
            help: "Gives them a program, from 1 to 128. It works on internal voices too.",
            example: None,
            body: WordBody::run(|turn| {
                let n = turn.pop_within(1..=128, "a MIDI program")?;
                turn.set(Setting::Program(n as u8 - 1))
            }),
        },
        WordRecord {
            name: "MIDIPITCH",
            effect: "( key -- )",
            help: "`PITCH`, for a MIDI key's number.",
            example: None,
            body: WordBody::run(|turn| {
                let key = turn.pop_within(0..=127, "a MIDI key")?;
                turn.set(Setting::Pitch((key - MIDDLE_C) * SEMITONE))
            }),
        },
        WordRecord {
            name: "MIDIPRESSURE",
            effect: "( n -- )",
            help: "Sends pressure on their last keys.",
            example: None,
            body: WordBody::run(|turn| {
                let n = turn.pop_within(0..=127, "pressure")?;
                turn.set(Setting::KeyPressure(n as u8))
            }),
        },
        WordRecord {
            name: "MIDICHPRESSURE",
            effect: "( n -- )",
            help: "Sends pressure on their channels.",
            example: None,
            body: WordBody::run(|turn| {
                let n = turn.pop_within(0..=127, "pressure")?;
                turn.set(Setting::ChannelPressure(n as u8))
            }),
        },
        WordRecord {
            name: "MIDIOMNI",
            effect: "( flag -- )",
            help: "Sends omni on or off.",
            example: None,
            body: WordBody::run(|turn| {
                let on = turn.pop()? != 0;
                turn.set(Setting::Controller(if on { OMNI_ON } else { OMNI_OFF }, 0))
            }),
        },
        WordRecord {
            name: "MIDIMONO",
            effect: "( n -- )",
            help: "Sends mono mode, with a number from 1 to 16.",
            example: None,
            body: WordBody::run(mono),
        },
        WordRecord {
            name: "MIDIPOLY",
            effect: "( -- )",
            help: "Sends poly mode.",
            example: None,
            body: WordBody::run(|turn| turn.set(Setting::Controller(POLY_MODE, 0))),
        },
        MIDI_ALL_NOTES_OFF,
        WordRecord {
            name: "MIDIALLOFF",
            ..MIDI_ALL_NOTES_OFF
        },
        WordRecord {
            name: "MIDIRESET",
            effect: "( -- )",
            help: "Sends a General MIDI reset.",
            example: None,
            body: WordBody::run(reset),
        },
        WordRecord {
            name: "MIDISTART",
            effect: "( -- )",
            help: "Sends start.",
            example: None,
            body: WordBody::run(|turn| turn.issue(QueuedAction::Send(Message::Start))),
        },
        WordRecord {
            name: "MIDICONTINUE",
            effect: "( -- )",
            help: "Sends continue.",
            example: None,
            body: WordBody::run(|turn| turn.issue(QueuedAction::Send(Message::Continue))),
        },
        WordRecord {
            name: "MIDISTOP",
            effect: "( -- )",
            help: "Sends stop.",
            example: None,
            body: WordBody::run(|turn| turn.issue(QueuedAction::Send(Message::Stop))),
        },
        WordRecord {
            name: "MIDIC",
            effect: "( controller -- )",
            help: "Attaches a controller to the selected voices.",
            example: None,
            body: WordBody::run(|turn| {
                let control = pop_controller(turn)?;
                attach(turn, control)
            }),
        },
        WordRecord {
            name: "=MIDIC",
            effect: "( value controller -- )",
            help: "Sets a controller of the music voice.",
            example: None,
            body: WordBody::run(|turn| {
                let control = pop_controller(turn)?;
                set_control(turn, control)
            }),
        },
        WordRecord {
            name: "+MIDIC",
            effect: "( change n controller -- )",
            help: "Raises a controller over n lengths.",
            example: None,
            body: WordBody::run(|turn| {
                let control = pop_controller(turn)?;
                slide(turn, control, 1)
            }),
        },
        WordRecord {
            name: "-MIDIC",
            effect: "( change n controller -- )",
            help: "Lowers a controller over n lengths.",
            example: None,
            body: WordBody::run(|turn| {
                let control = pop_controller(turn)?;
                slide(turn, control, -1)
            }),
        },
        WordRecord {
            name: "MIDIP",
            effect: "( -- )",
            help: "Attaches the pitch wheel to the selected voices.",
            example: None,
            body: WordBody::run(|turn| attach(turn, Control::Wheel)),
        },
        WordRecord {
            name: "=MIDIP",
            effect: "( value -- )",
            help: "Sets the music voice's wheel, from 0 to &3FFF. The centre is &2000.",
            example: None,
            body: WordBody::run(|turn| set_control(turn, Control::Wheel)),
        },
        WordRecord {
            name: "+MIDIP",
            effect: "( change n -- )",
            help: "Raises the wheel over n lengths.",
            example: None,
            body: WordBody::run(|turn| slide(turn, Control::Wheel, 1)),
        },
        WordRecord {
            name: "-MIDIP",
            effect: "( change n -- )",
            help: "Lowers the wheel over n lengths.",
            example: None,
            body: WordBody::run(|turn| slide(turn, Control::Wheel, -1)),
        },
        BBC_HARDWARE_WORD,
        WordRecord {
            name: "MIDIOUT",
            ..BBC_HARDWARE_WORD
        },
        WordRecord {
            name: "MIDIWOUT",
            ..BBC_HARDWARE_WORD
        },
        WordRecord {
            name: "CODE",
            ..BBC_HARDWARE_WORD
        },
    ],
};

const MIDI_ALL_NOTES_OFF: Word = WordRecord {
    name: "MIDIALLNOTESOFF",
    effect: "( -- )",
    help: "Ends their notes, and sends all-notes-off.",
    example: None,
    body: WordBody::run(|turn| turn.set(Setting::Controller(ALL_NOTES_OFF, 0))),
};

const BBC_HARDWARE_WORD: Word = WordRecord {
    name: "MIDIRT",
    effect: "( -- )",
    help: "A BBC word that is an error here.",
    example: None,
    body: WordBody::Refused("reaches into the BBC machine, and is not supported"),
};

fn reset(turn: &mut Turn) -> OpResult {
    for chunk in Chunk::split(&GENERAL_MIDI_RESET) {
        turn.issue(QueuedAction::Send(Message::Sysex(chunk)))?;
    }
    Ok(())
}

fn pop_controller(turn: &mut Turn) -> OpResult<Control> {
    let number = turn.pop_within(0..=127, "a controller's number")?;
    Ok(Control::Controller(number as u8))
}

/// The wheel starts in the centre, but nothing tells where a controller stands.
fn attach(turn: &mut Turn, control: Control) -> OpResult {
    for voice in
        (1..=scheduler::VOICES).filter(|voice| turn.player.selected >> (voice - 1) & 1 == 1)
    {
        turn.player
            .controls
            .entry((voice, control))
            .or_insert(control == Control::Wheel);
    }
    let mut controllers: Vec<Control> = turn
        .player
        .controls
        .keys()
        .map(|&(_, control)| control)
        .filter(|&control| control != Control::Wheel)
        .collect();
    controllers.sort_unstable();
    controllers.dedup();
    if controllers.len() > MAX_CONTROLLERS {
        fault(format!(
            "a player has at most {MAX_CONTROLLERS} controllers"
        ))
    } else {
        Ok(())
    }
}

/// Whether a control of the music voice has a value.
fn attached<'a>(turn: &'a mut Turn, control: Control) -> OpResult<&'a mut bool> {
    let voice = turn.player.score.voice;
    if let Some(has_value) = turn.player.controls.get_mut(&(voice, control)) {
        return Ok(has_value);
    }
    fault(match control {
        Control::Controller(number) => {
            format!("voice {voice} has no controller {number}: `{number} MIDIC` attaches it")
        }
        Control::Wheel => format!("voice {voice} has no pitch wheel: `MIDIP` attaches it"),
    })
}

fn set_control(turn: &mut Turn, control: Control) -> OpResult {
    let value = turn.pop_within(0..=control.highest(), "the value")?;
    *attached(turn, control)? = true;
    turn.issue(QueuedAction::Control {
        voice: turn.player.score.voice,
        control,
        value,
    })
}

fn slide(turn: &mut Turn, control: Control, direction: i32) -> OpResult {
    let length = turn.pop_beats()?;
    let change = turn.pop_within(-control.highest()..=control.highest(), "the change")?;
    if !*attached(turn, control)? {
        return fault("the controller has no value to start from: `=MIDIC` gives it one");
    }
    turn.issue(QueuedAction::Slide {
        voice: turn.player.score.voice,
        control,
        change: change * direction,
        length,
    })
}

fn midi_channel(turn: &mut Turn) -> OpResult {
    let number = turn.pop_within(1..=16, "a MIDI channel")?;
    turn.set(Setting::MidiChannel(Channel::new(number as u8 - 1)))
}

fn mono(turn: &mut Turn) -> OpResult {
    let number = turn.pop_within(0..=16, "the number for mono mode")?;
    turn.set(Setting::Controller(MONO_MODE, number as u8))
}
