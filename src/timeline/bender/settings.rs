//! The lasting state of one MIDI channel.

use crate::event::controller::{self as cc, Rpn};
use crate::event::{Channel, Message};

const BANK: [u8; 2] = [cc::BANK_SELECT, cc::BANK_SELECT_LSB];

/// The pedals by which notes ring on.
const HOLD_PEDALS: [u8; 3] = [cc::SUSTAIN, cc::SOSTENUTO, cc::HOLD_2];

/// What [`cc::RESET_CONTROLLERS`] resets.
const RESETTABLE: [u8; 6] = [
    cc::MODULATION,
    cc::EXPRESSION,
    cc::SUSTAIN,
    cc::PORTAMENTO,
    cc::SOSTENUTO,
    cc::SOFT_PEDAL,
];

/// In cents: the bend range of a channel that has not been given one.
pub const DEFAULT_BEND_RANGE: i32 = 200;

/// `None` is what has never been set.
#[derive(Clone, Copy)]
pub struct ChannelSettings {
    controls: [Option<u8>; cc::FIRST_MODE as usize],
    patch: Option<u8>,
    pressure: Option<u8>,
    bend: Option<i16>,
    /// In cents.
    bend_range: Option<i32>,
    /// The registered parameter that data entry goes to.
    rpn: Rpn,
}

/// The messages that set a registered parameter. They then select none, so that stray data entry
/// changes nothing.
pub fn set_rpn(channel: Channel, rpn: Rpn, [msb, lsb]: [u8; 2]) -> [Message; 6] {
    [
        Message::control(channel, cc::RPN_MSB, rpn[0]),
        Message::control(channel, cc::RPN_LSB, rpn[1]),
        Message::control(channel, cc::DATA_ENTRY, msb),
        Message::control(channel, cc::DATA_ENTRY_LSB, lsb),
        Message::control(channel, cc::RPN_MSB, cc::RPN_NONE[0]),
        Message::control(channel, cc::RPN_LSB, cc::RPN_NONE[1]),
    ]
}

/// The value to send so that `current` becomes `wanted`, if any. A value that is set, and should
/// not be, goes back to its default.
fn change(current: Option<u8>, wanted: Option<u8>, default: u8) -> Option<u8> {
    if current.is_none() {
        return wanted;
    }
    let value = wanted.unwrap_or(default);
    (current != Some(value)).then_some(value)
}

impl ChannelSettings {
    pub const UNSET: ChannelSettings = ChannelSettings {
        controls: [None; cc::FIRST_MODE as usize],
        patch: None,
        pressure: None,
        bend: None,
        bend_range: None,
        rpn: cc::RPN_NONE,
    };

    pub fn bend(&self) -> Option<i16> {
        self.bend
    }

    /// In cents.
    pub fn bend_range(&self) -> Option<i32> {
        self.bend_range
    }

    /// Makes a range that has been set differ from any that a note could need.
    pub fn invalidate_bend_range(&mut self) {
        if let Some(range) = &mut self.bend_range {
            *range = 0;
        }
    }

    /// Takes note of a message on this channel.
    pub fn follow(&mut self, message: Message) {
        match message {
            Message::Control { number, value, .. } => self.set_control(number, value),
            Message::Program { patch, .. } => self.patch = Some(patch),
            Message::Pressure { pressure, .. } => self.pressure = Some(pressure),
            Message::Bend { amount, .. } => self.bend = Some(amount),
            _ => {}
        }
    }

    fn set_control(&mut self, number: u8, value: u8) {
        match number {
            cc::RPN_MSB => self.rpn[0] = value,
            cc::RPN_LSB => self.rpn[1] = value,
            cc::NRPN_LSB | cc::NRPN_MSB => self.rpn = cc::RPN_NONE,
            cc::DATA_ENTRY if self.rpn == cc::RPN_BEND_RANGE => {
                self.bend_range = Some(i32::from(value) * 100);
            }
            cc::DATA_ENTRY_LSB if self.rpn == cc::RPN_BEND_RANGE => {
                let semitones = self.bend_range.unwrap_or(DEFAULT_BEND_RANGE) / 100;
                self.bend_range = Some(semitones * 100 + i32::from(value.min(99)));
            }
            cc::RESET_CONTROLLERS => {
                for number in RESETTABLE {
                    self.controls[usize::from(number)] = None;
                }
                self.pressure = None;
                self.bend = None;
            }
            _ if number < cc::FIRST_MODE && !cc::is_parameter_entry(number) => {
                self.controls[usize::from(number)] = Some(value);
            }
            _ => {}
        }
    }

    /// The controller numbers of the pedals that are down and make notes ring on.
    pub fn held_pedals(self) -> impl Iterator<Item = u8> {
        HOLD_PEDALS
            .into_iter()
            .filter(move |&number| self.controls[usize::from(number)] > Some(0))
    }

    /// Gives `send` the messages that turn these settings into `wanted`, except for the bend and
    /// its range.
    pub fn changes_to(
        &self,
        wanted: &ChannelSettings,
        channel: Channel,
        mut send: impl FnMut(Message),
    ) {
        let control_change = |number: u8| {
            let index = usize::from(number);
            let value = change(
                self.controls[index],
                wanted.controls[index],
                cc::default_value(number),
            )?;
            Some(Message::control(channel, number, value))
        };
        let mut patch = change(self.patch, wanted.patch, 0);
        for message in BANK.into_iter().filter_map(control_change) {
            send(message);
            // A bank takes effect only with the next patch.
            patch = Some(wanted.patch.unwrap_or(0));
        }
        if let Some(patch) = patch {
            send(Message::Program { channel, patch });
        }
        if let Some(pressure) = change(self.pressure, wanted.pressure, 0) {
            send(Message::Pressure { channel, pressure });
        }
        for number in 0..cc::FIRST_MODE {
            if !BANK.contains(&number)
                && let Some(message) = control_change(number)
            {
                send(message);
            }
        }
    }
}
