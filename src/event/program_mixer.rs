//! Runs sound programs and adds up their samples, with no synth. This is for those who want numbers
//! rather than sound: `formula run`, and the console's scope.

use std::collections::{BTreeMap, VecDeque};

use super::{Nanos, SoundChange, SoundStream};

/// How many samples are computed at a time.
const CHUNK: usize = 256;

struct ScheduledChange {
    sample: i64,
    slot: usize,
    change: SoundChange,
}

/// It allocates, so it is not for the audio callback.
pub struct ProgramMixer {
    rate: u32,
    /// By slot.
    streams: BTreeMap<usize, Box<dyn SoundStream>>,
    /// In order of time.
    changes: VecDeque<ScheduledChange>,
    next_sample: i64,
}

impl ProgramMixer {
    pub fn new(rate: u32) -> ProgramMixer {
        ProgramMixer {
            rate,
            streams: BTreeMap::new(),
            changes: VecDeque::new(),
            next_sample: 0,
        }
    }

    fn sample_at(&self, at: Nanos) -> i64 {
        (at.seconds() * f64::from(self.rate)).round() as i64
    }

    /// Schedules a change. Those for one sample take effect in the order given.
    pub fn change(&mut self, at: Nanos, slot: usize, change: SoundChange) {
        let sample = self.sample_at(at);
        let index = self.changes.partition_point(|other| other.sample <= sample);
        self.changes.insert(
            index,
            ScheduledChange {
                sample,
                slot,
                change,
            },
        );
    }

    pub fn is_sounding(&self) -> bool {
        !self.streams.is_empty()
    }

    /// Leaves out the samples before a time.
    pub fn skip_to(&mut self, at: Nanos) {
        self.next_sample = self.next_sample.max(self.sample_at(at));
    }

    /// Computes up to a time, and gives the samples to `take` in chunks. While nothing sounds there
    /// are no samples.
    pub fn play<E>(
        &mut self,
        until: Nanos,
        mut take: impl FnMut(&[f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let end = self.sample_at(until);
        while self.next_sample < end {
            self.apply_due_changes();
            let next_change = self
                .changes
                .front()
                .map_or(end, |change| change.sample.min(end));
            if !self.is_sounding() {
                self.next_sample = next_change;
                continue;
            }
            let len = ((next_change - self.next_sample) as usize).min(CHUNK);
            let at = Nanos::from_seconds(self.next_sample as f64 / f64::from(self.rate));
            let mut mix = [0.0; CHUNK];
            let mut samples = [0.0; CHUNK];
            for stream in self.streams.values_mut() {
                stream.fill(at, &mut samples[..len]);
                for (sum, sample) in mix.iter_mut().zip(samples) {
                    *sum += sample;
                }
            }
            self.next_sample += len as i64;
            take(&mix[..len])?;
        }
        Ok(())
    }

    fn apply_due_changes(&mut self) {
        while let Some(due) = self
            .changes
            .pop_front_if(|change| change.sample <= self.next_sample)
        {
            match due.change {
                SoundChange::Start {
                    program,
                    origin,
                    controls,
                } => {
                    let stream = program.start(self.rate, origin, &controls);
                    self.streams.insert(due.slot, stream);
                }
                SoundChange::Set(control, value) => {
                    if let Some(stream) = self.streams.get_mut(&due.slot) {
                        stream.set(control, value);
                    }
                }
                SoundChange::Stop => {
                    self.streams.remove(&due.slot);
                }
            }
        }
    }
}
