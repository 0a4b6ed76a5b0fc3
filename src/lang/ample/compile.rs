//! Compiling a piece, or a typed line, into a copy of the dictionary, so that an error changes nothing.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::body::{self, Dialect};
use super::dictionary::{Code, Dictionary, Op, Reach, Slot};
use super::lexer::{Lexer, Token};
use super::outline::{self, Definition, Finder, Outline};
use super::words::{Kind, Syntax, Word};
use super::{Orchestra, Sliders};
use crate::source::{Diagnostic, Source, Span};

/// A version of a piece, ready to take the place of the one that plays.
pub struct Build {
    pub(super) dictionary: Dictionary,
    /// The word that starts it.
    pub(super) entry: String,
    pub(super) sliders: Sliders,
    pub(super) idle: Vec<&'static str>,
}

pub fn compile(
    source: &Arc<Source>,
    orchestra: &Orchestra,
    find: &mut Finder,
) -> Result<Build, Diagnostic> {
    let outline = Outline::of(source, find)?;
    // Only a BBC score may use a word before its definition, and only its words tell it apart.
    let read = |forward: bool| {
        let mut dialect = Dialect::default();
        (
            define_all(&outline, &orchestra.hall.dictionary, &mut dialect, forward),
            dialect,
        )
    };
    let strict = read(false);
    let lenient = (strict.0.is_err() || strict.1.bbc).then(|| read(true));
    let (dictionary, dialect) = lenient.filter(|(_, dialect)| dialect.bbc).unwrap_or(strict);
    let dictionary = dictionary?;
    let entry = match outline.entry {
        Some((name, span)) if !dictionary.names.contains_key(&name) => {
            return Err(Diagnostic::new(
                format!("there is no word `{name}` to start with"),
                Some(span),
            ));
        }
        entry => entry.map_or("RUN".into(), |(name, _)| name),
    };
    Ok(Build {
        dictionary,
        entry,
        sliders: outline.sliders,
        idle: dialect.idle,
    })
}

fn define_all(
    outline: &Outline,
    before: &Dictionary,
    dialect: &mut Dialect,
    forward: bool,
) -> Result<Dictionary, Diagnostic> {
    let (mut dictionary, mut seen) = (before.clone(), HashMap::new());
    dictionary.names.clear();
    dictionary.reach = Reach::None;
    let mut slots = Vec::new();
    for Definition { name, body } in &outline.definitions {
        let occurrence = seen
            .entry(name)
            .and_modify(|count| *count += 1)
            .or_insert(0);
        slots.push(dictionary.slot(name, *occurrence, &body.source));
        dictionary.names.extend(
            (forward && *occurrence == 0).then(|| (name.to_string(), slots[slots.len() - 1])),
        );
    }
    let mut first_fault = None;
    for (Definition { name, body }, slot) in outline.definitions.iter().zip(slots) {
        match body::compile(name.clone(), slot, body, &mut dictionary, dialect) {
            Ok(code) => dictionary.words[slot] = Rc::new(code),
            Err(fault) => first_fault = first_fault.or(Some(fault)),
        }
        // One more word may show that the text is a BBC score, but a long text full of faults is not worth reading.
        if first_fault.is_some() && (dialect.bbc || !forward || slot > 1000) {
            break;
        }
        dictionary.names.insert(name.to_string(), slot);
    }
    first_fault.map_or(Ok(dictionary), Err)
}

/// A typed definition changes the word of that name in place. Inside it, the name means the old body.
fn redefine(
    dictionary: &mut Dictionary,
    Definition { name, body }: Definition,
) -> Result<(), Diagnostic> {
    let known = dictionary.names.get(&*name).copied();
    let slot = known.unwrap_or_else(|| dictionary.slot(&name, 0, &body.source));
    let mut code = body::compile(
        name.clone(),
        slot,
        &body,
        dictionary,
        &mut Dialect::default(),
    )?;
    let former = dictionary.words.len();
    if code
        .ops
        .iter()
        .any(|op| matches!(*op, Op::Call(called) if called == slot))
    {
        dictionary.words.push(dictionary.words[slot].clone());
    }
    for op in code
        .ops
        .iter_mut()
        .filter(|op| matches!(**op, Op::Call(called) if called == slot))
    {
        *op = Op::Call(former);
    }
    dictionary.words[slot] = Rc::new(code);
    dictionary.names.insert(name.to_string(), slot);
    Ok(())
}

/// A line is definitions and words to run, in any order. Returns the latter's code, a stretch at a time.
pub fn compile_line(
    source: &Arc<Source>,
    before: &Dictionary,
) -> Result<(Dictionary, Vec<Rc<Code>>), Diagnostic> {
    let (mut dictionary, mut stretches) = (before.clone(), Vec::new());
    let mut stretch = |dictionary: &mut Dictionary, start: usize, end: usize| {
        let text = Span::new(source, start, end);
        let code = body::compile(
            "".into(),
            Slot::MAX,
            &text,
            dictionary,
            &mut Dialect::default(),
        )?;
        stretches.push(Rc::new(code));
        Ok::<(), Diagnostic>(())
    };
    let (mut lexer, mut start, mut name) =
        (Lexer::new(&source.text, 0..source.text.len()), 0, None);
    while let Some((token, place)) = lexer.word(&dictionary.names) {
        match (token, name.take()) {
            (Token::Text, _) => name = Some(place),
            (
                Token::System(Word {
                    kind: Kind::Syntax(Syntax::Display),
                    ..
                }),
                _,
            ) => drop(lexer.banner()),
            (
                Token::System(Word {
                    kind: Kind::Syntax(Syntax::Define),
                    ..
                }),
                Some(name),
            ) => {
                stretch(&mut dictionary, start, name.start)?;
                let definition = outline::definition(source, &mut lexer, &name, place.end)?;
                start = definition.body.end + 1;
                redefine(&mut dictionary, definition)?;
            }
            _ => {}
        }
    }
    stretch(&mut dictionary, start, source.text.len())?;
    Ok((dictionary, stretches))
}
