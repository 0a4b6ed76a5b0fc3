//! The inside of the selected process.

use ratatui::layout::Rect;

use super::canvas::{Canvas, take_left, take_top, width};
use crate::console::settings::Role;
use crate::console::state::State;

pub fn draw(canvas: &mut Canvas, area: Rect) {
    let State { snapshot, monitor, .. } = canvas.state;
    let Some(process) = monitor.selected(&snapshot.processes) else { return };
    let title = format!("inside {} {}", process.id.0, process.name);
    let mut frame = canvas.frame(area, false, &title, canvas.style(Role::Title));
    let Some(inside) = snapshot.inspected.as_ref().filter(|inspection| inspection.id == process.id) else { return };
    let mut row = take_top(&mut frame.inside, 1);
    canvas.text(&mut row, "stack ", Role::Muted);
    let stack = stack_text(&inside.stack, inside.stack.len(), row.width);
    canvas.text(&mut row, &stack, Role::Number);
    for call in inside.calls.iter().take(usize::from(frame.inside.height / 4).max(1)) {
        let mut row = take_top(&mut frame.inside, 1);
        canvas.text(&mut row, "in    ", Role::Muted);
        canvas.text(&mut row, call, Role::Text);
    }
    // Those that are zero come last, where they may not fit.
    let mut pquans: Vec<(&str, String)> =
        inside.pquans.iter().map(|(name, n)| (name.as_str(), n.to_string())).collect();
    pquans.sort_by_key(|(_, value)| value == "0");
    let cells = pquans.iter().map(|(name, value)| width(name) + width(value) + 3).max().unwrap_or(1);
    let columns = ((frame.inside.width + 2) / cells).max(1);
    let room = usize::from(columns) * usize::from(frame.inside.height);
    for line in pquans.chunks(columns.into()) {
        let mut row = take_top(&mut frame.inside, 1);
        for (name, value) in line {
            let mut cell = take_left(&mut row, cells);
            canvas.text(&mut cell, &format!("{name} "), Role::Muted);
            canvas.text(&mut cell, value, Role::Number);
        }
    }
    if let hidden @ 1.. = pquans.len().saturating_sub(room) {
        canvas.text_right(&mut frame.bottom, &format!(" {hidden} more: zoom to see "), Role::Muted);
    }
}

/// As much of the top of a stack as fits in `room` cells, topmost last.
pub fn stack_text(top: &[i32], depth: usize, room: u16) -> String {
    let (mut text, mut shown) = (String::new(), 0);
    for value in top.iter().rev() {
        let longer = format!("{value} {text}");
        if width(&longer) + 1 > room {
            break;
        }
        (text, shown) = (longer, shown + 1);
    }
    match depth {
        0 => "empty".into(),
        _ => format!("{}{}", if shown < depth { "… " } else { "" }, text.trim_end()),
    }
}
