//! Choosing the function that does each step, and packing its operands.

use rustc_hash::FxHashMap as HashMap;

use super::handlers::{self as run, CONSTANT, DATA, LAST, RETURN};
use super::model::Model;
use super::operator::Operator;
use super::step::{Access, Edge, Extent, Needs, Place, Region, Slot, Step, Value, Way};
use super::threaded::{Handler, Instruction};
use crate::forth::vm::float_op::FloatOp;
use crate::forth::vm::task::RETURN_TAG;
use crate::forth::vm::wide::Wide;
use crate::forth::{Cell, Ip};

/// Every region, one after another. Each begins with a header, which holds its [`Needs`].
pub struct Program {
    /// The first is a header whose needs no task meets.
    pub(super) instructions: Vec<Instruction>,
    /// For each plain instruction, the index of its region's header, or 0.
    pub(super) headers: Vec<u32>,
    /// The stacks before each step that can fail, and at each join, by the index of the step.
    pub(super) fallbacks: HashMap<usize, Model>,
    pub(super) joins: HashMap<usize, Model>,
}

impl Default for Program {
    fn default() -> Program {
        Program {
            instructions: vec![Instruction::UNMET_HEADER],
            headers: Vec::new(),
            fallbacks: HashMap::default(),
            joins: HashMap::default(),
        }
    }
}

impl Program {
    pub fn len(&self) -> usize {
        self.instructions.len()
    }

    /// The code now has so many plain instructions.
    pub fn cover(&mut self, len: usize) {
        self.headers.resize(len, 0);
    }

    #[inline]
    pub fn needs_at(&self, ip: Ip) -> Option<Needs> {
        let header = self.headers[ip as usize] as usize;
        (header != 0).then(|| self.instructions[header].needs())
    }

    pub fn add(&mut self, entry: Ip, mut region: Region) {
        let extent = |(low, high): (Slot, Slot)| Extent {
            below: low.unsigned_abs().into(),
            above: high.unsigned_abs().into(),
        };
        self.headers[entry as usize] = self.len() as u32;
        self.instructions.push(Instruction::header(Needs {
            data: extent(region.data_span),
            returns: extent(region.return_span),
        }));
        let first = self.len();
        let mut is_labelled = vec![false; region.steps.len()];
        for step in region.labels.iter().filter_map(|label| label.step) {
            is_labelled[step] = true;
        }
        let mut assembler = Assembler {
            region: &region,
            index: 0,
            last: None,
        };
        for (index, &step) in region.steps.iter().enumerate() {
            assembler.index = index;
            assembler.last.take_if(|_| is_labelled[index]);
            self.instructions.push(assembler.instruction(step));
            assembler.follow(step);
        }
        let fallbacks = region.fallbacks.drain(..);
        (self.fallbacks).extend(fallbacks.map(|(step, model)| (first + step, model)));
        // Of several joins before one step, a jump may have come to any. They all lead to the last.
        let mut joins: Vec<(usize, Model)> = (region.labels.into_iter())
            .filter_map(|label| Some((first + label.step?, label.join?)))
            .collect();
        joins.sort_by_key(|(_, model)| model.cost);
        self.joins.extend(joins);
    }
}

/// Gives `$body` for the value of `$number`, which it sees as the constant `$name`.
macro_rules! with_constant {
    ($name:ident = $number:expr, [$($case:expr),*], $body:expr) => {
        match $number as u8 {
            $(number if number == $case as u8 => {
                const $name: u8 = $case as u8;
                $body
            })*
            number => unreachable!("no function is made for case {number}"),
        }
    };
}

/// The same, for where an operand is.
macro_rules! with_source {
    ($name:ident = $operand:expr, $body:expr) => {
        with_constant!(
            $name = $operand.source,
            [DATA, RETURN, LAST, CONSTANT],
            $body
        )
    };
}

#[derive(Clone, Copy)]
struct Operand {
    source: u8,
    slot: Slot,
    constant: Cell,
}

struct Assembler<'a> {
    region: &'a Region,
    /// Of the present step.
    index: usize,
    /// The cell whose value is also the last result, which is in a register.
    last: Option<Place>,
}

impl Assembler<'_> {
    /// Where the place of a value is read from. Its offset is the constant.
    fn operand(&self, value: Value) -> Operand {
        let (source, slot) = match value.place {
            None => (CONSTANT, 0),
            place if place == self.last => (LAST, 0),
            Some(Place::Data(slot)) => (DATA, slot),
            Some(Place::Return(slot)) => (RETURN, slot),
        };
        Operand {
            source,
            slot,
            constant: value.offset,
        }
    }

    fn follow(&mut self, mut step: Step) {
        self.last = match step {
            Step::Set { to, .. } => Some(to),
            Step::SetTwo { to, .. } | Step::Wide { to, .. } => Some(Place::Data(to[1])),
            Step::Float { operator, to, .. } if operator.data_effect().gives > 0 => {
                Some(Place::Data(to))
            }
            Step::Float { .. } | Step::Store { .. } | Step::Branch { .. } => self.last,
            _ => step.result_mut().map(|slot| Place::Data(*slot)),
        };
    }

    /// The distance of a jump in bytes, and for one to a join, what it has to pay.
    fn jump(&self, edge: Edge) -> (Cell, Option<i16>) {
        let label = &self.region.labels[edge.to];
        let steps =
            label.step.expect("every path has been followed") as isize - self.index as isize;
        let cost = (label.join.as_ref()).map(|join| (edge.cost - join.cost) as i16);
        ((steps * size_of::<Instruction>() as isize) as Cell, cost)
    }

    fn instruction(&self, step: Step) -> Instruction {
        let leaving = |handler: Handler, way: Way, numbers: [Ip; 2]| {
            let slots = [way.depth, way.return_depth, way.cost as i16, 0];
            Instruction::new(handler, slots, numbers.map(|ip| ip as Cell))
        };
        match step {
            Step::Set { to, value } => self.set(to, value),
            Step::SetTwo { to, from, offsets } => {
                Instruction::new(run::set_two, [from[0], from[1], to[0], to[1]], offsets)
            }
            Step::Binary { operator, to, a, b } => self.binary(operator, to, a, b),
            Step::AddScaled { to, a, b, scale } => {
                let [a, b] = [a, b].map(|place| self.operand(Value::at(place)));
                let handler: Handler =
                    with_source!(A = a, with_source!(B = b, run::add_scaled::<A, B>));
                Instruction::new(handler, [a.slot, b.slot, to, 0], [scale, 0])
            }
            Step::Wide {
                operator,
                to,
                from,
                top,
            } => self.wide(operator, to, from, top),
            Step::Float {
                operator,
                to,
                low,
                top,
            } => self.float(operator, to, low, top),
            Step::Load {
                access,
                to,
                address,
            } => self.load(access, to, address),
            Step::Store {
                access,
                address,
                value,
            } => self.store(access, address, value),
            Step::Jump(edge) => {
                let (distance, cost) = self.jump(edge);
                Instruction::new(run::jump, [0, 0, cost.unwrap_or(0), 0], [0, distance])
            }
            Step::Branch { test, a, b, edge } => self.branch(test, a, b, edge),
            Step::Loop { index, step, edge } => self.close_loop(index, step, edge),
            Step::EnterFrame(slot) => Instruction::new(run::enter_frame, [slot; 4], [0; 2]),
            Step::LeaveFrame(slot) => Instruction::new(run::leave_frame, [slot; 4], [0; 2]),
            Step::CheckFrame(slot) => Instruction::new(run::check_frame, [slot; 4], [0; 2]),
            Step::GoTo(to, way) => leaving(run::go_to, way, [to, 0]),
            Step::Call { to, back, way } => leaving(run::call, way, [to, RETURN_TAG + back]),
            Step::Execute { at, way } => leaving(run::execute, way, [at, RETURN_TAG + at + 1]),
            Step::Return { at, way } => leaving(run::exit, way, [at, 0]),
            Step::Decline(at, way) => leaving(run::decline, way, [at, 0]),
        }
    }

    fn set(&self, to: Place, value: Value) -> Instruction {
        let from = self.operand(value);
        let (target, slot) = match to {
            Place::Data(slot) => (DATA, slot),
            Place::Return(slot) => (RETURN, slot),
        };
        let handler: Handler = with_constant!(
            TO = target,
            [DATA, RETURN],
            with_source!(
                A = from,
                match value.scale {
                    1 => run::set::<TO, A, false>,
                    _ => run::set::<TO, A, true>,
                }
            )
        );
        Instruction::new(
            handler,
            [from.slot, 0, slot, 0],
            [value.offset, value.scale],
        )
    }

    fn binary(&self, operator: Operator, to: Slot, a: Value, b: Value) -> Instruction {
        use Operator::*;
        let [a, b] = [a, b].map(|value| self.operand(value));
        #[rustfmt::skip]
        let handler: Handler = with_constant!(
            OPERATOR = operator,
            [
                Add, Sub, Mul, Div, Mod, And, Or, Xor, Min, Max, ShiftLeft, ShiftRight, Halve, Abs,
                Eq, Ne, Lt, Ge, Gt, Le, ULt, UGe, NoBits, AnyBits
            ],
            with_source!(A = a, with_source!(B = b, run::binary::<OPERATOR, A, B>))
        );
        Instruction::new(handler, [a.slot, b.slot, to, 0], [a.constant, b.constant])
    }

    fn wide(&self, operator: Wide, to: [Slot; 2], from: [Slot; 2], top: Value) -> Instruction {
        use Wide::*;
        let top = self.operand(top);
        #[rustfmt::skip]
        let handler: Handler = with_constant!(
            OPERATOR = operator,
            [DivMod, Scale, ScaleMod, Mul, MulUnsigned, DivFloored, DivTowardZero, DivUnsigned],
            with_source!(C = top, run::wide::<OPERATOR, C>)
        );
        let slots = [from[0], from[1], to[0], to[1]];
        Instruction::new(handler, slots, [top.slot.into(), top.constant])
    }

    fn float(&self, operator: FloatOp, to: Slot, low: Value, top: Value) -> Instruction {
        use FloatOp::*;
        let [low, top] = [low, top].map(|value| self.operand(value));
        #[rustfmt::skip]
        let handler: Handler = match operator.data_effect().takes {
            0 => with_constant!(
                OPERATOR = operator,
                [
                    Drop, Dup, Swap, Over, Rot, Add, Sub, Mul, Div, Negate, Abs, Sqrt, Lt, Gt,
                    IsZero, IsNegative, ToCell
                ],
                run::float::<OPERATOR, CONSTANT, CONSTANT>
            ),
            _ => with_constant!(
                OPERATOR = operator,
                [FromCell, FromDouble, FromBits, Fetch, Store],
                with_source!(A = low, with_source!(B = top, run::float::<OPERATOR, A, B>))
            ),
        };
        Instruction::new(
            handler,
            [low.slot, top.slot, to, 0],
            [low.constant, top.constant],
        )
    }

    fn load(&self, access: Access, to: Slot, address: Value) -> Instruction {
        let from = self.operand(address);
        let handler: Handler = with_constant!(
            ACCESS = access,
            [Access::Cell, Access::Byte],
            with_source!(
                A = from,
                match address.scale {
                    1 => run::load::<ACCESS, A, false>,
                    _ => run::load::<ACCESS, A, true>,
                }
            )
        );
        let slots = [from.slot, 0, to, address.scale as i16];
        Instruction::new(handler, slots, [run::index_of(address.offset), 0])
    }

    fn store(&self, access: Access, address: Value, value: Value) -> Instruction {
        let [to, value] = [address, value].map(|value| self.operand(value));
        let handler: Handler = with_constant!(
            ACCESS = access,
            [Access::Cell, Access::Byte, Access::Add],
            with_source!(A = to, with_source!(B = value, run::store::<ACCESS, A, B>))
        );
        let slots = [to.slot, value.slot, 0, address.scale as i16];
        Instruction::new(
            handler,
            slots,
            [run::index_of(address.offset), value.constant],
        )
    }

    fn branch(&self, test: Operator, a: Value, b: Value, edge: Edge) -> Instruction {
        use Operator::*;
        let (distance, cost) = self.jump(edge);
        let [mut a, mut b] = [a, b].map(|value| self.operand(value));
        // There is room for one constant. Two are the same as their result and zero.
        let mut test = test;
        if a.source == CONSTANT && b.source == CONSTANT {
            let is_taken = test.apply(a.constant, b.constant) != Some(0);
            test = if is_taken { Eq } else { Ne };
            b.constant = a.constant;
        }
        if a.source != CONSTANT {
            a.constant = b.constant;
        }
        let handler: Handler = with_constant!(
            TEST = test,
            [Eq, Ne, Lt, Ge, Gt, Le, ULt, UGe, NoBits, AnyBits],
            with_source!(
                A = a,
                with_source!(
                    B = b,
                    match cost {
                        Some(_) => run::branch::<TEST, A, B, true>,
                        None => run::branch::<TEST, A, B, false>,
                    }
                )
            )
        );
        let slots = [a.slot, b.slot, cost.unwrap_or(0), 0];
        Instruction::new(handler, slots, [a.constant, distance])
    }

    fn close_loop(&self, index: Slot, step: Option<Value>, edge: Edge) -> Instruction {
        let (distance, cost) = self.jump(edge);
        let by = self.operand(step.unwrap_or(Value::constant(1)));
        let handler: Handler = match (step, cost) {
            (None, Some(_)) => run::count_loop,
            (_, Some(_)) => with_source!(B = by, run::step_loop::<B, true>),
            (_, None) => with_source!(B = by, run::step_loop::<B, false>),
        };
        let slots = [index, by.slot, cost.unwrap_or(0), 0];
        Instruction::new(handler, slots, [by.constant, distance])
    }
}
