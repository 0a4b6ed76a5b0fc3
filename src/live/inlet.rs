//! A thread for each input, and the gate that keeps a flood from the engine.
//!
//! As more messages wait for the engine, controllers are turned away first, then notes, and the
//! clock last. The release of a key or pedal that was let in always is, and a controller's last
//! value follows once there is room.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::keeper::POLL;
use super::outlet::OutletState;
use super::scheduler::Request;
use super::shared::lock;
use super::{Health, Remote};
use crate::engine::Command;
use crate::event::{Chunk, Message};
use crate::io::{Heard, Input, Listener};
use crate::timeline::{Switch, Switches};

/// How much may be waiting when a message of each kind is let in.
const KNOB_ROOM: usize = 1024;
const NOTE_ROOM: usize = 2048;
const CLOCK_ROOM: usize = 4096;

/// What the commands of one message count for in [`super::shared::Shared::heard`].
pub fn weight(commands: &[Command]) -> usize {
    commands.len().div_ceil(16)
}

/// Something of which only the latest value matters.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Knob {
    /// The status byte, and the controller or key.
    Midi(u8, u8),
    Quan(String),
}

impl Knob {
    fn turned_by(heard: &Heard) -> Option<Knob> {
        match heard {
            Heard::Quan(name, _) => Some(Knob::Quan(name.clone())),
            Heard::Midi(message) if Switch::moved_by(*message).is_none() => {
                match *message.to_bytes().bytes() {
                    [status @ 0xA0..=0xBF, number, _] => Some(Knob::Midi(status, number)),
                    [status @ 0xD0..=0xEF, ..] => Some(Knob::Midi(status, 0)),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

struct Gate {
    /// `None` until the pieces are loaded.
    remote: Option<Remote>,
    /// The keys and pedals that the engine has seen go down.
    down: Switches,
    put_off: BTreeMap<Knob, Heard>,
    dropped: u64,
}

impl Gate {
    fn waiting(&self) -> usize {
        self.remote
            .as_ref()
            .map_or(0, |remote| remote.shared.heard.load(Relaxed))
    }

    fn hear(&mut self, heard: Heard) {
        let knob = Knob::turned_by(&heard);
        let moved = match heard {
            Heard::Midi(Message::On {
                channel,
                key,
                velocity: 0,
            }) => Some((Switch::key(channel, key), false)),
            Heard::Midi(message) => Switch::moved_by(message),
            _ => None,
        };
        let room = match heard {
            _ if knob.is_some() => KNOB_ROOM,
            _ if moved.is_some_and(|(switch, down)| !down && self.down.contains(switch)) => {
                usize::MAX
            }
            Heard::Noise(_) => usize::MAX,
            Heard::Midi(message) if message.to_bytes().bytes()[0] > 0xF0 => CLOCK_ROOM,
            _ => NOTE_ROOM,
        };
        if self.waiting() < room {
            knob.and_then(|knob| self.put_off.remove(&knob));
            moved
                .into_iter()
                .for_each(|(switch, down)| self.down.set(switch, down));
            return self.admit(heard);
        }
        self.dropped += 1;
        if let Some(knob) =
            knob.filter(|knob| self.put_off.len() < KNOB_ROOM || self.put_off.contains_key(knob))
        {
            self.put_off.insert(knob, heard);
        }
    }

    fn admit(&mut self, heard: Heard) {
        let commands = match heard {
            Heard::Midi(message) => vec![Command::Midi(message)],
            Heard::Sysex(bytes) => Chunk::split(&bytes)
                .map(Message::Sysex)
                .map(Command::Midi)
                .collect(),
            Heard::Key(action) => vec![Command::Action(action)],
            Heard::Quan(name, value) => vec![Command::SetQuan { name, value }],
            Heard::Noise(count) => return self.dropped += count,
        };
        if let Some(remote) = &self.remote {
            remote.shared.heard.fetch_add(weight(&commands), Relaxed);
            remote.request(Request::Heard(commands));
        }
    }

    /// Lets in what was put off, if there is room.
    fn tend(&mut self) {
        while self.waiting() < KNOB_ROOM
            && let Some((_, heard)) = self.put_off.pop_first()
        {
            self.admit(heard);
        }
    }

    /// A keyboard that is unplugged cannot send its own releases.
    fn let_go(&mut self) {
        self.down
            .iter()
            .for_each(|switch| self.hear(Heard::Midi(switch.lift())));
    }
}

/// An input that is open, and not yet listened to.
pub struct Inlet {
    pub state: Arc<OutletState>,
    listener: Box<dyn Listener>,
    gate: Arc<Mutex<Gate>>,
}

impl Inlet {
    pub fn open(input: &Input) -> Result<Inlet> {
        let gate = Gate {
            remote: None,
            down: Switches::NONE,
            put_off: BTreeMap::new(),
            dropped: 0,
        };
        let gate = Arc::new(Mutex::new(gate));
        let ear = gate.clone();
        let listener = input.open(Arc::new(move |heard| lock(&ear).hear(heard)));
        let listener = listener.with_context(|| format!("cannot open the input {input}"))?;
        Ok(Inlet {
            state: OutletState::new(listener.name()),
            listener,
            gate,
        })
    }

    pub fn listen(self, remote: Remote) -> Result<()> {
        let Inlet {
            state,
            mut listener,
            gate,
        } = self;
        let shared = remote.shared.clone();
        let thread = shared.spawn("input", move |shared| {
            // What is already in a pipe is meant for the handlers that the pieces are about to
            // install.
            while !shared.clock.has_started() && !shared.silenced.load(SeqCst) {
                thread::sleep(Duration::from_millis(1));
            }
            lock(&gate).remote = Some(remote);
            while !shared.silenced.load(SeqCst) {
                let patience = if state.health() == Health::Lost {
                    Duration::from_millis(1)
                } else {
                    POLL
                };
                let health = if listener.attend(patience).is_ok() {
                    Health::Open
                } else {
                    Health::Lost
                };
                if health != state.health() {
                    state.set_health(health);
                    let news = if health == Health::Open {
                        "back"
                    } else {
                        "lost: it will be opened again when it is back"
                    };
                    shared.notice(format!("the input {} is {news}", state.name));
                }
                let mut gate = lock(&gate);
                gate.tend();
                state.miss(std::mem::take(&mut gate.dropped));
                if health == Health::Lost {
                    gate.let_go();
                    drop(gate);
                    thread::sleep(POLL);
                }
            }
        });
        thread.map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::super::news;
    use super::super::shared::Shared;
    use super::*;

    #[test]
    fn a_flood_costs_no_release_no_pulse_and_no_last_value() {
        let shared = Arc::new(Shared::new(news::queue().0, Vec::new(), false));
        let (requests, inbox) = std::sync::mpsc::channel();
        let remote = Some(Remote::new(shared.clone(), requests));
        let mut gate = Gate {
            remote,
            down: Switches::NONE,
            put_off: BTreeMap::new(),
            dropped: 0,
        };
        let mut play = |times, status, first, second| {
            (0..times).for_each(|_| {
                gate.hear(Heard::Midi(
                    Message::from_bytes(status, first, second).unwrap(),
                ))
            });
        };
        play(5000, 0xB0, 1, 5);
        play(1, 0xB0, 1, 99);
        play(5000, 0x90, 60, 9);
        play(5000, 0xF8, 0, 0);
        play(2, 0x80, 60, 0);
        assert_eq!(gate.dropped, 15_003 - 4097);
        shared.heard.store(0, Relaxed);
        gate.tend();
        let heard = inbox.try_iter().map(|request| match request {
            Request::Heard(commands) if let [Command::Midi(message)] = commands[..] => {
                message.to_string()
            }
            _ => panic!("not a message"),
        });
        let mut heard: Vec<String> = heard.collect();
        heard.dedup();
        assert_eq!(
            heard,
            ["cc 0 1 5", "on 0 60 9", "clock", "off 0 60", "cc 0 1 99"]
        );
    }
}
