//! Playing MIDI files, and the words that choose what of the next one is played.

use super::HostWord::{Plain, Slow};
use super::{Family, file_search, with_quoted};
use crate::event::Channel;
use crate::forth::WordBody::{Host, Immediate};
use crate::forth::compiler::input;
use crate::forth::{Fault, built_in};
use crate::lang::formula::sequence_player::{self, Choice, Timing, TrackChoice};
use crate::lang::formula::{Context, Outcome};
use crate::source::{Diagnostic, WordFamily, WordRecord};

/// So many tracks, or channels, can be chosen for one playing.
const MAX_CHOSEN: usize = 64;

/// A track's name is shorter than this.
const MAX_NAME_BYTES: usize = 256;

/// Telling one version of a file from another costs a unit of fuel for so many bytes.
const BYTES_PER_UNIT: usize = 16;

pub const MIDI_FILES: Family = WordFamily {
    title: "Playing MIDI files",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "(read-midi-file)",
            effect: "( \"file\" -- n )",
            help: "Reads a MIDI file, and gives its number.",
            example: None,
            body: Host(Slow(read)),
        },
        WordRecord {
            name: "(begin-midi-file)",
            effect: "( n -- )",
            help: "Begins to play the MIDI file of this number.",
            example: None,
            body: Host(Plain(|cx| {
                let number = cx.pop()?;
                let sequence = cx.system.store.borrow().sequences.get(number)?;
                sequence_player::begin(cx, sequence)
            })),
        },
        WordRecord {
            name: "(midi-file-step)",
            effect: "( -- done? )",
            help: "Waits for the file's next event, and plays it.",
            example: None,
            body: Host(Plain(sequence_player::step)),
        },
        WordRecord {
            name: "track",
            effect: "( n -- )",
            help: "Has the next MIDI file play only track n, counted from 0. Say it again for \
                   more tracks.",
            example: Some("midi-file: duet duet.mid 2 track duet"),
            body: Host(Plain(|cx| {
                let number = cx.pop()?;
                choose(cx, |choice| choice.tracks.push(TrackChoice::Number(number)))
            })),
        },
        WordRecord {
            name: "(named-track)",
            effect: "( addr len -- )",
            help: "What `track\"` compiles.",
            example: None,
            body: Host(Plain(|cx| {
                let [addr, len] = cx.pops()?;
                let bytes = cx.forth().bytes(addr, len)?;
                let name = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_NAME_BYTES)]);
                let track = TrackChoice::Name(name.trim().into());
                choose(cx, |choice| choice.tracks.push(track))
            })),
        },
        WordRecord {
            name: "track\"",
            effect: "( \"title\" -- )",
            help: "The same as `track`, by the track's name in any letter case.",
            example: Some("midi-file: duet duet.mid track\" tune\" duet"),
            body: Immediate(|m| with_quoted(m, built_in!("(named-track)"))),
        },
        WordRecord {
            name: "of-channel",
            effect: "( n -- )",
            help: "Has the next MIDI file play only what it has on channel n, or with -1 on none. \
                   Say it again for more channels.",
            example: Some("midi-file: duet duet.mid 1 of-channel duet"),
            body: Host(Plain(choose_channel)),
        },
        WordRecord {
            name: "in-beats",
            effect: "( -- )",
            help: "Has the next MIDI file keep to the beat of the process, and not to its own \
                   tempo.",
            example: Some("midi-file: duet duet.mid in-beats duet"),
            body: Host(Plain(|cx| {
                choose(cx, |choice| choice.timing = Timing::InBeats)
            })),
        },
        WordRecord {
            name: "conduct",
            effect: "( -- )",
            help: "Has the next MIDI file play no notes, but set the tempo and the meter of every \
                   voice as it goes.",
            example: Some("midi-file: duet duet.mid ::ap c d 2$ ;;ap conduct duet"),
            body: Host(Plain(|cx| {
                choose(cx, |choice| choice.timing = Timing::Conducting)
            })),
        },
    ],
};

fn read(cx: &mut Context) -> Outcome {
    let named_at = input::span(cx.forth());
    // The text that a MIDI file reads as names that file, whose name may be one that no text holds.
    let own = named_at.as_ref().map(|span| span.source.clone());
    let source = match own.filter(|source| source.sequence.is_some()) {
        Some(source) => super::file_name::read(cx.forth()).map(|_| source)?,
        None => file_search::read_named(cx, ".mid")?,
    };
    let Some(sequence) = &source.sequence else {
        let message = format!("{} is text, and no MIDI file", source.path.display());
        return Err(Fault::new(Fault::NO_FILE, message).into());
    };
    cx.forth().fuel -= (sequence.bytes.len() / BYTES_PER_UNIT) as i64;
    let store = cx.system.store.clone();
    let sequences = &mut store.borrow_mut().sequences;
    if let Some(warning) = &sequence.warning {
        let message = format!("{} {warning}", source.path.display());
        // Where saves are watched for, each is followed by a dry run, whose warnings are shown.
        if cx.is_dry_run() {
            let warning = Diagnostic::new(message, input::span(cx.forth()));
            if !sequences.warnings.contains(&warning) {
                sequences.warnings.push(warning);
            }
        } else if !cx.runtime.policy.watched || input::is_typed(cx.forth()) {
            cx.runtime.outbox.notice(format!("warning: {message}"));
        }
    }
    let number = sequences.number_for(&source.path, sequence)?;
    cx.push(number)
}

fn choose(cx: &mut Context, change: impl FnOnce(&mut Choice)) -> Outcome {
    cx.require_player()?;
    let choice = cx.progress().sequence_choice.get_or_insert_default();
    change(choice);
    if choice.tracks.len().max(choice.channels.len()) > MAX_CHOSEN {
        cx.progress().sequence_choice = None;
        let message =
            format!("more than {MAX_CHOSEN} parts are chosen, and no MIDI file is played");
        let hint = "the name that `midi-file:` has defined comes next, as in `1 track song`";
        return Err(Fault::limit(message).hint(hint).into());
    }
    Ok(())
}

fn choose_channel(cx: &mut Context) -> Outcome {
    let channel = match cx.pop()? {
        -1 => None,
        number @ 0..=15 => Some(Channel::new(number as u8)),
        number => {
            let message = format!("{number} is not a channel from 0 to 15");
            return Err(Fault::bad_argument(message).into());
        }
    };
    choose(cx, |choice| choice.channels.push(channel))
}
