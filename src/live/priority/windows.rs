//! Real-time priority on Windows, and timers that are fine enough for it.

use std::fmt;

use audio_thread_priority::promote_current_thread_to_real_time;
use windows_sys::Win32::Media::timeBeginPeriod;
use windows_sys::Win32::System::Threading::{
    GetCurrentProcess, GetCurrentThread, PROCESS_POWER_THROTTLING_CURRENT_VERSION,
    PROCESS_POWER_THROTTLING_EXECUTION_SPEED, PROCESS_POWER_THROTTLING_IGNORE_TIMER_RESOLUTION,
    PROCESS_POWER_THROTTLING_STATE, ProcessPowerThrottling, SetProcessInformation,
    SetThreadPriority, THREAD_PRIORITY_TIME_CRITICAL,
};

use super::Role;

pub const PRIORITY_CURE: &str = "start the service Windows Audio, which brings MMCSS with it";

#[derive(Clone, Copy)]
pub enum Grant {
    /// The Multimedia Class Scheduler Service lifts a thread above all ordinary ones.
    Mmcss,
    /// The highest level of an ordinary process.
    TimeCritical,
}

impl fmt::Display for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Grant::Mmcss => "the Audio class of MMCSS",
            Grant::TimeCritical => "time-critical priority, since MMCSS refused",
        })
    }
}

pub struct Priority(Option<Grant>);

impl Priority {
    /// For the calling thread, until it ends.
    pub fn ask(role: Role) -> Priority {
        // It holds for the whole process. A MIDI driver's callback may not make such calls.
        if matches!(role, Role::Dispatch) {
            ask_for_fine_timers();
        }
        Priority(ask_for_real_time())
    }

    pub fn wait_for_grant(&self) -> Result<Grant, String> {
        self.0
            .ok_or_else(|| "neither MMCSS nor the kernel allows it".into())
    }
}

fn ask_for_real_time() -> Option<Grant> {
    // MMCSS takes no size of buffer, but the rate must not be 0. The handle serves only to undo it.
    if promote_current_thread_to_real_time(0, 48_000).is_ok() {
        return Some(Grant::Mmcss);
    }
    // SAFETY: neither call takes a pointer.
    let raised = unsafe { SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_TIME_CRITICAL) };
    (raised != 0).then_some(Grant::TimeCritical)
}

/// Has the timeouts of all this process's threads follow a tick of 1 ms, until it ends. The usual
/// 15.6 ms would be half of the scheduler's look-ahead.
fn ask_for_fine_timers() {
    // SAFETY: it takes no pointer.
    unsafe { timeBeginPeriod(1) };
    // Windows 11 ignores that for a program whose window is covered, as by an editor, and may slow
    // it down as well. Windows 10 knows only the second kind of throttling.
    let both =
        PROCESS_POWER_THROTTLING_IGNORE_TIMER_RESOLUTION | PROCESS_POWER_THROTTLING_EXECUTION_SPEED;
    if !turn_off_throttling(both) {
        turn_off_throttling(PROCESS_POWER_THROTTLING_EXECUTION_SPEED);
    }
}

fn turn_off_throttling(kinds: u32) -> bool {
    let state = PROCESS_POWER_THROTTLING_STATE {
        Version: PROCESS_POWER_THROTTLING_CURRENT_VERSION,
        ControlMask: kinds,
        StateMask: 0,
    };
    // SAFETY: the pointer and the size are those of `state`, which outlives the call.
    let succeeded = unsafe {
        SetProcessInformation(
            GetCurrentProcess(),
            ProcessPowerThrottling,
            (&raw const state).cast(),
            size_of_val(&state) as u32,
        )
    };
    succeeded != 0
}
