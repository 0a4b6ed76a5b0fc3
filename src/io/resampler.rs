//! Changing the rate of the synth's sound on its way to a device that runs at another.
//!
//! The synth keeps one rate for a whole performance, since its samples, SoundFont and programs are
//! prepared for that rate, and a recording is written in it.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{
    Async, FixedAsync, Resampler as _, Resizable, SincInterpolationParameters, WindowFunction,
};

use crate::event::Nanos;
use crate::synth::{Frame, Rate};

/// In frames. It passes all but the top of the last octave, and delays by half as many.
const FILTER_LENGTH: usize = 128;

const CHANNELS: usize = 2;

/// Only the constructor allocates.
pub struct Resampler {
    filter: Async<f32>,
    input: Vec<Frame>,
    /// How long a frame takes to pass through.
    delay: Nanos,
}

impl Resampler {
    /// For requests of up to `max_frames`.
    pub fn new(from: Rate, to: Rate, max_frames: usize) -> Result<Resampler> {
        let ratio = f64::from(to.0) / f64::from(from.0);
        let shape =
            SincInterpolationParameters::new(FILTER_LENGTH, WindowFunction::BlackmanHarris2);
        let filter = Async::new_sinc(ratio, 1.0, &shape, max_frames, CHANNELS, FixedAsync::Output)?;
        Ok(Resampler {
            input: vec![[0.0; CHANNELS]; filter.input_frames_max()],
            delay: to.span(filter.output_delay() as i64),
            filter,
        })
    }

    /// Fills `out`, which will be heard after `delay`, from one call of `source`.
    pub fn fill(
        &mut self,
        out: &mut [Frame],
        delay: Nanos,
        source: impl FnOnce(&mut [Frame], Nanos),
    ) {
        // The audio callback must not panic, so a length that is refused is silence.
        if self.convert(out, delay, source).is_none() {
            out.fill([0.0; CHANNELS]);
        }
    }

    fn convert(
        &mut self,
        out: &mut [Frame],
        delay: Nanos,
        source: impl FnOnce(&mut [Frame], Nanos),
    ) -> Option<()> {
        let wanted = out.len();
        self.filter.set_chunk_size(wanted).ok()?;
        let input = self.input.get_mut(..self.filter.input_frames_next())?;
        source(input, delay + self.delay);
        let input = InterleavedSlice::new(input.as_flattened(), CHANNELS, input.len()).ok()?;
        let mut out = InterleavedSlice::new_mut(out.as_flattened_mut(), CHANNELS, wanted).ok()?;
        self.filter
            .process_into_buffer(&input, &mut out, None)
            .ok()?;
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_tone_keeps_its_pitch_and_its_time_through_requests_of_any_length() {
        let tone = |seconds: f64| (seconds * 440.0 * TAU).sin() as f32;
        for (from, to) in [
            (44_100, 48_000),
            (48_000, 44_100),
            (8000, 96_000),
            (96_000, 16_000),
        ] {
            let mut resampler = Resampler::new(Rate(from), Rate(to), 1024).unwrap();
            let mut made = 0;
            let mut told_delay = Nanos::ZERO;
            let mut heard = Vec::new();
            for len in [256, 1, 1024, 441, 7].repeat(10) {
                let mut out = vec![[9.0; 2]; len];
                resampler.fill(&mut out, Nanos::ZERO, |frames, delay| {
                    told_delay = delay;
                    for frame in frames {
                        *frame = [tone(f64::from(made) / f64::from(from)), 0.0];
                        made += 1;
                    }
                });
                heard.extend(out);
            }
            // The delay is told to within a frame or two of the slower rate.
            let tolerance = (2.0 * 440.0 * TAU / f64::from(from.min(to))) as f32;
            for (index, [left, right]) in heard.iter().enumerate().skip(2000) {
                let exact = tone(index as f64 / f64::from(to) - told_delay.seconds());
                assert!(
                    (left - exact).abs() < tolerance && *right == 0.0,
                    "{from} {to} {index}"
                );
            }
            // Each sample of a pure tone follows from the two before, so a click would show.
            let twice_cosine = 2.0 * (440.0 * TAU / f64::from(to)).cos() as f32;
            for three in heard[2000..].windows(3) {
                let error = three[0][0] + three[2][0] - twice_cosine * three[1][0];
                assert!(error.abs() < 1e-4, "{from} {to}: {error}");
            }
        }
    }
}
