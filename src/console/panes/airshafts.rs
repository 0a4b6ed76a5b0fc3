//! Airshafts: a pane for each process that prints.

use std::sync::Arc;

use ratatui::layout::Rect;

use super::{Pane, PaneId};
use crate::console::settings::Role;
use crate::console::state::Context;
use crate::console::widgets::canvas::{Canvas, row};
use crate::console::widgets::scrollback::{Scrollback, Tone};
use crate::engine::{Output, Shaft};

/// Beyond this, the one that has been silent longest closes.
const MAX_SHAFTS: usize = 32;

pub struct Airshaft {
    serial: u64,
    title: Arc<str>,
    /// The top and bottom row that `set-shaft` reserved.
    rows: Option<(u16, u16)>,
    text: Scrollback,
    freshness: u64,
}

impl Airshaft {
    /// Higher for one that opened later.
    pub fn serial(&self) -> u64 {
        self.serial
    }

    /// Higher for one that printed later.
    pub fn freshness(&self) -> u64 {
        self.freshness
    }

    /// How many rows `set-shaft` reserved for it.
    pub fn reserved_height(&self) -> Option<u16> {
        let (top, bottom) = self.rows?;
        Some(bottom.abs_diff(top).saturating_add(1))
    }
}

/// Reserved ones first, from the top row down; then in order of opening.
#[derive(Default)]
pub struct Airshafts {
    open: Vec<Airshaft>,
    prints: u64,
}

impl Airshafts {
    pub fn on_output(&mut self, output: &Output) {
        match output {
            Output::Text {
                shaft: Shaft::Named { title, rows },
                text,
                ..
            } => self.print(title.clone(), *rows, text),
            Output::Clear { title, .. } => self.clear(title),
            _ => {}
        }
    }

    /// Processes that reserve the same rows share them.
    fn print(&mut self, title: Arc<str>, rows: Option<(u16, u16)>, text: &str) {
        self.prints += 1;
        let known = self
            .open
            .iter()
            .position(|shaft| shaft.rows == rows && (rows.is_some() || shaft.title == title));
        let index = known.unwrap_or_else(|| self.add(title.clone(), rows));
        let shaft = &mut self.open[index];
        shaft.title = title;
        shaft.freshness = self.prints;
        shaft.text.print(Tone::Plain(Role::Text), text);
    }

    /// Opens an empty one, and returns its index.
    fn add(&mut self, title: Arc<str>, rows: Option<(u16, u16)>) -> usize {
        if self.open.len() == MAX_SHAFTS {
            let stalest = self.open.iter().map(|shaft| shaft.freshness).min();
            self.open.retain(|shaft| Some(shaft.freshness) != stalest);
        }
        let index = match rows {
            Some(_) => self
                .open
                .partition_point(|shaft| shaft.rows.is_some() && shaft.rows < rows),
            None => self.open.len(),
        };
        let shaft = Airshaft {
            serial: self.prints,
            title,
            rows,
            text: Scrollback::default(),
            freshness: 0,
        };
        self.open.insert(index, shaft);
        index
    }

    fn clear(&mut self, title: &str) {
        for shaft in &mut self.open {
            if *shaft.title == *title {
                shaft.text = Scrollback::default();
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Airshaft> {
        self.open.iter()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Airshaft> {
        self.open.iter_mut()
    }
}

impl Pane for Airshaft {
    fn id(&self) -> PaneId {
        PaneId::Airshaft(self.serial)
    }

    fn scroll(&mut self, rows: isize, _: &mut Context) {
        self.text.scroll(rows);
    }

    fn reset_view(&mut self) {
        self.text.scroll_to_end();
    }

    fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
        let colour = canvas.voice(canvas.context.voices().colour_of_name(&self.title));
        let mut frame = canvas.pane(area, self.id(), &self.title, colour);
        let height = usize::from(frame.inside.height);
        let rows = self.text.view(frame.inside.width.into(), height);
        // Reserved rows wrap from the bottom to the top. Zoomed or scrolled back, they read in
        // order.
        let wraps =
            self.rows.is_some() && !canvas.context.is_zoomed() && self.text.rows_below() == 0;
        let first = if wraps && rows.len() == height {
            self.text.rows_printed().saturating_sub(height)
        } else {
            0
        };
        for (index, shown) in rows.iter().enumerate() {
            let newest = index + 1 == rows.len() && self.text.rows_below() == 0;
            let style = if newest {
                canvas.style(Role::Title).patch(colour)
            } else {
                canvas.style(Role::Text)
            };
            canvas.styled(
                &mut row(frame.inside, (first + index) % height),
                shown.text,
                style,
            );
        }
        canvas.scroll_mark(&mut frame.bottom, &self.text);
    }
}
