//! The buffer behind the `MF-` words.

use crate::event::{Action, Event, Nanos, Owner};

/// What an event counts for, so that a note takes the 22 bytes that programs have always allowed it.
pub const EVENT_BYTES: usize = 11;

#[derive(Default)]
pub struct Capture {
    /// With times from the start of the performance.
    events: Vec<Event>,
    pub capacity: usize,
    /// When the capture began, and while it is stopped, since when.
    start: Option<Nanos>,
    stopped: Option<Nanos>,
    pub overflowed: bool,
}

impl Capture {
    pub fn len(&self) -> usize {
        self.events.len()
    }

    /// Goes on from where it stopped.
    pub fn start(&mut self, at: Nanos) {
        let gap = self
            .stopped
            .take()
            .map_or(Nanos::ZERO, |stopped| at - stopped);
        self.events
            .iter_mut()
            .for_each(|event| event.at = event.at + gap);
        self.start = Some(self.start.map_or(at, |start| start + gap));
    }

    pub fn stop(&mut self, at: Nanos) {
        if self.start.is_some() && self.stopped.is_none() {
            self.release(|_| true, at);
            self.stopped = Some(at);
        }
    }

    pub fn reset(&mut self, at: Nanos) {
        let running = self.start.is_some() && self.stopped.is_none();
        *self = Capture {
            capacity: self.capacity,
            start: running.then_some(at),
            ..Capture::default()
        };
    }

    #[inline]
    pub fn record(&mut self, event: Event) {
        if self.start.is_some_and(|start| start <= event.at) && self.stopped.is_none() {
            self.overflowed |= self.events.len() >= self.capacity;
            if !self.overflowed {
                self.events.push(event);
            }
        }
    }

    pub fn cancel(&mut self, theirs: impl Fn(&Owner) -> bool, from: Nanos) {
        if self.start.is_some() && self.stopped.is_none() {
            self.events
                .retain(|event| event.at < from || !theirs(&event.owner));
            self.release(theirs, from);
        }
    }

    /// Adds a release for each note of theirs that has none.
    fn release(&mut self, theirs: impl Fn(&Owner) -> bool, at: Nanos) {
        let mut open: Vec<Event> = Vec::new();
        for &event in self.events.iter().filter(|event| theirs(&event.owner)) {
            match event.action {
                Action::Strike { channel, key, .. } => {
                    open.push(Event {
                        at: at.max(event.at),
                        action: Action::Release { channel, key },
                        ..event
                    });
                }
                action => open
                    .iter()
                    .position(|it| (it.owner, it.action) == (event.owner, action))
                    .into_iter()
                    .for_each(|index| {
                        open.remove(index);
                    }),
            }
        }
        self.events.extend(open);
    }

    /// With times from the start of the capture.
    pub fn events(&self) -> Vec<Event> {
        self.events
            .iter()
            .map(|event| Event {
                at: event.at - self.start.unwrap_or_default(),
                ..*event
            })
            .collect()
    }
}
