//! What the mix goes through after the instruments.
//!
//! To add an effect, implement [`Effect`] in a file here and list it in [`master_chain`]. An effect
//! sees nothing but a [`Bus`], so an instrument can also own one and run it on a bus of its own, to
//! process one voice alone.

mod limiter;
mod reverb;

use super::bus::Bus;
use super::dsp::Rate;
use limiter::Limiter;
use reverb::Reverb;

/// Changes sound in place, a block at a time.
///
/// The audio callback calls every method, so none may allocate, free, lock or wait. Make buffers in
/// the constructor.
pub trait Effect: Send {
    /// Processes the first `len` samples of the bus.
    fn process(&mut self, bus: &mut Bus, len: usize);

    /// Fades out any tail within 50 ms, for panic.
    fn silence(&mut self) {}

    /// Whether it would add nothing to a silent bus. Rendering goes on until this holds.
    fn is_quiet(&self) -> bool {
        true
    }
}

/// The effects on the whole mix, in order. The limiter must stay last: it is what keeps samples
/// finite and below full scale.
pub fn master_chain(rate: Rate) -> Vec<Box<dyn Effect>> {
    vec![Box::new(Reverb::new(rate)), Box::new(Limiter::new(rate))]
}
