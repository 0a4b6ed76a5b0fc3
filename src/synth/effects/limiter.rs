//! A peak limiter with no look-ahead, and so no delay.

use super::Effect;
use crate::synth::Frame;
use crate::synth::bus::Bus;
use crate::synth::dsp::Rate;

/// Below the knee nothing is changed. Above it, peaks bend toward the ceiling and never reach it.
const KNEE: f32 = 0.7;
const CEILING: f32 = 0.98;

/// Input is clipped here, so that one wild sample cannot turn the gain down for long.
const MAX_INPUT: f32 = 100.0;

/// The gain is held for one cycle of this frequency. Otherwise it would follow the waveform of a
/// bass note, and distort it.
const HOLD_HERTZ: u32 = 25;

/// A sample that reaches this share of the peak starts the hold again.
const HOLD_THRESHOLD: f32 = 0.9;

/// Seconds in which the remembered peak would fall by 60 dB.
const RECOVERY: f32 = 3.0;

/// Turns the gain down at once and up slowly.
pub struct Limiter {
    peak: f32,
    /// In samples.
    hold_left: u32,
    hold: u32,
    /// A factor on the peak for each sample.
    recovery: f32,
}

impl Limiter {
    pub fn new(rate: Rate) -> Limiter {
        Limiter {
            peak: KNEE,
            hold_left: 0,
            hold: rate.0 / HOLD_HERTZ,
            recovery: rate.decay(RECOVERY, 1),
        }
    }

    #[inline]
    fn limit(&mut self, frame: Frame) -> Frame {
        let frame = frame.map(|sample| {
            if sample.is_nan() {
                0.0
            } else {
                sample.clamp(-MAX_INPUT, MAX_INPUT)
            }
        });
        let size = frame[0].abs().max(frame[1].abs());
        if size > self.peak * HOLD_THRESHOLD {
            self.hold_left = self.hold;
        } else {
            self.hold_left = self.hold_left.saturating_sub(1);
        }
        if self.hold_left == 0 {
            self.peak *= self.recovery;
        }
        self.peak = self.peak.max(size).max(KNEE);
        if self.peak == KNEE {
            return frame;
        }
        let over = self.peak - KNEE;
        let headroom = CEILING - KNEE;
        let limited_peak = KNEE + headroom * over / (headroom + over);
        frame.map(|sample| sample * limited_peak / self.peak)
    }
}

impl Effect for Limiter {
    fn process(&mut self, bus: &mut Bus, len: usize) {
        for (left, right) in bus.left[..len].iter_mut().zip(&mut bus.right) {
            [*left, *right] = self.limit([*left, *right]);
        }
    }
}
