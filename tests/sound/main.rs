//! Audio that the real binary renders, measured.
#![cfg(unix)]

mod files;
mod generators;
mod instruments;
mod measure;
#[allow(dead_code, reason = "the tests of the binary use the rest")]
#[path = "../binary/stage.rs"]
mod stage;
