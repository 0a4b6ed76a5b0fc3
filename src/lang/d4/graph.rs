//! A program as values, each computed once from earlier ones. Both sides of a branch are values,
//! and one is selected.

use std::collections::HashMap;

use super::maths::Operation;

/// An index into [`Graph::nodes`].
pub type Value = usize;

#[derive(Clone, Copy)]
pub enum Node {
    Constant(f64),
    /// Filled in for each block: the iteration, or a control.
    Input,
    Operation(Operation, [Value; 3]),
    /// What a cell held so many samples ago, or now.
    Old {
        /// An index into the program's histories.
        history: usize,
        samples: Value,
        now: Value,
    },
    /// The values up to the matching end are needed only where this is not 0.
    Begin(Value),
    End,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    constants: HashMap<u64, Value>,
}

impl Graph {
    pub fn add(&mut self, node: Node) -> Value {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn constant(&mut self, number: f64) -> Value {
        let value = *self
            .constants
            .entry(number.to_bits())
            .or_insert(self.nodes.len());
        if value == self.nodes.len() {
            self.add(Node::Constant(number))
        } else {
            value
        }
    }

    pub fn known(&self, value: Value) -> Option<f64> {
        if let Node::Constant(number) = self.nodes[value] {
            Some(number)
        } else {
            None
        }
    }

    /// Works out now what can be. Operands that the operation does not use repeat one that it does.
    pub fn apply(&mut self, operation: Operation, operands: [Value; 3]) -> Value {
        let [a, b, c] = operands;
        match (operation, operands.map(|value| self.known(value))) {
            (_, [Some(a), Some(b), Some(c)]) => self.constant(operation.of(a, b, c)),
            (Operation::Select, [Some(flag), ..]) => {
                if flag != 0.0 {
                    b
                } else {
                    c
                }
            }
            (Operation::Select, _) if b == c => b,
            (Operation::Add | Operation::Subtract, [_, Some(0.0), _])
            | (Operation::Multiply | Operation::Divide, [_, Some(1.0), _]) => a,
            (Operation::Add, [Some(0.0), ..]) | (Operation::Multiply, [Some(1.0), ..]) => b,
            _ => self.add(Node::Operation(operation, operands)),
        }
    }

    /// Which values these depend on. A branch counts if anything in it does.
    pub fn needed(&self, roots: impl IntoIterator<Item = Value>) -> Vec<bool> {
        let mut needed = vec![false; self.nodes.len()];
        let mut branches = Vec::new();
        for root in roots {
            needed[root] = true;
        }
        // A branch is needed if this has risen between its end and its beginning.
        let mut count = 0;
        for (index, &node) in self.nodes.iter().enumerate().rev() {
            let operands = match node {
                Node::End => {
                    branches.push((index, count));
                    continue;
                }
                Node::Begin(flag) => {
                    let (end, before) = branches.pop().expect("branches nest");
                    needed[index] = count > before;
                    needed[end] = count > before;
                    [flag; 3]
                }
                Node::Operation(_, operands) => operands,
                Node::Old { samples, now, .. } => [samples, now, now],
                Node::Constant(_) | Node::Input => continue,
            };
            if needed[index] {
                count += 1;
                for operand in operands {
                    needed[operand] = true;
                }
            }
        }
        needed
    }
}
