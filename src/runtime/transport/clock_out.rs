//! The place in the MIDI clock that is being sent: 96 pulses to the bar, each at its exact time.

use super::Svt;
use super::bars::Bars;
use super::tempo_map::TempoMap;
use crate::event::Nanos;

const PULSES_IN_BAR: i64 = 96;

#[derive(Clone, Copy)]
pub struct ClockOut {
    /// The next pulse to send is so many after this bar line.
    line: Svt,
    pulse: i64,
    started: bool,
}

impl ClockOut {
    pub fn new(line: Svt) -> ClockOut {
        ClockOut {
            line,
            pulse: 0,
            started: false,
        }
    }

    pub fn has_started(self) -> bool {
        self.started
    }

    /// The unit of system time in which the next pulse falls, and its exact time within that unit.
    pub fn next_pulse(self, bars: &Bars, tempo_map: &TempoMap) -> (Svt, Nanos) {
        let scaled = self.pulse * bars.position(self.line).length;
        let time = self.line + scaled / PULSES_IN_BAR;
        let start = tempo_map.nanos(time);
        let unit = tempo_map.nanos(time + 1) - start;
        let fraction = Nanos(unit.0 * (scaled % PULSES_IN_BAR) / PULSES_IN_BAR);
        (time, start + fraction)
    }

    pub fn after_pulse(mut self, bars: &Bars) -> ClockOut {
        self.started = true;
        self.pulse += 1;
        if self.pulse == PULSES_IN_BAR {
            self.line = self.line + bars.position(self.line).length;
            self.pulse = 0;
        }
        self
    }
}
