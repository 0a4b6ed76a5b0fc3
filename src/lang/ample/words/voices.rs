//! Setting up voices: internal ones, and MIDI.

use super::{Word, words};
use crate::event::{Channel, Chunk, Message, Route};
use crate::lang::ample::desk::{self, Control, Deed, Setting};
use crate::lang::ample::player::TYPISTS_ENSEMBLE;
use crate::lang::ample::score::{EVERY, SEMITONE};
use crate::lang::ample::turn::{Done, Turn, fault};
use crate::source::closest;

pub const PAN: u8 = 10;
const MAX_CONTROLLERS: usize = 16;
const GENERAL_MIDI_RESET: [u8; 6] = [0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7];

/// The nearest General MIDI sound to each of RISC OS's.
const PATCHES: [(&str, Setting); 9] = [
    ("WaveSynth-Beep", Setting::Program(80)),
    ("StringLib-Soft", Setting::Program(24)),
    ("StringLib-Pluck", Setting::Program(45)),
    ("StringLib-Steel", Setting::Program(25)),
    ("StringLib-Hard", Setting::Program(6)),
    ("Percussion-Soft", Setting::Drum(36)),
    ("Percussion-Medium", Setting::Drum(45)),
    ("Percussion-Snare", Setting::Drum(38)),
    ("Percussion-Noise", Setting::Drum(42)),
];

pub const VOICES: &[Word] = words! { "Voices";
    "VOICES", "( n -- )" "Selects voices 1 to n, of at most 16, for the words that set them up."
        => Run(|t| t.pop_within(0..=desk::VOICES, "a number of voices").and_then(|n| select(t, 1, n)));
    "VOICE", "( n -- )" "Selects one voice." => Run(select_one);
    "PITCH", "( pitch -- )" "Sets the pitch of the selected voices' hits, in sixteenths of a semitone from middle C."
        => Run(|t| t.pop().and_then(|pitch| t.set(Setting::Pitch(pitch))));
    "INTERNALV", "( -- )" "Has the selected voices play on the built-in synth, as they do at first."
        => Run(|t| t.set(Setting::Midi(false)));
    "CHANNEL", "( n -- )" "Puts them on an internal channel, from 1 to 8." => Run(internal_channel);
    "CHANNELVOICE", "( \"name\" -- )" "Gives them a sound, such as `StringLib-Pluck`." => Run(name_patch);
    "STEREO", "( position -- )" "Places them, from -127 on the left to 127." => Run(stereo);
    "TUNING", "( n -- )" "Tunes all internal voices, in 4096ths of an octave."
        => Run(|t| t.pop_within(-16383..=16383, "the tuning").map(|tuning| t.hall.desk.speaker.tuning = tuning));
    "VOLUME", "( n -- )" "Sets the volume of all internal voices, from 1 to 127."
        => Run(|t| t.pop_within(0..=127, "the volume").map(|volume| t.hall.desk.speaker.volume = volume));
    "SPEAKER", "( flag -- )" "Turns all internal voices on or off."
        => Run(|t| t.pop().map(|flag| t.hall.desk.speaker.on = flag != 0));
};

pub const MIDI: &[Word] = words! { "MIDI";
    "MIDIV", "( -- )" "Makes the selected voices MIDI voices." => Run(|t| t.set(Setting::Midi(true)));
    "MIDILINE", "( n -- )" "Sends this player's MIDI to the nth `--out` alone."
        => Run(|t| t.pop_within(1..=4, "a MIDI line").map(|line| t.me.route = Route(line as u8)));
    "MIDICHANNEL", "( n -- )" "Puts the selected voices on a channel, from 1 to 16." => Run(midi_channel);
    "MIDIPROGRAM", "( n -- )" "Gives them a program, from 1 to 128. It works on internal voices too."
        => Run(|t| t.pop_within(1..=128, "a MIDI program").and_then(|n| t.set(Setting::Program(n as u8 - 1))));
    "MIDIPITCH", "( key -- )" "`PITCH`, for a MIDI key's number."
        => Run(|t| t.pop_within(0..=127, "a MIDI key").and_then(|key| t.set(Setting::Pitch((key - 60) * SEMITONE))));
    "MIDIPRESSURE", "( n -- )" "Sends pressure on their last keys."
        => Run(|t| t.pop_within(0..=127, "pressure").and_then(|n| t.set(Setting::KeyPressure(n as u8))));
    "MIDICHPRESSURE", "( n -- )" "Sends pressure on their channels."
        => Run(|t| t.pop_within(0..=127, "pressure").and_then(|n| t.set(Setting::ChannelPressure(n as u8))));
    "MIDIOMNI", "( flag -- )" "Sends omni on or off."
        => Run(|t| t.pop().and_then(|flag| t.set(Setting::Controller(124 + u8::from(flag != 0), 0))));
    "MIDIMONO", "( n -- )" "Sends mono mode, with a number from 1 to 16." => Run(mono);
    "MIDIPOLY", "( -- )" "Sends poly mode." => Run(|t| t.set(Setting::Controller(127, 0)));
    "MIDIALLNOTESOFF" | "MIDIALLOFF", "( -- )" "Ends their notes, and sends all-notes-off."
        => Run(|t| t.set(Setting::Controller(123, 0)));
    "MIDIRESET", "( -- )" "Sends a General MIDI reset."
        => Run(|t| Chunk::split(&GENERAL_MIDI_RESET).try_for_each(|chunk| t.issue(Deed::Send(Message::Sysex(chunk)))));
    "MIDISTART", "( -- )" "Sends start." => Run(|t| t.issue(Deed::Send(Message::Start)));
    "MIDICONTINUE", "( -- )" "Sends continue." => Run(|t| t.issue(Deed::Send(Message::Continue)));
    "MIDISTOP", "( -- )" "Sends stop." => Run(|t| t.issue(Deed::Send(Message::Stop)));
    "MIDIC", "( controller -- )" "Attaches a controller to the selected voices."
        => Run(|t| controller(t).and_then(|control| attach(t, control)));
    "=MIDIC", "( value controller -- )" "Sets a controller of the music voice."
        => Run(|t| controller(t).and_then(|control| set_control(t, control)));
    "+MIDIC", "( change n controller -- )" "Raises a controller over n lengths."
        => Run(|t| controller(t).and_then(|control| slide(t, control, 1)));
    "-MIDIC", "( change n controller -- )" "Lowers a controller over n lengths."
        => Run(|t| controller(t).and_then(|control| slide(t, control, -1)));
    "MIDIP", "( -- )" "Attaches the pitch wheel to the selected voices." => Run(|t| attach(t, Control::Wheel));
    "=MIDIP", "( value -- )" "Sets the music voice's wheel, from 0 to &3FFF. The centre is &2000."
        => Run(|t| set_control(t, Control::Wheel));
    "+MIDIP", "( change n -- )" "Raises the wheel over n lengths." => Run(|t| slide(t, Control::Wheel, 1));
    "-MIDIP", "( change n -- )" "Lowers the wheel over n lengths." => Run(|t| slide(t, Control::Wheel, -1));
    "MIDIRT" | "MIDIOUT" | "MIDIWOUT" | "CODE", "( -- )" "A BBC word that is an error here."
        => Refused("reaches into the BBC machine, and is not supported");
};

impl Turn<'_> {
    /// Does something to the selected voices, at program time.
    pub fn set(&mut self, setting: Setting) -> Done {
        self.issue(Deed::Set(self.me.selected, setting))
    }

    /// The highest voice of the player's ensemble that may sound.
    pub fn size(&self) -> i32 {
        let selected = self.hall.sizes.get(&self.me.ensemble).copied().unwrap_or(1);
        if self.me.ensemble == TYPISTS_ENSEMBLE {
            desk::VOICES
        } else {
            selected
        }
    }
}

fn select(t: &mut Turn, first: i32, last: i32) -> Done {
    t.me.selected = (first..=last).map(|voice| 1 << (voice - 1)).sum();
    t.hall.sizes.insert(t.me.ensemble, t.size().max(last));
    t.set(Setting::Used(true))
}

fn select_one(t: &mut Turn) -> Done {
    match t.pop_within(EVERY..=desk::VOICES, "a voice")? {
        EVERY => select(t, 1, t.size()),
        voice => select(t, voice.max(1), voice),
    }
}

fn name_patch(t: &mut Turn) -> Done {
    let name = t.pop_text()?;
    if let Some(&(_, setting)) = PATCHES
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(&name))
    {
        return t.set(setting);
    }
    let names = PATCHES.map(|(known, _)| known);
    let hint = closest(&name, names).map_or_else(
        || format!("there are {}", names.join(", ")),
        |near| format!("did you mean {near}?"),
    );
    fault(format!("there is no sound `{name}`: {hint}"))
}

fn controller(t: &mut Turn) -> Done<Control> {
    t.pop_within(0..=127, "a controller's number")
        .map(|number| Control::Controller(number as u8))
}

/// The wheel starts in the centre, but nothing tells where a controller stands.
fn attach(t: &mut Turn, control: Control) -> Done {
    for voice in (1..=desk::VOICES).filter(|voice| t.me.selected >> (voice - 1) & 1 == 1) {
        t.me.controls
            .entry((voice, control))
            .or_insert(control == Control::Wheel);
    }
    let mut controllers: Vec<Control> =
        t.me.controls
            .keys()
            .map(|key| key.1)
            .filter(|&key| key != Control::Wheel)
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
fn attached<'a>(t: &'a mut Turn, control: Control) -> Done<&'a mut bool> {
    let voice = t.me.score.voice;
    t.me.controls.get_mut(&(voice, control)).map_or_else(
        || match control {
            Control::Controller(number) => fault(format!(
                "voice {voice} has no controller {number}: `{number} MIDIC` attaches it"
            )),
            Control::Wheel => fault(format!(
                "voice {voice} has no pitch wheel: `MIDIP` attaches it"
            )),
        },
        Ok,
    )
}

fn set_control(t: &mut Turn, control: Control) -> Done {
    let value = t.pop_within(0..=control.highest(), "the value")?;
    *attached(t, control)? = true;
    t.issue(Deed::Control {
        voice: t.me.score.voice,
        control,
        value,
    })
}

fn slide(t: &mut Turn, control: Control, direction: i32) -> Done {
    let (length, change) = (
        t.pop_beats()?,
        t.pop_within(-control.highest()..=control.highest(), "the change")?,
    );
    if !*attached(t, control)? {
        return fault("the controller has no value to start from: `=MIDIC` gives it one");
    }
    t.issue(Deed::Slide {
        voice: t.me.score.voice,
        control,
        change: change * direction,
        length,
    })
}

fn internal_channel(t: &mut Turn) -> Done {
    let number = t.pop_within(1..=8, "an internal channel")?;
    t.set(Setting::InternalChannel(number as u8 - 1))
}

fn stereo(t: &mut Turn) -> Done {
    let position = t.pop_within(-127..=127, "a stereo position")?;
    t.set(Setting::Controller(PAN, ((position + 128) / 2) as u8))
}

fn midi_channel(t: &mut Turn) -> Done {
    let number = t.pop_within(1..=16, "a MIDI channel")?;
    t.set(Setting::MidiChannel(Channel::new(number as u8 - 1)))
}

fn mono(t: &mut Turn) -> Done {
    let number = t.pop_within(0..=16, "the number for mono mode")?;
    t.set(Setting::Controller(126, number as u8))
}
