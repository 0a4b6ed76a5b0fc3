//! A thread of Forth execution, as plain data.

use std::ops::{Index, IndexMut};

use slotmap::{Key, SlotMap};

use crate::forth::compiler::interpret::Interpreter;
use crate::forth::vm::code;
use crate::forth::vm::memory::cell_of;
use crate::forth::vm::op::Ip;
use crate::forth::{BodyId, Cell, Done, Fault, Generation, Load, Machine, Xt};

/// The most cells on either stack.
const MAX_DEPTH: usize = 1 << 16;
/// Bounded by the addresses that tasks' user cells take.
const MAX_TASKS: usize = 300_000;
const MAX_MARKS: usize = 4096;

/// Added to a return address, so that a number left on the return stack is not taken for one.
pub const RETURN_TAG: u32 = 0x3000_0000;

slotmap::new_key_type! {
    /// Names a task. It is never mistaken for a later one.
    pub struct TaskId;
}

impl TaskId {
    /// Which of the windows in memory shows its user cells. A later task may get the same.
    pub(in crate::forth) fn window(self) -> u32 {
        // The low half of a key is its slot, and slots count from 1.
        (self.data().as_ffi() as u32).wrapping_sub(1)
    }
}

/// The index of a cell of which each task has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UserCell(pub u16);

impl UserCell {
    pub const BASE: UserCell = UserCell(0);
    pub const STATE: UserCell = UserCell(1);
    pub const TO_IN: UserCell = UserCell(2);

    pub fn offset(self) -> usize {
        usize::from(self.0) * 4
    }
}

/// What a task was started on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Entry {
    Body(BodyId),
    Word(Xt),
    /// Text, or nothing yet.
    #[default]
    Text,
}

/// A point to which a task can be unwound.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub kind: MarkKind,
    pub(in crate::forth) ip: Ip,
    pub(in crate::forth) depth: usize,
    pub(in crate::forth) calls: usize,
    pub(in crate::forth) inputs: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkKind {
    Catch,
    /// The host's own sort of mark, and a number to go with it.
    Host(u8, i64),
}

#[derive(Default)]
pub struct Task {
    pub(in crate::forth) ip: Ip,
    /// Items lie at `1..=depth`; cell 0 lets the inner loop keep the top in a register when there is none.
    /// Always longer than `depth`.
    pub(in crate::forth) stack: Vec<Cell>,
    pub(in crate::forth) depth: usize,
    /// Items lie at `0..calls`.
    pub(in crate::forth) returns: Vec<Cell>,
    pub(in crate::forth) calls: usize,
    pub(in crate::forth) floats: Vec<f64>,
    /// The user cells. Those beyond the end are 0.
    pub user: Vec<u8>,
    pub marks: Vec<Mark>,
    pub entry: Entry,
    /// Whether `again` ends the run with [`crate::forth::Exit::Pass`].
    pub watched: bool,
    /// The version of the code that it sees, if not the newest.
    pub view: Option<Generation>,
    /// Code up to this version is entered without [`crate::forth::Exit::Untried`].
    pub tried: Generation,
    pub(in crate::forth) interpreter: Option<Box<Interpreter>>,
}

impl Task {
    #[inline]
    pub fn cell(&self, cell: UserCell) -> Cell {
        self.user
            .get(cell.offset()..cell.offset() + 4)
            .map_or(0, cell_of)
    }

    #[inline]
    pub fn set_cell(&mut self, cell: UserCell, value: Cell) {
        self.user_bytes(cell.offset() + 4)[cell.offset()..][..4]
            .copy_from_slice(&value.to_le_bytes());
    }

    #[inline]
    pub(in crate::forth) fn user_bytes(&mut self, len: usize) -> &mut [u8] {
        if self.user.len() < len {
            self.user.resize(len.next_multiple_of(4), 0);
        }
        &mut self.user
    }

    /// The data stack, topmost last.
    pub fn items(&self) -> &[Cell] {
        &self.stack[1..=self.depth]
    }

    pub(in crate::forth) fn items_mut(&mut self) -> &mut [Cell] {
        &mut self.stack[1..=self.depth]
    }

    pub fn clear_stack(&mut self) {
        self.depth = 0;
        self.floats.clear();
    }

    /// Makes room for `depth` items.
    #[inline]
    pub(in crate::forth) fn reserve(&mut self, depth: usize) -> Done {
        if depth >= self.stack.len() {
            grow(&mut self.stack, depth + 1, Fault::STACK_OVERFLOW)
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(in crate::forth) fn reserve_returns(&mut self, calls: usize) -> Done {
        if calls > self.returns.len() {
            grow(&mut self.returns, calls, Fault::RETURN_OVERFLOW)
        } else {
            Ok(())
        }
    }

    #[inline]
    pub fn push(&mut self, value: Cell) -> Done {
        self.reserve(self.depth + 1)?;
        self.depth += 1;
        self.stack[self.depth] = value;
        Ok(())
    }

    /// Goes to `ip`, to come back at its `exit`.
    pub(in crate::forth) fn call(&mut self, ip: Ip) -> Done {
        self.reserve_returns(self.calls + 1)?;
        self.returns[self.calls] = (RETURN_TAG + self.ip) as Cell;
        (self.calls, self.ip) = (self.calls + 1, ip);
        Ok(())
    }

    /// Makes the instruction that just stopped the run the next one again.
    pub fn retry(&mut self) {
        self.ip -= 1;
    }

    /// The instructions that it is in, innermost first. A stored number that looks like a return address counts.
    pub(in crate::forth) fn frames(&self) -> impl Iterator<Item = Ip> + '_ {
        let returns = self.returns[..self.calls]
            .iter()
            .rev()
            .map(|&cell| (cell as u32).wrapping_sub(RETURN_TAG));
        [self.ip]
            .into_iter()
            .chain(returns.filter(|&ip| ip < code::MAX_OPS))
    }

    pub fn load_mut(&mut self) -> Option<&mut Load> {
        self.interpreter.as_mut()?.load.as_mut()
    }

    /// Whether it is reading text, and so cannot be copied or started again.
    pub fn is_interpreting(&self) -> bool {
        self.interpreter
            .as_ref()
            .is_some_and(|interpreter| !interpreter.inputs.is_empty())
    }

    fn copy(&self) -> Task {
        Task {
            stack: self.stack.clone(),
            returns: self.returns.clone(),
            floats: self.floats.clone(),
            user: self.user.clone(),
            marks: self.marks.clone(),
            interpreter: None,
            ..*self
        }
    }
}

#[cold]
fn grow(stack: &mut Vec<Cell>, len: usize, code: Cell) -> Done {
    if len > MAX_DEPTH {
        return Err(Fault::thrown(code));
    }
    stack.resize(len.next_power_of_two().max(8), 0);
    Ok(())
}

/// Every task of a machine.
#[derive(Default)]
pub struct Tasks {
    tasks: SlotMap<TaskId, Task>,
    /// The last task to have had each window.
    by_window: Vec<TaskId>,
}

impl Tasks {
    pub fn get_mut(&mut self, id: TaskId) -> Option<&mut Task> {
        self.tasks.get_mut(id)
    }

    pub fn in_window(&mut self, window: u32) -> Option<&mut Task> {
        self.tasks.get_mut(*self.by_window.get(window as usize)?)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Task> {
        self.tasks.values()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Task> {
        self.tasks.values_mut()
    }

    fn insert(&mut self, task: Task) -> Done<TaskId> {
        if self.tasks.len() >= MAX_TASKS {
            return Err(Fault::limit(format!(
                "there are {MAX_TASKS} processes, auxiliary ones included: that is the limit"
            )));
        }
        let id = self.tasks.insert(task);
        match self.by_window.get_mut(id.window() as usize) {
            Some(last) => *last = id,
            None => self.by_window.push(id),
        }
        Ok(id)
    }
}

impl Index<TaskId> for Tasks {
    type Output = Task;

    #[inline]
    fn index(&self, id: TaskId) -> &Task {
        &self.tasks[id]
    }
}

impl IndexMut<TaskId> for Tasks {
    #[inline]
    fn index_mut(&mut self, id: TaskId) -> &mut Task {
        &mut self.tasks[id]
    }
}

impl Index<TaskId> for Machine {
    type Output = Task;
    #[inline]
    fn index(&self, id: TaskId) -> &Task {
        &self.tasks[id]
    }
}

impl IndexMut<TaskId> for Machine {
    #[inline]
    fn index_mut(&mut self, id: TaskId) -> &mut Task {
        &mut self.tasks[id]
    }
}

impl Machine {
    /// Makes a task that is ready to run `entry`.
    pub fn spawn(&mut self, entry: Entry, params: &[Cell], user: Vec<u8>) -> Done<TaskId> {
        let id = self.tasks.insert(Task {
            stack: vec![0; 8],
            user,
            ..Task::default()
        })?;
        self.start(id, entry, params)
            .inspect_err(|_| self.remove(id))?;
        Ok(id)
    }

    /// Puts a task at the top of `entry`, with only these cells on its stack.
    pub fn start(&mut self, id: TaskId, entry: Entry, params: &[Cell]) -> Done {
        self.abandon(id);
        let task = &mut self.tasks[id];
        task.clear_stack();
        task.entry = entry;
        params.iter().try_for_each(|&cell| task.push(cell))?;
        match entry {
            Entry::Body(body) => {
                task.watched |= self.code.has_other_versions(body);
                task.call(self.code[body].start)
            }
            Entry::Word(xt) => task.push(xt.cell()).and_then(|()| task.call(code::EXECUTE)),
            Entry::Text => Ok(()),
        }
    }

    /// Drops whatever a task was running or reading. Its data stack and an open definition stay.
    pub fn abandon(&mut self, id: TaskId) {
        self.close_inputs(id, 0);
        let task = &mut self.tasks[id];
        (task.ip, task.calls) = (code::HALT, 0);
        task.marks.clear();
    }

    /// A copy of a task, which must not be interpreting.
    pub fn duplicate(&mut self, id: TaskId) -> Done<TaskId> {
        let copy = self.tasks[id].copy();
        self.tasks.insert(copy)
    }

    /// Makes a task the same as a copy of it.
    pub fn restore(&mut self, id: TaskId, copy: TaskId) {
        self.close_inputs(id, 0);
        self.tasks[id] = self.tasks[copy].copy();
    }

    pub fn remove(&mut self, id: TaskId) {
        self.close_inputs(id, 0);
        self.tasks.tasks.remove(id);
    }

    /// The running task.
    #[inline]
    pub fn task(&mut self) -> &mut Task {
        &mut self.tasks[self.running]
    }

    /// One of the running task's user cells.
    #[inline]
    pub fn cell(&self, cell: UserCell) -> Cell {
        self.tasks[self.running].cell(cell)
    }

    #[inline]
    pub fn set_cell(&mut self, cell: UserCell, value: Cell) {
        self.task().set_cell(cell, value);
    }

    #[inline]
    pub fn push(&mut self, value: Cell) -> Done {
        self.task().push(value)
    }

    pub fn pushes(&mut self, values: &[Cell]) -> Done {
        values.iter().try_for_each(|&value| self.push(value))
    }

    #[inline]
    pub fn pop(&mut self) -> Done<Cell> {
        self.pops().map(|[top]| top)
    }

    /// Takes the top cells, topmost last.
    #[inline]
    pub fn pops<const N: usize>(&mut self) -> Done<[Cell; N]> {
        let cells = self.peeks()?;
        self.task().depth -= N;
        Ok(cells)
    }

    #[inline]
    pub fn peeks<const N: usize>(&self) -> Done<[Cell; N]> {
        self.tasks[self.running]
            .items()
            .last_chunk()
            .copied()
            .ok_or_else(|| Fault::thrown(Fault::STACK_UNDERFLOW))
    }

    /// The top `count` cells, topmost last.
    pub fn top(&mut self, count: Cell) -> Done<&mut [Cell]> {
        self.fuel -= i64::from(count.clamp(0, MAX_DEPTH as Cell));
        let items = self.task().items_mut();
        let start = usize::try_from(count)
            .ok()
            .and_then(|count| items.len().checked_sub(count));
        Ok(&mut items[start.ok_or_else(|| Fault::thrown(Fault::STACK_UNDERFLOW))?..])
    }

    pub fn pop_many(&mut self, count: Cell) -> Done<Vec<Cell>> {
        let cells = self.top(count)?.to_vec();
        self.task().depth -= cells.len();
        Ok(cells)
    }

    /// Sets a mark from which the running task would go on at `ip`.
    pub fn mark(&mut self, kind: MarkKind, ip: Ip) -> Done {
        let task = self.task();
        if task.marks.len() >= MAX_MARKS {
            return Err(Fault::limit(format!(
                "`catch` and time bounds nest deeper than the limit of {MAX_MARKS}"
            )));
        }
        let inputs = task
            .interpreter
            .as_ref()
            .map_or(0, |interpreter| interpreter.inputs.len());
        task.marks.push(Mark {
            kind,
            ip,
            depth: task.depth,
            calls: task.calls,
            inputs,
        });
        Ok(())
    }

    /// Takes a task back to one of its marks, which is dropped with all later ones.
    pub fn unwind(&mut self, id: TaskId, index: usize) {
        let mark = self.tasks[id].marks[index];
        self.close_inputs(id, mark.inputs);
        let task = &mut self.tasks[id];
        task.marks.truncate(index);
        (task.ip, task.depth, task.calls) = (mark.ip, mark.depth, mark.calls);
    }

    /// Sends the running task to a place that [`crate::forth::Exit::Place`] gave.
    pub fn jump(&mut self, ip: Ip) {
        self.task().ip = ip;
    }
}
