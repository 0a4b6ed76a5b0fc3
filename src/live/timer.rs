//! Waiting for a deadline without passing it.
//!
//! On Windows, `park_timeout` ends on a tick of the system's clock, up to 2 ms late at the finest
//! tick. `sleep` has a high-resolution timer, but `unpark` does not end it. So a wait there parks
//! until the deadline is near, and sleeps the rest in short steps.

use std::thread;
use std::time::Duration;

/// How long before a deadline parking stops.
const MARGIN: Duration = Duration::from_millis(if cfg!(windows) { 3 } else { 0 });

/// The longest that a wake-up goes unnoticed within the margin.
const MAX_SLEEP: Duration = Duration::from_micros(500);

#[derive(Debug, PartialEq)]
enum Wait {
    Park(Duration),
    Sleep(Duration),
}

/// Like `park_timeout`, it may return early, so the caller looks at the clock and calls it again.
pub fn park_at_most(left: Duration) {
    match next_wait(left, MARGIN) {
        Wait::Park(time) => thread::park_timeout(time),
        Wait::Sleep(time) => thread::sleep(time),
    }
}

fn next_wait(left: Duration, margin: Duration) -> Wait {
    match left.checked_sub(margin) {
        Some(time) => Wait::Park(time),
        None => Wait::Sleep(left.min(MAX_SLEEP)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_margin_is_slept_and_in_steps() {
        let micros = Duration::from_micros;
        let wait = |left, margin| next_wait(micros(left), micros(margin));
        assert_eq!(wait(10_000, 3000), Wait::Park(micros(7000)));
        assert_eq!(wait(2900, 3000), Wait::Sleep(MAX_SLEEP));
        assert_eq!(wait(200, 3000), Wait::Sleep(micros(200)));
        assert_eq!(wait(200, 0), Wait::Park(micros(200)));
    }
}
