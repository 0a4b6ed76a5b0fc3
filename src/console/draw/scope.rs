//! The scope: the wave of the d4 programs that sound.

use ratatui::layout::Rect;
use ratatui::symbols::Marker;
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{self, Line};

use super::canvas::Canvas;
use crate::console::settings::Role;
use crate::console::state::Pane;

/// The height of the pane stands for one of these either side of zero.
const RANGES: [f64; 3] = [0.25, 0.5, 1.0];

pub fn draw(canvas: &mut Canvas, area: Rect) {
    let mut frame = canvas.pane(area, Pane::Scope, "scope", canvas.style(Role::Title));
    let trace = canvas.state.scope.trace();
    let peak = trace
        .iter()
        .fold(0.0, |peak: f64, sample| peak.max(sample.abs()));
    let range = RANGES
        .into_iter()
        .find(|&range| peak <= range)
        .unwrap_or(peak);
    canvas.text_right(
        &mut frame.bottom,
        &format!(" 20 ms ±{range:.2} "),
        if peak > 1.0 {
            Role::Warning
        } else {
            Role::Muted
        },
    );
    let color = canvas.style(Role::Focus).fg.unwrap_or_default();
    let wave = |context: &mut canvas::Context| {
        for (pair, x) in trace.windows(2).zip(0u16..) {
            context.draw(&Line::new(
                x.into(),
                pair[0],
                f64::from(x + 1),
                pair[1],
                color,
            ));
        }
    };
    let plot = canvas::Canvas::default()
        .marker(Marker::Braille)
        .background_color(canvas.style(Role::Text).bg.unwrap_or_default());
    plot.x_bounds([0.0, trace.len() as f64])
        .y_bounds([-range, range])
        .paint(wave)
        .render(frame.inside, canvas.buffer);
}
