//! What a MIDI channel remembers.

use super::dsp::pan;

const NO_PARAMETER: [u8; 2] = [127; 2];
const BEND_RANGE: [u8; 2] = [0, 0];
const FINE_TUNING: [u8; 2] = [0, 1];
const COARSE_TUNING: [u8; 2] = [0, 2];

#[derive(Clone, Copy)]
pub struct Controls {
    pub patch: u8,
    /// From -1 to 1.
    pub bend: f32,
    pub sustain: bool,
    pub soft: bool,
    volume: u8,
    expression: u8,
    place: u8,
    wheel: u8,
    reverb: u8,
    /// The registered parameter that data entry sets.
    parameter: [u8; 2],
    /// In semitones.
    range: f32,
    fine: f32,
    coarse: f32,
}

impl Controls {
    pub const NEW: Controls = Controls {
        patch: 0,
        bend: 0.0,
        sustain: false,
        soft: false,
        volume: 100,
        expression: 127,
        place: 64,
        wheel: 0,
        reverb: 40,
        parameter: NO_PARAMETER,
        range: 2.0,
        fine: 0.0,
        coarse: 0.0,
    };

    pub fn set(&mut self, number: u8, value: u8) {
        let amount = f32::from(value);
        match (number, self.parameter) {
            (1, _) => self.wheel = value,
            (6, BEND_RANGE) => self.range = amount,
            (38, BEND_RANGE) => self.range = self.range.floor() + amount.min(99.0) / 100.0,
            (6, FINE_TUNING) => self.fine = amount / 64.0 - 1.0,
            (38, FINE_TUNING) => self.fine = (self.fine * 64.0).floor() / 64.0 + amount / 8192.0,
            (6, COARSE_TUNING) => self.coarse = amount - 64.0,
            (7, _) => self.volume = value,
            (10, _) => self.place = value,
            (11, _) => self.expression = value,
            (64, _) => self.sustain = value >= 64,
            (67, _) => self.soft = value >= 64,
            (91, _) => self.reverb = value,
            (98 | 99, _) => self.parameter = NO_PARAMETER,
            (100, _) => self.parameter[1] = value,
            (101, _) => self.parameter[0] = value,
            (121, _) => {
                (self.bend, self.sustain, self.soft, self.wheel) = (0.0, false, false, 0);
                (self.expression, self.parameter) = (127, NO_PARAMETER);
            }
            _ => {}
        }
    }

    /// In semitones.
    pub fn detuning(&self) -> f32 {
        self.bend * self.range + self.fine + self.coarse
    }

    /// In cents.
    pub fn vibrato(&self) -> f32 {
        f32::from(self.wheel) * 0.4
    }

    /// The gains to the left, the right and the room, for a note that lies `aside` from the channel's place.
    pub fn gains(&self, aside: f32) -> [f32; 3] {
        let level = (f32::from(self.volume) / 100.0 * f32::from(self.expression) / 127.0).powi(2);
        let [left, right] = pan(f32::from(self.place) + aside);
        [left, right, f32::from(self.reverb) / 40.0].map(|gain| gain * level)
    }
}
