//! Giving each key and pedal that goes down its length.

use std::collections::VecDeque;

use rustc_hash::FxHashMap as HashMap;

use super::{Item, Pedal, Ticks, Timed};
use crate::event::controller::{HOLD_2, SOFT_PEDAL, SOSTENUTO, SUSTAIN};
use crate::event::{Channel, Key, Message};

/// From this value on, a pedal is down.
const PEDAL_DOWN: u8 = 64;

/// A release looks through so many notes of its key for one of its own track.
const MAX_SEARCHED: usize = 64;

/// The same events, with no releases. What is never released lasts until `end`.
pub fn give_lengths(written: &[Timed], end: Ticks) -> Vec<Timed> {
    let mut events: Vec<Timed> = Vec::new();
    // Where in `events` those are that are still down.
    let mut notes: HashMap<(Channel, Key), VecDeque<usize>> = HashMap::default();
    let mut pedals: HashMap<(u16, Channel, u8), usize> = HashMap::default();
    for &event in written {
        let length = end - event.tick;
        let item = match event.item {
            Item::Message(Message::On {
                channel,
                key,
                velocity,
            }) => {
                let down = notes.entry((channel, key)).or_default();
                down.push_back(events.len());
                Item::Note {
                    channel,
                    key,
                    velocity,
                    length,
                }
            }
            Item::Message(Message::Off { channel, key, .. }) => {
                // The oldest of its own track, or else the oldest of all.
                let down = notes.entry((channel, key)).or_default();
                let mut searched = down.iter().take(MAX_SEARCHED);
                let own = searched.position(|&index| events[index].track == event.track);
                if let Some(index) = down.remove(own.unwrap_or(0)) {
                    release(&mut events[index], event.tick, 0);
                }
                continue;
            }
            Item::Message(Message::Control {
                channel,
                number: number @ (SUSTAIN | SOSTENUTO | SOFT_PEDAL | HOLD_2),
                value,
            }) => {
                let id = (event.track, channel, number);
                if value < PEDAL_DOWN
                    && let Some(index) = pedals.remove(&id)
                {
                    release(&mut events[index], event.tick, value);
                    continue;
                }
                if value < PEDAL_DOWN || pedals.contains_key(&id) {
                    // Half-pedalling.
                    event.item
                } else {
                    pedals.insert(id, events.len());
                    let pedal = Pedal {
                        number,
                        down: value,
                        up: 0,
                    };
                    Item::Pedal {
                        channel,
                        pedal,
                        length,
                    }
                }
            }
            item => item,
        };
        events.push(Timed { item, ..event });
    }
    events
}

fn release(pressed: &mut Timed, tick: Ticks, value: u8) {
    if let Item::Note { length, .. } | Item::Pedal { length, .. } = &mut pressed.item {
        *length = tick - pressed.tick;
    }
    if let Item::Pedal { pedal, .. } = &mut pressed.item {
        pedal.up = value;
    }
}
