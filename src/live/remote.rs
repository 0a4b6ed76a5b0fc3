//! Steering a performance from any thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::mpsc::Sender;

use super::scheduler::Request;
use super::shared::Shared;
use super::{Ending, Quit};
use crate::engine::Command;

/// How many commands may wait for the engine.
const MAX_COMMANDS: usize = 4096;

/// A handle on a [`super::Session`] that can be cloned and sent to other threads. No method waits.
#[derive(Clone)]
pub struct Remote {
    pub(super) shared: Arc<Shared>,
    requests: Sender<Request>,
}

impl Remote {
    pub(super) fn new(shared: Arc<Shared>, requests: Sender<Request>) -> Remote {
        Remote { shared, requests }
    }

    /// Wakes the engine with a command. If 4,096 are waiting, it is dropped and counted, unless it
    /// is a save.
    pub fn send(&self, command: Command) {
        if command == Command::Panic {
            self.panic();
        } else if self.shared.commands.load(Relaxed) < MAX_COMMANDS
            || matches!(command, Command::Saved(_))
        {
            self.shared.commands.fetch_add(1, Relaxed);
            self.request(Request::Command(command));
        } else {
            self.shared.dropped.fetch_add(1, Relaxed);
        }
    }

    /// Silences the outputs at once, even if the engine is stuck, and sends it [`Command::Panic`].
    /// Nothing that it computes is played until it has taken that command.
    pub fn panic(&self) {
        let number = self.shared.panics.fetch_add(1, SeqCst) + 1;
        self.shared.wake_dispatch();
        self.request(Request::Panic(number));
    }

    /// Ends [`super::Session::wait`], now or when it is next called.
    pub fn wake(&self) {
        self.shared.bell.ring();
    }

    /// Stops the performance and releases its notes.
    pub fn quit(&self) {
        self.shared.stop(Quit::Asked);
    }

    /// Complete once the session has been shut down.
    pub fn ending(&self) -> Ending {
        self.shared.ending()
    }

    pub(super) fn request(&self, request: Request) {
        // The scheduler is gone only when the performance is over.
        let _ = self.requests.send(request);
    }
}
