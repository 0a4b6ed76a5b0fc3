//! The rows around the panes: the header, the status line and the key bar.

use ratatui::layout::Rect;

use super::canvas::{Canvas, row, width};
use crate::console::keymap::Action;
use crate::console::settings::Role;
use crate::console::state::{Pane, State, Target};
use crate::engine::Sliders;

/// The place in the music, the pieces and the devices.
pub fn header(canvas: &mut Canvas, mut row: Rect) {
    let State {
        snapshot, health, ..
    } = canvas.state;
    canvas.fill(row, Role::Bar);
    for beat in 1..=4 {
        let (mark, role) = if beat == snapshot.beat {
            (" ●", Role::Focus)
        } else {
            (" ○", Role::Muted)
        };
        canvas.text(&mut row, mark, role);
    }
    canvas.text(
        &mut row,
        &format!("  bar {}.{}", snapshot.bar, snapshot.beat),
        Role::Title,
    );
    canvas.text(
        &mut row,
        &format!("  {} bpm  ", (snapshot.bpm * 10.0).round() / 10.0),
        Role::Bar,
    );
    if let Some(Sliders { volume, tempo }) = snapshot.sliders {
        canvas.text(
            &mut row,
            &format!("vol {volume:+} tempo {tempo:+}  "),
            Role::Bar,
        );
    }
    if health.dropped > 0 {
        canvas.text_right(
            &mut row,
            &format!(" dropped {} ", health.dropped),
            Role::Error,
        );
    }
    canvas.text_right(
        &mut row,
        &format!(" late {} ", health.late),
        if health.late > 0 {
            Role::Warning
        } else {
            Role::Muted
        },
    );
    if health.devices.is_empty() {
        canvas.text_right(&mut row, " silent ", Role::Warning);
    }
    // A device in trouble is the last to lose its place.
    for (sound, mark, role) in [(false, "✗ ", Role::Alarm), (true, "", Role::Good)] {
        for (name, _) in health
            .inputs
            .iter()
            .chain(&health.devices)
            .rev()
            .filter(|(_, works)| *works == sound)
        {
            let name: String = name.chars().take(24).collect();
            canvas.text_right(&mut row, &format!(" {mark}{name} "), role);
        }
    }
    for piece in &snapshot.pieces {
        canvas.text(
            &mut row,
            &format!("{}  ", piece.path.file_name().unwrap_or_default().display()),
            Role::Muted,
        );
    }
}

/// A standing error, else the latest notice, else what the last save changed.
pub fn status(canvas: &mut Canvas, mut row: Rect) {
    let state = canvas.state;
    let pieces = &state.snapshot.pieces;
    if let Some(fault) = pieces.iter().find_map(|piece| piece.error.as_ref()) {
        canvas.fill(row, Role::Alarm);
        canvas.text(
            &mut row,
            &format!(" ✗ {}", super::source::short_headline(fault)),
            Role::Alarm,
        );
        return;
    }
    let changed = state
        .last_saved
        .as_ref()
        .and_then(|path| pieces.iter().find(|piece| piece.path == *path));
    let (text, role) = match (
        &state.notice,
        state.config.faults.first(),
        changed.and_then(|piece| piece.change.as_ref()),
    ) {
        (Some(notice), ..) => (notice.text.clone(), notice.role),
        (_, _, Some(change)) => (format!("✓ saved: {change}"), Role::Good),
        (_, Some(fault), _) => (super::source::short_headline(fault), Role::Warning),
        _ => (String::new(), Role::Text),
    };
    canvas.text(&mut row, &format!(" {text} "), role);
    let hints = [
        (Action::Keys, "keys"),
        (Action::Panic, "panic"),
        (Action::Quit, "quit"),
        (Action::Edit, "edit"),
    ];
    for (action, label) in hints {
        let Some(key) = state.config.keymap.keys_for(action).into_iter().next() else {
            continue;
        };
        let area = canvas.text_right(&mut row, &format!(" {key} {label} "), Role::Muted);
        // A stray click must not end the show.
        if action != Action::Quit {
            canvas.target(area, Target::Action(action));
        }
    }
    let away = state.focus != Pane::Console || state.page.is_some();
    canvas.text_right(
        &mut row,
        if away { " Esc prompt " } else { " Tab panes " },
        Role::Muted,
    );
}

struct Button {
    key: String,
    label: String,
    target: Target,
    /// Within the bar.
    area: Rect,
}

/// The bound keys of the active table, flowing over as few rows as they need.
pub struct KeyBar(Vec<Button>);

impl KeyBar {
    pub fn new(state: &State, screen: Rect) -> KeyBar {
        let button = |key, label: &str, target| Button {
            key,
            label: label.into(),
            target,
            area: Rect::ZERO,
        };
        let mut buttons = Vec::new();
        let table = &state.snapshot.key_table;
        if !table.is_empty() && !table.eq_ignore_ascii_case("default-FK-table") {
            buttons.push(button(
                String::new(),
                table,
                Target::Action(Action::NextTable),
            ));
        }
        for (action, word) in (0..).zip(&state.snapshot.keys) {
            let key = format!("{}F{}", if action < 10 { "" } else { "⇧" }, action % 10 + 1);
            buttons.extend(
                word.as_ref()
                    .map(|word| button(key, word, Target::Table(action))),
            );
        }
        let mut bar = KeyBar(buttons);
        let most_rows = (screen.height / 8).clamp(1, 4);
        // Labels are shortened until all fit.
        for longest in (0..=20).rev() {
            if bar.flow(screen.width, longest) <= most_rows {
                break;
            }
        }
        bar.0.retain(|button| button.area.y < most_rows);
        bar
    }

    fn flow(&mut self, room: u16, longest: u16) -> u16 {
        let (mut x, mut y) = (0u16, 0);
        for button in &mut self.0 {
            let cells = (width(&button.key) + width(&button.label).min(longest) + 4).min(room);
            if x.saturating_add(cells) > room {
                (x, y) = (0, y + 1);
            }
            button.area = Rect::new(x, y, cells, 1);
            x += cells;
        }
        y + 1
    }

    pub fn height(&self) -> u16 {
        self.0.last().map_or(1, |button| button.area.bottom())
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        canvas.fill(area, Role::Bar);
        if self.0.is_empty() {
            canvas.text(
                &mut row(area, 0),
                " No function key has a word yet: 0 FK-action: WORD gives F1 one",
                Role::Muted,
            );
        }
        for button in &self.0 {
            let mut cells = Rect {
                x: area.x + button.area.x,
                y: area.y + button.area.y,
                ..button.area
            }
            .intersection(area);
            canvas.target(cells, button.target);
            let pressed =
                matches!(button.target, Target::Table(action) if canvas.state.is_flashing(action));
            let (key, label) = match button.target {
                _ if pressed => (Role::Flash, Role::Flash),
                Target::Table(_) => (Role::Key, Role::Bar),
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
