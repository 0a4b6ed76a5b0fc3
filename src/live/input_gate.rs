//! Keeps a flood of input from the engine.
//!
//! As more messages wait for the engine, controllers are turned away first, then notes, and the
//! clock last. The release of a key or pedal that was let in always is, and a controller's last
//! value follows once there is room.

use std::collections::BTreeMap;

use super::Remote;
use super::scheduler::Request;
use crate::engine::Command;
use crate::event::{Chunk, Message};
use crate::io::InputEvent;
use crate::timeline::{Switch, SwitchMove, Switches};

/// A message of each kind is let in while less than this [`weight`] is waiting.
const CONTROL_LIMIT: u64 = 1024;
const NOTE_LIMIT: u64 = 2048;
const CLOCK_LIMIT: u64 = 4096;
const NO_LIMIT: u64 = u64::MAX;

/// How many controls may have a value waiting for room.
const MAX_DEFERRED: usize = 1024;

/// How much the commands of one message count toward the limits. That is 1, except for a long
/// system-exclusive message.
pub fn weight(commands: &[Command]) -> u64 {
    commands.len().div_ceil(16) as u64
}

/// Something of which only the latest value matters.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Control {
    /// `number` is the controller or key, if the message has one.
    Midi {
        status: u8,
        number: u8,
    },
    Quan(String),
}

impl Control {
    fn set_by(event: &InputEvent) -> Option<Control> {
        match event {
            InputEvent::Quan(name, _) => Some(Control::Quan(name.clone())),
            InputEvent::Midi(message) if Switch::moved_by(*message).is_none() => {
                match *message.to_bytes().bytes() {
                    // Key pressure and controllers.
                    [status @ 0xA0..=0xBF, number, _] => Some(Control::Midi { status, number }),
                    // Channel pressure and bend.
                    [status @ 0xD0..=0xEF, ..] => Some(Control::Midi { status, number: 0 }),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

fn switch_moved_by(event: &InputEvent) -> Option<SwitchMove> {
    match *event {
        InputEvent::Midi(Message::On {
            channel,
            key,
            velocity: 0,
        }) => Some(SwitchMove {
            switch: Switch::key(channel, key),
            down: false,
        }),
        InputEvent::Midi(message) => Switch::moved_by(message),
        _ => None,
    }
}

pub struct InputGate {
    /// `None` until the pieces are loaded. What arrives before that is discarded.
    remote: Option<Remote>,
    /// The keys and pedals that the engine has seen go down.
    down: Switches,
    /// The latest value of each control that was turned away.
    deferred: BTreeMap<Control, InputEvent>,
    dropped: u64,
}

impl InputGate {
    pub fn new() -> InputGate {
        InputGate {
            remote: None,
            down: Switches::NONE,
            deferred: BTreeMap::new(),
            dropped: 0,
        }
    }

    pub fn connect(&mut self, remote: Remote) {
        self.remote = Some(remote);
    }

    /// Sends an event to the scheduler, or turns it away. It never waits.
    pub fn offer(&mut self, event: InputEvent) {
        let control = Control::set_by(&event);
        let moved = switch_moved_by(&event);
        let is_needed_release =
            moved.is_some_and(|moved| !moved.down && self.down.contains(moved.switch));
        let limit = match event {
            _ if control.is_some() => CONTROL_LIMIT,
            _ if is_needed_release => NO_LIMIT,
            InputEvent::Invalid(_) | InputEvent::ThreadStarted => NO_LIMIT,
            // System messages: the clock, start, stop and song position.
            InputEvent::Midi(message) if message.to_bytes().bytes()[0] > 0xF0 => CLOCK_LIMIT,
            _ => NOTE_LIMIT,
        };
        if self.waiting() >= limit {
            self.dropped += 1;
            if let Some(control) = control
                && (self.deferred.len() < MAX_DEFERRED || self.deferred.contains_key(&control))
            {
                self.deferred.insert(control, event);
            }
            return;
        }
        if let Some(control) = control {
            self.deferred.remove(&control);
        }
        if let Some(moved) = moved {
            self.down.set(moved.switch, moved.down);
        }
        self.admit(event);
    }

    /// Lets in the controls that were turned away, as far as there is room.
    pub fn admit_deferred(&mut self) {
        while self.waiting() < CONTROL_LIMIT
            && let Some((_, event)) = self.deferred.pop_first()
        {
            self.admit(event);
        }
    }

    /// Releases what is down, since a keyboard that is unplugged cannot.
    pub fn release_all(&mut self) {
        for switch in self.down.iter() {
            self.offer(InputEvent::Midi(switch.lift()));
        }
    }

    /// How many events were invalid or turned away since the last call.
    pub fn take_dropped(&mut self) -> u64 {
        std::mem::take(&mut self.dropped)
    }

    fn waiting(&self) -> u64 {
        self.remote
            .as_ref()
            .map_or(0, |remote| remote.shared().counters().waiting_input.get())
    }

    fn admit(&mut self, event: InputEvent) {
        let commands = match event {
            InputEvent::Midi(message) => vec![Command::Midi(message)],
            InputEvent::Sysex(bytes) => Chunk::split(&bytes)
                .map(Message::Sysex)
                .map(Command::Midi)
                .collect(),
            InputEvent::Key(action) => vec![Command::Action(action)],
            InputEvent::Quan(name, value) => vec![Command::SetQuan { name, value }],
            InputEvent::Invalid(count) => {
                self.dropped += count;
                return;
            }
            InputEvent::ThreadStarted => return,
        };
        if let Some(remote) = &self.remote {
            remote
                .shared()
                .counters()
                .waiting_input
                .add(weight(&commands));
            remote.request(Request::Input(commands));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::live::shared::Shared;
    use crate::live::{Options, output_queue};

    #[test]
    fn a_flood_costs_no_release_no_pulse_and_no_last_value() {
        let shared = Arc::new(Shared::new(output_queue::channel().0, &Options::default()));
        let (requests, inbox) = std::sync::mpsc::channel();
        let mut gate = InputGate::new();
        gate.connect(Remote::new(shared.clone(), requests));
        let mut play = |times, status, first, second| {
            let message = Message::from_bytes(status, first, second).unwrap();
            for _ in 0..times {
                gate.offer(InputEvent::Midi(message));
            }
        };
        play(5000, 0xB0, 1, 5);
        play(1, 0xB0, 1, 99);
        play(5000, 0x90, 60, 9);
        play(5000, 0xF8, 0, 0);
        play(2, 0x80, 60, 0);
        assert_eq!(gate.dropped, 15_003 - 4097);
        shared.counters().waiting_input.set(0);
        gate.admit_deferred();
        let heard = inbox.try_iter().map(|request| match request {
            Request::Input(commands) if let [Command::Midi(message)] = commands[..] => {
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
