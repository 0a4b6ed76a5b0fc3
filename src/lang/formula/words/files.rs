//! Loading files, and looking at folders.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use crate::forth::{Done, Family, Fault, InputKind, family};
use crate::lang::formula::{HostWord, Signal, Visit, Wait, World};
use crate::source::{Language, Source, cause};

pub const FILES: Family<HostWord> = family! { HostWord, "Files", "forth";
    "fload" "( \"file\" -- )"
        "Loads a file from beside this one, or from the working folder; `.4th` may be left out. It is watched too."
        "fload scales up" => Host(|w| w.forth.name().and_then(|name| load(w, &name)));
    "eload" "( \"file\" -- )" "The same as `fload`." "eload scales.4th up" => Forth("fload");
    "include" "( \"file\" -- )" "The same as `fload`." "include scales.4th up" => Forth("fload");
    "included" "( addr len -- )" "`fload`, for a name that may have spaces." "s\" scales.4th\" included up"
        => Host(|w| w.forth.pop_text().and_then(|name| load(w, &name)));
    "more" "( \"file\" -- )" "Prints a file." "more scales.4th"
        => Host(|w| w.forth.name().and_then(|name| find(w, &name)).and_then(|file| w.say(&file.text)));
    "ls" "( -- )" "Lists the folder." "ls" => Host(list);
    "cd" "( \"folder\" -- )" "Changes the folder in which these words look. Works only when typed." "cd old ls"
        => Host(change_folder);
    "rm" "( \"file\" -- )" "Deletes a file. Works only when typed." "rm scales.4th ls"
        => Host(|w| typed(w, "rm").and_then(|()| path(w)).and_then(|file| w.library.files.remove(&file).map_err(|error| failed("delete", &file, &error))));
    "mv" "( \"old\" \"new\" -- )" "Renames a file, but not over another. Works only when typed."
        "mv scales.4th modes.4th ls" => Host(rename);
};

fn failed(verb: &str, path: &Path, error: &io::Error) -> Box<Fault> {
    Fault::new(
        Fault::NO_FILE,
        format!("cannot {verb} {}: {}", path.display(), cause(error)),
    )
}

fn path(w: &mut World) -> Done<PathBuf> {
    w.forth.name().map(|name| w.library.folder.join(name))
}

/// A piece is someone else's code, so it may not reach these words, however indirectly.
fn typed(w: &mut World, word: &str) -> Done {
    if w.forth.is_typed_directly()
        && w.forth
            .reading()
            .is_some_and(|span| span.text().eq_ignore_ascii_case(word))
    {
        return Ok(());
    }
    Err(Fault::new(
        Fault::UNSUPPORTED,
        format!("`{word}` works only when it is typed"),
    ))
}

pub fn find(w: &mut World, name: &str) -> Done<Arc<Source>> {
    let beside = w
        .forth
        .reading()
        .filter(|_| !w.forth.is_typed())
        .map(|span| span.source.path.clone());
    find_beside(w, name, beside)
}

pub fn find_beside(w: &mut World, name: &str, beside: Option<PathBuf>) -> Done<Arc<Source>> {
    let paths = w.library.candidates(name, beside.as_deref());
    let respelled = |index: usize, w: &World| w.library.respelled(&paths[index]);
    for index in 0..paths.len() * 2 {
        let Some(path) = paths
            .get(index)
            .cloned()
            .or_else(|| respelled(index - paths.len(), w))
        else {
            continue;
        };
        match w.library.source(&path) {
            Ok(Ok(source)) => return Ok(source),
            Ok(Err(diagnostic)) => {
                return Err(Fault::new(Fault::NO_FILE, diagnostic.message).at(diagnostic.span));
            }
            // A folder may bear the name of the file without its ending.
            Err(error)
                if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::Other) => {}
            Err(error) => return Err(failed("read", &path, &error)),
        }
    }
    let tried: Vec<String> = paths
        .iter()
        .map(|path| path.display().to_string())
        .collect();
    Err(
        Fault::new(Fault::NO_FILE, format!("there is no file `{name}`"))
            .hint(format!("looked for {}", tried.join(", "))),
    )
}

fn load(w: &mut World, name: &str) -> Done {
    w.require_player()?;
    let (asked, source) = (w.library.used.len(), find(w, name)?);
    if Language::of(&source.path) != Language::Formula {
        w.library.used.truncate(asked);
        return w.visit(Visit::Load(source.path.clone()));
    }
    if w.policy.watched && w.forth.is_typed() {
        w.signals.push_back(Signal::Load {
            process: w.me,
            path: source.path.clone(),
        });
        return w.wait(Wait::Engine);
    }
    w.forth.read(&source, InputKind::File)
}

fn list(w: &mut World) -> Done {
    let names = w
        .library
        .files
        .list(&w.library.folder)
        .map_err(|error| failed("list", &w.library.folder, &error))?;
    w.say(&(names.join("  ") + "\n"))
}

fn change_folder(w: &mut World) -> Done {
    typed(w, "cd")?;
    let mut folder = PathBuf::new();
    for part in path(w)?
        .components()
        .filter(|part| *part != Component::CurDir)
    {
        if part == Component::ParentDir && folder.file_name().is_some() {
            folder.pop();
        } else {
            folder.push(part);
        }
    }
    w.library
        .files
        .list(&folder)
        .map_err(|error| failed("enter", &folder, &error))?;
    w.library.folder = folder;
    Ok(())
}

fn rename(w: &mut World) -> Done {
    typed(w, "mv")?;
    let (from, to) = (path(w)?, path(w)?);
    w.library
        .files
        .rename(&from, &to)
        .map_err(|error| failed("rename", &from, &error))
}
