//! The texts that an engine is playing, in a form that another engine can load.

use std::io;
use std::path::{Path, PathBuf};

use super::Engine;
use super::pieces::LoadState;
use crate::source::{Disk, Files, FolderEntry, Texts};

/// These differ from the disk's after a refused save, and after going back a version.
#[derive(Clone, Default)]
pub struct PlayingTexts {
    /// Those from the command line, in order. Empty if one of them has no version that plays,
    /// since the others may make no sense without it.
    pub pieces: Vec<PathBuf>,
    pub texts: Texts,
}

/// Whatever else is asked for, such as a folder of samples, comes from the disk. Nothing can be
/// removed or renamed.
impl Files for PlayingTexts {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.texts.get(path) {
            Some(Ok(source)) => Ok(source.bytes().to_vec()),
            _ => Disk.read(path),
        }
    }

    fn read_up_to(&self, path: &Path, max_bytes: usize) -> io::Result<Vec<u8>> {
        Disk.read_up_to(path, max_bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        Disk.list(folder)
    }

    fn entries(&self, folder: &Path) -> io::Result<Vec<FolderEntry>> {
        Disk.entries(folder)
    }
}

impl Engine {
    /// Gives the texts once after the start, and once after each later load or good save.
    pub fn take_playing_texts(&mut self) -> Option<PlayingTexts> {
        if self.starting > 0 || !std::mem::take(&mut self.has_new_texts) {
            return None;
        }
        let mut playing = PlayingTexts::default();
        for piece in self.pieces.iter() {
            if piece.info.from_command_line {
                if piece.state == LoadState::Failed {
                    return Some(PlayingTexts::default());
                }
                playing.pieces.push(piece.info.path.clone());
            }
            // A top level that is still playing has not had its texts noted yet.
            if piece.texts.is_empty() {
                playing.texts.extend(piece.texts_in(&self.runtime.files));
            }
            playing.texts.extend(piece.texts.clone());
        }
        Some(playing)
    }
}
