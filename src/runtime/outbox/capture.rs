//! Recording events as they go out, for a piece to write to a file or play again.

use std::collections::BTreeMap;

use crate::event::{Action, Event, Nanos, Owner, Stretch};

/// A key on a channel, as one owner holds it.
type HeldKey = (Owner, u8, u8);

struct Entry {
    /// With its time from the start of the capture.
    event: Event,
    /// The latest time of any event up to here. Processes compute ahead, so they are not in order.
    latest: Nanos,
    /// Of a release: the strike that it has ended.
    ended: Option<Event>,
}

#[derive(Default)]
pub struct Capture {
    entries: Vec<Entry>,
    /// The strikes that have no release yet.
    held: BTreeMap<HeldKey, Vec<Event>>,
    capacity: usize,
    /// When the capture began, and while it is stopped, since when.
    start: Option<Nanos>,
    stopped: Option<Nanos>,
    overflowed: bool,
}

impl Capture {
    /// A capture that has not started, with room for so many events.
    pub fn new(capacity: usize) -> Capture {
        Capture {
            capacity,
            ..Capture::default()
        }
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn start_time(&self) -> Option<Nanos> {
        self.start
    }

    /// Whether events have been left out for want of room.
    pub fn has_overflowed(&self) -> bool {
        self.overflowed
    }

    /// Starts, or goes on from where it stopped, leaving the gap out.
    pub fn start(&mut self, at: Nanos) {
        let gap = self
            .stopped
            .take()
            .map_or(Nanos::ZERO, |stopped| at - stopped);
        self.start = Some(self.start.map_or(at, |start| start + gap));
    }

    pub fn stop(&mut self, at: Nanos) {
        if let Some(start) = self.running_since() {
            self.release_notes(|_| true, at - start);
            self.stopped = Some(at);
        }
    }

    /// Empties it. One that is running goes on, from `at`.
    pub fn reset(&mut self, at: Nanos) {
        *self = Capture {
            start: self.running_since().map(|_| at),
            ..Capture::new(self.capacity)
        };
    }

    /// With times from the start of the capture.
    pub fn events_from(&self, first: usize) -> impl Iterator<Item = Event> {
        self.entries[first.min(self.entries.len())..]
            .iter()
            .map(|entry| entry.event)
    }

    #[inline]
    pub(super) fn record(&mut self, event: Event) {
        if let Some(start) = self.running_since().filter(|&start| start <= event.at) {
            self.overflowed |= self.entries.len() >= self.capacity;
            if !self.overflowed {
                let at = event.at - start;
                self.add(Event { at, ..event });
            }
        }
    }

    pub(super) fn cancel(&mut self, is_theirs: impl Fn(Owner) -> bool, from: Nanos) {
        let Some(start) = self.running_since() else {
            return;
        };
        let from = from - start;
        let first = self.entries.partition_point(|entry| entry.latest < from);
        let recent = self.entries.split_off(first);
        for entry in recent.iter().rev() {
            self.take_back(entry);
        }
        for Entry { event, .. } in recent {
            if event.at < from || !is_theirs(event.owner) {
                self.add(event);
            }
        }
        self.release_notes(is_theirs, from);
    }

    pub(super) fn stretch(&mut self, stretch: Stretch) {
        let Some(start) = self.start else { return };
        let new_start = stretch.apply(start);
        let moved = |at: Nanos| stretch.apply(start + at) - new_start;
        let end = self.stopped.unwrap_or(Nanos::MAX);
        if end <= stretch.from {
            return;
        }
        let is_past = |entry: &Entry| start + entry.latest <= stretch.from;
        let first = self.entries.partition_point(is_past);
        for entry in &mut self.entries[first..] {
            entry.event.at = moved(entry.event.at);
            entry.latest = moved(entry.latest);
            if let Some(strike) = &mut entry.ended {
                strike.at = moved(strike.at);
            }
        }
        for strike in self.held.values_mut().flatten() {
            strike.at = moved(strike.at);
        }
        self.start = Some(new_start);
        self.stopped = self.stopped.map(|at| stretch.apply(at));
    }

    fn running_since(&self) -> Option<Nanos> {
        self.start.filter(|_| self.stopped.is_none())
    }

    fn add(&mut self, event: Event) {
        let mut ended = None;
        match (held_key(&event), event.action) {
            (Some(key), Action::Strike { .. }) => self.held.entry(key).or_default().push(event),
            (Some(key), _) => ended = self.let_go(key),
            (None, _) => {}
        }
        let before = self.entries.last().map_or(event.at, |entry| entry.latest);
        self.entries.push(Entry {
            event,
            latest: before.max(event.at),
            ended,
        });
    }

    /// Undoes what the last entry has done to the held keys.
    fn take_back(&mut self, entry: &Entry) {
        match (held_key(&entry.event), entry.event.action) {
            (Some(key), Action::Strike { .. }) => drop(self.let_go(key)),
            (Some(key), _) if let Some(strike) = entry.ended => {
                self.held.entry(key).or_default().push(strike);
            }
            _ => {}
        }
    }

    fn let_go(&mut self, key: HeldKey) -> Option<Event> {
        let strikes = self.held.get_mut(&key)?;
        let strike = strikes.pop();
        if strikes.is_empty() {
            self.held.remove(&key);
        }
        strike
    }

    /// Adds a release for each note of theirs that has none.
    fn release_notes(&mut self, is_theirs: impl Fn(Owner) -> bool, at: Nanos) {
        let held = self.held.values().flatten().copied();
        let strikes: Vec<Event> = held.filter(|strike| is_theirs(strike.owner)).collect();
        for strike in strikes {
            if let Action::Strike { channel, key, .. } = strike.action {
                self.add(Event {
                    at: at.max(strike.at),
                    action: Action::Release { channel, key },
                    ..strike
                });
            }
        }
    }
}

fn held_key(event: &Event) -> Option<HeldKey> {
    match event.action {
        Action::Strike { channel, key, .. } | Action::Release { channel, key } => {
            Some((event.owner, channel.number(), key.number()))
        }
        Action::Send(_) => None,
    }
}
