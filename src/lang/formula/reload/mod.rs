//! Taking a save into a performance that is playing.
//!
//! The new text is loaded in private ([`trial`]) and taken over in one step ([`commit`]). Named
//! voices then join and leave ([`named_voices`]), loops change at their next pass ([`passes`]), and
//! new code that fails goes back to the old ([`fallback`]).

pub mod commit;
pub mod fallback;
pub mod named_voices;
pub mod passes;
pub mod trial;
