//! Bodies under construction, and control structures.

use std::sync::Arc;

use crate::forth::vm::code::Body;
use crate::forth::{
    BodyId, BuiltIn, Cell, Def, Done, Fault, Machine, Op, TaskId, UserCell, Xt, flag,
};
use crate::source::Span;

const MAX_NESTING: usize = 256;
const MAX_PARAMS: Cell = 1024;

/// A kind of embedded body, or of definition, that the host offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Embedding {
    /// Searched first inside it.
    pub vocabulary: &'static BuiltIn,
    pub closer: &'static str,
}

/// A control structure: the word that closes it, and for the host's, the word that leaving it early must run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Construct {
    pub closer: &'static str,
    pub on_exit: Option<&'static BuiltIn>,
}

impl Construct {
    pub(in crate::forth) const IF: Construct = Construct {
        closer: "then",
        on_exit: None,
    };
    pub(in crate::forth) const BEGIN: Construct = Construct {
        closer: "again`, `until` or `repeat",
        on_exit: None,
    };
    pub(in crate::forth) const DO: Construct = Construct {
        closer: "loop",
        on_exit: None,
    };
    pub(in crate::forth) const CASE: Construct = Construct {
        closer: "endcase",
        on_exit: None,
    };
    pub(in crate::forth) const OF: Construct = Construct {
        closer: "endof",
        on_exit: None,
    };
}

/// An open control structure.
pub struct Control {
    construct: Construct,
    /// Where a jump back lands.
    start: usize,
    /// The jumps that land at its end.
    pub exits: Vec<usize>,
    opened: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Word(Xt),
    /// A word whose token is left on the stack.
    Nameless(Xt),
    /// A control structure outside any definition, which runs as soon as it is closed.
    Phrase,
    /// The part after `does>`.
    Does,
    /// Given to this host word when the enclosing body reaches it.
    Embedded(u16),
}

pub struct Draft {
    pub purpose: Purpose,
    pub vocabulary: Option<Xt>,
    closer: &'static str,
    opened: Option<Span>,
    pub body: Body,
    controls: Vec<Control>,
}

impl Draft {
    pub fn is_definition(&self) -> bool {
        matches!(self.purpose, Purpose::Word(_) | Purpose::Nameless(_))
    }
}

fn unclosed(opened: &Option<Span>, closer: &str) -> Box<Fault> {
    let opener = opened
        .as_ref()
        .and_then(|span| span.text().split_whitespace().next())
        .unwrap_or("this");
    Fault::new(Fault::MISMATCH, format!("`{opener}` has no `{closer}`")).at(opened.clone())
}

impl Machine {
    fn draft(&mut self) -> Done<&mut Draft> {
        let outside = || Fault::new(Fault::COMPILE_ONLY, "no definition is open").in_word();
        self.interpreter().drafts.last_mut().ok_or_else(outside)
    }

    /// Whether a task has a definition or control structure open.
    pub fn is_drafting(&self, id: TaskId) -> bool {
        self.tasks[id]
            .interpreter
            .as_ref()
            .is_some_and(|interpreter| !interpreter.drafts.is_empty())
    }

    /// Forgets whatever a task had begun to compile.
    pub fn drop_drafts(&mut self, id: TaskId) {
        let task = &mut self.tasks[id];
        task.interpreter
            .iter_mut()
            .for_each(|interpreter| interpreter.drafts.clear());
        task.set_cell(UserCell::STATE, 0);
    }

    pub(in crate::forth) fn open_draft(
        &mut self,
        purpose: Purpose,
        vocabulary: Option<Xt>,
        closer: &'static str,
        opened: Option<Span>,
    ) -> Done {
        let outer = self
            .interpreter()
            .drafts
            .last()
            .and_then(|draft| draft.body.word.clone());
        let word = match purpose {
            Purpose::Word(xt) => Some(self.dictionary[xt].name.clone()),
            _ => outer,
        };
        let drafts = &mut self.interpreter().drafts;
        if drafts.len() >= MAX_NESTING {
            return Err(too_deep());
        }
        drafts.push(Draft {
            purpose,
            vocabulary,
            closer,
            opened,
            body: Body {
                word,
                ..Body::default()
            },
            controls: Vec::new(),
        });
        self.set_cell(UserCell::STATE, flag(true));
        Ok(())
    }

    /// Outside a definition, starts compiling a phrase that runs when nothing in it is open any more.
    pub fn open_phrase(&mut self) -> Done {
        if self.compiling() {
            Ok(())
        } else {
            self.open_draft(Purpose::Phrase, None, "", None)
        }
    }

    pub(in crate::forth) fn run_finished_phrase(&mut self) -> Done<bool> {
        let finished =
            |draft: &Draft| draft.purpose == Purpose::Phrase && draft.controls.is_empty();
        if !self.interpreter().drafts.last().is_some_and(finished) {
            return Ok(false);
        }
        let (_, body) = self.close_draft()?;
        self.set_cell(UserCell::STATE, 0);
        let (start, children) = (
            self.code[body].start,
            self.code[body].children().collect::<Vec<BodyId>>(),
        );
        if let Some(load) = self.task().load_mut() {
            load.embedded.extend(children);
        }
        self.go_round();
        self.task().call(start).map(|()| true)
    }

    /// The fault for whatever is innermost and still open.
    pub(in crate::forth) fn unfinished(&mut self) -> Box<Fault> {
        match self.draft() {
            Ok(Draft { controls, .. }) if !controls.is_empty() => {
                let control = &controls[controls.len() - 1];
                unclosed(&control.opened, control.construct.closer)
            }
            Ok(draft) => unclosed(&draft.opened, draft.closer),
            Err(fault) => fault,
        }
    }

    pub(in crate::forth) fn close_draft(&mut self) -> Done<(Draft, BodyId)> {
        if !self.draft()?.controls.is_empty() {
            return Err(self.unfinished());
        }
        self.compile(Op::Exit)?;
        let mut draft = self
            .interpreter()
            .drafts
            .pop()
            .expect("it was just compiled into");
        if draft.body.spans.iter().all(Option::is_none) {
            draft.body.spans = Vec::new();
        }
        let body = self.code.add(std::mem::take(&mut draft.body))?;
        self.link(body);
        Ok((draft, body))
    }

    /// Ends the open definition.
    pub fn semicolon(&mut self) -> Done {
        while self.draft()?.purpose == Purpose::Does {
            let (_, body) = self.close_draft()?;
            self.compile(Op::Does(body))?;
        }
        let (Purpose::Word(xt) | Purpose::Nameless(xt)) = self.draft()?.purpose else {
            return Err(self.unfinished());
        };
        let (draft, body) = self.close_draft()?;
        self.set_cell(UserCell::STATE, 0);
        let end = self.reading().filter(|end| {
            draft
                .opened
                .as_ref()
                .is_some_and(|start| Arc::ptr_eq(&start.source, &end.source))
        });
        self.dictionary[xt].span = draft.opened.map(|start| Span {
            end: end.map_or(start.end, |end| end.end),
            ..start
        });
        self.complete(xt, Def::Colon(body));
        if draft.purpose == Purpose::Nameless(xt) {
            self.push(xt.cell())
        } else {
            Ok(())
        }
    }

    pub(in crate::forth) fn does(&mut self) -> Done {
        if !self.draft()?.controls.is_empty() {
            return Err(self.unfinished());
        }
        let (opened, draft) = (self.reading(), self.draft()?);
        let (vocabulary, closer) = (draft.vocabulary, draft.closer);
        self.open_draft(Purpose::Does, vocabulary, closer, opened)
    }

    fn host_number(&self, word: &BuiltIn) -> u16 {
        match self.dictionary[self.dictionary.built_in(word)].def {
            Def::Op {
                op: Op::Host(number),
                ..
            } => number,
            _ => panic!("`{}` is not the host's", word.name()),
        }
    }

    /// Opens a body that the host word `runner` will be given.
    pub fn open_embedded(
        &mut self,
        embedding: Embedding,
        runner: &BuiltIn,
        label: Option<Arc<str>>,
    ) -> Done {
        self.open_phrase()?;
        let (runner, vocabulary) = (
            self.host_number(runner),
            self.dictionary.built_in(embedding.vocabulary),
        );
        self.open_draft(
            Purpose::Embedded(runner),
            Some(vocabulary),
            embedding.closer,
            self.reading(),
        )?;
        self.draft()
            .map(|draft| (draft.body.label, draft.body.runner) = (label, Some(runner)))
    }

    pub fn close_embedded(&mut self, closer: &str) -> Done {
        let embedded =
            |draft: &Draft| matches!(draft.purpose, Purpose::Embedded(_)) && draft.closer == closer;
        if !self.interpreter().drafts.iter().any(embedded) {
            return Err(Fault::new(
                Fault::MISMATCH,
                format!("`{closer}` closes nothing"),
            ));
        }
        let draft = self.draft()?;
        let (Purpose::Embedded(runner), true) = (draft.purpose, embedded(draft)) else {
            return Err(self.unfinished());
        };
        let (draft, body) = self.close_draft()?;
        self.compile_at(Op::HostBody(runner, body), draft.opened)
    }

    /// Says how many cells the innermost embedded body takes from its creator.
    pub fn set_params(&mut self, count: Cell) -> Done {
        let drafts = &mut self.interpreter().drafts;
        let Some(draft) = drafts
            .iter_mut()
            .rfind(|draft| matches!(draft.purpose, Purpose::Embedded(_)))
        else {
            return Err(Fault::new(
                Fault::MISMATCH,
                "`params` belongs inside an embedded body, as in `::ap [ 1 params ] … ;;ap`",
            ));
        };
        if !(0..=MAX_PARAMS).contains(&count) {
            return Err(Fault::bad_argument(format!(
                "{count} is not a count from 0 to {MAX_PARAMS}"
            )));
        }
        draft.body.params = count as u16;
        Ok(())
    }

    pub fn compile(&mut self, op: Op) -> Done {
        self.compile_at(op, self.reading())
    }

    fn compile_at(&mut self, op: Op, span: Option<Span>) -> Done {
        let body = &mut self.draft()?.body;
        if body.ops.len() >= crate::forth::vm::code::MAX_OPS as usize / 4 {
            return Err(Fault::new(
                Fault::DICTIONARY_FULL,
                "the definition is longer than the limit of a million instructions",
            ));
        }
        body.ops.push(op);
        body.spans.push(span);
        Ok(())
    }

    pub fn compile_word(&mut self, xt: Xt) -> Done {
        match self.dictionary[xt].def {
            Def::Op { op, .. } => self.compile(op),
            _ => self.compile(Op::Word(xt)),
        }
    }

    pub fn compile_built_in(&mut self, word: &BuiltIn) -> Done {
        self.compile_word(self.dictionary.built_in(word))
    }

    /// Compiles a string's address and length.
    pub fn compile_text(&mut self, text: &[u8]) -> Done {
        let addr = self.memory.intern(text)?;
        self.compile(Op::Lit(addr as Cell))?;
        self.compile(Op::Lit(text.len() as Cell))
    }

    /// The word being defined.
    pub(in crate::forth) fn defining(&mut self) -> Option<Xt> {
        self.interpreter()
            .drafts
            .iter()
            .rev()
            .find_map(|draft| match draft.purpose {
                Purpose::Word(xt) | Purpose::Nameless(xt) => Some(xt),
                _ => None,
            })
    }

    /// Opens a control structure here, or with `forward` after a jump that will land at its end.
    pub(in crate::forth) fn open_control(
        &mut self,
        construct: Construct,
        forward: Option<Op>,
    ) -> Done {
        self.open_phrase()?;
        let exits = forward
            .map(|op| self.compile_forward(op))
            .into_iter()
            .collect::<Done<Vec<usize>>>()?;
        let start = self.draft()?.body.ops.len();
        self.push_control(Control {
            construct,
            start,
            exits,
            opened: self.reading(),
        })
    }

    pub(in crate::forth) fn push_control(&mut self, control: Control) -> Done {
        let controls = &mut self.draft()?.controls;
        controls.push(control);
        if controls.len() > MAX_NESTING {
            Err(too_deep())
        } else {
            Ok(())
        }
    }

    /// Takes the innermost control structure, which must be of this kind.
    pub(in crate::forth) fn pop_control(
        &mut self,
        construct: Construct,
        opener: &str,
    ) -> Done<Control> {
        let controls = self
            .interpreter()
            .drafts
            .last_mut()
            .map(|draft| &mut draft.controls);
        let Some(controls) = controls.filter(|controls| {
            controls
                .iter()
                .any(|control| control.construct == construct)
        }) else {
            let closer = self
                .reading()
                .map_or("this".into(), |span| span.text().to_string());
            return Err(Fault::new(
                Fault::MISMATCH,
                format!("`{closer}` has no `{opener}` before it"),
            ));
        };
        controls
            .pop_if(|control| control.construct == construct)
            .ok_or_else(|| self.unfinished())
    }

    /// Compiles a jump whose distance is not known yet, and returns its index.
    pub(in crate::forth) fn compile_forward(&mut self, op: Op) -> Done<usize> {
        self.compile(op)?;
        self.draft().map(|draft| draft.body.ops.len() - 1)
    }

    /// Compiles a jump to a control structure's start.
    pub(in crate::forth) fn compile_back(
        &mut self,
        op: impl Fn(i32) -> Op,
        control: &Control,
    ) -> Done {
        let next = self.draft()?.body.ops.len() + 1;
        self.compile(op(control.start as i32 - next as i32))
    }

    /// Lands a control structure's forward jumps here.
    pub(in crate::forth) fn land(&mut self, control: &Control) -> Done {
        let ops = &mut self.draft()?.body.ops;
        let here = ops.len();
        for &index in &control.exits {
            ops[index]
                .distance_mut()
                .into_iter()
                .for_each(|by| *by = (here - index - 1) as i32);
        }
        Ok(())
    }

    /// Compiles what must run on jumping out of every structure, or of those inside the innermost `until`.
    pub(in crate::forth) fn compile_unwinding(&mut self, until: Option<Construct>) -> Done {
        let inside = self
            .draft()?
            .controls
            .iter()
            .rev()
            .take_while(|control| Some(control.construct) != until);
        let words: Vec<&BuiltIn> = inside
            .filter_map(|control| control.construct.on_exit)
            .collect();
        words
            .into_iter()
            .try_for_each(|word| self.compile_built_in(word))
    }

    pub(in crate::forth) fn leave(&mut self) -> Done {
        self.compile_unwinding(Some(Construct::DO))?;
        self.compile(Op::Unloop)?;
        let jump = self.compile_forward(Op::Jump(0))?;
        let control = self
            .draft()?
            .controls
            .iter_mut()
            .rfind(|control| control.construct == Construct::DO);
        control
            .map(|control| control.exits.push(jump))
            .ok_or_else(|| Fault::new(Fault::MISMATCH, "`leave` is not inside `do`"))
    }

    /// Opens one of the host's structures. Its word `opener` is given the place of the end.
    pub fn open_construct(&mut self, construct: Construct, opener: &BuiltIn) -> Done {
        self.open_control(construct, Some(Op::HostPlace(self.host_number(opener), 0)))
    }

    /// Closes it. The host word `closer` is given the place of the start.
    pub fn close_construct(
        &mut self,
        construct: Construct,
        opener: &str,
        closer: &BuiltIn,
    ) -> Done {
        let (control, closer) = (
            self.pop_control(construct, opener)?,
            self.host_number(closer),
        );
        self.compile_back(|by| Op::HostPlace(closer, by), &control)?;
        self.land(&control)
    }
}

fn too_deep() -> Box<Fault> {
    Fault::limit(format!(
        "structures nest deeper than the limit of {MAX_NESTING}"
    ))
}
