//! Takes real-time priority from a thread that never rests, and asks for it again later.
//!
//! Such a thread would starve the desktop, and under `RLIMIT_RTTIME` the kernel would kill the
//! process, usually after 200 ms. The guard thread acts within 150 ms. Should it be late, or the
//! limit be shorter, the kernel's warning SIGXCPU has a handler that acts instead.

use std::num::NonZero;
use std::sync::OnceLock;
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use signal_hook::consts::SIGXCPU;

use super::kernel::{self, ThreadId};
use super::registry::{CAPACITY, SLOTS, Slot};
use super::{Priority, Rank, requests};

const LOOK_INTERVAL: Duration = Duration::from_millis(50);

/// One busy interval may be only an audio device that fills its buffer at the start.
const BUSY_LOOKS: u32 = 2;

/// A thread that takes this share of a core is overloaded.
const MAX_SHARE: f64 = 0.9;

/// The least time without priority. RealtimeKit allows a user 25 requests in 20 s.
const PENALTY: Duration = Duration::from_secs(10);

/// Holds `None` if it could not be started.
static THREAD: OnceLock<Option<Thread>> = OnceLock::new();

pub fn start() {
    THREAD.get_or_init(|| {
        let started = thread::Builder::new().name("overload".into()).spawn(guard);
        Some(started.ok()?.thread().clone())
    });
}

/// Call it when a thread has been granted priority. It never allocates, locks or waits.
pub fn wake() {
    if let Some(Some(thread)) = THREAD.get() {
        thread.unpark();
    }
}

/// Installs the handler of SIGXCPU, once.
pub fn catch_warning() -> Result<()> {
    static IS_CAUGHT: OnceLock<bool> = OnceLock::new();
    // SAFETY: the handler only reads atomics and makes system calls. It does not allocate, lock or
    // panic.
    let install = || unsafe { signal_hook::low_level::register(SIGXCPU, demote_all) }.is_ok();
    ensure!(*IS_CAUGHT.get_or_init(install), "SIGXCPU cannot be caught");
    Ok(())
}

/// The signal does not say which thread has caused it. It mostly runs on that one, which may be a
/// library's and not in the table.
fn demote_all() {
    kernel::renew_warning();
    let watched = SLOTS.iter().filter(|it| it.rank() != Rank::OVERLOAD_GUARD);
    let enrolled = watched.filter_map(Slot::thread);
    let current = ThreadId::current();
    // The calling thread goes last, since it may lose the core at once.
    for thread in enrolled.filter(|&it| it != current).chain([current]) {
        if thread.real_time().is_some() {
            thread.make_ordinary();
        }
    }
}

/// What the guard remembers of a thread, from its last look.
#[derive(Clone, Copy)]
struct Record {
    thread: ThreadId,
    cpu_time: Duration,
    /// When it last had priority, or that was last asked for.
    penalty_from: Instant,
}

fn guard() {
    let _priority = Priority::ask_at(Rank::OVERLOAD_GUARD);
    // A limit may have been inherited, even if RealtimeKit is never asked.
    let _ = catch_warning();
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let mut records = [None; CAPACITY];
    let mut shares = Vec::with_capacity(CAPACITY);
    let mut last_look = Instant::now();
    let mut busy_looks = 0;
    loop {
        while !SLOTS.iter().any(Slot::was_granted) {
            thread::park();
        }
        kernel::renew_warning();
        let interval = std::mem::replace(&mut last_look, Instant::now()).elapsed();
        shares.clear();
        for (slot, record) in SLOTS.iter().zip(&mut records) {
            if let Some((thread, used)) = look_at(slot, record) {
                shares.push((thread, used.div_duration_f64(interval)));
            }
        }
        let culprit = overloading_thread(&shares, cores);
        busy_looks = culprit.map_or(0, |_| busy_looks + 1);
        if let Some(thread) = culprit.filter(|_| busy_looks >= BUSY_LOOKS) {
            thread.make_ordinary();
        }
        thread::sleep(LOOK_INTERVAL);
    }
}

/// Returns how long a real-time thread has run since the last look. For a thread that has lost its
/// priority, whoever took it, it asks again in time.
fn look_at(slot: &Slot, record: &mut Option<Record>) -> Option<(ThreadId, Duration)> {
    let thread = slot.thread()?;
    let cpu_time = thread.cpu_time()?;
    let now = Instant::now();
    record.take_if(|record| record.thread != thread);
    let record = record.get_or_insert(Record {
        thread,
        cpu_time,
        penalty_from: now,
    });
    let used = cpu_time.saturating_sub(std::mem::replace(&mut record.cpu_time, cpu_time));
    if thread.real_time().is_some() {
        record.penalty_from = now;
        return Some((thread, used));
    }
    // The kernel's count toward the limit starts afresh only when a real-time thread wakes. One
    // that is still running would go on from where it was.
    let rests = || slot.rank() == Rank::OVERLOAD_GUARD || thread.is_asleep();
    if slot.was_granted() && now - record.penalty_from >= PENALTY && rests() {
        record.penalty_from = now;
        requests::submit(slot);
    }
    None
}

/// The busiest thread, if it fills a core, or if all together leave less than one core free.
fn overloading_thread(shares: &[(ThreadId, f64)], cores: usize) -> Option<ThreadId> {
    let &(busiest, most) = shares.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let total: f64 = shares.iter().map(|(_, share)| share).sum();
    (most >= MAX_SHARE || total >= MAX_SHARE.max(cores as f64 - 1.0)).then_some(busiest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_busiest_thread_is_blamed_for_a_full_core_or_a_full_machine() {
        let blamed = |shares: &[f64], cores| {
            let numbered: Vec<_> = (0..).map(ThreadId).zip(shares.iter().copied()).collect();
            overloading_thread(&numbered, cores).map(|thread| thread.0)
        };
        assert_eq!(blamed(&[0.01, 0.95], 8), Some(1));
        assert_eq!(blamed(&[0.8, 0.7], 8), None);
        assert_eq!(blamed(&[0.8, 0.7], 2), Some(0));
        assert_eq!(blamed(&[0.8, 0.05], 1), None);
        assert_eq!(blamed(&[0.45, 0.5], 1), Some(1));
        assert_eq!(blamed(&[], 1), None);
    }
}
