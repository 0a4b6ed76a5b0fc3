//! Running assembled steps, and putting a task back as the inner loop would have it.
//!
//! SAFETY: all the `unsafe` here and in [`super::handlers`] rests on these, which hold whenever a
//! handler is called. `docs/performance.md` gives the gain.
//! - `at` is a step of the program. A region's last step on every path leaves it or jumps, and
//!   jumps lead to its own labels.
//! - `data` and `returns` are one past the tops that the stacks had when the region was entered,
//!   and its header has been checked against them. Its needs cover every slot of its steps.
//! - The pointers in [`Context`] are to things that [`run`] has borrowed.

use super::assemble::Program;
use super::handlers::decline;
use super::model::Model;
use super::step::{Extent, Needs, Place, Slot};
use crate::forth::vm::code::Code;
use crate::forth::vm::memory::PLAINLY_WRITABLE;
use crate::forth::vm::task::Task;
use crate::forth::{Cell, Dictionary, Generation, Ip};

/// The handlers return when they have spent so much fuel. That bounds the depth of their calls in
/// a build that does not make jumps of them.
const FUEL_AT_A_TIME: i64 = if cfg!(debug_assertions) { 128 } else { 4096 };

pub type Handler = unsafe fn(*const Instruction, *mut Cell, *mut Cell, Cell, i64, &mut Context);

/// Each handler says what its slots and numbers are.
#[derive(Clone, Copy)]
pub struct Instruction {
    pub handler: Handler,
    pub slots: [Slot; 4],
    pub numbers: [Cell; 2],
}

impl Instruction {
    /// No data stack is this long.
    pub const UNMET_HEADER: Instruction = Instruction::new(decline, [0; 4], [0, Cell::MAX]);

    pub const fn new(handler: Handler, slots: [Slot; 4], numbers: [Cell; 2]) -> Instruction {
        Instruction {
            handler,
            slots,
            numbers,
        }
    }

    /// It is never run, and only holds the needs: in bytes, so that they are quick to check.
    pub fn header(Needs { data, returns }: Needs) -> Instruction {
        let bytes = |cells: usize| (cells * size_of::<Cell>()) as Cell;
        let slots = [
            bytes(returns.below) as Slot,
            bytes(returns.above) as Slot,
            0,
            0,
        ];
        Instruction::new(decline, slots, [bytes(data.below), bytes(data.above)])
    }

    pub fn needs(&self) -> Needs {
        let extent = |below: Cell, above: Cell| Extent {
            below: below as usize / size_of::<Cell>(),
            above: above as usize / size_of::<Cell>(),
        };
        Needs {
            data: extent(self.numbers[0], self.numbers[1]),
            returns: extent(self.slots[0].into(), self.slots[1].into()),
        }
    }
}

/// Why the handlers have returned.
#[derive(Clone, Copy)]
pub enum Pause {
    /// The stacks are laid out in full, and the task is to go on here.
    At(Ip, Stop),
    /// This step has failed.
    Before(*const Instruction),
    /// The fuel has run out on the way to the join before this step.
    AtJoin(*const Instruction),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// The task's next instruction is for slower code.
    Declined,
    /// It may be the entry of a region.
    Elsewhere,
}

pub struct Surroundings<'a> {
    pub memory: &'a mut [u8],
    pub code: &'a Code,
    pub dictionary: &'a Dictionary,
}

pub struct Context<'a> {
    instructions: *const Instruction,
    pub headers: &'a [u32],
    pub memory: *mut u8,
    pub readable: u64,
    pub writable: u64,
    /// Where the items of each stack begin, and where its room ends.
    data_bounds: [usize; 2],
    pub return_bounds: [usize; 2],
    /// The floating-point stack: its items, how many there are, and how many there is room for.
    pub floats: *mut f64,
    pub float_depth: usize,
    pub float_room: usize,
    /// See [`Task::locals`].
    pub locals: usize,
    pub code: &'a Code,
    pub dictionary: &'a Dictionary,
    pub view: Option<Generation>,
    /// What the handlers leave when they return.
    pause: Pause,
    data: *mut Cell,
    returns: *mut Cell,
    fuel: i64,
}

/// Runs a task from the entry of a region, until it leaves hot code or the fuel is below 0.
#[inline]
pub fn run(program: &Program, around: Surroundings, task: &mut Task, fuel: &mut i64) -> Stop {
    assert!(task.depth < task.stack.len() && task.return_depth <= task.returns.len());
    let (floats, float_depth, float_room) = match task.floats_mut() {
        Some(floats) => (floats.as_mut_ptr(), floats.len(), floats.capacity()),
        None => (std::ptr::null_mut(), 0, 0),
    };
    let data = task.stack.as_mut_ptr_range();
    let returns = task.returns.as_mut_ptr_range();
    // The first cell of the data stack is no item.
    let first_item = data.start.wrapping_add(1);
    let cx = &mut Context {
        floats,
        float_depth,
        float_room,
        instructions: program.instructions.as_ptr(),
        headers: &program.headers,
        memory: around.memory.as_mut_ptr(),
        readable: around.memory.len() as u64,
        writable: around.memory.len().min(PLAINLY_WRITABLE) as u64,
        data_bounds: [first_item.addr(), data.end.addr()],
        return_bounds: [returns.start.addr(), returns.end.addr()],
        locals: task.locals,
        code: around.code,
        dictionary: around.dictionary,
        view: task.view,
        pause: Pause::At(task.ip, Stop::Elsewhere),
        data: first_item.wrapping_add(task.depth),
        returns: returns.start.wrapping_add(task.return_depth),
        fuel: 0,
    };
    let mut is_first = true;
    let (ip, stop) = loop {
        let given = (*fuel).min(FUEL_AT_A_TIME);
        let was_tired = std::mem::take(&mut is_first) || cx.fuel < 0;
        let index = |step: *const Instruction| {
            (step.addr() - program.instructions.as_ptr().addr()) / size_of::<Instruction>()
        };
        // SAFETY: `enter` checks the header, and a join is resumed with the pointers it left.
        match cx.pause {
            Pause::At(ip, Stop::Elsewhere) if was_tired && given >= 0 => unsafe {
                enter(ip, cx.data, cx.returns, given, cx);
            },
            Pause::AtJoin(step) if given >= 0 => unsafe {
                ((*step).handler)(step, cx.data, cx.returns, 0, given, cx);
            },
            Pause::At(ip, stop) => break (ip, stop),
            Pause::AtJoin(step) => {
                let ip = unsafe { lay_out(&program.joins[&index(step)], cx, fuel) };
                break (ip, Stop::Elsewhere);
            }
            Pause::Before(step) => {
                let ip = unsafe { lay_out(&program.fallbacks[&index(step)], cx, fuel) };
                break (ip, Stop::Declined);
            }
        }
        *fuel -= given - cx.fuel;
    };
    if let Some(floats) = task.floats_mut() {
        // SAFETY: the depth has grown only within the capacity, over items that were written.
        unsafe { floats.set_len(cx.float_depth) };
    }
    task.ip = ip;
    task.depth = (cx.data.addr() - first_item.addr()) / size_of::<Cell>();
    task.return_depth = (cx.returns.addr() - returns.start.addr()) / size_of::<Cell>();
    task.locals = cx.locals;
    stop
}

/// Puts every item of a model into its own cell, and returns the model's instruction.
///
/// SAFETY: the model is of the region whose pointers the context has.
#[cold]
unsafe fn lay_out(model: &Model, cx: &mut Context, fuel: &mut i64) -> Ip {
    let cell = |place: Place| match place {
        Place::Data(slot) => cx.data.wrapping_offset(slot.into()),
        Place::Return(slot) => cx.returns.wrapping_offset(slot.into()),
    };
    let mut items: Vec<(Place, Cell)> = Vec::new();
    for (home, value) in model.misplaced() {
        let held = value.place.map_or(0, |place| unsafe { *cell(place) });
        items.push((
            home,
            held.wrapping_mul(value.scale).wrapping_add(value.offset),
        ));
    }
    for (home, item) in items {
        unsafe { *cell(home) = item };
    }
    cx.data = cx.data.wrapping_offset(model.data.depth().into());
    cx.returns = cx.returns.wrapping_offset(model.returns.depth().into());
    *fuel -= i64::from(model.cost);
    model.ip
}

/// Goes to the region of an instruction, if it has one whose needs are met and there is fuel.
#[inline(always)]
pub unsafe fn enter(ip: Ip, data: *mut Cell, returns: *mut Cell, fuel: i64, cx: &mut Context) {
    let index = cx.headers.get(ip as usize).copied().unwrap_or(0);
    let header = unsafe { &*cx.instructions.add(index as usize) };
    let fits = |top: *mut Cell, [first, end]: [usize; 2], below: Cell, above: Cell| {
        top.addr() - first >= below as u32 as usize && end - top.addr() >= above as u32 as usize
    };
    let [below, above, ..] = header.slots.map(|bytes| Cell::from(bytes as u16));
    if fuel < 0
        || !fits(data, cx.data_bounds, header.numbers[0], header.numbers[1])
        || !fits(returns, cx.return_bounds, below, above)
    {
        std::hint::cold_path();
        return pause(Pause::At(ip, Stop::Elsewhere), data, returns, fuel, cx);
    }
    let first = unsafe { cx.instructions.add(index as usize + 1) };
    unsafe { ((*first).handler)(first, data, returns, 0, fuel, cx) }
}

#[inline(always)]
pub fn pause(why: Pause, data: *mut Cell, returns: *mut Cell, fuel: i64, cx: &mut Context) {
    cx.pause = why;
    cx.data = data;
    cx.returns = returns;
    cx.fuel = fuel;
}
