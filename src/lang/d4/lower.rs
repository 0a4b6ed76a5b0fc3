//! Running a program once on a stack of values that are not known yet, which leaves a graph with no stack.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::graph::{Graph, Node, Value};
use super::inline::{Inlined, Item, Step};
use super::lexer::{Place, fault};
use super::maths::{EMPTY, Operation};
use crate::source::{Diagnostic, Source};

/// One second of `T`.
pub const SECOND: f64 = TAU / 86_400.0;

/// How many seconds back `OLD` sees, if its time is a constant and if not; and all cells together.
const HISTORY: (f64, f64) = (60.0, 10.0);
const MAX_HISTORY: f64 = 600.0;
const MAX_NODES: usize = 60_000;
/// Places on the stack and cells that branches may copy, in all.
const MAX_COPIES: usize = 3_000_000;
/// Far from the numbers that a slip would leave where a cell is wanted.
const FIRST_ADDRESS: f64 = 1e9;
pub const NO_FAULT: f64 = f64::MAX;

pub type Lowered<T = ()> = Result<T, Diagnostic>;

/// A place on the stack, or a cell.
#[derive(Clone, Copy)]
struct Slot {
    value: Value,
    /// Whether it may be empty, after some branch.
    doubtful: bool,
}

/// All that a branch can change.
#[derive(Clone)]
pub struct State {
    stack: Vec<Slot>,
    cells: Vec<Slot>,
    pub sum: Value,
    /// Empty unless it is set.
    pub clip: Value,
    /// The index of the first trouble.
    pub fault: Value,
}

/// A cell that is read back in time.
pub struct History {
    pub cell: usize,
    pub seconds: f64,
    pub value: Value,
}

pub struct Lowering<'a> {
    source: &'a Arc<Source>,
    program: &'a Inlined,
    pub rate: f64,
    seed: u32,
    pub graph: Graph,
    pub state: State,
    pub iteration: Value,
    pub time: Value,
    /// For each of the program's cells: the host's value if it is a control, and whether the program stores into it.
    pub controls: Vec<(Option<Value>, bool)>,
    pub histories: Vec<History>,
    /// What can go wrong while it plays.
    pub troubles: Vec<(Place, &'static str)>,
    /// Not 0 if something is left on the stack.
    pub leftover: Value,
    empty: Slot,
    /// The word in hand, how many branches it is inside, and whether it is inside `[ ]`.
    place: Place,
    depth: usize,
    once: bool,
    copies: usize,
}

impl<'a> Lowering<'a> {
    pub fn of(
        source: &'a Arc<Source>,
        program: &'a Inlined,
        rate: u32,
        seed: u32,
    ) -> Lowered<Lowering<'a>> {
        let mut graph = Graph::default();
        let [clip, sum, fault, per_sample] =
            [EMPTY, 0.0, NO_FAULT, SECOND / f64::from(rate)].map(|n| graph.constant(n));
        let (empty, iteration) = (
            Slot {
                value: clip,
                doubtful: true,
            },
            graph.add(Node::Input),
        );
        let mut lowering = Lowering {
            source,
            program,
            rate: rate.into(),
            seed,
            state: State {
                stack: Vec::new(),
                cells: Vec::new(),
                sum,
                clip,
                fault,
            },
            iteration,
            time: graph.apply(Operation::Multiply, [iteration, per_sample, per_sample]),
            controls: program
                .cells
                .iter()
                .map(|cell| (cell.control.then(|| graph.add(Node::Input)), false))
                .collect(),
            graph,
            histories: Vec::new(),
            troubles: Vec::new(),
            leftover: sum,
            empty,
            place: 0..0,
            depth: 0,
            once: false,
            copies: 0,
        };
        lowering.run(&program.body)?;
        for index in 0..lowering.histories.len() {
            lowering.histories[index].value =
                lowering.content(lowering.histories[index].cell).value;
        }
        if let Some(&top) = lowering.state.stack.last() {
            let missing = lowering.is_empty(top);
            lowering.leftover = lowering.with(Operation::Equal, missing, 0.0);
        }
        Ok(lowering)
    }

    pub fn error<T>(&self, message: impl Into<String>) -> Lowered<T> {
        Err(fault(self.source, &self.place, message))
    }

    fn word(&self) -> &str {
        &self.source.text[self.place.clone()]
    }

    pub fn unary(&mut self, operation: Operation, a: Value) -> Value {
        self.graph.apply(operation, [a; 3])
    }

    pub fn binary(&mut self, operation: Operation, a: Value, b: Value) -> Value {
        self.graph.apply(operation, [a, b, b])
    }

    pub fn with(&mut self, operation: Operation, a: Value, number: f64) -> Value {
        let b = self.graph.constant(number);
        self.binary(operation, a, b)
    }

    pub fn select(&mut self, flag: Value, yes: Value, no: Value) -> Value {
        self.graph.apply(Operation::Select, [flag, yes, no])
    }

    /// Has a sample for which the flag is not 0 be silent, with a warning.
    pub fn check(&mut self, flag: Value, trouble: &'static str) -> Lowered {
        match self.graph.known(flag) {
            Some(0.0) => return Ok(()),
            Some(_) if self.once => return self.error(trouble),
            _ => {}
        }
        let first = self.with(Operation::Min, self.state.fault, self.troubles.len() as f64);
        self.troubles.push((self.place.clone(), trouble));
        self.state.fault = self.select(flag, first, self.state.fault);
        Ok(())
    }

    /// The same, but what is sure to happen in every sample is an error.
    fn forbid(&mut self, flag: Value, trouble: &'static str) -> Lowered {
        let certain = self.depth == 0 && self.graph.known(flag).is_some_and(|flag| flag != 0.0);
        if certain {
            self.error(trouble)
        } else {
            self.check(flag, trouble)
        }
    }

    pub fn divide(&mut self, a: Value, b: Value) -> Lowered<Value> {
        let zero = self.with(Operation::Equal, b, 0.0);
        self.check(zero, "division by zero")
            .map(|()| self.binary(Operation::Divide, a, b))
    }

    fn is_empty(&mut self, slot: Slot) -> Value {
        if slot.doubtful {
            self.unary(Operation::IsEmpty, slot.value)
        } else {
            self.graph.constant(0.0)
        }
    }

    pub fn push<const N: usize>(&mut self, values: [Value; N]) -> Lowered {
        self.state.stack.extend(values.map(|value| Slot {
            value,
            doubtful: false,
        }));
        Ok(())
    }

    pub fn push_number(&mut self, number: f64) -> Lowered {
        let value = self.graph.constant(number);
        self.push([value])
    }

    /// The topmost comes last.
    pub fn pop<const N: usize>(&mut self) -> Lowered<[Value; N]> {
        let depth = self.state.stack.len();
        let Some(&slots) = self.state.stack.last_chunk::<N>() else {
            let wanted = if N == 1 {
                "a number".into()
            } else {
                format!("{N} numbers")
            };
            return self.error(format!(
                "`{}` needs {wanted}, and the stack holds {depth}",
                self.word()
            ));
        };
        self.state.stack.truncate(depth - N);
        // What is missing is missing from the bottom.
        let missing = self.is_empty(slots.first().copied().unwrap_or(Slot {
            doubtful: false,
            ..self.empty
        }));
        self.check(missing, "the stack has run out")
            .map(|()| slots.map(|slot| slot.value))
    }

    pub fn output(&mut self, value: Value) -> Lowered {
        if self.once {
            return self.error("nothing can be output between `[` and `]`");
        }
        let limited = self.unary(Operation::Limit, value);
        self.state.sum = self.binary(Operation::Add, self.state.sum, limited);
        Ok(())
    }

    /// Each place of use has a stream of its own.
    pub fn noise(&mut self) -> Value {
        self.seed = self.seed.wrapping_mul(69069).wrapping_add(1);
        self.with(Operation::Noise, self.iteration, self.seed.into())
    }

    /// A cell with no name, for one use of a filter or a delay.
    pub fn new_cell(&mut self) -> usize {
        self.controls.push((None, false));
        self.controls.len() - 1
    }

    fn stored(&self, cell: usize) -> Slot {
        self.state.cells.get(cell).copied().unwrap_or(self.empty)
    }

    /// The host's value, where it gives one, and else the program's.
    fn content(&mut self, cell: usize) -> Slot {
        let stored = self.stored(cell);
        let Some(control) = self.controls[cell].0.filter(|_| !self.once) else {
            return stored;
        };
        let unset = self.unary(Operation::IsEmpty, control);
        Slot {
            value: self.select(unset, stored.value, control),
            ..stored
        }
    }

    pub fn fetch(&mut self, cell: usize) -> Lowered<Value> {
        let content = self.content(cell);
        let empty = self.is_empty(content);
        self.forbid(
            empty,
            "this cell is empty: nothing has been stored in it for this sample",
        )
        .map(|()| content.value)
    }

    pub fn store(&mut self, cell: usize, value: Value) -> Lowered {
        let empty = self.is_empty(self.stored(cell));
        let full = self.with(Operation::Equal, empty, 0.0);
        self.forbid(full, "this cell has been stored in already for this sample")?;
        self.state
            .cells
            .resize(self.state.cells.len().max(cell + 1), self.empty);
        (self.state.cells[cell], self.controls[cell].1) = (
            Slot {
                value,
                doubtful: false,
            },
            true,
        );
        Ok(())
    }

    /// What a cell held a time ago.
    pub fn old(&mut self, cell: usize, time: Value) -> Lowered<Value> {
        let samples = self.with(Operation::Multiply, time, self.rate / SECOND);
        let samples = self.with(Operation::Add, samples, 1e-6);
        let seconds = self
            .graph
            .known(time)
            .map_or(HISTORY.1, |time| time / SECOND);
        self.recall(
            cell,
            samples,
            if (0.0..=HISTORY.0).contains(&seconds) {
                seconds
            } else {
                0.0
            },
        )
    }

    /// What a cell held one sample ago.
    pub fn previous(&mut self, cell: usize) -> Lowered<Value> {
        let one = self.graph.constant(1.0);
        self.recall(cell, one, 0.0)
    }

    fn recall(&mut self, cell: usize, samples: Value, seconds: f64) -> Lowered<Value> {
        if self.once {
            return Ok(self.graph.constant(0.0));
        }
        let now = self.content(cell).value;
        let index = self
            .histories
            .iter()
            .position(|history| history.cell == cell)
            .unwrap_or(self.histories.len());
        self.histories
            .extend((index == self.histories.len()).then_some(History {
                cell,
                seconds,
                value: now,
            }));
        self.histories[index].seconds = self.histories[index].seconds.max(seconds);
        self.copies += self.histories.len();
        if self
            .histories
            .iter()
            .map(|history| history.seconds)
            .sum::<f64>()
            > MAX_HISTORY
        {
            return self.error(format!(
                "the program looks back over more than {MAX_HISTORY} seconds in all"
            ));
        }
        Ok(self.graph.add(Node::Old {
            cell: index,
            samples,
            now,
        }))
    }

    /// Does something with the cell at an address. One that a branch has picked may be any of them.
    pub fn at_cell(
        &mut self,
        address: Value,
        act: &dyn Fn(&mut Self, usize) -> Lowered,
    ) -> Lowered {
        let count = self.program.cells.len();
        let index = self.with(Operation::Subtract, address, FIRST_ADDRESS);
        let cell = |number: f64| (0..count).find(|&cell| cell as f64 == number);
        match self.graph.known(index).map(cell) {
            Some(Some(cell)) => act(self, cell),
            None if count > 0 => {
                let (low, high) = (
                    self.with(Operation::Less, index, 0.0),
                    self.with(Operation::Less, index, count as f64),
                );
                let stray = self.binary(Operation::Equal, low, high);
                self.check(stray, "this needs a cell, and has a number")?;
                self.choose(index, count, act)
            }
            _ => self.error(format!(
                "`{}` needs a cell from `KEEP` or `CONSTANT`, and has a number",
                self.word()
            )),
        }
    }

    fn run(&mut self, items: &[Item]) -> Lowered {
        let mut items = items.iter().peekable();
        while let Some(Item { step, place }) = items.next() {
            self.place = place.clone();
            match step {
                Step::Number(number) => self.push_number(*number)?,
                Step::Cell(cell) => self.push_number(FIRST_ADDRESS + *cell as f64)?,
                Step::Run(body) => body(self)?,
                Step::On => self.on(items.next_if(|next| matches!(next.step, Step::If(..))))?,
                Step::If(yes, no) => self
                    .pop()
                    .and_then(|[flag]| self.either(flag, &|l| l.run(yes), &|l| l.run(no)))?,
                Step::Choose(branches) => {
                    let index = self
                        .pop()
                        .map(|[index]| self.unary(Operation::Whole, index))?;
                    self.choose(index, branches.len(), &|l, branch| l.run(&branches[branch]))?;
                }
                Step::Once(body) => self.once(body)?,
            }
            self.require_room()?;
        }
        Ok(())
    }

    fn require_room(&self) -> Lowered {
        let full = self.graph.nodes.len() > MAX_NODES || self.copies > MAX_COPIES;
        if full {
            self.error("the program is too large to be computed for every sample")
        } else {
            Ok(())
        }
    }

    /// `ON` leaves one number or two. An `IF` straight after it settles which, so that the stack need not shift.
    fn on(&mut self, test: Option<&Item>) -> Lowered {
        let [start, length, now] = self.pop()?;
        let (age, zero, one) = (
            self.binary(Operation::Subtract, now, start),
            self.graph.constant(0.0),
            self.graph.constant(1.0),
        );
        let (begun, lasting) = (
            self.binary(Operation::Less, zero, age),
            self.binary(Operation::Less, age, length),
        );
        let flag = self.binary(Operation::And, begun, lasting);
        match test.map(|item| &item.step) {
            Some(Step::If(yes, no)) => {
                self.either(flag, &|l| l.push([age]).and_then(|()| l.run(yes)), &|l| {
                    l.run(no)
                })
            }
            _ => self.either(flag, &|l| l.push([age, one]), &|l| l.push([zero])),
        }
    }

    /// The text between `[` and `]` has an empty stack, at the time before the first sample.
    fn once(&mut self, body: &[Item]) -> Lowered {
        let (zero, place) = (self.graph.constant(0.0), self.place.clone());
        let outside = (
            std::mem::take(&mut self.state.stack),
            self.iteration,
            self.time,
            self.once,
        );
        (self.iteration, self.time, self.once) = (zero, zero, true);
        self.run(body)?;
        let results = std::mem::take(&mut self.state.stack);
        (
            (self.state.stack, self.iteration, self.time, self.once),
            self.place,
        ) = (outside, place);
        if results
            .iter()
            .any(|slot| self.graph.known(slot.value).is_none())
        {
            return self.error(
                "what stands between `[` and `]` is worked out once, and cannot depend on a sample",
            );
        }
        self.state.stack.extend(results);
        Ok(())
    }

    /// The state after a branch that is taken where the flag is not 0. The present state stays as it is.
    fn branch(&mut self, flag: Value, body: &dyn Fn(&mut Self) -> Lowered) -> Lowered<State> {
        self.copies += self.state.stack.len() + self.state.cells.len();
        self.require_room()?;
        let before = self.state.clone();
        self.graph.add(Node::Begin(flag));
        self.depth += 1;
        body(self)?;
        self.depth -= 1;
        self.graph.add(Node::End);
        Ok(std::mem::replace(&mut self.state, before))
    }

    fn either(
        &mut self,
        flag: Value,
        yes: &dyn Fn(&mut Self) -> Lowered,
        no: &dyn Fn(&mut Self) -> Lowered,
    ) -> Lowered {
        if let Some(flag) = self.graph.known(flag) {
            return if flag != 0.0 { yes(self) } else { no(self) };
        }
        let opposite = self.with(Operation::Equal, flag, 0.0);
        let (yes, no) = (self.branch(flag, yes)?, self.branch(opposite, no)?);
        self.state = self.merge(flag, &yes, &no);
        Ok(())
    }

    /// Runs the branch with a whole number, if there is one.
    fn choose(
        &mut self,
        index: Value,
        count: usize,
        body: &dyn Fn(&mut Self, usize) -> Lowered,
    ) -> Lowered {
        if let Some(index) = self.graph.known(index) {
            return (0..count)
                .find(|&branch| branch as f64 == index)
                .map_or(Ok(()), |branch| body(self, branch));
        }
        let mut merged = self.state.clone();
        for branch in 0..count {
            let flag = self.with(Operation::Equal, index, branch as f64);
            let taken = self.branch(flag, &|l| body(l, branch))?;
            merged = self.merge(flag, &taken, &merged);
        }
        self.state = merged;
        Ok(())
    }

    /// Stacks are lined up at their tops, and the shorter is empty below its bottom.
    fn merge(&mut self, flag: Value, yes: &State, no: &State) -> State {
        let empty = self.empty;
        let mut pick = |yes: Option<&Slot>, no: Option<&Slot>| {
            let (yes, no) = (yes.unwrap_or(&empty), no.unwrap_or(&empty));
            Slot {
                value: self.select(flag, yes.value, no.value),
                doubtful: yes.doubtful || no.doubtful,
            }
        };
        let depths = (0..yes.stack.len().max(no.stack.len())).rev();
        let stack: Vec<Slot> = depths
            .map(|depth| {
                pick(
                    yes.stack.iter().nth_back(depth),
                    no.stack.iter().nth_back(depth),
                )
            })
            .collect();
        let cells: Vec<Slot> = (0..yes.cells.len().max(no.cells.len()))
            .map(|cell| pick(yes.cells.get(cell), no.cells.get(cell)))
            .collect();
        self.copies += stack.len() + cells.len();
        let [sum, clip, fault] = [
            (yes.sum, no.sum),
            (yes.clip, no.clip),
            (yes.fault, no.fault),
        ]
        .map(|(yes, no)| self.select(flag, yes, no));
        State {
            stack,
            cells,
            sum,
            clip,
            fault,
        }
    }
}
