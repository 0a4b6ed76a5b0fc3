//! d4: a stack language that is run once for every sample.
//!
//! ```text
//! text ─▶ inline ─▶ lower (no stack, constants folded) ─▶ graph ─▶ voice (registers, many samples at a time)
//! ```

mod graph;
mod inline;
mod lexer;
mod lower;
mod maths;
mod packages;
mod program;
mod rack;
mod voice;
mod words;

pub use lexer::{Class, classify};
pub use program::{Change, Program};
pub use rack::Rack;
pub use voice::Voice;
pub use words::WORDS;

/// How many programs can sound at once.
pub const SLOTS: usize = 32;
