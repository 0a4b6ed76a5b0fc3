//! The scope: the wave of the d4 programs that sound.
//!
//! The console computes the samples for itself, so the audio thread does nothing for the screen,
//! and the scope works with no sound card too.

use std::collections::VecDeque;
use std::convert::Infallible;

use ratatui::layout::Rect;
use ratatui::symbols::Marker;
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{self, Line};

use super::{Pane, PaneId};
use crate::console::settings::Role;
use crate::console::widgets::canvas::Canvas;
use crate::engine::Output;
use crate::event::{Nanos, ProgramMixer};

pub const ID: PaneId = PaneId::Named("scope");

/// The height of the pane stands for one of these either side of zero.
const RANGES: [f64; 3] = [0.25, 0.5, 1.0];

const RATE: u32 = 48_000;
/// Samples on show: 20 ms. Twice as many are kept, to find a steady place to start from.
const SHOWN: usize = 960;
/// The most sound that is computed for one frame. A heavy program then slows no key.
const CATCH_UP: Nanos = Nanos::from_millis(100);

pub struct Scope {
    mixer: ProgramMixer,
    recent: VecDeque<f64>,
}

impl Default for Scope {
    fn default() -> Scope {
        Scope {
            mixer: ProgramMixer::new(RATE),
            recent: vec![0.0; SHOWN * 2].into(),
        }
    }
}

impl Scope {
    /// The samples to show. They begin where the wave rises through zero before its peak, so that a
    /// tone stands still.
    fn trace(&self) -> Vec<f64> {
        let peak = (0..SHOWN)
            .max_by(|&a, &b| self.recent[a].total_cmp(&self.recent[b]))
            .unwrap_or(0);
        let start = (0..peak)
            .rfind(|&index| self.recent[index] <= 0.0)
            .unwrap_or(peak);
        self.recent.range(start..start + SHOWN).copied().collect()
    }
}

impl Pane for Scope {
    fn id(&self) -> PaneId {
        ID
    }

    fn is_open(&self) -> bool {
        self.mixer.is_sounding()
    }

    fn strip_height(&self, available: u16) -> u16 {
        (available * 2 / 5).max(5)
    }

    fn on_output(&mut self, output: &Output) {
        if let Output::Sound { at, slot, change } = output {
            self.mixer.change(*at, *slot, change.clone());
        }
    }

    fn tick(&mut self, now: Nanos) -> bool {
        let was_sounding = self.mixer.is_sounding();
        self.mixer.skip_to(now - CATCH_UP);
        let Ok(()) = self.mixer.play(now, |samples| {
            self.recent.drain(..samples.len());
            self.recent.extend(samples);
            Ok::<(), Infallible>(())
        });
        was_sounding || self.mixer.is_sounding()
    }

    fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
        let mut frame = canvas.pane(area, ID, "scope", canvas.style(Role::Title));
        let trace = self.trace();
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
}
