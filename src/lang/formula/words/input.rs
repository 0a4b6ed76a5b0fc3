//! Answering MIDI input.

use std::collections::{HashMap, VecDeque};

use super::midi::Outgoing;
use super::with_word;
use crate::event::{Channel, Message, Nanos};
use crate::forth::{Addr, Cell, Def, Done, Entry, Family, Xt, family};
use crate::lang::formula::cells::IN_CHANNEL;
use crate::lang::formula::{Heritage, HostWord, Launch, Report, Role, Wait, World};
use crate::runtime::{NodeKey, Svt};

const MAX_SYSEX: usize = 1 << 20;

/// A knob or, with `true`, a pad.
type Gadget = (bool, Channel, u8);

/// What the world remembers of the outside.
#[derive(Default)]
pub struct Inputs {
    /// Characters for `key`, whether more can come, and when `key?` last asked.
    pub characters: VecDeque<u8>,
    pub ended: bool,
    pub polled: Option<Nanos>,
    pub(super) taps: Vec<Nanos>,
    /// The processes that `restore` suspended.
    pub(super) stopped: Vec<NodeKey>,
    pub(super) outgoing: Outgoing,
    sysex: Vec<u8>,
    learning: Option<Xt>,
    learned: HashMap<Gadget, Xt>,
}

pub const INPUT: Family<HostWord> = family! { HostWord, "MIDI input", "forth";
    "midi-in-channel" "( -- n )" "A pquan: in a handler and the processes that it starts, the channel of the message."
        "midi-in-channel ." => Pquan(IN_CHANNEL);
    "MIDI-action" "( n -- addr )"
        "The cell with the handler for: 0 key up and 1 key down ( velocity key ), 2 pressure ( pressure key ), 3 controller ( value number ), 4 patch ( patch ), 5 aftertouch ( pressure ), 6 bend ( high low )."
        "' .s 1 MIDI-action ! 90 60 1 MIDI-action @ execute"
        => Defined("create (actions) 28 allot : MIDI-action dup 7 u< 0= abort\" there are actions 0 to 6\" cells (actions) + ;");
    "(patch-action)" "( patch n -- addr )" "The cell with a patch's handler for entry n of `MIDI-action`." ""
        => Defined("896 array (patch-actions) : (patch-action) over 128 u< 0= abort\" there are patches 0 to 127\" swap 7 * + (patch-actions) ;");
    "(bind-patch)" "( patch xt n -- )" "What `kd-action:` and its kin compile." ""
        => Forth("rot swap (patch-action) !");
    "default-cp" "( patch -- )"
        "Puts the handlers that were given for a patch into `MIDI-action`. It is the first handler for patch changes."
        "3 kd-action: .s 3 default-cp 90 60 1 MIDI-action @ execute"
        => Defined(": default-cp 7 0 do dup i (patch-action) @ ?dup if i MIDI-action ! then loop drop ; ' default-cp 4 MIDI-action !");
    "ku-action:" "( patch \"name\" -- )" "Gives a patch its handler for keys going up."
        "1 ku-action: 2drop 1 default-cp 0 MIDI-action @ ' 2drop = ."
        => Immediate(|m| with_word(m, &[0], "(bind-patch)"));
    "kd-action:" "( patch \"name\" -- )" "Gives a patch its handler for keys going down."
        "1 kd-action: 2drop 1 default-cp 1 MIDI-action @ ' 2drop = ."
        => Immediate(|m| with_word(m, &[1], "(bind-patch)"));
    "pp-action:" "( patch \"name\" -- )" "Gives a patch its handler for pressure on a key."
        "1 pp-action: 2drop 1 default-cp 2 MIDI-action @ ' 2drop = ."
        => Immediate(|m| with_word(m, &[2], "(bind-patch)"));
    "cc-action:" "( patch \"name\" -- )" "Gives a patch its handler for controllers."
        "1 cc-action: 2drop 1 default-cp 3 MIDI-action @ ' 2drop = ."
        => Immediate(|m| with_word(m, &[3], "(bind-patch)"));
    "cp-action:" "( patch \"name\" -- )"
        "Gives a patch its handler for the next patch change, which must call `default-cp`."
        "1 cp-action: drop 1 default-cp 4 MIDI-action @ ' drop = ."
        => Immediate(|m| with_word(m, &[4], "(bind-patch)"));
    "at-action:" "( patch \"name\" -- )" "Gives a patch its handler for aftertouch."
        "1 at-action: drop 1 default-cp 5 MIDI-action @ ' drop = ."
        => Immediate(|m| with_word(m, &[5], "(bind-patch)"));
    "pb-action:" "( patch \"name\" -- )" "Gives a patch its handler for pitch bend."
        "1 pb-action: 2drop 1 default-cp 6 MIDI-action @ ' 2drop = ."
        => Immediate(|m| with_word(m, &[6], "(bind-patch)"));
    "get-sysex-command" "( addr len -- )"
        "Waits for a whole system-exclusive message, and stores as much of it as fits."
        "::ap\" dump\" pad 64 get-sysex-command ;;ap pause .all" => Host(await_sysex);
    "(learn)" "( xt -- )" "What `learn` compiles." "" => Host(learn);
    "learn" "( \"name\" -- )"
        "Ties the next knob that moves to a quan, which gets 0 to 127; or the next pad that is struck to a word."
        "quan depth learn depth" => Immediate(|m| with_word(m, &[], "(learn)"));
};

fn await_sysex(w: &mut World) -> Done {
    let [addr, len] = w.forth.peeks()?;
    w.forth.bytes(addr, len)?;
    w.wait(Wait::Sysex)
}

fn learn(w: &mut World) -> Done {
    let xt = w
        .forth
        .pop()
        .and_then(|cell| w.forth.dictionary.token(cell))?;
    let word = &w.forth.dictionary[xt];
    let wish = if matches!(word.def, Def::Value(_)) {
        "turn a knob"
    } else {
        "strike a pad"
    };
    w.reports
        .push(Report::Notice(format!("{wish} for `{}`", word.name)));
    w.inputs.learning = Some(xt);
    Ok(())
}

impl World {
    /// Runs a word in a process of its own, as an answer to input.
    pub fn answer(
        &mut self,
        xt: Xt,
        params: Vec<Cell>,
        heritage: Heritage,
        at: Svt,
    ) -> Done<NodeKey> {
        let title = Some(self.forth.dictionary[xt].name.clone()).filter(|name| !name.is_empty());
        let mut launch = Launch::new(Entry::Word(xt), heritage, Role::Voice, title);
        launch.birth.params = params;
        self.launch(launch, at, false)
    }

    /// Acts on a message, or a part of a system-exclusive one.
    pub fn receive(&mut self, message: Message, heritage: Heritage, at: Svt) -> Done {
        let (entry, channel, params): (u32, Channel, &[u8]) = match message {
            Message::Off {
                channel,
                key,
                velocity,
            } => (0, channel, &[velocity, key.number()]),
            Message::On {
                channel,
                key,
                velocity,
            } => (1, channel, &[velocity, key.number()]),
            Message::Poly {
                channel,
                key,
                pressure,
            } => (2, channel, &[pressure, key.number()]),
            Message::Control {
                channel,
                number,
                value,
            } => (3, channel, &[value, number]),
            Message::Program { channel, patch } => (4, channel, &[patch]),
            Message::Pressure { channel, pressure } => (5, channel, &[pressure]),
            Message::Bend { channel, amount } => (
                6,
                channel,
                &[((amount + 8192) >> 7) as u8, amount as u8 & 127],
            ),
            Message::Sysex(chunk) => return self.receive_sysex(chunk.bytes(), at),
            _ => {
                self.follow(message);
                return Ok(());
            }
        };
        let heritage = heritage.with(IN_CHANNEL, channel.number().into());
        if let (0 | 1 | 3, &[value, number]) = (entry, params)
            && let Some(xt) = self.learned(
                (entry != 3, channel, number),
                entry == 3 || entry == 1 && value > 0,
            )
        {
            match self.forth.dictionary[xt].def {
                Def::Value(addr) => self.forth.poke(addr, value.into()),
                _ if entry == 1 && value > 0 => drop(self.answer(xt, Vec::new(), heritage, at)?),
                _ => {}
            }
            return Ok(());
        }
        match self
            .forth
            .peek(self.forth.dictionary.built_in_address("(actions)") + entry * 4)
        {
            0 => Ok(()),
            cell => self
                .answer(
                    self.forth.dictionary.token(cell)?,
                    params.iter().map(|&byte| byte.into()).collect(),
                    heritage,
                    at,
                )
                .map(drop),
        }
    }

    /// The word that a knob or pad is tied to. If it `acts` while one of its kind is wanted, it is tied now.
    fn learned(&mut self, gadget: Gadget, acts: bool) -> Option<Xt> {
        let (is_pad, channel, number) = gadget;
        let dictionary = &self.forth.dictionary;
        if let Some(xt) = self
            .inputs
            .learning
            .take_if(|xt| acts && is_pad != matches!(dictionary[*xt].def, Def::Value(_)))
        {
            self.inputs.learned.retain(|_, other| *other != xt);
            self.inputs.learned.insert(gadget, xt);
            let kind = if is_pad { "key" } else { "controller" };
            self.reports.push(Report::Notice(format!(
                "`{}` follows {kind} {number} on channel {}",
                dictionary[xt].name,
                channel.number()
            )));
        }
        self.inputs.learned.get(&gadget).copied()
    }

    fn receive_sysex(&mut self, bytes: &[u8], at: Svt) -> Done {
        if bytes.starts_with(&[0xF0]) {
            self.inputs.sysex.clear();
        }
        if self.inputs.sysex.len() < MAX_SYSEX {
            self.inputs.sysex.extend(bytes);
        }
        if !bytes.ends_with(&[0xF7]) {
            return Ok(());
        }
        let message = std::mem::take(&mut self.inputs.sysex);
        for id in self.waiting_for(Wait::Sysex) {
            self.wake(id, at);
            self.forth.running = self.tree[id].value.task.id;
            let [addr, len] = self.forth.pops()?;
            let len = message.len().min(len as usize);
            self.forth
                .bytes_mut(addr, len as Cell)?
                .copy_from_slice(&message[..len]);
        }
        Ok(())
    }

    /// The address of the newest quan of this name, in any letter case. The system's own helpers do not count.
    pub fn quan(&self, name: &str) -> Option<Addr> {
        let dictionary = &self.forth.dictionary;
        let words = dictionary
            .spelled(&name.to_lowercase())
            .iter()
            .rev()
            .map(|&xt| &dictionary[xt]);
        let mut words = words.filter(|word| word.vocabulary != dictionary.built_in("internals"));
        words.find_map(|word| {
            if let Def::Value(addr) = word.def {
                Some(addr)
            } else {
                None
            }
        })
    }
}
