//! Control structures. Every branch is lowered, and their results are merged by selecting.

use super::{BranchState, Lowered, Lowering, Slot};
use crate::lang::d4::graph::{Node, Value};
use crate::lang::d4::inline::{Item, Step};
use crate::lang::d4::maths::Operation;

impl Lowering<'_> {
    /// `ON` leaves one number or two. An `IF` straight after it settles which, so that the stack
    /// need not shift.
    pub(super) fn on(&mut self, test: Option<&Item>) -> Lowered {
        let [start, length, now] = self.pop()?;
        let age = self.binary(Operation::Subtract, now, start);
        let zero = self.graph.constant(0.0);
        let one = self.graph.constant(1.0);
        let begun = self.binary(Operation::Less, zero, age);
        let lasting = self.binary(Operation::Less, age, length);
        let flag = self.binary(Operation::And, begun, lasting);
        match test.map(|item| &item.step) {
            Some(Step::If(yes, no)) => {
                let sounding = |lowering: &mut Self| {
                    lowering.push([age])?;
                    lowering.run(yes)
                };
                self.either(flag, &sounding, &|lowering| lowering.run(no))
            }
            _ => self.either(flag, &|lowering| lowering.push([age, one]), &|lowering| {
                lowering.push([zero])
            }),
        }
    }

    /// The text between `[` and `]` has an empty stack, at the time before the first sample.
    pub(super) fn once(&mut self, body: &[Item]) -> Lowered {
        let zero = self.graph.constant(0.0);
        let place = self.place.clone();
        let outer_stack = std::mem::take(&mut self.state.stack);
        let outer_iteration = std::mem::replace(&mut self.iteration, zero);
        let outer_time = std::mem::replace(&mut self.time, zero);
        let outer_once = std::mem::replace(&mut self.once, true);
        self.run(body)?;
        let results = std::mem::replace(&mut self.state.stack, outer_stack);
        self.iteration = outer_iteration;
        self.time = outer_time;
        self.once = outer_once;
        self.place = place;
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

    /// The state after a branch that is taken where the flag is not 0. The present state stays as
    /// it is.
    fn branch(&mut self, flag: Value, body: &dyn Fn(&mut Self) -> Lowered) -> Lowered<BranchState> {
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

    pub(super) fn either(
        &mut self,
        flag: Value,
        yes: &dyn Fn(&mut Self) -> Lowered,
        no: &dyn Fn(&mut Self) -> Lowered,
    ) -> Lowered {
        if let Some(flag) = self.graph.known(flag) {
            return if flag != 0.0 { yes(self) } else { no(self) };
        }
        let opposite = self.with_constant(Operation::Equal, flag, 0.0);
        let yes = self.branch(flag, yes)?;
        let no = self.branch(opposite, no)?;
        self.state = self.merge(flag, &yes, &no);
        Ok(())
    }

    /// Runs the branch with a whole number, if there is one.
    pub(super) fn choose(
        &mut self,
        index: Value,
        count: usize,
        body: &dyn Fn(&mut Self, usize) -> Lowered,
    ) -> Lowered {
        if let Some(index) = self.graph.known(index) {
            return match (0..count).find(|&branch| branch as f64 == index) {
                Some(branch) => body(self, branch),
                None => Ok(()),
            };
        }
        let mut merged = self.state.clone();
        for branch in 0..count {
            let flag = self.with_constant(Operation::Equal, index, branch as f64);
            let taken = self.branch(flag, &|lowering| body(lowering, branch))?;
            merged = self.merge(flag, &taken, &merged);
        }
        self.state = merged;
        Ok(())
    }

    /// Stacks are lined up at their tops, and the shorter is empty below its bottom.
    fn merge(&mut self, flag: Value, yes: &BranchState, no: &BranchState) -> BranchState {
        let empty = self.empty;
        let mut pick = |yes: Option<&Slot>, no: Option<&Slot>| {
            let yes = yes.unwrap_or(&empty);
            let no = no.unwrap_or(&empty);
            Slot {
                value: self.select(flag, yes.value, no.value),
                maybe_empty: yes.maybe_empty || no.maybe_empty,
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
        BranchState {
            stack,
            cells,
            sum: self.select(flag, yes.sum, no.sum),
            clip: self.select(flag, yes.clip, no.clip),
            fault: self.select(flag, yes.fault, no.fault),
        }
    }
}
