//! Words, and the names by which they are found.

use std::borrow::Cow;
use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::forth::vm::op::{Ip, Op};
use crate::forth::{Addr, BodyId, BuiltIn, Cell, Done, Fault, Generation, UserCell, WordDoc};
use crate::source::Span;

const MAX_WORDS: usize = 200_000;

/// Added to a word's index to make its token, so that a stray number is not taken for one.
const TOKEN_TAG: u32 = 0x2000_0000;

/// A word's slot. It stays the word's through every reload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Xt(pub(in crate::forth) u32);

impl Xt {
    /// The main vocabulary.
    pub const FORTH: Xt = Xt(0);

    pub fn cell(self) -> Cell {
        (TOKEN_TAG + self.0) as Cell
    }
}

/// Who defined a word: the system (0), a piece, or the prompt between two pieces. A later one hides an earlier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin(pub u32);

/// What a word does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Def {
    /// One instruction; `stub` is a routine that does it.
    Op {
        op: Op,
        stub: Ip,
    },
    Colon(BodyId),
    Constant(Cell),
    /// Made by `create` or `variable`.
    Data(Addr),
    Does {
        addr: Addr,
        body: BodyId,
    },
    Value(Addr),
    Defer(Addr),
    /// `room` cells are set aside for it.
    User {
        cell: UserCell,
        room: u16,
    },
    Vocabulary,
    Marker,
    /// Not finished yet, or deleted and freed.
    Absent,
}

impl Def {
    pub fn body(self) -> Option<BodyId> {
        match self {
            Def::Colon(body) | Def::Does { body, .. } => Some(body),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Word {
    pub name: Arc<str>,
    pub vocabulary: Xt,
    pub def: Def,
    pub immediate: bool,
    pub compile_only: bool,
    pub origin: Origin,
    /// A built-in word's record.
    pub doc: Option<Rc<WordDoc>>,
    /// A user's word's whole definition.
    pub span: Option<Span>,
    /// When it got its present definition.
    pub born: Generation,
    /// Earlier definitions that a task may fall back to, oldest first.
    pub history: Vec<(Generation, Def)>,
    /// Whether any code has been linked against it.
    pub(in crate::forth) linked: bool,
    /// No name leads to it any more; it lasts while something else does.
    pub(in crate::forth) deleted: bool,
    /// Its rank in order of definition, and `here` just before.
    pub(in crate::forth) serial: u64,
    pub(in crate::forth) here: Addr,
}

impl Word {
    pub(in crate::forth) fn new(name: &str, vocabulary: Xt) -> Word {
        Word {
            name: name.into(),
            vocabulary,
            def: Def::Absent,
            immediate: false,
            compile_only: false,
            origin: Origin::default(),
            doc: None,
            span: None,
            born: Generation::default(),
            history: Vec::new(),
            linked: false,
            deleted: false,
            serial: 0,
            here: 0,
        }
    }

    /// The definition that a task with this view sees.
    pub(in crate::forth) fn def_in(&self, view: Option<Generation>) -> Def {
        let Some(view) = view.filter(|&view| view < self.born) else {
            return self.def;
        };
        self.history
            .iter()
            .rfind(|&&(born, _)| born <= view)
            .or(self.history.first())
            .map_or(self.def, |&(_, def)| def)
    }
}

/// Most names are in lower case already, and need no copy.
pub fn lower_case(name: &str) -> Cow<'_, str> {
    if name
        .bytes()
        .all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase())
    {
        name.into()
    } else {
        name.to_lowercase().into()
    }
}

#[derive(Clone)]
pub struct Dictionary {
    words: Vec<Word>,
    /// The words of each lower-case name, the newest last.
    names: FxHashMap<Rc<str>, Rc<[Xt]>>,
    /// Counts changes, so that a fork can tell whether it is out of date.
    pub edits: u64,
    /// The first user cell that no word has.
    pub(in crate::forth) next_user: u16,
    pub generation: Generation,
    /// The origin of words that no piece's load defines.
    pub loose: Origin,
    /// The vocabularies searched last: the first always, the others in a plain definition.
    pub fallbacks: Vec<Xt>,
    /// A vocabulary whose built-in words give way to a user's words in `forth`, wherever it stands in the order.
    pub shadowable: Option<Xt>,
}

impl Dictionary {
    pub(in crate::forth) fn new() -> Dictionary {
        let mut dictionary = Dictionary {
            words: vec![Word {
                def: Def::Vocabulary,
                ..Word::new("forth", Xt::FORTH)
            }],
            names: FxHashMap::with_capacity_and_hasher(1024, Default::default()),
            edits: 0,
            next_user: 0,
            generation: Generation::default(),
            loose: Origin::default(),
            fallbacks: Vec::new(),
            shadowable: None,
        };
        dictionary.reveal(Xt::FORTH);
        dictionary
    }

    /// Keeps programs' pquans out of the first `count` user cells.
    pub fn reserve_user_cells(&mut self, count: u16) {
        self.next_user = self.next_user.max(count);
    }

    /// An origin for a piece, above all so far and below what is typed from now on.
    pub fn new_origin(&mut self) -> Origin {
        self.loose.0 += 2;
        Origin(self.loose.0 - 1)
    }

    /// Gives a word a slot, but no name yet.
    pub(in crate::forth) fn add(&mut self, word: Word) -> Done<Xt> {
        if self.words.len() >= MAX_WORDS {
            return Err(Fault::new(
                Fault::DICTIONARY_FULL,
                format!("the dictionary has reached the limit of {MAX_WORDS} words"),
            ));
        }
        self.edits += 1;
        self.words.push(word);
        Ok(Xt(self.words.len() as u32 - 1))
    }

    pub(in crate::forth) fn reveal(&mut self, xt: Xt) {
        self.edits += 1;
        let (name, origin) = (self[xt].name.to_lowercase(), self[xt].origin);
        let mut list = self.spelled(&name).to_vec();
        list.insert(
            list.partition_point(|&other| self[other].origin <= origin),
            xt,
        );
        self.names.insert(name.into(), list.into());
    }

    /// Takes a word's name away.
    pub(in crate::forth) fn delete(&mut self, xt: Xt) {
        self.edits += 1;
        self[xt].deleted = true;
        let name = self[xt].name.to_lowercase();
        let list: Rc<[Xt]> = self
            .spelled(&name)
            .iter()
            .copied()
            .filter(|&other| other != xt)
            .collect();
        if list.is_empty() {
            self.names.remove(name.as_str());
        } else {
            self.names.insert(name.into(), list);
        }
    }

    /// The words that have this name in any letter case, the newest last.
    pub fn spelled(&self, lower_case: &str) -> &[Xt] {
        self.names.get(lower_case).map_or(&[], |list| list)
    }

    /// The system's own word of this name, whatever hides it. It must exist.
    #[inline]
    pub fn built_in(&self, word: &BuiltIn) -> Xt {
        word.resolve(|name| self.find_built_in(name))
    }

    pub(in crate::forth) fn find_built_in(&self, name: &str) -> Xt {
        let found = self
            .spelled(&lower_case(name))
            .iter()
            .find(|&&xt| &*self[xt].name == name);
        *found.unwrap_or_else(|| panic!("`{name}` is not built in"))
    }

    /// The address of a built-in quan, table or deferred word.
    pub fn built_in_address(&self, word: &BuiltIn) -> Addr {
        match self[self.built_in(word)].def {
            Def::Data(addr) | Def::Value(addr) | Def::Defer(addr) | Def::Does { addr, .. } => addr,
            _ => panic!("`{}` has no address", word.name()),
        }
    }

    /// The word for an execution token.
    pub fn token(&self, cell: Cell) -> Done<Xt> {
        let index = (cell as u32).wrapping_sub(TOKEN_TAG);
        if index as usize >= self.words.len() {
            return Err(Fault::new(
                Fault::BAD_ADDRESS,
                format!("{cell} is not an execution token"),
            )
            .in_word());
        }
        Ok(Xt(index))
    }

    pub(in crate::forth) fn is_token(&self, cell: Cell) -> Option<Xt> {
        Some(Xt((cell as u32).wrapping_sub(TOKEN_TAG)))
            .filter(|xt| (xt.0 as usize) < self.words.len())
    }

    /// Every slot.
    pub(in crate::forth) fn all(&self) -> impl DoubleEndedIterator<Item = Xt> + use<> {
        (0..self.words.len() as u32).map(Xt)
    }

    /// The words that have names, in order of slot.
    pub fn named(&self) -> Vec<Xt> {
        let mut named: Vec<Xt> = self
            .names
            .values()
            .flat_map(|list| list.iter().copied())
            .collect();
        named.sort_unstable();
        named
    }
}

impl Index<Xt> for Dictionary {
    type Output = Word;
    fn index(&self, xt: Xt) -> &Word {
        &self.words[xt.0 as usize]
    }
}

impl IndexMut<Xt> for Dictionary {
    fn index_mut(&mut self, xt: Xt) -> &mut Word {
        &mut self.words[xt.0 as usize]
    }
}
