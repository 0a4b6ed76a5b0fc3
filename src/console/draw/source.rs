//! The source pane, where each voice's word lights up and a fault is marked.

use std::collections::BTreeMap;
use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};

use super::canvas::{Canvas, take_left, width};
use crate::console::settings::Role;
use crate::console::state::{Pane, State, highlight};
use crate::event::Nanos;
use crate::source::{Diagnostic, Span, printable};

/// A voice that has been silent for longer no longer draws the view.
const ATTENTION: Nanos = Nanos::from_millis(4000);
/// No pane shows more of one line than this.
const MAX_LINE_BYTES: usize = 2000;

/// Bytes of a line, and the style that they take.
type Mark = (Range<usize>, Style);

/// A headline whose path does not crowd out its message.
pub fn short_headline(fault: &Diagnostic) -> String {
    let Some(span) = &fault.span else { return fault.headline() };
    let name = span.source.path.file_name().unwrap_or_default().display();
    format!("{name}:{}:{}: {}", span.line(), span.column(), fault.message)
}

pub fn draw(canvas: &mut Canvas, area: Rect) {
    let State { sources, voices, monitor, now, focus, .. } = canvas.state;
    let favourite =
        monitor.selection.filter(|_| *focus == Pane::Monitor).and_then(|owner| voices.get(owner)?.words().last());
    // Many voices may sound one word; the youngest gives it its colour.
    let mut words = BTreeMap::new();
    for (owner, voice) in voices.iter().filter(|(_, voice)| voice.is_lit(*now - ATTENTION)) {
        for span in voice.words() {
            let lit = &mut words.entry((span.start, std::sync::Arc::as_ptr(&span.source))).or_insert((span, None)).1;
            *lit = voice.is_lit(*now).then_some(owner).or(*lit);
        }
    }
    let spans: Vec<&Span> = words.values().map(|(span, _)| *span).collect();
    let top = sources.aim(area.height.saturating_sub(2).max(1).into(), favourite, &spans, *now);
    let name = sources.listing().and_then(|listing| listing.source.path.file_name());
    let title = name.map_or("source".into(), |name| name.to_string_lossy());
    let mut frame = canvas.pane(area, Pane::Source, &title, canvas.style(Role::Title));
    let Some(listing) = sources.listing() else {
        return canvas.placeholder(frame.inside, &["no piece is loaded"]);
    };
    if !sources.is_following() {
        canvas.text_right(&mut frame.bottom, " Esc follows the music ", Role::Muted);
    }

    let mut marks: BTreeMap<usize, Vec<Mark>> = BTreeMap::new();
    for (span, owner) in words.values() {
        if let (Some(owner), Some((line, bytes))) = (owner, listing.place(span)) {
            let style = canvas.voice(Some(voices.colour(*owner))).add_modifier(Modifier::REVERSED | Modifier::BOLD);
            marks.entry(line).or_default().push((bytes, style));
        }
    }
    let fault = sources.fault().and_then(|fault| Some((fault, listing.place(fault.span.as_ref()?)?)));
    let digits = listing.line_count().to_string().len();
    let mut rows = frame.inside.rows();
    for index in top..listing.line_count() {
        let Some(mut row) = rows.next() else { break };
        let (mut marks, fault) =
            (marks.remove(&index).unwrap_or_default(), fault.as_ref().filter(|(_, at)| at.0 == index));
        let number = match (fault, marks.last()) {
            (Some(_), _) => canvas.style(Role::Error),
            (None, Some((_, style))) => style.remove_modifier(Modifier::REVERSED),
            (None, None) => canvas.style(Role::Muted),
        };
        canvas.styled(&mut row, &format!("{:>digits$} ", index + 1), number);
        marks.extend(fault.map(|(_, (_, bytes))| (bytes.clone(), canvas.style(Role::Alarm))));
        // A fault beyond the edge of the pane is brought into view.
        let line = listing.line(index);
        let beyond = fault.map(|(_, (_, bytes))| bytes).filter(|bytes| cells(&line[..bytes.end]) >= row.width);
        let start =
            beyond.map_or(0, |bytes| line.ceil_char_boundary(bytes.start.saturating_sub(usize::from(row.width / 3))));
        if start > 0 {
            canvas.text(&mut row, "…", Role::Muted);
        }
        let shifted = marks.iter().filter(|(bytes, _)| bytes.start >= start);
        let marks: Vec<Mark> = shifted.map(|(bytes, style)| (bytes.start - start..bytes.end - start, *style)).collect();
        code(canvas, row, &line[start..], &marks, 0);
        if let Some((fault, (_, bytes))) = fault
            && let Some(below) = rows.next()
        {
            let column = cells(&line[start..bytes.start]);
            point_out(canvas, Rect { y: below.y, ..row }, column, &fault.message);
        }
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
pub fn code(canvas: &mut Canvas, row: Rect, line: &str, marks: &[Mark], judged: usize) {
    let (line, mut rest) = (&line[..line.floor_char_boundary(MAX_LINE_BYTES)], row);
    for (bytes, role) in highlight(line, &canvas.state.words) {
        let role = if role == Role::Unknown && bytes.end >= judged { Role::Word } else { role };
        canvas.text(&mut rest, &shown(&line[bytes]), role);
    }
    for (bytes, style) in marks.iter().filter(|(bytes, _)| bytes.end <= line.len()) {
        let mut rest = row;
        take_left(&mut rest, cells(&line[..bytes.start]));
        canvas.buffer.set_style(take_left(&mut rest, cells(&line[bytes.clone()]).max(1)), *style);
    }
}

fn shown(text: &str) -> String {
    printable(text).replace('\t', "    ")
}

fn cells(text: &str) -> u16 {
    width(&shown(text))
}
