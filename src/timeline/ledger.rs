//! Who holds which key and pedal down.

use slab::Slab;

use super::chains::Chains;
use super::switch::Switch;
use super::{OWNER_CHAINS, Sent};
use crate::event::{Action, Event, Message, Nanos, Owner, Route};

/// One thing that sounds. Pitches that differ by a fraction are different notes, as are those of
/// different routes.
#[derive(Clone, Copy, PartialEq)]
struct Place {
    switch: Switch,
    fraction: u8,
    route: Route,
}

/// One owner's hold on one place.
#[derive(Clone, Copy)]
struct Hold {
    place: Place,
    owner: Owner,
    /// Strikes not yet released.
    strikes: u32,
    /// Put down by a plain message, which anybody's plain message lifts.
    plain: bool,
}

pub(super) struct Ledger {
    holds: Slab<Hold>,
    capacity: usize,
    by_switch: Chains,
    by_owner: Chains,
}

impl Ledger {
    pub fn new(capacity: usize) -> Ledger {
        Ledger {
            holds: Slab::with_capacity(capacity),
            capacity,
            by_switch: Chains::new(Switch::COUNT, capacity),
            by_owner: Chains::new(capacity.min(OWNER_CHAINS), capacity),
        }
    }

    pub fn holds_any(&self, owner: Owner) -> bool {
        self.by_owner
            .iter(owner.0 as usize)
            .any(|index| self.holds[index].owner == owner)
    }

    /// Performs an event. False if it was dropped, for want of room to note what it puts down.
    pub fn perform(&mut self, event: Event, send: &mut impl FnMut(Sent)) -> bool {
        let Event {
            at,
            owner,
            route,
            action,
        } = event;
        let message = match action {
            Action::Strike {
                channel,
                key,
                velocity,
            } => Message::On {
                channel,
                key,
                velocity,
            },
            Action::Release { channel, key } => Message::Off {
                channel,
                key,
                velocity: 0,
            },
            Action::Send(message) => message,
        };
        let Some((switch, down)) = Switch::moved_by(message) else {
            send(Sent {
                at,
                owner,
                route,
                message,
            });
            return true;
        };
        let fraction = match message {
            Message::On { key, .. } | Message::Off { key, .. } => key.fraction(),
            _ => 0,
        };
        let place = Place {
            switch,
            fraction,
            route,
        };
        match action {
            Action::Release { .. } => {
                self.release(at, owner, place, send);
                return true;
            }
            Action::Send(_) if !down => self.forget_plain(place),
            _ => {
                let (was_down, plain) = (self.is_down(place), matches!(action, Action::Send(_)));
                let Some(index) = self.find(owner, place).or_else(|| self.add(owner, place)) else {
                    return false;
                };
                let hold = &mut self.holds[index];
                hold.plain |= plain;
                hold.strikes = hold.strikes.saturating_add(u32::from(!plain));
                if was_down && !plain {
                    send(Sent {
                        at,
                        owner,
                        route,
                        message: switch.lift_at(fraction),
                    });
                }
            }
        }
        send(Sent {
            at,
            owner,
            route,
            message,
        });
        true
    }

    /// Ends all of an owner's holds.
    pub fn let_go(&mut self, at: Nanos, owner: Owner, send: &mut impl FnMut(Sent)) {
        let mut next = self.by_owner.first(owner.0 as usize);
        while let Some(index) = next {
            next = self.by_owner.next(index);
            if self.holds[index].owner == owner {
                self.end(at, index, send);
            }
        }
    }

    /// Ends everybody's holds on these switches.
    pub fn lift(
        &mut self,
        at: Nanos,
        switches: impl Iterator<Item = Switch>,
        send: &mut impl FnMut(Sent),
    ) {
        for switch in switches {
            while let Some(index) = self.by_switch.first(switch.index()) {
                self.end(at, index, send);
            }
        }
    }

    fn release(&mut self, at: Nanos, owner: Owner, place: Place, send: &mut impl FnMut(Sent)) {
        let Some(index) = self.find(owner, place) else {
            return;
        };
        let hold = &mut self.holds[index];
        if hold.strikes + u32::from(hold.plain) > 1 {
            hold.strikes -= 1;
        } else {
            self.end(at, index, send);
        }
    }

    /// Strikes stay counted, so that each still pairs with its own release.
    fn forget_plain(&mut self, place: Place) {
        let mut next = self.by_switch.first(place.switch.index());
        while let Some(index) = next {
            next = self.by_switch.next(index);
            let hold = &mut self.holds[index];
            if hold.place == place {
                hold.plain = false;
                if hold.strikes == 0 {
                    self.remove(index);
                }
            }
        }
    }

    fn is_down(&self, place: Place) -> bool {
        self.by_switch
            .iter(place.switch.index())
            .any(|index| self.holds[index].place == place)
    }

    fn find(&self, owner: Owner, place: Place) -> Option<usize> {
        let theirs =
            |&index: &usize| self.holds[index].owner == owner && self.holds[index].place == place;
        if self.by_owner.len(owner.0 as usize) < self.by_switch.len(place.switch.index()) {
            self.by_owner.iter(owner.0 as usize).find(theirs)
        } else {
            self.by_switch.iter(place.switch.index()).find(theirs)
        }
    }

    fn add(&mut self, owner: Owner, place: Place) -> Option<usize> {
        (self.holds.len() < self.capacity).then(|| {
            let index = self.holds.insert(Hold {
                place,
                owner,
                strikes: 0,
                plain: false,
            });
            self.by_switch.link(place.switch.index(), index);
            self.by_owner.link(owner.0 as usize, index);
            index
        })
    }

    fn remove(&mut self, index: usize) -> Hold {
        let hold = self.holds.remove(index);
        self.by_switch.unlink(hold.place.switch.index(), index);
        self.by_owner.unlink(hold.owner.0 as usize, index);
        hold
    }

    fn end(&mut self, at: Nanos, index: usize, send: &mut impl FnMut(Sent)) {
        let Hold { place, owner, .. } = self.remove(index);
        if !self.is_down(place) {
            send(Sent {
                at,
                owner,
                route: place.route,
                message: place.switch.lift_at(place.fraction),
            });
        }
    }
}
