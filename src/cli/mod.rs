//! The `formula` command.

mod album;
mod args;
#[cfg(unix)]
mod console;
mod doctor;
mod listing;
mod offline;
mod perform;
mod printer;
mod render;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use self::args::{Cli, Verb};
use crate::source::printable;

/// How a command went, once it has told of its faults itself.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Good,
    Faulty,
}

/// A command line that parses but cannot be meant.
#[derive(Debug)]
struct Usage(String);

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Runs the process's command line. The status is 0, 1 for a fault in a piece or device, or 2 for
/// bad usage.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.verb {
        #[cfg(unix)]
        None => console::open(cli.pieces, &cli.music, cli.devices),
        #[cfg(unix)]
        Some(Verb::Send { code }) => console::send(&code),
        #[cfg(unix)]
        Some(Verb::Demo {
            piece,
            music,
            devices,
        }) => {
            let file = crate::console::require_terminal().and_then(|()| album::demo_file(&piece));
            file.and_then(|file| console::open(vec![file], &music, devices))
        }
        #[cfg(not(unix))]
        None | Some(Verb::Send { .. } | Verb::Demo { .. }) => Err(anyhow::anyhow!(
            "the console needs Unix; try `formula play --watch`"
        )),
        Some(Verb::Play {
            pieces,
            watch,
            music,
            devices,
        }) => perform::play(pieces, watch, &music, devices),
        Some(Verb::Render {
            pieces,
            output,
            music,
        }) => render::render(pieces, &output, &music),
        Some(Verb::Run { files, music }) => render::run(files, &music),
        Some(Verb::Check { pieces }) => render::check(pieces),
        Some(Verb::New { name, from }) => album::new(name, from.as_deref()),
        Some(Verb::Completions { shell }) => listing::completions(shell),
        Some(Verb::Man) => listing::manual(),
        Some(Verb::Words) => listing::words(),
        Some(Verb::Doctor) => doctor::examine(),
        Some(Verb::Ports) => listing::ports(),
    };
    match outcome {
        Ok(Outcome::Good) => ExitCode::SUCCESS,
        Ok(Outcome::Faulty) => ExitCode::FAILURE,
        // As with `formula words | head`: the reader has what it wanted.
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|e: &io::Error| e.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            say(&format!("{error:#}"));
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}

/// One message on standard error, which may be closed.
fn say(message: &str) {
    let _ = writeln!(io::stderr(), "formula: {}", printable(message));
}

/// Refuses to write over a piece, which a slip such as `--trace a.4th b.4th` would do.
fn spare_pieces<'a>(pieces: &[PathBuf], written: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    for path in written {
        let Ok(file) = path.canonicalize() else {
            continue;
        };
        let is_source = ["4th", "ample", "d4"].contains(&ending(path).as_str());
        if is_source
            || pieces
                .iter()
                .any(|piece| piece.canonicalize().is_ok_and(|piece| piece == file))
        {
            return Err(Usage(format!(
                "{} is a piece, and would be overwritten",
                path.display()
            ))
            .into());
        }
    }
    Ok(())
}

/// In lower case.
fn ending(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}
