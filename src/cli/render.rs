//! The commands that work in virtual time: `render`, `run` and `check`.

use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::args::Music;
use super::offline::{Ended, Offline};
use super::printer::Printer;
use super::{Outcome, Usage, ending, say, spare_pieces};
use crate::engine::{Mode, Setup};
use crate::event::Nanos;
use crate::io::{MidiFile, Sink, TraceWriter, create};
use crate::source::{Disk, Files, MAX_FILE_BYTES};

/// Where `render` stops an endless piece.
const DEFAULT_LIMIT: Nanos = Nanos::from_millis(10 * 60 * 1000);

/// The name that diagnostics give to a program on standard input.
const STANDARD_INPUT: &str = "<stdin>";

pub fn render(pieces: Vec<PathBuf>, path: &Path, music: &Music) -> Result<Outcome> {
    spare_pieces(&pieces, [path])?;
    let to_stdout = |path: &Path| path == Path::new("-");
    let busy = to_stdout(path) || music.trace.as_deref().is_some_and(to_stdout);
    let printer = if busy { Printer::new(io::stderr()) } else { Printer::new(io::stdout()) };
    let (setup, limit) = (music.setup(Mode::Render, pieces), Some(music.limit.unwrap_or(DEFAULT_LIMIT)));
    let mut out = LazyFile { path, file: None };
    let ended = match ending(path).as_str() {
        "mid" | "midi" => {
            let mut midi = MidiFile::new(music.tempo);
            let ended = perform(setup, music, printer, Some(&mut midi), limit)?;
            midi.extend_to(ended.at);
            if ended.outcome == Outcome::Good || !midi.is_empty() {
                midi.write_to(&mut out)?;
            }
            ended
        }
        ending if ending == "trace" || to_stdout(path) => {
            perform(setup, music, printer, Some(&mut TraceWriter::new(&mut out)), limit)?
        }
        _ => return Err(Usage(format!("cannot render to {}: name a .mid or .trace file, or -", path.display())).into()),
    };
    if ended.outcome == Outcome::Good {
        out.open()?;
    }
    if ended.cut && music.limit.is_none() {
        say("the music had not ended, so it was stopped at 10 minutes; --for sets another length");
    }
    Ok(ended.outcome)
}

pub fn run(mut files: Vec<PathBuf>, music: &Music) -> Result<Outcome> {
    if files.is_empty() && music.code.is_none() {
        files.push("-".into());
    }
    let mut setup = music.setup(Mode::Run, files);
    if let Some(dash) = setup.pieces.iter_mut().find(|file| *file == Path::new("-")) {
        *dash = STANDARD_INPUT.into();
        let mut program = Vec::new();
        io::stdin().take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut program).context("cannot read standard input")?;
        setup.files = Box::new(WithStandardInput(program));
    }
    let printer = Printer::new(io::stdout()).verbatim(!io::stdout().is_terminal());
    Ok(perform(setup, music, printer, None, music.limit)?.outcome)
}

pub fn check(pieces: Vec<PathBuf>) -> Result<Outcome> {
    let music = Music::default();
    Ok(perform(music.setup(Mode::Check, pieces), &music, Printer::new(io::sink()), None, Some(DEFAULT_LIMIT))?.outcome)
}

/// Performs to the sink, and to `--trace`.
fn perform(
    setup: Setup,
    music: &Music,
    printer: Printer,
    sink: Option<&mut dyn Sink>,
    limit: Option<Nanos>,
) -> Result<Ended> {
    spare_pieces(&setup.pieces, music.trace.as_deref())?;
    let mut file = music.trace.as_deref().map(|path| LazyFile { path, file: None });
    file.as_mut().map(LazyFile::open).transpose()?;
    let mut trace = file.map(TraceWriter::new);
    let mut sinks: Vec<&mut dyn Sink> = Vec::new();
    sinks.extend(sink.map(|sink| sink as &mut dyn Sink));
    sinks.extend(trace.as_mut().map(|trace| trace as &mut dyn Sink));
    Offline::new(printer, sinks, limit).perform(setup)
}

/// A file that is made at the first write, so that a piece that fails to load leaves the last render alone.
/// Its errors name it.
struct LazyFile<'a> {
    path: &'a Path,
    file: Option<Box<dyn Write + Send>>,
}

fn naming(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

impl LazyFile<'_> {
    fn open(&mut self) -> io::Result<&mut Box<dyn Write + Send>> {
        let file = self.file.take().map_or_else(|| create(self.path), Ok);
        Ok(self.file.insert(file.map_err(|error| naming(self.path, error))?))
    }
}

impl Write for LazyFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open()?.write(bytes).map_err(|error| naming(self.path, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or(Ok(()), Write::flush).map_err(|error| naming(self.path, error))
    }
}

/// The disk, and a program that came on standard input.
struct WithStandardInput(Vec<u8>);

impl Files for WithStandardInput {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == Path::new(STANDARD_INPUT) { Ok(self.0.clone()) } else { Disk.read(path) }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        Disk.list(folder)
    }
}
