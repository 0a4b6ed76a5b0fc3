//! The one record in which a built-in word is declared, and its way into the dictionary.

use std::convert::Infallible;

use super::{Cell, Def, Done, Entry, Exit, Machine, Native, Op, UserCell, Word, Xt};

/// What help, completion and the reference say of a word.
#[derive(Debug)]
pub struct Doc {
    pub name: &'static str,
    pub effect: &'static str,
    pub help: &'static str,
    /// Run by a test, which keeps its result in the reference. Empty in the `internals` vocabulary.
    pub example: &'static str,
    /// The body, if it is written in Forth.
    pub source: Option<&'static str>,
}

/// A word's body. `H` is the host's kind of function.
#[derive(Clone, Copy)]
pub enum Action<H> {
    Op(Op),
    /// An instruction that makes sense only inside a definition.
    Inner(Op),
    Native(Native),
    /// Runs when it is read, inside a definition too.
    Immediate(Native),
    /// Runs when it is read, and only inside a definition.
    Compiling(Native),
    Forth(&'static str),
    /// Forth text that defines the word itself.
    Defined(&'static str),
    Constant(Cell),
    Quan(Cell),
    Pquan(UserCell),
    Vocabulary,
    Host(H),
}

impl<H: Copy> Action<H> {
    pub const fn source(self) -> Option<&'static str> {
        match self {
            Action::Forth(source) | Action::Defined(source) => Some(source),
            _ => None,
        }
    }
}

pub struct Record<H> {
    pub doc: Doc,
    pub action: Action<H>,
}

/// A section of the reference. A word written in Forth may use those declared before it.
pub struct Family<H: 'static = Infallible> {
    pub title: &'static str,
    pub vocabulary: &'static str,
    pub records: &'static [Record<H>],
}

/// Declares a [`Family`]. Each record is `name effect help example => action;`.
/// A word with no example is a helper, and goes into `internals`.
macro_rules! family {
    ($host:ty, $title:literal, $vocabulary:literal;
     $($name:literal $effect:literal $help:literal $example:literal => $action:expr;)*) => {{
        use $crate::forth::Action::*;
        $crate::forth::Family::<$host> {
            title: $title,
            vocabulary: $vocabulary,
            records: &[$({
                const ACTION: $crate::forth::Action<$host> = $action;
                let source = ACTION.source();
                let doc = $crate::forth::Doc { name: $name, effect: $effect, help: $help, example: $example, source };
                $crate::forth::Record { doc, action: ACTION }
            }),*],
        }
    }};
}
pub(crate) use family;

impl Machine {
    /// Defines a family's words. The host's functions are added to `hosts`, at the index that [`Exit::Host`] gives.
    pub fn install<H: Copy>(&mut self, family: &'static Family<H>, hosts: &mut Vec<H>) {
        self.running = self
            .spawn(Entry::Text, &[], Vec::new())
            .expect("there is room for one task");
        self.set_cell(UserCell::BASE, 10);
        for record in family.records {
            let vocabulary = if record.doc.example.is_empty() {
                "internals"
            } else {
                family.vocabulary
            };
            let (home, vocabulary) = (
                self.dictionary.built_in(family.vocabulary),
                self.dictionary.built_in(vocabulary),
            );
            let internals = self.dictionary.spelled("internals").first().copied();
            let scope = &mut self.interpreter().scope;
            scope.current = vocabulary;
            scope.order = [Some(Xt::FORTH), internals, Some(home)]
                .into_iter()
                .flatten()
                .collect();
            let xt = self
                .install_one(record, hosts)
                .unwrap_or_else(|fault| panic!("{}: {fault:?}", record.doc.name));
            let word = &mut self.dictionary[xt];
            word.doc = Some((family.title, &record.doc));
            word.immediate |= matches!(record.action, Action::Immediate(_) | Action::Compiling(_));
            word.compile_only = matches!(record.action, Action::Inner(_) | Action::Compiling(_));
        }
        self.remove(self.running);
    }

    fn install_one<H: Copy>(&mut self, record: &Record<H>, hosts: &mut Vec<H>) -> Done<Xt> {
        let name = record.doc.name;
        let mut single = |op: Op| self.code.add_stub(op).map(|stub| Def::Op { op, stub });
        let def = match record.action {
            Action::Op(op) | Action::Inner(op) => single(op)?,
            Action::Native(body) | Action::Immediate(body) | Action::Compiling(body) => {
                self.natives.push(body);
                single(Op::Native(self.natives.len() as u16 - 1))?
            }
            Action::Host(body) => {
                hosts.push(body);
                single(Op::Host(hosts.len() as u16 - 1))?
            }
            Action::Forth(source) => return self.define_by(&format!(": {name} {source} ;")),
            Action::Defined(source) => return self.define_by(source),
            Action::Constant(value) => Def::Constant(value),
            Action::Quan(value) => self
                .comma(value)
                .map(|()| Def::Value(self.memory.here - 4))?,
            Action::Pquan(cell) => {
                self.reserve_user_cells(cell.0 + 1);
                Def::User { cell, room: 1 }
            }
            Action::Vocabulary if name == "forth" => return Ok(Xt::FORTH),
            Action::Vocabulary => Def::Vocabulary,
        };
        let vocabulary = self.interpreter().scope.current;
        let xt = self.dictionary.add(Word {
            def,
            ..Word::new(name, vocabulary)
        })?;
        self.dictionary.reveal(xt);
        Ok(xt)
    }

    /// Keeps programs' pquans out of the first `count` user cells.
    pub fn reserve_user_cells(&mut self, count: u16) {
        self.dictionary.next_user = self.dictionary.next_user.max(count);
    }

    fn define_by(&mut self, text: &str) -> Done<Xt> {
        self.read_built_in(text)?;
        self.fuel = i64::MAX;
        match self.run() {
            Exit::Finished => self.latest(),
            exit => panic!("{text}: {exit:?}"),
        }
    }
}
