//! Running a task: the inner loop, and the instructions that it declines.

use crate::forth::vm::code;
use crate::forth::vm::inner_loop::spin;
use crate::forth::vm::op::{Effect, Ip, Op};
use crate::forth::{BodyId, Cell, Def, Done, Fault, Machine, MarkKind, UserCell, Xt};

/// What an instruction outside the inner loop costs in fuel.
const STEP_COST: i64 = 16;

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
    /// A watched task stands before an `again`. [`Machine::pass`] takes it on.
    Pass,
    /// The task stands before a call of a word that is newer than its `tried`.
    Untried,
    Finished,
    OutOfFuel,
    /// No `catch` took this.
    Fault(Box<Fault>),
}

impl Machine {
    /// Runs the running task until it needs the host or the fuel is spent.
    #[inline(always)]
    pub fn run(&mut self) -> Exit {
        loop {
            let task = &mut self.tasks[self.running];
            // A file's stores go the long way, on which they are noted.
            let writable = if task.load_mut().is_some_and(|load| load.keeps_journal) {
                0
            } else {
                self.memory.bytes.len()
            };
            spin(
                &self.code.fused,
                &mut self.memory.bytes,
                writable,
                task,
                &mut self.fuel,
            );
            if self.fuel < 0 {
                return Exit::OutOfFuel;
            }
            self.fuel -= STEP_COST;
            let op = self.code.fused[task.ip as usize];
            if let Op::Host(word) = op {
                task.ip += 1;
                return Exit::Host(word);
            }
            match self.step(op, writable) {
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
        let Some(index) = self
            .task()
            .marks
            .iter()
            .rposition(|mark| mark.kind == MarkKind::Catch)
        else {
            return Err(fault);
        };
        self.unwind(self.running, index);
        self.push(fault.code)
    }

    pub(in crate::forth) fn catch(&mut self) -> Done {
        let (xt, ip) = (self.pop()?, self.task().ip);
        self.mark(MarkKind::Catch, ip)?;
        self.push(xt)?;
        self.task().call(code::CATCH)
    }

    pub(in crate::forth) fn end_catch(&mut self) -> Done {
        let marks = &mut self.task().marks;
        marks.truncate(
            marks
                .iter()
                .rposition(|mark| mark.kind == MarkKind::Catch)
                .unwrap_or(0),
        );
        self.push(0)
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

    #[inline(never)]
    fn step(&mut self, declined: Op, writable: usize) -> Done<Option<Exit>> {
        let task = &mut self.tasks[self.running];
        if declined != self.code.linked[task.ip as usize] {
            // One of a fused instruction's parts is at fault: run them singly to find which.
            let mut fuel = 0;
            spin(
                &self.code.linked,
                &mut self.memory.bytes,
                writable,
                task,
                &mut fuel,
            );
            if fuel < 0 {
                return Ok(None);
            }
        }
        let op = self.code.linked[task.ip as usize];
        task.ip += 1;
        let ip = task.ip;
        match op {
            Op::Host(word) => return Ok(Some(Exit::Host(word))),
            Op::HostBody(word, body) => return Ok(Some(Exit::Body(word, body))),
            Op::HostPlace(word, by) => {
                return Ok(Some(Exit::Place(word, ip.wrapping_add_signed(by))));
            }
            Op::Native(index) => self.natives[usize::from(index)](self)?,
            Op::UserFetch(cell) => task.push(task.cell(cell))?,
            Op::Word(xt) => return self.invoke(xt, 0),
            Op::Execute => {
                let [cell] = self.peeks()?;
                return self.invoke(self.dictionary.token(cell)?, 1);
            }
            Op::To(xt) => return self.assign(xt),
            Op::AddressOf(xt) => self.address_of(xt).and_then(|addr| self.push(addr))?,
            Op::Does(body) => self.attach_does(body)?,
            Op::Again(_) | Op::Halt => {
                task.retry();
                return Ok(Some(if op == Op::Halt {
                    Exit::Finished
                } else {
                    Exit::Pass
                }));
            }
            Op::Trap => return Err(Fault::thrown(Fault::BAD_RETURN)),
            _ => self.finish_declined(op)?,
        }
        Ok(None)
    }

    /// Finds why the inner loop declined one of its own instructions, and does what can be done.
    fn finish_declined(&mut self, op: Op) -> Done {
        let (Effect(takes, gives), Effect(unwinds, winds)) = (op.data_effect(), op.return_effect());
        let task = self.task();
        let sizes = (task.stack.len(), task.returns.len());
        let depth = task
            .depth
            .checked_sub(takes)
            .ok_or_else(|| Fault::thrown(Fault::STACK_UNDERFLOW))?;
        let calls = task
            .calls
            .checked_sub(unwinds)
            .ok_or_else(|| Fault::thrown(Fault::RETURN_UNDERFLOW))?;
        task.reserve(depth + gives)?;
        task.reserve_returns(calls + winds)?;
        if sizes != (task.stack.len(), task.returns.len()) {
            task.retry();
            return Ok(());
        }
        match op {
            Op::Fetch => self
                .pop()
                .and_then(|addr| self.fetch(addr))
                .and_then(|value| self.push(value)),
            Op::Store => self
                .pops()
                .and_then(|[value, addr]| self.store(addr, value)),
            Op::StoreAt(addr) => self.pop().and_then(|value| self.store(addr as Cell, value)),
            Op::AddStore => {
                let [value, addr] = self.pops()?;
                self.fetch(addr)
                    .and_then(|old| self.store(addr, old.wrapping_add(value)))
            }
            Op::TwoFetch => {
                let addr = self.pop()?;
                let pair = [self.fetch(addr.wrapping_add(4))?, self.fetch(addr)?];
                self.pushes(&pair)
            }
            Op::TwoStore => {
                let [a, b, addr] = self.pops()?;
                self.store(addr, b)
                    .and_then(|()| self.store(addr.wrapping_add(4), a))
            }
            Op::ByteFetch => {
                let addr = self.pop()?;
                let byte = self.bytes(addr, 1)?[0];
                self.push(byte.into())
            }
            Op::ByteStore => self
                .pops()
                .and_then(|[byte, addr]| self.bytes_mut(addr, 1).map(|to| to[0] = byte as u8)),
            Op::Div | Op::Mod => Err(Fault::thrown(Fault::DIVISION_BY_ZERO)),
            Op::Pick => Err(Fault::thrown(Fault::STACK_UNDERFLOW)),
            _ => Err(Fault::thrown(Fault::BAD_RETURN)),
        }
    }

    /// Runs a word as the task sees it, after dropping the cells that named it.
    fn invoke(&mut self, xt: Xt, operands: usize) -> Done<Option<Exit>> {
        let (task, word) = (&mut self.tasks[self.running], &self.dictionary[xt]);
        if !word.history.is_empty() && word.born > task.tried && task.view.is_none() {
            task.retry();
            return Ok(Some(Exit::Untried));
        }
        task.depth -= operands;
        match word.def_in(task.view) {
            Def::Op { stub, .. } => task.call(stub)?,
            Def::Colon(body) => task.call(self.code[body].start)?,
            Def::Constant(value) => task.push(value)?,
            Def::Data(addr) => task.push(addr as Cell)?,
            Def::Does { addr, body } => task
                .push(addr as Cell)
                .and_then(|()| task.call(self.code[body].start))?,
            Def::Value(addr) => self.push(self.peek(addr))?,
            Def::User { cell, .. } => task.push(task.cell(cell))?,
            Def::Defer(addr) => match self.peek(addr) {
                0 => {
                    let fault = Fault::new(
                        Fault::UNSUPPORTED,
                        format!("`{}` is deferred, and has no action yet", word.name),
                    );
                    return Err(fault.hint(format!("give it one with `' word is {}`", word.name)));
                }
                action => self.execute(action)?,
            },
            Def::Vocabulary => self.select_vocabulary(xt),
            Def::Marker => self.forget(xt)?,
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
    pub fn address_of(&self, xt: Xt) -> Done<Cell> {
        match self.dictionary[xt].def_in(self.tasks[self.running].view) {
            Def::Value(addr) | Def::Defer(addr) => Ok(addr as Cell),
            Def::User { cell, .. } => {
                Ok(Machine::window(self.running).wrapping_add(cell.offset() as Cell))
            }
            _ => Err(self.not_assignable(xt)),
        }
    }

    pub(in crate::forth) fn not_assignable(&self, xt: Xt) -> Box<Fault> {
        Fault::new(
            Fault::BAD_NAME,
            format!(
                "`{}` is not a quan, pquan, value or deferred word",
                self.dictionary[xt].name
            ),
        )
    }

    fn assign(&mut self, xt: Xt) -> Done<Option<Exit>> {
        let (value, addr) = (self.pop()?, self.address_of(xt)?);
        self.store(addr, value)?;
        Ok(match self.dictionary[xt].def {
            Def::User { cell, .. } if cell.0 < 64 && self.watched_cells >> cell.0 & 1 != 0 => {
                Some(Exit::Stored(cell))
            }
            _ => None,
        })
    }
}
