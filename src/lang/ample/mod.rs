//! AMPLE: a compiler, players that run ahead of a shared timebase, and the voices that they play on.
//!
//! ```text
//! text ─▶ outline ─▶ body ─▶ dictionary ─▶ players ─▶ music actions ─▶ desk (in order of time) ─▶ host
//! ```

mod actions;
mod body;
mod compile;
mod conduct;
mod desk;
mod dictionary;
mod host;
mod keys;
mod language;
mod lexer;
mod memory;
mod orchestra;
mod outline;
mod player;
mod score;
mod ticks;
mod timebase;
mod turn;
mod words;

pub use compile::{Build, compile};
pub use conduct::Outlook;
pub use host::{Host, Moment, Press, Seat, Typed};
pub use language::Ample;
pub use orchestra::{Orchestra, Sliders};
