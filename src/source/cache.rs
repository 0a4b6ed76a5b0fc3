//! The source files that pieces have read.

use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::sample_folder::{self, SampleSet};
use super::worker::Job;
use super::{Diagnostic, Files, Source, Worker, cause};

/// The text of each file, or why it has none.
pub type Texts = BTreeMap<PathBuf, Result<Arc<Source>, Diagnostic>>;

/// What was looked for on the disk, and what was found there.
pub enum DiskRead {
    File {
        path: PathBuf,
        bytes: Option<Vec<u8>>,
    },
    SampleFolder {
        folder: PathBuf,
        sets: Option<Arc<[SampleSet]>>,
    },
}

/// A file is read from the disk once. After that, only a save changes its text.
pub struct SourceCache {
    disk: Arc<dyn Files>,
    worker: Worker,
    /// Where `cd` has led, from the working folder.
    folder: PathBuf,
    texts: Texts,
    /// The engine takes these two, to learn what to watch and which piece each file belongs to.
    disk_reads: Vec<DiskRead>,
    requested: Vec<PathBuf>,
}

/// Work on a copy of a cache, which is on its way back from the worker.
pub struct FileJob<T>(Job<(T, SourceCache)>);

impl SourceCache {
    pub fn new(disk: Box<dyn Files>) -> SourceCache {
        SourceCache {
            disk: disk.into(),
            worker: Worker::default(),
            folder: PathBuf::new(),
            texts: Texts::new(),
            disk_reads: Vec::new(),
            requested: Vec::new(),
        }
    }

    /// A private copy, in which these texts stand in for the files' own.
    pub fn fork(&self, replacements: Texts) -> SourceCache {
        let mut texts = self.texts.clone();
        texts.extend(replacements);
        SourceCache {
            disk: self.disk.clone(),
            worker: self.worker.clone(),
            folder: self.folder.clone(),
            texts,
            disk_reads: Vec::new(),
            requested: Vec::new(),
        }
    }

    /// Has [`SourceCache::poll`] use another thread, if the disk may be slow.
    pub fn start_worker(&mut self) {
        if self.disk.is_slow() {
            self.worker = Worker::with_thread();
        }
    }

    pub fn has_worker(&self) -> bool {
        self.worker.has_thread()
    }

    /// Has the worker do something with the files. The call is repeated, with the same `job`, until
    /// it gives the result. The cache is then as if the work had been done on it.
    ///
    /// `prepare` makes the work, when that is first needed and again if a save overtakes it.
    pub fn poll<T, W>(
        &mut self,
        job: &mut Option<FileJob<T>>,
        prepare: impl FnOnce() -> W,
    ) -> Option<T>
    where
        T: Send + 'static,
        W: FnOnce(&mut SourceCache) -> T + Send + 'static,
    {
        if !self.has_worker() {
            return Some(prepare()(self));
        }
        let running = job.get_or_insert_with(|| {
            let work = prepare();
            let mut copy = self.fork(Texts::new());
            FileJob(self.worker.start(move || (work(&mut copy), copy)))
        });
        let (result, copy) = running.0.poll()?;
        *job = None;
        let was_saved = |path: &PathBuf| match (self.texts.get(path), copy.texts.get(path)) {
            (Some(Ok(own)), Some(Ok(used))) => !Arc::ptr_eq(own, used),
            (own, used) => own.is_some() && own != used,
        };
        if copy.requested.iter().any(was_saved) {
            return None;
        }
        for path in &copy.requested {
            if let Some(text) = copy.texts.get(path) {
                self.texts.insert(path.clone(), text.clone());
            }
        }
        self.requested.extend(copy.requested);
        self.disk_reads.extend(copy.disk_reads);
        Some(result)
    }

    /// The bytes of all the texts that it has.
    pub fn size(&self) -> usize {
        self.texts
            .values()
            .flatten()
            .map(|source| source.text.len())
            .sum()
    }

    pub fn disk(&self) -> &dyn Files {
        &*self.disk
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn set_folder(&mut self, folder: PathBuf) {
        self.folder = folder;
    }

    /// The files that have been read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.texts.keys().cloned().collect()
    }

    /// A file's text, if it has been read.
    pub fn cached(&self, path: &Path) -> Option<&Result<Arc<Source>, Diagnostic>> {
        self.texts.get(path)
    }

    pub fn insert(&mut self, path: PathBuf, text: Result<Arc<Source>, Diagnostic>) {
        self.texts.insert(path, text);
    }

    /// Has every file read from the disk again.
    pub fn clear(&mut self) {
        self.texts.clear();
    }

    /// The outer error is that the file cannot be read, and the inner one that it is not text.
    pub fn read(&mut self, path: &Path) -> io::Result<Result<Arc<Source>, Diagnostic>> {
        self.requested.push(path.to_path_buf());
        if let Some(text) = self.texts.get(path) {
            return Ok(text.clone());
        }
        let bytes = self.disk.read(path);
        self.disk_reads.push(DiskRead::File {
            path: path.to_path_buf(),
            bytes: bytes.as_ref().ok().cloned(),
        });
        let text = Source::from_bytes(path, &bytes?);
        self.texts.insert(path.to_path_buf(), text.clone());
        Ok(text)
    }

    /// Lists a folder of samples afresh, so it belongs on the worker. Like a file that is read, the
    /// folder then counts among the piece's own, even if it is missing: when its listing changes,
    /// the piece is reloaded.
    pub fn scan_samples(&mut self, folder: &Path) -> io::Result<Arc<[SampleSet]>> {
        self.requested.push(folder.to_path_buf());
        let sets = sample_folder::scan(&*self.disk, folder).map(Arc::from);
        self.disk_reads.push(DiskRead::SampleFolder {
            folder: folder.to_path_buf(),
            sets: sets.as_ref().ok().cloned(),
        });
        sets
    }

    /// The text of a file that must be there.
    pub fn require(&mut self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        self.read(path).unwrap_or_else(|error| {
            let message = format!("{}: cannot read it: {}", path.display(), cause(&error));
            Err(Diagnostic::new(message, None))
        })
    }

    /// How many requests for a file have not been taken yet.
    pub fn request_count(&self) -> usize {
        self.requested.len()
    }

    /// Counts these as asked for.
    pub fn add_requests(&mut self, paths: &[PathBuf]) {
        self.requested.extend_from_slice(paths);
    }

    /// Takes the files that have been asked for, but for the first `keep`.
    pub fn take_requests(&mut self, keep: usize) -> Vec<PathBuf> {
        self.requested.split_off(keep)
    }

    /// Whether there is any request or any read from the disk to be taken.
    #[inline]
    pub fn has_news(&self) -> bool {
        !self.requested.is_empty() || !self.disk_reads.is_empty()
    }

    pub fn take_disk_reads(&mut self) -> Vec<DiskRead> {
        std::mem::take(&mut self.disk_reads)
    }

    /// The places where a file that `beside` names may be, the likeliest first. A name with no
    /// ending is tried with `extension` too.
    pub fn candidates(&self, name: &str, extension: &str, beside: Option<&Path>) -> Vec<PathBuf> {
        let mut names = vec![name.to_string()];
        if Path::new(name).extension().is_none() {
            names.push(format!("{name}.{extension}"));
        }
        let mut paths: Vec<PathBuf> = Vec::new();
        for folder in [beside.and_then(Path::parent), Some(&self.folder)]
            .into_iter()
            .flatten()
        {
            for name in &names {
                let path = without_dots(&folder.join(name));
                if !paths.contains(&path) {
                    paths.push(path);
                }
            }
        }
        paths
    }

    /// The file whose name differs from this one only in letter case, as after a copy from an old
    /// disk.
    pub fn respelled(&self, path: &Path) -> Option<PathBuf> {
        let folder = path.parent()?;
        let wanted = path.file_name()?.to_string_lossy().to_lowercase();
        let names = self.disk.list(folder).ok()?;
        let name = names.iter().find(|name| name.to_lowercase() == wanted)?;
        Some(folder.join(name))
    }
}

/// The same path with no `.` in it.
pub fn without_dots(path: &Path) -> PathBuf {
    path.components()
        .filter(|part| *part != Component::CurDir)
        .collect()
}
