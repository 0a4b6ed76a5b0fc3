//! The files that pieces ask for, which must lie below the working folder wherever links lead.

use std::collections::HashMap;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};

use super::{
    BendingSink, BitDepth, MidiFile, Replacement, Score, Sink, TAIL, TempoTrack, WavFormat,
    WavWriter, play_score,
};
use crate::event::{Annotation, Cue, Event, Message, Nanos, Samples, Stream, TempoMark};
use crate::synth::{Rate, Synth, SynthCommand};
use crate::timeline::{ChannelMode, Sent, Switches, Timeline};

pub enum PieceFile {
    /// Events that a piece has captured, as a MIDI file.
    Midi {
        path: PathBuf,
        tempo: TempoMark,
        events: Vec<Event>,
    },
    /// A stream of generator commands as it is, or if the path ends in `.wav`, its sound.
    Stream {
        path: PathBuf,
        stream: Arc<Stream>,
        tables: Vec<Arc<Samples>>,
    },
}

impl PieceFile {
    pub fn path(&self) -> &Path {
        match self {
            PieceFile::Midi { path, .. } | PieceFile::Stream { path, .. } => path,
        }
    }

    fn write_to(self, out: &mut Replacement, rate: Rate) -> Result<()> {
        let is_wav = self
            .path()
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("wav"));
        match self {
            PieceFile::Midi { tempo, events, .. } => Ok(midi_file(events, tempo).write_to(out)?),
            PieceFile::Stream { stream, tables, .. } if is_wav => {
                write_sound(out, score(&stream, tables), stream.length, rate)
            }
            PieceFile::Stream { stream, .. } => Ok(out.write_all(&stream.to_bytes())?),
        }
    }
}

/// Tells one version of a file from another.
#[derive(PartialEq)]
struct FileVersion {
    len: u64,
    modified: SystemTime,
}

impl FileVersion {
    fn of(path: &Path) -> Option<FileVersion> {
        let metadata = path.metadata().ok()?;
        Some(FileVersion {
            len: metadata.len(),
            modified: metadata.modified().ok()?,
        })
    }
}

/// Writes the files of one performance. A piece may overwrite what it has written itself, but any
/// other file is kept beside the new one.
pub struct PieceFileWriter {
    /// Of sound files.
    rate: Rate,
    own_files: HashMap<PathBuf, FileVersion>,
}

impl PieceFileWriter {
    pub fn new(rate: Option<Rate>) -> PieceFileWriter {
        PieceFileWriter {
            rate: rate.unwrap_or(Rate::DEFAULT),
            own_files: HashMap::new(),
        }
    }

    /// Blocks until the file is on the disk. Returns a notice for the user if an old one was kept.
    pub fn write(&mut self, file: PieceFile) -> Result<Option<String>> {
        let name = file.path().to_path_buf();
        let kept = self
            .replace(file)
            .with_context(|| format!("cannot write {}", name.display()))?;
        Ok(kept.map(|kept| {
            let kept = name.with_file_name(kept.file_name().unwrap_or_default());
            format!(
                "{} was there already; the old one is kept as {}",
                name.display(),
                kept.display()
            )
        }))
    }

    fn replace(&mut self, file: PieceFile) -> Result<Option<PathBuf>> {
        let path = confine(file.path())?;
        let mut out = Replacement::begin(&path)?;
        file.write_to(&mut out, self.rate)?;
        let is_foreign = FileVersion::of(&path)
            .is_some_and(|version| self.own_files.get(&path) != Some(&version));
        let kept = if is_foreign {
            out.commit_keeping_old()?
        } else {
            out.commit()?;
            None
        };
        // An old file that had the same contents has no copy yet, so it must stay foreign.
        if (!is_foreign || kept.is_some())
            && let Some(version) = FileVersion::of(&path)
        {
            self.own_files.insert(path, version);
        }
        Ok(kept)
    }
}

/// The real path of a file, unless it lies outside the working folder or is a link or the like.
fn confine(path: &Path) -> Result<PathBuf> {
    crate::source::network_share::check(path)?;
    let home = std::env::current_dir()?.canonicalize()?;
    let folder = home.join(path).parent().unwrap_or(&home).canonicalize()?;
    ensure!(
        folder.starts_with(&home),
        "a piece may write only below the working folder"
    );
    let path = folder.join(path.file_name().unwrap_or_default());
    ensure!(!path.is_symlink(), "a piece may not write through a link");
    ensure!(path.is_file() || !path.exists(), "it is not a regular file");
    Ok(path)
}

/// Keys that are still down at the last event are released there.
fn midi_file(events: Vec<Event>, tempo: TempoMark) -> MidiFile {
    // A timeline that is half full starts to refuse cues.
    let mut timeline = Timeline::new(events.len() * 2 + 4);
    let end = events
        .iter()
        .map(|event| event.at)
        .max()
        .unwrap_or_default();
    for event in events {
        timeline.push(Cue::Play(event));
    }
    timeline.push(Cue::ReleaseKeys(end));
    let mut file = BendingSink::new(MidiFile::new(TempoTrack::new(None)), ChannelMode::Standard);
    file.annotate(&Annotation::Tempo(TempoMark {
        at: Nanos::ZERO,
        ..tempo
    }));
    timeline.advance(Nanos::MAX, |sent| {
        // It is in memory, so this cannot fail.
        let _ = file.write(sent);
    });
    file.into_inner()
}

/// A piece is someone else's code, so it gets no more than a plain WAV file holds.
fn write_sound(out: &mut Replacement, score: Score, end: Nanos, rate: Rate) -> Result<()> {
    let format = WavFormat {
        rate,
        depth: BitDepth::Int16,
        may_be_long: false,
    };
    let max_frames = format.depth.max_plain_frames() as i64;
    let minutes = rate.span(max_frames).seconds() as i64 / 60;
    ensure!(
        rate.frames(end + TAIL) < max_frames,
        "a WAV file holds at most {minutes} minutes at this rate"
    );
    let mut writer = WavWriter::new(BufWriter::new(out), format);
    play_score(score, end, Synth::new(rate), |synth, position, frames| {
        synth.render(rate.span(position), frames);
        Ok(writer.write_at(position as u64, frames)?)
    })?;
    writer.finish()?;
    Ok(())
}

/// Generators that are still running at the stream's end are stopped there.
fn score(stream: &Stream, tables: Vec<Arc<Samples>>) -> Score {
    let mut score = Score::default();
    for (table, samples) in tables.into_iter().enumerate() {
        score.add_command(Nanos::ZERO, SynthCommand::load_table(table, samples));
    }
    let mut running = Switches::NONE;
    for &(at, setting) in &stream.commands {
        let message = Message::Generator(setting);
        running.follow(message);
        score.add_message(Sent::to_all(at, message));
    }
    for generator in running.iter() {
        score.add_message(Sent::to_all(stream.length, generator.lift()));
    }
    score
}
