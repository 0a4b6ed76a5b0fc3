//! When a write to one file counts as a save.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// The quiet that must follow a finished write: long enough for a save in steps, short enough not
/// to be felt. Only Linux says that the writer has closed the file.
const SETTLE: Duration = Duration::from_millis(if cfg!(target_os = "linux") { 5 } else { 20 });

/// A file that changes without pause stops holding up the others after this long.
const MAX_SETTLE: Duration = Duration::from_millis(200);

/// The quiet that must follow a write to a file that is still open.
const STILL_OPEN: Duration = Duration::from_secs(2);

/// Content that polling finds must be the same this much later, since nothing says whether the
/// writer has finished.
const CONFIRM: Duration = Duration::from_millis(150);

/// Content that looks like the first part of a save must be the same this much later.
const CONFIRM_TRUNCATED: Duration = Duration::from_millis(500);

/// A file that is empty or missing for this long is reported.
const GONE: Duration = Duration::from_secs(2);

const MAX_LINKS: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    /// Written to, and not yet closed.
    Writing,
    /// Closed, renamed, made or removed.
    Finished,
    /// Its times or permissions changed.
    Touched,
}

/// A file as it was read. One that is missing has no bytes.
#[derive(Clone, Default, PartialEq)]
pub struct Version {
    pub bytes: Vec<u8>,
    /// This tells a save of the same text from a second look at the last save.
    pub modified: Option<SystemTime>,
}

#[derive(Debug, PartialEq)]
pub enum ReadResult {
    Nothing,
    Saved(Vec<u8>),
    Gone,
}

enum Phase {
    Quiet,
    /// Events have come since `first`.
    Changing {
        first: Instant,
        due: Instant,
        open: bool,
    },
    Confirming {
        due: Instant,
        version: Version,
    },
    Missing {
        since: Instant,
        reported: bool,
    },
}

pub struct WatchedFile {
    /// As the engine spells it.
    path: PathBuf,
    locations: Vec<PathBuf>,
    /// What the engine last had. Empty if it found no file.
    known: Version,
    phase: Phase,
}

/// The path with its folder made absolute and free of links.
fn resolve_folder(path: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(path).ok()?;
    // Windows and macOS open a name in any letter case, but events spell it as the disk does.
    if !absolute.is_symlink()
        && let Ok(real) = absolute.canonicalize()
    {
        return Some(real);
    }
    let folder = absolute.parent()?.canonicalize().ok()?;
    Some(folder.join(path.file_name()?))
}

impl WatchedFile {
    pub fn new(path: PathBuf, known: Version) -> WatchedFile {
        WatchedFile {
            path,
            locations: Vec::new(),
            known,
            phase: Phase::Quiet,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its path as file events spell it, and then each path that its links lead to.
    pub fn locations(&self) -> &[PathBuf] {
        &self.locations
    }

    /// Works out [`WatchedFile::locations`] again.
    pub fn locate(&mut self) {
        let follow = |link: &PathBuf| resolve_folder(&link.parent()?.join(link.read_link().ok()?));
        self.locations = std::iter::successors(resolve_folder(&self.path), follow)
            .take(MAX_LINKS)
            .collect();
    }

    /// When to read it. With `None`, only when polling.
    pub fn due(&self) -> Option<Instant> {
        match self.phase {
            Phase::Changing { due, .. } | Phase::Confirming { due, .. } => Some(due),
            Phase::Quiet | Phase::Missing { .. } => None,
        }
    }

    /// Whether it has just been written, and will be read in a moment.
    pub fn is_settling(&self, now: Instant) -> bool {
        match self.phase {
            Phase::Changing { first, due, open } => !open && now < due && now < first + MAX_SETTLE,
            _ => false,
        }
    }

    pub fn changed(&mut self, change: Change, now: Instant) {
        let (first, was_open) = match self.phase {
            Phase::Changing { first, open, .. } => (first, open),
            _ => (now, false),
        };
        let open = change == Change::Writing || change == Change::Touched && was_open;
        self.phase = Phase::Changing {
            first,
            due: now + if open { STILL_OPEN } else { SETTLE },
            open,
        };
    }

    /// Decides what the version just read from the file means. An empty or missing file is never a
    /// save.
    pub fn compare(&mut self, version: Version, now: Instant) -> ReadResult {
        let is_still_empty = version.bytes.is_empty() && self.known.bytes.is_empty();
        if version == self.known || is_still_empty {
            self.phase = Phase::Quiet;
            return ReadResult::Nothing;
        }
        if version.bytes.is_empty() {
            return self.note_missing(now);
        }
        let confirm_after = match &self.phase {
            Phase::Confirming { version: seen, .. } if version == *seen => None,
            _ if self.looks_truncated(&version.bytes) => Some(CONFIRM_TRUNCATED),
            Phase::Changing { .. } => None,
            _ => Some(CONFIRM),
        };
        if let Some(delay) = confirm_after {
            self.phase = Phase::Confirming {
                due: now + delay,
                version,
            };
            return ReadResult::Nothing;
        }
        self.phase = Phase::Quiet;
        self.known.clone_from(&version);
        ReadResult::Saved(version.bytes)
    }

    /// Gives [`ReadResult::Gone`] once, when the file has been missing for long enough.
    fn note_missing(&mut self, now: Instant) -> ReadResult {
        match &mut self.phase {
            Phase::Missing { since, reported } => {
                if !*reported && now >= *since + GONE {
                    *reported = true;
                    return ReadResult::Gone;
                }
            }
            phase => {
                *phase = Phase::Missing {
                    since: now,
                    reported: false,
                }
            }
        }
        ReadResult::Nothing
    }

    /// Whether the text has lost more than a word or two, and its old ending with them. Some tools
    /// close a file between two writes, and the first part alone may be a good piece in which every
    /// voice has left.
    fn looks_truncated(&self, bytes: &[u8]) -> bool {
        const FEW: usize = 20;
        let known = &self.known.bytes;
        let ending = &known[known.len().saturating_sub(FEW)..];
        bytes.len() + FEW < known.len() && !bytes.ends_with(ending)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(text: &str, second: u64) -> Version {
        Version {
            bytes: text.into(),
            modified: Some(SystemTime::UNIX_EPOCH + Duration::from_secs(second)),
        }
    }

    fn file() -> (WatchedFile, Instant) {
        (
            WatchedFile::new("a.4th".into(), written("old", 0)),
            Instant::now(),
        )
    }

    #[test]
    fn an_open_file_waits_for_its_close() {
        let (mut file, now) = file();
        file.changed(Change::Writing, now);
        file.changed(Change::Touched, now);
        assert_eq!(file.due(), Some(now + STILL_OPEN));
        file.changed(Change::Finished, now);
        assert_eq!(file.due(), Some(now + SETTLE));
        assert_eq!(
            file.compare(written("new", 1), now),
            ReadResult::Saved(b"new".into())
        );
        file.changed(Change::Finished, now);
        assert_eq!(file.compare(written("new", 1), now), ReadResult::Nothing);
    }

    #[test]
    fn a_text_that_has_lost_its_ending_must_last() {
        let (mut file, now) = file();
        let lines = [
            ": one 60 $ 62 $ 64 $ ;\n",
            ": two 65 $ 67 $ 69 $ ;\n",
            ": main one two one two ;\n",
        ];
        let mut save = |text: String| {
            file.changed(Change::Finished, now);
            file.compare(written(&text, 1), now) != ReadResult::Nothing
        };
        assert_eq!(
            [
                save(lines.concat()),
                save(lines[1..].concat()),
                save(lines[1].into())
            ],
            [true, true, false]
        );
        assert_eq!(file.due(), Some(now + CONFIRM_TRUNCATED));
        assert_eq!(
            file.compare(written(lines[1], 1), now + CONFIRM_TRUNCATED),
            ReadResult::Saved(lines[1].into())
        );
    }

    #[test]
    fn polling_must_see_the_same_text_twice() {
        let (mut file, now) = file();
        let results = ["ne", "new", "new"].map(|text| file.compare(written(text, 1), now));
        assert_eq!(
            results,
            [
                ReadResult::Nothing,
                ReadResult::Nothing,
                ReadResult::Saved(b"new".into())
            ]
        );
    }

    #[test]
    fn the_same_text_written_again_is_one_save_however_it_is_seen() {
        let (mut file, now) = file();
        let mut look = |event: Option<Change>, second: u64| {
            if let Some(change) = event {
                file.changed(change, now);
            }
            file.compare(written("old", second), now) == ReadResult::Saved(b"old".into())
        };
        let closed = Some(Change::Finished);
        // Nothing is written; then events come first; then polling does; then it is alone.
        assert_eq!(
            [look(Some(Change::Touched), 0), look(closed, 0)],
            [false; 2]
        );
        assert_eq!(
            [closed, None, None].map(|event| look(event, 1)),
            [true, false, false]
        );
        assert_eq!(
            [None, closed, None].map(|event| look(event, 2)),
            [false, true, false]
        );
        assert_eq!(
            [None, None, closed].map(|event| look(event, 3)),
            [false, true, false]
        );
    }

    #[test]
    fn an_empty_or_missing_file_is_mentioned_once_and_never_saved() {
        let (mut file, now) = file();
        file.changed(Change::Finished, now);
        let results = [0, 1, 2].map(|n| file.compare(Version::default(), now + GONE * n));
        assert_eq!(
            results,
            [ReadResult::Nothing, ReadResult::Gone, ReadResult::Nothing]
        );
    }
}
