//! Frees the code that nothing can run any more, by mark and sweep.
//!
//! Cells have no types, so it is conservative: any that looks like an execution token or a return
//! address is taken for one.

use crate::forth::compiler::transcript::Transcript;
use crate::forth::vm::memory::cell_of;
use crate::forth::{BodyId, CELL, Cell, Def, Entry, Machine, Op, Task, Xt};

/// Frees every body that no word, task or one of `roots` leads to.
pub fn garbage(m: &mut Machine, roots: impl IntoIterator<Item = BodyId>) {
    let mut tracer = Tracer::new(m);
    let transcribed = m.transcript.iter().flat_map(Transcript::temporaries);
    for id in roots.into_iter().chain(transcribed) {
        tracer.mark_body(id);
    }
    tracer.mark_dictionary();
    for task in m.tasks.iter() {
        tracer.mark_task(task);
    }
    tracer.trace();
    // Memory is large, so it is searched for tokens only if a word's code is at stake.
    if tracer.has_unmarked_code_word() {
        for range in m.memory.cell_ranges() {
            tracer.mark_bytes(m.memory.slice(range.start, range.len() as u32));
        }
        tracer.trace();
    }

    let Tracer {
        live_bodies,
        live_words,
        ..
    } = tracer;
    for xt in m.dictionary.all().filter(|xt| !live_words[xt.index()]) {
        let word = &mut m.dictionary[xt];
        word.span = None;
        word.history = Vec::new();
        if word.def.body().is_some() {
            word.def = Def::Absent;
        }
    }
    m.code.sweep(|id| live_bodies[id.slot()]);
}

struct Tracer<'a> {
    machine: &'a Machine,
    /// A mark for each slot.
    live_bodies: Vec<bool>,
    live_words: Vec<bool>,
    /// Marked bodies whose instructions have not been looked at yet.
    pending: Vec<BodyId>,
}

impl Tracer<'_> {
    fn new(machine: &Machine) -> Tracer<'_> {
        Tracer {
            machine,
            live_bodies: vec![false; machine.code.capacity()],
            live_words: vec![false; machine.dictionary.slot_count()],
            pending: Vec::new(),
        }
    }

    fn mark_body(&mut self, id: BodyId) {
        if !self.live_bodies[id.slot()] {
            self.live_bodies[id.slot()] = true;
            self.pending.push(id);
        }
    }

    fn mark_word(&mut self, xt: Xt) {
        if self.live_words[xt.index()] {
            return;
        }
        self.live_words[xt.index()] = true;
        let word = &self.machine.dictionary[xt];
        let earlier_defs = word.history.iter().map(|earlier| earlier.def);
        for id in earlier_defs.chain([word.def]).filter_map(Def::body) {
            self.mark_body(id);
        }
    }

    fn mark_cell(&mut self, cell: Cell) {
        if let Some(xt) = self.machine.dictionary.try_token(cell) {
            self.mark_word(xt);
        }
    }

    fn mark_bytes(&mut self, bytes: &[u8]) {
        for cell in bytes.chunks_exact(CELL as usize) {
            self.mark_cell(cell_of(cell));
        }
    }

    fn mark_ops(&mut self, ops: &[Op]) {
        for &op in ops {
            if let Some(id) = op.body() {
                self.mark_body(id);
            }
            if let Some(xt) = op.word() {
                self.mark_word(xt);
            }
            if let Op::Lit(cell) = op {
                self.mark_cell(cell);
            }
        }
    }

    fn mark_dictionary(&mut self) {
        let dictionary = &self.machine.dictionary;
        for xt in dictionary.all().filter(|&xt| !dictionary[xt].deleted) {
            self.mark_word(xt);
            if let Def::Constant(cell) = dictionary[xt].def {
                self.mark_cell(cell);
            }
        }
    }

    fn mark_task(&mut self, task: &Task) {
        for ip in task.frames().chain(task.marks().iter().map(|mark| mark.ip)) {
            if let Some((id, _)) = self.machine.code.locate(ip) {
                self.mark_body(id);
            }
        }
        for &cell in task.items().iter().chain(task.return_items()) {
            self.mark_cell(cell);
        }
        self.mark_bytes(task.user.bytes());
        match task.entry {
            Entry::Body(id) => self.mark_body(id),
            Entry::Word(xt) => self.mark_word(xt),
            Entry::Text => {}
        }
        if let Some(interpreter) = task.text_interpreter() {
            for open in interpreter.definitions() {
                self.mark_ops(&open.body.ops);
            }
        }
        if let Some(load) = task.load() {
            for &id in load.processes() {
                self.mark_body(id);
            }
        }
    }

    /// Marks all that the marked bodies lead to, their other versions included.
    fn trace(&mut self) {
        let code = &self.machine.code;
        while let Some(id) = self.pending.pop() {
            self.mark_ops(&code[id].ops);
            if let Some(versions) = code.versions.get(&code[id].lineage) {
                for &version in versions {
                    self.mark_body(version);
                }
            }
        }
    }

    fn has_unmarked_code_word(&self) -> bool {
        let dictionary = &self.machine.dictionary;
        dictionary
            .all()
            .any(|xt| !self.live_words[xt.index()] && dictionary[xt].def.body().is_some())
    }
}
