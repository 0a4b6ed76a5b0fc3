//! The kernel's calls for scheduling a thread of this process, and for `RLIMIT_RTTIME`.
//!
//! Unless it says otherwise, each is a few system calls, and may be made in a signal handler.

use std::time::Duration;

use nix::libc;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::Rank;

/// Our highest level of `SCHED_FIFO`, if the user's limit allows it. JACK and PipeWire run above.
const HIGHEST_LEVEL: u8 = 61;

/// Since Linux 6.12, an ordinary thread that wakes goes ahead of those with longer time slices.
/// This is the shortest. Older kernels ignore it.
const SHORT_SLICE: Duration = Duration::from_micros(100);

/// So that a thread or an editor that is started does not inherit the priority. RealtimeKit sets it
/// too, and an ordinary user may not clear it again.
const RESET_ON_FORK: u64 = libc::SCHED_FLAG_RESET_ON_FORK as u64;

#[derive(Clone, Copy, PartialEq)]
pub struct ThreadId(pub i32);

#[derive(Clone, Copy)]
pub struct RealTime {
    pub policy: &'static str,
    pub level: u32,
}

impl ThreadId {
    pub fn current() -> ThreadId {
        ThreadId(rustix::thread::gettid().as_raw_nonzero().get())
    }

    /// `None` if it has ordinary priority.
    pub fn real_time(self) -> Option<RealTime> {
        let attributes = self.attributes()?;
        let policy = match attributes.sched_policy as i32 {
            libc::SCHED_FIFO => "SCHED_FIFO",
            libc::SCHED_RR => "SCHED_RR",
            _ => return None,
        };
        let level = attributes.sched_priority;
        Some(RealTime { policy, level })
    }

    pub fn is_ordinary(self) -> bool {
        let attributes = self.attributes();
        attributes.is_some_and(|it| it.sched_policy as i32 == libc::SCHED_OTHER)
    }

    /// Returns whether the user is allowed to. The limit is tried second, as root may pass it.
    pub fn take_fifo(self, rank: Rank) -> bool {
        let limit = getrlimit(Resource::Rtprio).current.unwrap_or(u64::MAX);
        let allowed = limit.min(HIGHEST_LEVEL.into()) as u8;
        [HIGHEST_LEVEL, allowed]
            .into_iter()
            .any(|highest| self.set_policy(libc::SCHED_FIFO, rank.level(highest), Duration::ZERO))
    }

    /// With short time slices. It keeps its niceness.
    pub fn make_ordinary(self) {
        self.set_policy(libc::SCHED_OTHER, 0, SHORT_SLICE);
    }

    /// `None` if it has ended.
    pub fn cpu_time(self) -> Option<Duration> {
        // The kernel's number for a thread's clock, as `pthread_getcpuclockid` makes it.
        let clock = !self.0 << 3 | 6;
        // SAFETY: all zeros is a valid `timespec`, and the pointer is to that local.
        let (status, time) = unsafe {
            let mut time: libc::timespec = std::mem::zeroed();
            (libc::clock_gettime(clock, &mut time), time)
        };
        (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }

    /// It reads a file, so it is not for a signal handler.
    pub fn is_asleep(self) -> bool {
        let status = std::fs::read_to_string(format!("/proc/self/task/{}/status", self.0));
        status.is_ok_and(|status| status.contains("\nState:\tS"))
    }

    fn attributes(self) -> Option<libc::sched_attr> {
        let size = size_of::<libc::sched_attr>();
        // SAFETY: the struct holds only integers, and the kernel writes at most `size` bytes of it.
        unsafe {
            let mut attributes: libc::sched_attr = std::mem::zeroed();
            let pointer = &raw mut attributes;
            let status = libc::syscall(libc::SYS_sched_getattr, self.0, pointer, size, 0);
            (status == 0).then_some(attributes)
        }
    }

    fn set_policy(self, policy: i32, level: u8, slice: Duration) -> bool {
        // On Linux, each thread has a niceness of its own.
        let id = rustix::process::Pid::from_raw(self.0);
        let attributes = libc::sched_attr {
            size: size_of::<libc::sched_attr>() as u32,
            sched_policy: policy as u32,
            sched_flags: RESET_ON_FORK,
            sched_nice: rustix::process::getpriority_process(id).unwrap_or(0),
            sched_priority: level.into(),
            sched_runtime: slice.as_nanos() as u64,
            sched_deadline: 0,
            sched_period: 0,
        };
        // SAFETY: the kernel only reads the struct, whose first field is its size.
        unsafe { libc::syscall(libc::SYS_sched_setattr, self.0, &raw const attributes, 0) == 0 }
    }
}

/// Has the kernel kill the process if a real-time thread runs for so many microseconds without
/// sleeping. RealtimeKit serves no process without that limit, and it can never be raised again.
pub fn limit_real_time(micros: u64) {
    let maximum = getrlimit(Resource::Rttime).maximum;
    set_real_time_limit(maximum.map_or(micros, |maximum| maximum.min(micros)));
}

/// Puts the soft limit, at which SIGXCPU comes, back below the one that kills. The kernel adds a
/// second to it with each signal, and a sound server's library may set both alike.
pub fn renew_warning() {
    if let Some(maximum) = getrlimit(Resource::Rttime).maximum {
        set_real_time_limit(maximum);
    }
}

fn set_real_time_limit(micros: u64) {
    let limit = Rlimit {
        current: Some(micros / 4 * 3),
        maximum: Some(micros),
    };
    let _ = setrlimit(Resource::Rttime, limit);
}
