//! The piano roll. Time runs to the left, and each cell holds two lanes.

use ratatui::layout::Rect;
use ratatui::style::Color;

use super::canvas::{Canvas, row, take_left};
use crate::console::settings::Role;
use crate::console::state::{Pane, State};
use crate::event::Nanos;

/// The time that one column stands for: a thirty-second note at 120 bpm.
const COLUMN: Nanos = Nanos(62_500_000);

/// Key 60 is C4.
pub fn note_name(key: u8) -> String {
    const NAMES: [&str; 12] = [
        "C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B",
    ];
    format!(
        "{}{}",
        NAMES[usize::from(key % 12)],
        i32::from(key / 12) - 1
    )
}

pub fn draw(canvas: &mut Canvas, area: Rect) {
    let State { voices, now, .. } = canvas.state;
    let mut field = canvas
        .pane(area, Pane::Roll, "roll", canvas.style(Role::Title))
        .inside;
    let keys = voices.notes().map(|note| i64::from(note.key.number()));
    let (Some(low), Some(high), false) = (keys.clone().min(), keys.max(), field.is_empty()) else {
        return canvas.placeholder(field, &["notes appear here as they sound"]);
    };
    // The range moves by half octaves, so that the picture seldom jumps.
    let (low, high, lanes) = (low / 6 * 6, high / 6 * 6 + 5, i64::from(field.height) * 2);
    let span = (high - low + 1).max(lanes);
    let top = high + (span - (high - low + 1)) / 2;
    let lane = |key: u8| ((top - i64::from(key)) * lanes).div_euclid(span);
    let labels = take_left(&mut field, 4);
    for key in (0..=120).step_by(12) {
        if let Ok(lane) = usize::try_from(lane(key)) {
            canvas.text(&mut row(labels, lane / 2), &note_name(key), Role::Muted);
        }
    }

    let columns = i64::from(field.width);
    let column =
        |at: Nanos| at.min(*now).0.div_euclid(COLUMN.0) - now.0.div_euclid(COLUMN.0) + columns - 1;
    for x in voices
        .bars()
        .map(|(_, start)| column(start))
        .filter(|x| (0..columns).contains(x))
    {
        for line in field.rows() {
            canvas.text(
                &mut Rect {
                    x: field.x + x as u16,
                    width: 1,
                    ..line
                },
                "┊",
                Role::Border,
            );
        }
    }
    // Where notes overlap the later one shows, so that a long chord hides no tune.
    let mut dots: Vec<Option<(Nanos, Color)>> = vec![None; (columns * lanes) as usize];
    for note in voices
        .notes()
        .filter(|note| column(note.end) >= 0 && columns > 0)
    {
        // A column is left open before the next note, so that a repeated note shows as two.
        let (first, gap) = (
            column(note.start),
            if note.end == Nanos::MAX { 0 } else { 2 },
        );
        let colour = canvas
            .voice(Some(voices.colour(note.owner)))
            .fg
            .unwrap_or_default();
        for x in first.max(0)..=(column(note.end) - gap).max(first) {
            let dot = &mut dots[(lane(note.key.number()) * columns + x) as usize];
            *dot = dot
                .filter(|&(start, _)| start > note.start)
                .or(Some((note.start, colour)));
        }
    }
    for (pair, line) in dots.chunks((2 * columns).max(1) as usize).zip(field.rows()) {
        let (upper, lower) = pair.split_at(columns as usize);
        for ((upper, lower), at) in upper.iter().zip(lower).zip(line.positions()) {
            let cell = &mut canvas.buffer[at];
            match (
                upper.map(|(_, colour)| colour),
                lower.map(|(_, colour)| colour),
            ) {
                (Some(upper), Some(lower)) if upper == lower => cell.set_symbol("█").set_fg(upper),
                (Some(upper), Some(lower)) => cell.set_symbol("▀").set_fg(upper).set_bg(lower),
                (Some(upper), None) => cell.set_symbol("▀").set_fg(upper),
                (None, Some(lower)) => cell.set_symbol("▄").set_fg(lower),
                (None, None) => cell,
            };
        }
    }
}
