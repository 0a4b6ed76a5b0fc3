//! The thread that notices when a folder of samples gains or loses a file.
//!
//! A folder's time changes with its listing, so a poll looks only at the times of the folder and
//! its subfolders, however many files they have. It is apart from the watcher of saves, which a
//! long listing must not delay.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant, SystemTime};

use anyhow::Result;

use super::modified;
use crate::engine::Command;
use crate::live::Remote;
use crate::source::sample_folder::{self, SampleSet};
use crate::source::{Disk, Files};

const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// FAT keeps times to two seconds, so a later change may leave a folder's time as it is. A folder
/// is therefore listed at so many polls after each change.
const POLLS_AFTER_CHANGE: u32 = 5;

/// `None` for a folder that cannot be listed.
type Listing = Option<Arc<[SampleSet]>>;

pub struct FolderWatcher {
    sender: Sender<(PathBuf, Listing)>,
}

impl FolderWatcher {
    pub fn spawn(remote: Remote) -> Result<FolderWatcher> {
        let (sender, requests) = mpsc::channel();
        let shared = remote.shared().clone();
        shared.spawn("folders", move |_| run(&remote, &requests))?;
        Ok(FolderWatcher { sender })
    }

    /// Reports when the folder's listing differs from this one, which a piece has been given.
    pub fn watch(&self, folder: PathBuf, listing: Listing) {
        let _ = self.sender.send((folder, listing));
    }
}

fn run(remote: &Remote, requests: &Receiver<(PathBuf, Listing)>) {
    let mut folders: Vec<WatchedFolder> = Vec::new();
    let mut next_poll = Instant::now();
    while remote.shared().quit_reason().is_none() {
        let timeout = if folders.is_empty() {
            Duration::MAX
        } else {
            next_poll.saturating_duration_since(Instant::now())
        };
        match requests.recv_timeout(timeout) {
            Ok((path, listing)) => match folders.iter_mut().find(|folder| folder.path == path) {
                Some(folder) => folder.note_given(&listing),
                None => folders.push(WatchedFolder::new(path, listing)),
            },
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        if Instant::now() >= next_poll {
            for folder in &mut folders {
                if folder.poll() {
                    remote.send(Command::FolderChanged(folder.path.clone()));
                }
            }
            next_poll = Instant::now() + POLL_INTERVAL;
        }
    }
}

struct WatchedFolder {
    /// As the engine spells it.
    path: PathBuf,
    /// What all its pieces have been given, or `None` if they differ or found nothing.
    given: Listing,
    /// What the last listing found.
    seen: Listing,
    /// Of the folder and each subfolder, from just before that listing.
    times: Vec<(PathBuf, Option<SystemTime>)>,
    polls_to_list: u32,
}

impl WatchedFolder {
    fn new(path: PathBuf, given: Listing) -> WatchedFolder {
        WatchedFolder {
            path,
            given,
            seen: None,
            times: Vec::new(),
            polls_to_list: POLLS_AFTER_CHANGE,
        }
    }

    /// One piece may have seen a change, in a save of its own, that another has yet to hear of.
    fn note_given(&mut self, listing: &Listing) {
        if self.given != *listing {
            self.given = None;
            self.polls_to_list = POLLS_AFTER_CHANGE;
        }
    }

    /// Whether its pieces are to be reloaded. Two polls must agree, so that a copy of many files is
    /// one change. A folder that has gone or is empty, as when its drive is pulled, is none: its
    /// samples play on.
    fn poll(&mut self) -> bool {
        if self
            .times
            .iter()
            .any(|(path, time)| modified(path) != *time)
        {
            self.polls_to_list = POLLS_AFTER_CHANGE;
        }
        if self.polls_to_list == 0 {
            return false;
        }
        self.polls_to_list -= 1;
        self.times = folder_times(&self.path);
        let sets = sample_folder::scan(&Disk, &self.path).ok();
        let listing: Listing = sets.filter(|sets| !sets.is_empty()).map(Arc::from);
        if listing != self.seen {
            self.seen = listing;
            self.polls_to_list = POLLS_AFTER_CHANGE;
            return false;
        }
        let has_changed = listing.is_some() && listing != self.given;
        if has_changed {
            self.given = listing;
        }
        has_changed
    }
}

fn folder_times(folder: &Path) -> Vec<(PathBuf, Option<SystemTime>)> {
    // Joined to a dot, the empty path too names a folder.
    let folder = Path::new(".").join(folder);
    let mut times = vec![(folder.clone(), modified(&folder))];
    for entry in Disk.entries(&folder).unwrap_or_default() {
        if sample_folder::is_subfolder(&entry) {
            let subfolder = folder.join(entry.name);
            let time = modified(&subfolder);
            times.push((subfolder, time));
        }
    }
    times
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;

    use super::*;

    /// How many changes are reported before it stops listing.
    fn changes(folder: &mut WatchedFolder) -> usize {
        let count = (0..3 * POLLS_AFTER_CHANGE)
            .filter(|_| folder.poll())
            .count();
        assert_eq!(folder.polls_to_list, 0);
        // Its times are put back, so that the test's next change differs however soon it comes.
        for (path, time) in &mut folder.times {
            if let Ok(file) = fs::File::open(&path) {
                file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
                *time = Some(SystemTime::UNIX_EPOCH);
            }
        }
        count
    }

    #[test]
    fn a_change_of_the_samples_is_reported_once_and_nothing_else_is() {
        let home = tempfile::tempdir().unwrap();
        let kit = home.path().join("kit");
        let mut folder = WatchedFolder::new(kit.clone(), None);
        assert_eq!(changes(&mut folder), 0);
        fs::create_dir_all(kit.join("bd")).unwrap();
        fs::write(kit.join("sd.wav"), "").unwrap();
        assert_eq!(changes(&mut folder), 1);
        fs::write(kit.join("bd/1.wav"), "").unwrap();
        assert_eq!(changes(&mut folder), 1);
        fs::write(kit.join("bd/1.wav.asd"), "").unwrap();
        folder.note_given(&sample_folder::scan(&Disk, &kit).ok().map(Arc::from));
        assert_eq!(changes(&mut folder), 0);

        fs::remove_file(kit.join("sd.wav")).unwrap();
        folder.note_given(&sample_folder::scan(&Disk, &kit).ok().map(Arc::from));
        assert_eq!(
            changes(&mut folder),
            1,
            "another piece may have the old one"
        );
        fs::remove_dir_all(&kit).unwrap();
        assert_eq!(changes(&mut folder), 0);
    }
}
