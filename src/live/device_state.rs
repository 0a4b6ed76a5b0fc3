//! How an input or output is doing, for any thread to read.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8};
use std::time::Duration;

use super::shared::Counter;
use super::{Health, OutputStatus};

/// How often a device's thread checks on it, or looks for it while it is lost.
pub const POLL_INTERVAL: Duration = Duration::from_millis(200);

pub struct DeviceState {
    name: String,
    health: AtomicU8,
    missed: Counter,
    is_awaited: AtomicBool,
}

impl DeviceState {
    pub fn new(name: String) -> Arc<DeviceState> {
        Arc::new(DeviceState {
            name,
            health: AtomicU8::new(Health::Open as u8),
            missed: Counter::default(),
            is_awaited: AtomicBool::new(false),
        })
    }

    /// Whether it is a default output that has never been there. Nobody has asked for it, so it is
    /// neither shown nor missed.
    pub fn is_awaited(&self) -> bool {
        self.is_awaited.load(SeqCst)
    }

    pub fn set_awaited(&self, is_awaited: bool) {
        self.is_awaited.store(is_awaited, SeqCst);
    }

    pub fn health(&self) -> Health {
        [Health::Open, Health::Blocked, Health::Lost][usize::from(self.health.load(SeqCst))]
    }

    pub fn set_health(&self, health: Health) {
        self.health.store(health as u8, SeqCst);
    }

    pub fn add_missed(&self, count: u64) {
        self.missed.add(count);
    }

    pub fn status(&self) -> OutputStatus {
        OutputStatus {
            name: self.name.clone(),
            health: self.health(),
            missed: self.missed.get(),
        }
    }

    /// What to tell the user when an output's health has changed to this.
    pub fn output_notice(&self, health: Health) -> String {
        format!("the output {} is {}", self.name, describe_change(health))
    }

    pub fn input_notice(&self, health: Health) -> String {
        format!("the input {} is {}", self.name, describe_change(health))
    }
}

fn describe_change(health: Health) -> &'static str {
    match health {
        Health::Open => "back",
        Health::Blocked => "blocked: its notes are dropped until it takes them again",
        Health::Lost => "lost: it will be opened again when it is back",
    }
}
