//! The port `formula-in:in`. Each event is passed on one period after its frame, so that events
//! keep their distances.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use jack::{AsyncClient, Client, Control, MidiIn, Port, ProcessHandler, ProcessScope};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::Heartbeat;
use super::connections::Connections;
use crate::io::input::{InputCallback, InputEvent, Listener, MidiParser};

/// In bytes. An event that finds no room is dropped whole, and counted.
const RING_CAPACITY: usize = 1 << 16;

/// How often the server and the connections are looked at. Every event ends a poll.
const LOOK_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Clone, Copy)]
struct TimedByte {
    due: Instant,
    byte: u8,
}

#[derive(Default)]
struct SharedInputState {
    listener: OnceLock<Thread>,
    dropped: AtomicU64,
}

/// Runs on JACK's real-time thread. It only copies bytes into the ring, as the input's callback may
/// lock.
struct InputProcessor {
    port: Port<MidiIn>,
    ring: HeapProd<TimedByte>,
    shared: Arc<SharedInputState>,
    cycles: Arc<AtomicU64>,
}

impl ProcessHandler for InputProcessor {
    fn process(&mut self, client: &Client, scope: &ProcessScope) -> Control {
        self.cycles.fetch_add(1, Relaxed);
        let now = Instant::now();
        let elapsed_frames = scope.frames_since_cycle_start();
        for event in self.port.iter(scope) {
            let due = now
                + Duration::from_secs(event.time.saturating_sub(elapsed_frames).into())
                    / client.sample_rate();
            if event.bytes.len() > self.ring.vacant_len() {
                self.shared.dropped.fetch_add(1, Relaxed);
            } else {
                self.ring
                    .push_iter(event.bytes.iter().map(|&byte| TimedByte { due, byte }));
            }
            if let Some(listener) = self.shared.listener.get() {
                listener.unpark();
            }
        }
        Control::Continue
    }
}

struct InputClient {
    client: AsyncClient<(), InputProcessor>,
    port_name: String,
    ring: HeapCons<TimedByte>,
    shared: Arc<SharedInputState>,
    heartbeat: Heartbeat,
    parser: MidiParser,
}

impl InputClient {
    fn open(callback: &InputCallback) -> Result<InputClient> {
        let client = super::open_client("formula-in")?;
        let (producer, ring) = HeapRb::new(RING_CAPACITY).split();
        let shared = Arc::default();
        let heartbeat = Heartbeat::new();
        let port = client.register_port("in", MidiIn::default())?;
        let port_name = port.name()?;
        let processor = InputProcessor {
            port,
            ring: producer,
            shared: Arc::clone(&shared),
            cycles: heartbeat.cycles.clone(),
        };
        Ok(InputClient {
            client: client.activate_async((), processor)?,
            port_name,
            ring,
            shared,
            heartbeat,
            parser: MidiParser::new(callback.clone()),
        })
    }
}

struct JackInput {
    /// `None` while the server is away.
    client: Option<InputClient>,
    callback: InputCallback,
    connections: Connections,
    last_look: Instant,
}

pub fn input(callback: InputCallback) -> Result<Box<dyn Listener>> {
    let client = Some(InputClient::open(&callback)?);
    Ok(Box::new(JackInput {
        client,
        callback,
        connections: Connections::default(),
        last_look: Instant::now(),
    }))
}

impl Listener for JackInput {
    fn name(&self) -> String {
        "jack".into()
    }

    fn poll(&mut self, timeout: Duration) -> Result<()> {
        let mut client = match self.client.take() {
            Some(client) => client,
            None => {
                self.connections.mark_all_absent();
                InputClient::open(&self.callback)?
            }
        };
        client.shared.listener.get_or_init(thread::current);
        let wait = client
            .ring
            .first()
            .map_or(timeout, |TimedByte { due, .. }| {
                due.saturating_duration_since(Instant::now())
            });
        thread::park_timeout(wait);
        let now = Instant::now();
        while let Some(&TimedByte { due, byte }) = client.ring.first()
            && due <= now
        {
            client.ring.skip(1);
            client.parser.feed(&[byte]);
        }
        if let count @ 1.. = client.shared.dropped.swap(0, Relaxed) {
            (self.callback)(InputEvent::Invalid(count));
        }
        if self.last_look.elapsed() >= LOOK_INTERVAL {
            self.last_look = now;
            if client.heartbeat.has_beaten() {
                let server = client.client.as_client();
                self.connections.restore(server, &client.port_name);
            }
            ensure!(client.heartbeat.is_alive(), "the server has gone");
        }
        self.client = Some(client);
        Ok(())
    }
}
