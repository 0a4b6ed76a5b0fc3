//! The user's config file and themes. A fault in either names its line, and leaves the rest in
//! force.

mod colour;
mod config;
mod document;
mod theme;

use std::path::PathBuf;

pub use colour::Depth;
pub use config::{Config, Device};
use etcetera::BaseStrategy;
pub use theme::Role;

/// `~/.config/formula`, or where `XDG_CONFIG_HOME` says. On Windows, it is in `%APPDATA%`.
fn config_folder() -> Option<PathBuf> {
    Some(
        etcetera::choose_base_strategy()
            .ok()?
            .config_dir()
            .join("formula"),
    )
}

/// `~/.local/share/formula/history`, or where `XDG_DATA_HOME` says. On Windows, it is in
/// `%APPDATA%`.
pub fn history_file() -> Option<PathBuf> {
    Some(
        etcetera::choose_base_strategy()
            .ok()?
            .data_dir()
            .join("formula")
            .join("history"),
    )
}
