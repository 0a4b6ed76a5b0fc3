//! Making and forgetting words.

use crate::forth::compiler::compile::Purpose;
use crate::forth::vm::memory::WINDOW;
use crate::forth::{BodyId, Cell, Def, Done, Embedding, Fault, Machine, Part, UserCell, Word, Xt};
use crate::source::Span;

impl Machine {
    /// Gives a new word its slot: on a reload, the one that it had. Also returns what the slot held.
    fn declare(&mut self, name: &str) -> Done<(Xt, Def)> {
        let (span, loose, serial) = (
            self.reading(),
            self.dictionary.loose,
            self.dictionary.edits + 1,
        );
        let here = self.memory.here;
        let interpreter = self.tasks[self.running].interpreter.get_or_insert_default();
        let vocabulary = interpreter.scope.current;
        let origin = interpreter.load.as_ref().map_or(loose, |load| load.origin);
        let word = Word {
            origin,
            span,
            serial,
            here,
            ..Word::new(name, vocabulary)
        };
        let Some(load) = &mut interpreter.load else {
            return Ok((self.dictionary.add(word)?, Def::Absent));
        };
        let key = load.key(&word);
        let (xt, before) = match load.slot(&key) {
            Some(xt) => {
                self.dictionary.edits += 1;
                (xt, std::mem::replace(&mut self.dictionary[xt], word).def)
            }
            None => (self.dictionary.add(word)?, Def::Absent),
        };
        load.defined(key, xt, &mut self.memory);
        Ok((xt, before))
    }

    /// Gives a declared word its definition and its name.
    pub(in crate::forth) fn complete(&mut self, xt: Xt, def: Def) {
        self.redefine(xt, def);
        let word = &self.dictionary[xt];
        if word.name.is_empty() {
            return;
        }
        let (name, vocabulary) = (word.name.clone(), word.vocabulary);
        let replaced = self
            .replaces_words()
            .then(|| self.search(vocabulary, &name, false))
            .flatten();
        // A marker could not bring back a word that had been changed in place.
        let marked = |word: &Word| {
            self.dictionary
                .all()
                .map(|xt| &self.dictionary[xt])
                .any(|it| it.def == Def::Marker && !it.deleted && it.serial > word.serial)
        };
        let replaceable = |word: &Word| {
            word.doc.is_none()
                && word.def != Def::Vocabulary
                && def != Def::Vocabulary
                && !marked(word)
        };
        let latest = match replaced.filter(|&old| replaceable(&self.dictionary[old])) {
            Some(old) => self.replace_in_place(old, xt),
            None => {
                self.dictionary.reveal(xt);
                xt
            }
        };
        self.interpreter().latest = Some(latest);
    }

    /// Changes what a word does while it is still being made.
    fn redefine(&mut self, xt: Xt, def: Def) {
        self.dictionary.edits += 1;
        let word = &mut self.dictionary[xt];
        let before = std::mem::replace(&mut word.def, def);
        match def {
            _ if !word.linked => {}
            Def::Colon(body) if before == Def::Absent => self.link(body),
            _ => self.link_all(),
        }
    }

    /// Reads a name, and defines it as what `make` returns.
    pub fn define(&mut self, make: impl FnOnce(&mut Machine, Def) -> Done<Def>) -> Done {
        let (opened, name) = (self.reading(), self.name()?);
        let (xt, before) = self.declare(&name)?;
        if let (Some(opened), Some(span)) = (opened, &mut self.dictionary[xt].span) {
            *span = Span::new(&span.source, opened.start.min(span.start), span.end);
        }
        let def = make(self, before)?;
        self.complete(xt, def);
        Ok(())
    }

    /// Defines a word that has one cell of data.
    pub(in crate::forth) fn define_cell(&mut self, value: Cell, def: fn(u32) -> Def) -> Done {
        self.define(|machine, _| {
            let addr = machine.align()?;
            machine.comma(value).map(|()| def(addr))
        })
    }

    pub(in crate::forth) fn align(&mut self) -> Done<u32> {
        self.memory
            .allot((self.memory.here.wrapping_neg() % 4) as Cell)
            .map(|_| self.memory.here)
    }

    /// Starts a colon definition, perhaps with one of the host's vocabularies in front.
    pub fn colon(&mut self, embedding: Option<Embedding>) -> Done {
        if self.compiling() {
            return Err(self.unfinished());
        }
        let (opened, name) = (self.reading(), self.name()?);
        let (xt, _) = self.declare(&name)?;
        let vocabulary = embedding.map(|embedding| self.dictionary.built_in(embedding.vocabulary));
        self.open_draft(
            Purpose::Word(xt),
            vocabulary,
            embedding.map_or(";", |embedding| embedding.closer),
            opened,
        )
    }

    pub(in crate::forth) fn colon_noname(&mut self) -> Done {
        let (xt, _) = self.declare("")?;
        self.open_draft(Purpose::Nameless(xt), None, ";", self.reading())
    }

    pub(in crate::forth) fn wordlist(&mut self) -> Done {
        let (xt, _) = self.declare("")?;
        self.complete(xt, Def::Vocabulary);
        self.push(xt.cell())
    }

    /// Makes a word that no name leads to, for a name that is made by rule.
    pub(in crate::forth) fn define_parts(&mut self, name: &str, parts: &[Part]) -> Done<Xt> {
        let (state, (xt, _)) = (self.cell(UserCell::STATE), self.declare(name)?);
        self.open_draft(Purpose::Word(xt), None, ";", None)?;
        self.compile_parts(parts)?;
        let (_, body) = self.close_draft()?;
        self.set_cell(UserCell::STATE, state);
        self.redefine(xt, Def::Colon(body));
        Ok(xt)
    }

    /// The word that the running task defined last.
    pub fn latest(&mut self) -> Done<Xt> {
        self.interpreter().latest.ok_or_else(|| {
            Fault::new(Fault::UNSUPPORTED, "no word has been defined here yet").in_word()
        })
    }

    pub(in crate::forth) fn attach_does(&mut self, body: BodyId) -> Done {
        let xt = self.latest()?;
        let (Def::Data(addr) | Def::Does { addr, .. }) = self.dictionary[xt].def else {
            return Err(Fault::new(
                -31,
                format!("`{}` was not made by `create`", self.dictionary[xt].name),
            )
            .in_word());
        };
        self.redefine(xt, Def::Does { addr, body });
        Ok(())
    }

    fn take_user_cells(&mut self, room: i64) -> Done<Def> {
        let cell = UserCell(self.dictionary.next_user);
        if i64::from(cell.0) + room > i64::from(WINDOW / 4) {
            return Err(Fault::limit(format!(
                "pquans take more than the limit of {WINDOW} bytes"
            )));
        }
        self.dictionary.next_user += room as u16;
        Ok(Def::User {
            cell,
            room: room as u16,
        })
    }

    /// Defines a word for a user cell: on a reload, the one that it had.
    pub(in crate::forth) fn define_user(&mut self) -> Done {
        self.interpreter().user_bytes = 4;
        self.define(|machine, before| {
            if let Def::User { .. } = before {
                Ok(before)
            } else {
                machine.take_user_cells(1)
            }
        })
    }

    /// Makes the newest such word longer.
    pub(in crate::forth) fn allot_user(&mut self, bytes: Cell) -> Done {
        let xt = self.latest()?;
        let (Def::User { cell, room }, 0..) = (self.dictionary[xt].def, bytes) else {
            return Err(Fault::bad_argument(
                "a size of 0 or more must follow the definition of a pquan",
            ));
        };
        self.interpreter().user_bytes += i64::from(bytes);
        let needed = (self.interpreter().user_bytes + 3) / 4;
        if needed > i64::from(room) {
            if cell.0 + room == self.dictionary.next_user {
                self.dictionary.next_user = cell.0;
            }
            let def = self
                .take_user_cells(needed)
                .inspect_err(|_| self.dictionary.reserve_user_cells(cell.0 + room))?;
            self.redefine(xt, def);
        }
        Ok(())
    }

    /// Deletes a word and all defined after it. Code that is running them goes on.
    pub(in crate::forth) fn forget(&mut self, xt: Xt) -> Done {
        let Word {
            serial,
            here,
            origin,
            ..
        } = self.dictionary[xt];
        if self.dictionary[xt].doc.is_some() {
            return Err(Fault::new(
                -15,
                format!(
                    "`{}` is built in, and cannot be forgotten",
                    self.dictionary[xt].name
                ),
            ));
        }
        let (own, loose) = (
            self.task().load_mut().map(|load| load.origin),
            self.dictionary.loose,
        );
        let later = |word: &Word| {
            word.doc.is_none() && word.serial >= serial && own.is_none_or(|own| word.origin == own)
        };
        for xt in self.dictionary.named() {
            if later(&self.dictionary[xt]) {
                self.dictionary.delete(xt);
            }
        }
        // Data of any other origin may be wanted again by a reload.
        if origin == own.unwrap_or(loose)
            && self.memory.here == self.memory.top
            && here <= self.memory.here
        {
            (self.memory.here, self.memory.top) = (here, here);
        }
        let dictionary = &self.dictionary;
        let scope = &mut self.tasks[self.running]
            .interpreter
            .get_or_insert_default()
            .scope;
        for vocabulary in scope
            .order
            .iter_mut()
            .chain([&mut scope.current])
            .filter(|xt| dictionary[**xt].deleted)
        {
            *vocabulary = Xt::FORTH;
        }
        Ok(())
    }
}
