//! The plain sum of the programs that sound, for those who want numbers rather than sound: `run`,
//! and the scope.

use std::collections::{BTreeMap, VecDeque};

use super::{Nanos, SoundChange, SoundStream};

const CHUNK: usize = 256;

pub struct Rack {
    rate: u32,
    voices: BTreeMap<usize, Box<dyn SoundStream>>,
    /// Each with its sample's number and its slot, in order of time.
    changes: VecDeque<(i64, usize, SoundChange)>,
    /// The number of the next sample, from 0.
    next: i64,
}

impl Rack {
    pub fn new(rate: u32) -> Rack {
        Rack {
            rate,
            voices: BTreeMap::new(),
            changes: VecDeque::new(),
            next: 0,
        }
    }

    fn sample_at(&self, at: Nanos) -> i64 {
        (at.seconds() * f64::from(self.rate)).round() as i64
    }

    pub fn change(&mut self, at: Nanos, slot: usize, change: SoundChange) {
        let sample = self.sample_at(at);
        self.changes.insert(
            self.changes.partition_point(|other| other.0 <= sample),
            (sample, slot, change),
        );
    }

    pub fn is_sounding(&self) -> bool {
        !self.voices.is_empty()
    }

    /// Leaves out the samples before a time.
    pub fn skip_to(&mut self, at: Nanos) {
        self.next = self.next.max(self.sample_at(at));
    }

    /// Computes up to a time, a part at a time. While nothing sounds there are no samples.
    pub fn play<E>(
        &mut self,
        until: Nanos,
        mut take: impl FnMut(&[f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let end = self.sample_at(until);
        while self.next < end {
            while let Some((_, slot, change)) =
                self.changes.pop_front_if(|change| change.0 <= self.next)
            {
                match change {
                    SoundChange::Start {
                        program,
                        origin,
                        controls,
                    } => drop(
                        self.voices
                            .insert(slot, program.start(self.rate, origin, &controls)),
                    ),
                    SoundChange::Set(control, value) => self
                        .voices
                        .get_mut(&slot)
                        .into_iter()
                        .for_each(|voice| voice.set(control, value)),
                    SoundChange::Stop => drop(self.voices.remove(&slot)),
                }
            }
            let steady = self.changes.front().map_or(end, |change| change.0.min(end)) - self.next;
            if !self.is_sounding() {
                self.next += steady;
                continue;
            }
            let (length, at) = (
                (steady as usize).min(CHUNK),
                Nanos::from_seconds(self.next as f64 / f64::from(self.rate)),
            );
            let (mut sum, mut part) = ([0.0; CHUNK], [0.0; CHUNK]);
            for voice in self.voices.values_mut() {
                voice.fill(at, &mut part[..length]);
                sum.iter_mut()
                    .zip(part)
                    .for_each(|(sum, part)| *sum += part);
            }
            self.next += length as i64;
            take(&sum[..length])?;
        }
        Ok(())
    }
}
