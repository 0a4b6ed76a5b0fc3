//! What the stacks hold at one point of a region, in terms of cells that steps have written.

use super::step::{Place, Slot, Value};
use crate::forth::Ip;

/// The top of one stack. Below [`Stack::lowest`], each item is in its own cell.
#[derive(Clone)]
pub struct Stack {
    cell: fn(Slot) -> Place,
    lowest: Slot,
    values: Vec<Value>,
}

impl Stack {
    fn new(cell: fn(Slot) -> Place) -> Stack {
        Stack {
            cell,
            lowest: 0,
            values: Vec::new(),
        }
    }

    pub fn lowest(&self) -> Slot {
        self.lowest
    }

    /// One more than the slot of the top item.
    pub fn depth(&self) -> Slot {
        self.lowest + self.values.len() as Slot
    }

    /// The item that belongs in a slot below the depth.
    pub fn item(&mut self, slot: Slot) -> &mut Value {
        while self.lowest > slot {
            self.lowest -= 1;
            self.values.insert(0, Value::at((self.cell)(self.lowest)));
        }
        &mut self.values[(slot - self.lowest) as usize]
    }

    /// The item with so many above it.
    pub fn peek(&mut self, under: Slot) -> Value {
        *self.item(self.depth() - 1 - under)
    }

    pub fn push(&mut self, value: Value) {
        self.values.push(value);
    }

    pub fn pop(&mut self) -> Value {
        let top = self.peek(0);
        self.values.pop();
        top
    }

    /// Takes so many items, and puts back those at these indices, the deepest being 0.
    pub fn shuffle(&mut self, takes: Slot, order: &[usize]) {
        self.peek(takes - 1);
        let taken = self.values.split_off(self.values.len() - takes as usize);
        self.values.extend(order.iter().map(|&index| taken[index]));
    }

    fn items(&self) -> impl Iterator<Item = (Place, Value)> {
        (self.lowest..)
            .map(self.cell)
            .zip(self.values.iter().copied())
    }
}

/// Where the innermost frame of locals begins.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Frame {
    Unknown,
    /// It did for the task that the region was made for.
    Likely(Slot),
    Known(Slot),
}

#[derive(Clone)]
pub struct Model {
    /// The next instruction.
    pub ip: Ip,
    pub data: Stack,
    pub returns: Stack,
    pub frame: Frame,
    /// The fuel for the instructions since the entry, by the first path that was found to here.
    pub cost: i32,
    /// The operands of a branch, which have left the stack and are still needed.
    pub held: Vec<Value>,
}

impl Model {
    pub fn new(ip: Ip, frame: Frame) -> Model {
        Model {
            ip,
            data: Stack::new(Place::Data),
            returns: Stack::new(Place::Return),
            frame,
            cost: 0,
            held: Vec::new(),
        }
    }

    /// The items that are not in their own cells, each with that cell.
    pub fn misplaced(&self) -> impl Iterator<Item = (Place, Value)> {
        let items = self.data.items().chain(self.returns.items());
        items.filter(|&(home, value)| value != Value::at(home))
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        let on_stacks = self.data.values.iter().chain(&self.returns.values);
        on_stacks.chain(&self.held).copied()
    }

    fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let on_stacks = self.data.values.iter_mut().chain(&mut self.returns.values);
        on_stacks.chain(&mut self.held)
    }

    /// Whether any item is made from what a cell holds.
    pub fn uses(&self, place: Place) -> bool {
        let is_beneath = match place {
            Place::Data(slot) => slot < self.data.lowest,
            Place::Return(slot) => slot < self.returns.lowest,
        };
        is_beneath || self.values().any(|value| value.place == Some(place))
    }

    /// The lowest cell of the data stack, from this one up, that can be written.
    pub fn free_slot(&self, from: Slot) -> Slot {
        let mut slot = from;
        while self.uses(Place::Data(slot)) {
            slot += 1;
        }
        slot
    }

    /// What one cell held is now in another.
    pub fn moved(&mut self, from: Place, to: Place) {
        for value in self.values_mut().filter(|it| it.place == Some(from)) {
            value.place = Some(to);
        }
    }

    /// These values have been put into these cells at once. The items whose own cells they are now
    /// refer to them, and so do their copies, unless those are in place already or constants.
    pub fn stored(&mut self, stores: &[(Place, Value)]) {
        let renew = |home: Option<Place>, value: &mut Value| {
            let own = stores
                .iter()
                .find(|&&(to, it)| Some(to) == home && it == *value);
            let is_settled = value.place.is_none() || home.map(Value::at) == Some(*value);
            let copied = stores.iter().find(|&&(_, it)| it == *value && !is_settled);
            if let Some(&(to, _)) = own.or(copied) {
                *value = Value::at(to);
            }
        };
        for stack in [&mut self.data, &mut self.returns] {
            for (slot, value) in (stack.lowest..).zip(&mut stack.values) {
                renew(Some((stack.cell)(slot)), value);
            }
        }
        for value in &mut self.held {
            renew(None, value);
        }
    }
}
