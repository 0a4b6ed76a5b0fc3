//! A program as it sounds. Once a stream is made, none of its methods allocates, frees, locks or
//! waits, so the audio callback may call them.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::lower::NO_FAULT;
use super::machine::{LANES, Machine};
use super::program::{NOT_A_NUMBER, Program};
use crate::event::{Nanos, SoundStream};

/// A stream that is out by more samples than this is sped or slowed, to keep with the clock.
const TOLERATED_DRIFT: f64 = 2.0;
/// Its speed changes by at most this fraction.
const MAX_SPEED_CHANGE: f64 = 0.001;
/// One that is out by so many seconds jumps.
const JUMP_DRIFT: f64 = 0.05;

/// What is carried from one call of `fill` to the next.
#[derive(Clone, Copy)]
struct Progress {
    last_iteration: f64,
    clip: f64,
}

pub struct ProgramStream {
    program: Arc<Program>,
    machine: Machine,
    rate: f64,
    origin: Nanos,
    /// `None` before the first sample.
    progress: Option<Progress>,
}

impl ProgramStream {
    pub fn new(
        program: &Arc<Program>,
        rate: u32,
        origin: Nanos,
        controls: &[Option<f64>],
    ) -> ProgramStream {
        let mut machine = match program.lower(rate) {
            Ok(lowered) => Machine::new(lowered),
            // It has compiled at another rate, so only a branch that the rate alone picks can fail.
            Err(_) => Machine::silent(),
        };
        for (index, &value) in controls.iter().enumerate() {
            machine.set_control(index, value);
        }
        ProgramStream {
            program: program.clone(),
            machine,
            rate: rate.into(),
            origin,
            progress: None,
        }
    }
}

impl SoundStream for ProgramStream {
    fn set(&mut self, control: usize, value: Option<f64>) {
        self.machine.set_control(control, value);
    }

    /// Computes the next samples, the first of which is heard at `at`. A sound card's clock is not
    /// the performance's, so a stream that is out is brought back gently.
    fn fill(&mut self, at: Nanos, out: &mut [f64]) {
        let wanted = (at - self.origin).seconds() * self.rate;
        let Progress {
            mut last_iteration,
            mut clip,
        } = self.progress.unwrap_or_else(|| Progress {
            last_iteration: wanted.round(),
            clip: f64::from_bits(self.program.clip.load(Relaxed)),
        });
        let drift = wanted - last_iteration;
        let step = if drift.abs() <= TOLERATED_DRIFT {
            1.0
        } else if drift.abs() < JUMP_DRIFT * self.rate {
            1.0 + (drift / self.rate).clamp(-MAX_SPEED_CHANGE, MAX_SPEED_CHANGE)
        } else {
            last_iteration = wanted.round();
            1.0
        };
        for block in out.chunks_mut(LANES) {
            self.machine.begin_block(last_iteration, step);
            for (lane, sample) in block.iter_mut().enumerate() {
                let outputs = self.machine.finish_sample(lane);
                if outputs.clip != clip && outputs.clip.is_normal() {
                    clip = outputs.clip;
                    self.program.clip.store(clip.to_bits(), Relaxed);
                }
                *sample = outputs.sum / clip;
                if outputs.fault != NO_FAULT || !sample.is_finite() {
                    let site = if outputs.fault < NO_FAULT {
                        outputs.fault as usize
                    } else {
                        NOT_A_NUMBER
                    };
                    self.program.warn_of_silence(site);
                    *sample = 0.0;
                }
                if outputs.leftover == 1.0 {
                    self.program.warn_of_leftovers();
                }
            }
            last_iteration += block.len() as f64 * step;
        }
        self.progress = Some(Progress {
            last_iteration,
            clip,
        });
    }
}
