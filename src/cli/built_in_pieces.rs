//! The pieces that are built in, and `new` and `demo`, which write them out.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::{Outcome, UsageError, extension, print_message};
use crate::io::Replacement;

#[derive(Clone, Copy)]
struct BuiltInPiece {
    file: &'static str,
    bytes: &'static [u8],
}

macro_rules! include_pieces {
    ($($file:literal),* $(,)?) => {
        &[$(BuiltInPiece { file: $file, bytes: include_bytes!(concat!("../../pieces/", $file)) }),*]
    };
}

/// The first in each language is what `new` copies by default.
const PIECES: &[BuiltInPiece] = include_pieces![
    "starter.4th",
    "demo.4th",
    "warehouse.4th",
    "harbour.4th",
    "daybreak.4th",
    "breaks.4th",
    "round.4th",
    "phase.4th",
    "prelude.4th",
    "garden.4th",
    "gamelan.4th",
    "drums.4th",
    "echoes.4th",
    "lanterns.4th",
    "waltz.4th",
    "waltz-score.mid",
    "weir.ample",
    "chaconne.ample",
    "undertow.d4",
    "bellbuoy.d4",
    "trio.4th",
    "trio-tune.ample",
    "trio-bass.d4",
];

impl BuiltInPiece {
    fn named(name: &str) -> BuiltInPiece {
        *PIECES
            .iter()
            .find(|piece| piece.name() == name)
            .expect("the command line offers only these names")
    }

    fn name(&self) -> &'static str {
        self.file.split('.').next().unwrap_or(self.file)
    }

    fn extension(&self) -> String {
        extension(Path::new(self.file))
    }

    /// Whether its text names the other's file outside a comment line.
    fn loads(&self, other: &BuiltInPiece) -> bool {
        String::from_utf8_lossy(self.bytes)
            .lines()
            .filter(|line| !line.starts_with('\\'))
            .flat_map(str::split_whitespace)
            .any(|word| word.trim_end_matches('"') == other.file)
    }

    /// Returns false if there is a file already, which is left as it is.
    fn write_new(&self, path: &Path) -> Result<bool> {
        if path.symlink_metadata().is_ok() {
            return Ok(false);
        }
        let written = Replacement::begin(path).and_then(|mut file| {
            file.write_all(self.bytes)?;
            file.commit_new()
        });
        match written {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
            Err(error) => Err(error).with_context(|| format!("cannot write {}", path.display())),
        }
    }

    /// Writes the pieces that it loads, beside `path`.
    fn write_dependencies(&self, path: &Path) -> Result<()> {
        for other in PIECES {
            if self.loads(other) {
                other.write_new(&path.with_file_name(other.file))?;
            }
        }
        Ok(())
    }
}

/// The names by which the pieces are asked for.
pub fn names() -> impl Iterator<Item = &'static str> {
    PIECES.iter().map(BuiltInPiece::name)
}

/// With no piece named, the file's extension picks the language.
pub fn new(mut path: PathBuf, from: Option<&str>) -> Result<Outcome> {
    let given = extension(&path);
    let in_language = PIECES.iter().find(|piece| piece.extension() == given);
    let piece = match from {
        Some(name) => BuiltInPiece::named(name),
        None => *in_language.unwrap_or(&PIECES[0]),
    };
    let wanted = piece.extension();
    if given != wanted {
        if in_language.is_some() {
            let message = format!("a copy of {} must end in .{wanted}", piece.file);
            return Err(UsageError(message).into());
        }
        path.as_mut_os_string().push(format!(".{wanted}"));
    }
    if !piece.write_new(&path)? {
        bail!("{} exists already", path.display());
    }
    piece.write_dependencies(&path)?;
    print_message(&format!(
        "wrote {0}; play it with `formula {0}`",
        path.display()
    ));
    Ok(Outcome::Good)
}

/// The file in the working folder that `demo` plays. It is written unless it is there from before,
/// with its edits.
pub fn demo_file(name: &str) -> Result<PathBuf> {
    let piece = BuiltInPiece::named(name);
    let folder = Path::new("formula-demo");
    fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {} here", folder.display()))?;
    let path = folder.join(piece.file);
    piece.write_new(&path)?;
    piece.write_dependencies(&path)?;
    Ok(path)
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
        let mut built_in: Vec<&str> = PIECES.iter().map(|piece| piece.file).collect();
        files.sort();
        built_in.sort();
        assert_eq!(files, built_in);
        assert_eq!(
            names().collect::<std::collections::HashSet<_>>().len(),
            files.len()
        );
    }
}
