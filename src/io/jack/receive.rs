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
use crate::io::input::{Ear, Heard, Listener, Parser};

/// In bytes. An event that finds no room is dropped whole, and counted.
const RING: usize = 1 << 16;

#[derive(Default)]
struct Signs {
    listener: OnceLock<Thread>,
    dropped: AtomicU64,
}

struct Reader {
    port: Port<MidiIn>,
    ring: HeapProd<(Instant, u8)>,
    signs: Arc<Signs>,
    cycles: Arc<AtomicU64>,
}

impl ProcessHandler for Reader {
    fn process(&mut self, client: &Client, scope: &ProcessScope) -> Control {
        self.cycles.fetch_add(1, Relaxed);
        let (now, past) = (Instant::now(), scope.frames_since_cycle_start());
        for event in self.port.iter(scope) {
            let due = now
                + Duration::from_secs(event.time.saturating_sub(past).into())
                    / client.sample_rate();
            if event.bytes.len() > self.ring.vacant_len() {
                self.signs.dropped.fetch_add(1, Relaxed);
            } else {
                self.ring
                    .push_iter(event.bytes.iter().map(|&byte| (due, byte)));
            }
            self.signs
                .listener
                .get()
                .into_iter()
                .for_each(Thread::unpark);
        }
        Control::Continue
    }
}

struct Link {
    _client: AsyncClient<(), Reader>,
    ring: HeapCons<(Instant, u8)>,
    signs: Arc<Signs>,
    heartbeat: Heartbeat,
    parser: Parser,
}

impl Link {
    fn open(ear: &Ear) -> Result<Link> {
        let client = super::client("formula-in")?;
        let ((producer, ring), signs, heartbeat) =
            (HeapRb::new(RING).split(), Arc::default(), Heartbeat::new());
        let port = client.register_port("in", MidiIn::default())?;
        let reader = Reader {
            port,
            ring: producer,
            signs: Arc::clone(&signs),
            cycles: heartbeat.cycles.clone(),
        };
        let _client = client.activate_async((), reader)?;
        Ok(Link {
            _client,
            ring,
            signs,
            heartbeat,
            parser: Parser::new(ear.clone()),
        })
    }
}

struct Receiver(Option<Link>, Ear);

pub fn input(ear: Ear) -> Result<Box<dyn Listener>> {
    Ok(Box::new(Receiver(Some(Link::open(&ear)?), ear)))
}

impl Listener for Receiver {
    fn name(&self) -> String {
        "jack".into()
    }

    fn attend(&mut self, patience: Duration) -> Result<()> {
        let mut link = self.0.take().map_or_else(|| Link::open(&self.1), Ok)?;
        link.signs.listener.get_or_init(thread::current);
        let wait = link.ring.first().map_or(patience, |(due, _)| {
            due.saturating_duration_since(Instant::now())
        });
        thread::park_timeout(wait);
        let now = Instant::now();
        while let Some(&(_, byte)) = link.ring.first().filter(|(due, _)| *due <= now) {
            link.ring.skip(1);
            link.parser.feed(&[byte]);
        }
        if let count @ 1.. = link.signs.dropped.swap(0, Relaxed) {
            (self.1)(Heard::Noise(count));
        }
        ensure!(link.heartbeat.is_alive(), "the server has gone");
        self.0 = Some(link);
        Ok(())
    }
}
