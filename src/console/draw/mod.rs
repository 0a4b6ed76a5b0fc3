//! Drawing the state into a buffer of cells. Any size will do, down to none.

mod bars;
mod canvas;
mod command_line;
mod inspector;
mod layout;
mod monitor;
mod pages;
mod roll;
mod scope;
mod shafts;
mod source;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use self::canvas::Canvas;
use super::settings::Role;
use super::state::{Pane, State};

/// Draws on an empty buffer, tells the state where things are, and gives the place of the cursor if it shows.
pub fn draw(state: &mut State, buffer: &mut Buffer) -> Option<Position> {
    let screen = buffer.area;
    buffer.set_style(screen, state.config.theme.style(Role::Text));
    let mut canvas = Canvas {
        buffer,
        state,
        targets: Vec::new(),
        cursor: None,
    };
    let keys = bars::KeyBar::new(canvas.state, screen);
    let layout = layout::Layout::new(canvas.state, screen, keys.height());
    bars::header(&mut canvas, layout.header);
    bars::status(&mut canvas, layout.status);
    keys.draw(&mut canvas, layout.keys);
    match &canvas.state.page {
        Some(page) => pages::draw(&mut canvas, layout.body, page),
        None => layout
            .panes
            .iter()
            .for_each(|&(pane, area)| draw_pane(&mut canvas, pane, area)),
    }
    let Canvas {
        targets, cursor, ..
    } = canvas;
    state.targets = targets;
    cursor.filter(|&cursor| screen.contains(cursor))
}

fn draw_pane(canvas: &mut Canvas, pane: Pane, area: Rect) {
    match pane {
        Pane::Console => command_line::draw(canvas, area),
        Pane::Monitor => monitor::draw(canvas, area),
        Pane::Source => source::draw(canvas, area),
        Pane::Roll => roll::draw(canvas, area),
        Pane::Scope => scope::draw(canvas, area),
        Pane::Shaft(serial) => shafts::draw(canvas, area, serial),
    }
}
