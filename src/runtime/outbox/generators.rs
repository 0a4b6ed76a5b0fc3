//! Who holds each of the synth's generators, or each cell of its sum memory.

use std::collections::VecDeque;

use crate::event::{GENERATORS, Nanos, Owner, Route, Stretch};
use crate::runtime::ProcessKey;

/// A handle has the index in its low byte and a count of uses above it, and stays below 2^30.
const MAX_USES: i32 = (1 << 22) - 1;

#[derive(Clone, Copy)]
pub struct GeneratorHold {
    pub holder: ProcessKey,
    pub owner: Owner,
    pub route: Route,
    pub since: Nanos,
    /// A cancel has stopped it, and its holder may yet go on.
    pub halted: bool,
}

struct Usage {
    count: i32,
    last_command: Nanos,
}

/// Processes compute ahead by different amounts, so a unit is only free from a certain time on.
#[derive(Default)]
pub struct GeneratorPool {
    /// In the order in which they were taken.
    held: Vec<(u8, GeneratorHold)>,
    /// The longest unused first, which leaves the others time to fade.
    free: VecDeque<u8>,
    /// Of each unit that has ever been taken.
    usage: Vec<Usage>,
}

impl GeneratorPool {
    pub fn free_count(&self) -> usize {
        GENERATORS - self.held.len()
    }

    /// `None` if all are in use at that time.
    pub fn take(&mut self, hold: GeneratorHold) -> Option<u8> {
        let unit = if self.usage.len() < GENERATORS {
            self.usage.push(Usage {
                count: 0,
                last_command: hold.since,
            });
            (self.usage.len() - 1) as u8
        } else {
            let is_idle = |&unit: &u8| self.usage[usize::from(unit)].last_command <= hold.since;
            let place = self.free.iter().position(is_idle)?;
            self.free.remove(place)?
        };
        let usage = &mut self.usage[usize::from(unit)];
        usage.count = usage.count % MAX_USES + 1;
        self.held.push((unit, hold));
        self.touch(unit, hold.since);
        Some(unit)
    }

    /// What a program knows a unit by. It counts the uses, so that a handle that is kept after its
    /// unit has gone back reaches nobody else's.
    pub fn handle(&self, unit: u8) -> i32 {
        self.usage[usize::from(unit)].count << 8 | i32::from(unit)
    }

    /// The unit of a handle, if that is still held.
    pub fn find(&self, handle: i32) -> Option<u8> {
        let unit = handle as u8;
        (self.hold(unit).is_some() && self.handle(unit) == handle).then_some(unit)
    }

    pub fn hold(&self, unit: u8) -> Option<GeneratorHold> {
        self.held
            .iter()
            .rfind(|(other, _)| *other == unit)
            .map(|&(_, hold)| hold)
    }

    #[inline]
    pub fn find_held(&self, test: impl Fn(&GeneratorHold) -> bool) -> Option<u8> {
        self.held
            .iter()
            .find(|(_, hold)| test(hold))
            .map(|&(unit, _)| unit)
    }

    /// Notes that a unit has a command at this time.
    pub fn touch(&mut self, unit: u8, at: Nanos) {
        let usage = &mut self.usage[usize::from(unit)];
        usage.last_command = usage.last_command.max(at);
    }

    pub fn free(&mut self, unit: u8, at: Nanos) {
        if let Some(place) = self.held.iter().position(|(other, _)| *other == unit) {
            self.held.remove(place);
            self.touch(unit, at);
            self.free.push_back(unit);
        }
    }

    pub(super) fn stretch(&mut self, stretch: Stretch) {
        for (_, hold) in &mut self.held {
            hold.since = stretch.apply(hold.since);
        }
        for usage in &mut self.usage {
            usage.last_command = stretch.apply(usage.last_command);
        }
    }

    pub(super) fn halt(&mut self, is_theirs: impl Fn(Owner) -> bool, from: Nanos) {
        for (_, hold) in &mut self.held {
            hold.halted |= is_theirs(hold.owner) && hold.since < from;
        }
    }

    /// Marks the halted units of these owners as running, and returns them.
    pub fn resume(&mut self, owners: &[Owner]) -> Vec<u8> {
        let mut units = Vec::new();
        for (unit, hold) in &mut self.held {
            if hold.halted && owners.contains(&hold.owner) {
                hold.halted = false;
                units.push(*unit);
            }
        }
        units
    }
}
