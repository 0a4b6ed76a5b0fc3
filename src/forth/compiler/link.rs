//! Turns plain instructions into those that run.

use crate::forth::vm::code::Code;
use crate::forth::{BodyId, Cell, Def, Dictionary, Op};

impl Code {
    /// Resolves a body against the dictionary as it is now. No instruction moves, so tasks that are
    /// inside it are not disturbed.
    pub(in crate::forth) fn link(&mut self, id: BodyId, dictionary: &mut Dictionary) {
        let body = self.shared(id).clone();
        let start = body.start as usize;
        // A body that is linked for the first time has not run.
        if self.linked[start] != Op::Trap {
            self.begin_edition();
        }
        dictionary.note_visits(body.ops.len());
        for (ip, &plain) in (start..).zip(&body.ops) {
            self.linked[ip] = self.resolve(plain, dictionary);
        }
    }

    pub(in crate::forth) fn link_all(&mut self, dictionary: &mut Dictionary) {
        for id in self.ids() {
            self.link(id, dictionary);
        }
    }

    /// The fastest instruction that does what one that names a word would do now.
    fn resolve(&self, op: Op, dictionary: &mut Dictionary) -> Op {
        let Some(xt) = op.word() else {
            return op;
        };
        let word = &mut dictionary[xt];
        word.linked = true;
        // Which version a task gets of a word that has several is decided when it calls.
        if !word.history.is_empty() {
            return op;
        }
        match (op, word.def) {
            (Op::Word(_), Def::Op { op, .. }) => op,
            (Op::Word(_), Def::Colon(body)) => Op::Call(self[body].start),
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
