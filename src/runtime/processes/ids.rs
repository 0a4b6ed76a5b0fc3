//! Giving out the numbers by which a performer names processes.

use super::{ProcessId, ProcessKey, Role};
use crate::runtime::Requester;

/// The IDs of the command line and of the loader, as they were in 1993.
pub const PROMPT_ID: ProcessId = ProcessId(1);
const LOADER_ID: ProcessId = ProcessId(2);
const FIRST_FREE_ID: u32 = 3;

/// While there are few processes, IDs stay within two digits.
const HIGHEST_SHORT_ID: u32 = 99;

#[derive(Default)]
pub struct ProcessIds {
    /// By ID. None is higher than about twice the most processes that there have been.
    keys: Vec<Option<ProcessKey>>,
    count: u32,
    last: u32,
}

impl ProcessIds {
    pub fn find(&self, id: ProcessId) -> Option<ProcessKey> {
        *self.keys.get(id.0 as usize)?
    }

    /// IDs go round, so that they stay short and yet one is not soon mistaken for another.
    pub fn choose(&mut self, role: Role) -> ProcessId {
        match role {
            Role::Reply(Requester::Prompt) => return PROMPT_ID,
            Role::Loader(_) if self.find(LOADER_ID).is_none() => return LOADER_ID,
            _ => {}
        }
        let highest = (self.count * 2).max(HIGHEST_SHORT_ID);
        loop {
            self.last = if self.last >= highest {
                FIRST_FREE_ID
            } else {
                (self.last + 1).max(FIRST_FREE_ID)
            };
            if self.find(ProcessId(self.last)).is_none() {
                return ProcessId(self.last);
            }
        }
    }

    pub fn insert(&mut self, id: ProcessId, key: ProcessKey) {
        let index = id.0 as usize;
        if index >= self.keys.len() {
            self.keys.resize(index + 1, None);
        }
        self.count += u32::from(self.keys[index].replace(key).is_none());
    }

    pub fn remove(&mut self, id: ProcessId) {
        let removed = self.keys.get_mut(id.0 as usize).and_then(Option::take);
        self.count -= u32::from(removed.is_some());
    }
}
