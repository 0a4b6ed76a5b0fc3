//! Which sample to load next, which files have changed, and what fits the memory.
//!
//! It reads the disk, but knows no thread or clock: what is to be done about its work comes out as
//! [`Change`]s.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use crate::event::{SampleFile, SampleFolder, SampleId};
use crate::io::{SampleError, read_sample};
use crate::synth::SampleData;

/// A poll looks at so many of the cued files and as many of all, and the next goes on from there.
/// So its cost does not grow with the folders, and a file that is being played is seen at once.
const FILES_PER_POLL: usize = 128;

/// A watched file that cannot be decoded may be half written. It counts as damaged once it has
/// stayed the same for so long.
const DAMAGED_AFTER: Duration = Duration::from_secs(2);

pub enum Change {
    /// Give the synth this, or with `None` take the sample from it.
    Replace(SampleId, Option<Arc<SampleData>>),
    Notice(String),
    /// The music has used a sample that could not be loaded.
    Missed,
}

/// Tells one version of a file from another.
#[derive(Clone, Copy, PartialEq)]
struct Version {
    len: u64,
    modified: Option<SystemTime>,
}

impl Version {
    fn of(path: &Path) -> Option<Version> {
        crate::source::network_share::check(path).ok()?;
        let metadata = path.metadata().ok()?;
        Some(Version {
            len: metadata.len(),
            modified: metadata.modified().ok(),
        })
    }
}

enum State {
    /// Not read yet, or unloaded to make room.
    Unread,
    Loaded,
    Failed {
        error: SampleError,
        since: Instant,
        reported: bool,
    },
}

struct Entry {
    path: PathBuf,
    state: State,
    /// Of what the synth has. After a failure that may be an earlier version, which plays on.
    bytes: Option<u64>,
    /// As it was last read, and as it was last seen by a poll.
    read: Option<Version>,
    seen: Option<Version>,
}

pub struct Library {
    memory_limit: u64,
    watch: bool,
    folders: HashMap<PathBuf, Arc<[SampleFile]>>,
    entries: BTreeMap<SampleId, Entry>,
    cued: BTreeSet<SampleId>,
    /// What is to be read: first those of the one set, and then those of the other.
    urgent: BTreeSet<SampleId>,
    ahead: BTreeSet<SampleId>,
    /// Those that have changed or failed lately, at which every poll looks.
    unsettled: BTreeSet<SampleId>,
    /// Where the last poll stopped among the cued, and among all.
    last_cued_polled: SampleId,
    last_polled: SampleId,
    bytes: u64,
    has_said_full: bool,
    changes: Vec<Change>,
}

impl Library {
    pub fn new(memory_limit: u64, watch: bool) -> Library {
        Library {
            memory_limit,
            watch,
            folders: HashMap::new(),
            entries: BTreeMap::new(),
            cued: BTreeSet::new(),
            urgent: BTreeSet::new(),
            ahead: BTreeSet::new(),
            unsettled: BTreeSet::new(),
            last_cued_polled: SampleId(0),
            last_polled: SampleId(0),
            bytes: 0,
            has_said_full: false,
            changes: Vec::new(),
        }
    }

    pub fn take_changes(&mut self) -> Vec<Change> {
        std::mem::take(&mut self.changes)
    }

    /// Queues the files that are new, and unloads those that no folder lists any more.
    pub fn list(&mut self, SampleFolder { folder, files }: SampleFolder) {
        for file in files.iter() {
            self.entries.entry(file.id).or_insert_with(|| {
                self.ahead.insert(file.id);
                Entry {
                    path: file.path.clone(),
                    state: State::Unread,
                    bytes: None,
                    read: None,
                    seen: None,
                }
            });
        }
        let Some(before) = self.folders.insert(folder, files) else {
            return;
        };
        let all_files = self.folders.values().flat_map(|files| files.iter());
        let listed: HashSet<SampleId> = all_files.map(|file| file.id).collect();
        for file in before.iter().filter(|file| !listed.contains(&file.id)) {
            self.unload(file.id);
            self.entries.remove(&file.id);
            for set in [
                &mut self.cued,
                &mut self.urgent,
                &mut self.ahead,
                &mut self.unsettled,
            ] {
                set.remove(&file.id);
            }
        }
    }

    /// The music uses this sample.
    pub fn cue(&mut self, id: SampleId) {
        let Some(entry) = self.entries.get(&id) else {
            return;
        };
        self.cued.insert(id);
        match entry.state {
            // Room may have been freed since it was refused.
            State::Unread
            | State::Failed {
                error: SampleError::NoRoom,
                ..
            } => {
                self.ahead.remove(&id);
                self.urgent.insert(id);
            }
            State::Failed { reported: true, .. } if entry.bytes.is_none() => {
                self.changes.push(Change::Missed);
            }
            State::Failed { .. } | State::Loaded => {}
        }
    }

    pub fn has_cued_to_load(&self) -> bool {
        !self.urgent.is_empty()
    }

    /// Reads one file. Returns false if none was waiting.
    pub fn load_next(&mut self, now: Instant) -> bool {
        let next = self.urgent.pop_first().or_else(|| self.ahead.pop_first());
        let Some((id, entry)) = next.and_then(|id| Some((id, self.entries.get_mut(&id)?))) else {
            return false;
        };
        // The version is taken first, so that a write during the reading is seen as a change.
        entry.read = Version::of(&entry.path);
        entry.seen = entry.read;
        let old_bytes = entry.bytes.unwrap_or(0);
        match read_sample(&entry.path) {
            Ok(data) if self.make_room((data.bytes() as u64).saturating_sub(old_bytes), id) => {
                self.install(id, data);
            }
            Ok(_) if !self.cued.contains(&id) => self.stop_loading_ahead(id),
            Ok(_) => self.fail(id, SampleError::NoRoom, now),
            Err(error) => self.fail(id, error, now),
        }
        true
    }

    /// Looks at some of the files. One that has changed is queued once two polls agree on it.
    pub fn poll(&mut self, now: Instant) {
        if !self.watch {
            return;
        }
        let mut ids = std::mem::take(&mut self.unsettled);
        let cued = self.cued.range(after(self.last_cued_polled));
        ids.extend(next_to_poll(cued, &mut self.last_cued_polled));
        let all = self.entries.range(after(self.last_polled));
        ids.extend(next_to_poll(all.map(|(id, _)| id), &mut self.last_polled));
        for id in ids {
            self.look_at(id, now);
        }
    }

    fn look_at(&mut self, id: SampleId, now: Instant) {
        let Some(entry) = self.entries.get_mut(&id) else {
            return;
        };
        if matches!(entry.state, State::Unread) {
            return;
        }
        let version = Version::of(&entry.path);
        // A file that has gone plays on until it leaves its folder's listing.
        if version.is_some() && version != entry.read {
            if std::mem::replace(&mut entry.seen, version) != version {
                self.unsettled.insert(id);
            } else if self.cued.contains(&id) {
                self.urgent.insert(id);
            } else {
                self.ahead.insert(id);
            }
        } else if let State::Failed {
            since,
            reported: false,
            ..
        } = entry.state
        {
            if now >= since + DAMAGED_AFTER {
                self.report_failure(id);
            } else {
                self.unsettled.insert(id);
            }
        }
    }

    /// A sample that is cued takes the room of those that never were.
    fn make_room(&mut self, bytes: u64, for_id: SampleId) -> bool {
        while self.bytes + bytes > self.memory_limit && self.cued.contains(&for_id) {
            let mut loaded = self
                .entries
                .iter()
                .filter(|(_, entry)| entry.bytes.is_some());
            match loaded.rfind(|(id, _)| !self.cued.contains(id)) {
                Some((&idle, _)) => self.unload(idle),
                None => break,
            }
        }
        self.bytes + bytes <= self.memory_limit
    }

    fn install(&mut self, id: SampleId, data: Arc<SampleData>) {
        let Some(entry) = self.entries.get_mut(&id) else {
            return;
        };
        let bytes = data.bytes() as u64;
        self.bytes = self.bytes + bytes - entry.bytes.replace(bytes).unwrap_or(0);
        self.changes.push(Change::Replace(id, Some(data)));
        if !matches!(entry.state, State::Unread) {
            let notice = format!("reloaded the sample {}", entry.path.display());
            self.changes.push(Change::Notice(notice));
        }
        entry.state = State::Loaded;
    }

    fn unload(&mut self, id: SampleId) {
        let Some(entry) = self.entries.get_mut(&id) else {
            return;
        };
        entry.state = State::Unread;
        if let Some(bytes) = entry.bytes.take() {
            self.bytes -= bytes;
            self.changes.push(Change::Replace(id, None));
        }
    }

    /// The memory is full. The sample that did not fit, and the rest, wait for their first cue.
    fn stop_loading_ahead(&mut self, id: SampleId) {
        self.unload(id);
        for id in std::mem::take(&mut self.ahead) {
            self.unload(id);
        }
        if !std::mem::replace(&mut self.has_said_full, true) {
            self.changes.push(Change::Notice(format!(
                "the samples need more than the limit of {} GiB of memory; each of the rest is \
                 loaded at its first note, which may be missed",
                self.memory_limit >> 30
            )));
        }
    }

    fn fail(&mut self, id: SampleId, error: SampleError, now: Instant) {
        let Some(entry) = self.entries.get_mut(&id) else {
            return;
        };
        let has_no_room = error == SampleError::NoRoom;
        if has_no_room
            && matches!(&entry.state, State::Failed { error: last, .. } if *last == error)
        {
            return;
        }
        entry.state = State::Failed {
            error,
            since: now,
            reported: false,
        };
        if self.watch && !has_no_room {
            self.unsettled.insert(id);
        } else {
            self.report_failure(id);
        }
    }

    fn report_failure(&mut self, id: SampleId) {
        if let Some(entry) = self.entries.get_mut(&id)
            && let State::Failed {
                error, reported, ..
            } = &mut entry.state
        {
            *reported = true;
            let mut message = error.message(&entry.path);
            if entry.bytes.is_some() {
                message += "; its last version plays on";
            } else if self.cued.contains(&id) {
                self.changes.push(Change::Missed);
            }
            self.changes.push(Change::Notice(message));
        }
    }
}

fn after(id: SampleId) -> (Bound<SampleId>, Bound<SampleId>) {
    (Bound::Excluded(id), Bound::Unbounded)
}

/// Takes one poll's worth, and moves `last` on: at the end, back to before the first.
fn next_to_poll<'a>(
    onward: impl Iterator<Item = &'a SampleId>,
    last: &mut SampleId,
) -> Vec<SampleId> {
    let ids: Vec<SampleId> = onward.take(FILES_PER_POLL).copied().collect();
    *last = ids.get(FILES_PER_POLL - 1).copied().unwrap_or(SampleId(0));
    ids
}

#[cfg(test)]
#[path = "library_tests.rs"]
mod tests;
