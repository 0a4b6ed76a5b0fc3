//! Adding steps to a region, and choosing the cells that they write.

use super::model::Model;
use super::operator::Operator;
use super::step::{Access, Label, LabelInfo, Place, Region, Slot, Step, Value};
use crate::forth::Cell;
use crate::forth::vm::float_op::FloatOp;
use crate::forth::vm::wide::Wide;

pub struct Emitter {
    pub region: Region,
    /// The stacks after the last step.
    pub model: Model,
    /// Whether that step is the only way to here, so that it can still be changed.
    can_amend: bool,
}

impl Emitter {
    pub fn new(model: Model) -> Emitter {
        Emitter {
            region: Region::default(),
            model,
            can_amend: false,
        }
    }

    pub fn add(&mut self, step: Step) {
        self.region.steps.push(step);
        self.can_amend = true;
    }

    pub fn new_label(&mut self, join: Option<Model>) -> Label {
        self.region.labels.push(LabelInfo { step: None, join });
        self.region.labels.len() - 1
    }

    pub fn place_label(&mut self, label: Label) {
        self.region.labels[label].step = Some(self.region.steps.len());
        self.can_amend = false;
    }

    /// Has the region's check on entry cover all that the model now holds.
    pub fn note_depths(&mut self) {
        let region = &mut self.region;
        for (span, stack) in [
            (&mut region.data_span, &self.model.data),
            (&mut region.return_span, &self.model.returns),
        ] {
            *span = (span.0.min(stack.lowest()), span.1.max(stack.depth()));
        }
    }

    /// The next step may fail, and its instruction is then done from the stacks as they are now.
    pub fn note_fallback(&mut self) {
        self.note_fallback_to(self.model.clone());
    }

    /// The same with earlier stacks, none of whose cells has been written since.
    pub fn note_fallback_to(&mut self, model: Model) {
        self.note_depths();
        self.region.fallbacks.push((self.region.steps.len(), model));
    }

    fn free_slot(&mut self, from: Slot) -> Slot {
        let slot = self.model.free_slot(from);
        self.region.data_span.1 = self.region.data_span.1.max(slot + 1);
        slot
    }

    /// A cell for a result that is about to be pushed. It is that of an operand which is no longer
    /// needed if there is one: a value that a loop updates then stays where it is.
    fn result_slot(&mut self, operands: &[Value]) -> Slot {
        let depth = self.model.data.depth();
        let spent = operands.iter().filter_map(|operand| match operand.place {
            Some(place @ Place::Data(slot)) if !self.model.uses(place) => Some(slot),
            _ => None,
        });
        match spent.min() {
            Some(slot) if slot <= depth || self.model.uses(Place::Data(depth)) => slot,
            _ => self.free_slot(depth),
        }
    }

    fn set(&mut self, to: Place, value: Value) {
        self.add(Step::Set { to, value });
        self.model.stored(&[(to, value)]);
    }

    /// Works an item of the data stack out into a cell, unless it passes a test as it is.
    fn work_out(&mut self, under: Slot, will_do: impl Fn(Value) -> bool) {
        let value = self.model.data.peek(under);
        if will_do(value) {
            return;
        }
        let home = self.model.data.depth() - 1 - under;
        let is_last_use =
            |place| (self.model.values()).all(|it| it.place != Some(place) || it == value);
        let slot = match value.place {
            Some(place @ Place::Data(slot)) if is_last_use(place) => slot,
            _ => self.free_slot(home),
        };
        self.set(Place::Data(slot), value);
        *self.model.data.item(home) = Value::at(Place::Data(slot));
    }

    /// Makes the top items fit to be operands.
    pub fn make_plain(&mut self, count: Slot) {
        for under in (0..count).rev() {
            self.work_out(under, Value::is_plain);
        }
    }

    fn push_result(&mut self, operands: &[Value], step: impl FnOnce(Slot) -> Step) {
        let to = self.result_slot(operands);
        self.add(step(to));
        self.model.data.push(Value::at(Place::Data(to)));
    }

    pub fn binary(&mut self, operator: Operator) {
        let data = &mut self.model.data;
        let constants = data.peek(1).as_constant().zip(data.peek(0).as_constant());
        if let Some(result) = constants.and_then(|(a, b)| operator.apply(a, b)) {
            data.shuffle(2, &[]);
            return data.push(Value::constant(result));
        }
        self.make_plain(2);
        if matches!(operator, Operator::Div | Operator::Mod) {
            self.note_fallback();
        }
        let b = self.model.data.pop();
        let a = self.model.data.pop();
        self.push_result(&[a, b], |to| Step::Binary { operator, to, a, b });
    }

    /// Adds the top two items. What they have in common is left for later.
    pub fn sum(&mut self) {
        let data = &mut self.model.data;
        let [a, b] = [data.peek(1), data.peek(0)];
        if a.place.is_none() || b.place.is_none() {
            let varying = if a.place.is_none() { b } else { a };
            data.shuffle(2, &[]);
            return data.push(Value {
                offset: a.offset.wrapping_add(b.offset),
                ..varying
            });
        }
        if a.scale != 1 && b.scale != 1 && a.scale != b.scale {
            self.work_out(1, Value::is_plain);
        }
        let mut b = self.model.data.pop();
        let mut a = self.model.data.pop();
        if a.scale != 1 {
            std::mem::swap(&mut a, &mut b);
        }
        let scale = if a.scale == b.scale { 1 } else { b.scale };
        let places = a.place.zip(b.place).expect("neither is a constant");
        self.push_result(&[a, b], |to| match scale {
            1 | -1 => Step::Binary {
                operator: if scale == 1 {
                    Operator::Add
                } else {
                    Operator::Sub
                },
                to,
                a: Value::at(places.0),
                b: Value::at(places.1),
            },
            _ => Step::AddScaled {
                to,
                a: places.0,
                b: places.1,
                scale,
            },
        });
        let result = self.model.data.pop().times(a.scale);
        (self.model.data).push(result.plus(a.offset).plus(b.offset));
    }

    pub fn wide(&mut self, operator: Wide) {
        let is_in_data =
            |value: Value| value.is_plain() && matches!(value.place, Some(Place::Data(_)));
        for under in (1..operator.takes() as Slot).rev() {
            self.work_out(under, is_in_data);
        }
        self.make_plain(1);
        self.note_fallback();
        let top = self.model.data.pop();
        let mut operands = [self.model.data.pop(); 2];
        if operator.takes() == 3 {
            operands[0] = self.model.data.pop();
        }
        let from = operands.map(|operand| match operand.place {
            Some(Place::Data(slot)) => slot,
            _ => unreachable!("it has been worked out"),
        });
        let mut to = [0; 2];
        for result in 2 - operator.gives()..2 {
            let slot = self.result_slot(&operands);
            to[result..].fill(slot);
            self.model.data.push(Value::at(Place::Data(slot)));
        }
        if operator.gives() == 1 {
            to[0] = to[1];
        }
        self.add(Step::Wide {
            operator,
            to,
            from,
            top,
        });
    }

    pub fn float(&mut self, operator: FloatOp) {
        let effect = operator.data_effect();
        self.make_plain(effect.takes as Slot);
        self.note_fallback();
        let mut operands = [Value::constant(0); 2];
        for operand in operands.iter_mut().rev().take(effect.takes) {
            *operand = self.model.data.pop();
        }
        let [low, top] = operands;
        let step = |to| Step::Float {
            operator,
            to,
            low,
            top,
        };
        match effect.gives {
            0 => self.add(step(0)),
            _ => self.push_result(&[], step),
        }
    }

    fn make_address(&mut self) {
        self.work_out(0, |address| i16::try_from(address.scale).is_ok());
    }

    /// Replaces the top item with what is at that address. `has_fallback` is false if the address
    /// is known to be good.
    pub fn load(&mut self, access: Access, has_fallback: bool) {
        self.make_address();
        if has_fallback {
            self.note_fallback();
        }
        let address = self.model.data.pop();
        self.push_result(&[address], |to| Step::Load {
            access,
            to,
            address,
        });
    }

    /// Takes a value and an address. `has_fallback` is as for [`Emitter::load`].
    pub fn store(&mut self, access: Access, has_fallback: bool) {
        self.work_out(1, Value::is_plain);
        self.make_address();
        if has_fallback {
            self.note_fallback();
        }
        let address = self.model.data.pop();
        let value = self.model.data.pop();
        self.add(Step::Store {
            access,
            address,
            value,
        });
    }

    /// Takes the top item, and gives a test that is true if it is 0. Its operands are then held.
    /// The step that has made the item is taken back, if the test can do its work.
    pub fn pop_test_for_zero(&mut self) -> Operator {
        let top = self.model.data.peek(0);
        let is_only_use = self
            .model
            .values()
            .filter(|it| it.place == top.place)
            .count()
            == 1;
        if let Some(&Step::Binary { operator, to, a, b }) = self.region.steps.last()
            && let Some(test) = operator.negated()
            && self.can_amend
            && is_only_use
            && top == Value::at(Place::Data(to))
        {
            self.region.steps.pop();
            self.can_amend = false;
            self.model.data.pop();
            self.model.held = vec![a, b];
            return test;
        }
        self.work_out(0, |value| value.scale == 1);
        let top = self.model.data.pop();
        let wanted = Value::constant(top.offset.wrapping_neg());
        self.model.held = vec![Value { offset: 0, ..top }, wanted];
        Operator::Eq
    }

    /// Frees a cell, by moving what it holds to another.
    pub fn vacate(&mut self, place: Place) {
        if self.model.uses(place) {
            let spare = Place::Data(self.free_slot(self.model.data.depth()));
            self.add(Step::Set {
                to: spare,
                value: Value::at(place),
            });
            self.model.moved(place, spare);
        }
    }

    /// Puts every item into its own cell, but for those that `may_stay` lets off.
    pub fn settle(&mut self, may_stay: impl Fn(Place, Value) -> bool) {
        self.note_depths();
        self.aim_last_result();
        loop {
            let mut moves: Vec<(Place, Value)> = self.model.misplaced().collect();
            moves.retain(|&(home, value)| !may_stay(home, value));
            let Some(&(first_home, _)) = moves.first() else {
                return;
            };
            if self.set_two(&moves) {
                continue;
            }
            match moves.into_iter().find(|&it| self.can_store(&[it])) {
                Some((home, value)) => self.set(home, value),
                None => self.vacate(first_home),
            }
        }
    }

    /// Whether these cells hold nothing that is needed, but for the values that go into them.
    fn can_store(&self, stores: &[(Place, Value)]) -> bool {
        self.model.values().all(|value| {
            stores.iter().any(|&(_, stored)| stored == value)
                || stores.iter().all(|&(home, _)| value.place != Some(home))
        })
    }

    /// Does two of these moves in one step, if there are two that it can do.
    fn set_two(&mut self, moves: &[(Place, Value)]) -> bool {
        /// Only so many are tried in pairs, so that a deep stack takes no long time.
        const TRIED: usize = 4;
        let within_data = |&(home, value): &(Place, Value)| match (home, value.place) {
            (Place::Data(to), Some(Place::Data(from))) if value.scale == 1 => {
                Some(((home, value), (to, from, value.offset)))
            }
            _ => None,
        };
        let simple: Vec<(_, (Slot, Slot, Cell))> =
            moves.iter().filter_map(within_data).take(TRIED).collect();
        for (index, &(first, a)) in simple.iter().enumerate() {
            for &(second, b) in &simple[index + 1..] {
                if self.can_store(&[first, second]) {
                    self.add(Step::SetTwo {
                        to: [a.0, b.0],
                        from: [a.1, b.1],
                        offsets: [a.2, b.2],
                    });
                    self.model.stored(&[first, second]);
                    return true;
                }
            }
        }
        false
    }

    /// Has the last step write its result where that is wanted, which saves moving it.
    fn aim_last_result(&mut self) {
        let last = self.region.steps.last_mut().filter(|_| self.can_amend);
        let Some(to) = last.and_then(Step::result_mut) else {
            return;
        };
        let written = Place::Data(*to);
        let model = &self.model;
        let wanted = model.misplaced().find_map(|(home, value)| match home {
            Place::Data(slot) if value == Value::at(written) && !model.uses(home) => Some(slot),
            _ => None,
        });
        if let Some(slot) = wanted {
            *to = slot;
            self.model.moved(written, Place::Data(slot));
        }
    }
}
