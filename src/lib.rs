//! Perform music from a terminal with FORMULA, the Forth music language.
//!
//! The product is the `formula` command. `docs/architecture.md` describes the modules.

#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod console;
#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod event;
mod forth;
#[doc(hidden)]
pub mod io;
#[doc(hidden)]
pub mod lang;
#[doc(hidden)]
pub mod learn;
#[doc(hidden)]
pub mod live;
mod lsp;
mod memory_limit;
#[doc(hidden)]
pub mod midi_file;
mod quiet_panic;
#[doc(hidden)]
pub mod runtime;
#[doc(hidden)]
pub mod sound_file;
#[doc(hidden)]
pub mod source;
mod syntax;
#[doc(hidden)]
pub mod synth;
#[doc(hidden)]
pub mod timeline;

#[cfg(test)]
#[path = "../tests/engine/property_runner.rs"]
mod property_runner;
