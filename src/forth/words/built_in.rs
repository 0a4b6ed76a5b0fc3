//! Naming a built-in word from Rust.

use std::sync::OnceLock;

use crate::forth::Xt;

/// A built-in word that Rust code compiles or calls, whatever a piece has since defined under its
/// name. Make one with [`built_in!`].
///
/// The name is looked up once. Every machine installs the same words in the same order, so the
/// slot that is found in one holds for all.
#[derive(Debug)]
pub struct BuiltIn {
    name: &'static str,
    slot: OnceLock<Xt>,
}

impl BuiltIn {
    pub const fn new(name: &'static str) -> BuiltIn {
        BuiltIn {
            name,
            slot: OnceLock::new(),
        }
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    #[inline]
    pub(in crate::forth) fn resolve(&self, find: impl FnOnce(&str) -> Xt) -> Xt {
        *self.slot.get_or_init(|| find(self.name))
    }
}

impl PartialEq for BuiltIn {
    fn eq(&self, other: &BuiltIn) -> bool {
        self.name == other.name
    }
}

impl Eq for BuiltIn {}

/// A `&'static BuiltIn` for the word of this name.
macro_rules! built_in {
    ($name:literal) => {{
        static WORD: $crate::forth::BuiltIn = $crate::forth::BuiltIn::new($name);
        &WORD
    }};
}
pub(crate) use built_in;
