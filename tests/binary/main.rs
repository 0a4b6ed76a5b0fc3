//! The real binary, with real files, pipes, signals and terminals.
#![cfg(unix)]

mod allocation;
#[cfg(target_os = "linux")]
mod audio;
mod built_in_pieces;
mod commands;
mod damaged_journals;
mod devices;
mod dirt;
mod faults;
mod files;
mod forms;
mod inputs;
mod link;
mod lsp;
mod midi_files;
mod outputs;
mod playback;
mod recording;
mod released;
mod runaways;
mod sample_kit;
mod samples;
mod saves;
mod stage;
mod terminal;
mod wav_files;
mod writing;
