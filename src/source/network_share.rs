//! Keeps a piece off the network. On Windows, merely asking about `\\host\share\file` connects to
//! that host, and offers it the user's credentials.

use std::path::{self, Path};
use std::sync::{Mutex, PoisonError};
use std::{env, io};

/// The shares of the pieces that the user has opened.
static ALLOWED: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Lets pieces use the share that this one is on. The user must have named it, and no piece.
pub fn allow_share_of(piece: &Path) {
    if cfg!(windows) {
        // A drive letter may stand for a share.
        let spellings = [path::absolute(piece), piece.canonicalize()];
        let mut allowed = ALLOWED.lock().unwrap_or_else(PoisonError::into_inner);
        for share in spellings.iter().flatten().filter_map(|it| share_of(it)) {
            if !allowed.contains(&share) {
                allowed.push(share);
            }
        }
    }
}

/// Call it before the system sees a path that a piece has given. It touches no file.
pub fn check(path: &Path) -> io::Result<()> {
    if !cfg!(windows) {
        return Ok(());
    }
    // Windows takes some spellings as they are, and resolves the `..` in others.
    let resolved = path::absolute(path).ok();
    let shares = [share_of(path), resolved.as_deref().and_then(share_of)];
    if shares.iter().flatten().all(is_allowed) {
        return Ok(());
    }
    Err(io::Error::new(
        io::ErrorKind::PermissionDenied,
        "a piece may use only the network share that it or the working folder is on",
    ))
}

fn is_allowed(share: &String) -> bool {
    let working = env::current_dir().ok().and_then(|folder| share_of(&folder));
    let allowed = ALLOWED.lock().unwrap_or_else(PoisonError::into_inner);
    working.as_ref() == Some(share) || allowed.contains(share)
}

/// `host\share` in lower case, or `None` for a path that is relative or on a drive. A device counts
/// as a share, since some lead to the network.
fn share_of(path: &Path) -> Option<String> {
    let text = path.to_string_lossy().to_lowercase().replace('/', "\\");
    let first_two = |rest: &str| rest.split('\\').take(2).collect::<Vec<_>>().join("\\");
    let prefixes = [r"\\?\", r"\\.\", r"\??\"];
    let Some(device) = prefixes.iter().find_map(|it| text.strip_prefix(it)) else {
        return text.strip_prefix(r"\\").map(first_two);
    };
    match device.split_once('\\').unwrap_or((device, "")) {
        ("unc", rest) => Some(first_two(rest)),
        (drive, _) if matches!(drive.as_bytes(), [b'a'..=b'z', b':']) => None,
        (name, _) => Some(format!(r"\{name}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_share_is_known() {
        let share = |text: &str| share_of(Path::new(text));
        for path in [
            r"\\Host\Music\a.4th",
            "//host/music",
            r"\/host\music/a",
            r"\\?\UNC\host\music\a",
            r"\\.\unc\host\music\a",
            r"\??\UNC\host\music\a",
        ] {
            assert_eq!(share(path).as_deref(), Some(r"host\music"), "{path}");
        }
        let device = share(r"\\?\GLOBALROOT\Device\Mup\host\music");
        assert_eq!(device.as_deref(), Some(r"\globalroot"));
        for path in ["", "a.4th", r"..\a", r"\a\b", r"C:\a", r"\\?\C:\a"] {
            assert_eq!(share(path), None, "{path}");
        }
    }

    /// `check` opens nothing, so no host is asked.
    #[cfg(windows)]
    #[test]
    fn only_an_allowed_share_passes() {
        ALLOWED.lock().unwrap().push(r"localhost\set".into());
        let passes = |text: &str| check(Path::new(text)).is_ok();
        assert!(passes(r"\\localhost\SET\a.4th") && passes("a.4th") && passes(""));
        assert!(!passes(r"\\localhost\other\a.4th"));
        assert!(!passes(r"\\.\C:\..\UNC\localhost\other\a.4th"));
    }
}
