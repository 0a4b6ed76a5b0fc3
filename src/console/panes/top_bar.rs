//! The top row: the place in the music, the pieces and the devices.

use ratatui::layout::Rect;

use crate::console::settings::Role;
use crate::console::widgets::canvas::Canvas;
use crate::engine::Sliders;
use crate::event::Meter;

/// How many characters of a device's name are shown.
const MAX_DEVICE_NAME: usize = 24;

/// A longer bar is counted in figures alone, which leaves room for the devices.
const MAX_BEAT_MARKS: i64 = 12;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceHealth {
    pub name: String,
    pub works: bool,
}

/// How the devices fare.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Health {
    pub outputs: Vec<DeviceHealth>,
    pub inputs: Vec<DeviceHealth>,
    pub late: u64,
    pub dropped: u64,
}

#[derive(Default)]
pub struct TopBar {
    health: Health,
}

impl TopBar {
    /// Whether it has changed.
    pub fn set_health(&mut self, health: Health) -> bool {
        let changed = self.health != health;
        self.health = health;
        changed
    }

    pub fn draw(&self, canvas: &mut Canvas, mut row: Rect) {
        let snapshot = canvas.context.snapshot();
        let health = &self.health;
        canvas.fill(row, Role::Bar);
        let has_marks = snapshot.beats_in_bar <= MAX_BEAT_MARKS;
        for beat in (1..=snapshot.beats_in_bar).take_while(|_| has_marks) {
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
        if let Some(meter) = snapshot.meter.filter(|&meter| meter != Meter::FOUR_FOUR) {
            canvas.text(&mut row, &format!("{meter}  "), Role::Bar);
        }
        if let Some(peers) = snapshot.link_peers {
            let role = if peers > 0 { Role::Good } else { Role::Muted };
            canvas.text(&mut row, &format!("link {peers}  "), role);
        }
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
        if health.outputs.is_empty() {
            canvas.text_right(&mut row, " silent ", Role::Warning);
        }
        // A device in trouble is the last to lose its place.
        for (works, mark, role) in [(false, "✗ ", Role::Alarm), (true, "", Role::Good)] {
            let devices = health.inputs.iter().chain(&health.outputs).rev();
            for device in devices.filter(|device| device.works == works) {
                let name: String = device.name.chars().take(MAX_DEVICE_NAME).collect();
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
}
