//! The thread that asks for other threads' priority. An answer can take seconds, or never come, and
//! nothing else waits for it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Mutex, OnceLock};
use std::thread::{self, Thread};

use anyhow::{Result, ensure};

use super::kernel::ThreadId;
use super::registry::{SLOTS, Slot};
use super::rtkit::RealtimeKit;
use super::{Rank, overload};
use crate::live::shared::lock;

/// Holds `None` if it could not be started.
static THREAD: OnceLock<Option<Thread>> = OnceLock::new();
static MAY_USE_RTKIT: AtomicBool = AtomicBool::new(false);
static HAS_RTKIT_GRANTED: AtomicBool = AtomicBool::new(false);
static LAST_REFUSAL: Mutex<Option<String>> = Mutex::new(None);

/// Only the command calls this, so a session within a test's process never reaches the system bus.
pub fn allow_rtkit() {
    MAY_USE_RTKIT.store(true, SeqCst);
}

pub fn has_rtkit_granted() -> bool {
    HAS_RTKIT_GRANTED.load(SeqCst)
}

pub fn last_refusal() -> String {
    let refusal = lock(&LAST_REFUSAL).clone();
    refusal.unwrap_or_else(|| "RealtimeKit has not answered".into())
}

pub fn start() {
    THREAD.get_or_init(|| {
        let started = thread::Builder::new().name("priority".into()).spawn(serve);
        Some(started.ok()?.thread().clone())
    });
}

/// It never allocates, locks or waits.
pub fn submit(slot: &Slot) {
    slot.note_request();
    if let Some(Some(thread)) = THREAD.get() {
        thread.unpark();
    }
}

fn serve() {
    loop {
        // One connection serves the requests that come together, and is then closed.
        let mut rtkit = None;
        while let Some((slot, thread)) = most_urgent() {
            let answer = raise(thread, slot.rank(), &mut rtkit);
            if let Err(refusal) = &answer {
                *lock(&LAST_REFUSAL) = Some(format!("{refusal:#}"));
                // A late reply would be taken for that to the next request.
                rtkit = None;
            }
            // The slot may have passed to a new thread, whose own request still stands.
            if slot.thread() == Some(thread) {
                slot.note_answer(answer.is_ok());
            }
            overload::wake();
        }
        drop(rtkit);
        thread::park();
    }
}

fn most_urgent() -> Option<(&'static Slot, ThreadId)> {
    let waiting = SLOTS.iter().filter(|slot| slot.is_waiting());
    let alive = waiting.filter_map(|slot| Some((slot, slot.thread()?)));
    alive.min_by_key(|(slot, _)| slot.rank().0)
}

fn raise(thread: ThreadId, rank: Rank, rtkit: &mut Option<RealtimeKit>) -> Result<()> {
    if thread.take_fifo(rank) {
        return Ok(());
    }
    ensure!(MAY_USE_RTKIT.load(SeqCst), "`ulimit -r` does not allow it");
    // Before the limit that RealtimeKit demands is set, since it would otherwise kill.
    overload::catch_warning()?;
    let rtkit = match rtkit {
        Some(rtkit) => rtkit,
        None => rtkit.insert(RealtimeKit::connect()?),
    };
    rtkit.raise(thread, rank)?;
    ensure!(
        thread.real_time().is_some(),
        "RealtimeKit has agreed, but the kernel shows no change"
    );
    HAS_RTKIT_GRANTED.store(true, SeqCst);
    Ok(())
}
