//! Instruments built from a bank of generators, and the processes that drive them.

mod bank;
mod functions;
mod samples;
mod sprouts;
mod streams;
mod units;

pub use bank::BANK;
pub use functions::STUFFING;
pub use sprouts::SPROUTS;
pub use streams::{STREAMS, StreamPlayer};

use super::Family;

/// 1.0, as programs write it.
pub const ONE: f32 = 256.0;
