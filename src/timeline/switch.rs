//! Keys, pedals and generators: the things that stay down until somebody lifts them.

use crate::event::controller::{HOLD_2, SOFT_PEDAL, SOSTENUTO, SUSTAIN};
use crate::event::{Channel, GENERATORS, Key, Message, Parameter, Setting};

const PEDALS: [u8; 4] = [SUSTAIN, SOSTENUTO, SOFT_PEDAL, HOLD_2];
const PEDALS_PER_CHANNEL: u16 = PEDALS.len() as u16;
const KEYS_PER_CHANNEL: u16 = 128;

/// What a message does to a switch.
#[derive(Clone, Copy)]
pub struct SwitchMove {
    pub switch: Switch,
    pub down: bool,
}

/// A key or a pedal of one channel, or a generator. They are numbered in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Switch(u16);

impl Switch {
    const FIRST_PEDAL: u16 = 16 * KEYS_PER_CHANNEL;
    const FIRST_GENERATOR: u16 = Switch::FIRST_PEDAL + 16 * PEDALS_PER_CHANNEL;
    pub const COUNT: usize = Switch::FIRST_GENERATOR as usize + GENERATORS;

    pub fn key(channel: Channel, key: Key) -> Switch {
        Switch(u16::from(channel.number()) * KEYS_PER_CHANNEL + u16::from(key.number()))
    }

    /// `None` for a controller that is no pedal.
    fn pedal(channel: Channel, controller: u8) -> Option<Switch> {
        let pedal = PEDALS.iter().position(|&pedal| pedal == controller)? as u16;
        let first = Switch::FIRST_PEDAL + u16::from(channel.number()) * PEDALS_PER_CHANNEL;
        Some(Switch(first + pedal))
    }

    fn generator(unit: u8) -> Switch {
        Switch(Switch::FIRST_GENERATOR + u16::from(unit))
    }

    /// The switch that a message moves, if any. Half a pedal counts as down.
    pub fn moved_by(message: Message) -> Option<SwitchMove> {
        let (switch, down) = match message {
            Message::On { channel, key, .. } => (Switch::key(channel, key), true),
            Message::Off { channel, key, .. } => (Switch::key(channel, key), false),
            Message::Control {
                channel,
                number,
                value,
            } => (Switch::pedal(channel, number)?, value > 0),
            Message::Generator(setting) => match setting.parameter {
                Parameter::Take | Parameter::Resume => (Switch::generator(setting.unit), true),
                Parameter::Give => (Switch::generator(setting.unit), false),
                _ => return None,
            },
            _ => return None,
        };
        Some(SwitchMove { switch, down })
    }

    pub fn keys() -> impl Iterator<Item = Switch> {
        (0..Switch::FIRST_PEDAL).map(Switch)
    }

    pub fn pedals() -> impl Iterator<Item = Switch> {
        (Switch::FIRST_PEDAL..Switch::FIRST_GENERATOR).map(Switch)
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
        if let Some(unit) = self.0.checked_sub(Switch::FIRST_GENERATOR) {
            Message::Generator(Setting::new(unit as u8, Parameter::Give, 0.0))
        } else if let Some(pedal) = self.0.checked_sub(Switch::FIRST_PEDAL) {
            let channel = Channel::new((pedal / PEDALS_PER_CHANNEL) as u8);
            Message::control(channel, PEDALS[usize::from(pedal % PEDALS_PER_CHANNEL)], 0)
        } else {
            let number = i64::from(self.0 % KEYS_PER_CHANNEL);
            Message::Off {
                channel: Channel::new((self.0 / KEYS_PER_CHANNEL) as u8),
                key: Key::from_fixed(number << 8 | i64::from(fraction)),
                velocity: 0,
            }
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
        let word = &mut self.0[switch.index() / 64];
        let bit = 1 << (switch.index() % 64);
        if present {
            *word |= bit;
        } else {
            *word &= !bit;
        }
    }

    /// Follows a message, so that the set holds what is down.
    pub fn follow(&mut self, message: Message) {
        if let Some(SwitchMove { switch, down }) = Switch::moved_by(message) {
            self.set(switch, down);
        }
    }

    /// The members as they are now, keys first.
    pub fn iter(self) -> impl Iterator<Item = Switch> {
        Switch::all().filter(move |&switch| self.contains(switch))
    }
}
