//! The limit on processes, and killing the flood that reaches it.

use std::collections::HashMap;

use super::System;
use crate::forth::{Done, Entry, Fault};
use crate::runtime::{ProcessCommand, ProcessKey, Runtime, Svt};
use crate::source::Diagnostic;

/// How many processes have started at one instant.
#[derive(Default)]
pub struct Burst {
    at: Svt,
    count: usize,
}

/// Refuses a start beyond the limit, and has the flood that caused it killed, so that other
/// processes can be started again.
pub fn check(system: &mut System, runtime: &mut Runtime, entry: Entry, at: Svt) -> Done {
    let limit = runtime.policy.max_processes;
    if system.burst.at != at {
        system.burst = Burst { at, count: 0 };
    }
    system.burst.count += 1;
    let too_many = runtime.processes.count() >= limit;
    // Text is never refused, so that the performer can always type `kill-all`.
    if entry == Entry::Text || (!too_many && system.burst.count <= limit) {
        return Ok(());
    }
    system.burst.count = 0;

    let mut by_entry: HashMap<Entry, Vec<ProcessKey>> = HashMap::new();
    for key in runtime
        .processes
        .keys_where(|process| !process.role.is_reader())
    {
        if system.processes.contains_key(key) {
            by_entry
                .entry(system.task(key).entry)
                .or_default()
                .push(key);
        }
    }
    // The flood is every text that runs in great numbers, and one that starts itself without end.
    let largest = by_entry
        .values()
        .map(Vec::len)
        .max()
        .unwrap_or(0)
        .max(limit / 4);
    by_entry.retain(|&other, keys| keys.len() > largest / 4 || (other == entry && !too_many));
    let is_to_blame = by_entry.contains_key(&entry) || !too_many;
    runtime.command(
        ProcessCommand::Abort(by_entry.into_values().flatten().collect()),
        at,
    );

    let when = if too_many {
        "at once"
    } else {
        "started at one instant"
    };
    let message = format!("more than the limit of {limit} processes {when}");
    let hint = "the flood has been killed";
    if is_to_blame {
        return Err(Fault::limit(message).hint(hint));
    }
    runtime.report(Diagnostic::new(message, None).note(hint));
    Ok(())
}
