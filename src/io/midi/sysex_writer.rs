//! A connection to a MIDI port, with a thread of its own for system-exclusive messages.
//!
//! Sending one allocates on every system, on Windows it waits until the last byte has left, and on
//! Linux a long one must be cut up and paced. Dispatch may do none of that. So it sends only short
//! messages itself, and while the thread is at work it queues those too, to keep their order.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::Result;
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use crate::event::Message;
use crate::io::device::{Connection, Encoder, SendError};
use crate::timeline::Sent;

/// In messages. The longest system-exclusive one is 6,554 of them, so five fit.
const QUEUE_CAPACITY: usize = 1 << 15;
const CLOCK_CAPACITY: usize = 1 << 10;

/// A note that has waited longer is not played, so that there is no burst after a long message.
pub const MAX_WAIT: Duration = Duration::from_millis(100);

/// How far the bytes may run ahead of the pace, so that a few small messages delay no note.
const BURST: Duration = Duration::from_millis(30);

/// A queued message has been reported as sent, and may be a release. So a refusal is not the end.
const RETRIES: u32 = 100;
const RETRY_INTERVAL: Duration = Duration::from_millis(5);

const END_OF_SYSEX: u8 = 0xF7;

/// An open port of the system's. The methods that send return whether it took the bytes.
pub trait Wire: Send + 'static {
    /// Dispatch calls it, so it may not allocate or wait.
    fn send_short(&mut self, bytes: &[u8]) -> bool;

    /// A whole message, or a part if [`Wire::pacing`] asks for parts. It may allocate and wait.
    fn send_sysex(&mut self, bytes: &[u8]) -> bool;

    fn pacing(&self) -> Pacing {
        Pacing {
            longest_whole: usize::MAX,
            part: usize::MAX,
            per_byte: Duration::ZERO,
        }
    }
}

/// How fast a port takes system-exclusive bytes, if the system does not see to that.
#[derive(Clone, Copy)]
pub struct Pacing {
    /// A longer message is sent in parts of `part` bytes.
    pub longest_whole: usize,
    pub part: usize,
    pub per_byte: Duration,
}

#[derive(Clone, Copy)]
struct QueuedMessage {
    message: Message,
    /// Its place among all that have been queued, from 0.
    number: u64,
    since: Instant,
}

struct SharedWire<W> {
    /// The thread locks it only while it has messages to finish, and dispatch only tries to while
    /// it has none. So neither ever waits.
    wire: Mutex<W>,
    /// How many queued messages the thread is done with, and how many of those it has dropped.
    finished: AtomicU64,
    missed: AtomicU64,
    /// Long messages with a lower number are given up.
    abandoned_before: AtomicU64,
    closed: AtomicBool,
}

/// Dispatch's end.
pub struct MidiConnection<W> {
    shared: Arc<SharedWire<W>>,
    queue: HeapProd<QueuedMessage>,
    /// Start, stop and pulses. They may go in the middle of any message, and so jump the queue.
    clock: HeapProd<Message>,
    queued: u64,
    busy_since: Instant,
    max_wait: Duration,
    /// A part of the present system-exclusive message found no room, so the rest must not go.
    is_sysex_broken: bool,
    /// `None` only during `drop`.
    thread: Option<JoinHandle<()>>,
}

impl<W: Wire> MidiConnection<W> {
    pub fn new(wire: W, max_wait: Duration) -> Result<MidiConnection<W>> {
        let (queue, waiting) = HeapRb::new(QUEUE_CAPACITY).split();
        let (clock, waiting_clock) = HeapRb::new(CLOCK_CAPACITY).split();
        let shared = Arc::new(SharedWire {
            wire: Mutex::new(wire),
            finished: AtomicU64::new(0),
            missed: AtomicU64::new(0),
            abandoned_before: AtomicU64::new(0),
            closed: AtomicBool::new(false),
        });
        // On macOS a mutex allocates when it is first used.
        drop(shared.wire.lock());
        let mut writer = SysexWriter {
            shared: shared.clone(),
            queue: waiting,
            clock: waiting_clock,
            max_wait,
            drained_at: Instant::now(),
        };
        let thread = thread::Builder::new().name("sysex".into());
        Ok(MidiConnection {
            shared,
            queue,
            clock,
            queued: 0,
            busy_since: Instant::now(),
            max_wait,
            is_sysex_broken: false,
            thread: Some(thread.spawn(move || writer.run())?),
        })
    }

    fn send_now(&self, message: Message) -> bool {
        let wire = self.shared.wire.try_lock();
        wire.is_ok_and(|mut wire| wire.send_short(message.to_bytes().bytes()))
    }

    fn enqueue(&mut self, message: Message) -> bool {
        let queued = QueuedMessage {
            message,
            number: self.queued,
            since: Instant::now(),
        };
        if !self.has_backlog() {
            self.busy_since = queued.since;
        }
        let has_room = match message {
            Message::Clock | Message::Start | Message::Stop => self.clock.try_push(message).is_ok(),
            Message::Sysex(chunk) => {
                let is_wanted = chunk.is_first() || !self.is_sysex_broken;
                self.is_sysex_broken = !is_wanted || self.queue.try_push(queued).is_err();
                !self.is_sysex_broken
            }
            _ => !self.is_overdue() && self.queue.try_push(queued).is_ok(),
        };
        self.queued += u64::from(has_room);
        self.wake_writer();
        has_room
    }

    fn is_overdue(&self) -> bool {
        self.has_backlog() && self.busy_since.elapsed() > self.max_wait
    }

    fn wake_writer(&self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }
}

impl<W: Wire> Connection for MidiConnection<W> {
    fn send(&mut self, Sent { message, .. }: Sent) -> Result<(), SendError> {
        let is_taken = if self.has_backlog() || matches!(message, Message::Sysex(_)) {
            self.enqueue(message)
        } else {
            self.send_now(message)
        };
        is_taken.then_some(()).ok_or(SendError::Blocked)
    }

    fn has_backlog(&self) -> bool {
        self.shared.finished.load(SeqCst) < self.queued
    }

    fn flush(&mut self) -> Result<(), SendError> {
        (!self.is_overdue()).then_some(()).ok_or(SendError::Blocked)
    }

    fn is_sending_sysex(&self) -> bool {
        self.has_backlog()
    }

    fn abandon_sysex(&mut self) {
        self.shared.abandoned_before.store(self.queued, SeqCst);
        self.wake_writer();
    }

    fn take_missed(&mut self) -> u64 {
        self.shared.missed.swap(0, SeqCst)
    }
}

impl<W> Drop for MidiConnection<W> {
    /// Waits for the port to close, since Windows lets it be opened only once.
    fn drop(&mut self) {
        self.shared.abandoned_before.store(u64::MAX, SeqCst);
        self.shared.closed.store(true, SeqCst);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

/// The thread's end.
struct SysexWriter<W> {
    shared: Arc<SharedWire<W>>,
    queue: HeapCons<QueuedMessage>,
    clock: HeapCons<Message>,
    max_wait: Duration,
    /// When the receiver will have taken what has been sent, going by the port's pace.
    drained_at: Instant,
}

impl<W: Wire> SysexWriter<W> {
    fn run(&mut self) {
        let mut encoder = Encoder::new();
        while !self.shared.closed.load(SeqCst) {
            if self.queue.is_empty() && self.clock.is_empty() {
                thread::park();
            }
            let queued = self.queue.try_pop();
            self.send_clock();
            let Some(queued) = queued else { continue };
            let is_sent = match (queued.message, encoder.encode(queued.message)) {
                (_, None) => true,
                (Message::Sysex(_), Some(bytes)) => self.send_sysex(bytes, queued.number),
                (message, _) if message.starts_note() && queued.since.elapsed() > self.max_wait => {
                    false
                }
                (_, Some(bytes)) => self.send_short(bytes),
            };
            self.finish(is_sent);
        }
    }

    fn wire(&self) -> MutexGuard<'_, W> {
        let wire = self.shared.wire.lock();
        wire.unwrap_or_else(PoisonError::into_inner)
    }

    fn finish(&self, is_sent: bool) {
        self.shared.missed.fetch_add(u64::from(!is_sent), SeqCst);
        self.shared.finished.fetch_add(1, SeqCst);
    }

    fn send_clock(&mut self) {
        while let Some(message) = self.clock.try_pop() {
            let is_sent = self.wire().send_short(message.to_bytes().bytes());
            self.finish(is_sent);
        }
    }

    fn send_short(&mut self, bytes: &[u8]) -> bool {
        for _ in 0..RETRIES {
            if self.wire().send_short(bytes) {
                return true;
            }
            if self.shared.closed.load(SeqCst) {
                break;
            }
            thread::sleep(RETRY_INTERVAL);
        }
        false
    }

    /// A part that is refused is not tried again, since some of the port's listeners may have it.
    fn send_sysex(&mut self, bytes: &[u8], number: u64) -> bool {
        let pacing = self.wire().pacing();
        let is_whole = bytes.len() <= pacing.longest_whole;
        let part_len = if is_whole { bytes.len() } else { pacing.part };
        for (index, part) in bytes.chunks(part_len).enumerate() {
            let is_wanted = is_whole || !self.is_abandoned(number);
            if !(is_wanted && self.wait_for_room(number) && self.wire().send_sysex(part)) {
                if index > 0 {
                    // Some receivers would wait for the end for ever.
                    self.wire().send_sysex(&[END_OF_SYSEX]);
                }
                return false;
            }
            let span = pacing.per_byte * part.len() as u32;
            self.drained_at = self.drained_at.max(Instant::now()) + span;
        }
        true
    }

    fn is_abandoned(&self, number: u64) -> bool {
        number < self.shared.abandoned_before.load(SeqCst)
    }

    /// Returns false if the message has to wait, and is abandoned.
    fn wait_for_room(&mut self, number: u64) -> bool {
        loop {
            self.send_clock();
            let wait = (self.drained_at).saturating_duration_since(Instant::now() + BURST);
            if wait.is_zero() {
                return true;
            }
            if self.is_abandoned(number) {
                return false;
            }
            thread::park_timeout(wait);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{self, Receiver, Sender};

    use super::*;
    use crate::event::{Chunk, Nanos};

    const NOTE_ON: [u8; 3] = [0x90, 60, 100];
    const CONTROL: [u8; 3] = [0xB0, 7, 100];
    const LONG: Duration = Duration::from_secs(60);

    /// Like a port on Windows, it keeps the caller of `send_sysex` until it is told to let go.
    struct SlowWire {
        heard: Sender<Vec<u8>>,
        permits: Receiver<()>,
        per_byte: Duration,
    }

    impl Wire for SlowWire {
        fn send_short(&mut self, bytes: &[u8]) -> bool {
            self.heard.send(bytes.into()).is_ok()
        }

        fn send_sysex(&mut self, bytes: &[u8]) -> bool {
            assert_eq!(thread::current().name(), Some("sysex"));
            let is_heard = self.send_short(bytes);
            let _ = self.permits.recv();
            is_heard
        }

        fn pacing(&self) -> Pacing {
            Pacing {
                longest_whole: 100,
                part: 64,
                per_byte: self.per_byte,
            }
        }
    }

    struct Rig {
        /// Dropping it lets every message through. It is first, so that a failed test can end.
        permits: Option<Sender<()>>,
        connection: MidiConnection<SlowWire>,
        heard: Receiver<Vec<u8>>,
    }

    impl Rig {
        fn new(max_wait: Duration, per_byte: Duration) -> Rig {
            let (heard_sender, heard) = mpsc::channel();
            let (permit_sender, permits) = mpsc::channel();
            let wire = SlowWire {
                heard: heard_sender,
                permits,
                per_byte,
            };
            Rig {
                permits: Some(permit_sender),
                connection: MidiConnection::new(wire, max_wait).unwrap(),
                heard,
            }
        }

        fn send(&mut self, [status, first, second]: [u8; 3]) -> Result<(), SendError> {
            let message = Message::from_bytes(status, first, second).unwrap();
            self.connection.send(Sent::to_all(Nanos::ZERO, message))
        }

        fn send_sysex(&mut self, len: usize) -> Vec<u8> {
            let bytes = [vec![0xF0], vec![1; len - 2], vec![0xF7]].concat();
            for chunk in Chunk::split(&bytes) {
                let sent = Sent::to_all(Nanos::ZERO, Message::Sysex(chunk));
                self.connection.send(sent).unwrap();
            }
            bytes
        }

        fn next(&self) -> Vec<u8> {
            self.heard.recv_timeout(LONG).unwrap()
        }
    }

    #[test]
    fn a_port_that_is_busy_keeps_nobody_waiting_and_only_pulses_overtake() {
        let mut rig = Rig::new(LONG, Duration::ZERO);
        rig.send(CONTROL).unwrap();
        assert_eq!(rig.heard.try_recv().unwrap(), CONTROL);
        let whole = rig.send_sysex(100);
        let long = rig.send_sysex(150);
        assert_eq!(rig.next(), whole);
        rig.permits.as_ref().unwrap().send(()).unwrap();
        assert_eq!(rig.next(), long[..64]);
        rig.send(NOTE_ON).unwrap();
        rig.send([0xF8, 0, 0]).unwrap();
        rig.permits = None;
        for expected in [&[0xF8], &long[64..128], &long[128..], &NOTE_ON] {
            assert_eq!(rig.next(), expected);
        }
    }

    #[test]
    fn notes_do_not_pile_up_behind_a_long_message() {
        let mut rig = Rig::new(Duration::from_millis(20), Duration::ZERO);
        let whole = rig.send_sysex(10);
        // A slow host may have this one refused too.
        let is_queued = rig.send(NOTE_ON).is_ok();
        thread::sleep(Duration::from_millis(30));
        assert_eq!(rig.send(NOTE_ON), Err(SendError::Blocked));
        rig.permits = None;
        while rig.send(CONTROL).is_err() {
            thread::yield_now();
        }
        assert_eq!([rig.next(), rig.next()], [whole, CONTROL.into()]);
        assert_eq!(rig.connection.take_missed(), u64::from(is_queued));
    }

    #[test]
    fn a_message_that_is_abandoned_is_closed_and_lets_the_rest_through() {
        let mut rig = Rig::new(LONG, LONG);
        rig.permits = None;
        let long = rig.send_sysex(8000);
        rig.send_sysex(8000);
        rig.send(CONTROL).unwrap();
        assert_eq!(rig.next(), long[..64]);
        rig.connection.abandon_sysex();
        assert_eq!([rig.next(), rig.next()], [vec![0xF7], CONTROL.into()]);
    }
}
