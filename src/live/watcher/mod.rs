//! The thread that turns changes on disk into saves.
//!
//! Editors replace files as often as they rewrite them, so it watches folders, those behind links
//! too. Events only say when to look: what counts is the content. Some file systems give no events,
//! so it also looks now and then.

mod file;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use anyhow::Result;
use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

use self::file::{Change, Finding, WatchedFile};
use super::{Remote, drill};
use crate::engine::Command;
use crate::source::{Disk, Files};

const POLL: Duration = Duration::from_millis(250);

enum Note {
    Watch(PathBuf, Option<Vec<u8>>),
    Changed(Vec<PathBuf>, Change),
}

pub struct Watcher(Sender<Note>);

impl Watcher {
    pub fn spawn(remote: Remote) -> Result<Watcher> {
        let (sender, notes) = mpsc::channel();
        let events = sender.clone();
        let on_event = move |event: notify::Result<notify::Event>| {
            if let Ok(event) = event
                && let Some(change) = classify(event.kind)
            {
                let _ = events.send(Note::Changed(event.paths, change));
            }
        };
        remote.shared.clone().spawn("watcher", move |_| {
            // If the system has no watches left, polling alone serves.
            let notifier = notify::recommended_watcher(on_event).ok();
            Watch {
                remote,
                notifier,
                folders: BTreeSet::new(),
                files: Vec::new(),
            }
            .run(&notes);
        })?;
        Ok(Watcher(sender))
    }

    /// Reports when the file differs from `bytes`. For a file that is watched already, nothing
    /// changes.
    pub fn watch(&self, path: PathBuf, bytes: Option<Vec<u8>>) {
        let _ = self.0.send(Note::Watch(path, bytes));
    }
}

fn classify(kind: EventKind) -> Option<Change> {
    match kind {
        EventKind::Access(AccessKind::Close(AccessMode::Write)) => Some(Change::Finished),
        EventKind::Access(_) => None,
        // Only Linux goes on to say when the writer has closed the file.
        EventKind::Modify(ModifyKind::Data(_)) if cfg!(target_os = "linux") => {
            Some(Change::Writing)
        }
        EventKind::Modify(ModifyKind::Metadata(_)) => Some(Change::Touched),
        _ => Some(Change::Finished),
    }
}

struct Watch {
    remote: Remote,
    notifier: Option<RecommendedWatcher>,
    folders: BTreeSet<PathBuf>,
    files: Vec<WatchedFile>,
}

impl Watch {
    fn run(&mut self, notes: &Receiver<Note>) {
        let mut poll = Instant::now() + POLL;
        while self.remote.shared.quit().is_none() {
            drill::point(&self.remote.shared.clock);
            let soonest = self
                .files
                .iter()
                .filter_map(WatchedFile::due)
                .fold(poll, Instant::min);
            let wake = self.settling(Instant::now()).unwrap_or(soonest);
            let first = notes
                .recv_timeout(wake.saturating_duration_since(Instant::now()))
                .ok();
            first
                .into_iter()
                .chain(notes.try_iter().take(10_000))
                .for_each(|note| self.take(note));
            let now = Instant::now();
            let polling = now >= poll;
            self.look(now, polling);
            if polling {
                self.follow_links(false);
                poll = now + POLL;
            }
        }
    }

    fn take(&mut self, note: Note) {
        match note {
            Note::Watch(path, _) if self.files.iter().any(|file| file.path == path) => {}
            Note::Watch(path, bytes) => {
                self.files.push(WatchedFile::new(path, bytes));
                self.follow_links(false);
            }
            Note::Changed(paths, change) => {
                let concerned =
                    |file: &&mut WatchedFile| paths.iter().any(|path| file.places.contains(path));
                self.files
                    .iter_mut()
                    .filter(concerned)
                    .for_each(|file| file.changed(change, Instant::now()));
                // A folder that was replaced has lost its watch.
                if paths.iter().any(|path| self.folders.contains(path)) {
                    self.follow_links(true);
                }
            }
        }
    }

    /// When the files that have just been written can all be read.
    fn settling(&self, now: Instant) -> Option<Instant> {
        self.files
            .iter()
            .filter(|file| file.is_settling(now))
            .filter_map(WatchedFile::due)
            .max()
    }

    /// Files that are saved together are reported together, so that a piece never sees one without
    /// the other.
    fn look(&mut self, now: Instant, polling: bool) {
        if self.settling(now).is_some() {
            return;
        }
        let mut saved = Vec::new();
        for file in self
            .files
            .iter_mut()
            .filter(|file| file.due().map_or(polling, |due| due <= now))
        {
            match file.found(Disk.read(&file.path).ok(), now) {
                Finding::Saved(bytes) => saved.push((file.path.clone(), bytes)),
                Finding::Gone => {
                    let path = file.path.display();
                    self.remote.shared.notice(format!(
                        "{path} is empty or cannot be read; its last version plays on"
                    ));
                }
                Finding::Nothing => {}
            }
        }
        if !saved.is_empty() {
            self.remote.send(Command::Saved(saved));
        }
    }

    fn follow_links(&mut self, afresh: bool) {
        self.files.iter_mut().for_each(WatchedFile::locate);
        let Some(notifier) = &mut self.notifier else {
            return;
        };
        let places = self.files.iter().flat_map(|file| &file.places);
        let wanted: BTreeSet<PathBuf> = places
            .filter_map(|place| Some(place.parent()?.to_path_buf()))
            .collect();
        for folder in self
            .folders
            .extract_if(.., |folder| afresh || !wanted.contains(folder))
        {
            let _ = notifier.unwatch(&folder);
        }
        for folder in wanted {
            if !self.folders.contains(&folder)
                && notifier.watch(&folder, RecursiveMode::NonRecursive).is_ok()
            {
                self.folders.insert(folder);
            }
        }
    }
}
