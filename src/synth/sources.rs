//! Programs that compute their own samples, such as those of d4.

use super::Bus;
use super::dsp::{BLOCK, Rate};
use crate::event::Nanos;

/// How many can sound at once.
pub const SOURCES: usize = 32;

/// Seconds over which one takes over from another, or from silence.
const CROSSFADE: f32 = 0.01;

/// A maker of mono samples at the synth's rate, which go to both sides at full level with no reverberation.
/// The audio thread calls it, so it may not allocate, lock or wait.
pub trait Source: Send {
    /// Writes the next samples, at most 64. The first is heard at `at`.
    fn fill(&mut self, at: Nanos, out: &mut [f32]);

    /// `None` takes a control's value away.
    fn set(&mut self, _control: usize, _value: Option<f64>) {}
}

#[derive(Default)]
struct Slot {
    playing: Option<Box<dyn Source>>,
    /// Kept, once it has faded, until the next swap hands it back.
    leaving: Option<Box<dyn Source>>,
    /// The share of what is leaving, from 1 down to 0.
    fade: f32,
}

#[derive(Default)]
pub struct Sources([Slot; SOURCES]);

impl Sources {
    /// Returns a source that is done with, for the caller to free. At the very start there is no fade.
    pub fn swap(
        &mut self,
        slot: usize,
        source: Option<Box<dyn Source>>,
        fades: bool,
    ) -> Option<Box<dyn Source>> {
        let Some(slot) = self.0.get_mut(slot) else {
            return source;
        };
        slot.fade = f32::from(fades);
        std::mem::replace(
            &mut slot.leaving,
            std::mem::replace(&mut slot.playing, source),
        )
    }

    pub fn set(&mut self, slot: usize, control: usize, value: Option<f64>) {
        let source = self.0.get_mut(slot).and_then(|slot| slot.playing.as_mut());
        source
            .into_iter()
            .for_each(|source| source.set(control, value));
    }

    /// Fades every source out, and hands back those that are done with.
    pub fn hush(&mut self, mut spent: impl FnMut(Box<dyn Source>)) {
        for slot in 0..SOURCES {
            if self.0[slot].playing.is_some() {
                self.swap(slot, None, true).into_iter().for_each(&mut spent);
            }
        }
    }

    pub fn is_quiet(&self) -> bool {
        self.0
            .iter()
            .all(|slot| slot.playing.is_none() && slot.fade == 0.0)
    }

    pub fn add_to(&mut self, [left, right, _]: &mut Bus, len: usize, at: Nanos, rate: Rate) {
        for slot in self
            .0
            .iter_mut()
            .filter(|slot| slot.playing.is_some() || slot.fade > 0.0)
        {
            let (mut new, mut old) = ([0.0; BLOCK], [0.0; BLOCK]);
            slot.playing
                .iter_mut()
                .for_each(|source| source.fill(at, &mut new[..len]));
            slot.leaving
                .iter_mut()
                .filter(|_| slot.fade > 0.0)
                .for_each(|source| source.fill(at, &mut old[..len]));
            for index in 0..len {
                slot.fade = (slot.fade - 1.0 / (CROSSFADE * rate.hertz())).max(0.0);
                let sample = new[index] + (old[index] - new[index]) * slot.fade;
                let sample = if sample.is_finite() { sample } else { 0.0 };
                (left[index], right[index]) = (left[index] + sample, right[index] + sample);
            }
        }
    }
}
