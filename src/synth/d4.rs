//! d4 programs as sources of the mixer.

use super::dsp::{BLOCK, Rate};
use super::{Fitting, SOURCES, Source};
use crate::event::{Nanos, SOUND_SLOTS, SoundChange, SoundStream};

/// A program's full scale leaves room for the instruments beside it.
const GAIN: f64 = 0.4;

const _: () = assert!(SOUND_SLOTS <= SOURCES);

impl Source for Box<dyn SoundStream> {
    fn fill(&mut self, at: Nanos, out: &mut [f32]) {
        let samples = &mut [0.0; BLOCK][..out.len()];
        SoundStream::fill(&mut **self, at, samples);
        out.iter_mut()
            .zip(samples)
            .for_each(|(out, sample)| *out = (sample.clamp(-1e3, 1e3) * GAIN) as f32);
    }

    fn set(&mut self, control: usize, value: Option<f64>) {
        SoundStream::set(&mut **self, control, value);
    }
}

impl Fitting {
    /// Allocates, so it is not for the audio thread.
    pub fn of_d4(slot: usize, change: &SoundChange, rate: Rate) -> Fitting {
        match change {
            SoundChange::Start {
                program,
                origin,
                controls,
            } => Fitting::Source {
                slot,
                source: Some(Box::new(program.clone().start(rate.0, *origin, controls))),
            },
            &SoundChange::Set(control, value) => Fitting::Control {
                slot,
                control,
                value,
            },
            SoundChange::Stop => Fitting::Source { slot, source: None },
        }
    }
}
