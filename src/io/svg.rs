//! A piano roll: time across, a disk for each note sized by its loudness, a bar for its length, a
//! colour for each voice.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use crate::event::{Message, Nanos, Owner};
use crate::timeline::Sent;

/// In pixels.
const MARGIN: f64 = 44.0;
const SEMITONE: f64 = 8.0;
const WIDTHS: (f64, f64) = (800.0, 30_000.0);

/// The first voices get colours that stay apart for the colour-blind.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333",
];

struct Note {
    start: Nanos,
    end: Nanos,
    pitch: f64,
    velocity: u8,
    /// Counted in order of first notes.
    voice: usize,
}

fn notes(messages: &[Sent], end: Nanos) -> Vec<Note> {
    let (mut notes, mut down, mut voices) = (
        Vec::<Note>::new(),
        HashMap::new(),
        HashMap::<Owner, usize>::new(),
    );
    for &Sent {
        at,
        owner,
        route,
        message,
    } in messages
    {
        let (Message::On { channel, key, .. } | Message::Off { channel, key, .. }) = message else {
            continue;
        };
        down.remove(&(route, channel, key))
            .into_iter()
            .for_each(|index: usize| notes[index].end = at);
        if let Message::On { velocity, .. } = message {
            let next = voices.len();
            let voice = *voices.entry(owner).or_insert(next);
            down.insert((route, channel, key), notes.len());
            notes.push(Note {
                start: at,
                end,
                pitch: key.semitones().into(),
                velocity,
                voice,
            });
        }
    }
    notes
}

fn colour(voice: usize) -> String {
    COLOURS.get(voice).map_or_else(
        || format!("hsl({},65%,42%)", voice * 137 % 360),
        |&colour| colour.into(),
    )
}

/// Wide enough that the usual gap between a voice's notes holds a disk.
fn pixels_a_second(notes: &[Note], seconds: f64) -> f64 {
    let mut last = HashMap::new();
    let gap = |note: &Note| {
        Some(note.start - last.insert(note.voice, note.start)?).filter(|&gap| gap > Nanos::ZERO)
    };
    let mut gaps: Vec<Nanos> = notes.iter().filter_map(gap).collect();
    gaps.sort_unstable();
    let usual = gaps.get(gaps.len() / 4).map_or(0.5, |gap| gap.seconds());
    (12.0 / usual * seconds).clamp(WIDTHS.0, WIDTHS.1) / seconds
}

/// Draws the messages of a performance that ends at `end`.
pub fn write_svg(out: impl Write, messages: &[Sent], end: Nanos) -> io::Result<()> {
    let (mut out, notes, seconds) = (
        BufWriter::new(out),
        notes(messages, end),
        end.seconds().max(0.001),
    );
    let pitches = || notes.iter().map(|note| note.pitch);
    let (low, high) = (
        pitches().fold(60.0, f64::min).floor() - 2.0,
        pitches().fold(60.0, f64::max).ceil() + 2.0,
    );
    let scale = pixels_a_second(&notes, seconds);
    let (x, y) = (
        |seconds: f64| MARGIN + seconds * scale,
        |pitch: f64| MARGIN / 2.0 + (high - pitch) * SEMITONE,
    );
    let (right, top, bottom) = (x(seconds), y(high), y(low));
    let (width, height) = ((right + MARGIN / 2.0).ceil(), bottom + MARGIN);
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11">"#
    )?;
    writeln!(out, r#"<path d="M0 0H{width}V{height}H0z" fill="white"/>"#)?;
    for key in (low.max(0.0) as i32..=high as i32).filter(|key| key % 12 == 0) {
        let y = y(key.into());
        writeln!(
            out,
            r##"<path d="M{MARGIN} {y}H{right:.1}" stroke="#ddd"/>"##
        )?;
        writeln!(
            out,
            r##"<text x="8" y="{}" fill="#555">C{}</text>"##,
            y + 4.0,
            key / 12 - 1
        )?;
    }
    let steps = (-3..10).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10f64.powi(power)));
    let step = steps
        .into_iter()
        .find(|step| step * scale >= 70.0)
        .unwrap_or(seconds);
    for time in (0..=(seconds / step) as u32)
        .map(|count| (f64::from(count) * step * 1000.0).round() / 1000.0)
    {
        let x = x(time);
        writeln!(out, r##"<path d="M{x:.1} {top}V{bottom}" stroke="#ddd"/>"##)?;
        writeln!(
            out,
            r##"<text x="{x:.1}" y="{}" text-anchor="middle" fill="#555">{time} s</text>"##,
            bottom + 18.0
        )?;
    }
    for Note {
        start,
        end,
        pitch,
        voice,
        ..
    } in &notes
    {
        let (x, y, length, fill) = (
            x(start.seconds()),
            y(*pitch) - 2.0,
            (*end - *start).seconds() * scale,
            colour(*voice),
        );
        writeln!(
            out,
            r#"<rect x="{x:.2}" y="{y:.2}" width="{length:.2}" height="4" fill="{fill}" fill-opacity="0.35"/>"#
        )?;
    }
    for Note {
        start,
        pitch,
        velocity,
        voice,
        ..
    } in &notes
    {
        let (x, y, radius, fill) = (
            x(start.seconds()),
            y(*pitch),
            1.0 + f64::from(*velocity) / 18.0,
            colour(*voice),
        );
        writeln!(
            out,
            r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius:.2}" fill="{fill}"/>"#
        )?;
    }
    writeln!(out, "</svg>")?;
    out.flush()
}
