//! d4: a stack language that is run once for every sample.
//!
//! ```text
//! text ─▶ inline ─▶ lower (no stack, constants folded) ─▶ graph ─▶ voice (registers, many samples at a time)
//! ```

mod graph;
mod inline;
mod language;
mod lexer;
mod lower;
mod maths;
mod packages;
mod program;
mod voice;
mod words;

pub use language::D4;
pub use program::Program;

pub use voice::Voice;
pub use words::WORDS;
