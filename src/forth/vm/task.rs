//! A thread of Forth execution, as plain data.

use std::collections::VecDeque;

use super::code;
use super::cursor::Cursor;
use super::memory::WINDOW;
use super::user_cells::{UserCell, UserCells};
use crate::forth::compiler::text_interpreter::TextInterpreter;
use crate::forth::{BodyId, Cell, Done, FALSE, Fault, Generation, Ip, Load, Scope, Xt};
use crate::memory_limit::Claim;

/// The most cells on either stack.
pub const MAX_DEPTH: usize = 1 << 16;
/// Stacks start small, because most of the many tasks need little. This many cells fill the least
/// block that glibc's allocator gives.
const FIRST_CAPACITY: usize = 6;
/// From here on they double as they fill.
const SECOND_CAPACITY: usize = 16;
pub const MAX_FLOATS: usize = 1024;
const MAX_MARKS: usize = 4096;

/// Added to a return address, so that a number left on the return stack is not taken for one.
pub const RETURN_TAG: u32 = 0x3000_0000;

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
    depth: usize,
    return_depth: usize,
    float_depth: usize,
    /// How many inputs were open.
    pub(super) inputs: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkKind {
    Catch,
    /// The host's own sort of mark, and two numbers to go with it.
    Host(u8, i64, u16),
}

#[derive(Default)]
pub struct Task {
    /// The next instruction.
    pub(super) ip: Ip,
    /// Items lie at `1..=depth`. Cell 0 is a dummy, which lets the inner loop keep the top in a
    /// register even when the stack is empty. Always longer than `depth`.
    pub(super) stack: Box<[Cell]>,
    pub(super) depth: usize,
    /// Items lie at `0..return_depth`.
    pub(super) returns: Box<[Cell]>,
    pub(super) return_depth: usize,
    /// Where the innermost frame of locals begins on the return stack, or 0. The cell below it says
    /// the same of the frame before.
    pub(super) locals: usize,
    pub user: UserCells,
    pub entry: Entry,
    /// The version of the code that it sees, if not the newest.
    pub view: Option<Generation>,
    /// For all that its stacks, marks and user cells have grown by.
    claim: Claim,
    cold: Option<Box<ColdState>>,
}

/// What few tasks use, kept apart so that the others do not pay for it.
#[derive(Default)]
struct ColdState {
    floats: Vec<f64>,
    marks: Vec<Mark>,
    cursor: Cursor,
    text_interpreter: Option<Box<TextInterpreter>>,
    unprinted: Option<Box<Unprinted>>,
}

/// What is left of a long text that a task has printed.
#[derive(Default)]
struct Unprinted {
    bytes: VecDeque<u8>,
    claim: Claim,
}

impl Task {
    pub(super) fn new(user: UserCells) -> Task {
        Task {
            ip: 0,
            stack: [0; FIRST_CAPACITY].into(),
            depth: 0,
            returns: Box::default(),
            return_depth: 0,
            locals: 0,
            user,
            entry: Entry::Text,
            view: None,
            claim: Claim::default(),
            cold: None,
        }
    }

    fn cold(&mut self) -> &mut ColdState {
        self.cold.get_or_insert_default()
    }

    #[inline]
    pub fn cell(&self, cell: UserCell) -> Cell {
        self.user.get(cell)
    }

    #[inline]
    pub fn set_cell(&mut self, cell: UserCell, value: Cell) {
        self.user.set(cell, value);
    }

    /// The next instruction.
    pub fn ip(&self) -> Ip {
        self.ip
    }

    pub(in crate::forth) fn cursor(&mut self) -> &mut Cursor {
        &mut self.cold().cursor
    }

    /// The first `len` bytes of the user cells, for a program that may reach any of them.
    pub(super) fn reach_user_bytes(&mut self, len: usize) -> Done<&mut [u8]> {
        let held = self.user.bytes().len();
        if len > held {
            self.claim.grow(len - held)?;
        }
        Ok(self.user.bytes_mut(len))
    }

    /// The data stack, topmost last.
    #[inline]
    pub fn items(&self) -> &[Cell] {
        &self.stack[1..=self.depth]
    }

    pub(super) fn items_mut(&mut self) -> &mut [Cell] {
        &mut self.stack[1..=self.depth]
    }

    pub fn clear_stack(&mut self) {
        self.depth = 0;
        if let Some(cold) = &mut self.cold {
            cold.floats.clear();
        }
    }

    /// Takes the top item, if there is one.
    #[inline(always)]
    pub fn try_pop(&mut self) -> Option<Cell> {
        let depth = self.depth.checked_sub(1)?;
        let top = self.stack[self.depth];
        self.depth = depth;
        Some(top)
    }

    /// Makes room for `depth` items.
    #[inline]
    pub(super) fn reserve(&mut self, depth: usize) -> Done {
        if depth >= self.stack.len() {
            grow(
                &mut self.stack,
                depth + 1,
                &mut self.claim,
                Fault::STACK_OVERFLOW,
            )
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(super) fn reserve_returns(&mut self, return_depth: usize) -> Done {
        if return_depth > self.returns.len() {
            grow(
                &mut self.returns,
                return_depth,
                &mut self.claim,
                Fault::RETURN_OVERFLOW,
            )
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

    /// Hot code may use all of its capacity, which is at most [`MAX_FLOATS`].
    pub(super) fn floats_mut(&mut self) -> Option<&mut Vec<f64>> {
        Some(&mut self.cold.as_mut()?.floats)
    }

    pub(in crate::forth) fn float_depth(&self) -> usize {
        self.cold.as_ref().map_or(0, |cold| cold.floats.len())
    }

    pub(in crate::forth) fn push_floats(&mut self, numbers: &[f64]) -> Done {
        if self.float_depth() + numbers.len() > MAX_FLOATS {
            let fault = Fault::new(Fault::FLOAT_OVERFLOW, "floating-point stack overflow");
            return Err(fault.in_word());
        }
        let floats = &mut self.cold.get_or_insert_default().floats;
        make_room(floats, numbers.len(), &mut self.claim)?;
        floats.extend(numbers);
        Ok(())
    }

    /// Takes the top floating-point numbers, topmost last.
    pub(in crate::forth) fn pop_floats<const N: usize>(&mut self) -> Done<[f64; N]> {
        let floats = &mut self.cold().floats;
        let Some(&top) = floats.last_chunk() else {
            let fault = Fault::new(Fault::FLOAT_UNDERFLOW, "floating-point stack underflow");
            return Err(fault.in_word());
        };
        floats.truncate(floats.len() - N);
        Ok(top)
    }

    /// The return stack, topmost last.
    pub(in crate::forth) fn return_items(&self) -> &[Cell] {
        &self.returns[..self.return_depth]
    }

    /// Goes to `ip`, to come back at its `exit`.
    pub(in crate::forth) fn call(&mut self, ip: Ip) -> Done {
        self.reserve_returns(self.return_depth + 1)?;
        self.returns[self.return_depth] = (RETURN_TAG + self.ip) as Cell;
        self.return_depth += 1;
        self.ip = ip;
        Ok(())
    }

    /// Makes the instruction that just stopped the run the next one again.
    pub fn retry(&mut self) {
        self.ip -= 1;
    }

    /// Leaves every call, so that the next run finishes at once.
    pub(super) fn halt(&mut self) {
        self.ip = code::HALT;
        self.cut_returns(0);
        if let Some(cold) = &mut self.cold {
            cold.cursor.column = 0;
            cold.marks.clear();
            cold.unprinted = None;
        }
    }

    #[inline]
    pub(super) fn has_unprinted(&self) -> bool {
        self.cold
            .as_ref()
            .is_some_and(|cold| cold.unprinted.is_some())
    }

    /// Keeps text to be printed in parts. If there is no memory for it, that is printed instead.
    pub(super) fn print_later(&mut self, bytes: &[u8]) {
        let unprinted = self.cold().unprinted.get_or_insert_default();
        match unprinted.claim.grow(bytes.len()) {
            Ok(()) => unprinted.bytes.extend(bytes),
            Err(error) => unprinted.bytes.extend(format!("({error})").as_bytes()),
        }
    }

    pub(super) fn take_unprinted(&mut self, most: usize) -> Vec<u8> {
        let Some(unprinted) = &mut self.cold().unprinted else {
            return Vec::new();
        };
        let len = most.min(unprinted.bytes.len());
        let part = unprinted.bytes.drain(..len).collect();
        self.cold().unprinted.take_if(|rest| rest.bytes.is_empty());
        part
    }

    /// The instructions that it is in, innermost first. A number on the return stack that looks
    /// like a return address counts.
    pub(in crate::forth) fn frames(&self) -> impl Iterator<Item = Ip> + '_ {
        let callers = self
            .return_items()
            .iter()
            .rev()
            .map(|&cell| (cell as u32).wrapping_sub(RETURN_TAG))
            .filter(|&ip| ip < code::MAX_OPS);
        std::iter::once(self.ip).chain(callers)
    }

    /// The points to which it can be unwound, the newest last.
    #[inline]
    pub fn marks(&self) -> &[Mark] {
        self.cold.as_ref().map_or(&[], |cold| &cold.marks)
    }

    /// Drops the mark at `index`, and all later ones.
    pub fn truncate_marks(&mut self, index: usize) {
        self.cold().marks.truncate(index);
    }

    pub(super) fn mark(&mut self, kind: MarkKind, ip: Ip) -> Done {
        if self.marks().len() >= MAX_MARKS {
            return Err(Fault::limit(format!(
                "`catch` and time bounds nest deeper than the limit of {MAX_MARKS}"
            )));
        }
        let mark = Mark {
            kind,
            ip,
            depth: self.depth,
            return_depth: self.return_depth,
            float_depth: self.float_depth(),
            inputs: self.input_count(),
        };
        let marks = &mut self.cold.get_or_insert_default().marks;
        make_room(marks, 1, &mut self.claim)?;
        marks.push(mark);
        Ok(())
    }

    /// Whether a fault would go to a `catch`.
    pub(in crate::forth) fn is_catching(&self) -> bool {
        self.newest_catch().is_some()
    }

    /// The index of the mark that the newest `catch` set.
    pub(super) fn newest_catch(&self) -> Option<usize> {
        self.marks()
            .iter()
            .rposition(|mark| mark.kind == MarkKind::Catch)
    }

    pub(super) fn return_to_mark(&mut self, index: usize) {
        let mark = self.marks()[index];
        self.truncate_marks(index);
        self.ip = mark.ip;
        self.depth = mark.depth;
        self.cut_returns(mark.return_depth);
        if mark.kind == MarkKind::Catch {
            self.cold().floats.resize(mark.float_depth, 0.0);
        }
    }

    /// Leaves the calls and marks that were made while reading the input at `index`, and goes on
    /// interpreting. `return_depth` is the depth at which that input is read.
    pub(in crate::forth) fn return_to_input(&mut self, index: usize, return_depth: usize) {
        self.cold().marks.retain(|mark| mark.inputs <= index);
        self.ip = code::INTERPRET;
        self.cut_returns(return_depth);
    }

    pub(in crate::forth) fn text_interpreter(&self) -> Option<&TextInterpreter> {
        self.cold.as_ref()?.text_interpreter.as_deref()
    }

    /// Its text interpreter, which is made if it has none yet.
    pub(in crate::forth) fn text_interpreter_mut(&mut self) -> &mut TextInterpreter {
        self.cold().text_interpreter.get_or_insert_default()
    }

    pub fn scope_mut(&mut self) -> &mut Scope {
        &mut self.text_interpreter_mut().scope
    }

    pub(in crate::forth) fn load(&self) -> Option<&Load> {
        self.text_interpreter()?.load.as_ref()
    }

    #[inline]
    pub fn load_mut(&mut self) -> Option<&mut Load> {
        self.cold.as_mut()?.text_interpreter.as_mut()?.load.as_mut()
    }

    pub(in crate::forth) fn take_load(&mut self) -> Option<Load> {
        self.cold.as_mut()?.text_interpreter.as_mut()?.load.take()
    }

    pub(in crate::forth) fn input_count(&self) -> usize {
        self.text_interpreter()
            .map_or(0, |interpreter| interpreter.inputs().len())
    }

    /// Whether it has a definition or a control structure open.
    pub fn has_open_definition(&self) -> bool {
        self.text_interpreter()
            .is_some_and(|interpreter| !interpreter.definitions().is_empty())
    }

    /// Forgets whatever it had begun to compile.
    pub fn discard_open_definitions(&mut self) {
        if let Some(interpreter) = &mut self.cold().text_interpreter {
            interpreter.truncate_definitions(0);
        }
        self.set_cell(UserCell::STATE, FALSE);
    }

    /// Its user cells have moved, so the addresses of them that it holds must follow.
    pub(super) fn move_window(&mut self, from: Cell, to: Cell) {
        for cell in self.stack.iter_mut().chain(&mut self.returns) {
            if (cell.wrapping_sub(from) as u32) < WINDOW {
                *cell = cell.wrapping_sub(from).wrapping_add(to);
            }
        }
    }
}

#[cold]
fn grow(stack: &mut Box<[Cell]>, len: usize, claim: &mut Claim, code: Cell) -> Done {
    if len > MAX_DEPTH {
        return Err(Fault::thrown(code));
    }
    let len = if len <= FIRST_CAPACITY {
        FIRST_CAPACITY
    } else {
        len.next_power_of_two().max(SECOND_CAPACITY)
    };
    claim.grow((len - stack.len()) * size_of::<Cell>())?;
    let mut cells = std::mem::take(stack).into_vec();
    cells.reserve_exact(len - cells.len());
    cells.resize(len, 0);
    *stack = cells.into();
    Ok(())
}

/// Makes room for `extra` more items, within the limit on memory.
fn make_room<T>(items: &mut Vec<T>, extra: usize, claim: &mut Claim) -> Done {
    let wanted = items.len() + extra;
    if wanted > items.capacity() {
        let capacity = wanted.next_power_of_two();
        claim.grow((capacity - items.capacity()) * size_of::<T>())?;
        items.reserve_exact(capacity - items.len());
    }
    Ok(())
}
