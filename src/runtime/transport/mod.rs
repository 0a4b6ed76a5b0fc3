//! The transport: tempo, bar lines, and MIDI clock in and out.

mod bars;
mod clock_in;
mod clock_out;
mod pulse_fit;
mod tempo_map;

pub use bars::BarPosition;
pub use tempo_map::Svt;

use super::Outbox;
use crate::event::{Action, Cue, Event, Message, Nanos, Owner, Route};
use bars::Bars;
use clock_in::{ClockIn, Gate};
use clock_out::ClockOut;
use pulse_fit::PulseFit;
use tempo_map::TempoMap;

/// How far ahead of the clock music is computed, in system time, unless a process says otherwise.
pub const LOOK_AHEAD: i64 = 30;

/// At first a unit of system time is a millisecond, and 2,000 of them are a bar of 4/4 at 120 bpm.
const FIRST_UNIT_MICROS: f64 = 1000.0;
const FIRST_BAR_LENGTH: i64 = 2000;
const FIRST_TEMPO: f64 = 120.0;

const SLOWEST_TEMPO: f64 = 0.01;
const FASTEST_TEMPO: f64 = 100_000.0;
const SHORTEST_UNIT_NANOS: f64 = 10.0;

/// Turns system time into time on the wall clock, and back.
pub struct Transport {
    /// The wall clock, as the engine was last told it.
    now: Nanos,
    /// The latest system time at which any process has acted.
    frontier: Svt,
    tempo_map: TempoMap,
    bars: Bars,
    /// The length of a unit as the piece has set it, and the factor that the tempo puts on that.
    unit_micros: f64,
    stretch: f64,
    /// Kept up at all times, so that the tempo is known when following begins.
    pulses: PulseFit,
    clock_in: Option<ClockIn>,
    clock_out: Option<ClockOut>,
}

impl Default for Transport {
    fn default() -> Transport {
        Transport {
            now: Nanos::ZERO,
            frontier: Svt(0),
            tempo_map: TempoMap::new(FIRST_UNIT_MICROS * 1000.0),
            bars: Bars::new(Svt(0), FIRST_BAR_LENGTH),
            unit_micros: FIRST_UNIT_MICROS,
            stretch: 1.0,
            pulses: PulseFit::default(),
            clock_in: None,
            clock_out: None,
        }
    }
}

/// Time and tempo.
impl Transport {
    pub fn now(&self) -> Nanos {
        self.now
    }

    pub(super) fn set_now(&mut self, now: Nanos) {
        self.now = self.now.max(now);
    }

    #[inline]
    pub fn nanos(&self, time: Svt) -> Nanos {
        self.tempo_map.nanos(time)
    }

    pub fn svt(&self, at: Nanos) -> Svt {
        self.tempo_map.svt(at)
    }

    /// The system time by the wall clock, or as far as a followed clock has let it go.
    pub fn present(&self) -> Svt {
        let time = self.svt(self.now);
        match &self.clock_in {
            Some(clock_in) => time.min(clock_in.gate()),
            None => time,
        }
    }

    /// How far ahead events are wanted.
    pub fn horizon(&self) -> Svt {
        self.present() + LOOK_AHEAD
    }

    /// The latest time at which any process has acted.
    pub fn frontier(&self) -> Svt {
        self.frontier
    }

    /// Notes that a process has acted at this time.
    #[inline]
    pub fn reach(&mut self, at: Svt) {
        self.frontier = self.frontier.max(at);
    }

    /// When to run again, for something that wants to at a system time. `None` if only input can
    /// bring that on.
    pub fn wake_time(&self, time: Option<Svt>) -> Option<Nanos> {
        let gate = self.clock_in.as_ref().map(ClockIn::gate);
        let reachable = time.filter(|&time| gate.is_none_or(|gate| time <= gate));
        let wanted = reachable.map(|time| self.nanos(time));
        [wanted, self.clock_deadline()].into_iter().flatten().min()
    }

    /// Has a default quarter note, of 500 units, run at this many a minute.
    pub fn set_tempo(&mut self, bpm: f64) {
        self.stretch = FIRST_TEMPO / bpm.clamp(SLOWEST_TEMPO, FASTEST_TEMPO);
        self.apply_tempo();
    }

    /// Sets the length of a unit of system time, before the tempo stretches it.
    pub fn set_unit(&mut self, micros: f64) {
        self.unit_micros = micros;
        self.apply_tempo();
    }

    /// Sets the tempo so that a quarter of the bar at `at` lasts so many nanoseconds.
    pub fn set_beat(&mut self, at: Svt, nanos: f64) {
        let bar_length = self.bars.position(at).length as f64;
        self.stretch = nanos * 4.0 / bar_length / (self.unit_micros * 1000.0);
        self.apply_tempo();
    }

    /// Quarters of the bar at `at`, a minute.
    pub fn beats_per_minute(&self, at: Svt) -> f64 {
        const FOUR_MINUTES: f64 = 240e9;
        FOUR_MINUTES / (self.bars.position(at).length as f64 * self.tempo_map.unit_nanos())
    }

    /// What is computed already keeps its time. While a clock is followed, that sets the tempo.
    fn apply_tempo(&mut self) {
        if self.clock_in.is_none() {
            let from = self.computed_until();
            self.tempo_map.forget_before(self.present());
            self.tempo_map
                .change(from, self.nanos(from), self.own_unit_nanos());
        }
    }

    fn own_unit_nanos(&self) -> f64 {
        (self.unit_micros * self.stretch * 1000.0).max(SHORTEST_UNIT_NANOS)
    }

    /// The last time for which events may have been given out.
    fn computed_until(&self) -> Svt {
        self.frontier.max(self.present())
    }
}

/// Bars.
impl Transport {
    pub fn bar_position(&self, at: Svt) -> BarPosition {
        self.bars.position(at)
    }

    /// The first bar line that is not before `at`.
    pub fn bar_line_from(&self, at: Svt) -> Svt {
        self.bars.line_from(at)
    }

    /// The first bar line for which nothing has been computed yet.
    pub fn next_free_bar_line(&self) -> Svt {
        self.bar_line_from(self.horizon() + 1)
    }

    /// Bars have this length from the first line that is not before `at`.
    pub fn set_bar_length(&mut self, at: Svt, length: i64) {
        self.bars.set_length(at, length);
    }

    /// The length that was set last.
    pub fn bar_length(&self) -> i64 {
        self.bars.newest_length()
    }

    /// Counts bars afresh from `line`.
    pub fn restart_bars(&mut self, line: Svt, length: i64) {
        self.bars = Bars::new(line, length);
    }
}

/// Sending a MIDI clock.
impl Transport {
    /// Sends a start at the next bar line, and pulses from then on.
    pub fn start_clock_out(&mut self, at: Svt) {
        self.clock_out
            .get_or_insert(ClockOut::new(self.bars.line_from(at)));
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

    /// Sends the pulses within the look-ahead, and returns when to call again. Call it when no
    /// process wants a turn, so that the tempo and the bar's length are settled.
    pub fn send_pulses(&mut self, outbox: &mut Outbox) -> Option<Svt> {
        loop {
            let clock = self.clock_out?;
            let (time, at) = clock.next_pulse(&self.bars, &self.tempo_map);
            if time > self.horizon() {
                return Some(time - LOOK_AHEAD);
            }
            if !clock.has_started() {
                self.send_clock_message(time, at, Message::Start, outbox);
            }
            self.send_clock_message(time, at, Message::Clock, outbox);
            self.reach(time);
            self.clock_out = Some(clock.after_pulse(&self.bars));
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
        if self.clock_in.is_none() {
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
        self.tempo_map.change(from, at, self.own_unit_nanos());
        self.send_held(clock_in.take_held(), outbox);
    }

    #[inline]
    pub(super) fn send_or_hold(&mut self, time: Svt, event: Event, outbox: &mut Outbox) {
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
    pub(super) fn cancel_held(&mut self, owners: &[Owner]) {
        if let Some(clock_in) = &mut self.clock_in {
            clock_in.cancel(owners);
        }
    }

    pub(super) fn receive_clock(&mut self, message: Message, outbox: &mut Outbox) {
        if message == Message::Clock {
            self.pulses.add(self.now);
        }
        let Some(clock_in) = &mut self.clock_in else {
            return;
        };
        let was_stopped = clock_in.is_stopped();
        clock_in.obey(message);
        match message {
            Message::Clock if !was_stopped => self.take_pulse(outbox),
            Message::Stop if !was_stopped => self.halt(outbox),
            _ => {}
        }
    }

    /// Says so, and falls silent, if the pulses have stopped with no word from their sender.
    #[inline]
    pub(super) fn check_clock_in(&mut self, outbox: &mut Outbox) {
        if self
            .clock_deadline()
            .is_some_and(|deadline| deadline <= self.now)
        {
            self.halt(outbox);
            outbox.notice("the MIDI clock is lost; `-synch-to-MIDI` goes on without it");
        }
    }

    /// When the followed clock counts as lost, unless a pulse comes.
    fn clock_deadline(&self) -> Option<Nanos> {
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
        clock_in.halt(present);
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
