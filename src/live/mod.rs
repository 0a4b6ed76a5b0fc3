//! The threads, rings, wall clock and file watcher around an engine.
//!
//! ```text
//! Remote, inputs  ─ requests ─▶ scheduler ─ ring ─▶ dispatch ─▶ devices (each with a keeper thread)
//!                                   │                   └─ rings ─▶ trace, recording, Session::sent
//!                                   ├─ ring ─▶ audio callback (with a keeper thread)
//!                                   └─▶ Session::outputs, Session::snapshot
//! ```
//!
//! Nothing on the left ever waits for anything on the right, but for the scheduler when dispatch's
//! ring is full.

mod audio;
mod clerk;
mod clock;
mod dispatch;
mod drill;
mod guard;
mod inlet;
mod keeper;
mod needle;
mod news;
mod outlet;
mod player;
mod priority;
mod remote;
mod scheduler;
mod session;
mod shared;
mod status;
mod tap;
mod watcher;

pub use priority::measure_wakeups;
pub use remote::Remote;
pub use session::{Options, Session};
pub use status::{Ending, Health, OutputStatus, Quit, Status};
