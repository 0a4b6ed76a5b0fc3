//! The transport: tempo, bar lines, MIDI clock in and out, and Ableton Link.

mod bars;
mod beat_grid;
mod beat_lock;
mod clock_in;
mod clock_out;
mod link;
mod midi_clock;
mod pace;
mod pulse_fit;
mod tempo;
mod tempo_gauge;
mod tempo_map;
mod tempo_marks;

pub use bars::{BarPosition, Bars};
pub use link::PeerAction;
pub use pace::{Cycle, Pace};
pub use tempo::{Tempo, TempoChange};
pub use tempo_map::Svt;

use crate::event::Nanos;
use clock_in::ClockIn;
use clock_out::ClockOut;
use link::Link;
use pulse_fit::PulseFit;
use tempo::MINUTE_NANOS;
use tempo_gauge::TempoGauge;
use tempo_map::TempoMap;

/// How far ahead of the clock music is computed, in system time, unless a process says otherwise.
pub const LOOK_AHEAD: i64 = 30;

/// Turns system time into time on the wall clock, and back.
pub struct Transport {
    /// The wall clock, as the engine was last told it.
    now: Nanos,
    /// The latest system time at which any process has acted.
    frontier: Svt,
    tempo_map: TempoMap,
    bars: Bars,
    tempo: Tempo,
    /// Both are kept up at all times, so that the tempo is known when following begins.
    pulses: PulseFit,
    gauge: TempoGauge,
    clock_in: Option<ClockIn>,
    clock_out: Option<ClockOut>,
    link: Option<Link>,
    /// The earliest time whose tempo or meter has changed since marks were last sent.
    unmarked_from: Option<Svt>,
    is_led: bool,
}

impl Default for Transport {
    fn default() -> Transport {
        Transport {
            now: Nanos::ZERO,
            frontier: Svt(0),
            tempo_map: TempoMap::new(Tempo::default().unit_nanos()),
            bars: Bars::default(),
            tempo: Tempo::default(),
            pulses: PulseFit::default(),
            gauge: TempoGauge::default(),
            clock_in: None,
            clock_out: None,
            link: None,
            unmarked_from: None,
            is_led: false,
        }
    }
}

/// Time.
impl Transport {
    pub fn now(&self) -> Nanos {
        self.now
    }

    /// Sets the clock of a private runtime back to just before anything at `top` may be computed.
    pub(super) fn begin_before(&mut self, top: Svt) {
        self.frontier = top - LOOK_AHEAD - 1;
        self.now = self.nanos(self.frontier);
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

    /// The last time for which events may have been given out.
    fn computed_until(&self) -> Svt {
        self.frontier.max(self.present())
    }
}

/// Tempo and meter.
impl Transport {
    /// The one way to set tempo or meter. A new speed counts from `at`, but what is computed
    /// already keeps its time. A new bar counts from the first line that is not before `at`.
    pub fn change(&mut self, at: Svt, change: TempoChange) {
        let tempo = self.tempo;
        let whole_note = self.bars.grid().newest_whole_note();
        match change {
            TempoChange::UnitMicros(micros) => self.run_at(at, tempo.with_unit(micros)),
            TempoChange::SetTempo(bpm) => self.run_at(at, tempo.with_default_quarters(bpm)),
            TempoChange::Bpm(bpm) => self.run_at(at, tempo.with_beats(bpm, whole_note)),
            TempoChange::TappedBeat(beat) => {
                let bpm = MINUTE_NANOS / beat.0 as f64;
                self.run_at(at, tempo.with_beats(bpm, whole_note));
            }
            TempoChange::WholeNote(length) => self.bars.set_whole_note(at, length),
            TempoChange::WholeNoteAndBar(length) => self.bars.set_whole_note_and_bar(at, length),
            TempoChange::BarLength(length) => self.bars.set_length(at, length),
            TempoChange::Meter(meter) => self.bars.set_meter(at, meter),
        }
        self.share_tempo(at, change.sets_speed());
        self.note_change(at);
    }

    /// Takes over what another transport has come to, in the same system time. The speed counts
    /// from `at`, as for [`Transport::change`].
    pub fn adopt(&mut self, at: Svt, tempo: Tempo, bars: Bars) {
        let is_for_speed = bars == self.bars;
        self.bars = bars;
        self.run_at(at, tempo);
        self.share_tempo(at, is_for_speed);
        self.note_change(at);
    }

    /// What was set last.
    pub fn tempo(&self) -> Tempo {
        self.tempo
    }

    pub fn bars(&self) -> &Bars {
        &self.bars
    }

    /// The tempo to show. That of a followed clock is steadied, and lags a little.
    pub fn beats_per_minute(&self, at: Svt) -> f64 {
        if let Some(link) = &self.link {
            return link.bpm();
        }
        // Reading ahead shows a new speed as soon as it is set, and not one look-ahead later.
        let time = at.max(self.computed_until());
        MINUTE_NANOS / self.beat_nanos(time.0 as f64)
    }

    fn beat_nanos(&self, time: f64) -> f64 {
        let unit = match (&self.clock_in, self.gauge.bpm()) {
            (Some(_), Some(bpm)) => return MINUTE_NANOS / bpm,
            (Some(_), None) => self.tempo.unit_nanos(),
            (None, _) => self.tempo_map.unit_nanos(Svt(time.floor() as i64)),
        };
        unit * self.bars.grid().whole_note_at(time) / 4.0
    }

    /// While a clock or Link is followed, that sets the speed, and this one is kept for afterwards.
    fn run_at(&mut self, at: Svt, tempo: Tempo) {
        self.tempo = tempo;
        if self.clock_in.is_none() && self.link.is_none() {
            let from = at.max(self.computed_until());
            self.tempo_map.forget_before(self.present());
            self.tempo_map
                .change(from, self.nanos(from), tempo.unit_nanos());
        }
    }

    fn note_change(&mut self, at: Svt) {
        self.unmarked_from = Some(self.unmarked_from.map_or(at, |from| from.min(at)));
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

    /// The length that was set last.
    pub fn bar_length(&self) -> i64 {
        self.bars.newest_length()
    }

    /// The length of so many bars of the kind that was set last.
    pub fn length_of_bars(&self, bars: i64) -> i64 {
        self.bars.length_of(bars)
    }

    /// Has `at` be so many bars from the top.
    pub fn renumber_bars(&mut self, at: Svt, bars: f64) {
        self.bars.renumber(at, bars);
        self.note_change(at);
    }

    /// From `at` on, has the whole note and the meter that other bars have come to. `at` keeps its
    /// place among the bars.
    pub fn take_bars(&mut self, at: Svt, bars: &Bars) {
        let position = self.bars.position(at);
        self.bars = bars.clone();
        let fraction = position.offset as f64 / position.length as f64;
        self.renumber_bars(at, position.bar as f64 + fraction);
        self.share_tempo(at, false);
    }

    /// Counts bars afresh from `line`.
    pub fn restart_bars(&mut self, line: Svt, length: i64) {
        self.bars.restart(line, length);
        self.note_change(line);
    }
}
