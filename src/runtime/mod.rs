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
pub use tree::{Landing, NodeKey, Stride, Tree};

/// A time or a length in some node's own units.
pub type Ppvt = i64;

/// Which of a performance's languages a process belongs to. To the runtime it is only a number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct LanguageId(u8);

impl LanguageId {
    /// The language of the command line at the start, and of code that is sent.
    pub const MAIN: LanguageId = LanguageId(0);

    pub fn new(index: usize) -> LanguageId {
        LanguageId(u8::try_from(index).expect("there are fewer than 256 languages"))
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}
