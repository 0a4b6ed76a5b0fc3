//! Turns plain instructions into those that run.

use crate::forth::vm::op::Op;
use crate::forth::{BodyId, Cell, Def, Machine};

impl Machine {
    /// Resolves a body against the dictionary as it is now. Tasks that are inside it are not disturbed.
    pub(in crate::forth) fn link(&mut self, id: BodyId) {
        let body = self.code.shared(id).clone();
        let start = body.start as usize;
        let mut changed = false;
        for (index, &op) in body.ops.iter().enumerate() {
            let op = self.resolve(op);
            changed |= std::mem::replace(&mut self.code.linked[start + index], op) != op;
        }
        if !changed {
            return;
        }
        let linked = &self.code.linked[start..start + body.ops.len()];
        for (index, fused) in self.code.fused[start..start + linked.len()]
            .iter_mut()
            .enumerate()
        {
            *fused = fuse(&linked[index..]).unwrap_or(linked[index]);
        }
    }

    pub(in crate::forth) fn link_all(&mut self) {
        self.code.ids().into_iter().for_each(|id| self.link(id));
    }

    fn resolve(&mut self, mut op: Op) -> Op {
        let Some(&mut xt) = op.word_mut() else {
            return op;
        };
        let word = &mut self.dictionary[xt];
        word.linked = true;
        // Which version a task gets of a word that has several is decided when it calls.
        if !word.history.is_empty() {
            return op;
        }
        match (op, word.def) {
            (Op::Word(_), Def::Op { op, .. }) => op,
            (Op::Word(_), Def::Colon(body)) => Op::Call(self.code[body].start),
            (Op::Word(_), Def::Constant(value)) => Op::Lit(value),
            (Op::Word(_), Def::Data(addr)) | (Op::AddressOf(_), Def::Value(addr)) => {
                Op::Lit(addr as Cell)
            }
            (Op::Word(_), Def::Value(addr)) => Op::FetchAt(addr),
            (Op::Word(_), Def::User { cell, .. }) => Op::UserFetch(cell),
            (Op::To(_), Def::Value(addr)) => Op::StoreAt(addr),
            _ => op,
        }
    }
}

/// The instruction that does the work of the first few of these, if there is one.
fn fuse(ops: &[Op]) -> Option<Op> {
    use Op::*;
    let near = |by: i32| i16::try_from(by).ok();
    Some(match *ops {
        [Dup, Lit(n), Lt, JumpIfZero(by @ 0..), ..] => DupLitIfLt(near(by)?, n),
        [Dup, Lit(n), Gt, JumpIfZero(by @ 0..), ..] => DupLitIfGt(near(by)?, n),
        [Dup, Lit(n), Eq, JumpIfZero(by @ 0..), ..] => DupLitIfEq(near(by)?, n),
        [Lit(n), Lt, JumpIfZero(by @ 0..), ..] => LitIfLt(near(by)?, n),
        [Lit(n), Gt, JumpIfZero(by @ 0..), ..] => LitIfGt(near(by)?, n),
        [Lit(n), Eq, JumpIfZero(by @ 0..), ..] => LitIfEq(near(by)?, n),
        [Lit(n), I, Add, ..] | [I, Lit(n), Add, ..] => LitIAdd(n),
        [Lit(n), Add, Fetch, ..] => LitAddFetch(n),
        [Lit(n), Add, Store, ..] => LitAddStore(n),
        [Lit(n), Add, ByteFetch, ..] => LitAddByteFetch(n),
        [Lit(n), Add, ByteStore, ..] => LitAddByteStore(n),
        [Swap, Lit(n), Add, ..] => SwapLitAdd(n),
        [Swap, Lit(n), Sub, ..] => SwapLitAdd(n.wrapping_neg()),
        [Lit(n), Add, ..] => LitAdd(n),
        [Lit(n), Sub, ..] => LitAdd(n.wrapping_neg()),
        [Lit(n), Mul, ..] => LitMul(n),
        [Lit(n), And, ..] => LitAnd(n),
        [Lit(n), Fetch, ..] => LitFetch(n),
        [Lit(n), Over, ..] => LitOver(n),
        [Dup, Offset(n), ..] => DupOffset(n),
        [Dup, Fetch, ..] => DupFetch,
        [Dup, JumpIfZero(by @ 0..), ..] => DupIf(by),
        [Swap, Offset(n), ..] => SwapOffset(n),
        [Scale(n), Add, ..] => ScaleAdd(n),
        [Over, Add, ..] => OverAdd,
        [Over, Fetch, ..] => OverFetch,
        [FromR, Add, ..] => FromRAdd,
        [Lit(n), PlusLoop(by), ..] => LitPlusLoop(near(by)?, n),
        [I, Add, ..] => IAdd,
        [I, Fetch, ..] => IFetch,
        [Mul, Add, ..] => MulAdd,
        [Add, Exit, ..] => AddExit,
        [Eq, JumpIfZero(by @ 0..), ..] => IfEq(by),
        [Ne, JumpIfZero(by @ 0..), ..] => IfNe(by),
        [Lt, JumpIfZero(by @ 0..), ..] => IfLt(by),
        [Gt, JumpIfZero(by @ 0..), ..] => IfGt(by),
        [IsZero, JumpIfZero(by @ 0..), ..] => IfIsZero(by),
        _ => return None,
    })
}
