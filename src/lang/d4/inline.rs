//! From tokens to the program's one body, with every definition written out where it is used.

use std::collections::HashMap;
use std::iter::Peekable;
use std::sync::Arc;
use std::vec::IntoIter;

use super::lexer::{self, Lexeme, Place, Token, fault};
use super::packages::{self, Package};
use super::words::{self, Body, Kind, Syntax};
use crate::source::{Diagnostic, Source, closest};

const MAX_WORDS: usize = 100_000;
const MAX_DEPTH: usize = 100;
const MAX_CELLS: usize = 1000;

type Compiled<T = ()> = Result<T, Diagnostic>;

pub enum Step {
    Number(f64),
    /// An index into [`Inlined::cells`].
    Cell(usize),
    Run(Body),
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

#[derive(Clone, Copy)]
pub enum Flat {
    Word(Kind),
    Number(f64),
    Cell(usize),
}

struct Names<'a> {
    source: &'a Arc<Source>,
    definitions: HashMap<String, Vec<Token>>,
    packages: Vec<Package>,
    cells: Vec<Cell>,
}

fn syntax(token: &Token) -> Option<Syntax> {
    if let Kind::Syntax(syntax) = words::named(token.name()?)?.kind {
        Some(syntax)
    } else {
        None
    }
}

pub fn inline(source: &Arc<Source>) -> Compiled<Inlined> {
    let mut names = Names {
        source,
        definitions: HashMap::new(),
        packages: Vec::new(),
        cells: Vec::new(),
    };
    let (main, mut flat) = (separate_branches(names.read()?), Vec::new());
    let mut budget = MAX_WORDS;
    names.expand(&main, &mut Vec::new(), &mut flat, &mut budget)?;
    let mut rest = supply_idioms(flat).into_iter().peekable();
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
        let (mut main, mut rest) = (Vec::new(), &all[..]);
        while let [first, after @ ..] = rest {
            rest = after;
            match (&first.lexeme, syntax(first)) {
                (_, Some(Syntax::Define)) => {
                    let end = after
                        .iter()
                        .position(|token| syntax(token) == Some(Syntax::End));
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
            match (&token.lexeme, syntax(token)) {
                (Lexeme::Bad(message), _) => return Err(self.fault(token, *message)),
                (_, Some(declarer @ (Syntax::Keep | Syntax::Constant | Syntax::Control))) => {
                    self.declare(token, all.get(index + 1), declarer != Syntax::Keep)?;
                }
                _ => {}
            }
        }
        Ok(main)
    }

    fn new_name(&self, declarer: &Token, token: Option<&Token>) -> Compiled<String> {
        let named = token.and_then(|token| Some((token, token.name()?)));
        let (token, name) = named.ok_or_else(|| self.fault(declarer, "a name must follow this"))?;
        match words::named(name) {
            // Older programs did not know `ITER`, and may have their own.
            Some(word) if word.name != "ITER" => {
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
            .find(|token| syntax(token) == Some(Syntax::Define))
        {
            return Err(self.fault(
                nested,
                "a definition cannot begin inside another: is a `;` missing?",
            ));
        }
        if tokens.first().and_then(syntax) != Some(Syntax::Define) {
            let name = self.new_name(colon, tokens.first())?;
            self.definitions
                .insert(name, separate_branches(body.to_vec()));
            return Ok(());
        }
        for token in body {
            let known = || {
                format!(
                    "there are {}",
                    packages::ALL.map(|package| package.0).join(", ")
                )
            };
            let package = packages::ALL
                .into_iter()
                .find(|package| Some(package.0) == token.name());
            self.packages.push(
                package
                    .ok_or_else(|| self.fault(token, "there is no such package").note(known()))?,
            );
        }
        Ok(())
    }

    fn declare(&mut self, declarer: &Token, token: Option<&Token>, control: bool) -> Compiled {
        let (name, count) = (self.new_name(declarer, token)?, self.cells.len());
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
                    add(Flat::Word(Kind::Plain(words::store)));
                }
            } else if let Some(word) = words::named(name) {
                match word.kind {
                    Kind::Syntax(
                        declarer @ (Syntax::Keep | Syntax::Constant | Syntax::Control),
                    ) => keeping = declarer == Syntax::Keep,
                    kind => add(Flat::Word(kind)),
                }
            } else {
                self.packages
                    .iter()
                    .find_map(|package| package.1(name))
                    .ok_or_else(|| self.unknown(token, name))?
                    .into_iter()
                    .for_each(add);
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
        let hint = match packages::ALL
            .into_iter()
            .find(|package| package.1(name).is_some())
        {
            Some(package) => Some(format!("`:: {} ;` brings it in", package.0)),
            None => closest(
                name,
                known
                    .into_iter()
                    .chain(words::WORDS.iter().map(|word| word.name)),
            )
            .map(|near| format!("did you mean `{near}`?")),
        };
        let message = format!("unknown word `{}`", &self.source.text[token.place.clone()]);
        Diagnostic {
            notes: hint.into_iter().collect(),
            ..self.fault(token, message)
        }
    }
}

/// Where `FROM` has no comma at its own level, each written word is a branch. A structure counts as one word.
fn separate_branches(tokens: Vec<Token>) -> Vec<Token> {
    // For each open structure: whether it is a choice with no comma so far, and where its words begin.
    let (mut open, mut commas) = (Vec::<(bool, Vec<usize>)>::new(), vec![false; tokens.len()]);
    for (index, token) in tokens.iter().enumerate() {
        let named = index > 0
            && matches!(
                syntax(&tokens[index - 1]),
                Some(Syntax::Keep | Syntax::Constant | Syntax::Control)
            );
        match (syntax(token), open.last_mut()) {
            (Some(Syntax::Choose | Syntax::Then | Syntax::EndOnce), _) => {
                let starts = open
                    .pop()
                    .filter(|(wordwise, _)| *wordwise)
                    .unwrap_or_default()
                    .1;
                starts
                    .into_iter()
                    .skip(1)
                    .for_each(|start| commas[start] = true);
            }
            (Some(Syntax::Comma), Some((wordwise, _))) => *wordwise = false,
            (_, Some((_, starts))) if !named => starts.push(index),
            _ => {}
        }
        if let Some(opener @ (Syntax::From | Syntax::If | Syntax::Once)) = syntax(token) {
            open.push((opener == Syntax::From, Vec::new()));
        }
    }
    let with_comma = |(token, comma): (Token, bool)| {
        comma
            .then(|| Token {
                lexeme: Lexeme::Name(",".into()),
                place: token.place.clone(),
            })
            .into_iter()
            .chain([token])
    };
    tokens
        .into_iter()
        .zip(commas)
        .flat_map(with_comma)
        .collect()
}

/// Reads `440 HZ SIN` as `440 HZ T * SIN`, and `S number DMOD` as a sequencer.
fn supply_idioms(flat: Vec<(Flat, Place)>) -> Vec<(Flat, Place)> {
    let (mut out, mut pitched) = (Vec::new(), false);
    for (mut word, place) in flat {
        match (word, &out[..]) {
            (Flat::Word(Kind::Oscillator(_)), _) if pitched => {
                out.push((Flat::Word(Kind::Plain(words::run_phase)), place.clone()))
            }
            (
                Flat::Word(Kind::Divmod),
                [.., (Flat::Word(Kind::Seconds), _), (Flat::Number(_), _)],
            ) => word = Flat::Word(Kind::Plain(words::sequence)),
            _ => {}
        }
        pitched = matches!(word, Flat::Word(Kind::Hertz))
            || pitched && matches!(word, Flat::Word(Kind::Interval(_)));
        out.push((word, place));
    }
    out
}

type Rest = Peekable<IntoIter<(Flat, Place)>>;

fn take(rest: &mut Rest, wanted: Syntax) -> bool {
    rest.next_if(|(word, _)| matches!(*word, Flat::Word(Kind::Syntax(syntax)) if syntax == wanted))
        .is_some()
}

/// Reads items up to a word that ends or divides a structure.
fn nest(source: &Arc<Source>, rest: &mut Rest, depth: usize) -> Compiled<Vec<Item>> {
    let mut items = Vec::new();
    let openers = [Syntax::If, Syntax::From, Syntax::Once];
    let begins = |word: Flat| !matches!(word, Flat::Word(Kind::Syntax(syntax)) if !openers.contains(&syntax));
    while let Some((word, place)) = rest.next_if(|(word, _)| begins(*word)) {
        let step = match word {
            Flat::Number(number) => Step::Number(number),
            Flat::Cell(cell) => Step::Cell(cell),
            Flat::Word(Kind::On) => Step::On,
            Flat::Word(Kind::Hertz) => Step::Run(words::hertz),
            Flat::Word(Kind::Seconds) => Step::Run(words::seconds),
            Flat::Word(Kind::Divmod) => Step::Run(words::divmod),
            Flat::Word(Kind::Plain(body) | Kind::Oscillator(body) | Kind::Interval(body)) => {
                Step::Run(body)
            }
            Flat::Word(Kind::Syntax(_)) if depth == MAX_DEPTH => {
                return Err(fault(
                    source,
                    &place,
                    format!("structures nest more than {MAX_DEPTH} deep"),
                ));
            }
            Flat::Word(Kind::Syntax(opener)) => {
                let first = nest(source, rest, depth + 1)?;
                let (step, closer, name) = match opener {
                    Syntax::If => {
                        let second = if take(rest, Syntax::Else) {
                            nest(source, rest, depth + 1)?
                        } else {
                            Vec::new()
                        };
                        (Step::If(first, second), Syntax::Then, "THEN")
                    }
                    Syntax::From => {
                        let mut branches = vec![first];
                        while take(rest, Syntax::Comma) {
                            branches.push(nest(source, rest, depth + 1)?);
                        }
                        (Step::Choose(branches), Syntax::Choose, "CHOOSE")
                    }
                    _ => (Step::Once(first), Syntax::EndOnce, "]"),
                };
                if !take(rest, closer) {
                    return Err(fault(
                        source,
                        &place,
                        format!("this `{}` has no `{name}`", &source.text[place.clone()]),
                    ));
                }
                step
            }
        };
        items.push(Item { step, place });
    }
    Ok(items)
}
