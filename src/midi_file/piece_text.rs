//! The FORMULA piece that plays a MIDI file as it is written.
//!
//! Wherever text is wanted of such a file, it reads as this. So it is loaded, watched, saved and
//! shown like any other piece.

use std::path::Path;

use super::{Item, Sequence};
use crate::event::Meter;

/// With more parts than this, one voice plays them all.
const MAX_VOICES: usize = 200;

/// A unit of time is about a millisecond, and the engine computes 30 units ahead.
const UNIT_MICROS: f64 = 1000.0;
const LOOK_AHEAD_UNITS: f64 = 30.0;

/// Ticks that are shorter than this are rounded to units, of which a beat then has so many.
const SHORTEST_UNIT_MICROS: f64 = 250.0;
const ROUNDED_BEAT: u32 = 960;

struct Voice {
    name: String,
    /// The words that choose its part of the file.
    choice: String,
}

pub fn piece_text(path: &Path, sequence: &Sequence) -> String {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    let file = file.replace(|c: char| c == '"' || c.is_control(), "?");
    let tick_micros = sequence.micros(1);
    let ticks = sequence.ticks_per_beat;
    // If every tick falls on a unit, no time is rounded.
    let beat = if tick_micros < SHORTEST_UNIT_MICROS && ticks > ROUNDED_BEAT {
        ROUNDED_BEAT
    } else {
        ticks * ((tick_micros / UNIT_MICROS).round() as u32).max(1)
    };
    let meter = first_meter(sequence);
    let mut text = format!(
        "\\ A MIDI file plays as this piece. To shape its music, begin your own with a copy.\n\
         midi-file: song \"{file}\"\n\
         {} to rscale  {} {} meter\n\
         :ap main\n",
        beat * 4,
        meter.count(),
        meter.note_value()
    );
    let unit_micros = tick_micros * f64::from(ticks) / f64::from(beat);
    if unit_micros < UNIT_MICROS / 2.0 {
        let units = LOOK_AHEAD_UNITS * UNIT_MICROS / unit_micros.max(SHORTEST_UNIT_MICROS);
        text += &format!("  {units:.0} to maxdel\n");
    }
    text += "  ::ap\" conductor\"  conduct song ;;ap\n";
    for Voice { name, choice } in voices(sequence) {
        text += &format!("  ::ap\" {name}\"  {choice}in-beats song ;;ap\n");
    }
    text + ";ap\n"
}

fn first_meter(sequence: &Sequence) -> Meter {
    let opening = sequence.events.iter().take_while(|event| event.tick == 0);
    let meters = opening.filter_map(|event| match event.item {
        Item::Meter(meter) => Some(meter),
        _ => None,
    });
    meters.last().unwrap_or(Meter::FOUR_FOUR)
}

/// One for each track that sends anything. If a file is all in one track, one for each channel.
fn voices(sequence: &Sequence) -> Vec<Voice> {
    let mut voices: Vec<Voice> = Vec::new();
    let mut add = |mut name: String, choice: String| {
        // Two of one name would share a stem, and a track when they are rendered.
        if voices.iter().any(|voice| voice.name == name) {
            name = format!("{name} {}", voices.len() + 1);
        }
        voices.push(Voice { name, choice });
    };
    let tracks = sequence.tracks.iter().enumerate();
    let sending = tracks.filter(|(_, track)| track.has_sysex || !track.channels.is_empty());
    match &sequence.tracks[..] {
        [only] if only.channels.len() > 1 => {
            if only.has_sysex {
                add("sysex".into(), "-1 of-channel ".into());
            }
            for number in only.channels.iter().map(|channel| channel.number()) {
                add(format!("ch{}", number + 1), format!("{number} of-channel "));
            }
        }
        _ if sending.clone().count() > MAX_VOICES => add("tracks".into(), String::new()),
        _ => {
            for (index, track) in sending {
                let name = track.name.clone().unwrap_or(format!("track {index}"));
                add(name, format!("{index} track "));
            }
        }
    }
    voices
}
