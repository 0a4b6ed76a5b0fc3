//! Cues in order of time and arrival, from which one owner's can be taken out cheaply.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use slab::Slab;

use super::OWNER_CHAINS;
use super::chains::Chains;
use crate::event::{Cue, Nanos, Owner};

/// Time, arrival number and slab index. It is stale once that index holds another arrival, or none.
type Ticket = Reverse<(Nanos, u64, u32)>;

pub(super) struct Queue {
    cues: Slab<(u64, Cue)>,
    capacity: usize,
    /// Its top is never stale. It has room for as many stale tickets as good ones.
    order: BinaryHeap<Ticket>,
    by_owner: Chains,
    arrivals: u64,
}

pub(super) fn time_of(cue: &Cue) -> Nanos {
    match *cue {
        Cue::Play(event) => event.at,
        Cue::Cancel { from: at, .. } | Cue::ReleaseKeys(at) | Cue::ReleasePedals(at) => at,
    }
}

fn owner_of(cue: &Cue) -> Option<Owner> {
    match *cue {
        Cue::Play(event) => Some(event.owner),
        Cue::Cancel { owner, .. } => Some(owner),
        Cue::ReleaseKeys(_) | Cue::ReleasePedals(_) => None,
    }
}

fn chain_of(cue: &Cue) -> usize {
    owner_of(cue).map_or(usize::MAX, |owner| owner.0 as usize)
}

fn is_good(cues: &Slab<(u64, Cue)>, &Reverse((_, arrival, index)): &Ticket) -> bool {
    cues.get(index as usize)
        .is_some_and(|entry| entry.0 == arrival)
}

impl Queue {
    pub fn new(capacity: usize) -> Queue {
        Queue {
            cues: Slab::with_capacity(capacity),
            capacity,
            order: BinaryHeap::with_capacity(capacity * 2),
            by_owner: Chains::new(capacity.min(OWNER_CHAINS), capacity),
            arrivals: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.cues.len()
    }

    pub fn is_full(&self) -> bool {
        self.len() == self.capacity
    }

    /// Whether the queue is half full, and this cue's owner has `share` cues in it.
    pub fn is_crowded_by(&self, cue: &Cue, share: usize) -> bool {
        self.len() >= self.capacity / 2 && self.by_owner.len(chain_of(cue)) >= share
    }

    pub fn next_due(&self) -> Option<Nanos> {
        self.order.peek().map(|ticket| ticket.0.0)
    }

    /// The queue must not be full.
    pub fn push(&mut self, cue: Cue) {
        if self.order.len() == self.capacity * 2 {
            self.order.retain(|ticket| is_good(&self.cues, ticket));
        }
        self.arrivals += 1;
        let index = self.cues.insert((self.arrivals, cue));
        self.by_owner.link(chain_of(&cue), index);
        self.order
            .push(Reverse((time_of(&cue), self.arrivals, index as u32)));
    }

    pub fn pop(&mut self) -> Option<Cue> {
        let Reverse((_, _, index)) = self.order.pop()?;
        let cue = self.remove(index as usize);
        self.drop_stale();
        Some(cue)
    }

    /// Takes out the owner's cues that are due at `from` or later. True if it has earlier ones.
    pub fn take_back(&mut self, owner: Owner, from: Nanos) -> bool {
        let (mut next, mut earlier) = (self.by_owner.first(owner.0 as usize), false);
        while let Some(index) = next {
            next = self.by_owner.next(index);
            let cue = &self.cues[index].1;
            if owner_of(cue) != Some(owner) {
                continue;
            } else if time_of(cue) < from {
                earlier = true;
            } else {
                self.remove(index);
            }
        }
        self.drop_stale();
        earlier
    }

    pub fn retain(&mut self, keep: impl Fn(&Cue) -> bool) {
        self.cues.retain(|index, (_, cue)| {
            if !keep(cue) {
                self.by_owner.unlink(chain_of(cue), index);
            }
            keep(cue)
        });
        self.order.retain(|ticket| is_good(&self.cues, ticket));
    }

    fn remove(&mut self, index: usize) -> Cue {
        let (_, cue) = self.cues.remove(index);
        self.by_owner.unlink(chain_of(&cue), index);
        cue
    }

    fn drop_stale(&mut self) {
        while self
            .order
            .peek()
            .is_some_and(|ticket| !is_good(&self.cues, ticket))
        {
            self.order.pop();
        }
    }
}
