//! Compiled bodies, and the arrays from which they run.

use std::collections::BTreeMap;
use std::ops::Index;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap as HashMap;

use crate::forth::vm::arena::Arena;
use crate::forth::vm::op::{Ip, Op};
use crate::forth::{Done, Fault, Generation};
use crate::source::Span;

pub const MAX_OPS: u32 = 1 << 22;

// The routines at the start of the code.
pub const HALT: Ip = 1;
/// Interprets the newest input, and returns at its end.
pub const INTERPRET: Ip = 2;
pub const EXECUTE: Ip = 4;
/// Executes a token, and drops the newest `catch` mark.
pub const CATCH: Ip = 6;
const ROUTINES: [Op; 9] = [
    Op::Trap,
    Op::Halt,
    Op::Native(0),
    Op::Exit,
    Op::Execute,
    Op::Exit,
    Op::Execute,
    Op::Native(1),
    Op::Exit,
];
/// Where a task stands while the interpreter looks for the next name.
pub const INTERPRETING: Ip = INTERPRET + 1;

/// Names a body. It has to fit inside an instruction, so its slot and the count of that slot's uses
/// share 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BodyId(u32);

impl BodyId {
    /// A body has at least one instruction, so there are fewer slots than [`MAX_OPS`].
    pub(in crate::forth) fn slot(self) -> usize {
        (self.0 % MAX_OPS) as usize
    }

    /// The name of the next body in the same slot.
    fn successor(self) -> BodyId {
        BodyId(self.0.wrapping_add(MAX_OPS))
    }
}

/// What the versions of one body have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Lineage(u64);

/// A definition, or a part of one that runs by itself.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// Plain instructions, the last of them `Exit`.
    pub ops: Vec<Op>,
    /// Where each was written. Empty for a built-in word.
    pub spans: Vec<Option<Span>>,
    /// The word that it is, or is part of.
    pub word: Option<Arc<str>>,
    /// The name that an embedded body was given.
    pub label: Option<Arc<str>>,
    pub params: u16,
    /// The host word that an embedded body is given to.
    pub runner: Option<u16>,
    pub start: Ip,
    pub lineage: Lineage,
    pub born: Generation,
}

impl Body {
    pub fn children(&self) -> impl Iterator<Item = BodyId> + '_ {
        self.ops.iter().filter_map(|op| op.body())
    }

    pub fn loops(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Again(_)))
    }
}

#[derive(Clone)]
pub struct Code {
    /// Linked instructions. Every jump lands inside its body, and the last is `Trap`.
    pub linked: Vec<Op>,
    /// The same, fused. Always as long as `linked`.
    pub fused: Vec<Op>,
    arena: Arena,
    bodies: Vec<Option<(BodyId, Rc<Body>)>>,
    free: Vec<BodyId>,
    by_start: BTreeMap<Ip, BodyId>,
    /// The versions that are kept of each body that has been replaced, oldest first.
    pub versions: HashMap<Lineage, Vec<BodyId>>,
    /// Bodies ever added.
    pub added: u64,
    /// Instructions that the last collection kept, and those added since.
    pub kept: usize,
    pub fresh: usize,
}

impl Code {
    pub fn new() -> Code {
        let linked = [&ROUTINES[..], &[Op::Trap]].concat();
        Code {
            fused: linked.clone(),
            linked,
            arena: Arena::new(ROUTINES.len() as u32, MAX_OPS - 1),
            bodies: Vec::new(),
            free: Vec::new(),
            by_start: BTreeMap::new(),
            versions: HashMap::default(),
            added: 0,
            kept: 0,
            fresh: 0,
        }
    }

    fn take(&mut self, len: usize) -> Done<Ip> {
        let start = u32::try_from(len).ok().and_then(|len| self.arena.take(len));
        let full = || {
            Fault::new(
                Fault::DICTIONARY_FULL,
                format!("the code has reached the limit of {MAX_OPS} instructions"),
            )
        };
        let start = start.ok_or_else(full)?;
        let needed = self.linked.len().max(self.arena.top() as usize + 1);
        self.linked.resize(needed, Op::Trap);
        self.fused.resize(needed, Op::Trap);
        Ok(start)
    }

    /// A lasting routine that does one instruction, so that `execute` can call it.
    pub fn add_stub(&mut self, op: Op) -> Done<Ip> {
        let start = self.take(2)?;
        for code in [&mut self.linked, &mut self.fused] {
            code[start as usize..][..2].copy_from_slice(&[op, Op::Exit]);
        }
        Ok(start)
    }

    /// Gives a body its place. It must be linked before it runs.
    pub fn add(&mut self, mut body: Body) -> Done<BodyId> {
        body.start = self.take(body.ops.len())?;
        self.added += 1;
        self.fresh += body.ops.len() + 16;
        body.lineage = Lineage(self.added);
        let id = self.free.pop().unwrap_or_else(|| {
            self.bodies.push(None);
            BodyId(self.bodies.len() as u32 - 1)
        });
        self.by_start.insert(body.start, id);
        self.bodies[id.slot()] = Some((id, Rc::new(body)));
        Ok(id)
    }

    pub fn remove(&mut self, id: BodyId) {
        let Some((_, body)) = self.bodies[id.slot()].take_if(|(holder, _)| *holder == id) else {
            return;
        };
        for code in [&mut self.linked, &mut self.fused] {
            code[body.start as usize..][..body.ops.len()].fill(Op::Trap);
        }
        self.arena.give(body.start, body.ops.len() as u32);
        self.by_start.remove(&body.start);
        self.free.push(id.successor());
    }

    pub fn ids(&self) -> Vec<BodyId> {
        self.by_start.values().copied().collect()
    }

    /// One more than the highest slot.
    pub fn capacity(&self) -> usize {
        self.bodies.len()
    }

    pub fn shared(&self, id: BodyId) -> &Rc<Body> {
        match &self.bodies[id.slot()] {
            Some((holder, body)) if *holder == id => body,
            _ => stale(id),
        }
    }

    pub fn edit(&mut self, id: BodyId) -> &mut Body {
        match &mut self.bodies[id.slot()] {
            Some((holder, body)) if *holder == id => Rc::make_mut(body),
            _ => stale(id),
        }
    }

    /// The body that holds an instruction, and the instruction's index in it.
    pub fn locate(&self, ip: Ip) -> Option<(BodyId, usize)> {
        let (&start, &id) = self.by_start.range(..=ip).next_back()?;
        Some((id, (ip - start) as usize)).filter(|&(_, index)| index < self[id].ops.len())
    }

    pub fn has_other_versions(&self, id: BodyId) -> bool {
        self.versions
            .get(&self[id].lineage)
            .is_some_and(|versions| versions != &[id])
    }

    /// The version of a body that a task with this view should be in.
    pub fn version(&self, id: BodyId, view: Option<Generation>) -> BodyId {
        let Some(versions) = self.versions.get(&self[id].lineage) else {
            return id;
        };
        let visible = versions
            .iter()
            .rfind(|&&version| view.is_none_or(|view| self[version].born <= view));
        visible.or(versions.first()).copied().unwrap_or(id)
    }
}

impl Index<BodyId> for Code {
    type Output = Body;
    fn index(&self, id: BodyId) -> &Body {
        self.shared(id)
    }
}

#[cold]
fn stale(id: BodyId) -> ! {
    panic!("{id:?} has been freed, though something still names it")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "has been freed")]
    fn a_freed_body_is_not_mistaken_for_the_next_in_its_slot() {
        let body = Body {
            ops: vec![Op::Exit],
            ..Body::default()
        };
        let mut code = Code::new();
        let old = code.add(body.clone()).unwrap();
        code.remove(old);
        assert_eq!(code.add(body).unwrap().slot(), old.slot());
        code.shared(old);
    }
}
