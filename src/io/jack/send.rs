//! The port `formula:out`. Messages reach it at their time, and sound one period and [`MARGIN`]
//! later.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Arc, Weak};
use std::time::Instant;

use anyhow::Result;
use jack::{AsyncClient, Client, Control, MidiOut, Port, ProcessHandler, ProcessScope, RawMidi};
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::Heartbeat;
use super::connections::Connections;
use crate::event::Nanos;
use crate::io::device::{Connection, Device, Encoder, SendError};
use crate::synth::Rate;
use crate::timeline::Sent;

/// A full ring is a blocked output.
const RING_CAPACITY: usize = 1 << 14;

/// How late a message may be handed over, and still be on its frame.
const MARGIN: Nanos = Nanos::from_millis(5);

/// The two clocks may part by so much before events slide, and by so much before they jump.
const SLACK: Nanos = Nanos::from_millis(2);
const JUMP: Nanos = Nanos::from_millis(50);

/// A slide moves an event by one frame, or by one for so many since the last event.
const SLIDE: i64 = 2000;

type OutputClient = AsyncClient<(), OutputProcessor>;

struct JackDevice {
    heartbeat: Heartbeat,
    /// The connection owns it, so that it closes with that.
    client: Weak<OutputClient>,
    port_name: String,
    connections: Connections,
}

pub fn output() -> Result<Box<dyn Device>> {
    Ok(Box::new(JackDevice {
        heartbeat: Heartbeat::new(),
        client: Weak::new(),
        port_name: String::new(),
        connections: Connections::default(),
    }))
}

impl Device for JackDevice {
    fn name(&self) -> String {
        "jack".into()
    }

    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        let client = super::open_client("formula")?;
        let (ring, waiting) = HeapRb::new(RING_CAPACITY).split();
        let delivered = Arc::new(AtomicU64::new(0));
        self.heartbeat = Heartbeat::new();
        let port = client.register_port("out", MidiOut::default())?;
        self.port_name = port.name()?;
        let processor = OutputProcessor {
            port,
            mapper: FrameMapper {
                rate: Rate(client.sample_rate()),
                last: None,
            },
            waiting,
            encoder: Encoder::new(),
            frame: 0,
            written: 0,
            delivered: delivered.clone(),
            cycles: self.heartbeat.cycles.clone(),
        };
        let client = Arc::new(client.activate_async((), processor)?);
        self.client = Arc::downgrade(&client);
        // At once, so that those who are there already get the patches that are sent again.
        self.connections.mark_all_absent();
        self.connections
            .restore(client.as_client(), &self.port_name);
        Ok(Box::new(JackConnection {
            _client: client,
            ring,
            accepted: 0,
            delivered,
        }))
    }

    fn is_present(&mut self) -> bool {
        if self.heartbeat.has_beaten()
            && let Some(client) = self.client.upgrade()
        {
            self.connections
                .restore(client.as_client(), &self.port_name);
        }
        self.heartbeat.is_alive()
    }
}

#[derive(Clone, Copy)]
struct QueuedMessage {
    sent: Sent,
    /// When dispatch handed it over.
    arrived: Instant,
}

struct JackConnection {
    _client: Arc<OutputClient>,
    ring: HeapProd<QueuedMessage>,
    /// How many messages it has taken, and how many of them left in a cycle that is over.
    accepted: u64,
    delivered: Arc<AtomicU64>,
}

impl Connection for JackConnection {
    fn send(&mut self, sent: Sent) -> Result<(), SendError> {
        let arrived = Instant::now();
        self.ring
            .try_push(QueuedMessage { sent, arrived })
            .map_err(|_| SendError::Blocked)?;
        self.accepted += 1;
        Ok(())
    }

    fn has_backlog(&self) -> bool {
        self.delivered.load(SeqCst) < self.accepted
    }
}

/// Maps the performance's time to the server's frames, so that events keep their distances.
struct FrameMapper {
    rate: Rate,
    /// The last time that was placed, and its frame.
    last: Option<(Nanos, i64)>,
}

impl FrameMapper {
    /// `ideal` is where the moment of its arrival would put an event.
    fn place(&mut self, at: Nanos, ideal: i64) -> i64 {
        let frames = |span| self.rate.frames(span);
        let frame = match self.last {
            None => ideal,
            Some((last, frame)) if last == at => frame,
            Some((last, frame)) => {
                let gap = frames(at) - frames(last);
                let error = ideal - (frame + gap);
                let step = (gap / SLIDE).max(1);
                match error.abs() {
                    far if far > frames(JUMP) => ideal,
                    far if far > frames(SLACK) => frame + gap + error.clamp(-step, step),
                    _ => frame + gap,
                }
            }
        };
        self.last = Some((at, frame));
        frame
    }
}

/// Runs on JACK's real-time thread.
struct OutputProcessor {
    port: Port<MidiOut>,
    mapper: FrameMapper,
    waiting: HeapCons<QueuedMessage>,
    encoder: Encoder,
    /// The first frame of the cycle, from a count that does not wrap.
    frame: i64,
    written: u64,
    delivered: Arc<AtomicU64>,
    cycles: Arc<AtomicU64>,
}

impl ProcessHandler for OutputProcessor {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        self.cycles.fetch_add(1, Relaxed);
        self.delivered.store(self.written, SeqCst);
        self.frame += i64::from(scope.last_frame_time().wrapping_sub(self.frame as u32));
        let mut buffer = self.port.writer(scope);
        let period = i64::from(scope.n_frames());
        let mut offset = 0;
        let mut buffer_is_empty = true;
        while let Some(&QueuedMessage { sent, arrived }) = self.waiting.first() {
            let wait = MARGIN - Nanos(arrived.elapsed().as_nanos() as i64);
            let ideal = self.frame + period + self.mapper.rate.frames(wait);
            offset = offset.max(self.mapper.place(sent.at, ideal) - self.frame);
            if offset >= period {
                break;
            }
            if let Some(bytes) = self.encoder.encode(sent.message) {
                let time = offset as u32;
                // What finds the buffer full waits for the next. What is too long for an empty one
                // is left out.
                if buffer.write(&RawMidi { time, bytes }).is_err() && !buffer_is_empty {
                    break;
                }
                buffer_is_empty = false;
            }
            self.written += self.waiting.skip(1) as u64;
        }
        Control::Continue
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The gaps between events 10 ms apart and the last one's error, if they arrive up to 1 ms late
    /// by a clock that drifts.
    fn gaps(drift: f64) -> (Vec<i64>, i64) {
        let mut mapper = FrameMapper {
            rate: Rate(48_000),
            last: None,
        };
        let ideal = |count: i64| ((count * 480) as f64 * (1.0 + drift)) as i64 + count * 7919 % 48;
        let frames: Vec<i64> = (0..60_000)
            .map(|count| mapper.place(Nanos::from_millis(count * 10), ideal(count)))
            .collect();
        (
            frames.windows(2).map(|pair| pair[1] - pair[0]).collect(),
            frames[59_999] - ideal(59_999),
        )
    }

    #[test]
    fn events_keep_their_distance_and_follow_a_drifting_clock() {
        assert!(gaps(0.0).0.iter().all(|&gap| gap == 480));
        for (gaps, error) in [gaps(0.0003), gaps(-0.0003)] {
            assert!(gaps.iter().all(|gap| (gap - 480).abs() <= 1) && error.abs() < 150);
        }
    }
}
