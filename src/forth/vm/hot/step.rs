//! The steps that a region is made of, before they are assembled.

use super::model::Model;
use super::operator::Operator;
use crate::forth::vm::float_op::FloatOp;
use crate::forth::vm::wide::Wide;
use crate::forth::{Cell, Ip};

/// A cell of a stack, counted from where its top was when the region was entered: that top is -1.
pub type Slot = i16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Data(Slot),
    Return(Slot),
}

/// `place × scale + offset`, or with no place a constant. That much is worked out for nothing
/// where it is an address, so no step is spent on it until the value itself is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    pub place: Option<Place>,
    pub scale: Cell,
    pub offset: Cell,
}

impl Value {
    pub fn constant(offset: Cell) -> Value {
        Value {
            place: None,
            scale: 1,
            offset,
        }
    }

    pub fn at(place: Place) -> Value {
        Value {
            place: Some(place),
            scale: 1,
            offset: 0,
        }
    }

    pub fn as_constant(self) -> Option<Cell> {
        self.place.is_none().then_some(self.offset)
    }

    /// Whether a step can take it as an operand: it is a constant, or just what a place holds.
    pub fn is_plain(self) -> bool {
        self.place.is_none_or(|place| self == Value::at(place))
    }

    pub fn plus(self, offset: Cell) -> Value {
        Value {
            offset: self.offset.wrapping_add(offset),
            ..self
        }
    }

    pub fn times(self, factor: Cell) -> Value {
        let offset = self.offset.wrapping_mul(factor);
        match self.place {
            None => Value::constant(offset),
            place => Value {
                place,
                scale: self.scale.wrapping_mul(factor),
                offset,
            },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Cell,
    Byte,
    /// Only for a store: `+!`.
    Add,
}

/// An index into [`Region::labels`].
pub type Label = usize;

/// A jump within a region.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: Label,
    /// [`Model::cost`] at the jump.
    pub cost: i32,
}

/// A way out of a region, with both stacks laid out as they are between any two instructions.
#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub depth: Slot,
    pub return_depth: Slot,
    pub cost: i32,
}

/// Operands are plain values, but for those called `value` of a `Set`, and addresses.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub enum Step {
    Set { to: Place, value: Value },
    /// Two cells of the data stack at once, each from another such cell and an offset.
    SetTwo { to: [Slot; 2], from: [Slot; 2], offsets: [Cell; 2] },
    Binary { operator: Operator, to: Slot, a: Value, b: Value },
    /// `a + b × scale`
    AddScaled { to: Slot, a: Place, b: Place, scale: Cell },
    Wide { operator: Wide, to: [Slot; 2], from: [Slot; 2], top: Value },
    /// The floating-point stack is not modelled, so this checks it and moves its top.
    Float { operator: FloatOp, to: Slot, low: Value, top: Value },
    /// The scale of an address fits in 16 bits.
    Load { access: Access, to: Slot, address: Value },
    Store { access: Access, address: Value, value: Value },

    Jump(Edge),
    Branch { test: Operator, a: Value, b: Value, edge: Edge },
    /// `index` is on the return stack, with the limit beneath it. With no step, it counts by 1.
    Loop { index: Slot, step: Option<Value>, edge: Edge },

    /// The frame of locals is to begin just above this cell of the return stack, and then no more.
    EnterFrame(Slot),
    LeaveFrame(Slot),
    /// Stops unless it begins at this cell.
    CheckFrame(Slot),

    /// Goes on in the region of another instruction.
    GoTo(Ip, Way),
    Call { to: Ip, back: Ip, way: Way },
    /// `at` is the instruction itself, for when it has to be declined.
    Execute { at: Ip, way: Way },
    Return { at: Ip, way: Way },
    /// Leaves this instruction to slower code.
    Decline(Ip, Way),
}

impl Step {
    /// The cell of the data stack that gets its one result.
    pub fn result_mut(&mut self) -> Option<&mut Slot> {
        match self {
            Step::Binary { to, .. } | Step::AddScaled { to, .. } | Step::Load { to, .. } => {
                Some(to)
            }
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct LabelInfo {
    /// The index of the step that it stands before.
    pub step: Option<usize>,
    /// If several paths meet there: the stacks. Fuel is paid on the way to such a label.
    pub join: Option<Model>,
}

/// How many cells of a stack a region uses, below and above its top.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub below: usize,
    pub above: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub data: Extent,
    pub returns: Extent,
}

#[derive(Default)]
pub struct Region {
    pub steps: Vec<Step>,
    pub labels: Vec<LabelInfo>,
    /// For each step that can fail, by its index: the stacks before its instruction.
    pub fallbacks: Vec<(usize, Model)>,
    /// How many instructions have been translated, and how many items their branches have left to
    /// be put in place.
    pub work: usize,
    /// The lowest cell of each stack that a model has held, and one more than the highest.
    pub data_span: (Slot, Slot),
    pub return_span: (Slot, Slot),
}
