//! The console's automatic recordings.
//!
//! While it plays, a performance is appended to a locked journal, which is useful however abruptly
//! it ends. It becomes a MIDI file on exit, or else at the next start.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant, SystemTime};

use anyhow::Context;
use etcetera::BaseStrategy;

use super::recovery::convert;
use super::{Recovery, Sink, TempoTrack, journal};
use crate::event::{Annotation, Nanos, Owner, VoiceName};
use crate::timeline::Sent;

const JOURNAL: &str = "journal";

/// Pruning keeps the newest recordings, up to this many and this many bytes.
const KEEP: usize = 200;
const KEEP_BYTES: u64 = 500 << 20;

/// How much a power cut may lose.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

/// `None` for a user with no home.
pub fn recordings_folder() -> Option<PathBuf> {
    let data = etcetera::choose_base_strategy().ok()?.data_dir();
    Some(data.join("formula").join("recordings"))
}

struct Journal {
    path: PathBuf,
    file: BufWriter<File>,
    /// The time and the voice of its last message.
    at: Nanos,
    voice: Option<VoiceName>,
}

/// The voices of the owners that have lately been named or heard. A long set has no end of owners,
/// so the others are forgotten.
#[derive(Default)]
struct RecentVoices {
    newer: HashMap<Owner, VoiceName>,
    older: HashMap<Owner, VoiceName>,
}

impl RecentVoices {
    const GENERATION: usize = 1 << 17;

    fn insert(&mut self, owner: Owner, voice: VoiceName) {
        if self.newer.len() >= RecentVoices::GENERATION {
            self.older = std::mem::take(&mut self.newer);
        }
        self.older.remove(&owner);
        self.newer.insert(owner, voice);
    }

    fn get(&mut self, owner: Owner) -> Option<&VoiceName> {
        if let Some(voice) = self.older.remove(&owner) {
            self.insert(owner, voice);
        }
        self.newer.get(&owner)
    }
}

/// Leaves no file until something is played.
pub struct Recording {
    folder: PathBuf,
    annotations: Receiver<Annotation>,
    /// The changes that have come before there is a journal.
    early_tempo: TempoTrack,
    voices: RecentVoices,
    journal: Option<Journal>,
    unsynced_since: Option<Instant>,
}

impl Recording {
    pub fn new(folder: PathBuf, annotations: Receiver<Annotation>) -> Recording {
        Recording {
            folder,
            annotations,
            early_tempo: TempoTrack::new(None),
            voices: RecentVoices::default(),
            journal: None,
            unsynced_since: None,
        }
    }

    /// Turns the journal into a MIDI file, if anything was played.
    pub fn finish(mut self) -> io::Result<Option<Recovery>> {
        self.take_annotations()?;
        let Some(Journal { path, file, .. }) = self.journal else {
            return Ok(None);
        };
        convert(&path, &file.into_inner()?)
    }

    fn take_annotations(&mut self) -> io::Result<()> {
        for annotation in self.annotations.try_iter() {
            match (annotation, &mut self.journal) {
                (Annotation::Voice(owner, voice), _) => self.voices.insert(owner, voice),
                (Annotation::Tempo(mark), None) => self.early_tempo.add(mark),
                (Annotation::Tempo(mark), Some(journal)) => {
                    journal::write_tempo(&mut journal.file, journal.at, mark)?;
                }
            }
        }
        Ok(())
    }

    /// Creates a journal that is named for the present second, or the next one whose name is free.
    fn begin(&self, at: Nanos) -> io::Result<Journal> {
        fs::create_dir_all(&self.folder)?;
        let mut time = SystemTime::now();
        loop {
            let name = humantime::format_rfc3339_seconds(time)
                .to_string()
                .replace(':', "-");
            let path = self.folder.join(name).with_extension(JOURNAL);
            time += Duration::from_secs(1);
            if path.with_extension("mid").exists() {
                continue;
            }
            match File::create_new(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                file => {
                    let mut file = BufWriter::new(file?);
                    // Where there are no locks, nothing is recovered either, so the journal is
                    // safe.
                    let _ = file.get_ref().lock();
                    journal::write_header(&mut file, self.early_tempo.bpm_at(at))?;
                    for &mark in self.early_tempo.marks() {
                        journal::write_tempo(&mut file, at, mark)?;
                    }
                    return Ok(Journal {
                        path,
                        file,
                        at,
                        voice: None,
                    });
                }
            }
        }
    }
}

impl Sink for Recording {
    fn write(&mut self, sent: Sent) -> io::Result<()> {
        if !sent.message.is_midi() {
            return Ok(());
        }
        self.take_annotations()?;
        let journal = match &mut self.journal {
            Some(journal) => journal,
            None => {
                let journal = self.begin(sent.at)?;
                self.journal.insert(journal)
            }
        };
        self.unsynced_since.get_or_insert_with(Instant::now);
        journal.at = sent.at;
        let voice = self.voices.get(sent.owner);
        if voice != journal.voice.as_ref() {
            journal::write_voice(&mut journal.file, sent.at, voice)?;
            journal.voice = voice.cloned();
        }
        journal::write_message(&mut journal.file, sent.at, sent.message)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.take_annotations()?;
        let Some(journal) = &mut self.journal else {
            return Ok(());
        };
        journal.file.flush()?;
        if self
            .unsynced_since
            .is_some_and(|since| since.elapsed() > SYNC_INTERVAL)
        {
            self.unsynced_since = None;
            journal.file.get_ref().sync_data()?;
        }
        Ok(())
    }
}

/// The folder's files that have this extension and a name such as we give, newest first.
fn own_files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let shape = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "0");
    let Ok(entries) = fs::read_dir(folder) else {
        return Vec::new();
    };
    let wanted = format!("0000-00-00T00-00-00Z.{extension}");
    let mut paths: Vec<PathBuf> = entries
        .flatten()
        .filter(|entry| shape(&entry.file_name().to_string_lossy()) == wanted)
        .map(|entry| entry.path())
        .collect();
    paths.sort_by(|a, b| b.cmp(a));
    paths
}

/// Finishes the recordings of consoles that were killed. Those of running consoles are locked, and
/// left alone.
pub fn recover(folder: &Path) -> Vec<anyhow::Result<Recovery>> {
    let mut results = Vec::new();
    for path in own_files(folder, JOURNAL) {
        let Ok(file) = File::open(&path) else {
            continue;
        };
        // Another console may have recovered it between the opening and the locking.
        if file.try_lock().is_err() || !path.exists() {
            continue;
        }
        let result =
            convert(&path, &file).with_context(|| format!("cannot recover {}", path.display()));
        if let Some(result) = result.transpose() {
            results.push(result);
        }
    }
    results
}

/// Removes the oldest recordings. The newest always stays, and so does any that has been given
/// another name.
pub fn prune(folder: &Path) {
    let mut bytes = 0;
    for (newer, path) in own_files(folder, "mid").into_iter().enumerate() {
        bytes += path.metadata().map_or(0, |metadata| metadata.len());
        if newer >= KEEP || newer > 0 && bytes > KEEP_BYTES {
            let _ = fs::remove_file(path);
        }
    }
}
