//! Creating and replacing files.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// Creates a file, or for `-` takes standard output.
pub fn create(path: &Path) -> io::Result<Box<dyn Write + Send>> {
    if path == Path::new("-") {
        Ok(Box::new(io::stdout()))
    } else {
        Ok(Box::new(File::create(path)?))
    }
}

/// Writes a temporary file and renames it to `path`, so that a failure leaves what was there.
pub fn replace<E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&File) -> Result<(), E>,
) -> Result<(), E> {
    let temporary = path.with_added_extension(format!("{}.part", std::process::id()));
    let file = File::create_new(&temporary)?;
    let write_and_rename = || {
        write(&file)?;
        file.sync_data()?;
        Ok(fs::rename(&temporary, path)?)
    };
    let result = write_and_rename();
    if result.is_err() {
        let _ = fs::remove_file(&temporary);
    }
    result
}
