//! The commands that work in virtual time: `render`, `run` and `check`.

use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::args::Music;
use super::offline::{Ended, Offline};
use super::printer::Printer;
use super::{Outcome, Usage, ending, say, spare_pieces};
use crate::engine::{Mode, Setup};
use crate::event::Nanos;
use crate::io::{
    Bent, MidiFile, Score, Sink, TraceWriter, create, make_synth, write_svg, write_wav,
};
use crate::source::{Disk, Files, MAX_FILE_BYTES};
use crate::synth::Rate;

/// Where `render` stops an endless piece.
const DEFAULT_LIMIT: Nanos = Nanos::from_millis(10 * 60 * 1000);

const LONG_WORK: Duration = Duration::from_millis(300);

/// The name that diagnostics give to a program on standard input.
const STANDARD_INPUT: &str = "<stdin>";

pub fn render(pieces: Vec<PathBuf>, path: &Path, music: &Music) -> Result<Outcome> {
    spare_pieces(&pieces, [path])?;
    let to_stdout = |path: &Path| path == Path::new("-");
    let busy = to_stdout(path) || music.trace.as_deref().is_some_and(to_stdout);
    let printer = if busy {
        Printer::new(io::stderr())
    } else {
        Printer::new(io::stdout())
    };
    let (setup, limit) = (
        music.setup(Mode::Render, pieces),
        Some(music.limit.unwrap_or(DEFAULT_LIMIT)),
    );
    let mut out = LazyFile { path, file: None };
    let ended = match ending(path).as_str() {
        "mid" | "midi" => {
            let mut midi = Bent::new(MidiFile::new(music.tempo), music.mpe);
            let ended = perform(setup, music, printer, Some(&mut midi), limit)?;
            let mut midi = midi.0;
            midi.extend_to(ended.at);
            if ended.outcome == Outcome::Good || !midi.is_empty() {
                midi.write_to(&mut out)?;
            }
            ended
        }
        ending @ ("wav" | "svg") => {
            let mut score = Score::default();
            let mut ended = perform(setup, music, printer, Some(&mut score), limit)?;
            match ending {
                _ if ended.outcome == Outcome::Faulty && score.is_empty() => {}
                "svg" => write_svg(&mut out, &score.messages, ended.at)?,
                _ => sound(path, score, music, &mut ended)?,
            }
            return Ok(conclude(&ended, path, music));
        }
        ending if ending == "trace" || to_stdout(path) => perform(
            setup,
            music,
            printer,
            Some(&mut Bent::new(TraceWriter::new(&mut out), music.mpe)),
            limit,
        )?,
        _ => {
            return Err(Usage(format!(
                "cannot render to {}: name a .wav, .mid, .svg or .trace file, or -",
                path.display()
            ))
            .into());
        }
    };
    if ended.outcome == Outcome::Good {
        out.open()?;
    }
    Ok(conclude(&ended, path, music))
}

fn conclude(ended: &Ended, path: &Path, music: &Music) -> Outcome {
    if ended.synth_only && ["mid", "midi", "svg"].contains(&ending(path).as_str()) {
        say(&format!(
            "{} holds only the MIDI notes; a .wav file has the rest of the sound too",
            path.display()
        ));
    }
    ended
        .programs
        .iter()
        .flat_map(|program| program.take_warnings())
        .for_each(|warning| say(&warning));
    if ended.cut && music.limit.is_none() {
        say("the music had not ended, so it was stopped at 10 minutes; --for sets another length");
    }
    ended.outcome
}

/// Writes a WAV file. On a terminal, work that takes long shows its progress.
fn sound(path: &Path, score: Score, music: &Music, ended: &mut Ended) -> Result<()> {
    let (synth, complaint) = make_synth(
        music.rate.map_or(Rate::DEFAULT, Rate),
        music.soundfont.as_deref(),
    );
    if let Some(error) = complaint {
        ended.outcome = Outcome::Faulty;
        say(&error.to_string());
    }
    let style = ProgressStyle::with_template("{wide_bar} {pos} of {len} s, {eta} to go")?;
    let bar = ProgressBar::new(ended.at.seconds().ceil() as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    let mut shown = 0;
    write_wav(path, score, ended.at, synth, |at| {
        let second = at.min(ended.at).seconds() as u64;
        if std::mem::replace(&mut shown, second) != second && bar.elapsed() > LONG_WORK {
            bar.set_position(second);
        }
    })
}

pub fn run(mut files: Vec<PathBuf>, music: &Music) -> Result<Outcome> {
    if files.is_empty() && music.code.is_none() {
        files.push("-".into());
    }
    let mut setup = music.setup(Mode::Run, files);
    if let Some(dash) = setup.pieces.iter_mut().find(|file| *file == Path::new("-")) {
        *dash = STANDARD_INPUT.into();
        let mut program = Vec::new();
        io::stdin()
            .take(MAX_FILE_BYTES as u64 + 1)
            .read_to_end(&mut program)
            .context("cannot read standard input")?;
        setup.files = Box::new(WithStandardInput(program));
    }
    let printer = Printer::new(io::stdout()).verbatim(!io::stdout().is_terminal());
    Ok(conclude(
        &perform(setup, music, printer, None, music.limit)?,
        Path::new("-"),
        music,
    ))
}

pub fn check(pieces: Vec<PathBuf>) -> Result<Outcome> {
    let music = Music::default();
    Ok(perform(
        music.setup(Mode::Check, pieces),
        &music,
        Printer::new(io::sink()),
        None,
        Some(DEFAULT_LIMIT),
    )?
    .outcome)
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
    let mut file = music
        .trace
        .as_deref()
        .map(|path| LazyFile { path, file: None });
    file.as_mut().map(LazyFile::open).transpose()?;
    let mut trace = file.map(|file| Bent::new(TraceWriter::new(file), music.mpe));
    let mut sinks: Vec<&mut dyn Sink> = Vec::new();
    sinks.extend(sink.map(|sink| sink as &mut dyn Sink));
    sinks.extend(trace.as_mut().map(|trace| trace as &mut dyn Sink));
    Offline::new(printer, sinks, limit, music.rate.map(Rate)).perform(setup, music.clock_out)
}

/// A file that is made at the first write, so that a piece that fails to load leaves the last
/// render alone. Its errors name it.
struct LazyFile<'a> {
    path: &'a Path,
    file: Option<Box<dyn Write + Send>>,
}

fn naming(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(
        error.kind(),
        format!("cannot write {}: {error}", path.display()),
    )
}

impl LazyFile<'_> {
    fn open(&mut self) -> io::Result<&mut Box<dyn Write + Send>> {
        let file = self.file.take().map_or_else(|| create(self.path), Ok);
        Ok(self
            .file
            .insert(file.map_err(|error| naming(self.path, error))?))
    }
}

impl Write for LazyFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open()?
            .write(bytes)
            .map_err(|error| naming(self.path, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file
            .as_mut()
            .map_or(Ok(()), Write::flush)
            .map_err(|error| naming(self.path, error))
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

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        Disk.list(folder)
    }
}
