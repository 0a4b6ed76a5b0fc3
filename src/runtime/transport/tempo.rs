//! What can be set of tempo and meter, and how fast system time runs as a result.

use crate::event::{Meter, Nanos};

/// At first a unit of system time is a millisecond, and 2,000 of them are a bar of 4/4 at 120 bpm.
pub const FIRST_WHOLE_NOTE: i64 = 2000;
const FIRST_UNIT_MICROS: f64 = 1000.0;
const FIRST_BPM: f64 = 120.0;

const SLOWEST_BPM: f64 = 0.01;
const FASTEST_BPM: f64 = 100_000.0;
const SHORTEST_UNIT_NANOS: f64 = 10.0;

pub const MINUTE_NANOS: f64 = 60e9;

/// One change of tempo or meter. A beat is a quarter of the whole note, and lengths are in units
/// of system time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TempoChange {
    /// The microseconds of a unit, before the tempo stretches it: `usecs-per-SVT`.
    UnitMicros(f64),
    /// So many default quarter notes, of 500 units, a minute: `set-tempo` and `--tempo`.
    SetTempo(f64),
    /// So many beats a minute, whatever the unit and the whole note: `bpm`.
    Bpm(f64),
    /// A beat lasts so long: `tap-tempo`.
    TappedBeat(Nanos),
    /// `to rscale`. The bar keeps its length, unless that was given as a meter.
    WholeNote(i64),
    /// `beats-per-minute`. The bar keeps a meter that was given, and is otherwise in 4/4.
    WholeNoteAndBar(i64),
    /// `to bar-length`. It takes the place of a meter that was given.
    BarLength(i64),
    Meter(Meter),
}

impl TempoChange {
    pub(super) fn sets_speed(self) -> bool {
        use TempoChange::{Bpm, SetTempo, TappedBeat, UnitMicros};
        matches!(self, UnitMicros(_) | SetTempo(_) | Bpm(_) | TappedBeat(_))
    }
}

/// How fast system time runs, while no clock is followed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tempo {
    /// The length of a unit as the piece has set it, and the factor that the tempo puts on that.
    unit_micros: f64,
    stretch: f64,
}

impl Default for Tempo {
    fn default() -> Tempo {
        Tempo {
            unit_micros: FIRST_UNIT_MICROS,
            stretch: 1.0,
        }
    }
}

impl Tempo {
    pub fn unit_nanos(self) -> f64 {
        (self.unit_micros * self.stretch * 1000.0).max(SHORTEST_UNIT_NANOS)
    }

    pub(super) fn with_unit(self, unit_micros: f64) -> Tempo {
        Tempo {
            unit_micros,
            ..self
        }
    }

    pub(super) fn with_default_quarters(self, per_minute: f64) -> Tempo {
        Tempo {
            stretch: FIRST_BPM / per_minute.clamp(SLOWEST_BPM, FASTEST_BPM),
            ..self
        }
    }

    /// Stretched so that quarters of this whole note come at this rate.
    pub(super) fn with_beats(self, per_minute: f64, whole_note: f64) -> Tempo {
        let beat_nanos = MINUTE_NANOS / per_minute.clamp(SLOWEST_BPM, FASTEST_BPM);
        Tempo {
            stretch: beat_nanos * 4.0 / whole_note / (self.unit_micros * 1000.0),
            ..self
        }
    }
}
