//! The pieces that are built in, and `new` and `demo`, which write them out.

use std::fs::{self, OpenOptions};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::{Outcome, Usage, ending, say};

macro_rules! album {
    ($($file:literal)*) => { &[$(($file, include_str!(concat!("../../pieces/", $file)))),*] };
}

/// Each file's name and text.
const ALBUM: &[(&str, &str)] = album! {
    "starter.4th" "demo.4th" "round.4th" "phase.4th" "prelude.4th" "garden.4th" "gamelan.4th" "drums.4th" "echoes.4th"
    "lanterns.4th" "weir.ample" "chaconne.ample" "undertow.d4" "bellbuoy.d4" "trio.4th" "trio-tune.ample" "trio-bass.d4"
};

fn stem(file: &str) -> &str {
    file.split('.').next().unwrap_or(file)
}

/// The names by which the pieces are asked for.
pub fn names() -> impl Iterator<Item = &'static str> {
    ALBUM.iter().map(|(file, _)| stem(file))
}

fn find(name: &str) -> (&'static str, &'static str) {
    *ALBUM
        .iter()
        .find(|(file, _)| stem(file) == name)
        .expect("the command line offers only these names")
}

/// False if there is a file already, which is left as it is.
fn write_new(path: &Path, text: &str) -> Result<bool> {
    match OpenOptions::new().write(true).create_new(true).open(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        opened => opened
            .and_then(|mut file| file.write_all(text.as_bytes()))
            .map(|()| true),
    }
    .with_context(|| format!("cannot write {}", path.display()))
}

/// Writes beside `path` the pieces that a text loads.
fn write_companions(path: &Path, text: &str) -> Result<()> {
    let named = ALBUM.iter().filter(|(file, _)| {
        text.lines().any(|line| {
            !line.starts_with('\\')
                && line
                    .split_whitespace()
                    .any(|word| word.trim_end_matches('"') == *file)
        })
    });
    named
        .into_iter()
        .try_for_each(|(file, text)| write_new(&path.with_file_name(file), text).map(drop))
}

/// With no piece named, the file's ending picks the first in its language.
pub fn new(mut path: PathBuf, from: Option<&str>) -> Result<Outcome> {
    let in_language = || {
        ALBUM
            .iter()
            .copied()
            .find(|(file, _)| ending(Path::new(file)) == ending(&path))
    };
    let (file, text) = from.map(find).or_else(in_language).unwrap_or(ALBUM[0]);
    let wanted = ending(Path::new(file));
    if ending(&path) != wanted {
        if ALBUM
            .iter()
            .any(|(other, _)| ending(Path::new(other)) == ending(&path))
        {
            return Err(Usage(format!("a copy of {file} must end in .{wanted}")).into());
        }
        path.as_mut_os_string().push(format!(".{wanted}"));
    }
    if !write_new(&path, text)? {
        bail!("{} exists already", path.display());
    }
    write_companions(&path, text)?;
    say(&format!(
        "wrote {0}; play it with `formula {0}`",
        path.display()
    ));
    Ok(Outcome::Good)
}

/// The file in the working folder that `demo` plays. It is written unless it is there from before,
/// with its edits.
pub fn demo_file(name: &str) -> Result<PathBuf> {
    let ((file, text), folder) = (find(name), Path::new("formula-demo"));
    fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {} here", folder.display()))?;
    let path = folder.join(file);
    write_new(&path, text)?;
    write_companions(&path, text).map(|()| path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_piece_is_built_in_under_a_name_of_its_own() {
        let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/pieces")).unwrap();
        let mut files: Vec<String> = folder
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        let mut built_in: Vec<&str> = ALBUM.iter().map(|(file, _)| *file).collect();
        files.sort();
        built_in.sort();
        assert_eq!(files, built_in);
        assert_eq!(
            names().collect::<std::collections::HashSet<_>>().len(),
            files.len()
        );
    }
}
