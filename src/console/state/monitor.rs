//! The selection and the folds in the tree of processes.

use std::cell::Cell;
use std::collections::HashSet;

use crate::engine::{ProcessId, ProcessView};
use crate::event::{Nanos, Owner};

/// The pane shrinks only after this long, so that short-lived processes do not shake the screen.
const PATIENCE: Nanos = Nanos::from_millis(10_000);

#[derive(Default)]
pub struct Monitor {
    /// By owner, not by ID or row: when the process ends, a key meant for it must not strike another.
    pub selection: Option<Owner>,
    pub inspecting: bool,
    /// The first process on show.
    pub top: Cell<usize>,
    folded: HashSet<Owner>,
    /// The most rows needed lately, and when.
    peak: (usize, Nanos),
}

impl Monitor {
    pub fn selected<'a>(&self, processes: &'a [ProcessView]) -> Option<&'a ProcessView> {
        processes
            .iter()
            .find(|process| Some(process.owner) == self.selection)
    }

    /// The process whose inside is wanted.
    pub fn inspected(&self, processes: &[ProcessView]) -> Option<ProcessId> {
        self.selected(processes)
            .filter(|_| self.inspecting)
            .map(|process| process.id)
    }

    pub fn rows_wanted(&self) -> u16 {
        self.peak.0.try_into().unwrap_or(u16::MAX)
    }

    pub fn is_folded(&self, process: &ProcessView) -> bool {
        process.group && self.folded.contains(&process.owner)
    }

    /// The indices of the processes that are in no folded group.
    pub fn unfolded(&self, processes: &[ProcessView]) -> Vec<usize> {
        let (mut shown, mut deepest) = (Vec::new(), usize::MAX);
        for (index, process) in processes.iter().enumerate() {
            if process.depth <= deepest {
                deepest = if self.is_folded(process) {
                    process.depth
                } else {
                    usize::MAX
                };
                shown.push(index);
            }
        }
        shown
    }

    pub(super) fn toggle_inspection(&mut self) {
        self.inspecting = !self.inspecting;
    }

    /// Moves the selection down; with none, selects the first on show.
    pub(super) fn step(&mut self, rows: isize, processes: &[ProcessView]) {
        let shown = self.unfolded(processes);
        let at = shown
            .iter()
            .position(|&index| Some(processes[index].owner) == self.selection);
        let next = at.map_or(self.top.get(), |at| at.saturating_add_signed(rows));
        self.selection = shown
            .get(next)
            .or(shown.last())
            .map(|&index| processes[index].owner);
    }

    pub(super) fn fold(&mut self, shut: bool, processes: &[ProcessView]) {
        if let Some(group) = self.selected(processes).filter(|process| process.group) {
            _ = if shut {
                self.folded.insert(group.owner)
            } else {
                self.folded.remove(&group.owner)
            };
        }
    }

    pub(super) fn survey(&mut self, processes: &[ProcessView], now: Nanos) {
        let rows = self.unfolded(processes).len();
        if rows >= self.peak.0 || now - self.peak.1 > PATIENCE {
            self.peak = (rows, now);
        }
        self.folded
            .retain(|&owner| processes.iter().any(|process| process.owner == owner));
    }
}
