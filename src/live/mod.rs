//! The threads, rings, wall clock and file watcher around an engine.
//!
//! ```text
//! Remote, inputs ─ requests ─▶ scheduler ─ ring ─▶ dispatch ─▶ devices
//!                                  │                   └─ rings ─▶ trace, recording, Session::sent
//!                                  ├─ ring ─▶ audio callback (Renderer) ─ rings ─▶ take, meters
//!                                  ├─▶ sample loader ─ ring ─▶ audio callback
//!                                  └─▶ Session::outputs, Session::snapshot
//! ```
//!
//! Nothing on the left ever waits for anything on the right, except that the scheduler waits when
//! dispatch's ring is full. Each device has a supervisor thread, which does the opening and freeing
//! that dispatch and the audio callback may not.

mod audio_supervisor;
mod background;
mod checker;
mod clock;
mod destinations;
mod device_state;
mod device_supervisor;
mod dirt;
mod dispatch;
mod fault_injection;
mod feed;
mod file_writer;
mod input_gate;
mod input_thread;
mod levels;
mod link;
mod output_port;
mod output_queue;
mod outputs;
mod priority;
mod remote;
mod renderer;
mod routing;
mod sample_clock;
mod samples;
mod scheduler;
mod session;
mod shared;
mod shutdown;
mod snapshot_throttle;
mod sound_recorder;
mod status;
mod tap;
mod timer;
mod waker;
mod watcher;

pub use background::BackgroundWorker;
pub use levels::Level;
#[cfg(target_os = "linux")]
pub use priority::allow_rtkit;
pub use priority::{PRIORITY_CURE, Wakeups, measure_wakeups, raise_input_thread};
pub use remote::Remote;
pub use routing::{Destinations, route};
pub use session::{Options, Session};
pub use shared::STACK_BYTES;
pub use status::{Ending, Health, OutputStatus, Quit, Status};
