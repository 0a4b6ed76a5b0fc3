//! Where source files come from: the disk, or a table in memory.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::io::{self, Read};
use std::ops::Bound;
use std::path::{Path, PathBuf};

use super::{MAX_FILE_BYTES, network_share};

/// A regular file or a folder, or a link to one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FolderEntry {
    pub name: OsString,
    pub is_folder: bool,
}

/// What a piece can ask of a file system. What is not provided is refused.
pub trait Files: Send + Sync {
    /// The file's bytes. A file over [`MAX_FILE_BYTES`] is cut just past that limit.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The same with another limit, for a file that is not text.
    fn read_up_to(&self, path: &Path, _max_bytes: usize) -> io::Result<Vec<u8>> {
        self.read(path)
    }

    /// Whether it may keep its caller waiting, so that a performance leaves it to a worker.
    fn is_slow(&self) -> bool {
        false
    }

    /// The names in a folder, in order.
    fn list(&self, _folder: &Path) -> io::Result<Vec<String>> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// The files and folders in a folder, in order of name. Broken links, pipes and devices are
    /// left out.
    fn entries(&self, _folder: &Path) -> io::Result<Vec<FolderEntry>> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn remove(&self, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Fails if `to` exists.
    fn rename(&self, _from: &Path, _to: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// The real file system, as far as a piece may reach it.
pub struct Disk;

impl Files for Disk {
    fn is_slow(&self) -> bool {
        true
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read_up_to(path, MAX_FILE_BYTES + 1)
    }

    fn read_up_to(&self, path: &Path, max_bytes: usize) -> io::Result<Vec<u8>> {
        network_share::check(path)?;
        read_regular_file(path, max_bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let mut names: Vec<String> = read_folder(folder)?
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        Ok(names)
    }

    fn entries(&self, folder: &Path) -> io::Result<Vec<FolderEntry>> {
        let mut entries = Vec::new();
        for entry in read_folder(folder)? {
            let entry = entry?;
            // The listing itself has the type of all but links, which saves a call for each file.
            let file_type = match entry.file_type() {
                Ok(file_type) if !file_type.is_symlink() => file_type,
                _ => match entry.path().metadata() {
                    Ok(target) => target.file_type(),
                    Err(_) => continue,
                },
            };
            if file_type.is_dir() || file_type.is_file() {
                entries.push(FolderEntry {
                    name: entry.file_name(),
                    is_folder: file_type.is_dir(),
                });
            }
        }
        entries.sort();
        Ok(entries)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        network_share::check(path)?;
        fs::remove_file(path)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        network_share::check(from)?;
        network_share::check(to)?;
        if to.symlink_metadata().is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        fs::rename(from, to)
    }
}

/// Reads one of the program's own files, such as its config. Unlike those that a piece names, it
/// may be on any network share.
pub fn read_own_file(path: &Path) -> io::Result<Vec<u8>> {
    read_regular_file(path, MAX_FILE_BYTES + 1)
}

fn read_regular_file(path: &Path, max_bytes: usize) -> io::Result<Vec<u8>> {
    // Opening a pipe or a device could block for ever.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    fs::File::open(path)?
        .take(max_bytes as u64)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The empty path is the working folder.
fn read_folder(folder: &Path) -> io::Result<fs::ReadDir> {
    network_share::check(folder)?;
    if folder.as_os_str().is_empty() {
        fs::read_dir(".")
    } else {
        fs::read_dir(folder)
    }
}

/// Files held in memory, by exact path. A folder exists if a file is in it.
#[derive(Clone, Default)]
pub struct MemoryFiles(pub BTreeMap<PathBuf, Vec<u8>>);

impl Files for MemoryFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0
            .get(path)
            .cloned()
            .ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn entries(&self, folder: &Path) -> io::Result<Vec<FolderEntry>> {
        let mut entries = Vec::new();
        // Paths are ordered part by part, so those inside a folder directly follow its own.
        let onward = (Bound::Excluded(folder), Bound::Unbounded);
        for (path, _) in self.0.range::<Path, _>(onward) {
            let Ok(inside) = path.strip_prefix(folder) else {
                break;
            };
            let mut parts = inside.iter();
            entries.push(FolderEntry {
                name: parts.next().unwrap_or_default().into(),
                is_folder: parts.next().is_some(),
            });
        }
        entries.dedup();
        if entries.is_empty() {
            return Err(io::ErrorKind::NotFound.into());
        }
        Ok(entries)
    }
}

/// An error's message without the "(os error N)" at its end.
pub fn cause(error: &io::Error) -> String {
    error
        .to_string()
        .split(" (os error")
        .next()
        .unwrap_or_default()
        .into()
}
