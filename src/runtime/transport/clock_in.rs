//! The place in a MIDI clock that is being followed.
//!
//! Each pulse stands for a fixed stretch of system time, so the music is locked to their count.
//! Processes compute ahead as ever, but their events pass a gate that stands a few pulses beyond
//! the last, and are held while it is shut.

use super::Svt;
use super::bars::Bars;
use super::pulse_fit::PulseFit;
use crate::event::{Action, Event, Message, Nanos, Owner};

/// System time for each pulse: 24 of them are a default quarter note.
const PULSE: f64 = 500.0 / 24.0;
/// How many pulses the music runs on for when they stop coming.
const FLYWHEEL: f64 = 4.0;
const PULSES_IN_SIXTEENTH: i64 = 6;

pub struct ClockIn {
    /// Where the sender's song begins, and the number of the next pulse from there.
    origin: i64,
    next_pulse: i64,
    /// The pulse that the sender has said comes next.
    seek: Option<i64>,
    stopped: bool,
    /// Whether pulses are moving the music on.
    moving: bool,
    /// Events before `skip_to` have been jumped over, and those from `gate` on are held.
    skip_to: Svt,
    gate: Svt,
    held: Vec<(Svt, Event)>,
}

/// What is to be done with an event.
pub enum Gate {
    Open,
    /// Its time has been jumped over, but it must still go out: it may be a release or a setting.
    Late,
    /// It has been held, or dropped.
    Shut,
}

/// The change of tempo that a pulse calls for.
pub struct Pulse {
    /// This system time is to fall at this time on the clock.
    pub from: Svt,
    pub at: Nanos,
    pub unit_nanos: f64,
    /// Whether the sender has moved to a later place in the song.
    pub jumped: bool,
}

impl ClockIn {
    pub fn new(at: Svt) -> ClockIn {
        ClockIn {
            origin: at.0,
            next_pulse: 0,
            seek: None,
            stopped: false,
            moving: false,
            skip_to: at,
            gate: at,
            held: Vec::new(),
        }
    }

    /// System time cannot pass this until more pulses come.
    pub fn gate(&self) -> Svt {
        self.gate
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped
    }

    pub fn is_moving(&self) -> bool {
        self.moving
    }

    /// Notes a start, stop, continue or song position.
    pub fn obey(&mut self, message: Message) {
        match message {
            Message::Start => {
                self.seek = Some(0);
                self.stopped = false;
            }
            Message::Continue => self.stopped = false,
            Message::Stop => self.stopped = true,
            Message::Position(sixteenths) => {
                self.seek = Some(i64::from(sixteenths) * PULSES_IN_SIXTEENTH)
            }
            _ => {}
        }
    }

    pub fn admit(&mut self, time: Svt, event: Event) -> Gate {
        if time >= self.gate {
            self.held.push((time, event));
            return Gate::Shut;
        }
        match event.action {
            _ if time >= self.skip_to => Gate::Open,
            Action::Strike { .. } | Action::Send(Message::On { .. }) => Gate::Shut,
            _ => Gate::Late,
        }
    }

    pub fn take_held(&mut self) -> Vec<(Svt, Event)> {
        std::mem::take(&mut self.held)
    }

    /// Holds events that had passed the gate, ahead of those that had not.
    pub fn hold_again(&mut self, events: impl Iterator<Item = (Svt, Event)>) {
        self.held.splice(..0, events);
    }

    pub fn cancel(&mut self, owners: &[Owner]) {
        self.held
            .retain(|(_, event)| owners.binary_search(&event.owner).is_err());
    }

    /// Counts a pulse. `first_open` is the first time for which no event has been given out.
    pub fn count_pulse(&mut self, first_open: Svt, bars: &Bars, fit: &PulseFit) -> Pulse {
        if let Some(pulse) = self.seek.take() {
            self.seek_to(pulse, first_open, bars);
        }
        let position = self.position();
        let jumped = position as i64 > self.gate.0;
        let pulses_ahead = if fit.is_settled() { FLYWHEEL } else { 1.0 };
        self.gate = self.gate.max(Svt((position + PULSE * pulses_ahead) as i64));
        self.next_pulse += 1;
        self.moving = true;

        let mut from = first_open;
        if jumped {
            from = Svt(position as i64);
            self.skip_to = from;
        }
        Pulse {
            from,
            at: fit.predict((from.0 as f64 - position) / PULSE),
            unit_nanos: fit.period() / PULSE,
            jumped,
        }
    }

    /// Shuts the gate at the next pulse, or as soon after the present as can be.
    pub fn halt(&mut self, present: Svt) {
        self.gate = self.gate.min(Svt(self.position() as i64).max(present + 1));
        self.moving = false;
    }

    /// Processes cannot run backwards, so a place that has passed becomes the same place in a later
    /// bar. One that has passed by less than a sixteenth is near enough.
    fn seek_to(&mut self, pulse: i64, first_open: Svt, bars: &Bars) {
        let bar = bars.position(first_open);
        let line = first_open.0 - bar.offset;
        self.origin = line + (self.origin - line).div_euclid(bar.length) * bar.length;
        self.next_pulse = pulse;
        let sixteenth = (PULSE * PULSES_IN_SIXTEENTH as f64) as i64;
        let behind = (first_open.0 - self.position() as i64 - sixteenth).max(0);
        self.origin += (behind + bar.length - 1) / bar.length * bar.length;
    }

    /// The system time of the next pulse.
    fn position(&self) -> f64 {
        self.origin as f64 + self.next_pulse as f64 * PULSE
    }
}
