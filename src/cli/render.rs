//! The commands that work in virtual time: `render`, `run` and `check`.

use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::args::MusicOptions;
use super::offline::{self, Summary};
use super::printer::Printer;
use super::render_sound::render_sound;
use super::{Outcome, UsageError, extension, print_message, refuse_to_overwrite_pieces};
use crate::engine::{Mode, Setup};
use crate::event::Nanos;
use crate::io::{
    BendingSink, MidiFile, OutputFile, Score, Sink, TempoTrack, TraceWriter, write_svg,
};
use crate::source::{Disk, Files, FolderEntry, MAX_FILE_BYTES, network_share};

/// Where `render` stops an endless piece.
const DEFAULT_LIMIT: Nanos = Nanos::from_millis(10 * 60 * 1000);

/// The name that diagnostics give to a program on standard input.
const STANDARD_INPUT: &str = "<stdin>";

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Midi,
    Svg,
    Trace,
    Wav,
}

impl Format {
    fn of(path: &Path) -> Result<Format, UsageError> {
        match extension(path).as_str() {
            "mid" | "midi" => Ok(Format::Midi),
            "svg" => Ok(Format::Svg),
            "trace" => Ok(Format::Trace),
            "wav" => Ok(Format::Wav),
            _ if is_dash(path) => Ok(Format::Trace),
            _ => Err(UsageError(format!(
                "cannot render to {}: name a .wav, .mid, .svg or .trace file, or -",
                path.display()
            ))),
        }
    }
}

/// Whether a path stands for standard input or output.
fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// Writes the file, the stems, or both. A piece that fails before it has played anything leaves the
/// last render alone.
pub fn render(
    pieces: Vec<PathBuf>,
    path: Option<&Path>,
    stems: Option<&Path>,
    music: &MusicOptions,
) -> Result<Outcome> {
    refuse_to_overwrite_pieces(&pieces, path)?;
    let format = path.map(Format::of).transpose()?;
    let stdout_is_taken = path.is_some_and(is_dash) || music.trace.as_deref().is_some_and(is_dash);
    let printer = if stdout_is_taken {
        Printer::new(io::stderr())
    } else {
        Printer::new(io::stdout())
    };
    let setup = Setup {
        tells_voice_names: stems.is_some() || format == Some(Format::Midi),
        ..music.setup(Mode::Render, pieces)
    };
    let limit = Some(music.limit.unwrap_or(DEFAULT_LIMIT));
    let mut score = Score::default();
    let mut sinks: Vec<&mut dyn Sink> = Vec::new();
    if stems.is_some() || matches!(format, Some(Format::Svg | Format::Wav)) {
        sinks.push(&mut score);
    }
    let mut summary = match path.zip(format) {
        Some((path, Format::Midi)) => render_midi(path, setup, music, printer, sinks, limit)?,
        Some((path, Format::Trace)) => render_trace(path, setup, music, printer, sinks, limit)?,
        _ => perform(setup, music, printer, sinks, limit)?,
    };

    if summary.outcome == Outcome::Good && format == Some(Format::Wav) && score.is_empty() {
        print_message("warning: nothing was played; `formula check` may say why");
    }
    if summary.outcome == Outcome::Good || !score.is_empty() {
        if let Some((path, Format::Svg)) = path.zip(format) {
            let mut out = LazyFile::new(path);
            write_svg(&mut out, score.messages(), summary.end)?;
            out.finish()?;
        }
        let mix = path.filter(|_| format == Some(Format::Wav));
        if mix.is_some() || stems.is_some() {
            render_sound(mix, stems, score, music, &mut summary)?;
        }
    }
    if let Some((path, Format::Midi | Format::Svg)) = path.zip(format)
        && summary.needs_synth
    {
        print_message(&format!(
            "{} holds only the MIDI notes; a .wav file has the rest of the sound too",
            path.display()
        ));
    }
    print_warnings(&summary, music);
    Ok(summary.outcome)
}

/// Performs to a MIDI file, and to the other sinks.
fn render_midi(
    path: &Path,
    setup: Setup,
    music: &MusicOptions,
    printer: Printer,
    others: Vec<&mut dyn Sink>,
    limit: Option<Nanos>,
) -> Result<Summary> {
    let mut sink = BendingSink::new(MidiFile::new(TempoTrack::new(None)), music.channel_mode());
    let summary = perform(setup, music, printer, with_sink(others, &mut sink), limit)?;
    // Only now is it known which MIDI files the piece plays.
    refuse_to_overwrite_pieces(&summary.files_read, Some(path))?;
    let mut midi = sink.into_inner();
    midi.extend_to(summary.end);
    if summary.outcome == Outcome::Good || !midi.is_empty() {
        let mut out = LazyFile::new(path);
        midi.write_to(&mut out)?;
        out.finish()?;
    }
    Ok(summary)
}

/// Performs to a trace, and to the other sinks.
fn render_trace(
    path: &Path,
    setup: Setup,
    music: &MusicOptions,
    printer: Printer,
    others: Vec<&mut dyn Sink>,
    limit: Option<Nanos>,
) -> Result<Summary> {
    let mut out = LazyFile::new(path);
    let mut sink = BendingSink::new(TraceWriter::new(&mut out), music.channel_mode());
    let summary = perform(setup, music, printer, with_sink(others, &mut sink), limit)?;
    drop(sink);
    // A piece that plays nothing still gets its empty trace.
    if summary.outcome == Outcome::Good {
        out.open()?;
    }
    out.finish()?;
    Ok(summary)
}

/// A new list, since the sink that is added may not live as long as the others.
fn with_sink<'a>(
    others: Vec<&'a mut (dyn Sink + '_)>,
    sink: &'a mut dyn Sink,
) -> Vec<&'a mut dyn Sink> {
    let mut sinks: Vec<&mut dyn Sink> = Vec::new();
    for other in others {
        sinks.push(other);
    }
    sinks.push(sink);
    sinks
}

fn print_warnings(summary: &Summary, music: &MusicOptions) {
    for program in &summary.programs {
        for warning in program.take_warnings() {
            print_message(&warning);
        }
    }
    if summary.cut_short && music.limit.is_none() {
        print_message(
            "the music had not ended, so it was stopped at 10 minutes; --for sets another length",
        );
    }
}

pub fn run(mut files: Vec<PathBuf>, music: &MusicOptions) -> Result<Outcome> {
    if files.is_empty() && music.code.is_none() {
        files.push("-".into());
    }
    let mut setup = music.setup(Mode::Run, files);
    if let Some(dash) = setup.pieces.iter_mut().find(|file| is_dash(file)) {
        *dash = STANDARD_INPUT.into();
        let mut program = Vec::new();
        io::stdin()
            .take(MAX_FILE_BYTES as u64 + 1)
            .read_to_end(&mut program)
            .context("cannot read standard input")?;
        setup.files = Box::new(WithStandardInput(program));
    }
    let printer = Printer::new(io::stdout()).verbatim(!io::stdout().is_terminal());
    let summary = perform(setup, music, printer, Vec::new(), music.limit)?;
    print_warnings(&summary, music);
    Ok(summary.outcome)
}

pub fn check(pieces: Vec<PathBuf>) -> Result<Outcome> {
    for piece in &pieces {
        network_share::allow_share_of(piece);
    }
    let music = MusicOptions::default();
    let setup = music.setup(Mode::Check, pieces);
    let printer = Printer::new(io::sink());
    let summary = perform(setup, &music, printer, Vec::new(), Some(DEFAULT_LIMIT))?;
    Ok(summary.outcome)
}

/// Performs to the sinks, and to `--trace`.
fn perform(
    setup: Setup,
    music: &MusicOptions,
    printer: Printer,
    sinks: Vec<&mut dyn Sink>,
    limit: Option<Nanos>,
) -> Result<Summary> {
    refuse_to_overwrite_pieces(&setup.pieces, music.trace.as_deref())?;
    let Some(path) = &music.trace else {
        return offline::perform(setup, music, printer, sinks, limit);
    };
    let mut file = LazyFile::new(path);
    file.open()?;
    let mut trace = BendingSink::new(TraceWriter::new(&mut file), music.channel_mode());
    let sinks = with_sink(sinks, &mut trace);
    let summary = offline::perform(setup, music, printer, sinks, limit)?;
    drop(trace);
    file.finish()?;
    Ok(summary)
}

/// A file that is made at the first write, so that a piece that fails to load leaves the last
/// render alone. Its errors name it.
struct LazyFile<'a> {
    path: &'a Path,
    file: Option<OutputFile>,
}

fn with_path(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(
        error.kind(),
        format!("cannot write {}: {error}", path.display()),
    )
}

impl LazyFile<'_> {
    fn new(path: &Path) -> LazyFile<'_> {
        LazyFile { path, file: None }
    }

    fn open(&mut self) -> io::Result<&mut OutputFile> {
        let file = match self.file.take() {
            Some(file) => file,
            None => OutputFile::open(self.path).map_err(|error| with_path(self.path, error))?,
        };
        Ok(self.file.insert(file))
    }

    /// Puts what has been written in the place of the old file.
    fn finish(self) -> io::Result<()> {
        match self.file {
            Some(file) => file.finish().map_err(|error| with_path(self.path, error)),
            None => Ok(()),
        }
    }
}

impl Write for LazyFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open()?
            .write(bytes)
            .map_err(|error| with_path(self.path, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.file {
            Some(file) => file.flush().map_err(|error| with_path(self.path, error)),
            None => Ok(()),
        }
    }
}

/// The disk, and a program that came on standard input.
struct WithStandardInput(Vec<u8>);

impl Files for WithStandardInput {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == Path::new(STANDARD_INPUT) {
            Ok(self.0.clone())
        } else {
            Disk.read(path)
        }
    }

    fn read_up_to(&self, path: &Path, max_bytes: usize) -> io::Result<Vec<u8>> {
        Disk.read_up_to(path, max_bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        Disk.list(folder)
    }

    fn entries(&self, folder: &Path) -> io::Result<Vec<FolderEntry>> {
        Disk.entries(folder)
    }
}
