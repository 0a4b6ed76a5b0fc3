//! A take as the text of a voice that plays it.

use super::take::{Played, Press};
use super::{LoopNumber, Take};
use crate::event::{Channel, Key};
use crate::forth::Cell;
use crate::lang::formula::recorded::Destination;

const NOTE_NAMES: [&str; 12] = [
    "c", "c#", "d", "eb", "e", "f", "f#", "g", "ab", "a", "bb", "b",
];

/// The finest note value that is tried for a length, before the units of a whole note.
const MAX_NOTE_VALUE: i64 = 192;

pub fn voice_text(number: LoopNumber, take: &Take, grid: Cell) -> String {
    let mut placed: Vec<(f64, &Played)> = (take.played.iter())
        .map(|played| (take.place(played, grid), played))
        .collect();
    placed.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut text = format!(":voice {}  ", number.voice_name());
    let patch = Destination::of(&take.pquans).own_patch;
    if let Some(patch) = patch {
        text += &format!("{patch} instrument  ");
    }
    text += &format!("{} bars\n ", take.bars);
    let mut time = 0.0;
    let mut channel = Channel::default();
    // A voice repeats, so one that changes its channel has to set it from the start.
    let mut must_set = placed.iter().any(|(_, it)| it.channel != channel);
    for (at, played) in placed {
        if at - time > 1e-9 {
            text += &format!(" {} time-advance\n ", length_text(take, at - time));
            time = at;
        }
        if patch.is_none() && (must_set || played.channel != channel) {
            channel = played.channel;
            must_set = false;
            text += &format!(" {} to $channel ", channel.number());
        }
        let length = length_text(take, played.length);
        text += &match played.press {
            // With an instrument of its own, only a drum's pitch leads to the drum channel.
            Press::Key { key, velocity } if played.channel == Channel::DRUMS && patch.is_some() => {
                format!(" {} >drum {velocity} {length} v$ ", key.number())
            }
            Press::Key { key, velocity } => format!(" {} {velocity} {length} v$ ", key_text(key)),
            Press::Pedal => format!(" {length} hold-pedal "),
        };
    }
    // `end` cuts the rests off exactly, however the lengths before them are rounded.
    text + " begin rest again\nend ;voice\n"
}

fn key_text(key: Key) -> String {
    match usize::from(key.number()) {
        number @ ..12 => number.to_string(),
        number => format!("{}{}", NOTE_NAMES[number % 12], number / 12 - 1),
    }
}

/// So many bars, as a fraction of a whole note: a simple one if that is exact.
fn length_text(take: &Take, bars: f64) -> String {
    let whole_notes = bars * take.bar_in_whole_notes;
    let count_of = |value: i64| whole_notes * value as f64;
    let is_exact = |&value: &i64| (count_of(value) - count_of(value).round()).abs() < 1e-6;
    let mut usual = (1..=MAX_NOTE_VALUE).filter(|value| MAX_NOTE_VALUE % value == 0);
    let value = usual.find(is_exact).unwrap_or(take.whole_note);
    format!("{}|{value}", count_of(value).round().max(1.0))
}
