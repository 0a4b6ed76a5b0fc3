//! The threads that want real-time priority. It is a fixed table of atomics, since the audio
//! callback writes it and a signal handler reads it.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU8};

use super::Rank;
use super::kernel::ThreadId;

pub const CAPACITY: usize = 64;

/// In place of a thread's ID: the slot is free, or is being filled in.
const FREE: i32 = 0;
const CLAIMED: i32 = -1;

pub static SLOTS: [Slot; CAPACITY] = [const { Slot::new() }; CAPACITY];

pub struct Slot {
    thread: AtomicI32,
    rank: AtomicU8,
    is_waiting: AtomicBool,
    was_granted: AtomicBool,
}

/// `None` if the table is full.
pub fn enrol(thread: ThreadId, rank: Rank) -> Option<&'static Slot> {
    let claim = |slot: &&Slot| {
        let claimed = slot.thread.compare_exchange(FREE, CLAIMED, SeqCst, SeqCst);
        claimed.is_ok()
    };
    let slot = SLOTS.iter().find(claim)?;
    slot.rank.store(rank.0, SeqCst);
    slot.is_waiting.store(false, SeqCst);
    slot.was_granted.store(false, SeqCst);
    slot.thread.store(thread.0, SeqCst);
    Some(slot)
}

impl Slot {
    const fn new() -> Slot {
        Slot {
            thread: AtomicI32::new(FREE),
            rank: AtomicU8::new(0),
            is_waiting: AtomicBool::new(false),
            was_granted: AtomicBool::new(false),
        }
    }

    /// `None` also if the thread has ended, since another process may then be given its ID.
    pub fn thread(&self) -> Option<ThreadId> {
        let thread = ThreadId(self.thread.load(SeqCst));
        (thread.0 > FREE && thread.cpu_time().is_some()).then_some(thread)
    }

    pub fn rank(&self) -> Rank {
        Rank(self.rank.load(SeqCst))
    }

    /// Whether a request for it has no answer yet.
    pub fn is_waiting(&self) -> bool {
        self.is_waiting.load(SeqCst)
    }

    /// Whether it has ever had real-time priority.
    pub fn was_granted(&self) -> bool {
        self.was_granted.load(SeqCst)
    }

    pub fn note_request(&self) {
        self.is_waiting.store(true, SeqCst);
    }

    pub fn note_answer(&self, is_granted: bool) {
        self.was_granted.fetch_or(is_granted, SeqCst);
        self.is_waiting.store(false, SeqCst);
    }

    pub fn free(&self) {
        self.thread.store(FREE, SeqCst);
    }
}
