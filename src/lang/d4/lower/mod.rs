//! Running a program once on a stack of values that are not known yet, which leaves a graph with no
//! stack.

mod branches;
mod cells;

use std::f64::consts::TAU;
use std::sync::Arc;

use super::graph::{Graph, Node, Value};
use super::inline::{Inlined, Item, Step};
use super::lexer::{Place, fault};
use super::maths::{EMPTY, Operation};
use crate::source::{Diagnostic, Source};

/// One second of `T`.
pub const SECOND: f64 = TAU / 86_400.0;

const MAX_NODES: usize = 60_000;
/// Places on the stack and cells that branches may copy, in all.
const MAX_COPIES: usize = 3_000_000;
/// Far from the numbers that a slip would leave where a cell is wanted.
const FIRST_ADDRESS: f64 = 1e9;
/// The value of [`Ports::fault`] in a sample that has none.
pub const NO_FAULT: f64 = f64::MAX;

pub type Lowered<T = ()> = Result<T, Diagnostic>;

/// A place on the stack, or a cell.
#[derive(Clone, Copy)]
struct Slot {
    value: Value,
    /// Whether it may be empty, after some branch.
    maybe_empty: bool,
}

impl Slot {
    fn filled(value: Value) -> Slot {
        Slot {
            value,
            maybe_empty: false,
        }
    }
}

/// All that a branch can change.
#[derive(Clone)]
struct BranchState {
    stack: Vec<Slot>,
    cells: Vec<Slot>,
    sum: Value,
    clip: Value,
    fault: Value,
}

/// Where a sample's computation begins and ends: values in a graph, or a machine's registers.
#[derive(Clone, Copy, Default)]
pub struct Ports {
    /// The input: the sample's number.
    pub iteration: usize,
    /// The sum of what has been output.
    pub sum: usize,
    /// What `CLIP` has set, or empty.
    pub clip: usize,
    /// The index of the first [`FaultSite`] that has failed, or [`NO_FAULT`].
    pub fault: usize,
    /// 1 if something is left on the stack.
    pub leftover: usize,
}

/// Something that can go wrong while the program plays.
pub struct FaultSite {
    pub place: Place,
    pub message: &'static str,
}

/// How the program uses a cell.
#[derive(Clone, Copy, Default)]
pub struct CellUse {
    /// The host's value, if the cell is a control.
    pub host_input: Option<Value>,
    /// Whether the program stores into it.
    pub is_stored: bool,
}

/// A cell that is read back in time.
pub struct History {
    pub cell: usize,
    pub seconds: f64,
    pub value: Value,
}

/// A program at one sample rate.
pub struct LoweredProgram {
    pub rate: f64,
    pub graph: Graph,
    pub ports: Ports,
    /// The program's own cells, and then those of its filters and delays.
    pub cells: Vec<CellUse>,
    pub histories: Vec<History>,
    pub fault_sites: Vec<FaultSite>,
}

/// The work in progress, which is all that a word's body sees. Its methods for cells are in
/// `cells.rs`, and those for control structures in `branches.rs`.
pub struct Lowering<'a> {
    source: &'a Arc<Source>,
    program: &'a Inlined,
    rate: f64,
    seed: u32,
    graph: Graph,
    state: BranchState,
    iteration: Value,
    time: Value,
    cells: Vec<CellUse>,
    histories: Vec<History>,
    fault_sites: Vec<FaultSite>,
    empty: Slot,
    /// Where the present word stands in the source.
    place: Place,
    /// How many branches it is inside.
    depth: usize,
    /// Whether it is between `[` and `]`.
    once: bool,
    /// Counts towards [`MAX_COPIES`].
    copies: usize,
}

pub fn lower(
    source: &Arc<Source>,
    program: &Inlined,
    rate: u32,
    seed: u32,
) -> Lowered<LoweredProgram> {
    let mut lowering = Lowering::new(source, program, rate, seed);
    lowering.run(&program.body)?;
    Ok(lowering.finish())
}

impl<'a> Lowering<'a> {
    fn new(source: &'a Arc<Source>, program: &'a Inlined, rate: u32, seed: u32) -> Lowering<'a> {
        let mut graph = Graph::default();
        let empty = graph.constant(EMPTY);
        let state = BranchState {
            stack: Vec::new(),
            cells: Vec::new(),
            sum: graph.constant(0.0),
            clip: empty,
            fault: graph.constant(NO_FAULT),
        };
        let per_sample = graph.constant(SECOND / f64::from(rate));
        let iteration = graph.add(Node::Input);
        let time = graph.apply(Operation::Multiply, [iteration, per_sample, per_sample]);
        let cells = program
            .cells
            .iter()
            .map(|cell| CellUse {
                host_input: cell.control.then(|| graph.add(Node::Input)),
                is_stored: false,
            })
            .collect();
        Lowering {
            source,
            program,
            rate: rate.into(),
            seed,
            graph,
            state,
            iteration,
            time,
            cells,
            histories: Vec::new(),
            fault_sites: Vec::new(),
            empty: Slot {
                value: empty,
                maybe_empty: true,
            },
            place: 0..0,
            depth: 0,
            once: false,
            copies: 0,
        }
    }

    fn finish(mut self) -> LoweredProgram {
        // A history records what its cell holds at the end of the sample.
        for index in 0..self.histories.len() {
            self.histories[index].value = self.content(self.histories[index].cell).value;
        }
        let leftover = match self.state.stack.last() {
            Some(&top) => {
                let missing = self.is_empty(top);
                self.with_constant(Operation::Equal, missing, 0.0)
            }
            None => self.constant(0.0),
        };
        let ports = Ports {
            iteration: self.iteration,
            sum: self.state.sum,
            clip: self.state.clip,
            fault: self.state.fault,
            leftover,
        };
        LoweredProgram {
            rate: self.rate,
            graph: self.graph,
            ports,
            cells: self.cells,
            histories: self.histories,
            fault_sites: self.fault_sites,
        }
    }

    /// Samples in a second.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The sample's number.
    pub fn iteration(&self) -> Value {
        self.iteration
    }

    /// `T`.
    pub fn time(&self) -> Value {
        self.time
    }

    pub fn constant(&mut self, number: f64) -> Value {
        self.graph.constant(number)
    }

    fn error<T>(&self, message: impl Into<String>) -> Lowered<T> {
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

    pub fn with_constant(&mut self, operation: Operation, a: Value, number: f64) -> Value {
        let b = self.graph.constant(number);
        self.binary(operation, a, b)
    }

    pub fn select(&mut self, flag: Value, yes: Value, no: Value) -> Value {
        self.graph.apply(Operation::Select, [flag, yes, no])
    }

    /// Silences, with a warning, each sample for which the flag is not 0.
    pub fn check(&mut self, flag: Value, message: &'static str) -> Lowered {
        match self.graph.known(flag) {
            Some(0.0) => return Ok(()),
            Some(_) if self.once => return self.error(message),
            _ => {}
        }
        let first = self.with_constant(
            Operation::Min,
            self.state.fault,
            self.fault_sites.len() as f64,
        );
        self.fault_sites.push(FaultSite {
            place: self.place.clone(),
            message,
        });
        self.state.fault = self.select(flag, first, self.state.fault);
        Ok(())
    }

    /// The same, but what is sure to happen in every sample is an error.
    fn forbid(&mut self, flag: Value, message: &'static str) -> Lowered {
        let certain = self.depth == 0 && self.graph.known(flag).is_some_and(|flag| flag != 0.0);
        if certain {
            self.error(message)
        } else {
            self.check(flag, message)
        }
    }

    pub fn divide(&mut self, a: Value, b: Value) -> Lowered<Value> {
        let zero = self.with_constant(Operation::Equal, b, 0.0);
        self.check(zero, "division by zero")?;
        Ok(self.binary(Operation::Divide, a, b))
    }

    /// The remainder, and the quotient rounded down.
    pub fn divmod(&mut self, a: Value, b: Value) -> Lowered<[Value; 2]> {
        let exact = self.divide(a, b)?;
        let quotient = self.unary(Operation::Floor, exact);
        let whole = self.binary(Operation::Multiply, quotient, b);
        Ok([self.binary(Operation::Subtract, a, whole), quotient])
    }

    fn is_empty(&mut self, slot: Slot) -> Value {
        if slot.maybe_empty {
            self.unary(Operation::IsEmpty, slot.value)
        } else {
            self.graph.constant(0.0)
        }
    }

    pub fn push<const N: usize>(&mut self, values: [Value; N]) -> Lowered {
        self.state.stack.extend(values.map(Slot::filled));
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
        let deepest = slots.first().copied();
        let missing = self.is_empty(deepest.unwrap_or(Slot::filled(self.empty.value)));
        self.check(missing, "the stack has run out")?;
        Ok(slots.map(|slot| slot.value))
    }

    /// Replaces the top `N` values with one that is computed from them.
    pub fn pop_and_push<const N: usize>(
        &mut self,
        compute: fn(&mut Self, [Value; N]) -> Value,
    ) -> Lowered {
        let operands = self.pop()?;
        let result = compute(self, operands);
        self.push([result])
    }

    pub fn set_clip(&mut self, divisor: Value) -> Lowered {
        self.state.clip = divisor;
        let zero = self.with_constant(Operation::Equal, divisor, 0.0);
        self.check(zero, "division by zero")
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
        /// Of a linear congruential generator.
        const MULTIPLIER: u32 = 69069;
        self.seed = self.seed.wrapping_mul(MULTIPLIER).wrapping_add(1);
        self.with_constant(Operation::Noise, self.iteration, self.seed.into())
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
                Step::If(yes, no) => {
                    let [flag] = self.pop()?;
                    self.either(flag, &|lowering| lowering.run(yes), &|lowering| {
                        lowering.run(no)
                    })?;
                }
                Step::Choose(branches) => {
                    let [index] = self.pop()?;
                    let index = self.unary(Operation::Whole, index);
                    self.choose(index, branches.len(), &|lowering, branch| {
                        lowering.run(&branches[branch])
                    })?;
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
}
