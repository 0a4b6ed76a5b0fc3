//! Who holds which key and pedal down.

use slab::Slab;

use super::index_lists::IndexLists;
use super::switch::{Switch, SwitchMove};
use super::{OWNER_LISTS, Sent};
use crate::event::{Action, Event, Message, Nanos, Owner, Route};

/// Identifies one thing that can be down: a note, or likewise a pedal or a generator. Pitches that
/// differ by a fraction are different notes, as are those of different routes.
#[derive(Clone, Copy, PartialEq)]
struct NoteId {
    switch: Switch,
    fraction: u8,
    route: Route,
}

/// One owner's hold on one note.
#[derive(Clone, Copy)]
struct Hold {
    note: NoteId,
    owner: Owner,
    /// Strikes not yet released.
    strikes: u32,
    /// Put down by an [`Action::Send`]. Such holds are not counted: anybody's raw release ends
    /// them.
    raw: bool,
}

pub(super) struct Ledger {
    holds: Slab<Hold>,
    capacity: usize,
    by_switch: IndexLists,
    by_owner: IndexLists,
}

impl Ledger {
    pub fn new(capacity: usize) -> Ledger {
        Ledger {
            holds: Slab::with_capacity(capacity),
            capacity,
            by_switch: IndexLists::new(Switch::COUNT, capacity),
            by_owner: IndexLists::new(capacity.min(OWNER_LISTS), capacity),
        }
    }

    pub fn holds_any(&self, owner: Owner) -> bool {
        self.by_owner
            .iter(owner.0 as usize)
            .any(|index| self.holds[index].owner == owner)
    }

    /// Performs an event. Returns false if it was dropped, because there was no room to record what
    /// it puts down.
    pub fn perform(&mut self, event: Event, send: &mut impl FnMut(Sent)) -> bool {
        let Event {
            at,
            owner,
            route,
            action,
        } = event;
        let sent = |message| Sent {
            at,
            owner,
            route,
            message,
        };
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
        let Some(SwitchMove { switch, down }) = Switch::moved_by(message) else {
            send(sent(message));
            return true;
        };
        let fraction = match message {
            Message::On { key, .. } | Message::Off { key, .. } => key.fraction(),
            _ => 0,
        };
        let note = NoteId {
            switch,
            fraction,
            route,
        };
        match action {
            Action::Release { .. } => self.release(at, owner, note, send),
            Action::Strike { .. } => {
                let was_down = self.is_down(note);
                let Some(hold) = self.find_or_add(owner, note) else {
                    return false;
                };
                hold.strikes = hold.strikes.saturating_add(1);
                if was_down {
                    send(sent(switch.lift_at(fraction)));
                }
                send(sent(message));
            }
            Action::Send(_) if down => {
                let Some(hold) = self.find_or_add(owner, note) else {
                    return false;
                };
                hold.raw = true;
                send(sent(message));
            }
            Action::Send(_) => {
                self.forget_raw(note);
                send(sent(message));
            }
        }
        true
    }

    /// Ends all of an owner's holds.
    pub fn release_owner(&mut self, at: Nanos, owner: Owner, send: &mut impl FnMut(Sent)) {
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

    fn release(&mut self, at: Nanos, owner: Owner, note: NoteId, send: &mut impl FnMut(Sent)) {
        let Some(index) = self.find(owner, note) else {
            return;
        };
        let hold = &mut self.holds[index];
        if hold.strikes + u32::from(hold.raw) > 1 {
            hold.strikes -= 1;
        } else {
            self.end(at, index, send);
        }
    }

    /// Ends everybody's raw hold on a note. Strikes stay counted, so that each still pairs with its
    /// own release.
    fn forget_raw(&mut self, note: NoteId) {
        let mut next = self.by_switch.first(note.switch.index());
        while let Some(index) = next {
            next = self.by_switch.next(index);
            let hold = &mut self.holds[index];
            if hold.note == note {
                hold.raw = false;
                if hold.strikes == 0 {
                    self.remove(index);
                }
            }
        }
    }

    fn is_down(&self, note: NoteId) -> bool {
        self.by_switch
            .iter(note.switch.index())
            .any(|index| self.holds[index].note == note)
    }

    fn find(&self, owner: Owner, note: NoteId) -> Option<usize> {
        let theirs =
            |&index: &usize| self.holds[index].owner == owner && self.holds[index].note == note;
        // Either list has it. Search the shorter.
        if self.by_owner.len(owner.0 as usize) < self.by_switch.len(note.switch.index()) {
            self.by_owner.iter(owner.0 as usize).find(theirs)
        } else {
            self.by_switch.iter(note.switch.index()).find(theirs)
        }
    }

    /// `None` if the hold is new and the ledger is full.
    fn find_or_add(&mut self, owner: Owner, note: NoteId) -> Option<&mut Hold> {
        if let Some(index) = self.find(owner, note) {
            return Some(&mut self.holds[index]);
        }
        if self.holds.len() >= self.capacity {
            return None;
        }
        let index = self.holds.insert(Hold {
            note,
            owner,
            strikes: 0,
            raw: false,
        });
        self.by_switch.link(note.switch.index(), index);
        self.by_owner.link(owner.0 as usize, index);
        Some(&mut self.holds[index])
    }

    fn remove(&mut self, index: usize) -> Hold {
        let hold = self.holds.remove(index);
        self.by_switch.unlink(hold.note.switch.index(), index);
        self.by_owner.unlink(hold.owner.0 as usize, index);
        hold
    }

    /// Removes a hold, and sends the release if it was the last on its note.
    fn end(&mut self, at: Nanos, index: usize, send: &mut impl FnMut(Sent)) {
        let Hold { note, owner, .. } = self.remove(index);
        if !self.is_down(note) {
            send(Sent {
                at,
                owner,
                route: note.route,
                message: note.switch.lift_at(note.fraction),
            });
        }
    }
}
