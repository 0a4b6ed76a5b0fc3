//! The tree of processes and groups, virtual time, and deadlines. Knows no language.
//!
//! Every node has a time of its own, and is due at some time of its group's; at the top, that is system time.
//! A node moves by steps, each so long in its own time and so long in its group's. A group's own time is that of
//! its earliest member, so a group steps by the gaps between its members, as a process steps by its notes.

mod bars;
mod clock;
mod pulses;
mod queue;
mod tree;

pub use bars::Bars;
pub use clock::{Clock, Svt};
pub use pulses::{LOST, Pulses};
pub use tree::{Id, Landing, Stride, Tree};

/// A time or a length in some node's own units.
pub type Ppvt = i64;
