//! The inside of the selected process.

use ratatui::layout::Rect;

use super::canvas::{Canvas, take_top, width};
use crate::console::settings::Role;
use crate::console::state::State;

pub fn draw(canvas: &mut Canvas, area: Rect) {
    let State {
        snapshot, monitor, ..
    } = canvas.state;
    let Some(process) = monitor.selected(&snapshot.processes) else {
        return;
    };
    let title = format!("inside {} {}", process.id.0, process.name);
    let mut frame = canvas.frame(area, false, &title, canvas.style(Role::Title));
    let Some(inside) = snapshot
        .inspected
        .as_ref()
        .filter(|inspection| inspection.id == process.id)
    else {
        return;
    };
    let mut row = take_top(&mut frame.inside, 1);
    canvas.text(&mut row, "stack ", Role::Muted);
    let stack = stack_text(&inside.stack, inside.stack.len(), row.width);
    canvas.text(&mut row, &stack, Role::Number);
    for call in inside
        .calls
        .iter()
        .take(usize::from(frame.inside.height / 4).max(1))
    {
        let mut row = take_top(&mut frame.inside, 1);
        canvas.text(&mut row, "in    ", Role::Muted);
        canvas.text(&mut row, call, Role::Text);
    }
    // Those that are zero, and then those that are not about notes, come last, where they may not fit.
    let mut pquans: Vec<&(String, i32)> = inside.pquans.iter().collect();
    pquans.sort_by_key(|(name, value)| (*value == 0, !name.starts_with('$')));
    let mut row = Rect::ZERO;
    for (index, (name, value)) in pquans.iter().enumerate() {
        if width(&format!("{name} {value}")) > row.width {
            row = take_top(&mut frame.inside, 1);
        }
        if row.is_empty() {
            canvas.text_right(
                &mut frame.bottom,
                &format!(" {} more: zoom to see ", pquans.len() - index),
                Role::Muted,
            );
            break;
        }
        canvas.text(&mut row, &format!("{name} "), Role::Muted);
        canvas.text(&mut row, &format!("{value}  "), Role::Number);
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
        _ => format!(
            "{}{}",
            if shown < depth { "… " } else { "" },
            text.trim_end()
        ),
    }
}
