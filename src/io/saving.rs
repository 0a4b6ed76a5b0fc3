//! The files that pieces ask for, which must lie below the working folder wherever links lead.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::{Bent, MidiFile, Score, Sink, replace, write_wav};
use crate::event::{Cue, Event, Message, Nanos, Samples, Stream};
use crate::synth::{Rate, Synth, SynthCommand};
use crate::timeline::{Sent, Switches, Timeline};

fn confine(path: &Path) -> Result<PathBuf> {
    let home = std::env::current_dir()?.canonicalize()?;
    let folder = home.join(path).parent().unwrap_or(&home).canonicalize()?;
    ensure!(
        folder.starts_with(&home),
        "a piece may write only below the working folder"
    );
    let path = folder.join(path.file_name().unwrap_or_default());
    ensure!(!path.is_symlink(), "a piece may not write through a link");
    Ok(path)
}

fn failure(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// Writes events that a piece has captured, as a MIDI file.
pub fn write_capture(path: &Path, events: Vec<Event>, tempo: Option<f64>) -> Result<()> {
    let (mut timeline, mut file) = (
        Timeline::new(events.len() * 2 + 4),
        Bent::new(MidiFile::new(tempo), false),
    );
    let end = events
        .iter()
        .map(|event| event.at)
        .max()
        .unwrap_or_default();
    events
        .into_iter()
        .map(Cue::Play)
        .chain([Cue::ReleaseKeys(end)])
        .for_each(|cue| timeline.push(cue));
    timeline.advance(Nanos::MAX, |sent| drop(file.write(sent)));
    confine(path)
        .and_then(|path| Ok(file.0.save(&path)?))
        .with_context(|| failure(path))
}

/// Writes a stream of generator commands as it is, or if the path ends in `.wav`, its sound.
pub fn write_stream(
    path: &Path,
    stream: &Stream,
    tables: Vec<Arc<Samples>>,
    rate: Option<Rate>,
) -> Result<()> {
    let safe = confine(path).with_context(|| failure(path))?;
    if !path
        .extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("wav"))
    {
        return replace(&safe, |mut file| file.write_all(&stream.to_bytes()))
            .with_context(|| failure(path));
    }
    let mut messages: Vec<Sent> = stream
        .commands
        .iter()
        .map(|&(at, it)| Sent::to_all(at, Message::Generator(it)))
        .collect();
    let mut running = Switches::NONE;
    messages
        .iter()
        .for_each(|sent| running.follow(sent.message));
    messages.extend(
        running
            .iter()
            .map(|generator| Sent::to_all(stream.length, generator.lift())),
    );
    let fit = |(table, samples)| {
        (
            Nanos::ZERO,
            SynthCommand::Table {
                table,
                samples: Some(samples),
            },
        )
    };
    let score = Score {
        messages,
        fittings: tables.into_iter().enumerate().map(fit).collect(),
    };
    write_wav(
        &safe,
        score,
        stream.length,
        Synth::new(rate.unwrap_or(Rate::DEFAULT)),
        |_| {},
    )
}
