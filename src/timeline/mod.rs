//! Cues in, messages out in order of time: a queue and a ledger of what is down, in fixed memory.
//!
//! Nothing here allocates after [`Timeline::new`], locks or reads a clock, so a real-time thread
//! can own one.
//!
//! **Overflow.** Once the queue is half full, an owner with [`OWNER_QUOTA`] cues in it gets no more
//! room, so that one voice's flood leaves the others alone; a full queue has room for nobody. A cue
//! that finds no room is counted in [`Timeline::dropped`]. If it would have lifted a key or pedal,
//! that is still lifted, whoever holds it, at about that time: a note may be cut short, but is
//! never left on.

mod bender;
mod index_lists;
mod ledger;
mod midi_clock;
mod queue;
mod switch;
#[cfg(test)]
mod tests;

pub use bender::{Bender, ChannelMode};
use ledger::Ledger;
pub use midi_clock::ClockOutState;
use queue::{Queue, time_of};
pub use switch::{Switch, SwitchMove, Switches};

use crate::event::{Action, Cue, Event, Message, Nanos, Owner, Route, Stretch};

/// How many cues one owner may have waiting in a queue that is half full.
pub const OWNER_QUOTA: usize = 256;

/// Owners are numbered in order of birth, so with this many lists, those that are alive together
/// rarely share one.
const OWNER_LISTS: usize = 1 << 17;

/// A message as it goes out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sent {
    /// When it was due.
    pub at: Nanos,
    pub owner: Owner,
    pub route: Route,
    pub message: Message,
}

impl Sent {
    /// A message of no process, for every output.
    pub fn to_all(at: Nanos, message: Message) -> Sent {
        Sent {
            at,
            owner: Owner::default(),
            route: Route::ALL,
            message,
        }
    }
}

/// Releases that found no room. They are made at the first of their times, and again at the last.
struct OverflowReleases {
    switches: Switches,
    first: Nanos,
    last: Nanos,
}

pub struct Timeline {
    queue: Queue,
    ledger: Ledger,
    overflow: Option<OverflowReleases>,
    /// A part of the present system-exclusive message was dropped, so the rest must be.
    sysex_broken: bool,
    dropped: u64,
}

impl Timeline {
    /// Has room for `capacity` waiting cues, and as many holds. Memory is touched only as it is
    /// needed.
    pub fn new(capacity: usize) -> Timeline {
        Timeline {
            queue: Queue::new(capacity),
            ledger: Ledger::new(capacity),
            overflow: None,
            sysex_broken: false,
            dropped: 0,
        }
    }

    /// How many cues have found no room.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    /// How many cues are waiting.
    pub fn waiting(&self) -> usize {
        self.queue.len()
    }

    /// A cancel costs time in proportion to its owner's waiting cues, and no room if there is
    /// nothing to release.
    pub fn push(&mut self, cue: Cue) {
        if let Cue::Stretch(stretch) = cue {
            return self.stretch(stretch);
        }
        if let Cue::Cancel { owner, from } = cue
            && !self.queue.cancel(owner, from)
            && !self.ledger.holds_any(owner)
        {
            return;
        }
        let mut refused = self.queue.is_full()
            || matches!(cue, Cue::Play(_)) && self.queue.is_crowded_by(&cue, OWNER_QUOTA);
        if let Cue::Play(Event {
            action: Action::Send(Message::Sysex(chunk)),
            ..
        }) = cue
        {
            refused |= self.sysex_broken && !chunk.is_first();
            self.sysex_broken = refused;
        }
        if refused {
            self.refuse(cue)
        } else {
            self.queue.push(cue)
        }
    }

    pub fn next_due(&self) -> Option<Nanos> {
        let overflow = self.overflow.as_ref().map(|overflow| overflow.first);
        [self.queue.next_due(), overflow]
            .into_iter()
            .flatten()
            .min()
    }

    /// Performs what is due up to and including `until`.
    pub fn advance(&mut self, until: Nanos, mut send: impl FnMut(Sent)) {
        while let Some(at) = self.next_due().filter(|&at| at <= until) {
            let cue = if self.queue.next_due() == Some(at) {
                self.queue.pop()
            } else {
                None
            };
            match cue {
                Some(Cue::Play(event)) => {
                    if !self.ledger.perform(event, &mut send) {
                        self.dropped += 1;
                    }
                }
                Some(Cue::Cancel { owner, .. }) => self.ledger.release_owner(at, owner, &mut send),
                Some(Cue::ReleaseKeys(_)) => self.ledger.lift(at, Switch::keys(), &mut send),
                Some(Cue::ReleasePedals(_)) => self.ledger.lift(at, Switch::pedals(), &mut send),
                // It is carried out on arrival, and never queued.
                Some(Cue::Stretch(_)) => {}
                None => self.release_overflow(&mut send),
            }
        }
    }

    /// Forgets every waiting cue but the clock's, and lifts every key and then every pedal.
    pub fn release_all(&mut self, at: Nanos, mut send: impl FnMut(Sent)) {
        self.queue.retain(Cue::is_clock);
        self.overflow = None;
        self.ledger.lift(at, Switch::all(), &mut send);
    }

    fn stretch(&mut self, stretch: Stretch) {
        self.queue.stretch(stretch);
        if let Some(overflow) = &mut self.overflow {
            overflow.first = stretch.apply(overflow.first);
            overflow.last = stretch.apply(overflow.last);
        }
    }

    /// Drops a cue, but remembers whatever it would have released.
    fn refuse(&mut self, cue: Cue) {
        self.dropped += 1;
        let at = time_of(&cue);
        match cue {
            Cue::Play(event) => match event.action {
                Action::Release { channel, key } => {
                    self.release_later(at, [Switch::key(channel, key)])
                }
                Action::Send(message) => {
                    if let Some(SwitchMove {
                        switch,
                        down: false,
                    }) = Switch::moved_by(message)
                    {
                        self.release_later(at, [switch]);
                    }
                }
                Action::Strike { .. } => {}
            },
            Cue::Cancel { .. } => self.release_later(at, Switch::all()),
            Cue::ReleaseKeys(_) => self.release_later(at, Switch::keys()),
            Cue::ReleasePedals(_) => self.release_later(at, Switch::pedals()),
            Cue::Stretch(_) => {}
        }
    }

    fn release_later(&mut self, at: Nanos, switches: impl IntoIterator<Item = Switch>) {
        let overflow = self.overflow.get_or_insert(OverflowReleases {
            switches: Switches::NONE,
            first: at,
            last: at,
        });
        overflow.first = overflow.first.min(at);
        overflow.last = overflow.last.max(at);
        for switch in switches {
            overflow.switches.set(switch, true);
        }
    }

    fn release_overflow(&mut self, send: &mut impl FnMut(Sent)) {
        if let Some(overflow) = self.overflow.take() {
            self.ledger
                .lift(overflow.first, overflow.switches.iter(), send);
            if overflow.last > overflow.first {
                self.overflow = Some(OverflowReleases {
                    first: overflow.last,
                    ..overflow
                });
            }
        }
    }
}
