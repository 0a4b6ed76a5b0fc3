//! Airshafts: a region for each process that prints.

use std::sync::Arc;

use super::{Scrollback, Tone};
use crate::console::settings::Role;

/// Beyond this, the one that has been silent longest closes.
const MAX_SHAFTS: usize = 32;

pub struct Airshaft {
    pub serial: u64,
    pub title: Arc<str>,
    /// The top and bottom row that `set-shaft` reserved.
    pub rows: Option<(u16, u16)>,
    pub text: Scrollback,
    /// Higher for one that printed later.
    pub freshness: u64,
}

/// Reserved ones first, from the top row down; then in order of opening.
#[derive(Default)]
pub struct Shafts {
    open: Vec<Airshaft>,
    prints: u64,
}

impl Shafts {
    /// Processes that reserve the same rows share them.
    pub fn print(&mut self, title: Arc<str>, rows: Option<(u16, u16)>, text: &str) {
        self.prints += 1;
        let known = self
            .open
            .iter()
            .position(|shaft| shaft.rows == rows && (rows.is_some() || shaft.title == title));
        let index = known.unwrap_or_else(|| {
            if self.open.len() == MAX_SHAFTS {
                let stalest = self.open.iter().map(|shaft| shaft.freshness).min();
                self.open.retain(|shaft| Some(shaft.freshness) != stalest);
            }
            let index = self.open.partition_point(|shaft| {
                rows.is_none() || shaft.rows.is_some() && shaft.rows < rows
            });
            let (serial, title) = (self.prints, title.clone());
            self.open.insert(
                index,
                Airshaft {
                    serial,
                    title,
                    rows,
                    text: Scrollback::default(),
                    freshness: 0,
                },
            );
            index
        });
        let shaft = &mut self.open[index];
        (shaft.title, shaft.freshness) = (title, self.prints);
        shaft.text.print(Tone::Plain(Role::Text), text);
    }

    pub fn clear(&mut self, title: &str) {
        self.open
            .iter_mut()
            .filter(|shaft| *shaft.title == *title)
            .for_each(|shaft| shaft.text = Scrollback::default());
    }

    pub fn iter(&self) -> impl Iterator<Item = &Airshaft> {
        self.open.iter()
    }

    pub fn get(&self, serial: u64) -> Option<&Airshaft> {
        self.iter().find(|shaft| shaft.serial == serial)
    }
}
