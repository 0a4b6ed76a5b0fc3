//! Between the editor's URIs and paths.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// `None` for a buffer that is no file, such as `untitled:1`, or Neovim's bare `file://`.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let is_file = uri.scheme()?.as_str().eq_ignore_ascii_case("file");
    let bytes: Vec<u8> = percent_decode_str(uri.path().as_str()).collect();
    (is_file && bytes.len() > 1).then(|| path_from_bytes(uri, bytes))
}

#[cfg(unix)]
fn path_from_bytes(_: &Uri, bytes: Vec<u8>) -> PathBuf {
    use std::os::unix::ffi::OsStringExt;
    std::ffi::OsString::from_vec(bytes).into()
}

#[cfg(windows)]
fn path_from_bytes(uri: &Uri, bytes: Vec<u8>) -> PathBuf {
    to_windows_path(uri, &bytes).into()
}

/// `bytes` is the URI's path, decoded.
#[cfg(any(windows, test))]
fn to_windows_path(uri: &Uri, bytes: &[u8]) -> String {
    let host = uri.authority().map_or("", |authority| authority.as_str());
    let path = String::from_utf8_lossy(bytes).replace('/', r"\");
    match percent_decode_str(host).decode_utf8_lossy().as_ref() {
        // A slash stands before the drive's letter.
        "" | "localhost" if bytes.get(2) == Some(&b':') => path.trim_start_matches('\\').into(),
        "" => path,
        host => format!(r"\\{host}{path}"),
    }
}

pub fn from_path(path: &Path) -> Option<Uri> {
    let path = std::path::absolute(path).ok()?;
    let host_and_path = if cfg!(windows) {
        from_windows_path(&path.to_string_lossy())
    } else {
        percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED).to_string()
    };
    format!("file://{host_and_path}").parse().ok()
}

/// What follows `file://`. No editor knows the `\\?\` with which a canonical path begins.
fn from_windows_path(path: &str) -> String {
    const ESCAPED_BUT_COLON: &AsciiSet = &ESCAPED.remove(b':');
    let path = path.replace('\\', "/");
    let host_and_path = match (path.strip_prefix("//?/"), path.strip_prefix("//")) {
        (Some(canonical), _) => match canonical.strip_prefix("UNC/") {
            Some(shared) => shared.into(),
            None => format!("/{canonical}"),
        },
        (None, Some(shared)) => shared.into(),
        (None, None) => format!("/{path}"),
    };
    percent_encode(host_and_path.as_bytes(), ESCAPED_BUT_COLON).to_string()
}

/// A name for a buffer that is no file. It is in the working folder, and no other buffer has it.
pub fn stand_in_path(uri: &Uri) -> PathBuf {
    let name = percent_encode(uri.as_str().as_bytes(), NON_ALPHANUMERIC);
    name.to_string().into()
}

/// One spelling for all the paths that lead to a file, through links or `..`. The file itself need
/// not have been saved yet.
pub fn identity(path: &Path) -> PathBuf {
    if crate::source::network_share::check(path).is_err() {
        return path.into();
    }
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let by_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(by_folder).unwrap_or(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uri_names_a_drive_or_a_share_of_windows() {
        for (uri, path) in [
            ("file:///C:/my%20set/%C3%A9.4th", r"C:\my set\é.4th"),
            ("file:///c%3A/a.4th", r"c:\a.4th"),
            ("file://localhost/C:/a.4th", r"C:\a.4th"),
            ("file://studio/sets/a.4th", r"\\studio\sets\a.4th"),
            ("file:////studio/sets/a.4th", r"\\studio\sets\a.4th"),
            ("file://wsl%24/Debian/a.4th", r"\\wsl$\Debian\a.4th"),
        ] {
            let uri: Uri = uri.parse().unwrap();
            let bytes: Vec<u8> = percent_decode_str(uri.path().as_str()).collect();
            assert_eq!(to_windows_path(&uri, &bytes), path);
        }
    }

    #[test]
    fn a_canonical_path_of_windows_gives_the_uri_of_the_plain_one() {
        for path in [r"C:\my set\a.4th", r"\\?\C:\my set\a.4th"] {
            assert_eq!(from_windows_path(path), "/C:/my%20set/a.4th");
        }
        for path in [r"\\studio\sets\a.4th", r"\\?\UNC\studio\sets\a.4th"] {
            assert_eq!(from_windows_path(path), "studio/sets/a.4th");
        }
    }
}
