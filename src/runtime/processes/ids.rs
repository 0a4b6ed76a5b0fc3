//! Giving out the numbers by which a performer names processes.

use std::collections::HashMap;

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
    keys: HashMap<ProcessId, ProcessKey>,
    last: u32,
}

impl ProcessIds {
    pub fn find(&self, id: ProcessId) -> Option<ProcessKey> {
        self.keys.get(&id).copied()
    }

    /// IDs go round, so that they stay short and yet one is not soon mistaken for another.
    pub fn choose(&mut self, role: Role) -> ProcessId {
        match role {
            Role::Reply(Requester::Prompt) => return PROMPT_ID,
            Role::Loader(_) if self.find(LOADER_ID).is_none() => return LOADER_ID,
            _ => {}
        }
        let highest = (self.keys.len() as u32 * 2).max(HIGHEST_SHORT_ID);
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
        self.keys.insert(id, key);
    }

    pub fn remove(&mut self, id: ProcessId) {
        self.keys.remove(&id);
    }
}
