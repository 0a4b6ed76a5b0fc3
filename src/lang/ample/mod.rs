//! AMPLE: a compiler, players that run ahead of a shared timebase, and the voices that they play
//! on.
//!
//! ```text
//! text ─▶ outline ─▶ body ─▶ dictionary ─▶ players ─▶ music actions ─▶ scheduler ─▶ host
//! ```

mod actions;
mod body;
mod compile;
mod dictionary;
mod ensemble;
mod host;
mod interpreter;
mod keys;
mod language;
mod lexer;
mod memory;
mod outline;
mod player;
mod prompt;
mod queued;
mod run_loop;
mod scheduler;
mod score;
mod ticks;
mod timebase;
mod turn;
mod words;

pub use compile::{Build, compile};
pub use host::{Host, Moment, Press, ProcessKey, Typed};
pub use interpreter::{Interpreter, Sliders};
pub use language::Ample;
pub use run_loop::NextRun;
