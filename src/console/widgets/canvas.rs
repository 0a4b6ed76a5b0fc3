//! Frames and clipped text, which every pane is made of.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Style;
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::scrollback::Scrollback;
use crate::console::keymap::{Action, ProcessAction};
use crate::console::panes::PaneId;
use crate::console::settings::Role;
use crate::console::state::Context;
use crate::event::Owner;
use crate::source::printable;

/// What a click on part of the screen means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Pane(PaneId),
    Title(PaneId),
    Page,
    Process(Owner),
    ProcessAction(ProcessAction),
    /// Action 0-19 of the active key table.
    TableKey(u8),
    Action(Action),
}

/// One frame as it is being drawn.
pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub context: &'a Context,
    pub cursor: Option<Position>,
    targets: Vec<(Rect, Target)>,
}

/// Text is written into a `row`, a rectangle one cell high, and takes from it the cells that it
/// uses.
impl<'a> Canvas<'a> {
    pub fn new(buffer: &'a mut Buffer, context: &'a Context) -> Canvas<'a> {
        Canvas {
            buffer,
            context,
            cursor: None,
            targets: Vec::new(),
        }
    }

    /// What can be clicked, in the order of drawing.
    pub fn into_targets(self) -> Vec<(Rect, Target)> {
        self.targets
    }

    pub fn style(&self, role: Role) -> Style {
        self.context.config().theme.style(role)
    }

    pub fn voice(&self, colour: Option<usize>) -> Style {
        colour.map_or(self.style(Role::Text), |index| {
            self.context.config().theme.voice(index)
        })
    }

    /// Writes at the left, and gives the cells used. What does not fit ends in an ellipsis.
    pub fn styled(&mut self, row: &mut Rect, text: &str, style: Style) -> Rect {
        if row.is_empty() {
            return Rect::ZERO;
        }
        let spelt = text
            .contains(char::is_control)
            .then(|| printable(text).replace(['\n', '\t'], " "));
        let text = spelt.as_deref().unwrap_or(text);
        let room = usize::from(row.width);
        let cut = text.len() > room && text.trim_end().width() > room;
        let (mut end, _) =
            self.buffer
                .set_stringn(row.x, row.y, text, room - usize::from(cut), style);
        if cut {
            self.buffer.set_stringn(end, row.y, "…", 1, style);
            end = row.right();
        }
        take_left(row, end - row.x)
    }

    pub fn text(&mut self, row: &mut Rect, text: &str, role: Role) -> Rect {
        self.styled(row, text, self.style(role))
    }

    /// Writes at the right if it fits whole, and gives the cells used.
    pub fn text_right(&mut self, row: &mut Rect, text: &str, role: Role) -> Rect {
        if width(text) > row.width {
            return Rect::ZERO;
        }
        self.text(&mut take_right(row, width(text)), text, role)
    }

    /// Writes in a column of fixed width.
    pub fn column(&mut self, row: &mut Rect, cells: u16, text: &str, role: Role) {
        self.text(&mut take_left(row, cells), text, role);
        take_left(row, 1);
    }

    pub fn fill(&mut self, area: Rect, role: Role) {
        self.buffer.set_style(area, self.style(role));
    }

    pub fn target(&mut self, area: Rect, target: Target) {
        self.targets.push((area, target));
    }

    /// Frames a pane, and makes it clickable.
    pub fn pane(&mut self, area: Rect, pane: PaneId, title: &str, style: Style) -> Frame {
        let focused = self.context.focus() == pane;
        self.target(area, Target::Pane(pane));
        let border = if focused {
            Border::Focused
        } else {
            Border::Plain
        };
        let mut frame = self.frame(area, border, title, style);
        self.target(frame.title, Target::Title(pane));
        if focused && self.context.is_zoomed() {
            self.text_right(&mut frame.top, " zoomed ", Role::Muted);
        }
        frame
    }

    /// Frames something that covers what is already drawn.
    pub fn popup(&mut self, area: Rect, title: &str) -> Frame {
        // Half of a wide character would show through the frame.
        for edge in area.rows().filter(|edge| edge.x > 0) {
            let cell = &mut self.buffer[(edge.x - 1, edge.y)];
            if cell.symbol().width() > 1 {
                cell.set_symbol(" ");
            }
        }
        Clear.render(area, self.buffer);
        self.fill(area, Role::Text);
        self.frame(area, Border::Focused, title, self.style(Role::Title))
    }

    /// An area too small for a frame has none.
    pub fn frame(&mut self, area: Rect, border: Border, title: &str, style: Style) -> Frame {
        if area.height < 3 || area.width < 8 {
            return Frame {
                inside: area,
                title: Rect::ZERO,
                top: Rect::ZERO,
                bottom: Rect::ZERO,
            };
        }
        let (shape, role) = match border {
            Border::Focused => (BorderType::Thick, Role::FocusBorder),
            Border::Plain => (BorderType::Rounded, Role::Border),
        };
        Block::bordered()
            .border_type(shape)
            .border_style(self.style(role))
            .render(area, self.buffer);
        let edges = area.inner(Margin::new(1, 0));
        let mut top = row(edges, 0);
        let bottom = row(edges, usize::from(area.height - 1));
        let title = self.styled(
            &mut top,
            &format!(" {title} "),
            self.style(Role::Title).patch(style),
        );
        Frame {
            inside: area.inner(Margin::new(2, 1)),
            title,
            top,
            bottom,
        }
    }

    /// Says on a frame's edge how far its text is scrolled back.
    pub fn scroll_mark(&mut self, edge: &mut Rect, text: &Scrollback) {
        if text.rows_below() > 0 {
            self.text_right(
                edge,
                &format!(" ↓ {} more ", text.rows_below()),
                Role::Warning,
            );
        }
    }

    /// Fills an empty pane with a few quiet lines.
    pub fn placeholder(&mut self, area: Rect, lines: &[&str]) {
        let top = usize::from(area.height).saturating_sub(lines.len()) / 2;
        for (index, line) in lines.iter().enumerate() {
            let mut row = row(area, top + index);
            take_left(&mut row, area.width.saturating_sub(width(line)) / 2);
            self.text(&mut row, line, Role::Muted);
        }
    }
}

/// The two differ in shape as well as colour, since a terminal may have no colours.
#[derive(Clone, Copy)]
pub enum Border {
    Plain,
    Focused,
}

pub struct Frame {
    pub inside: Rect,
    title: Rect,
    /// What is free of the top edge.
    pub top: Rect,
    pub bottom: Rect,
}

pub fn width(text: &str) -> u16 {
    text.width().try_into().unwrap_or(u16::MAX)
}

/// Empty, if the area has no such row.
pub fn row(area: Rect, index: usize) -> Rect {
    if index < area.height.into() {
        Rect {
            y: area.y + index as u16,
            height: 1,
            ..area
        }
    } else {
        Rect::ZERO
    }
}

pub fn take_left(area: &mut Rect, cells: u16) -> Rect {
    let taken = Rect {
        width: cells.min(area.width),
        ..*area
    };
    area.x = taken.right();
    area.width -= taken.width;
    taken
}

pub fn take_right(area: &mut Rect, cells: u16) -> Rect {
    let width = cells.min(area.width);
    area.width -= width;
    Rect {
        x: area.right(),
        width,
        ..*area
    }
}

pub fn take_top(area: &mut Rect, rows: u16) -> Rect {
    let taken = Rect {
        height: rows.min(area.height),
        ..*area
    };
    area.y = taken.bottom();
    area.height -= taken.height;
    taken
}

pub fn take_bottom(area: &mut Rect, rows: u16) -> Rect {
    let height = rows.min(area.height);
    area.height -= height;
    Rect {
        y: area.bottom(),
        height,
        ..*area
    }
}

/// Moves `top`, the first item on show of a list of `count`, as little as will show `chosen` among
/// `height`.
pub fn keep_in_view(top: &mut usize, chosen: Option<usize>, count: usize, height: usize) {
    if let Some(chosen) = chosen {
        *top = (*top).max((chosen + 1).saturating_sub(height)).min(chosen);
    }
    *top = (*top).min(count.saturating_sub(height));
}
