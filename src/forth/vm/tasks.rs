//! The table of a machine's tasks.

use std::ops::{Index, IndexMut};

use slotmap::SlotMap;

use super::windows::Windows;
use crate::forth::{Done, Fault, Machine, Task};

/// The most tasks, unless the host allows more.
const USUAL_LIMIT: usize = 300_000;

slotmap::new_key_type! {
    /// Names a task. It is never mistaken for a later one.
    pub struct TaskId;
}

/// Every task of a machine.
pub struct Tasks {
    tasks: SlotMap<TaskId, Task>,
    windows: Windows,
    limit: usize,
}

impl Default for Tasks {
    fn default() -> Tasks {
        Tasks {
            tasks: SlotMap::with_key(),
            windows: Windows::default(),
            limit: USUAL_LIMIT,
        }
    }
}

impl Machine {
    /// Lets there be this many tasks, if that is more than there may be now.
    pub fn allow_tasks(&mut self, count: usize) {
        self.tasks.limit = self.tasks.limit.max(count);
    }
}

impl Tasks {
    pub fn get_mut(&mut self, id: TaskId) -> Option<&mut Task> {
        self.tasks.get_mut(id)
    }

    pub fn in_window(&mut self, window: u32) -> Option<&mut Task> {
        self.tasks.get_mut(self.windows.task_in(window)?)
    }

    pub(super) fn window_of(&mut self, id: TaskId) -> Done<u32> {
        self.windows.window_of(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Task> {
        self.tasks.values()
    }

    pub(super) fn remove(&mut self, id: TaskId) {
        self.tasks.remove(id);
        self.windows.remove(id);
    }

    pub(super) fn insert(&mut self, task: Task) -> Done<TaskId> {
        let limit = self.limit;
        if self.tasks.len() >= limit {
            return Err(Fault::limit(format!(
                "there are {limit} processes, auxiliary ones included: that is the limit"
            )));
        }
        Ok(self.insert_beyond_limit(task))
    }

    pub(super) fn insert_beyond_limit(&mut self, task: Task) -> TaskId {
        let id = self.tasks.insert(task);
        self.windows.add(id);
        id
    }
}

impl Index<TaskId> for Tasks {
    type Output = Task;

    #[inline(always)]
    fn index(&self, id: TaskId) -> &Task {
        &self.tasks[id]
    }
}

impl IndexMut<TaskId> for Tasks {
    #[inline(always)]
    fn index_mut(&mut self, id: TaskId) -> &mut Task {
        &mut self.tasks[id]
    }
}
