//! Finding the structures and idioms in a run of words.

use std::iter::Peekable;
use std::sync::Arc;
use std::vec::IntoIter;

use super::inline::{Compiled, Flat, Item, MAX_DEPTH, Step};
use super::lexer::{Lexeme, Place, Token, fault};
use super::words::{self, Syntax, WordBody};
use crate::source::Source;

/// A structure that `separate_branches` is inside.
struct OpenStructure {
    /// Whether it is a `FROM` that has had no comma so far.
    needs_commas: bool,
    /// The index of the first token of each of its words.
    word_starts: Vec<usize>,
}

/// Where `FROM` has no comma at its own level, each written word is a branch. A structure counts as
/// one word.
pub fn separate_branches(tokens: Vec<Token>) -> Vec<Token> {
    let mut open: Vec<OpenStructure> = Vec::new();
    let mut comma_before = vec![false; tokens.len()];
    for (index, token) in tokens.iter().enumerate() {
        let is_cell_name = index > 0
            && tokens[index - 1]
                .syntax()
                .is_some_and(Syntax::declares_cell);
        match (token.syntax(), open.last_mut()) {
            (Some(Syntax::Choose | Syntax::Then | Syntax::EndOnce), _) => {
                if let Some(closed) = open.pop()
                    && closed.needs_commas
                {
                    for &start in closed.word_starts.iter().skip(1) {
                        comma_before[start] = true;
                    }
                }
            }
            (Some(Syntax::Comma), Some(innermost)) => innermost.needs_commas = false,
            (_, Some(innermost)) if !is_cell_name => innermost.word_starts.push(index),
            _ => {}
        }
        if let Some(syntax) = token.syntax()
            && syntax.opens_structure()
        {
            open.push(OpenStructure {
                needs_commas: syntax == Syntax::From,
                word_starts: Vec::new(),
            });
        }
    }
    let mut separated = Vec::new();
    for (token, comma) in tokens.into_iter().zip(comma_before) {
        if comma {
            separated.push(Token {
                lexeme: Lexeme::Name(",".into()),
                place: token.place.clone(),
            });
        }
        separated.push(token);
    }
    separated
}

/// Reads `440 HZ SIN` as `440 HZ T * SIN`, and `S number DMOD` as a sequencer.
pub fn expand_idioms(flat: Vec<(Flat, Place)>) -> Vec<(Flat, Place)> {
    let mut out = Vec::new();
    let mut pitched = false;
    for (mut word, place) in flat {
        match (word, &out[..]) {
            (Flat::Word(WordBody::Oscillator(_)), _) if pitched => {
                out.push((Flat::Word(WordBody::Plain(words::run_phase)), place.clone()))
            }
            (
                Flat::Word(WordBody::Divmod),
                [.., (Flat::Word(WordBody::Seconds), _), (Flat::Number(_), _)],
            ) => word = Flat::Word(WordBody::Plain(words::sequence)),
            _ => {}
        }
        pitched = matches!(word, Flat::Word(WordBody::Hertz))
            || pitched && matches!(word, Flat::Word(WordBody::Interval(_)));
        out.push((word, place));
    }
    out
}

type Rest = Peekable<IntoIter<(Flat, Place)>>;

fn take(rest: &mut Rest, wanted: Syntax) -> bool {
    rest.next_if(
        |(word, _)| matches!(*word, Flat::Word(WordBody::Syntax(syntax)) if syntax == wanted),
    )
    .is_some()
}

/// Reads items up to a word that ends or divides a structure.
pub fn nest(source: &Arc<Source>, rest: &mut Rest, depth: usize) -> Compiled<Vec<Item>> {
    let mut items = Vec::new();
    let begins = |word: Flat| match word {
        Flat::Word(WordBody::Syntax(syntax)) => syntax.opens_structure(),
        _ => true,
    };
    while let Some((word, place)) = rest.next_if(|(word, _)| begins(*word)) {
        let step = match word {
            Flat::Number(number) => Step::Number(number),
            Flat::Cell(cell) => Step::Cell(cell),
            Flat::Word(WordBody::On) => Step::On,
            Flat::Word(WordBody::Hertz) => Step::Run(words::hertz),
            Flat::Word(WordBody::Seconds) => Step::Run(words::seconds),
            Flat::Word(WordBody::Divmod) => Step::Run(words::divmod),
            Flat::Word(
                WordBody::Plain(body)
                | WordBody::Shadowable(body)
                | WordBody::Oscillator(body)
                | WordBody::Interval(body),
            ) => Step::Run(body),
            Flat::Word(WordBody::Syntax(_)) if depth == MAX_DEPTH => {
                return Err(fault(
                    source,
                    &place,
                    format!("structures nest more than {MAX_DEPTH} deep"),
                ));
            }
            Flat::Word(WordBody::Syntax(opener)) => {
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
