//! Instruments built from a bank of generators, and the processes that drive them.

mod bank;
mod functions;
mod sprouts;
mod store;
mod streams;

pub use bank::BANK;
pub use functions::STUFFING;
pub use sprouts::SPROUTS;
pub use streams::STREAMS;

use std::collections::BTreeMap;

use crate::event::{Event, Nanos, Owner};
use crate::forth::{Done, Machine};
use crate::lang::formula::World;
use crate::lang::formula::capture::Capture;
use crate::lang::formula::roster::Fate;
use crate::runtime::{NodeKey, Svt};

/// 1.0, as programs write it.
const ONE: f32 = 256.0;

#[derive(Default)]
pub struct Generators {
    units: bank::Pool,
    sums: bank::Pool,
    sprouts: sprouts::Sprouts,
    /// A rehearsal shares it, so that what a save has loaded is still there after the commit.
    store: store::SharedStore,
    /// The recording, and when it began.
    tape: Capture,
    began: Option<Nanos>,
    replays: BTreeMap<NodeKey, streams::Replay>,
}

impl Generators {
    pub fn for_rehearsal(&self) -> Generators {
        Generators {
            store: self.store.clone(),
            ..Generators::default()
        }
    }

    pub fn record(&mut self, event: Event) {
        self.tape.record(event);
    }

    /// Follows a cancel, which stops the generators of these owners.
    pub fn take_back(&mut self, theirs: impl Fn(&Owner) -> bool, from: Nanos) {
        self.units.halt(&theirs, from);
        self.tape.cancel(theirs, from);
    }
}

impl World {
    /// A process has ended, or starts again. What it held goes back, and unless it ended well its sprouts end too.
    #[inline]
    pub(in crate::lang::formula) fn leave_generators(&mut self, id: NodeKey, at: Svt, fate: Fate) {
        self.give_back_where(|holder, _| holder == id, at);
        self.generators.replays.remove(&id);
        self.prune(id, at, fate);
    }
}

/// Reads a file's name, and has `runner` run with it, now or when the definition runs.
fn with_name(m: &mut Machine, runner: &str) -> Done {
    let name = m.name()?;
    m.open_phrase()?;
    m.compile_text(name.as_bytes())?;
    m.compile_built_in(runner)
}
