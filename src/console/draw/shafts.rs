//! One airshaft.

use ratatui::layout::Rect;

use super::canvas::{Canvas, row};
use crate::console::settings::Role;
use crate::console::state::Pane;

pub fn draw(canvas: &mut Canvas, area: Rect, serial: u64) {
    let state = canvas.state;
    let Some(shaft) = state.shafts.get(serial) else {
        return;
    };
    let colour = canvas.voice(state.voices.colour_of_name(&shaft.title));
    let mut frame = canvas.pane(area, Pane::Shaft(serial), &shaft.title, colour);
    let height = usize::from(frame.inside.height);
    let rows = shaft.text.view(frame.inside.width.into(), height);
    // Reserved rows wrap from the bottom to the top. Zoomed or scrolled back, they read in order.
    let wraps = shaft.rows.is_some() && !state.zoomed && shaft.text.rows_below() == 0;
    let first = if wraps && rows.len() == height {
        shaft.text.rows_printed().saturating_sub(height)
    } else {
        0
    };
    for (index, (_, text, _)) in rows.iter().enumerate() {
        let newest = index + 1 == rows.len() && shaft.text.rows_below() == 0;
        let style = if newest {
            canvas.style(Role::Title).patch(colour)
        } else {
            canvas.style(Role::Text)
        };
        canvas.styled(
            &mut row(frame.inside, (first + index) % height),
            text,
            style,
        );
    }
    canvas.scroll_mark(&mut frame.bottom, &shaft.text);
}
