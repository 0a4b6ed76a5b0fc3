//! Finding and reading the file that a word names. Only a slow word may: see [`slow_words`].

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_name;
use crate::forth::compiler::input;
use crate::forth::{Done, Fault, Machine, UserCell};
use crate::lang::Language;
use crate::lang::formula::{Context, Formula, Interrupt, Outcome, slow_words};
use crate::source::{MAX_FILE_BYTES, Source, SourceCache, cause};

/// A file name with no quotes round it may have so many words.
const MAX_NAME_WORDS: usize = 32;

pub fn failed(verb: &str, path: &Path, error: &io::Error) -> Box<Fault> {
    let message = format!("cannot {verb} {}: {}", path.display(), cause(error));
    Fault::new(Fault::NO_FILE, message)
}

fn unreadable(path: &Path, cause: &str) -> Box<Fault> {
    Fault::new(
        Fault::NO_FILE,
        format!("cannot read {}: {cause}", path.display()),
    )
}

fn missing(name: &str) -> Box<Fault> {
    Fault::new(Fault::NO_FILE, format!("there is no file `{name}`"))
}

/// The file that is being loaded, unless the text was typed.
fn file_being_read(cx: &Context) -> Option<PathBuf> {
    let forth = &cx.system.forth;
    let span = input::span(forth).filter(|_| !input::is_typed(forth))?;
    Some(span.source.path.clone())
}

/// A text file from beside the one that is being loaded, or from the working folder.
pub fn find(cx: &mut Context, name: &str) -> Outcome<Arc<Source>> {
    let beside = file_being_read(cx);
    find_beside(cx, name, beside.as_deref())
}

/// Reads a name, and finds that file. A name that has the usual ending needs no quotes round its
/// spaces.
pub fn read_named(cx: &mut Context, ending: &str) -> Outcome<Arc<Source>> {
    let first_word = file_name::read(cx.forth())?;
    if first_word.to_lowercase().ends_with(ending) {
        return find(cx, &first_word);
    }
    let after_first_word = cx.forth().cell(UserCell::TO_IN);
    let mut fault = None;
    if let Some(name) = read_up_to(cx.forth(), &first_word, ending) {
        match find(cx, &name) {
            Err(Interrupt::Fault(not_found)) => fault = Some(not_found),
            found => return found,
        }
    }
    // The file may have another ending, and the words after its name be code.
    cx.forth().set_cell(UserCell::TO_IN, after_first_word);
    match (find(cx, &first_word), fault) {
        (Err(Interrupt::Fault(_)), Some(not_found)) => Err(not_found.into()),
        (found, _) => found,
    }
}

/// The words up to the next on this line that has the ending.
fn read_up_to(m: &mut Machine, first_word: &str, ending: &str) -> Option<String> {
    let mut name = first_word.to_string();
    for _ in 1..MAX_NAME_WORDS {
        name = format!("{name} {}", input::name(m).ok()?);
        if name.to_lowercase().ends_with(ending) {
            return Some(name);
        }
    }
    None
}

pub fn find_beside(cx: &mut Context, name: &str, beside: Option<&Path>) -> Outcome<Arc<Source>> {
    let files = &cx.runtime.files;
    let paths = files.candidates(name, Formula.extension(), beside);
    // A text is kept once it has been read, so there must be room for one more.
    let mut store = cx.system.store.borrow_mut();
    store.claim_for_texts(files.size() + MAX_FILE_BYTES)?;
    drop(store);
    let name = name.to_string();
    slow_words::ask(cx, format!("find {paths:?}"), move |files| {
        search(files, &name, &paths)
    })
}

fn search(files: &mut SourceCache, name: &str, paths: &[PathBuf]) -> Done<Arc<Source>> {
    for path in paths {
        if let Some(source) = try_read(files, path)? {
            return Ok(source);
        }
    }
    for path in paths {
        if let Some(respelled) = files.respelled(path)
            && let Some(source) = try_read(files, &respelled)?
        {
            return Ok(source);
        }
    }
    Err(missing(name).hint(looked_for(paths)))
}

pub fn looked_for(paths: &[PathBuf]) -> String {
    let tried: Vec<String> = paths
        .iter()
        .map(|path| path.display().to_string())
        .collect();
    format!("looked for {}", tried.join(", "))
}

/// Where a folder may be: in the same places as a file, but with no ending added.
pub fn folder_candidates(cx: &Context, name: &str) -> Vec<PathBuf> {
    let beside = file_being_read(cx);
    let mut paths = (cx.runtime.files).candidates(name, Formula.extension(), beside.as_deref());
    let ending = |path: &Path| path.extension().map(ToOwned::to_owned);
    paths.retain(|path| path.file_name().is_none() || ending(path) == ending(Path::new(name)));
    paths
}

/// `None` if there is no such file.
fn try_read(files: &mut SourceCache, path: &Path) -> Done<Option<Arc<Source>>> {
    match files.read(path) {
        Ok(Ok(source)) => Ok(Some(source)),
        Ok(Err(diagnostic)) => {
            Err(Fault::new(Fault::NO_FILE, diagnostic.message).at(diagnostic.span))
        }
        // A folder may bear the name of the file without its ending.
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::Other) => {
            Ok(None)
        }
        Err(error) => Err(failed("read", path, &error)),
    }
}

/// Has the worker make something of a text.
pub fn parse<T: Clone + Send + 'static>(
    cx: &mut Context,
    source: Arc<Source>,
    parse: impl FnOnce(&Arc<Source>) -> Done<T> + Send + 'static,
) -> Outcome<T> {
    let len = source.text.len();
    let question = format!("{} of {:?}", std::any::type_name::<T>(), source.path);
    let parsed = slow_words::ask(cx, question, move |_| Ok(parse(&source)))?;
    pay_for_decoding(cx, len);
    Ok(parsed?)
}

/// Finds a file that is not text, of at most `max_bytes`, and has the worker decode it. The file is
/// not watched. `decode` is given its path and its bytes, and may give a cause for refusing them.
pub fn decode<T: Clone + Send + 'static>(
    cx: &mut Context,
    name: &str,
    max_bytes: usize,
    decode: impl FnOnce(&Path, &[u8]) -> Result<T, String> + Send + 'static,
) -> Outcome<T> {
    let beside = file_being_read(cx);
    let paths = (cx.runtime.files).candidates(name, Formula.extension(), beside.as_deref());
    let name = name.to_string();
    let (len, decoded) = slow_words::ask(cx, format!("decode {paths:?}"), move |files| {
        for path in paths {
            let bytes = match files.disk().read_up_to(&path, max_bytes + 1) {
                Ok(bytes) => bytes,
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                Err(error) => return Err(failed("read", &path, &error)),
            };
            let decoded = if bytes.len() > max_bytes {
                Err(format!(
                    "it is larger than the limit of {} MiB",
                    max_bytes >> 20
                ))
            } else {
                decode(&path, &bytes)
            };
            return Ok((
                bytes.len(),
                decoded.map_err(|cause| unreadable(&path, &cause)),
            ));
        }
        Err(missing(&name))
    })?;
    pay_for_decoding(cx, len);
    Ok(decoded?)
}

/// The work may have been the worker's, but a process that does nothing else has still run away.
fn pay_for_decoding(cx: &mut Context, bytes: usize) {
    const COST_OF_BYTE: i64 = 8;
    cx.process().stall.spent += bytes as i64 * COST_OF_BYTE;
}
