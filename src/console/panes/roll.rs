//! The piano roll. Time runs to the left, and each cell holds two lanes.

use ratatui::layout::Rect;
use ratatui::style::Color;

use super::{Pane, PaneId};
use crate::console::settings::Role;
use crate::console::widgets::canvas::{Canvas, row, take_left};
use crate::console::widgets::format::note_name;
use crate::event::Nanos;

pub const ID: PaneId = PaneId::Named("roll");

/// The time that one column stands for: a thirty-second note at 120 bpm.
const COLUMN: Nanos = Nanos(62_500_000);

/// The cells at the left that name the octaves.
const LABEL_WIDTH: u16 = 4;

/// It keeps nothing itself: the notes are in the [`Context`], since the monitor shows them too.
pub struct Roll;

/// One lane of one column, where a note is.
#[derive(Clone, Copy)]
struct Dot {
    start: Nanos,
    colour: Color,
}

impl Pane for Roll {
    fn id(&self) -> PaneId {
        ID
    }

    fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
        let voices = canvas.context.voices();
        let now = canvas.context.now();
        let mut field = canvas
            .pane(area, ID, "roll", canvas.style(Role::Title))
            .inside;
        let keys = voices.notes().map(|note| i64::from(note.key.number()));
        let range = keys.clone().min().zip(keys.max());
        let Some((lowest, highest)) = range.filter(|_| !field.is_empty()) else {
            return canvas.placeholder(field, &["notes appear here as they sound"]);
        };
        // The range moves by half octaves, so that the picture seldom jumps.
        let low = lowest / 6 * 6;
        let high = highest / 6 * 6 + 5;
        let lanes = i64::from(field.height) * 2;
        let span = (high - low + 1).max(lanes);
        let top = high + (span - (high - low + 1)) / 2;
        let lane = |key: u8| ((top - i64::from(key)) * lanes).div_euclid(span);
        let labels = take_left(&mut field, LABEL_WIDTH);
        for key in (0..=120).step_by(12) {
            if let Ok(lane) = usize::try_from(lane(key)) {
                canvas.text(&mut row(labels, lane / 2), &note_name(key), Role::Muted);
            }
        }

        let columns = i64::from(field.width);
        let column = |at: Nanos| {
            at.min(now).0.div_euclid(COLUMN.0) - now.0.div_euclid(COLUMN.0) + columns - 1
        };
        for x in voices
            .bar_starts()
            .map(column)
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
        let mut dots: Vec<Option<Dot>> = vec![None; (columns * lanes) as usize];
        for note in voices
            .notes()
            .filter(|note| column(note.end) >= 0 && columns > 0)
        {
            // A column is left open before the next note, so that a repeated note shows as two.
            let first = column(note.start);
            let gap = if note.end == Nanos::MAX { 0 } else { 2 };
            let colour = canvas
                .voice(Some(voices.colour(note.owner)))
                .fg
                .unwrap_or_default();
            for x in first.max(0)..=(column(note.end) - gap).max(first) {
                let dot = &mut dots[(lane(note.key.number()) * columns + x) as usize];
                if dot.is_none_or(|other| other.start <= note.start) {
                    let start = note.start;
                    *dot = Some(Dot { start, colour });
                }
            }
        }
        for (pair, line) in dots.chunks((2 * columns).max(1) as usize).zip(field.rows()) {
            let (upper, lower) = pair.split_at(columns as usize);
            for ((upper, lower), at) in upper.iter().zip(lower).zip(line.positions()) {
                let cell = &mut canvas.buffer[at];
                match (upper.map(|dot| dot.colour), lower.map(|dot| dot.colour)) {
                    (Some(upper), Some(lower)) if upper == lower => {
                        cell.set_symbol("█").set_fg(upper)
                    }
                    (Some(upper), Some(lower)) => cell.set_symbol("▀").set_fg(upper).set_bg(lower),
                    (Some(upper), None) => cell.set_symbol("▀").set_fg(upper),
                    (None, Some(lower)) => cell.set_symbol("▄").set_fg(lower),
                    (None, None) => cell,
                };
            }
        }
    }
}
