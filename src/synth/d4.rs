//! d4 programs as sources of the mixer.

use super::dsp::{BLOCK, Rate};
use super::{Fitting, SOURCES, Source};
use crate::event::Nanos;
use crate::lang::d4::{Change, SLOTS, Voice};

/// A program's full scale leaves room for the instruments beside it.
const GAIN: f64 = 0.4;

const _: () = assert!(SLOTS <= SOURCES);

impl Source for Voice {
    fn fill(&mut self, at: Nanos, out: &mut [f32]) {
        let samples = &mut [0.0; BLOCK][..out.len()];
        Voice::fill(self, at, samples);
        out.iter_mut()
            .zip(samples)
            .for_each(|(out, sample)| *out = (sample.clamp(-1e3, 1e3) * GAIN) as f32);
    }

    fn set(&mut self, control: usize, value: Option<f64>) {
        Voice::set(self, control, value);
    }
}

impl Fitting {
    /// Allocates, so it is not for the audio thread.
    pub fn of_d4(slot: usize, change: &Change, rate: Rate) -> Fitting {
        match change {
            Change::Start {
                program,
                origin,
                controls,
            } => Fitting::Source {
                slot,
                source: Some(Box::new(Voice::new(program, rate.0, *origin, controls))),
            },
            &Change::Set(control, value) => Fitting::Control {
                slot,
                control,
                value,
            },
            Change::Stop => Fitting::Source { slot, source: None },
        }
    }
}
