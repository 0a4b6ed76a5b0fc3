//! Lets any thread, even a real-time one, wake the thread that shows the performance.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Waker {
    woken: AtomicBool,
    sleeper: OnceLock<Thread>,
}

impl Waker {
    /// Ends the present [`Waker::wait`], or else the next. It never allocates, locks or waits.
    pub fn wake(&self) {
        if !self.woken.swap(true, SeqCst)
            && let Some(sleeper) = self.sleeper.get()
        {
            sleeper.unpark();
        }
    }

    /// Only one thread may ever call this.
    pub fn wait(&self, timeout: Duration) {
        self.sleeper.get_or_init(thread::current);
        let start = Instant::now();
        while !self.woken.swap(false, SeqCst)
            && let Some(left) = timeout.checked_sub(start.elapsed())
        {
            thread::park_timeout(left);
        }
    }
}
