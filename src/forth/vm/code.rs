//! Compiled bodies, and the arrays from which they run.

use std::collections::BTreeMap;
use std::ops::Index;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap as HashMap;

use super::arena::Arena;
use super::machine::{NATIVE_END_CATCH, NATIVE_INTERPRET_NEXT};
use crate::forth::{Done, Fault, Generation, Ip, Op};
use crate::source::Span;

pub const MAX_OPS: u32 = 1 << 22;

/// The garbage collector is due when the code has doubled, and grown by this many instructions
/// besides.
const COLLECTION_THRESHOLD: usize = 8192;
/// What a body's record counts as towards that, in instructions.
const BODY_OVERHEAD: usize = 16;

/// The routines at the start of the code. The constants below are their addresses.
const ROUTINES: [Op; 9] = [
    Op::Trap,
    // HALT
    Op::Halt,
    // INTERPRET
    Op::Native(NATIVE_INTERPRET_NEXT),
    Op::Exit,
    // EXECUTE
    Op::Execute,
    Op::Exit,
    // CATCH
    Op::Execute,
    Op::Native(NATIVE_END_CATCH),
    Op::Exit,
];
pub const HALT: Ip = 1;
/// Interprets the newest input, and returns at its end.
pub const INTERPRET: Ip = 2;
/// Where a task stands while the text interpreter looks for the next name.
pub const INTERPRETING: Ip = INTERPRET + 1;
pub const EXECUTE: Ip = 4;
/// Executes a token, and drops the newest `catch` mark.
pub const CATCH: Ip = 6;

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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
    /// How many cells an embedded body takes from the task that starts it.
    pub params: u16,
    /// The host word that an embedded body is given to.
    pub runner: Option<u16>,
    /// Whether it is the text of a process. Only those have versions.
    pub is_process: bool,
    pub start: Ip,
    pub lineage: Lineage,
    /// When it took the place of the version before.
    pub generation: Generation,
    /// When it was taken out of its piece, if it has been.
    pub deleted_in: Option<Generation>,
}

impl Body {
    /// The bodies that are embedded directly in it.
    pub fn children(&self) -> impl Iterator<Item = BodyId> + '_ {
        self.ops.iter().filter_map(|op| op.body())
    }
}

#[derive(Clone)]
struct Slot {
    id: BodyId,
    /// Shared, so that a fork does not copy every body.
    body: Rc<Body>,
}

#[derive(Clone)]
pub struct Code {
    /// Linked instructions. Every jump lands inside its body, and the last is `Trap`. The inner
    /// loop's safety rests on that.
    pub(in crate::forth) linked: Vec<Op>,
    /// See [`Code::edition`].
    edition: u64,
    arena: Arena,
    slots: Vec<Option<Slot>>,
    /// The next name for each empty slot.
    free: Vec<BodyId>,
    by_start: BTreeMap<Ip, BodyId>,
    /// The versions that are kept of the text of each process, oldest first.
    pub(in crate::forth) versions: HashMap<Lineage, Vec<BodyId>>,
    bodies_added: u64,
    /// Instructions that the last garbage collection kept.
    ops_kept: usize,
    /// Instructions added since then.
    ops_added: usize,
}

impl Code {
    pub(super) fn new() -> Code {
        Code {
            linked: [&ROUTINES[..], &[Op::Trap]].concat(),
            edition: 0,
            arena: Arena::new(ROUTINES.len() as u32, MAX_OPS - 1),
            slots: Vec::new(),
            free: Vec::new(),
            by_start: BTreeMap::new(),
            versions: HashMap::default(),
            bodies_added: 0,
            ops_kept: 0,
            ops_added: 0,
        }
    }

    /// Changes whenever code that may have run does, or a word that it names. Two machines have
    /// the same only while they share that code, so theirs can be exchanged.
    pub(super) fn edition(&self) -> u64 {
        self.edition
    }

    pub(in crate::forth) fn begin_edition(&mut self) {
        static LAST: AtomicU64 = AtomicU64::new(0);
        self.edition = LAST.fetch_add(1, Ordering::Relaxed) + 1;
    }

    fn allocate(&mut self, len: usize) -> Done<Ip> {
        let start = u32::try_from(len)
            .ok()
            .and_then(|len| self.arena.allocate(len));
        let Some(start) = start else {
            return Err(Fault::new(
                Fault::DICTIONARY_FULL,
                format!("the code has reached the limit of {MAX_OPS} instructions"),
            ));
        };
        let needed = self.linked.len().max(self.arena.top() as usize + 1);
        self.linked.resize(needed, Op::Trap);
        Ok(start)
    }

    /// A lasting routine that does one instruction, so that `execute` can call it.
    pub(in crate::forth) fn add_stub(&mut self, op: Op) -> Done<Ip> {
        let stub = [op, Op::Exit];
        let start = self.allocate(stub.len())?;
        self.linked[start as usize..][..stub.len()].copy_from_slice(&stub);
        Ok(start)
    }

    /// Gives a body its place. It must be linked before it runs.
    pub(in crate::forth) fn add(&mut self, mut body: Body) -> Done<BodyId> {
        body.start = self.allocate(body.ops.len())?;
        self.bodies_added += 1;
        self.ops_added += body.ops.len() + BODY_OVERHEAD;
        body.lineage = Lineage(self.bodies_added);
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            BodyId(self.slots.len() as u32 - 1)
        });
        self.by_start.insert(body.start, id);
        if body.is_process {
            self.versions.insert(body.lineage, vec![id]);
        }
        let body = Rc::new(body);
        self.slots[id.slot()] = Some(Slot { id, body });
        Ok(id)
    }

    fn remove(&mut self, id: BodyId) {
        let Some(Slot { body, .. }) = self.slots[id.slot()].take_if(|slot| slot.id == id) else {
            return;
        };
        self.linked[body.start as usize..][..body.ops.len()].fill(Op::Trap);
        self.begin_edition();
        self.arena.free(body.start, body.ops.len() as u32);
        self.by_start.remove(&body.start);
        self.free.push(id.successor());
    }

    /// Whether it has grown enough to be worth a garbage collection.
    pub fn has_garbage(&self) -> bool {
        self.ops_added > COLLECTION_THRESHOLD + self.ops_kept
    }

    /// Frees every body that is not live.
    pub(in crate::forth) fn sweep(&mut self, is_live: impl Fn(BodyId) -> bool) {
        self.versions
            .retain(|_, versions| versions.iter().all(|&id| is_live(id)));
        self.ops_added = 0;
        self.ops_kept = 0;
        for id in self.ids() {
            if is_live(id) {
                self.ops_kept += self[id].ops.len();
            } else {
                self.remove(id);
            }
        }
    }

    /// How many bodies have ever been added.
    pub(in crate::forth) fn bodies_added(&self) -> u64 {
        self.bodies_added
    }

    pub(in crate::forth) fn ids(&self) -> Vec<BodyId> {
        self.by_start.values().copied().collect()
    }

    /// One more than the highest slot.
    pub(in crate::forth) fn capacity(&self) -> usize {
        self.slots.len()
    }

    pub(in crate::forth) fn shared(&self, id: BodyId) -> &Rc<Body> {
        match &self.slots[id.slot()] {
            Some(slot) if slot.id == id => &slot.body,
            _ => stale(id),
        }
    }

    pub(in crate::forth) fn edit(&mut self, id: BodyId) -> &mut Body {
        match &mut self.slots[id.slot()] {
            Some(slot) if slot.id == id => Rc::make_mut(&mut slot.body),
            _ => stale(id),
        }
    }

    /// The body that holds an instruction, and the instruction's index in it.
    pub(in crate::forth) fn locate(&self, ip: Ip) -> Option<(BodyId, usize)> {
        let (&start, &id) = self.by_start.range(..=ip).next_back()?;
        let index = (ip - start) as usize;
        (index < self[id].ops.len()).then_some((id, index))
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
