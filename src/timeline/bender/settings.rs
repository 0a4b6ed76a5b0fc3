//! The lasting state of one MIDI channel.

use crate::event::{Channel, Message};

const BANK: [u8; 2] = [0, 32];
const HOLDS: [u8; 3] = [64, 66, 69];
const RESET_CONTROLLERS: u8 = 121;

/// In cents: the bend range of a channel that has not been given one.
pub const USUAL_RANGE: i32 = 200;

/// `None` is what has never been set.
#[derive(Clone, Copy)]
pub struct Settings {
    controls: [Option<u8>; 120],
    patch: Option<u8>,
    pressure: Option<u8>,
    pub bend: Option<i16>,
    /// In cents.
    pub range: Option<i32>,
    /// The registered parameter that data entry goes to.
    parameter: [u8; 2],
}

/// Parameter numbers and data entry, which mean nothing out of sequence.
pub fn is_entry(number: u8) -> bool {
    matches!(number, 6 | 38 | 96..=101)
}

/// What General MIDI gives a controller at first.
fn usual(number: u8) -> u8 {
    match number {
        7 => 100,
        11 => 127,
        8 | 10 | 70..=79 => 64,
        91 => 40,
        _ => 0,
    }
}

/// Sets a registered parameter, and then selects none, so that stray data entry changes nothing.
pub fn register(channel: Channel, parameter: u8, [high, low]: [u8; 2]) -> [Message; 6] {
    [
        (101, 0),
        (100, parameter),
        (6, high),
        (38, low),
        (101, 127),
        (100, 127),
    ]
    .map(|(number, value)| Message::Control {
        channel,
        number,
        value,
    })
}

impl Settings {
    pub const UNSET: Settings = Settings {
        controls: [None; 120],
        patch: None,
        pressure: None,
        bend: None,
        range: None,
        parameter: [127; 2],
    };

    pub fn follow(&mut self, message: Message) {
        match message {
            Message::Control { number, value, .. } => match (number, self.parameter) {
                (101, _) => self.parameter[0] = value,
                (100, _) => self.parameter[1] = value,
                (98 | 99, _) => self.parameter = [127; 2],
                (6, [0, 0]) => self.range = Some(i32::from(value) * 100),
                (38, [0, 0]) => {
                    self.range = Some(
                        self.range.unwrap_or(USUAL_RANGE) / 100 * 100 + i32::from(value.min(99)),
                    )
                }
                (RESET_CONTROLLERS, _) => {
                    [1, 11, 64, 65, 66, 67]
                        .into_iter()
                        .for_each(|number| self.controls[number] = None);
                    (self.pressure, self.bend) = (None, None);
                }
                (..=119, _) if !is_entry(number) => {
                    self.controls[usize::from(number)] = Some(value)
                }
                _ => {}
            },
            Message::Program { patch, .. } => self.patch = Some(patch),
            Message::Pressure { pressure, .. } => self.pressure = Some(pressure),
            Message::Bend { amount, .. } => self.bend = Some(amount),
            _ => {}
        }
    }

    /// The messages that lift the pedals by which notes ring on.
    pub fn dampers(self, channel: Channel) -> impl Iterator<Item = Message> {
        let down = HOLDS
            .into_iter()
            .filter(move |&number| self.controls[usize::from(number)] > Some(0));
        down.map(move |number| Message::Control {
            channel,
            number,
            value: 0,
        })
    }

    /// The messages that make a channel with these settings like `wanted`, but for the bend and its
    /// range.
    pub fn changes(self, wanted: Settings, channel: Channel) -> impl Iterator<Item = Message> {
        let change = |has: Option<u8>, wanted: Option<u8>, usual| {
            wanted.or(has.map(|_| usual)).filter(|&it| Some(it) != has)
        };
        let control = move |number: u8| {
            let value = change(
                self.controls[usize::from(number)],
                wanted.controls[usize::from(number)],
                usual(number),
            )?;
            Some(Message::Control {
                channel,
                number,
                value,
            })
        };
        let bank = BANK.map(control);
        // A bank takes effect with the next patch.
        let patch = change(self.patch, wanted.patch, 0).or(bank
            .iter()
            .flatten()
            .next()
            .map(|_| wanted.patch.unwrap_or(0)));
        let pressure = change(self.pressure, wanted.pressure, 0)
            .map(|pressure| Message::Pressure { channel, pressure });
        let others = (0..120)
            .filter(|number| !BANK.contains(number))
            .map(control);
        bank.into_iter()
            .chain([
                patch.map(|patch| Message::Program { channel, patch }),
                pressure,
            ])
            .chain(others)
            .flatten()
    }
}
