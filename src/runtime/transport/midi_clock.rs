//! How the transport sends a MIDI clock, and follows one.

use super::clock_in::{ClockIn, Gate};
use super::clock_out::ClockOut;
use super::{LOOK_AHEAD, Svt, Transport};
use crate::event::{Action, Cue, Event, Message, Nanos, Owner, Route};
use crate::runtime::Outbox;

/// The length of a bar is exact when it is taken from so many.
const BARS_MEASURED: i64 = 64;

/// Sending a MIDI clock.
impl Transport {
    /// Sends a start at the next bar line, and pulses from then on.
    pub fn start_clock_out(&mut self, at: Svt) {
        let line = self.bars.exact_line_from(at);
        self.clock_out.get_or_insert(ClockOut::Waiting { line });
    }

    /// Sends a stop, if a start has gone out.
    pub fn stop_clock_out(&mut self, outbox: &mut Outbox) {
        if self
            .clock_out
            .take()
            .is_some_and(|clock| clock.has_started())
        {
            let time = self.computed_until();
            self.send_clock_message(time, self.nanos(time + 1), Message::Stop, outbox);
        }
    }

    /// Sends the pulses within the look-ahead, and returns when to call again. While a process
    /// `is_computing`, it may yet change the tempo or the whole note, so pulses wait for it until
    /// they are nearly due.
    pub fn send_pulses(&mut self, is_computing: bool, outbox: &mut Outbox) -> Option<Svt> {
        let lead = if is_computing {
            LOOK_AHEAD / 2
        } else {
            LOOK_AHEAD
        };
        loop {
            let clock = self.clock_out?;
            let pulse = clock.next_pulse(self.bars.grid(), self.is_led);
            let time = Svt(pulse.floor() as i64);
            if time > self.present() + lead {
                return Some(time - lead);
            }
            let at = self.tempo_map.exact_nanos(pulse);
            if !clock.has_started() {
                // The first notes are rounded to a unit, and may be before the exact line.
                self.send_clock_message(time, self.nanos(time), Message::Start, outbox);
            }
            self.send_clock_message(time, at, Message::Clock, outbox);
            self.reach(time);
            self.clock_out = Some(ClockOut::Running { last_pulse: pulse });
        }
    }

    /// The clock is no process's, so nothing takes its messages back.
    fn send_clock_message(&mut self, time: Svt, at: Nanos, message: Message, outbox: &mut Outbox) {
        let event = Event {
            at,
            owner: Owner::default(),
            route: Route::default(),
            action: Action::Send(message),
        };
        self.send_or_hold(time, event, outbox);
    }
}

/// Following a MIDI clock.
impl Transport {
    /// Stops system time at `at`, until pulses come.
    pub fn start_clock_in(&mut self, at: Svt, outbox: &mut Outbox) {
        if self.link.is_some() {
            outbox.notice("no MIDI clock is followed while Link sets the tempo");
        } else if self.clock_in.is_none() {
            self.clock_in = Some(ClockIn::new(at));
            outbox.notice("waiting for a MIDI clock");
        }
    }

    /// Goes on at the piece's own tempo.
    pub fn stop_clock_in(&mut self, outbox: &mut Outbox) {
        let Some(mut clock_in) = self.clock_in.take() else {
            return;
        };
        let from = (self.computed_until() + 1).min(clock_in.gate());
        let at = self.nanos(from).max(self.now);
        self.tempo_map.change(from, at, self.tempo.unit_nanos());
        self.note_change(from);
        self.send_held(clock_in.take_held(), outbox);
    }

    #[inline]
    pub(in crate::runtime) fn send_or_hold(
        &mut self,
        time: Svt,
        event: Event,
        outbox: &mut Outbox,
    ) {
        let Some(clock_in) = &mut self.clock_in else {
            return outbox.cue(Cue::Play(event));
        };
        match clock_in.admit(time, event) {
            Gate::Open => outbox.cue(Cue::Play(event)),
            Gate::Late => outbox.cue(Cue::Play(Event {
                at: self.now,
                ..event
            })),
            Gate::Shut => {}
        }
    }

    /// Drops the held events of these owners, which are sorted.
    pub(in crate::runtime) fn cancel_held(&mut self, owners: &[Owner]) {
        if let Some(clock_in) = &mut self.clock_in {
            clock_in.cancel(owners);
        }
    }

    /// Returns how many bars from their top the pieces are to go on, if the sender has moved. The
    /// music then waits for [`Transport::arrive`].
    pub(in crate::runtime) fn receive_clock(
        &mut self,
        message: Message,
        outbox: &mut Outbox,
    ) -> Option<f64> {
        if message == Message::Clock {
            self.pulses.add(self.now);
            self.measure_pulse();
        }
        let clock_in = self.clock_in.as_mut()?;
        let was_stopped = clock_in.is_stopped();
        clock_in.obey(message);
        let sixteenths = match message {
            Message::Start => 0,
            Message::Position(sixteenths) => sixteenths,
            Message::Clock if !was_stopped && !clock_in.put_pulse_by() => {
                self.take_pulse(outbox);
                return None;
            }
            Message::Stop if !was_stopped => {
                self.halt(outbox);
                return None;
            }
            _ => return None,
        };
        let into_song = f64::from(sixteenths) * self.bars.grid().newest_whole_note() / 16.0;
        let bars = into_song / (self.bars.length_of(BARS_MEASURED) as f64 / BARS_MEASURED as f64);
        // Pieces that wait at that very place need not move.
        let is_there = clock_in.waiting_at().is_some_and(|time| {
            let place = self.bars.position(time);
            (place.bar as f64 + place.offset as f64 / place.length as f64 - bars).abs() < 1e-3
        });
        if is_there {
            return None;
        }
        clock_in.begin_seeking();
        self.halt(outbox);
        Some(bars)
    }

    pub fn follows_clock(&self) -> bool {
        self.clock_in.is_some()
    }

    /// Whether a MIDI clock is being sent or followed, or Link is.
    pub fn is_synchronised(&self) -> bool {
        self.clock_in.is_some() || self.clock_out.is_some() || self.link.is_some()
    }

    /// The first time that is so far through its bar, and for which nothing has been computed. A
    /// song position is put there, so that voices which do not jump stay on the beat.
    pub fn next_time_in_bar(&self, fraction: f64) -> Svt {
        let gate = self.clock_in.as_ref().map_or(self.frontier, ClockIn::gate);
        let free = self.horizon().max(self.frontier).max(gate) + 1;
        let offset = (fraction * self.bar_length() as f64).round() as i64;
        self.bar_line_from(free - offset) + offset
    }

    /// The pieces have jumped to where the sender is, and that is at this time.
    pub fn arrive(&mut self, at: Svt, outbox: &mut Outbox) {
        let pulses = self
            .clock_in
            .as_mut()
            .map_or(0, |clock_in| clock_in.end_seeking(at));
        for _ in 0..pulses {
            self.take_pulse(outbox);
        }
    }

    /// Says so, and falls silent, if the pulses have stopped with no word from their sender.
    #[inline]
    pub(in crate::runtime) fn check_clock_in(&mut self, outbox: &mut Outbox) {
        if self
            .clock_deadline()
            .is_some_and(|deadline| deadline <= self.now)
        {
            self.halt(outbox);
            outbox.notice("the MIDI clock is lost; `-synch-to-MIDI` goes on without it");
        }
    }

    fn measure_pulse(&mut self) {
        let before = self.gauge.bpm();
        self.gauge.add(self.now);
        if self.clock_in.is_some() && self.gauge.bpm() != before {
            self.note_change(self.present());
        }
    }

    /// When the followed clock counts as lost, unless a pulse comes.
    pub(super) fn clock_deadline(&self) -> Option<Nanos> {
        let moving = self.clock_in.as_ref().is_some_and(ClockIn::is_moving);
        self.pulses.deadline().filter(|_| moving)
    }

    /// Opens the gate by one more pulse, and bends the tempo so that the music stays on the pulses.
    fn take_pulse(&mut self, outbox: &mut Outbox) {
        let first_uncomputed = self.computed_until() + 1;
        let Some(clock_in) = &mut self.clock_in else {
            return;
        };
        let first_open = first_uncomputed.min(clock_in.gate());
        let earliest = self.tempo_map.nanos(first_open - 1);
        let was_moving = clock_in.is_moving();
        let pulse = clock_in.count_pulse(first_open, &self.bars, &self.pulses);
        let held = clock_in.take_held();

        let mut at = pulse.at.max(earliest);
        if pulse.jumped {
            at = at.min(self.now);
        }
        self.tempo_map.forget_before(self.present() - 1);
        self.tempo_map.change(pulse.from, at, pulse.unit_nanos);
        self.send_held(held, outbox);
        if !was_moving {
            self.note_change(pulse.from);
            outbox.notice("following the MIDI clock");
        }
    }

    /// Shuts the gate at the next pulse, takes back what has gone beyond it, and releases what
    /// sounds.
    fn halt(&mut self, outbox: &mut Outbox) {
        let present = self.present();
        let Some(clock_in) = self
            .clock_in
            .as_mut()
            .filter(|clock_in| clock_in.is_moving())
        else {
            return;
        };
        clock_in.halt(present, &self.bars);
        let at = self.tempo_map.nanos(clock_in.gate());
        let events = outbox.cancel(&outbox.recent_owners(), at);
        clock_in.hold_again(
            events
                .into_iter()
                .map(|event| (self.tempo_map.svt(event.at), event)),
        );
        outbox.cue(Cue::ReleaseKeys(at.max(self.now)));
        outbox.cue(Cue::ReleasePedals(at.max(self.now)));
    }

    /// Offers held events to the gate again, at the times that they have by the present tempo.
    fn send_held(&mut self, mut held: Vec<(Svt, Event)>, outbox: &mut Outbox) {
        held.sort_by_key(|&(time, _)| time);
        for (time, event) in held {
            self.send_or_hold(
                time,
                Event {
                    at: self.nanos(time),
                    ..event
                },
                outbox,
            );
        }
    }
}
