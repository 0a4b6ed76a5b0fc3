//! From tokens to the program's one body, with every definition written out where it is used.

use std::collections::HashMap;
use std::sync::Arc;

use super::lexer::{self, Lexeme, Place, Token, fault};
use super::packages::{self, Package};
use super::structure::{expand_idioms, nest, separate_branches};
use super::words::{self, PrimitiveFn, Syntax, WordBody};
use crate::source::{Diagnostic, Source, closest};

const MAX_WORDS: usize = 100_000;
pub const MAX_DEPTH: usize = 100;
const MAX_CELLS: usize = 1000;

pub type Compiled<T = ()> = Result<T, Diagnostic>;

pub enum Step {
    Number(f64),
    /// An index into [`Inlined::cells`].
    Cell(usize),
    Run(PrimitiveFn),
    On,
    If(Vec<Item>, Vec<Item>),
    Choose(Vec<Vec<Item>>),
    Once(Vec<Item>),
}

pub struct Item {
    pub step: Step,
    pub place: Place,
}

pub struct Cell {
    pub name: String,
    pub place: Place,
    /// Whether `CONSTANT` declares it, so that the host may set it.
    pub control: bool,
}

pub struct Inlined {
    pub body: Vec<Item>,
    pub cells: Vec<Cell>,
}

/// A token whose name has been looked up, before structures are nested.
#[derive(Clone, Copy)]
pub enum Flat {
    Word(WordBody),
    Number(f64),
    Cell(usize),
}

/// What the names of one program mean.
struct Names<'a> {
    source: &'a Arc<Source>,
    definitions: HashMap<String, Vec<Token>>,
    packages: Vec<Package>,
    cells: Vec<Cell>,
}

pub fn inline(source: &Arc<Source>) -> Compiled<Inlined> {
    let mut names = Names {
        source,
        definitions: HashMap::new(),
        packages: Vec::new(),
        cells: Vec::new(),
    };
    let main = separate_branches(names.read()?);
    let mut flat = Vec::new();
    let mut budget = MAX_WORDS;
    names.expand(&main, &mut Vec::new(), &mut flat, &mut budget)?;
    let mut rest = expand_idioms(flat).into_iter().peekable();
    let body = nest(source, &mut rest, 0)?;
    match rest.next() {
        Some((_, place)) => Err(fault(
            source,
            &place,
            format!("this `{}` is out of place", &source.text[place.clone()]),
        )),
        None => Ok(Inlined {
            body,
            cells: names.cells,
        }),
    }
}

impl Names<'_> {
    fn fault(&self, token: &Token, message: impl Into<String>) -> Diagnostic {
        fault(self.source, &token.place, message)
    }

    /// Takes the definitions, imports and cells out of the text, and returns what is left.
    fn read(&mut self) -> Compiled<Vec<Token>> {
        let all: Vec<Token> = lexer::tokens(&self.source.text)
            .filter(|token| token.lexeme != Lexeme::Comment)
            .take(MAX_WORDS + 1)
            .collect();
        if let Some(token) = all.get(MAX_WORDS) {
            return Err(self.fault(token, format!("a program has at most {MAX_WORDS} words")));
        }
        let mut main = Vec::new();
        let mut rest = &all[..];
        while let [first, after @ ..] = rest {
            rest = after;
            match (&first.lexeme, first.syntax()) {
                (_, Some(Syntax::Define)) => {
                    let end = after
                        .iter()
                        .position(|token| token.syntax() == Some(Syntax::End));
                    let end = end.ok_or_else(|| self.fault(first, "this `:` has no `;`"))?;
                    self.define(first, &after[..end])?;
                    rest = &after[end + 1..];
                }
                (_, Some(Syntax::Control)) => {
                    return Err(self.fault(
                        first,
                        "`CONTROL` works only inside a definition; use `CONSTANT`",
                    ));
                }
                _ => main.push(first.clone()),
            }
        }
        for (index, token) in all.iter().enumerate() {
            match (&token.lexeme, token.syntax()) {
                (Lexeme::Bad(message), _) => return Err(self.fault(token, *message)),
                (_, Some(declarer)) if declarer.declares_cell() => {
                    self.declare(token, all.get(index + 1))?;
                }
                _ => {}
            }
        }
        Ok(main)
    }

    fn new_name(&self, declarer: &Token, token: Option<&Token>) -> Compiled<String> {
        let missing = || self.fault(declarer, "a name must follow this");
        let token = token.ok_or_else(missing)?;
        let name = token.name().ok_or_else(missing)?;
        match words::named(name) {
            Some(word) if !matches!(word.body, WordBody::Shadowable(_)) => {
                Err(self.fault(token, format!("`{}` is built in", word.name)))
            }
            _ if self.definitions.contains_key(name) => {
                Err(self.fault(token, format!("`{name}` is defined twice")))
            }
            _ => Ok(name.into()),
        }
    }

    fn define(&mut self, colon: &Token, tokens: &[Token]) -> Compiled {
        let body = tokens.get(1..).unwrap_or_default();
        if let Some(nested) = body
            .iter()
            .find(|token| token.syntax() == Some(Syntax::Define))
        {
            return Err(self.fault(
                nested,
                "a definition cannot begin inside another: is a `;` missing?",
            ));
        }
        if tokens.first().and_then(Token::syntax) != Some(Syntax::Define) {
            let name = self.new_name(colon, tokens.first())?;
            self.definitions
                .insert(name, separate_branches(body.to_vec()));
            return Ok(());
        }
        // `:: a b ;` names packages.
        for token in body {
            let Some(&package) = packages::ALL
                .iter()
                .find(|package| Some(package.name) == token.name())
            else {
                let names: Vec<&str> = packages::ALL.iter().map(|package| package.name).collect();
                let fault = self.fault(token, "there is no such package");
                return Err(fault.note(format!("there are {}", names.join(", "))));
            };
            self.packages.push(package);
        }
        Ok(())
    }

    fn declare(&mut self, declarer: &Token, token: Option<&Token>) -> Compiled {
        let control = declarer.syntax() != Some(Syntax::Keep);
        let name = self.new_name(declarer, token)?;
        let count = self.cells.len();
        match self.cells.iter_mut().find(|cell| cell.name == name) {
            Some(cell) => cell.control |= control,
            None if count == MAX_CELLS => {
                return Err(
                    self.fault(declarer, format!("a program has at most {MAX_CELLS} cells"))
                );
            }
            None => self.cells.push(Cell {
                name,
                place: token.unwrap_or(declarer).place.clone(),
                control,
            }),
        }
        Ok(())
    }

    /// Writes tokens out, with the body of each definition in place of its name. `calls` are the
    /// definitions that are being written out, and `budget` is how many more tokens may be read.
    fn expand<'a>(
        &'a self,
        tokens: &'a [Token],
        calls: &mut Vec<&'a str>,
        out: &mut Vec<(Flat, Place)>,
        budget: &mut usize,
    ) -> Compiled {
        let mut keeping = false;
        for token in tokens {
            *budget = budget.checked_sub(1).ok_or_else(|| {
                self.fault(
                    token,
                    format!("written out, the program has over {MAX_WORDS} words"),
                )
            })?;
            let mut add = |flat| out.push((flat, token.place.clone()));
            let Lexeme::Name(name) = &token.lexeme else {
                if let Lexeme::Number(number) = token.lexeme {
                    add(Flat::Number(number));
                }
                continue;
            };
            if let Some(body) = self.definitions.get(name) {
                if calls.contains(&name.as_str()) {
                    return Err(self.fault(token, format!("`{name}` uses itself")));
                } else if calls.len() == MAX_DEPTH {
                    return Err(self.fault(
                        token,
                        format!("words use each other more than {MAX_DEPTH} deep"),
                    ));
                }
                calls.push(name);
                self.expand(body, calls, out, budget)?;
                calls.pop();
            } else if let Some(cell) = self.cells.iter().position(|cell| cell.name == *name) {
                add(Flat::Cell(cell));
                if std::mem::take(&mut keeping) {
                    add(Flat::Word(WordBody::Plain(words::store)));
                }
            } else if let Some(word) = words::named(name) {
                match word.body {
                    WordBody::Syntax(syntax) if syntax.declares_cell() => {
                        keeping = syntax == Syntax::Keep
                    }
                    body => add(Flat::Word(body)),
                }
            } else {
                let found = self
                    .packages
                    .iter()
                    .find_map(|package| (package.lookup)(name));
                for flat in found.ok_or_else(|| self.unknown(token, name))? {
                    add(flat);
                }
            }
        }
        Ok(())
    }

    fn unknown(&self, token: &Token, name: &str) -> Diagnostic {
        let mut known: Vec<&str> = self
            .definitions
            .keys()
            .chain(self.cells.iter().map(|cell| &cell.name))
            .map(String::as_str)
            .collect();
        known.sort_unstable();
        known.extend(words::records().map(|word| word.name));
        let written = &self.source.text[token.place.clone()];
        let fault = self.fault(token, format!("unknown word `{written}`"));
        let has_word = |package: &&Package| (package.lookup)(name).is_some();
        if let Some(package) = packages::ALL.iter().find(has_word) {
            fault.note(format!("`:: {} ;` brings it in", package.name))
        } else if let Some(near) = closest(name, known) {
            fault.note(format!("did you mean `{near}`?"))
        } else {
            fault
        }
    }
}
