//! The source pane, where each voice's word lights up and a fault is marked.

use std::collections::BTreeMap;
use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};

use super::canvas::{Canvas, take_left, take_right, take_top, width};
use crate::console::settings::Role;
use crate::console::state::{Pane, State, highlight};
use crate::event::Nanos;
use crate::lang::LanguageId;
use crate::source::{Diagnostic, Span, printable};

/// A voice that has been silent for longer no longer draws the view.
const ATTENTION: Nanos = Nanos::from_millis(4000);
/// No pane shows more of one line than this.
const MAX_LINE_BYTES: usize = 2000;

/// Bytes of a line, and the style that they take.
type Mark = (Range<usize>, Style);

/// What stands out in one line.
#[derive(Default)]
struct Marks<'a> {
    lit: Vec<Mark>,
    /// How many bytes must be in view: up to the last word that a voice is on, lit or not.
    reach: usize,
    /// Its first byte and its message.
    fault: Option<(usize, &'a str)>,
}

/// A headline whose path does not crowd out its message.
pub fn short_headline(fault: &Diagnostic) -> String {
    let Some(span) = &fault.span else {
        return fault.headline();
    };
    let name = span.source.path.file_name().unwrap_or_default().display();
    format!(
        "{name}:{}:{}: {}",
        span.line(),
        span.column(),
        fault.message
    )
}

pub fn draw(canvas: &mut Canvas, area: Rect) {
    let State {
        sources,
        voices,
        monitor,
        now,
        focus,
        ..
    } = canvas.state;
    let favourite = monitor
        .selection
        .filter(|_| *focus == Pane::Monitor)
        .and_then(|owner| voices.get(owner)?.words().last());
    // Many voices may sound one word; the youngest gives it its colour.
    let mut words = BTreeMap::new();
    for (owner, voice) in voices
        .iter()
        .filter(|(_, voice)| voice.is_lit(*now - ATTENTION))
    {
        for span in voice.words() {
            let lit = &mut words
                .entry((span.start, std::sync::Arc::as_ptr(&span.source)))
                .or_insert((span, None))
                .1;
            *lit = voice.is_lit(*now).then_some(owner).or(*lit);
        }
    }
    let spans: Vec<&Span> = words.values().map(|(span, _)| *span).collect();
    let top = sources.aim(
        area.height.saturating_sub(2).max(1).into(),
        favourite,
        &spans,
        *now,
    );
    let name = sources
        .listing()
        .and_then(|listing| listing.source.path.file_name());
    let title = name.map_or("source".into(), |name| name.to_string_lossy());
    let mut frame = canvas.pane(area, Pane::Source, &title, canvas.style(Role::Title));
    let Some(listing) = sources.listing() else {
        return canvas.placeholder(frame.inside, &["no piece is loaded"]);
    };
    if !sources.is_following() {
        canvas.text_right(&mut frame.bottom, " Esc follows the music ", Role::Muted);
    }

    let mut lines: BTreeMap<usize, Marks> = BTreeMap::new();
    for (span, owner) in words.values() {
        let Some((line, bytes)) = listing.place(span) else {
            continue;
        };
        let marks = lines.entry(line).or_default();
        marks.reach = marks.reach.max(bytes.end);
        let style = owner.map(|owner| canvas.voice(Some(voices.colour(owner))));
        marks.lit.extend(style.map(|style| {
            (
                bytes,
                style.add_modifier(Modifier::REVERSED | Modifier::BOLD),
            )
        }));
    }
    if let Some(fault) = sources.fault()
        && let Some((line, bytes)) = fault.span.as_ref().and_then(|span| listing.place(span))
    {
        let (reach, fault) = (bytes.end, Some((bytes.start, fault.message.as_str())));
        lines.insert(
            line,
            Marks {
                lit: vec![(bytes, canvas.style(Role::Alarm))],
                reach,
                fault,
            },
        );
    }
    let digits = listing.line_count().to_string().len();
    for index in top..listing
        .line_count()
        .min(top + usize::from(frame.inside.height))
    {
        let (number, marks) = (
            format!("{:>digits$} ", index + 1),
            lines.remove(&index).unwrap_or_default(),
        );
        draw_line(
            canvas,
            &mut frame.inside,
            &number,
            listing.line(index),
            &marks,
        );
    }
}

/// Takes a row from the top of the area, and another for a fault's message.
fn draw_line(canvas: &mut Canvas, area: &mut Rect, number: &str, line: &str, marks: &Marks) {
    let mut row = take_top(area, 1);
    let style = marks
        .lit
        .last()
        .map_or(canvas.style(Role::Muted), |(_, style)| *style);
    canvas.styled(&mut row, number, style.remove_modifier(Modifier::REVERSED));
    // A line slides left, by whole words where it can, to bring what is marked into view.
    let mut start = 0;
    if cells(&line[..marks.reach]) >= row.width {
        canvas.text(&mut row, "…", Role::Muted);
        let room = usize::from(row.width).saturating_sub(2);
        let first = line.ceil_char_boundary(marks.reach.saturating_sub(room));
        start = line[first..marks.reach]
            .find(' ')
            .map_or(first, |gap| first + gap);
    }
    let shift = |at: usize| at.saturating_sub(start);
    let visible = marks.lit.iter().filter(|(bytes, _)| bytes.end >= start);
    let lit: Vec<Mark> = visible
        .map(|(bytes, style)| (shift(bytes.start)..shift(bytes.end), *style))
        .collect();
    let language = canvas
        .state
        .sources
        .listing()
        .map(|listing| canvas.state.languages.of(&listing.source.path));
    code(
        canvas,
        row,
        &line[start..],
        language.unwrap_or_default(),
        &lit,
        0,
    );
    if let (Some((at, message)), below @ Rect { height: 1, .. }) =
        (marks.fault, take_top(area, marks.fault.is_some().into()))
    {
        point_out(
            canvas,
            Rect { y: below.y, ..row },
            cells(&line[start..at.max(start)]),
            message,
        );
    }
}

/// Puts an arrow at a column, and the message on the side that has more room.
fn point_out(canvas: &mut Canvas, mut row: Rect, column: u16, message: &str) {
    let mut left = take_left(&mut row, column);
    canvas.text(&mut row, "▲ ", Role::Error);
    let spare = left.width.saturating_sub(width(message).saturating_add(1));
    let side = if width(message) <= row.width || row.width >= left.width {
        &mut row
    } else {
        take_left(&mut left, spare);
        &mut left
    };
    canvas.text(side, message, Role::Error);
}

/// Writes a highlighted line. Unknown names that end before byte `judged` are shown as such.
pub fn code(
    canvas: &mut Canvas,
    row: Rect,
    line: &str,
    language: LanguageId,
    marks: &[Mark],
    judged: usize,
) {
    let (line, mut rest) = (&line[..line.floor_char_boundary(MAX_LINE_BYTES)], row);
    for (bytes, role) in highlight(
        line,
        &canvas.state.languages[language],
        canvas.state.words_of(language),
    ) {
        let role = if role == Role::Unknown && bytes.end >= judged {
            Role::Word
        } else {
            role
        };
        canvas.text(&mut rest, &shown(&line[bytes]), role);
    }
    if cells(line.trim_end()) > row.width {
        canvas.text(&mut take_right(&mut { row }, 1), "…", Role::Muted);
    }
    for (bytes, style) in marks.iter().filter(|(bytes, _)| bytes.end <= line.len()) {
        let mut rest = row;
        take_left(&mut rest, cells(&line[..bytes.start]));
        canvas.buffer.set_style(
            take_left(&mut rest, cells(&line[bytes.clone()]).max(1)),
            *style,
        );
    }
}

fn shown(text: &str) -> String {
    printable(text).replace('\t', "    ")
}

fn cells(text: &str) -> u16 {
    width(&shown(text))
}
