//! Passes state and requests between the engine and Ableton Link.
//!
//! It does so on the scheduler's thread. On another, a state that was read before one of our
//! requests could reach the engine after it, and would undo it.

use std::thread;
use std::time::{Duration, Instant};

use super::Options;
use super::clock::time_until;
use super::shared::Shared;
use crate::engine::{Command, Engine};
use crate::event::Nanos;
use crate::io::LinkPeer;

/// How often the session is read. When a peer halves the tempo, notes can be off by this much.
pub const POLL_INTERVAL: Nanos = Nanos::from_millis(2);

/// While the music waits for its bar line, a quit is looked for so often.
const LAUNCH_STEP: Duration = Duration::from_millis(20);

pub struct LinkBridge {
    peer: LinkPeer,
    /// How long after its time an event is heard. It is then that it must be on the beat.
    delay: Nanos,
}

impl LinkBridge {
    pub fn new(options: &Options) -> Option<LinkBridge> {
        Some(LinkBridge {
            peer: options.link.clone()?,
            delay: options.synth_delay().max(options.midi_delay()),
        })
    }

    /// The time of the events that are being heard.
    fn heard(&self, shared: &Shared) -> Nanos {
        shared.clock().now() - self.delay
    }

    pub fn send_requests(&self, engine: &mut Engine, shared: &Shared) {
        let requests = engine.take_link_requests();
        self.peer.apply(&requests, || self.heard(shared));
    }

    /// Tells the engine how the session stands.
    pub fn poll(&self, engine: &mut Engine, shared: &Shared, now: Nanos) {
        self.send_requests(engine, shared);
        if let Some(state) = self.peer.read(|| self.heard(shared)) {
            engine.command(now, Command::Link(state));
        }
    }

    /// Sleeps until the clock is to start.
    pub fn launch(&self, engine: &mut Engine, shared: &Shared) {
        let polled = Instant::now();
        self.poll(engine, shared, Nanos::ZERO);
        let wait = time_until(Nanos::ZERO, engine.launch_link());
        self.send_requests(engine, shared);
        while let Some(left) = wait.checked_sub(polled.elapsed())
            && shared.quit_reason().is_none()
        {
            thread::sleep(left.min(LAUNCH_STEP));
        }
    }
}
