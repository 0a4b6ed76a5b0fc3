//! Cues in order of time and arrival, from which one owner's can be taken out cheaply.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use slab::Slab;

use super::OWNER_LISTS;
use super::index_lists::IndexLists;
use crate::event::{Cue, Event, Nanos, Owner, Stretch};

struct Entry {
    /// Counts up, so that cues for one instant keep their order.
    arrival: u64,
    cue: Cue,
}

/// Points from the heap to an entry. A cancelled entry leaves its key behind, stale, since a heap
/// cannot remove from its middle.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct HeapKey {
    at: Nanos,
    /// At one instant the MIDI clock goes first: a device must have started before its first note.
    is_after_clock: bool,
    arrival: u64,
    index: u32,
}

impl HeapKey {
    fn is_live(&self, cues: &Slab<Entry>) -> bool {
        cues.get(self.index as usize)
            .is_some_and(|entry| entry.arrival == self.arrival)
    }
}

pub(super) struct Queue {
    cues: Slab<Entry>,
    capacity: usize,
    /// Its top is never stale. It has room for as many stale keys as live ones.
    order: BinaryHeap<Reverse<HeapKey>>,
    by_owner: IndexLists,
    arrivals: u64,
}

pub(super) fn time_of(cue: &Cue) -> Nanos {
    match *cue {
        Cue::Play(event) => event.at,
        Cue::Cancel { from: at, .. } | Cue::ReleaseKeys(at) | Cue::ReleasePedals(at) => at,
        Cue::Stretch(stretch) => stretch.from,
    }
}

fn set_time(cue: &mut Cue, time: Nanos) {
    let (Cue::Play(Event { at, .. })
    | Cue::Cancel { from: at, .. }
    | Cue::ReleaseKeys(at)
    | Cue::ReleasePedals(at)
    | Cue::Stretch(Stretch { from: at, .. })) = cue;
    *at = time;
}

fn owner_of(cue: &Cue) -> Option<Owner> {
    match *cue {
        Cue::Play(event) => Some(event.owner),
        Cue::Cancel { owner, .. } => Some(owner),
        Cue::ReleaseKeys(_) | Cue::ReleasePedals(_) | Cue::Stretch(_) => None,
    }
}

fn list_of(cue: &Cue) -> usize {
    owner_of(cue).map_or(usize::MAX, |owner| owner.0 as usize)
}

impl Queue {
    pub fn new(capacity: usize) -> Queue {
        Queue {
            cues: Slab::with_capacity(capacity),
            capacity,
            order: BinaryHeap::with_capacity(capacity * 2),
            by_owner: IndexLists::new(capacity.min(OWNER_LISTS), capacity),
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
        self.len() >= self.capacity / 2 && self.by_owner.len(list_of(cue)) >= share
    }

    pub fn next_due(&self) -> Option<Nanos> {
        self.order.peek().map(|Reverse(key)| key.at)
    }

    /// The queue must not be full.
    pub fn push(&mut self, cue: Cue) {
        if self.order.len() == self.capacity * 2 {
            self.order.retain(|Reverse(key)| key.is_live(&self.cues));
        }
        self.arrivals += 1;
        let index = self.cues.insert(Entry {
            arrival: self.arrivals,
            cue,
        });
        self.by_owner.link(list_of(&cue), index);
        self.order.push(Reverse(HeapKey {
            at: time_of(&cue),
            is_after_clock: !cue.is_clock(),
            arrival: self.arrivals,
            index: index as u32,
        }));
    }

    pub fn pop(&mut self) -> Option<Cue> {
        let Reverse(HeapKey { index, .. }) = self.order.pop()?;
        let cue = self.remove(index as usize);
        self.drop_stale();
        Some(cue)
    }

    /// Takes out the owner's cues that are due at `from` or later. Returns whether it has earlier
    /// ones.
    pub fn cancel(&mut self, owner: Owner, from: Nanos) -> bool {
        let mut earlier = false;
        let mut next = self.by_owner.first(owner.0 as usize);
        while let Some(index) = next {
            next = self.by_owner.next(index);
            let cue = &self.cues[index].cue;
            if owner_of(cue) != Some(owner) {
                continue;
            }
            if time_of(cue) < from {
                earlier = true;
            } else {
                self.remove(index);
            }
        }
        self.drop_stale();
        earlier
    }

    /// The heap is rebuilt in its own memory.
    pub fn stretch(&mut self, stretch: Stretch) {
        let mut keys = std::mem::take(&mut self.order).into_vec();
        keys.retain(|Reverse(key)| key.is_live(&self.cues));
        for Reverse(key) in &mut keys {
            key.at = stretch.apply(key.at);
            set_time(&mut self.cues[key.index as usize].cue, key.at);
        }
        self.order = keys.into();
    }

    pub fn retain(&mut self, keep: impl Fn(&Cue) -> bool) {
        self.cues.retain(|index, entry| {
            let kept = keep(&entry.cue);
            if !kept {
                self.by_owner.unlink(list_of(&entry.cue), index);
            }
            kept
        });
        self.order.retain(|Reverse(key)| key.is_live(&self.cues));
    }

    fn remove(&mut self, index: usize) -> Cue {
        let cue = self.cues.remove(index).cue;
        self.by_owner.unlink(list_of(&cue), index);
        cue
    }

    fn drop_stale(&mut self) {
        while self
            .order
            .peek()
            .is_some_and(|Reverse(key)| !key.is_live(&self.cues))
        {
            self.order.pop();
        }
    }
}
