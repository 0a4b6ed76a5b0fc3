//! Dividing FORMULA into tokens without compiling it, for highlighting and the outline.
//!
//! A Forth word may read the text after it in any way, so only running it gives the truth. This
//! knows how the built-in words do so, and carries on through text that is half typed.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::LazyLock;

use super::Formula;
use crate::lang::DefinitionKind::{self, Constant, Local, Variable, Voice, Word};
use crate::lang::Language;

/// The words that begin a named definition with a body.
pub const OPENERS: [&str; 6] = [":", ":ap", ":sg", ":sh", ":td", ":voice"];
const CLOSERS: [&str; 6] = [";", ";ap", ";sg", ";sh", ";td", ";voice"];

/// The other words after which the next token is a new name.
pub const DEFINERS: [(&str, DefinitionKind); 36] = [
    ("quan", Variable),
    ("pquan", Variable),
    ("variable", Variable),
    ("2variable", Variable),
    ("fvariable", Variable),
    ("value", Variable),
    ("2value", Variable),
    ("fvalue", Variable),
    ("create", Variable),
    ("buffer:", Variable),
    ("array", Variable),
    ("pattern", Variable),
    ("semaphore:", Variable),
    ("input-handler", Variable),
    ("constant", Constant),
    ("2constant", Constant),
    ("fconstant", Constant),
    ("begin-structure", Constant),
    ("+field", Word),
    ("field:", Word),
    ("cfield:", Word),
    ("ffield:", Word),
    ("sffield:", Word),
    ("dffield:", Word),
    ("defer", Word),
    ("synonym", Word),
    ("alias", Word),
    ("marker", Word),
    ("vocabulary", Word),
    ("fk-table", Word),
    ("scale:", Word),
    ("scala:", Word),
    ("scala-map:", Word),
    ("midi-file:", Word),
    ("gen-function:", Word),
    ("gen-function-file:", Word),
];

/// The words that load the file whose name follows.
const LOADERS: [&str; 4] = ["fload", "eload", "include", "require"];
const CHARACTER_READERS: [&str; 3] = ["char", "[char]", "ascii"];

/// The built-in words whose record says that they read a name, each with whether it is immediate.
static NAME_READERS: LazyLock<HashMap<String, bool>> = LazyLock::new(|| {
    let mut words = Formula.words();
    words.retain(|word| word.effect.contains("\"name\""));
    let entries = words.iter();
    entries
        .map(|word| (word.name.to_lowercase(), word.immediate))
        .collect()
});

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub range: Range<usize>,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A word or number to be looked up.
    Name,
    Comment,
    /// What a word such as `."` reads, with the space before it and the quote after it.
    Text,
    FileName,
    /// Begins a body. `is_nested` is for a voice that a definition starts.
    Opener {
        is_nested: bool,
    },
    /// Ends the body that is so many levels deep, where 0 is the outermost.
    Closer {
        depth: usize,
    },
    /// Defines the next token, with no body.
    Definer,
    /// The brackets and the bar of a declaration of locals.
    LocalsMark,
    NewName(DefinitionKind),
    LocalUse,
}

/// A definition whose end has not come yet.
struct OpenBody {
    is_voice: bool,
    name: Option<String>,
    locals: Vec<String>,
}

/// Bodies nest no deeper, and have no more locals each, so that no text makes the scan slow.
const MAX_DEPTH: usize = 8;
const MAX_LOCALS: usize = 64;

struct Scanner<'a> {
    text: &'a str,
    position: usize,
    tokens: Vec<Token>,
    open: Vec<OpenBody>,
    /// The text's own words in lower case, which hide built-in ones. One that runs a defining word
    /// is itself a defining word, of that kind.
    own_words: HashMap<String, Option<DefinitionKind>>,
}

pub fn scan(text: &str) -> Vec<Token> {
    let mut scanner = Scanner {
        text,
        position: 0,
        tokens: Vec::new(),
        open: Vec::new(),
        own_words: HashMap::new(),
    };
    while let Some(range) = scanner.next_name() {
        scanner.take(range);
    }
    scanner.tokens
}

impl Scanner<'_> {
    fn next_name(&mut self) -> Option<Range<usize>> {
        let rest = self.text[self.position..].trim_start();
        let length = rest.split(char::is_whitespace).next()?.len();
        let start = self.text.len() - rest.len();
        self.position = start + length;
        (length > 0).then_some(start..self.position)
    }

    /// A word at the end of its line is half typed, and must not swallow the next line's first.
    fn next_name_on_line(&mut self) -> Option<Range<usize>> {
        let rest = self.text[self.position..].trim_start_matches([' ', '\t']);
        if rest.starts_with('\n') {
            return None;
        }
        self.next_name()
    }

    fn push(&mut self, range: Range<usize>, role: Role) {
        self.position = range.end;
        self.tokens.push(Token { range, role });
    }

    /// The place after the next `closer`, or else the end of the line.
    fn end_on_line(&self, closer: char, has_escapes: bool) -> usize {
        let mut characters = self.text[self.position..].char_indices().peekable();
        while let Some((index, character)) = characters.next() {
            match character {
                '\n' => return self.position + index,
                '\\' if has_escapes => drop(characters.next_if(|&(_, next)| next != '\n')),
                _ if character == closer => return self.position + index + 1,
                _ => {}
            }
        }
        self.text.len()
    }

    /// Returns whether the token begins a comment.
    fn take_comment(&mut self, range: &Range<usize>) -> bool {
        let end = match &self.text[range.clone()] {
            "\\" => self.end_on_line('\n', false),
            "(" => {
                let length = self.text[range.end..].find(')');
                length.map_or(self.text.len(), |length| range.end + length + 1)
            }
            _ => return false,
        };
        self.push(range.start..end, Role::Comment);
        true
    }

    fn take(&mut self, range: Range<usize>) {
        if self.take_comment(&range) {
            return;
        }
        let name = self.text[range.clone()].to_lowercase();
        if self.open.iter().any(|body| body.locals.contains(&name)) {
            return self.push(range, Role::LocalUse);
        }
        match self.own_words.get(&name) {
            Some(&Some(kind)) => return self.take_definer(range, kind),
            Some(None) if !name.ends_with('"') => return self.push(range, Role::Name),
            _ => {}
        }
        if let Some(&(_, kind)) = DEFINERS.iter().find(|(definer, _)| *definer == name) {
            return self.take_definer(range, kind);
        }
        match name.as_str() {
            ".(" => self.push(range.start..self.end_on_line(')', false), Role::Text),
            "{:" => self.take_locals(range, ":}"),
            "locals|" => self.take_locals(range, "|"),
            name if name == ":noname" || OPENERS.contains(&name) => self.take_opener(range, name),
            name if CLOSERS.contains(&name) => self.take_closer(range, name == ";voice"),
            name => {
                self.push(range, Role::Name);
                self.take_operand(name);
            }
        }
    }

    /// Takes the text that the word `name` reads, if it reads any.
    fn take_operand(&mut self, name: &str) {
        if name.ends_with('"') && name != "\"\"" {
            let end = self.end_on_line('"', name == "s\\\"");
            if end > self.position {
                self.push(self.position..end, Role::Text);
            }
            return;
        }
        let is_interpreted = self.open.is_empty();
        let reads_name =
            (NAME_READERS.get(name)).is_some_and(|&is_immediate| is_immediate || is_interpreted);
        let role = match name {
            _ if is_interpreted && LOADERS.contains(&name) => Role::FileName,
            _ if reads_name && CHARACTER_READERS.contains(&name) => Role::Text,
            _ if reads_name => Role::Name,
            _ => return,
        };
        if let Some(range) = self.next_name_on_line() {
            let operand = self.text[range.clone()].to_lowercase();
            let is_local = self.open.iter().any(|body| body.locals.contains(&operand));
            self.push(range, if is_local { Role::LocalUse } else { role });
        }
    }

    /// Inside a body, a defining word is only compiled, and reads its name when that body runs. But
    /// one at the left margin far more likely follows a definition whose end is not typed yet.
    fn defines_now(&mut self, range: &Range<usize>, kind: DefinitionKind) -> bool {
        if self.text[..range.start].ends_with('\n') {
            self.open.clear();
        }
        let Some(body) = self.open.last() else {
            return true;
        };
        if let Some(name) = body.name.clone() {
            self.own_words.insert(name, Some(kind));
        }
        self.push(range.clone(), Role::Name);
        false
    }

    fn take_definer(&mut self, range: Range<usize>, kind: DefinitionKind) {
        if self.defines_now(&range, kind) {
            self.push(range, Role::Definer);
            self.take_new_name(kind);
        }
    }

    /// Returns the name in lower case, if it is a word's. A voice's name is no word.
    fn take_new_name(&mut self, kind: DefinitionKind) -> Option<String> {
        let range = self.next_name_on_line()?;
        let name = self.text[range.clone()].to_lowercase();
        self.push(range, Role::NewName(kind));
        if kind == Voice {
            return None;
        }
        self.own_words.insert(name.clone(), None);
        Some(name)
    }

    fn take_opener(&mut self, range: Range<usize>, opener: &str) {
        let is_voice = opener == ":voice";
        if !is_voice && !self.defines_now(&range, Word) {
            return;
        }
        if self.open.len() == MAX_DEPTH {
            self.open.clear();
        }
        let is_nested = !self.open.is_empty();
        self.push(range, Role::Opener { is_nested });
        let name = match opener {
            ":noname" => None,
            _ => self.take_new_name(if is_voice { Voice } else { Word }),
        };
        self.open.push(OpenBody {
            is_voice,
            name,
            locals: Vec::new(),
        });
    }

    fn take_closer(&mut self, range: Range<usize>, is_voice: bool) {
        match self.open.iter().rposition(|body| body.is_voice == is_voice) {
            Some(depth) => {
                self.open.truncate(depth);
                self.push(range, Role::Closer { depth });
            }
            None => self.push(range, Role::Name),
        }
    }

    fn take_locals(&mut self, opener: Range<usize>, closer: &str) {
        self.push(opener, Role::LocalsMark);
        let mut is_remark = false;
        while let Some(range) = self.next_name() {
            let name = self.text[range.clone()].to_lowercase();
            is_remark |= name == "--";
            if name == closer {
                return self.push(range, Role::LocalsMark);
            } else if CLOSERS.contains(&name.as_str()) || OPENERS.contains(&name.as_str()) {
                // The declaration is half typed.
                self.position = range.start;
                return;
            } else if self.take_comment(&range) {
                continue;
            } else if is_remark {
                self.push(range, Role::Comment);
            } else if name == "|" {
                self.push(range, Role::LocalsMark);
            } else {
                self.push(range, Role::NewName(Local));
                let body = self.open.last_mut();
                if let Some(body) = body.filter(|body| body.locals.len() < MAX_LOCALS) {
                    body.locals.push(name);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_word_in_the_tables_is_built_in() {
        let words = Formula.words();
        let definers = DEFINERS.iter().map(|(name, _)| name);
        let others = [&OPENERS[..], &CLOSERS, &LOADERS, &CHARACTER_READERS].concat();
        for name in definers.chain(&others) {
            let is_it = |word: &crate::lang::WordInfo| word.name.eq_ignore_ascii_case(name);
            assert!(words.iter().any(is_it), "{name}");
        }
    }
}
