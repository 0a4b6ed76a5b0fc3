//! Taking over, in one step, the version of a piece that a trial has loaded.

use std::sync::Arc;

use super::named_voices::{self, VoiceChanges};
use super::trial::Trial;
use crate::forth::reload::{fork, load};
use crate::forth::{Addr, Changes, Def, Machine};
use crate::lang::formula::loading::{self, FormulaPiece};
use crate::lang::formula::prompt::Prompt;
use crate::lang::formula::{System, key_tables};
use crate::lang::{Piece, list_changes};
use crate::runtime::{Runtime, Shaft};

/// Finding a cell's name is slow, so only so many of the changed cells are looked up.
const MAX_CELLS_NAMED: usize = 32;

/// Returns what has changed, in words.
pub fn commit(
    system: &mut System,
    runtime: &mut Runtime,
    prompt: &Prompt,
    piece: &Piece,
    own: &mut FormulaPiece,
    mut trial: Trial,
) -> String {
    let mut version = trial.after.expect("a trial that is ready has loaded");
    let voices = std::mem::take(trial.system.voices_of(piece.id));
    if let Some(loader) = own.loader {
        // The old top level is still playing. It finishes what it is doing, and reads no further.
        let task = system.task_id(loader);
        load::end(&mut system.forth, task);
        system.forth[task].read_no_more();
    }

    // A bar length that the performer has set stands, unless the text's own has changed.
    let old_bar = system
        .voices_of(piece.id)
        .bar_length
        .unwrap_or(own.start.bar_length);
    let new_bar = voices.bar_length.unwrap_or(own.start.bar_length);
    let bar_length = if new_bar == old_bar {
        system.forth.peek(system.quans.bar_length)
    } else {
        new_bar
    };
    let changes = fork::adopt(
        &mut system.forth,
        trial.system.forth,
        trial.fork_point,
        &trial.before,
        &mut version.loaded,
    );
    system.forth.poke(system.quans.bar_length, bar_length);
    let line = runtime.transport.next_free_bar_line();
    system.see_changes(runtime, line, None);
    prompt.take_changes(system, &own.version.for_main, &version.for_main);

    let mended = changes.code || !changes.added.is_empty();
    let main_follows = mended
        && voices.has_main()
        && system.voices_of(piece.id).needs_main()
        && own.loader.is_none();
    let mut voice_changes =
        named_voices::reconcile(system, runtime, piece.id, voices, main_follows, mended);
    if main_follows && loading::start_main(system, runtime, piece, &version, line).unwrap_or(false)
    {
        voice_changes.joining.push("main".into());
    }
    own.version = version;

    if !trial.printed.is_empty() {
        let at = runtime.transport.nanos(runtime.transport.present());
        runtime.outbox.print(Shaft::Console, at, trial.printed);
    }
    summarise(&system.forth, changes, voice_changes)
}

fn summarise(forth: &Machine, mut changes: Changes, voices: VoiceChanges) -> String {
    let stored = changes.stored.iter().take(MAX_CELLS_NAMED);
    let names = stored.filter_map(|&addr| cell_name(forth, addr));
    changes
        .changed
        .extend(names.filter(|name| !name.starts_with('(')));
    let summary = list_changes([
        ("changed", changes.changed),
        ("added", changes.added),
        ("removed", changes.removed),
        ("next bar starts", voices.joining),
        ("next bar restarts", voices.restarting),
        ("stopping", voices.leaving),
    ]);
    if summary.is_empty() && (changes.code || !changes.stored.is_empty()) {
        return "changed the top level".into();
    }
    summary
}

/// The name of a cell that belongs to the system or another piece: a function key, or a quan.
fn cell_name(forth: &Machine, addr: Addr) -> Option<Arc<str>> {
    if let Some(key) = key_tables::key_at(forth, addr) {
        return Some(key_tables::key_name(key).into());
    }
    let dictionary = &forth.dictionary;
    dictionary
        .named()
        .into_iter()
        .find_map(|xt| match dictionary[xt].def {
            Def::Value(at) | Def::Data(at) | Def::Defer(at) if at == addr => {
                Some(dictionary[xt].name.clone())
            }
            _ => None,
        })
}
