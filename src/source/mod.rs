//! Text as people save it, positions in it, and diagnostics that point there.

mod cache;
mod decode;
mod diagnostic;
mod files;
pub mod network_share;
pub mod sample_folder;
mod word;
mod worker;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::midi_file::{self, Sequence};

pub use cache::{DiskRead, FileJob, SourceCache, Texts, without_dots};
pub use decode::{MAX_FILE_BYTES, decode, decoded_char_count};
pub use diagnostic::{Diagnostic, closest, printable};
pub use files::{Disk, Files, FolderEntry, MemoryFiles, cause, read_own_file};
pub use word::{WordFamily, WordInfo, WordRecord};
pub use worker::Worker;

/// One version of a file, or one typed command.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    /// The path as the user gave it, or a label such as `prompt`.
    pub path: PathBuf,
    /// Decoded, with `\n` line ends.
    pub text: String,
    /// What a MIDI file holds. Its text is then the piece that plays it.
    pub sequence: Option<Arc<Sequence>>,
}

impl Source {
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> Arc<Source> {
        Arc::new(Source {
            path: path.into(),
            text: text.into(),
            sequence: None,
        })
    }

    /// Typed text gets the same clean-up as a file's, since it may have been pasted.
    pub fn typed(label: &str, text: &str) -> Arc<Source> {
        let cleaned = decode(Path::new(label), text.as_bytes());
        Source::new(label, cleaned.unwrap_or_else(|_| text.into()))
    }

    /// Decodes a file's bytes; see [`decode`].
    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Arc<Source>, Diagnostic> {
        // `decode` refuses a file that is too large, of whatever kind.
        if bytes.len() > MAX_FILE_BYTES || !midi_file::is_midi_file(path, bytes) {
            return Ok(Source::new(path, decode(path, bytes)?));
        }
        let sequence = Sequence::read(bytes)
            .map_err(|damage| Diagnostic::new(format!("{}: {damage}", path.display()), None))?;
        Ok(Arc::new(Source {
            path: path.into(),
            text: midi_file::piece_text(path, &sequence),
            sequence: Some(Arc::new(sequence)),
        }))
    }

    /// Bytes from which [`Source::from_bytes`] makes the same again.
    pub fn bytes(&self) -> &[u8] {
        (self.sequence.as_ref()).map_or(self.text.as_bytes(), |sequence| &sequence.bytes)
    }
}

/// A range of bytes in a source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    pub source: Arc<Source>,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// The range is moved onto character boundaries inside the text.
    pub fn new(source: &Arc<Source>, start: usize, end: usize) -> Span {
        let start = source.text.floor_char_boundary(start);
        Span {
            source: source.clone(),
            start,
            end: source.text.ceil_char_boundary(end).max(start),
        }
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.start..self.end]
    }

    /// Counted from 1.
    pub fn line(&self) -> usize {
        self.source.text[..self.start].matches('\n').count() + 1
    }

    /// In characters, counted from 1.
    pub fn column(&self) -> usize {
        self.line_before().chars().count() + 1
    }

    /// The part of the first line that precedes the span.
    fn line_before(&self) -> &str {
        self.source.text[..self.start]
            .rsplit('\n')
            .next()
            .unwrap_or_default()
    }

    /// The first line from the span's start on.
    fn line_from_start(&self) -> &str {
        self.source.text[self.start..]
            .split('\n')
            .next()
            .unwrap_or_default()
    }
}
