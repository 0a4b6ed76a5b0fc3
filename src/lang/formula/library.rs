//! The source files that pieces have read.

use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use crate::source::{Diagnostic, Files, Source};

/// The text of each file, or why it has none.
pub type Texts = BTreeMap<PathBuf, Result<Arc<Source>, Diagnostic>>;

#[derive(Clone)]
pub struct Library {
    pub files: Rc<dyn Files>,
    /// Where `cd` has led, from the working folder.
    pub folder: PathBuf,
    /// Read in place of the files themselves.
    pub texts: Texts,
    /// Each file that was looked for on the disk, with what was found. The engine takes these.
    pub fetched: Vec<(PathBuf, Option<Vec<u8>>)>,
    /// The files that loading has asked for.
    pub used: Vec<PathBuf>,
}

impl Library {
    pub fn new(files: Box<dyn Files>) -> Library {
        Library {
            files: files.into(),
            folder: PathBuf::new(),
            texts: Texts::new(),
            fetched: Vec::new(),
            used: Vec::new(),
        }
    }

    pub fn source(&mut self, path: &Path) -> io::Result<Result<Arc<Source>, Diagnostic>> {
        self.used.push(path.to_path_buf());
        if let Some(text) = self.texts.get(path) {
            return Ok(text.clone());
        }
        let bytes = self
            .files
            .read(path)
            .inspect_err(|_| self.fetched.push((path.to_path_buf(), None)))?;
        let text = Source::from_bytes(path, &bytes);
        self.fetched.push((path.to_path_buf(), Some(bytes)));
        Ok(self.texts.entry(path.to_path_buf()).or_insert(text).clone())
    }

    /// The places where a file that `beside` names may be, the likeliest first.
    pub fn candidates(&self, name: &str, beside: Option<&Path>) -> Vec<PathBuf> {
        let folders = beside
            .and_then(Path::parent)
            .into_iter()
            .chain([self.folder.as_path()]);
        let bare = Path::new(name).extension().is_none();
        let names = [Some(name.to_string()), bare.then(|| format!("{name}.4th"))];
        let mut paths: Vec<PathBuf> = Vec::new();
        for path in
            folders.flat_map(|folder| names.iter().flatten().map(move |name| folder.join(name)))
        {
            let path: PathBuf = path
                .components()
                .filter(|part| *part != Component::CurDir)
                .collect();
            if !paths.contains(&path) {
                paths.push(path);
            }
        }
        paths
    }

    /// The file whose name differs from this one only in letter case, as after a copy from an old disk.
    pub fn respelled(&self, path: &Path) -> Option<PathBuf> {
        let (folder, wanted) = (
            path.parent()?,
            path.file_name()?.to_string_lossy().to_lowercase(),
        );
        self.files
            .list(folder)
            .ok()?
            .into_iter()
            .find(|name| name.to_lowercase() == wanted)
            .map(|name| folder.join(name))
    }
}
