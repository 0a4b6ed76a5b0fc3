//! The inside of the selected process. The monitor opens it, in the lower part of its own area.

use ratatui::layout::Rect;

use crate::console::settings::Role;
use crate::console::state::Context;
use crate::console::widgets::canvas::{Border, Canvas, take_bottom, take_top, width};
use crate::console::widgets::format::stack_text;
use crate::engine::ProcessView;

#[derive(Default)]
pub struct Inspector {
    open: bool,
}

impl Inspector {
    pub fn toggle(&mut self) {
        self.open = !self.open;
    }

    pub fn close(&mut self) {
        self.open = false;
    }

    /// The process whose inside the engine is to put into its snapshots.
    pub fn subject<'a>(&self, context: &'a Context) -> Option<&'a ProcessView> {
        if self.open {
            context.selected_process()
        } else {
            None
        }
    }

    /// Takes its rows from the bottom of the area, if it has anything to show.
    pub fn draw(&self, canvas: &mut Canvas, whole: &mut Rect) {
        let snapshot = canvas.context.snapshot();
        let Some(process) = self.subject(canvas.context) else {
            return;
        };
        // A narrow pane needs more rows for the same pquans.
        let most_rows = if whole.width < 80 { 18 } else { 12 };
        let area = take_bottom(whole, (whole.height * 3 / 5).min(most_rows));
        let title = format!("inside {} {}", process.id.0, process.name);
        let mut frame = canvas.frame(area, Border::Plain, &title, canvas.style(Role::Title));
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
        // Those that are zero, and then those that are not about notes, come last, where they may
        // not fit.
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
}
