//! Frees the code that nothing can run any more.

use crate::forth::vm::memory::cell_of;
use crate::forth::{BodyId, Def, Entry, Machine, Op, Xt};

/// A collection waits until the code has doubled, and grown by this many instructions besides.
const THRESHOLD: usize = 8192;

/// What has been reached, and what is still to be looked into.
struct Reach<'a> {
    machine: &'a Machine,
    bodies: Vec<bool>,
    words: Vec<bool>,
    pending: Vec<BodyId>,
}

impl Reach<'_> {
    fn body(&mut self, id: BodyId) {
        if !std::mem::replace(&mut self.bodies[id.slot()], true) {
            self.pending.push(id);
        }
    }

    fn word(&mut self, xt: Xt) {
        if !std::mem::replace(&mut self.words[xt.0 as usize], true) {
            let word = &self.machine.dictionary[xt];
            word.history
                .iter()
                .map(|&(_, def)| def)
                .chain([word.def])
                .filter_map(Def::body)
                .for_each(|id| self.body(id));
        }
    }

    /// Any cell that looks like a token or a return address may be one.
    fn cell(&mut self, cell: i32) {
        self.machine
            .dictionary
            .is_token(cell)
            .into_iter()
            .for_each(|xt| self.word(xt));
    }

    fn ops(&mut self, ops: &[Op]) {
        for mut op in ops.iter().copied() {
            op.body().into_iter().for_each(|id| self.body(id));
            op.word_mut().into_iter().for_each(|xt| self.word(*xt));
            if let Op::Lit(cell) = op {
                self.cell(cell);
            }
        }
    }

    fn tasks(&mut self) {
        for task in self.machine.tasks.iter() {
            let places = task.frames().chain(task.marks.iter().map(|mark| mark.ip));
            places
                .filter_map(|ip| self.machine.code.locate(ip))
                .for_each(|(id, _)| self.body(id));
            let cells = task
                .items()
                .iter()
                .chain(&task.returns[..task.calls])
                .copied();
            cells
                .chain(task.user.chunks_exact(4).map(cell_of))
                .for_each(|cell| self.cell(cell));
            match task.entry {
                Entry::Body(id) => self.body(id),
                Entry::Word(xt) => self.word(xt),
                Entry::Text => {}
            }
            if let Some(interpreter) = &task.interpreter {
                interpreter
                    .drafts
                    .iter()
                    .for_each(|draft| self.ops(&draft.body.ops));
                interpreter
                    .load
                    .iter()
                    .flat_map(|load| &load.embedded)
                    .for_each(|&id| self.body(id));
            }
        }
    }

    fn follow(&mut self) {
        let code = &self.machine.code;
        while let Some(id) = self.pending.pop() {
            self.ops(&code[id].ops);
            code.versions
                .get(&code[id].lineage)
                .into_iter()
                .flatten()
                .for_each(|&id| self.body(id));
        }
    }
}

impl Machine {
    pub fn has_garbage(&self) -> bool {
        self.code.fresh > THRESHOLD + self.code.kept
    }

    /// Frees every body that no word, task or one of `roots` leads to.
    pub fn collect(&mut self, roots: impl IntoIterator<Item = BodyId>) {
        let words = vec![false; self.dictionary.all().count()];
        let mut reach = Reach {
            machine: self,
            bodies: vec![false; self.code.capacity()],
            words,
            pending: Vec::new(),
        };
        roots.into_iter().for_each(|id| reach.body(id));
        for xt in self
            .dictionary
            .all()
            .filter(|&xt| !self.dictionary[xt].deleted)
        {
            reach.word(xt);
            if let Def::Constant(cell) = self.dictionary[xt].def {
                reach.cell(cell);
            }
        }
        reach.tasks();
        reach.follow();
        let doomed = |reach: &Reach, xt: Xt| {
            !reach.words[xt.0 as usize] && reach.machine.dictionary[xt].def.body().is_some()
        };
        if self.dictionary.all().any(|xt| doomed(&reach, xt)) {
            for range in self.memory.cell_ranges() {
                let bytes = self.memory.slice(range.start, range.len() as u32);
                bytes
                    .chunks_exact(4)
                    .for_each(|cell| reach.cell(cell_of(cell)));
            }
            reach.follow();
        }
        let Reach { bodies, words, .. } = reach;
        for xt in self.dictionary.all().filter(|xt| !words[xt.0 as usize]) {
            let word = &mut self.dictionary[xt];
            (word.span, word.history) = (None, Vec::new());
            if word.def.body().is_some() {
                word.def = Def::Absent;
            }
        }
        self.code
            .versions
            .retain(|_, versions| versions.iter().all(|id| bodies[id.slot()]));
        self.code
            .ids()
            .into_iter()
            .filter(|id| !bodies[id.slot()])
            .for_each(|id| self.code.remove(id));
        self.code.fresh = 0;
        self.code.kept = self
            .code
            .ids()
            .into_iter()
            .map(|id| self.code[id].ops.len())
            .sum();
    }
}
