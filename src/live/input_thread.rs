//! A thread for each input, which polls it and notices when it goes and returns.

use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::device_state::{DeviceState, POLL_INTERVAL};
use super::input_gate::InputGate;
use super::priority::raise_input_thread;
use super::shared::{Shared, lock};
use super::{Health, Remote};
use crate::io::{Input, Listener};

const SHORT_WAIT: Duration = Duration::from_millis(1);

/// An input that is open, and not yet listened to.
pub struct OpenInput {
    state: Arc<DeviceState>,
    listener: Box<dyn Listener>,
    /// Shared with the listener's callback, which may run on a thread of the MIDI driver.
    gate: Arc<Mutex<InputGate>>,
}

impl OpenInput {
    pub fn open(input: &Input) -> Result<OpenInput> {
        let gate = Arc::new(Mutex::new(InputGate::new()));
        let callback_gate = gate.clone();
        let callback = move |event| {
            // A MIDI port has a thread of its own, which may be the driver's.
            raise_input_thread();
            lock(&callback_gate).offer(event);
        };
        let listener = input
            .open(Arc::new(callback))
            .with_context(|| format!("cannot open the input {input}"))?;
        Ok(OpenInput {
            state: DeviceState::new(listener.name()),
            listener,
            gate,
        })
    }

    pub fn state(&self) -> &Arc<DeviceState> {
        &self.state
    }

    pub fn spawn(mut self, remote: Remote) -> Result<()> {
        let shared = remote.shared().clone();
        shared.spawn("input", move |shared| {
            raise_input_thread();
            // What is already in a pipe is meant for the handlers that the pieces are about to
            // install.
            while !shared.clock().has_started() && !shared.is_silenced() {
                thread::sleep(SHORT_WAIT);
            }
            lock(&self.gate).connect(remote);
            while !shared.is_silenced() {
                self.poll(shared);
            }
        })?;
        Ok(())
    }

    fn poll(&mut self, shared: &Shared) {
        // The short wait lets a return be announced at once.
        let timeout = if self.state.health() == Health::Lost {
            SHORT_WAIT
        } else {
            POLL_INTERVAL
        };
        let health = match self.listener.poll(timeout) {
            Ok(()) => Health::Open,
            Err(_) => Health::Lost,
        };
        if health != self.state.health() {
            self.state.set_health(health);
            shared.notice(self.state.input_notice(health));
        }
        {
            let mut gate = lock(&self.gate);
            gate.admit_deferred();
            self.state.add_missed(gate.take_dropped());
            if health == Health::Lost {
                gate.release_all();
            }
        }
        if health == Health::Lost {
            thread::sleep(POLL_INTERVAL);
        }
    }
}
