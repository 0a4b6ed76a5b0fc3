//! JACK MIDI ports, with each event on its frame. Their callbacks never allocate, lock or wait.

mod connections;
mod receive;
mod send;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use jack::{Client, ClientOptions, LoggerType};
pub use receive::input;
pub use send::output;

/// A server that has not called for so long has gone.
const HEARTBEAT_TIMEOUT: Duration = Duration::from_secs(1);

fn open_client(name: &str) -> Result<Client> {
    jack::jack_sys::library()
        .map_err(|_| anyhow!("JACK is not installed: install jackd2 or pipewire-jack"))?;
    jack::set_logger(LoggerType::None);
    let (client, _status) = Client::new(name, ClientOptions::NO_START_SERVER).map_err(|_| {
        anyhow!("no JACK server is running: start one, or under PipeWire use `pw-jack formula`")
    })?;
    Ok(client)
}

/// Tells from a callback's count of cycles whether the server is still there.
struct Heartbeat {
    cycles: Arc<AtomicU64>,
    last_count: u64,
    last_change: Instant,
}

impl Heartbeat {
    fn new() -> Heartbeat {
        Heartbeat {
            cycles: Arc::default(),
            last_count: 0,
            last_change: Instant::now(),
        }
    }

    /// Whether the server has called since this was last asked. One that has not may be on its way
    /// out, and what it says of connections is not to be believed.
    fn has_beaten(&mut self) -> bool {
        let cycles = self.cycles.load(Relaxed);
        let has_beaten = cycles != self.last_count;
        if has_beaten {
            self.last_count = cycles;
            self.last_change = Instant::now();
        }
        has_beaten
    }

    /// As of the last [`Heartbeat::has_beaten`].
    fn is_alive(&self) -> bool {
        self.last_change.elapsed() < HEARTBEAT_TIMEOUT
    }
}
