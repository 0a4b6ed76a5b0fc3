//! The bottom rows: the bound keys of the active key table, flowing over as few rows as they need.

use ratatui::layout::Rect;

use crate::console::input::Chord;
use crate::console::keymap::Action;
use crate::console::settings::Role;
use crate::console::state::Context;
use crate::console::widgets::canvas::{Canvas, Target, row, width};
use crate::engine::{Command, Snapshot};
use crate::event::Nanos;

/// How long a key stays lit after a press.
const FLASH_TIME: Nanos = Nanos::from_millis(250);
const MAX_LABEL_WIDTH: u16 = 20;

struct Button {
    key: String,
    label: String,
    target: Target,
    /// Within the bar.
    area: Rect,
}

/// The key that was pressed last, while it is lit.
struct Flash {
    action: u8,
    until: Nanos,
}

#[derive(Default)]
pub struct KeyBar {
    buttons: Vec<Button>,
    flash: Option<Flash>,
}

impl KeyBar {
    /// Runs action 0-19 of the key table, and lights its key.
    pub fn press(&mut self, action: u8, context: &mut Context) {
        context.send(Command::Action(action));
        self.light(action, context);
    }

    pub fn light(&mut self, action: u8, context: &mut Context) {
        let until = context.now() + FLASH_TIME;
        self.flash = Some(Flash { action, until });
        if context.snapshot().keys[usize::from(action)].is_none() {
            let key = Chord::of_action(action);
            let hint = format!("{key} has no word yet: {action} FK-action: WORD gives it one");
            context.notify(Role::Muted, hint);
        }
    }

    pub fn is_lit(&self) -> bool {
        self.flash.is_some()
    }

    /// Whether a light has just gone out.
    pub fn tick(&mut self, now: Nanos) -> bool {
        self.flash.take_if(|flash| flash.until <= now).is_some()
    }

    /// Makes the buttons for a frame. It comes before the layout, which needs the bar's height.
    pub fn arrange(&mut self, snapshot: &Snapshot, screen: Rect) {
        let button = |key, label: &str, target| Button {
            key,
            label: label.into(),
            target,
            area: Rect::ZERO,
        };
        let mut buttons = Vec::new();
        let table = &snapshot.key_table;
        if !table.is_empty() && !table.eq_ignore_ascii_case("default-FK-table") {
            buttons.push(button(
                String::new(),
                table,
                Target::Action(Action::NextTable),
            ));
        }
        for (action, word) in (0..).zip(&snapshot.keys) {
            let key = format!("{}F{}", if action < 10 { "" } else { "⇧" }, action % 10 + 1);
            if let Some(word) = word {
                buttons.push(button(key, word, Target::TableKey(action)));
            }
        }
        self.buttons = buttons;
        let most_rows = (screen.height / 8).clamp(1, 4);
        // Labels are shortened until all fit.
        for longest in (0..=MAX_LABEL_WIDTH).rev() {
            if self.flow(screen.width, longest) <= most_rows {
                break;
            }
        }
        self.buttons.retain(|button| button.area.y < most_rows);
    }

    /// Places the buttons in rows of `room` cells, with labels of at most `longest`. Returns the
    /// number of rows.
    fn flow(&mut self, room: u16, longest: u16) -> u16 {
        let mut x = 0u16;
        let mut y = 0;
        for button in &mut self.buttons {
            let cells = (width(&button.key) + width(&button.label).min(longest) + 4).min(room);
            if x.saturating_add(cells) > room {
                x = 0;
                y += 1;
            }
            button.area = Rect::new(x, y, cells, 1);
            x += cells;
        }
        y + 1
    }

    pub fn height(&self) -> u16 {
        self.buttons.last().map_or(1, |button| button.area.bottom())
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        canvas.fill(area, Role::Bar);
        if self.buttons.is_empty() {
            canvas.text(
                &mut row(area, 0),
                " No function key has a word yet: 0 FK-action: WORD gives F1 one",
                Role::Muted,
            );
        }
        for button in &self.buttons {
            let mut cells = Rect {
                x: area.x + button.area.x,
                y: area.y + button.area.y,
                ..button.area
            }
            .intersection(area);
            canvas.target(cells, button.target);
            let pressed = self
                .flash
                .as_ref()
                .is_some_and(|flash| button.target == Target::TableKey(flash.action));
            let (key, label) = match button.target {
                _ if pressed => (Role::Flash, Role::Flash),
                Target::TableKey(_) => (Role::Key, Role::Bar),
                _ => (Role::Bar, Role::Focus),
            };
            canvas.fill(cells, label);
            if !button.key.is_empty() {
                canvas.text(&mut cells, &format!(" {} ", button.key), key);
            }
            cells.width = cells.width.saturating_sub(1);
            canvas.text(&mut cells, &format!(" {}", button.label), label);
        }
    }
}
