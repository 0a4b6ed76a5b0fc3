//! Microtones for ordinary synths: a note with a fraction borrows a channel, and that channel is
//! bent.
//!
//! Until the first such note every message passes as it is. Nothing here allocates, so the dispatch
//! thread can own a [`Bender`].

mod channel;
mod settings;
#[cfg(test)]
mod tests;

use super::Sent;
use crate::event::controller::{self, ALL_NOTES_OFF, ALL_SOUND_OFF, RPN_MPE_ZONE, TIMBRE};
use crate::event::{Channel, Key, Message, Nanos};
use channel::{Borrower, OutputChannel};
use settings::set_rpn;

/// MPE's lower zone: its manager channel, and how many member channels it has.
const MPE_MANAGER: Channel = Channel::new(0);
const MPE_MEMBERS: u8 = 15;

/// Which notes leave the channel that the piece plays them on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ChannelMode {
    /// Only microtones, for a channel that the piece is not using.
    #[default]
    Standard,
    /// Every note, for a member channel of MPE's lower zone.
    Mpe,
}

impl ChannelMode {
    /// The channel that is never borrowed.
    fn reserved_channel(self) -> Channel {
        match self {
            ChannelMode::Standard => Channel::DRUMS,
            ChannelMode::Mpe => MPE_MANAGER,
        }
    }
}

/// Takes the messages that go to the receiver.
type Out<'a> = &'a mut dyn FnMut(Message);

pub struct Bender {
    mode: ChannelMode,
    mpe_zone_sent: bool,
    channels: [OutputChannel; 16],
}

/// A pitch as its nearest key and the offset from that.
fn split_pitch(source: Channel, pitch: Key) -> (Key, Borrower) {
    let round_up = i32::from(pitch.fraction() > 128);
    let key = Key::new(i32::from(pitch.number()) + round_up);
    let offset = i32::from(pitch.fraction()) - 256 * round_up;
    (key, Borrower { source, offset })
}

/// The same channel message on another channel.
fn moved_to(message: Message, channel: Channel) -> Message {
    let chunk = message.to_bytes();
    let byte = |index| chunk.bytes().get(index).copied().unwrap_or(0);
    Message::from_bytes(byte(0) & 0xF0 | channel.number(), byte(1), byte(2)).unwrap_or(message)
}

/// Whether MPE sends it on a note's own channel, and not to the whole zone.
fn is_per_note(message: Message) -> bool {
    matches!(
        message,
        Message::Bend { .. } | Message::Pressure { .. } | Message::Control { number: TIMBRE, .. }
    )
}

impl Bender {
    pub fn new(mode: ChannelMode) -> Bender {
        Bender {
            mode,
            mpe_zone_sent: false,
            channels: std::array::from_fn(|number| OutputChannel::new(Channel::new(number as u8))),
        }
    }

    /// Has the MPE zone and the bend ranges sent again, for a receiver that is new or has missed
    /// messages.
    pub fn resend_setup(&mut self) {
        self.mpe_zone_sent = false;
        for channel in &mut self.channels {
            channel.invalidate_bend_range();
        }
    }

    /// Gives `send` the messages that stand for this one.
    pub fn pass(&mut self, sent: Sent, mut send: impl FnMut(Sent)) {
        let out = &mut |message| send(Sent { message, ..sent });
        if self.is_mpe() && !self.mpe_zone_sent {
            self.mpe_zone_sent = true;
            for message in set_rpn(MPE_MANAGER, RPN_MPE_ZONE, [MPE_MEMBERS, 0]) {
                out(message);
            }
        }
        let Sent { at, message, .. } = sent;
        match message {
            Message::On {
                channel,
                key,
                velocity,
            } => self.note_on(at, channel, key, velocity, out),
            Message::Off {
                channel,
                key,
                velocity,
            } => self.note_off(at, channel, key, velocity, out),
            Message::Poly {
                channel,
                key,
                pressure,
            } => self.key_pressure(channel, key, pressure, out),
            Message::Control { channel, .. }
            | Message::Program { channel, .. }
            | Message::Pressure { channel, .. }
            | Message::Bend { channel, .. } => self.setting(at, channel, message, out),
            _ => out(message),
        }
    }

    fn is_mpe(&self) -> bool {
        self.mode == ChannelMode::Mpe
    }

    fn needs_channel(&self, borrower: Borrower) -> bool {
        self.is_mpe() || borrower.offset != 0 && borrower.source != Channel::DRUMS
    }

    fn note_on(&mut self, now: Nanos, source: Channel, pitch: Key, velocity: u8, out: Out) {
        let (key, borrower) = split_pitch(source, pitch);
        self.channels[source.index()].mark_played(now);
        if !self.needs_channel(borrower) {
            self.channels[source.index()].own_note_on(key, velocity, out);
        } else if let Some(chosen) = self.choose_channel(now, borrower, key) {
            let settings = self.channels[source.index()].requested();
            let channel = &mut self.channels[chosen.index()];
            channel.lend_to(borrower, out);
            channel.mirror(&settings, self.mode, out);
            channel.borrowed_note_on(now, key, velocity, out);
        } else {
            // Never with MPE, where any member channel can be stolen.
            self.channels[source.index()].fallback_note_on(key, velocity, out);
        }
    }

    fn note_off(&mut self, now: Nanos, source: Channel, pitch: Key, velocity: u8, out: Out) {
        let (key, borrower) = split_pitch(source, pitch);
        self.channels[source.index()].mark_played(now);
        if let Some(holder) = self
            .channels
            .iter_mut()
            .find(|channel| channel.holds(borrower, key))
        {
            holder.borrowed_note_off(now, key, velocity, out);
        } else if self.needs_channel(borrower) {
            self.channels[source.index()].fallback_note_off(key, velocity, out);
        } else {
            self.channels[source.index()].own_note_off(key, velocity, out);
        }
    }

    /// Key pressure names only a key, so it is for every pitch that is nearest to that key.
    fn key_pressure(&mut self, source: Channel, pitch: Key, pressure: u8, out: Out) {
        let (key, _) = split_pitch(source, pitch);
        for holder in &mut self.channels {
            if holder.holds_key_of(source, key) {
                let channel = holder.channel();
                match self.mode {
                    ChannelMode::Mpe => holder.send(Message::Pressure { channel, pressure }, out),
                    ChannelMode::Standard => out(Message::Poly {
                        channel,
                        key,
                        pressure,
                    }),
                }
            }
        }
        if !self.is_mpe() && !self.channels[source.index()].is_borrowed() {
            out(Message::Poly {
                channel: source,
                key: pitch,
                pressure,
            });
        }
    }

    /// Among equally suitable channels, takes the one whose notes are oldest. After that it takes
    /// the highest, which a piece is least likely to want; or with MPE, the lowest.
    fn choose_channel(&self, now: Nanos, borrower: Borrower, key: Key) -> Option<Channel> {
        let rank = |candidate: &OutputChannel| {
            let suitability = candidate.suitability(now, borrower, key, self.mode)?;
            let channel = candidate.channel();
            let order = if self.is_mpe() {
                channel.number()
            } else {
                15 - channel.number()
            };
            Some((suitability, candidate.last_borrowed(), order, channel))
        };
        let (.., best) = self.channels.iter().filter_map(rank).min()?;
        Some(best)
    }

    /// Passes on a controller, patch, pressure or bend, also to the channels that its notes have
    /// borrowed. If its own channel is borrowed, it waits there until the piece takes that back.
    fn setting(&mut self, now: Nanos, source: Channel, message: Message, out: Out) {
        let mpe = self.is_mpe();
        let is_entry = match message {
            Message::Control { number, .. } => controller::is_parameter_entry(number),
            _ => false,
        };
        let ends_notes = matches!(
            message,
            Message::Control {
                number: ALL_SOUND_OFF | ALL_NOTES_OFF,
                ..
            }
        );

        let own = &mut self.channels[source.index()];
        // Parameter entry cannot be put off, as it is not remembered.
        if is_entry && !mpe {
            own.give_back(out);
        }
        own.request(message);
        if ends_notes || !mpe && !own.is_borrowed() {
            own.send(message, out);
        } else if mpe && !is_entry && !is_per_note(message) {
            out(moved_to(message, MPE_MANAGER));
        }

        let settings = own.requested();
        for channel in &mut self.channels {
            if !channel.is_sounding_for(source, now) {
                continue;
            }
            if ends_notes {
                out(moved_to(message, channel.channel()));
            } else {
                channel.mirror(&settings, self.mode, out);
            }
        }
    }
}
