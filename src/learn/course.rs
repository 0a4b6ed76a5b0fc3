//! A learner's folder: a file for each lesson, and the list of those that are done.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{Lesson, lessons};
use crate::io::Replacement;
use crate::source::read_own_file;

/// In the working folder, where an editor finds it easily.
const FOLDER: &str = "formula-lessons";
/// The name of a lesson on each line. It is only ever added to.
const DONE_FILE: &str = "done.txt";

#[derive(Clone)]
pub struct Course {
    done: BTreeSet<String>,
}

impl Course {
    /// Writes nothing. A list that cannot be read counts as empty.
    pub fn read() -> Course {
        let list = read_own_file(&Course::done_file()).unwrap_or_default();
        let list = String::from_utf8_lossy(&list);
        Course {
            done: list.split_whitespace().map(String::from).collect(),
        }
    }

    pub fn path_of(lesson: &Lesson) -> PathBuf {
        Path::new(FOLDER).join(lesson.file_name())
    }

    pub fn done_file() -> PathBuf {
        Path::new(FOLDER).join(DONE_FILE)
    }

    /// Writes the files that are missing. Those that are there are the learner's, and stay.
    pub fn write_missing_files() -> Result<()> {
        fs::create_dir_all(FOLDER)
            .with_context(|| format!("cannot make the folder {FOLDER} here"))?;
        for lesson in lessons() {
            let path = Course::path_of(lesson);
            write_new(&path, &lesson.file_text())
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(())
    }

    pub fn is_done(&self, lesson: &Lesson) -> bool {
        self.done.contains(&lesson.name)
    }

    /// The index of the first lesson that is not done.
    pub fn first_to_do(&self) -> Option<usize> {
        lessons().iter().position(|lesson| !self.is_done(lesson))
    }

    /// In memory alone. Returns whether that is news.
    pub fn mark_done(&mut self, lesson: &Lesson) -> bool {
        self.done.insert(lesson.name.clone())
    }

    /// Also adds the lesson to the list on the disk, in one write, so that consoles can share it.
    pub fn store_done(&mut self, lesson: &Lesson) -> io::Result<()> {
        if !self.mark_done(lesson) {
            return Ok(());
        }
        let path = Course::done_file();
        // An editor may have saved the list with no last line end.
        let is_open_ended =
            read_own_file(&path).is_ok_and(|list| list.last().is_some_and(|&last| last != b'\n'));
        let line_end = if is_open_ended { "\n" } else { "" };
        let mut list = File::options().append(true).create(true).open(path)?;
        list.write_all(format!("{line_end}{}\n", lesson.name).as_bytes())
    }
}

fn write_new(path: &Path, text: &str) -> io::Result<()> {
    if path.symlink_metadata().is_ok() {
        return Ok(());
    }
    let mut file = Replacement::begin(path)?;
    file.write_all(text.as_bytes())?;
    match file.commit_new() {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
        result => result,
    }
}
