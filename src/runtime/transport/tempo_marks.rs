//! Telling those who write MIDI files what the tempo and the meter are.

use super::{Svt, Transport};
use crate::event::TempoMark;
use crate::runtime::{Outbox, Output};

impl Transport {
    /// Gives out a mark for each change since the last call. They are read off the tempo map and
    /// the bars, so they are right however those came to change.
    pub fn send_tempo_marks(&mut self, outbox: &mut Outbox) {
        let Some(from) = self.unmarked_from.take() else {
            return;
        };
        // A line or a beat may lie up to half a unit before the time at which it is played.
        let earliest = from.0 as f64 - 0.5;
        let speeds = self.tempo_map.changes().map(|time| time.0 as f64);
        let mut times: Vec<f64> = speeds
            .chain(self.bars.changes())
            .chain([from.0 as f64])
            .filter(|&time| time >= earliest)
            .collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        for time in times {
            outbox.push(Output::Tempo(self.tempo_mark(time)));
        }
    }

    /// The tempo and the meter at a system time, which may have a fraction.
    pub fn tempo_mark(&self, time: f64) -> TempoMark {
        let position = self.bars.position(Svt(time.round() as i64));
        TempoMark {
            at: self.tempo_map.exact_nanos(time),
            beat_nanos: self.beat_nanos(time),
            whole_note: self.marked_whole_note(time),
            meter: position.meter,
            starts_bars: position.bar == 0 && position.offset == 0,
        }
    }

    /// A file moves notes onto the sixteenths if those fall between units. A leading piece's notes
    /// have not been rounded and must stay, so its whole note is given in whole sixteenths.
    fn marked_whole_note(&self, time: f64) -> i64 {
        let step = if self.is_led { 16.0 } else { 1.0 };
        ((self.bars.grid().whole_note_at(time) / step).ceil() * step) as i64
    }
}
