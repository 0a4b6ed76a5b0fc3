//! Finding the samples in a folder, by the names of its files alone.
//!
//! ```text
//! kit/clap.flac                      clap
//! kit/bd/1.wav, kit/bd/2.wav         bd:0, bd:1
//! ```

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::{Files, FolderEntry};
use crate::sound_file::has_sound_extension;

/// There are no more sample IDs than this.
pub const MAX_FILES: usize = u16::MAX as usize;

/// The sound files that share a name. It has at least one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SampleSet {
    pub name: String,
    pub paths: Vec<PathBuf>,
}

/// The sets of a folder, in order of name. It may wait for the disk.
///
/// Files that would get one name, as `bd/1.wav`, `bd.flac` and `bd.wav` would, are one set in that
/// order, so none is out of reach. Folders inside subfolders are not entered, which also makes a
/// loop of links harmless.
pub fn scan(files: &dyn Files, folder: &Path) -> io::Result<Vec<SampleSet>> {
    let entries = files.entries(folder)?;
    let mut sets = Sets::default();
    for entry in entries.iter().filter(|entry| is_subfolder(entry)) {
        let subfolder = folder.join(&entry.name);
        // One that cannot be read, such as `lost+found`, must not cost the others.
        let inside = files.entries(&subfolder).unwrap_or_default();
        for file in inside.iter().filter(|file| is_sound_file(file)) {
            sets.add(&entry.name, subfolder.join(&file.name))?;
        }
    }
    for entry in entries.iter().filter(|entry| is_sound_file(entry)) {
        let stem = Path::new(&entry.name).file_stem().unwrap_or_default();
        sets.add(stem, folder.join(&entry.name))?;
    }
    let sets = sets.by_name.into_iter();
    Ok(sets
        .map(|(name, paths)| SampleSet { name, paths })
        .collect())
}

/// Whether [`scan`] looks inside it.
pub fn is_subfolder(entry: &FolderEntry) -> bool {
    entry.is_folder && !is_hidden(entry)
}

fn is_sound_file(entry: &FolderEntry) -> bool {
    !entry.is_folder && !is_hidden(entry) && has_sound_extension(Path::new(&entry.name))
}

/// That includes the `._kick.wav` that macOS leaves beside `kick.wav`.
fn is_hidden(entry: &FolderEntry) -> bool {
    entry.name.as_encoded_bytes().starts_with(b".")
}

#[derive(Default)]
struct Sets {
    by_name: BTreeMap<String, Vec<PathBuf>>,
    file_count: usize,
}

impl Sets {
    fn add(&mut self, name: &OsStr, path: PathBuf) -> io::Result<()> {
        self.file_count += 1;
        if self.file_count > MAX_FILES {
            let message = format!("it has more than {MAX_FILES} sound files");
            return Err(io::Error::other(message));
        }
        // macOS stores an accent apart from its letter, and nobody types it so.
        let name = name.to_string_lossy().nfc().collect();
        self.by_name.entry(name).or_default().push(path);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::MemoryFiles;

    fn in_memory<P: Into<PathBuf>>(paths: impl IntoIterator<Item = P>) -> MemoryFiles {
        let files = paths.into_iter().map(|path| (path.into(), Vec::new()));
        MemoryFiles(files.collect())
    }

    /// Each set as its name and its paths from the folder.
    fn listing(files: &dyn Files, folder: &Path) -> Vec<String> {
        let describe = |set: SampleSet| {
            let mut line = set.name;
            for path in &set.paths {
                let inside = path.strip_prefix(folder).unwrap().display();
                line += &format!(" {inside}").replace(std::path::MAIN_SEPARATOR, "/");
            }
            line
        };
        let sets = scan(files, folder).unwrap();
        sets.into_iter().map(describe).collect()
    }

    #[test]
    fn flat_files_and_subfolders_mix_and_what_is_not_sound_is_skipped() {
        let files = in_memory([
            "kit/bd/2.wav",
            "kit/bd/1.WAV",
            "kit/bd/._1.WAV",
            "kit/bd/1.WAV.asd",
            "kit/bd/deeper/3.wav",
            "kit/bd.wav",
            "kit/bd.flac",
            "kit/amen.v2.ogg",
            "kit/cafe\u{301}.aiff",
            "kit/README.md",
            "kit/notes/README.md",
            "kit/.git/x.wav",
            "kit/loops.wav/a.mp3",
            "kitchen/sink.wav",
        ]);
        let expected = [
            "amen.v2 amen.v2.ogg",
            "bd bd/1.WAV bd/2.wav bd.flac bd.wav",
            "caf\u{e9} cafe\u{301}.aiff",
            "loops.wav loops.wav/a.mp3",
        ];
        assert_eq!(listing(&files, Path::new("kit")), expected);
        let missing = scan(&files, Path::new("ki")).unwrap_err();
        assert_eq!(missing.kind(), io::ErrorKind::NotFound);
    }

    #[test]
    fn there_is_a_limit_on_the_files() {
        let scan_so_many = |count: usize| {
            let files = in_memory((0..count).map(|n| format!("kit/{}/{n}.wav", n % 3)));
            scan(&files, Path::new("kit"))
        };
        assert_eq!(scan_so_many(MAX_FILES).unwrap().len(), 3);
        let error = scan_so_many(MAX_FILES + 1).unwrap_err();
        assert_eq!(error.to_string(), "it has more than 65535 sound files");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn links_are_followed_and_any_name_is_taken() {
        use std::os::unix::ffi::OsStrExt;
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &[u8]| folder.path().join(OsStr::from_bytes(name));
        std::fs::write(path(b"\xff.wav"), "").unwrap();
        let link = |name: &[u8], target: &[u8]| {
            std::os::unix::fs::symlink(path(target), path(name)).unwrap();
        };
        link(b"link.wav", b"\xff.wav");
        link(b"broken.wav", b"nowhere");
        link(b"loop.wav", b"loop.wav");
        link(b"self", b"");
        let expected = [
            "link link.wav",
            "self self/link.wav self/\u{fffd}.wav",
            "\u{fffd} \u{fffd}.wav",
        ];
        assert_eq!(listing(&crate::source::Disk, folder.path()), expected);
        let sets = scan(&crate::source::Disk, folder.path()).unwrap();
        assert!(sets[2].paths[0].is_file());
    }
}
