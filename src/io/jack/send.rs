//! The port `formula:out`. Messages reach it at their time, and sound one period and [`MARGIN`]
//! later.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Instant;

use anyhow::Result;
use jack::{AsyncClient, Client, Control, MidiOut, Port, ProcessHandler, ProcessScope, RawMidi};
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::Heartbeat;
use crate::event::Nanos;
use crate::io::device::{Connection, Device, Encoder, Refusal};
use crate::synth::Rate;
use crate::timeline::Sent;

/// A full ring is a blocked output.
const RING: usize = 1 << 14;

/// How late a message may be handed over, and still be on its frame.
const MARGIN: Nanos = Nanos::from_millis(5);

/// The two clocks may part by so much before events slide, and by so much before they jump.
const SLACK: Nanos = Nanos::from_millis(2);
const JUMP: Nanos = Nanos::from_millis(50);

/// A slide moves an event by one frame, or by one for so many since the last event.
const SLIDE: i64 = 2000;

struct Server(Heartbeat);

pub fn output() -> Result<Box<dyn Device>> {
    Ok(Box::new(Server(Heartbeat::new())))
}

impl Device for Server {
    fn name(&self) -> String {
        "jack".into()
    }

    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        let client = super::client("formula")?;
        let ((ring, waiting), gone) = (HeapRb::new(RING).split(), Arc::new(AtomicU64::new(0)));
        self.0 = Heartbeat::new();
        let writer = Writer {
            port: client.register_port("out", MidiOut::default())?,
            grid: Grid {
                rate: Rate(client.sample_rate()),
                last: None,
            },
            waiting,
            encoder: Encoder::new(),
            frame: 0,
            written: 0,
            gone: gone.clone(),
            cycles: self.0.cycles.clone(),
        };
        Ok(Box::new(Sender {
            _client: client.activate_async((), writer)?,
            ring,
            taken: 0,
            gone,
        }))
    }

    fn is_present(&mut self) -> bool {
        self.0.is_alive()
    }
}

struct Sender {
    _client: AsyncClient<(), Writer>,
    ring: HeapProd<(Sent, Instant)>,
    /// How many messages it has taken, and how many of them left in a cycle that is over.
    taken: u64,
    gone: Arc<AtomicU64>,
}

impl Connection for Sender {
    fn send(&mut self, sent: Sent) -> Result<(), Refusal> {
        self.ring
            .try_push((sent, Instant::now()))
            .map(|()| self.taken += 1)
            .map_err(|_| Refusal::Blocked)
    }

    fn has_backlog(&self) -> bool {
        self.gone.load(SeqCst) < self.taken
    }
}

/// Lays the performance's time on the server's frames, so that events keep their distances.
struct Grid {
    rate: Rate,
    /// The last time that was placed, and its frame.
    last: Option<(Nanos, i64)>,
}

impl Grid {
    /// `ideal` is where the moment of its arrival would put an event.
    fn place(&mut self, at: Nanos, ideal: i64) -> i64 {
        let frames = |span| self.rate.frames(span);
        let frame = match self.last {
            None => ideal,
            Some((last, frame)) if last == at => frame,
            Some((last, frame)) => {
                let gap = frames(at) - frames(last);
                let (error, step) = (ideal - (frame + gap), (gap / SLIDE).max(1));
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

struct Writer {
    port: Port<MidiOut>,
    grid: Grid,
    waiting: HeapCons<(Sent, Instant)>,
    encoder: Encoder,
    /// The first frame of the cycle, from a count that does not wrap.
    frame: i64,
    written: u64,
    gone: Arc<AtomicU64>,
    cycles: Arc<AtomicU64>,
}

impl ProcessHandler for Writer {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        self.cycles.fetch_add(1, Relaxed);
        self.gone.store(self.written, SeqCst);
        self.frame += i64::from(scope.last_frame_time().wrapping_sub(self.frame as u32));
        let (mut buffer, period) = (self.port.writer(scope), i64::from(scope.n_frames()));
        let (mut earliest, mut empty) = (0, true);
        while let Some(&(sent, arrived)) = self.waiting.first() {
            let wait = MARGIN - Nanos(arrived.elapsed().as_nanos() as i64);
            let ideal = self.frame + period + self.grid.rate.frames(wait);
            earliest = earliest.max(self.grid.place(sent.at, ideal) - self.frame);
            if earliest >= period {
                break;
            }
            let raw = self.encoder.encode(sent.message).map(|bytes| RawMidi {
                time: earliest as u32,
                bytes,
            });
            // What finds the buffer full waits for the next. What is too long for an empty one is
            // left out.
            if raw.is_some_and(|raw| buffer.write(&raw).is_err()) && !empty {
                break;
            }
            empty &= raw.is_none();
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
        let mut grid = Grid {
            rate: Rate(48_000),
            last: None,
        };
        let ideal = |count: i64| ((count * 480) as f64 * (1.0 + drift)) as i64 + count * 7919 % 48;
        let frames: Vec<i64> = (0..60_000)
            .map(|count| grid.place(Nanos::from_millis(count * 10), ideal(count)))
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
