//! One version of one text: a buffer of the editor, or a file that such a buffer loads.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use lsp_types::{Location, Uri};

use super::positions::Positions;
use super::uri;
use crate::lang::{Language, LanguageId, Languages, Outline};
use crate::source::{Disk, Files, Source};

/// It never changes, so threads share it. An edit makes a new one.
pub struct Document {
    /// `None` for a library that is built in.
    pub uri: Option<Uri>,
    pub version: Option<i32>,
    pub language_id: LanguageId,
    /// See [`uri::identity`].
    pub identity: PathBuf,
    /// The text as the editor has it.
    pub written: String,
    /// The text as the language reads it. All offsets are in this one.
    pub source: Arc<Source>,
    positions: OnceLock<Positions>,
    outline: OnceLock<Outline>,
}

impl Document {
    /// `file_type` is the editor's name for the language. It counts where the file's ending is none
    /// of ours, as in a buffer that has not been saved yet.
    pub fn opened(uri: Uri, file_type: &str, version: i32, written: String) -> Document {
        let languages = Languages::BUILT_IN;
        let mut path = uri::to_path(&uri).unwrap_or_else(|| uri::stand_in_path(&uri));
        if let Some(named) = languages
            .named(file_type)
            .filter(|&id| id != LanguageId::MAIN)
            && languages.of(&path) == LanguageId::MAIN
            && path
                .extension()
                .is_none_or(|ending| ending != languages[LanguageId::MAIN].extension())
        {
            // The engine tells the language by the ending.
            path.add_extension(languages[named].extension());
        }
        Document::in_editor(Some(uri), path, version, written)
    }

    pub fn edited(&self, version: i32, written: String) -> Document {
        Document::in_editor(self.uri.clone(), self.source.path.clone(), version, written)
    }

    fn in_editor(uri: Option<Uri>, path: PathBuf, version: i32, written: String) -> Document {
        crate::source::network_share::allow_share_of(&path);
        // A text with a bad character is still worth its outline. One that is too large is not.
        let source = Source::from_bytes(&path, written.as_bytes()).unwrap_or_else(|fault| {
            fault
                .span
                .map_or_else(|| Source::new(&path, ""), |span| span.source)
        });
        Document {
            uri,
            version: Some(version),
            language_id: Languages::BUILT_IN.of(&path),
            identity: uri::identity(&path),
            written,
            source,
            positions: OnceLock::new(),
            outline: OnceLock::new(),
        }
    }

    /// A text that the editor does not have open. Its positions are those that it will have there.
    pub fn closed(source: Arc<Source>, language_id: LanguageId) -> Document {
        let bytes = Disk.read(&source.path).ok();
        let uri = bytes
            .as_ref()
            .and_then(|_| uri::from_path(&uri::identity(&source.path)));
        let written = match bytes.map(String::from_utf8) {
            // Editors do not show a byte-order mark. NULs mean UTF-16.
            Some(Ok(text)) if !text.contains('\0') => text.trim_start_matches('\u{feff}').into(),
            _ => source.text.clone(),
        };
        Document {
            uri,
            version: None,
            language_id,
            identity: uri::identity(&source.path),
            written,
            source,
            positions: OnceLock::new(),
            outline: OnceLock::new(),
        }
    }

    pub fn language(&self) -> &'static dyn Language {
        Languages::BUILT_IN.0[self.language_id.index()]
    }

    pub fn text(&self) -> &str {
        &self.source.text
    }

    pub fn positions(&self) -> &Positions {
        (self.positions).get_or_init(|| Positions::new(&self.written, self.source.clone()))
    }

    pub fn outline(&self) -> &Outline {
        self.outline
            .get_or_init(|| self.language().outline(self.text()))
    }

    pub fn location(&self, bytes: &Range<usize>) -> Option<Location> {
        Some(Location::new(
            self.uri.clone()?,
            self.positions().range(bytes),
        ))
    }

    /// The line that an offset is in, without its end.
    pub fn line_at(&self, offset: usize) -> Range<usize> {
        let text = self.text();
        let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
        let end = text[offset..]
            .find('\n')
            .map_or(text.len(), |length| offset + length);
        start..end
    }
}
