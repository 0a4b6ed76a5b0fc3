//! The `formula` command.

mod args;
mod built_in_pieces;
mod console;
mod doctor;
mod learn;
mod listing;
mod offline;
mod perform;
mod printer;
mod render;
mod render_sound;

use std::io::{self, Write};
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::thread;

use anyhow::Result;
use clap::Parser;

use self::args::{Cli, CliCommand};
use crate::live::STACK_BYTES;
use crate::source::printable;

/// How a command went, once it has reported its faults itself.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Good,
    Faulty,
}

/// A command line that parses but cannot be meant.
#[derive(Debug)]
struct UsageError(String);

impl std::fmt::Display for UsageError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UsageError {}

/// Runs the process's command line. The status is 0, 1 for a fault in a piece or device, or 2 for
/// bad usage.
pub fn main() -> ExitCode {
    // The main thread has only 1 MiB of stack on Windows, and `render` runs the engine on it.
    if cfg!(windows) {
        let builder = thread::Builder::new().name("main".into());
        if let Ok(thread) = builder.stack_size(STACK_BYTES).spawn(run) {
            return thread.join().unwrap_or_else(|panic| resume_unwind(panic));
        }
    }
    run()
}

fn run() -> ExitCode {
    let cli = Cli::parse();
    crate::quiet_panic::set_hook(std::panic::take_hook());
    #[cfg(unix)]
    survive_file_size_limit();
    #[cfg(target_os = "linux")]
    crate::live::allow_rtkit();
    let outcome = match cli.subcommand {
        None => console::open(cli.pieces, &cli.music, cli.devices),
        Some(CliCommand::Send { code }) => console::send(&code),
        Some(CliCommand::Demo {
            piece,
            music,
            devices,
        }) => console::demo(&piece, &music, devices),
        Some(CliCommand::Learn { list: true, .. }) => learn::list(),
        Some(CliCommand::Learn {
            lesson,
            music,
            devices,
            ..
        }) => learn::open(lesson.as_deref(), &music, devices),
        Some(CliCommand::Play {
            pieces,
            watch,
            music,
            devices,
        }) => perform::play(pieces, watch, &music, devices),
        Some(CliCommand::Render {
            pieces,
            output,
            stems,
            music,
        }) => render::render(pieces, output.as_deref(), stems.as_deref(), &music),
        Some(CliCommand::Run { files, music }) => render::run(files, &music),
        Some(CliCommand::Check { pieces }) => render::check(pieces),
        Some(CliCommand::New { name, from }) => built_in_pieces::new(name, from.as_deref()),
        Some(CliCommand::Lsp { .. }) => crate::lsp::serve().map(|()| Outcome::Good),
        Some(CliCommand::Syntax { format, language }) => listing::syntax(format, language),
        Some(CliCommand::Completions { shell }) => listing::completions(shell),
        Some(CliCommand::Man) => listing::manual(),
        Some(CliCommand::Words) => listing::words(),
        Some(CliCommand::Doctor) => doctor::run(),
        Some(CliCommand::Ports) => listing::ports(),
    };
    match outcome {
        Ok(Outcome::Good) => ExitCode::SUCCESS,
        Ok(Outcome::Faulty) => ExitCode::FAILURE,
        // As with `formula words | head`: the reader has what it wanted.
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            print_message(&format!("{error:#}"));
            ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
        }
    }
}

/// Makes a write beyond `ulimit -f` fail as on a full disk, instead of killing the process.
#[cfg(unix)]
fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default());
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// One message on standard error, which may be closed.
fn print_message(message: &str) {
    let _ = writeln!(io::stderr(), "formula: {}", printable(message));
}

/// Refuses to write over a piece, which a mistake such as `--trace a.4th b.4th` would do.
fn refuse_to_overwrite_pieces<'a>(
    pieces: &[PathBuf],
    written: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    for path in written {
        let Ok(file) = path.canonicalize() else {
            continue;
        };
        let is_source = ["4th", "ample", "d4"].contains(&extension(path).as_str());
        if is_source
            || pieces
                .iter()
                .any(|piece| piece.canonicalize().is_ok_and(|piece| piece == file))
        {
            return Err(UsageError(format!(
                "{} is a piece, and would be overwritten",
                path.display()
            ))
            .into());
        }
    }
    Ok(())
}

/// A path's extension in lower case, or nothing.
fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}
