//! The full-screen console.
//!
//! ```text
//! keyboard thread ─┐
//! socket threads ──┼─ events ─▶ main thread: state, key map, drawing ─ frames ─▶ screen thread
//! files thread ────┘                 ▲ outputs  │ commands
//!                                    └ session ◀┘
//! ```
//!
//! Each part of the screen is a file in `panes/`, which says how to add one.
//!
//! The main thread never waits for the terminal or the disk, so keys act even when nothing can be
//! drawn.

mod action_keys;
mod files;
mod input;
mod judge;
mod keymap;
mod layout;
mod mailbox;
mod panes;
mod run;
mod settings;
mod socket;
mod state;
mod terminal;
mod widgets;

pub use panes::lesson::Tuition;
pub use run::run;
pub use settings::{Config, Device};
pub use socket::{send, send_panic, send_typed};
pub use terminal::{ask_for_key, require_terminal};

/// The parts of a frame, for the benchmark.
pub mod frame {
    pub use super::panes::top_bar::Health;
    pub use super::settings::Depth;
    pub use super::state::ConsoleState;
    pub use super::terminal::Painter;
    pub use super::widgets::history::History;
}
