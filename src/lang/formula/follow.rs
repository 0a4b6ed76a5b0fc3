//! Following a MIDI clock.
//!
//! Each pulse stands for a fixed stretch of system time, so the music is locked to their count. Processes compute
//! ahead as ever, but their events pass a gate that stands a few pulses beyond the last, and wait while it is shut.

use super::{Report, World};
use crate::event::{Action, Cue, Event, Message, Nanos};
use crate::runtime::{LOST, Pulses, Svt};

/// System time for each pulse: 24 of them are a default quarter note.
const PULSE: f64 = 500.0 / 24.0;
/// How many pulses the music runs on for when they stop coming.
const FLYWHEEL: f64 = 4.0;
const PULSES_IN_SIXTEENTH: i64 = 6;

#[derive(Default)]
pub struct Follower {
    /// Kept up at all times, so that the tempo is known when following begins.
    pulses: Pulses,
    lock: Option<Lock>,
}

struct Lock {
    /// Where the master's song begins, and the number of the next pulse.
    origin: i64,
    next: i64,
    /// The pulse that the master has said comes next.
    seek: Option<i64>,
    stopped: bool,
    /// Whether pulses are moving the music on.
    moving: bool,
    /// Events before `skip_to` have been jumped over, and those from `gate` on wait.
    skip_to: Svt,
    gate: Svt,
    waiting: Vec<(Svt, Event)>,
}

impl Lock {
    fn position(&self) -> f64 {
        self.origin as f64 + self.next as f64 * PULSE
    }
}

impl Follower {
    /// System time cannot pass this until more pulses come.
    #[inline]
    pub fn gate(&self) -> Option<Svt> {
        self.lock.as_ref().map(|lock| lock.gate)
    }

    /// When the clock counts as lost, unless a pulse comes.
    pub fn deadline(&self) -> Option<Nanos> {
        self.pulses
            .last
            .filter(|_| self.lock.as_ref().is_some_and(|lock| lock.moving))
            .map(|last| last + LOST)
    }

    pub fn take_back(&mut self, theirs: impl Fn(&Event) -> bool) {
        self.lock
            .iter_mut()
            .for_each(|lock| lock.waiting.retain(|(_, event)| !theirs(event)));
    }
}

impl World {
    /// Gives out an event of system time `time`, or keeps it until the clock gets there.
    #[inline]
    pub(super) fn pass_gate(&mut self, time: Svt, event: Event) {
        match &mut self.follower.lock {
            Some(lock) if time >= lock.gate => lock.waiting.push((time, event)),
            Some(lock) if time < lock.skip_to => {
                if !matches!(
                    event.action,
                    Action::Strike { .. } | Action::Send(Message::On { .. })
                ) {
                    self.cue(Cue::Play(Event {
                        at: self.now,
                        ..event
                    }));
                }
            }
            _ => self.cue(Cue::Play(event)),
        }
    }

    pub(super) fn start_following(&mut self, at: Svt) {
        let lock = Lock {
            origin: at.0,
            next: 0,
            seek: None,
            stopped: false,
            moving: false,
            skip_to: at,
            gate: at,
            waiting: Vec::new(),
        };
        if self.follower.lock.is_none() {
            self.follower.lock = Some(lock);
            self.reports
                .push(Report::Notice("waiting for a MIDI clock".into()));
        }
    }

    pub(super) fn stop_following(&mut self) {
        let Some(lock) = self.follower.lock.take() else {
            return;
        };
        let from = self.first_open(lock.gate);
        self.clock
            .change(from, self.clock.nanos(from).max(self.now), self.own_unit());
        self.let_through(lock.waiting);
    }

    /// The first time that no event has been given out for.
    fn first_open(&self, gate: Svt) -> Svt {
        Svt(self.frontier.max(self.present()).0 + 1).min(gate)
    }

    fn let_through(&mut self, mut waiting: Vec<(Svt, Event)>) {
        waiting.sort_by_key(|&(time, _)| time);
        waiting.into_iter().for_each(|(time, event)| {
            self.pass_gate(
                time,
                Event {
                    at: self.clock.nanos(time),
                    ..event
                },
            )
        });
    }

    /// Acts on a clock, start, stop, continue or song position that has just arrived.
    pub(super) fn follow(&mut self, message: Message) {
        if message == Message::Clock {
            self.follower.pulses.add(self.now);
        }
        let Some(lock) = &mut self.follower.lock else {
            return;
        };
        match message {
            Message::Clock if !lock.stopped => self.take_pulse(),
            Message::Start => (lock.seek, lock.stopped) = (Some(0), false),
            Message::Continue => lock.stopped = false,
            Message::Position(sixteenths) => {
                lock.seek = Some(i64::from(sixteenths) * PULSES_IN_SIXTEENTH)
            }
            Message::Stop if !std::mem::replace(&mut lock.stopped, true) => self.halt(),
            _ => {}
        }
    }

    fn take_pulse(&mut self) {
        let Some(gate) = self.follower.gate() else {
            return;
        };
        let (mut from, pulses) = (self.first_open(gate), self.follower.pulses.clone());
        let (earliest, (_, into_bar, bar)) =
            (self.clock.nanos(Svt(from.0 - 1)), self.bars.place(from));
        let Some(lock) = &mut self.follower.lock else {
            return;
        };
        if let Some(pulse) = lock.seek.take() {
            // Processes cannot run backwards, so a place that has passed becomes the same place in a later bar.
            let line = from.0 - into_bar;
            (lock.origin, lock.next) = (line + (lock.origin - line).div_euclid(bar) * bar, pulse);
            let behind =
                from.0 - lock.position() as i64 - (PULSE * PULSES_IN_SIXTEENTH as f64) as i64;
            lock.origin += (behind.max(0) + bar - 1) / bar * bar;
        }
        let (position, resumed) = (lock.position(), !std::mem::replace(&mut lock.moving, true));
        lock.next += 1;
        lock.gate = gate.max(Svt((position
            + PULSE * if pulses.is_settled() { FLYWHEEL } else { 1.0 })
            as i64));
        let jumps = position as i64 > gate.0;
        if jumps {
            from = Svt(position as i64);
            lock.skip_to = from;
        }
        let waiting = std::mem::take(&mut lock.waiting);
        let at = pulses
            .predict((from.0 as f64 - position) / PULSE)
            .max(earliest);
        self.clock.forget_before(Svt(self.present().0 - 1));
        self.clock.change(
            from,
            if jumps { at.min(self.now) } else { at },
            pulses.period() / PULSE,
        );
        self.let_through(waiting);
        self.set_now(self.now);
        self.reports
            .extend(resumed.then(|| Report::Notice("following the MIDI clock".into())));
    }

    /// Shuts the gate at the next pulse, takes back what has gone beyond it, and releases what sounds.
    fn halt(&mut self) {
        let present = self.present();
        let Some(lock) = self.follower.lock.as_mut().filter(|lock| lock.moving) else {
            return;
        };
        (lock.gate, lock.moving) = (
            lock.gate
                .min(Svt(lock.position() as i64).max(Svt(present.0 + 1))),
            false,
        );
        let (mut waiting, at) = (
            std::mem::take(&mut lock.waiting),
            self.clock.nanos(lock.gate),
        );
        let events = self.cancel_all(&self.sound.owners(), at);
        waiting.splice(
            ..0,
            events
                .into_iter()
                .map(|event| (self.clock.svt(event.at), event)),
        );
        self.follower
            .lock
            .iter_mut()
            .for_each(|lock| lock.waiting = std::mem::take(&mut waiting));
        self.cue(Cue::ReleaseKeys(at.max(self.now)));
        self.cue(Cue::ReleasePedals(at.max(self.now)));
    }

    /// Says so, and falls silent, if the pulses have stopped with no word from the master.
    #[inline]
    pub(super) fn check_clock(&mut self) {
        if self
            .follower
            .deadline()
            .is_some_and(|deadline| deadline <= self.now)
        {
            self.halt();
            self.reports.push(Report::Notice(
                "the MIDI clock is lost; `-synch-to-MIDI` goes on without it".into(),
            ));
        }
    }
}
