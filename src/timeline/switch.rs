//! Keys, pedals and generators: the things that stay down until somebody lifts them.

use crate::event::{Channel, GENERATORS, Key, Message, Parameter, Setting};

/// Sustain, sostenuto, soft and hold 2.
const PEDALS: [u8; 4] = [64, 66, 67, 69];

/// A key or a pedal of one channel, or a generator. They are numbered in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Switch(u16);

impl Switch {
    const KEYS: u16 = 16 * 128;
    const GENERATORS: u16 = Switch::KEYS + 16 * PEDALS.len() as u16;
    pub const COUNT: usize = Switch::GENERATORS as usize + GENERATORS;

    pub fn key(channel: Channel, key: Key) -> Switch {
        Switch(u16::from(channel.number()) * 128 + u16::from(key.number()))
    }

    /// The switch that a message moves, and whether it is then down. Half a pedal counts as down.
    pub fn moved_by(message: Message) -> Option<(Switch, bool)> {
        match message {
            Message::On { channel, key, .. } => Some((Switch::key(channel, key), true)),
            Message::Off { channel, key, .. } => Some((Switch::key(channel, key), false)),
            Message::Control {
                channel,
                number,
                value,
            } => {
                let pedal = PEDALS.iter().position(|&pedal| pedal == number)?;
                Some((
                    Switch(Switch::KEYS + u16::from(channel.number()) * 4 + pedal as u16),
                    value > 0,
                ))
            }
            Message::Generator(Setting {
                unit,
                parameter: it @ (Parameter::Take | Parameter::Give | Parameter::Resume),
                ..
            }) => Some((
                Switch(Switch::GENERATORS + u16::from(unit)),
                it != Parameter::Give,
            )),
            _ => None,
        }
    }

    pub fn keys() -> impl Iterator<Item = Switch> {
        (0..Switch::KEYS).map(Switch)
    }

    pub fn pedals() -> impl Iterator<Item = Switch> {
        (Switch::KEYS..Switch::GENERATORS).map(Switch)
    }

    pub fn all() -> impl Iterator<Item = Switch> {
        (0..Switch::COUNT as u16).map(Switch)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    /// The message that lifts it.
    pub fn lift(self) -> Message {
        self.lift_at(0)
    }

    /// As [`Switch::lift`], for a key that was struck with this [`Key::fraction`].
    pub(super) fn lift_at(self, fraction: u8) -> Message {
        match self.0.checked_sub(Switch::KEYS) {
            None => Message::Off {
                channel: Channel::new((self.0 / 128) as u8),
                key: Key::from_fixed(i64::from(self.0 % 128) << 8 | i64::from(fraction)),
                velocity: 0,
            },
            _ if self.0 >= Switch::GENERATORS => Message::Generator(Setting::new(
                (self.0 - Switch::GENERATORS) as u8,
                Parameter::Give,
                0.0,
            )),
            Some(pedal) => Message::Control {
                channel: Channel::new((pedal / 4) as u8),
                number: PEDALS[usize::from(pedal % 4)],
                value: 0,
            },
        }
    }
}

/// A set of switches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Switches([u64; Switch::COUNT / 64]);

impl Switches {
    pub const NONE: Switches = Switches([0; Switch::COUNT / 64]);

    pub fn contains(&self, switch: Switch) -> bool {
        self.0[switch.index() / 64] >> (switch.index() % 64) & 1 == 1
    }

    pub fn set(&mut self, switch: Switch, present: bool) {
        let (word, bit) = (&mut self.0[switch.index() / 64], switch.index() % 64);
        *word = *word & !(1 << bit) | u64::from(present) << bit;
    }

    /// Follows a message, so that the set holds what is down.
    pub fn follow(&mut self, message: Message) {
        if let Some((switch, down)) = Switch::moved_by(message) {
            self.set(switch, down);
        }
    }

    /// The members as they are now, keys first.
    pub fn iter(self) -> impl Iterator<Item = Switch> {
        Switch::all().filter(move |&switch| self.contains(switch))
    }
}
