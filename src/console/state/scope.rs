//! The last moments of the d4 programs' sound.
//!
//! The console computes them for itself, so the audio thread does nothing for the screen, and the scope works with no
//! sound card too.

use std::collections::VecDeque;
use std::convert::Infallible;

use crate::event::Nanos;
use crate::event::{ProgramMixer, SoundChange};

const RATE: u32 = 48_000;
/// Samples on show: 20 ms. Twice as many are kept, to find a steady place to start from.
const SHOWN: usize = 960;
/// The most sound that is computed for one frame. A heavy program then slows no key.
const CATCH_UP: Nanos = Nanos::from_millis(100);

pub struct Scope {
    rack: ProgramMixer,
    recent: VecDeque<f64>,
}

impl Default for Scope {
    fn default() -> Scope {
        Scope {
            rack: ProgramMixer::new(RATE),
            recent: vec![0.0; SHOWN * 2].into(),
        }
    }
}

impl Scope {
    pub fn change(&mut self, at: Nanos, slot: usize, change: SoundChange) {
        self.rack.change(at, slot, change);
    }

    pub fn is_sounding(&self) -> bool {
        self.rack.is_sounding()
    }

    /// Whether the picture has changed.
    pub fn advance(&mut self, now: Nanos) -> bool {
        let sounded = self.is_sounding();
        self.rack.skip_to(now - CATCH_UP);
        let Ok(()) = self.rack.play(now, |samples| {
            self.recent.drain(..samples.len());
            self.recent.extend(samples);
            Ok::<(), Infallible>(())
        });
        sounded || self.is_sounding()
    }

    /// The samples to show. They begin where the wave rises through zero before its peak, so that a tone stands still.
    pub fn trace(&self) -> Vec<f64> {
        let peak = (0..SHOWN)
            .max_by(|&a, &b| self.recent[a].total_cmp(&self.recent[b]))
            .unwrap_or(0);
        let start = (0..peak)
            .rfind(|&index| self.recent[index] <= 0.0)
            .unwrap_or(peak);
        self.recent.range(start..start + SHOWN).copied().collect()
    }
}
