//! Sound that a piece computes sample by sample, as d4 does.
//!
//! The engine computes no samples. It says which program sounds in which slot, and whoever makes
//! the sound runs it.

use std::fmt::Debug;
use std::sync::Arc;

use super::Nanos;

/// How many programs can sound at once.
pub const SOUND_SLOTS: usize = 32;

/// A compiled program. It is shared between threads.
pub trait SoundProgram: Debug + Send + Sync {
    /// Starts a run whose first sample is the one after `origin`. Allocates, so it is not for the
    /// audio thread.
    fn start(
        self: Arc<Self>,
        rate: u32,
        origin: Nanos,
        controls: &[Option<f64>],
    ) -> Box<dyn SoundStream>;

    /// What has gone wrong while it played. Each warning is given once.
    fn take_warnings(&self) -> Vec<String>;
}

/// Two programs are equal only if they are the same compilation.
impl PartialEq for dyn SoundProgram {
    fn eq(&self, other: &dyn SoundProgram) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

/// One run of a program. The audio thread calls it, so it must not allocate, lock or wait.
pub trait SoundStream: Send {
    /// Sets one of the program's controls from the next sample on. `None` leaves it with no value.
    fn set(&mut self, control: usize, value: Option<f64>);

    /// Computes the next samples, the first of which is heard at `at`.
    fn fill(&mut self, at: Nanos, out: &mut [f64]);
}

/// What happens in one of the slots.
#[derive(Clone, Debug, PartialEq)]
pub enum SoundChange {
    /// Takes over from whatever sounds there.
    Start {
        program: Arc<dyn SoundProgram>,
        origin: Nanos,
        controls: Vec<Option<f64>>,
    },
    /// A control's index, and its new value.
    Set(usize, Option<f64>),
    Stop,
}
