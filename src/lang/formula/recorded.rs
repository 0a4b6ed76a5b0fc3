//! Playing notes, pedals and messages that were recorded: in a MIDI file, or by the looper.
//!
//! A note goes the way of a `$`-note, so shapes, articulation and tunings act on it.

use super::pitch::Pitch;
use super::pquans::{CHANNEL, CHANNEL_CHOSEN, InheritedVars, PATCH};
use super::process::QueuedAction;
use super::{Context, Outcome, notes, stepping};
use crate::event::controller::{BANK_SELECT, BANK_SELECT_LSB};
use crate::event::{Channel, Key, Message};
use crate::forth::{Cell, flag};
use crate::midi_file::Pedal;
use crate::runtime::Ppvt;

/// Where a process sends recorded music. It stays on its channels, unless the process has chosen a
/// channel or an instrument. Drums always stay.
#[derive(Clone, Copy)]
pub struct Destination {
    pub own_channel: Option<Channel>,
    pub own_patch: Option<Cell>,
}

impl Destination {
    pub fn of(pquans: &InheritedVars) -> Destination {
        let chosen = Channel::new(pquans.get(CHANNEL) as u8);
        let is_chosen = pquans.get(CHANNEL_CHOSEN) != 0;
        let own_channel = is_chosen.then_some(chosen).or(pquans.managed_channel());
        Destination {
            own_channel,
            own_patch: own_channel.map(|_| pquans.get(PATCH)).filter(|&it| it >= 0),
        }
    }

    pub fn of_process(cx: &mut Context) -> Destination {
        Destination::of(&InheritedVars::of(cx.forth().task()))
    }

    pub fn channel_for(self, recorded: Channel) -> Channel {
        let own = self.own_channel.filter(|_| recorded != Channel::DRUMS);
        own.unwrap_or(recorded)
    }

    /// `None` for a message that would take the process's own instrument away.
    pub fn redirect(self, mut message: Message) -> Option<Message> {
        let changes_patch = matches!(
            message,
            Message::Program { .. }
                | Message::Control {
                    number: BANK_SELECT | BANK_SELECT_LSB,
                    ..
                }
        );
        if let Some(channel) = message.channel_mut() {
            if changes_patch && self.own_patch.is_some() && *channel != Channel::DRUMS {
                return None;
            }
            *channel = self.channel_for(*channel);
        }
        Some(message)
    }
}

/// What is due, with its length in the process's own time.
#[derive(Clone, Copy)]
pub enum Recorded {
    Note {
        channel: Channel,
        key: Key,
        velocity: u8,
        length: Ppvt,
    },
    Pedal {
        channel: Channel,
        pedal: Pedal,
        length: Ppvt,
    },
}

/// The volume that gives this velocity.
pub fn volume_of(velocity: u8) -> Cell {
    Cell::from(velocity) * 2 - 128
}

/// Plays one step of a word `( -- done? )` that is called until it is done. The shapes may preempt
/// it; `take` is called once they no longer can.
pub fn play(cx: &mut Context, recorded: Recorded, take: fn(&mut Context)) -> Outcome {
    let to = Destination::of_process(cx);
    match recorded {
        Recorded::Note {
            channel,
            key,
            velocity,
            length,
        } => {
            let mut prepared = notes::prepare_lasting(cx, length.try_into().unwrap_or(Cell::MAX))?;
            prepared.volume = prepared.volume.saturating_add(volume_of(velocity));
            take(cx);
            // A piece's `$do-note` gets its arguments on top of this.
            cx.push(flag(false))?;
            let pitch = match (channel, key.number()) {
                (Channel::DRUMS, key) => Pitch::Drum { key, variant: 0 },
                (_, key) => Pitch::Key(key.into()),
            };
            let note = prepared.with_pitch(pitch.to_cell());
            match notes::custom_player(cx) {
                Some(_) => notes::play(cx, note),
                None => notes::play_on(cx, to.channel_for(channel), note),
            }
        }
        Recorded::Pedal {
            channel,
            pedal,
            length,
        } => {
            take(cx);
            cx.push(flag(false))?;
            hold_pedal(cx, to.channel_for(channel), pedal, length)
        }
    }
}

/// Puts a pedal down, and queues its rise.
pub fn hold_pedal(cx: &mut Context, channel: Channel, pedal: Pedal, length: Ppvt) -> Outcome {
    notes::send(cx, Message::control(channel, pedal.number, pedal.down))?;
    let up = Message::control(channel, pedal.number, pedal.up);
    // From the queue, it would come after the next press of this instant.
    if length <= 0 {
        return notes::send(cx, up);
    }
    stepping::enqueue(cx, length, QueuedAction::Send(up))
}
