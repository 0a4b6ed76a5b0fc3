//! The real binary, with real files, pipes, signals and terminals.
#![cfg(unix)]

mod album;
mod allocation;
#[cfg(target_os = "linux")]
mod audio;
mod commands;
mod faults;
mod files;
mod forms;
mod gear;
mod inputs;
mod outputs;
mod recording;
mod runaways;
mod saves;
mod show;
mod stage;
mod terminal;
