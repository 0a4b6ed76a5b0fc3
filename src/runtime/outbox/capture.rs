//! Recording events as they go out, for a piece to write to a file or play again.

use crate::event::{Action, Event, Nanos, Owner};

#[derive(Default)]
pub struct Capture {
    /// With times from the start of the performance.
    events: Vec<Event>,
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
        self.events.len()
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
        for event in &mut self.events {
            event.at = event.at + gap;
        }
        self.start = Some(self.start.map_or(at, |start| start + gap));
    }

    pub fn stop(&mut self, at: Nanos) {
        if self.is_running() {
            self.release_notes(|_| true, at);
            self.stopped = Some(at);
        }
    }

    /// Empties it. One that is running goes on, from `at`.
    pub fn reset(&mut self, at: Nanos) {
        *self = Capture {
            start: self.is_running().then_some(at),
            ..Capture::new(self.capacity)
        };
    }

    /// With times from the start of the capture.
    pub fn events(&self) -> Vec<Event> {
        let start = self.start.unwrap_or_default();
        self.events
            .iter()
            .map(|event| Event {
                at: event.at - start,
                ..*event
            })
            .collect()
    }

    #[inline]
    pub(super) fn record(&mut self, event: Event) {
        if self.start.is_some_and(|start| start <= event.at) && self.stopped.is_none() {
            self.overflowed |= self.events.len() >= self.capacity;
            if !self.overflowed {
                self.events.push(event);
            }
        }
    }

    pub(super) fn cancel(&mut self, is_theirs: impl Fn(Owner) -> bool, from: Nanos) {
        if self.is_running() {
            self.events
                .retain(|event| event.at < from || !is_theirs(event.owner));
            self.release_notes(is_theirs, from);
        }
    }

    fn is_running(&self) -> bool {
        self.start.is_some() && self.stopped.is_none()
    }

    /// Adds a release for each note of theirs that has none.
    fn release_notes(&mut self, is_theirs: impl Fn(Owner) -> bool, at: Nanos) {
        let mut missing: Vec<Event> = Vec::new();
        for &event in self.events.iter().filter(|event| is_theirs(event.owner)) {
            let is_this =
                |release: &Event| release.owner == event.owner && release.action == event.action;
            if let Action::Strike { channel, key, .. } = event.action {
                missing.push(Event {
                    at: at.max(event.at),
                    action: Action::Release { channel, key },
                    ..event
                });
            } else if let Some(index) = missing.iter().position(is_this) {
                missing.remove(index);
            }
        }
        self.events.extend(missing);
    }
}
