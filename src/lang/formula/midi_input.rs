//! Answering MIDI input: with what `learn` has tied to it, or else with the looper, `+thru` and the
//! handlers of `MIDI-action`.

use std::collections::HashMap;

use super::pquans::{IN_CHANNEL, InheritedVars};
use super::process::SpawnArgs;
use super::thru::Thru;
use super::{System, spawn};
use crate::event::{Channel, Message};
use crate::forth::{Cell, Def, Dictionary, Done, Xt, built_in};
use crate::runtime::{Outbox, Runtime, Svt, Wait};

const MAX_SYSEX: usize = 1 << 20;
pub const SYSEX_START: u8 = 0xF0;
pub const SYSEX_END: u8 = 0xF7;

/// The entries of `MIDI-action`, in its order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Handler {
    KeyUp,
    KeyDown,
    KeyPressure,
    Controller,
    Patch,
    Aftertouch,
    Bend,
}

/// A knob, which can be tied to a quan, or a pad, which can be tied to any other word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Control {
    is_pad: bool,
    channel: Channel,
    number: u8,
}

#[derive(Default)]
pub struct MidiInput {
    /// The system-exclusive message that is coming in.
    sysex: Vec<u8>,
    /// The word that waits for a knob or a pad.
    learning: Option<Xt>,
    learned: HashMap<Control, Xt>,
    thru: Thru,
}

impl MidiInput {
    pub fn learn(&mut self, xt: Xt) {
        self.learning = Some(xt);
    }

    /// Ties a control that has just been used to the word that waits, if they suit each other.
    fn tie(&mut self, control: Control, dictionary: &Dictionary, outbox: &mut Outbox) {
        let wants_pad = |xt: &mut Xt| !matches!(dictionary[*xt].def, Def::Value(_));
        let Some(xt) = self.learning.take_if(|xt| wants_pad(xt) == control.is_pad) else {
            return;
        };
        self.learned.retain(|_, other| *other != xt);
        self.learned.insert(control, xt);
        let kind = if control.is_pad { "key" } else { "controller" };
        outbox.notice(format!(
            "`{}` follows {kind} {} on channel {}",
            dictionary[xt].name,
            control.number,
            control.channel.number()
        ));
    }

    /// Adds a part of a system-exclusive message, and returns the whole at its end.
    fn add_sysex(&mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        if bytes.starts_with(&[SYSEX_START]) {
            self.sysex.clear();
        }
        if self.sysex.len() < MAX_SYSEX {
            self.sysex.extend(bytes);
        }
        bytes
            .ends_with(&[SYSEX_END])
            .then(|| std::mem::take(&mut self.sysex))
    }
}

/// Acts on a message. A handler inherits `inherited`.
pub fn receive(
    system: &mut System,
    runtime: &mut Runtime,
    mut message: Message,
    inherited: InheritedVars,
    at: Svt,
) -> Done {
    // Many keyboards release a key with a key-down of velocity 0.
    let is_written_as_key_down = matches!(message, Message::On { velocity: 0, .. });
    if let Message::On {
        channel,
        key,
        velocity: 0,
    } = message
    {
        message = Message::Off {
            channel,
            key,
            velocity: 0,
        };
    }
    let (handler, channel, params): (Handler, Channel, &[u8]) = match message {
        Message::Off {
            channel,
            key,
            velocity,
        } => (Handler::KeyUp, channel, &[velocity, key.number()]),
        Message::On {
            channel,
            key,
            velocity,
        } => (Handler::KeyDown, channel, &[velocity, key.number()]),
        Message::Poly {
            channel,
            key,
            pressure,
        } => (Handler::KeyPressure, channel, &[pressure, key.number()]),
        Message::Control {
            channel,
            number,
            value,
        } => (Handler::Controller, channel, &[value, number]),
        Message::Program { channel, patch } => (Handler::Patch, channel, &[patch]),
        Message::Pressure { channel, pressure } => (Handler::Aftertouch, channel, &[pressure]),
        Message::Bend { channel, amount } => (Handler::Bend, channel, &bend_bytes(amount)),
        Message::Sysex(chunk) => return receive_sysex(system, runtime, chunk.bytes(), at),
        _ => return Ok(()),
    };
    let mut args = SpawnArgs::inheriting(inherited.with(IN_CHANNEL, channel.number().into()));

    if let (Handler::KeyUp | Handler::KeyDown | Handler::Controller, &[value, number]) =
        (handler, params)
    {
        let control = Control {
            is_pad: handler != Handler::Controller,
            channel,
            number,
        };
        let is_struck = handler == Handler::KeyDown;
        if is_struck || !control.is_pad {
            system
                .midi_input
                .tie(control, &system.forth.dictionary, &mut runtime.outbox);
        }
        if let Some(&xt) = system.midi_input.learned.get(&control) {
            match system.forth.dictionary[xt].def {
                Def::Value(addr) => system.forth.poke(addr, value.into()),
                _ if is_struck => spawn::launch_handler(system, runtime, xt, args, at)?,
                _ => {}
            }
            // The key may have gone down before it was tied.
            system.midi_input.thru.pass(runtime, message, None, at);
            return Ok(());
        }
    }

    (system.looper.borrow_mut()).receive(&runtime.transport, message, at);
    let thru = (system.forth.dictionary).built_in_address(built_in!("(thru)"));
    let pquans = (system.forth.peek(thru) != 0).then_some(&inherited);
    system.midi_input.thru.pass(runtime, message, pquans, at);

    let table = system
        .forth
        .dictionary
        .built_in_address(built_in!("(actions)"));
    let token_of = |handler: Handler| system.forth.peek(table + handler as u32 * 4);
    let token = match token_of(handler) {
        // A piece with no handler for key-ups may look for this in the one for key-downs.
        0 if is_written_as_key_down => token_of(Handler::KeyDown),
        token => token,
    };
    if token == 0 {
        return Ok(());
    }
    let xt = system.forth.dictionary.token(token)?;
    args.params = params.iter().map(|&byte| byte.into()).collect();
    spawn::launch_handler(system, runtime, xt, args, at)
}

/// The high and the low seven bits of a bend, as they were on the wire.
fn bend_bytes(amount: i16) -> [u8; 2] {
    let unsigned = amount + 8192;
    [(unsigned >> 7) as u8, (unsigned & 127) as u8]
}

/// Gives a whole message to the processes that wait in `get-sysex-command`.
fn receive_sysex(system: &mut System, runtime: &mut Runtime, bytes: &[u8], at: Svt) -> Done {
    let Some(message) = system.midi_input.add_sysex(bytes) else {
        return Ok(());
    };
    for key in runtime.processes.waiting_for(Wait::Sysex) {
        runtime.processes.wake(key, at);
        system.forth.running = system.task_id(key);
        let [addr, room] = system.forth.pops()?;
        let len = message.len().min(room as usize);
        system
            .forth
            .bytes_mut(addr, len as Cell)?
            .copy_from_slice(&message[..len]);
    }
    Ok(())
}
