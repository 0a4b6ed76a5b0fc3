//! Running a task: the inner loop, and the instructions that it declines.

use super::float_op::FloatOp;
use super::memory::PLAINLY_WRITABLE;
use super::op::StackEffect;
use super::wide::Wide;
use super::{code, fuel, hot, inner_loop};
use crate::forth::compiler::define;
use crate::forth::{BodyId, CELL, Cell, Def, Done, Fault, Ip, Machine, MarkKind, Op, UserCell, Xt};

/// Music runs fewer instructions than this between two of the host's words, and so never leaves the
/// inner loop for hot code.
const WARM_UP: i64 = 200;

/// Why [`Machine::run`] returned.
#[derive(Debug)]
pub enum Exit {
    /// The host's word of this number is to run.
    Host(u16),
    /// The same, for a word that opens an embedded body.
    Body(u16, BodyId),
    /// The same, for a word that is given a place to jump to.
    Place(u16, Ip),
    /// `to` has changed a watched user cell.
    Stored(UserCell),
    Finished,
    OutOfFuel,
    /// No `catch` took this.
    Fault(Box<Fault>),
}

impl Machine {
    /// Runs the running task until it needs the host or the fuel is spent.
    #[inline(always)]
    pub fn run(&mut self) -> Exit {
        self.run_warming_up(WARM_UP)
    }

    /// Hot code is looked for only when the inner loop has spent `warm_up` of the fuel.
    #[inline(always)]
    pub(super) fn run_warming_up(&mut self, mut warm_up: i64) -> Exit {
        loop {
            let task = &mut self.tasks[self.running];
            if task.has_unprinted() {
                self.print_next_part();
                if self.fuel < 0 {
                    return Exit::OutOfFuel;
                }
                continue;
            }
            // The inner loop must decline the stores that are to be noted.
            let notes_stores =
                self.store_log.is_some() || task.load_mut().is_some_and(|load| load.keeps_journal);
            let writable = if notes_stores { 0 } else { PLAINLY_WRITABLE };
            if warm_up < 0 && !notes_stores {
                hot::run(self);
                if self.fuel < 0 {
                    return Exit::OutOfFuel;
                }
            }
            // With no fuel, it goes as far as the next jump, where hot code may begin.
            let task = &mut self.tasks[self.running];
            let given = self.fuel.min(if notes_stores {
                fuel::ENDLESS
            } else {
                warm_up.max(0)
            });
            let mut left = given;
            let code = &self.code.linked;
            let is_declined =
                inner_loop::run(code, &mut self.memory.bytes, writable, task, &mut left);
            warm_up -= given - left;
            self.fuel -= given - left;
            if self.fuel < 0 {
                return Exit::OutOfFuel;
            }
            if !is_declined {
                continue;
            }
            self.fuel -= fuel::SLOW_INSTRUCTION;
            let op = self.code.linked[task.ip as usize];
            if let Op::Host(word) = op {
                task.ip += 1;
                return Exit::Host(word);
            }
            match self.step(op) {
                Ok(None) if self.fuel < 0 => return Exit::OutOfFuel,
                Ok(None) => {}
                Ok(Some(exit)) => return exit,
                Err(fault) => {
                    if let Err(fault) = self.throw(fault) {
                        return Exit::Fault(fault);
                    }
                }
            }
        }
    }

    /// Hands a fault to the running task's newest `catch`, or gives it back.
    pub fn throw(&mut self, fault: Box<Fault>) -> Done {
        let Some(index) = self.task().newest_catch() else {
            return Err(fault);
        };
        self.fuel -= fuel::FAULT;
        self.unwind(self.running, index);
        self.push(fault.code)
    }

    /// Has the running task call a word when the present one returns.
    pub fn execute(&mut self, xt: Cell) -> Done {
        self.push(xt)?;
        self.task().call(code::EXECUTE)
    }

    /// The same for a built-in word in Rust, with nothing put on the data stack meanwhile.
    pub fn execute_later(&mut self, xt: Xt) -> Done {
        let Def::Op { stub, .. } = self.dictionary[xt].def else {
            return self.execute(xt.cell());
        };
        self.task().call(stub)
    }

    /// Pays for what some work does in the dictionary.
    #[inline(always)]
    fn metered(&mut self, work: impl FnOnce(&mut Machine) -> Done) -> Done {
        let before = self.dictionary.entries_visited();
        let result = work(self);
        self.pay_for_entries_since(before);
        result
    }

    /// `before` is what the dictionary's count of visits was.
    #[inline(always)]
    pub fn pay_for_entries_since(&mut self, before: i64) {
        self.fuel -= (self.dictionary.entries_visited() - before) * fuel::ENTRY;
    }

    /// Does the instruction at which the inner loop stopped. An exit ends the run.
    #[inline(never)]
    fn step(&mut self, op: Op) -> Done<Option<Exit>> {
        let task = &mut self.tasks[self.running];
        task.ip += 1;
        let ip = task.ip;
        match op {
            Op::Host(word) => return Ok(Some(Exit::Host(word))),
            Op::HostBody(word, body) => return Ok(Some(Exit::Body(word, body))),
            Op::HostPlace(word, by) => {
                return Ok(Some(Exit::Place(word, ip.wrapping_add_signed(by))));
            }
            Op::Native(index) => self.metered(self.natives[usize::from(index)])?,
            Op::UserFetch(cell) => task.push(task.cell(cell))?,
            Op::Wide(operator) => self.wide(operator)?,
            Op::Float(operator) => self.float(operator)?,
            Op::Word(xt) => return self.invoke(xt, 0),
            Op::Execute => {
                let [cell] = self.peeks()?;
                return self.invoke(self.dictionary.token(cell)?, 1);
            }
            Op::To(xt) => return self.assign(xt),
            Op::AddressOf(xt) => self.address_of(xt).and_then(|addr| self.push(addr))?,
            Op::Does(body) => self.metered(|m| define::attach_does(m, body))?,
            Op::Halt => {
                task.retry();
                return Ok(Some(Exit::Finished));
            }
            Op::Trap => return Err(Fault::thrown(Fault::BAD_RETURN)),
            _ => self.finish_declined(op)?,
        }
        Ok(None)
    }

    /// Pops `count` cells into the end of an array.
    fn pop_padded<const N: usize>(&mut self, count: usize) -> Done<[Cell; N]> {
        let mut cells = [0; N];
        cells[N - count..].copy_from_slice(self.top(count as Cell)?);
        self.task().depth -= count;
        Ok(cells)
    }

    fn float(&mut self, operator: FloatOp) -> Done {
        let (data, floats) = (operator.data_effect(), operator.float_effect());
        let cells @ [_, addr] = self.pop_padded(data.takes)?;
        let mut numbers = [0.0; 3];
        for number in numbers.iter_mut().rev().take(floats.takes) {
            [*number] = self.task().pop_floats()?;
        }
        let (cell, mut results) = operator.apply(cells, numbers);
        match operator {
            FloatOp::Fetch => {
                let bytes = self.bytes(addr, 8)?.first_chunk().expect("there are eight");
                results[2] = f64::from_le_bytes(*bytes);
            }
            FloatOp::Store => (self.bytes_mut(addr, 8)?).copy_from_slice(&numbers[2].to_le_bytes()),
            _ => {}
        }
        self.task().push_floats(&results[3 - floats.gives..])?;
        self.pushes(&[cell][..data.gives])
    }

    fn wide(&mut self, operator: Wide) -> Done {
        let cells = self.pop_padded(operator.takes())?;
        let results = operator.apply(cells);
        let results = results.ok_or_else(|| Fault::thrown(Fault::DIVISION_BY_ZERO))?;
        self.pushes(&results[2 - operator.gives()..])
    }

    /// Finds why the inner loop declined one of its own instructions, and does what can be done:
    /// grows a stack, reaches memory in the slow way, or raises the fault.
    fn finish_declined(&mut self, op: Op) -> Done {
        let task = self.task();
        let depth = depth_after(task.depth, op.data_effect(), Fault::STACK_UNDERFLOW)?;
        let return_depth = depth_after(
            task.return_depth,
            op.return_effect(),
            Fault::RETURN_UNDERFLOW,
        )?;
        if depth >= task.stack.len() || return_depth > task.returns.len() {
            task.reserve(depth)?;
            task.reserve_returns(return_depth)?;
            task.retry();
            return Ok(());
        }
        match op {
            Op::Fetch => {
                let addr = self.pop()?;
                let value = self.fetch(addr)?;
                self.push(value)
            }
            Op::Store => {
                let [value, addr] = self.pops()?;
                self.store(addr, value)
            }
            Op::StoreAt(addr) => {
                let value = self.pop()?;
                self.store(addr as Cell, value)
            }
            Op::AddStore => {
                let [value, addr] = self.pops()?;
                let old = self.fetch(addr)?;
                self.store(addr, old.wrapping_add(value))
            }
            Op::TwoFetch => {
                let addr = self.pop()?;
                let under = self.fetch(addr.wrapping_add(CELL as Cell))?;
                let top = self.fetch(addr)?;
                self.pushes(&[under, top])
            }
            Op::TwoStore => {
                let [under, top, addr] = self.pops()?;
                self.store(addr, top)?;
                self.store(addr.wrapping_add(CELL as Cell), under)
            }
            Op::ByteFetch => {
                let addr = self.pop()?;
                let byte = self.bytes(addr, 1)?[0];
                self.push(byte.into())
            }
            Op::ByteStore => {
                let [byte, addr] = self.pops()?;
                self.bytes_mut(addr, 1)?[0] = byte as u8;
                Ok(())
            }
            Op::Div | Op::Mod => Err(Fault::thrown(Fault::DIVISION_BY_ZERO)),
            Op::Pick => Err(Fault::thrown(Fault::STACK_UNDERFLOW)),
            _ => Err(Fault::thrown(Fault::BAD_RETURN)),
        }
    }

    /// Runs a word as the task sees it, after dropping the cells that named it.
    fn invoke(&mut self, xt: Xt, operands: usize) -> Done<Option<Exit>> {
        let task = &mut self.tasks[self.running];
        let word = &self.dictionary[xt];
        task.depth -= operands;
        match word.def_in(task.view) {
            Def::Op { stub, .. } => task.call(stub)?,
            Def::Colon(body) => task.call(self.code[body].start)?,
            Def::Constant(value) => task.push(value)?,
            Def::Data(addr) => task.push(addr as Cell)?,
            Def::Does { addr, body } => {
                task.push(addr as Cell)?;
                task.call(self.code[body].start)?;
            }
            Def::Value(addr) => self.push(self.peek(addr))?,
            Def::User { cell, .. } => task.push(task.cell(cell))?,
            Def::Defer(addr) => match self.peek(addr) {
                0 => return Err(no_action(&word.name)),
                action => self.execute(action)?,
            },
            Def::Vocabulary => task.scope_mut().select(xt),
            Def::Marker => self.metered(|m| define::forget(m, xt))?,
            Def::Absent => {
                return Err(Fault::new(
                    Fault::UNKNOWN_WORD,
                    format!("`{}` has no definition now", word.name),
                ));
            }
        }
        Ok(None)
    }

    /// The address of a quan, deferred word or pquan, for the running task.
    pub fn address_of(&mut self, xt: Xt) -> Done<Cell> {
        match self.dictionary[xt].def_in(self.tasks[self.running].view) {
            Def::Value(addr) | Def::Defer(addr) => Ok(addr as Cell),
            Def::User { cell, .. } => self.address_in(self.running, cell),
            _ => Err(not_assignable(&self.dictionary[xt].name)),
        }
    }

    /// Does `to`.
    fn assign(&mut self, xt: Xt) -> Done<Option<Exit>> {
        let value = self.pop()?;
        match self.dictionary[xt].def_in(self.tasks[self.running].view) {
            Def::User { cell, .. } => self.store_in(self.running, cell, value)?,
            _ => self
                .address_of(xt)
                .and_then(|addr| self.store(addr, value))?,
        }
        match self.dictionary[xt].def {
            Def::User { cell, .. } if self.is_watched(cell) => Ok(Some(Exit::Stored(cell))),
            _ => Ok(None),
        }
    }

    fn is_watched(&self, cell: UserCell) -> bool {
        u32::from(cell.0) < u128::BITS && self.watched_cells & (1 << cell.0) != 0
    }
}

/// The word `catch`.
pub fn catch(m: &mut Machine) -> Done {
    let xt = m.pop()?;
    let ip = m.task().ip;
    // The mark keeps the depth without the token, which is where `throw` returns to.
    m.mark(MarkKind::Catch, ip)?;
    m.push(xt)?;
    m.task().call(code::CATCH)
}

/// Runs when the word under a `catch` has returned with no fault.
pub(super) fn end_catch(m: &mut Machine) -> Done {
    let task = m.task();
    let index = task.newest_catch().unwrap_or(0);
    task.truncate_marks(index);
    task.push(0)
}

/// The depth of a stack after an instruction, or the fault with the code `underflow`.
fn depth_after(depth: usize, effect: StackEffect, underflow: Cell) -> Done<usize> {
    match depth.checked_sub(effect.takes) {
        Some(rest) => Ok(rest + effect.gives),
        None => Err(Fault::thrown(underflow)),
    }
}

fn no_action(name: &str) -> Box<Fault> {
    let message = format!("`{name}` is deferred, and has no action yet");
    Fault::new(Fault::UNSUPPORTED, message).hint(format!("give it one with `' word is {name}`"))
}

fn not_assignable(name: &str) -> Box<Fault> {
    let message = format!("`{name}` is not a quan, pquan, value or deferred word");
    Fault::new(Fault::BAD_NAME, message)
}
