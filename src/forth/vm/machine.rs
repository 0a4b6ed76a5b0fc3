//! The machine as a whole, and starting, moving and unwinding its tasks.

use std::ops::{Index, IndexMut, Range};

use rustc_hash::FxHashSet as HashSet;

use super::code::{self, Code};
use super::hot::HotCode;
use super::memory::Memory;
use super::tasks::Tasks;
use super::{execute, fuel};
use crate::forth::compiler::text_interpreter::TextInterpreter;
use crate::forth::compiler::transcript::Transcript;
use crate::forth::compiler::{input, interpret};
use crate::forth::{
    Addr, Cell, Dictionary, Done, Entry, Ip, LateRule, MarkKind, Rule, Task, TaskId, UserCell,
    UserCells, install_family, install_prelude, words,
};

/// A word's body in Rust.
pub type Native = fn(&mut Machine) -> Done;

/// The natives that the code's own routines use. They come first in `Machine::natives`.
pub(super) const NATIVE_INTERPRET_NEXT: u16 = 0;
pub(super) const NATIVE_END_CATCH: u16 = 1;
const ROUTINE_NATIVES: [Native; 2] = [interpret::next, execute::end_catch];

/// Dictionary, code, memory and tasks.
pub struct Machine {
    pub dictionary: Dictionary,
    pub code: Code,
    pub(super) hot: HotCode,
    pub(in crate::forth) memory: Memory,
    pub(in crate::forth) tasks: Tasks,
    /// The task that stack operations and [`Machine::run`] act on.
    pub running: TaskId,
    /// The work left before [`Machine::run`] stops, counted in instructions.
    pub fuel: i64,
    /// What the running task has printed; the host takes it.
    pub printed: Vec<u8>,
    /// What `Op::Native` indexes.
    pub(in crate::forth) natives: Vec<Native>,
    pub rule: Rule,
    pub late_rule: LateRule,
    /// What the host thinks was meant by an unknown name.
    pub hint_rule: fn(name: &str) -> Option<String>,
    /// A bit for each of the first user cells: `to` on it ends the run with `Exit::Stored`.
    pub watched_cells: u128,
    /// While it is `Some`, it is told where tasks store, unless they are loading a piece.
    pub store_log: Option<HashSet<Range<Addr>>>,
    /// While it is `Some`, it is told what the text interpreter runs.
    pub transcript: Option<Transcript>,
}

impl Machine {
    /// A machine with the standard words.
    pub fn new() -> Machine {
        let mut machine = Machine {
            dictionary: Dictionary::new(),
            code: Code::new(),
            hot: HotCode::default(),
            memory: Memory::new(),
            tasks: Tasks::default(),
            running: TaskId::default(),
            fuel: 0,
            printed: Vec::new(),
            natives: ROUTINE_NATIVES.to_vec(),
            rule: |_, _| None,
            late_rule: |_| None,
            hint_rule: |_| None,
            watched_cells: 0,
            store_log: None,
            transcript: None,
        };
        for family in words::FAMILIES {
            install_family(&mut machine, family, &mut Vec::new());
        }
        install_prelude(&mut machine, words::PRELUDE);
        words::install_late_words(&mut machine);
        machine
    }

    /// A private copy with no tasks, in which a file can be loaded on trial.
    pub fn fork(&self) -> Machine {
        Machine {
            dictionary: self.dictionary.clone(),
            code: self.code.clone(),
            hot: HotCode::default(),
            memory: self.memory.fork(),
            tasks: Tasks::default(),
            running: TaskId::default(),
            fuel: 0,
            printed: Vec::new(),
            natives: self.natives.clone(),
            store_log: None,
            transcript: None,
            ..*self
        }
    }

    pub fn print(&mut self, text: &str) {
        self.print_bytes(text.as_bytes());
    }

    /// A long text is handed on a part at a time, before the task's next instruction.
    pub(in crate::forth) fn print_bytes(&mut self, bytes: &[u8]) {
        if let Some(task) = self.tasks.get_mut(self.running)
            && (bytes.len() > fuel::PRINTED_PART || task.has_unprinted())
        {
            self.fuel -= fuel::for_memory(bytes.len() as Cell);
            return task.print_later(bytes);
        }
        self.fuel -= fuel::for_printing(bytes.len());
        self.printed.extend_from_slice(bytes);
        if let Some(task) = self.tasks.get_mut(self.running) {
            task.cursor().pass(bytes);
        }
    }

    #[cold]
    pub(super) fn print_next_part(&mut self) {
        let part = self.task().take_unprinted(fuel::PRINTED_PART);
        self.fuel -= fuel::for_printing(part.len());
        self.printed.extend(part);
    }

    /// Makes a task that is ready to run `entry`.
    pub fn spawn(&mut self, entry: Entry, params: &[Cell], user: UserCells) -> Done<TaskId> {
        let id = self.tasks.insert(Task::new(user))?;
        if let Err(fault) = self.start(id, entry, params) {
            self.remove(id);
            return Err(fault);
        }
        Ok(id)
    }

    /// Puts a task at the top of `entry`, with only these cells on its stack.
    fn start(&mut self, id: TaskId, entry: Entry, params: &[Cell]) -> Done {
        self.abandon(id);
        let task = &mut self.tasks[id];
        task.clear_stack();
        task.entry = entry;
        for &cell in params {
            task.push(cell)?;
        }
        match entry {
            Entry::Body(body) => task.call(self.code[body].start),
            Entry::Word(xt) => {
                task.push(xt.cell())?;
                task.call(code::EXECUTE)
            }
            Entry::Text => Ok(()),
        }
    }

    /// Drops whatever a task was running or reading. Its data stack and an open definition stay.
    pub fn abandon(&mut self, id: TaskId) {
        input::close(self, id, 0);
        self.tasks[id].halt();
    }

    /// Moves a task here from a fork whose code this machine has adopted. It goes on where it is.
    pub fn take_task(&mut self, fork: &mut Machine, id: TaskId) -> Done<TaskId> {
        let old_base = fork.address_in(id, UserCell(0))?;
        let mut task = std::mem::take(&mut fork.tasks[id]);
        input::move_texts(&mut task, &fork.memory, &mut self.memory)?;
        let moved = self.tasks.insert(task)?;
        self.follow_move(moved, old_base)?;
        Ok(moved)
    }

    /// A task that has nothing to run. It is not counted against the limit.
    pub fn add_idle_task(&mut self, user: UserCells) -> TaskId {
        let mut task = Task::new(user);
        task.halt();
        self.tasks.insert_beyond_limit(task)
    }

    pub fn remove(&mut self, id: TaskId) {
        input::close(self, id, 0);
        self.tasks.remove(id);
    }

    /// The running task.
    #[inline]
    pub fn task(&mut self) -> &mut Task {
        &mut self.tasks[self.running]
    }

    /// The running task's text interpreter.
    pub(in crate::forth) fn text_interpreter(&mut self) -> &mut TextInterpreter {
        self.task().text_interpreter_mut()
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

    /// Sets a mark from which the running task would go on at `ip`.
    pub fn mark(&mut self, kind: MarkKind, ip: Ip) -> Done {
        self.task().mark(kind, ip)
    }

    /// Takes a task back to one of its marks, which is dropped with all later ones.
    pub fn unwind(&mut self, id: TaskId, index: usize) {
        let inputs = self.tasks[id].marks()[index].inputs;
        input::close(self, id, inputs);
        self.tasks[id].return_to_mark(index);
    }

    /// Sends the running task to a place, such as one that `Exit::Place` gave.
    pub fn jump(&mut self, ip: Ip) {
        self.task().ip = ip;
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
