//! Playing what comes from the MIDI inputs, so that a keyboard with no sound of its own is heard.

use rustc_hash::FxHashMap as HashMap;

use super::pquans::{InheritedVars, OUTPUT};
use super::recorded::Destination;
use crate::event::controller::{HOLD_2, SUSTAIN};
use crate::event::{Action, Channel, Event, Key, Message, Owner, Route};
use crate::runtime::{Runtime, Svt};

/// Where a key or pedal has been put down. Its release goes there too, even if the channel has
/// changed meanwhile, or thru has been turned off.
type Place = (Route, Channel);

#[derive(Default)]
pub struct Thru {
    /// Both by the channel on which they came in.
    keys: HashMap<(Channel, Key), Place>,
    pedals: HashMap<(Channel, u8), Place>,
}

impl Thru {
    /// `pquans` say where it goes, or are `None` while thru is off.
    pub fn pass(
        &mut self,
        runtime: &mut Runtime,
        message: Message,
        pquans: Option<&InheritedVars>,
        at: Svt,
    ) {
        let mut send = |route: Route, action: Action| {
            let event = Event {
                at: runtime.transport.nanos(at),
                owner: Owner::default(),
                route,
                action,
            };
            runtime.send(at, event);
        };
        let to = pquans.map(|it| {
            (
                Route(it.get(OUTPUT).clamp(0, 255) as u8),
                Destination::of(it),
            )
        });
        let place_for = |channel: Channel| to.map(|(route, to)| (route, to.channel_for(channel)));
        match message {
            Message::On { channel, key, .. } | Message::Off { channel, key, .. } => {
                if let Some((route, channel)) = self.keys.remove(&(channel, key)) {
                    send(route, Action::Release { channel, key });
                }
                // As a strike, it is not ended by a loop that plays the same key.
                if let Message::On { velocity, .. } = message
                    && let Some(place) = place_for(channel)
                {
                    self.keys.insert((channel, key), place);
                    let (route, channel) = place;
                    send(
                        route,
                        Action::Strike {
                            channel,
                            key,
                            velocity,
                        },
                    );
                }
            }
            Message::Control {
                channel,
                number: number @ SUSTAIN..=HOLD_2,
                value,
            } => {
                let held = self.pedals.remove(&(channel, number));
                if let Some(place) = held.or(place_for(channel)) {
                    if value >= 64 {
                        self.pedals.insert((channel, number), place);
                    }
                    let (route, channel) = place;
                    send(
                        route,
                        Action::Send(Message::control(channel, number, value)),
                    );
                }
            }
            _ => {
                if let Some((route, to)) = to
                    && let Some(message) = to.redirect(message)
                {
                    send(route, Action::Send(message));
                }
            }
        }
    }
}
