//! Which task's user cells each window of the address space shows.
//!
//! Addresses have 32 bits, which is too few for a window for each of a million tasks. So only the
//! first slots of the table of tasks have a fixed one. A task in a later slot borrows one when a
//! program asks for the address of one of its cells, and keeps that until it ends.

use rustc_hash::FxHashMap as HashMap;
use slotmap::Key;

use super::memory::{WINDOW, WINDOWS};
use crate::forth::{Done, Fault, TaskId};

const FIXED: u32 = 300_000;
const LENDABLE: u32 = 90_000;
const _: () = assert!((FIXED + LENDABLE) <= (u32::MAX - WINDOWS) / WINDOW);

#[derive(Default)]
pub struct Windows {
    /// The last task to have had each window.
    tasks: Vec<TaskId>,
    lent: HashMap<TaskId, u32>,
    given_back: Vec<u32>,
}

fn fixed_window(id: TaskId) -> Option<u32> {
    // The low half of a key is its slot, and slots count from 1.
    let slot = (id.data().as_ffi() as u32).wrapping_sub(1);
    (slot < FIXED).then_some(slot)
}

impl Windows {
    /// It may have ended since.
    pub fn task_in(&self, window: u32) -> Option<TaskId> {
        self.tasks.get(window as usize).copied()
    }

    pub fn add(&mut self, id: TaskId) {
        if let Some(window) = fixed_window(id) {
            self.show(window, id);
        }
    }

    pub fn remove(&mut self, id: TaskId) {
        if !self.lent.is_empty() {
            self.given_back.extend(self.lent.remove(&id));
        }
    }

    /// A task's window. It is lent one if it has none.
    pub fn window_of(&mut self, id: TaskId) -> Done<u32> {
        if let Some(window) = fixed_window(id).or_else(|| self.lent.get(&id).copied()) {
            return Ok(window);
        }
        let window = self.given_back.pop().unwrap_or(self.tasks.len() as u32);
        if window >= FIXED + LENDABLE {
            return Err(Fault::limit(format!(
                "of the processes beyond the first {FIXED}, {LENDABLE} have addresses for their \
                 pquans: that is the limit"
            )));
        }
        self.lent.insert(id, window);
        self.show(window, id);
        Ok(window)
    }

    /// Slots are first used in order, so a new window is always the next.
    fn show(&mut self, window: u32, id: TaskId) {
        match self.tasks.get_mut(window as usize) {
            Some(last) => *last = id,
            None => self.tasks.push(id),
        }
    }
}

#[cfg(test)]
mod tests {
    use slotmap::SlotMap;

    use super::*;

    #[test]
    fn late_tasks_borrow_windows_until_none_is_left() {
        let mut slots = SlotMap::with_key();
        let mut windows = Windows::default();
        let ids: Vec<TaskId> = (0..=FIXED + LENDABLE).map(|_| slots.insert(())).collect();
        for &id in &ids {
            windows.add(id);
        }
        let (&last, others) = ids.split_last().unwrap();
        for &id in others.iter().rev() {
            let window = windows.window_of(id).unwrap();
            assert_eq!(windows.task_in(window), Some(id));
        }
        assert_eq!(windows.window_of(last).unwrap_err().code, Fault::LIMIT);

        let borrower = ids[FIXED as usize];
        let window = windows.window_of(borrower).unwrap();
        windows.remove(borrower);
        assert_eq!(windows.window_of(last).unwrap(), window);
        assert_eq!(windows.task_in(window), Some(last));
    }
}
