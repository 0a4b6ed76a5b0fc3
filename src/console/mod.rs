//! The full-screen console.
//!
//! ```text
//! keyboard thread ─┐
//! socket threads ──┼─ events ─▶ main thread: state, key map, drawing ─ frames ─▶ screen thread
//! files thread ────┘                 ▲ news   │ commands
//!                                    └ session ◀┘
//! ```
//!
//! The main thread never waits for the terminal or the disk, so keys act even when nothing can be drawn.

mod draw;
mod files;
mod input;
mod keymap;
mod mailbox;
mod run;
mod settings;
mod socket;
mod state;
mod terminal;

pub use run::run;
pub use settings::{Config, Device};
pub use socket::send;
pub use terminal::{ask_for_key, require_terminal};

/// The parts of a frame, for the benchmark.
pub mod frame {
    pub use super::settings::Depth;
    pub use super::state::{Health, History, State};
    pub use super::terminal::Painter;
}
