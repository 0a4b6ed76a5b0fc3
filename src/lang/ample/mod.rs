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
mod host_adapter;
mod interpreter;
mod keys;
mod language;
mod lexer;
mod libraries;
mod machine;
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

pub use language::Ample;

use crate::lang::Sliders;
use compile::Build;
use host::{Host, Moment, Press, ProcessKey, Typed};
use machine::Machine;
