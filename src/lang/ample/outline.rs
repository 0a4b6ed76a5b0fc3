//! The top level of a text: its definitions and commands, with those of its libraries in their
//! places.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::Sliders;
use super::lexer::{Lexer, Token, unquote};
use super::words::Syntax;
use crate::source::{Diagnostic, Source, Span};

const MAX_NAME: usize = 64;
const MAX_LIBRARY_DEPTH: usize = 32;

/// Finds the file that `LIBRARY` names in a source.
pub type Finder<'a> = dyn FnMut(&str, &Source) -> Result<Arc<Source>, Diagnostic> + 'a;

pub struct Definition {
    pub name: Arc<str>,
    /// Between the brackets.
    pub body: Span,
}

#[derive(Default)]
pub struct Outline {
    pub definitions: Vec<Definition>,
    /// What `EXEC` or `AUTOSTART` names.
    pub entry: Option<(String, Span)>,
    pub sliders: Sliders,
    files_read: Vec<Arc<Source>>,
}

pub fn fault(source: &Arc<Source>, place: &Range<usize>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(message, Some(Span::new(source, place.start, place.end)))
}

/// Reads a definition's body, once its name and `[` have been read.
pub fn definition(
    source: &Arc<Source>,
    lexer: &mut Lexer,
    name: &Range<usize>,
    start: usize,
) -> Result<Definition, Diagnostic> {
    let text = unquote(&source.text[name.clone()]);
    if text.is_empty()
        || text.len() > MAX_NAME
        || text.contains(|c: char| c.is_whitespace() || "\"%[]".contains(c))
    {
        let message = format!(
            "a name has 1 to {MAX_NAME} characters, and no space, quote, square bracket or `%`"
        );
        return Err(fault(source, name, message));
    }
    while let Some((token, place)) = lexer.word(&BTreeMap::new()) {
        match (token, token.syntax()) {
            (Token::Bad(message), _) if source.text[place.clone()].starts_with('"') => {
                return Err(fault(source, &place, message));
            }
            (_, Some(Syntax::Display)) => {
                lexer.banner();
            }
            (_, Some(Syntax::Define)) => break,
            (_, Some(Syntax::EndDefine)) => {
                return Ok(Definition {
                    name: text.into(),
                    body: Span::new(source, start, place.start),
                });
            }
            _ => {}
        }
    }
    Err(fault(
        source,
        name,
        format!("the definition of `{text}` has no `]`"),
    ))
}

impl Outline {
    pub fn of(source: &Arc<Source>, find: &mut Finder) -> Result<Outline, Diagnostic> {
        let mut outline = Outline::default();
        outline.add(source, find, 0)?;
        Ok(outline)
    }

    /// A file is read once, however often it is named.
    fn add(
        &mut self,
        source: &Arc<Source>,
        find: &mut Finder,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        if self
            .files_read
            .iter()
            .any(|other| other.path == source.path)
        {
            return Ok(());
        }
        self.files_read.push(source.clone());
        let mut lexer = Lexer::new(&source.text, 0..source.text.len());
        let nameless = BTreeMap::new();
        while let Some((operand, place)) = lexer.word(&nameless) {
            let (command, end) = lexer
                .word(&nameless)
                .map_or((None, 0), |(token, place)| (token.syntax(), place.end));
            let span = Span::new(source, place.start, place.end);
            let text = || unquote(&source.text[place.clone()]);
            match (operand, command) {
                (Token::Text, Some(Syntax::Define)) => self
                    .definitions
                    .push(definition(source, &mut lexer, &place, end)?),
                (Token::Text, Some(Syntax::Exec)) => self.entry = Some((text(), span)),
                (Token::Text, Some(Syntax::Library)) if depth == MAX_LIBRARY_DEPTH => {
                    return Err(fault(
                        source,
                        &place,
                        format!("libraries nest deeper than {MAX_LIBRARY_DEPTH}"),
                    ));
                }
                (Token::Text, Some(Syntax::Library)) => {
                    let library = find(&text(), source);
                    let library = library.map_err(|fault| Diagnostic {
                        span: fault.span.or(Some(span)),
                        ..fault
                    })?;
                    self.add(&library, find, depth + 1)?;
                }
                (Token::Number(position @ -127..=127), Some(Syntax::VolumeSlider)) => {
                    self.sliders.volume = position
                }
                (Token::Number(position @ -127..=127), Some(Syntax::TempoSlider)) => {
                    self.sliders.tempo = position
                }
                (Token::Number(_), Some(Syntax::VolumeSlider | Syntax::TempoSlider)) => {
                    return Err(fault(source, &place, "a slider runs from -127 to 127"));
                }
                (Token::Bad(message), _) => return Err(fault(source, &place, message)),
                _ => {
                    let fault = fault(
                        source,
                        &place,
                        "only definitions and commands may stand outside `[ ]`",
                    );
                    return Err(fault
                        .note("a definition is a name in quotes and a body: \"tune\"[ 0:CDE^ ]"));
                }
            }
        }
        Ok(())
    }
}
