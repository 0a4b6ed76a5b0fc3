//! Compiling the text of one word.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::dictionary::{Code, Data, Dictionary, Op, Site, Slot};
use super::lexer::{Lexer, Token, unquote};
use super::memory::MAX_STRING;
use super::outline::fault;
use super::words::{self, Primitive, PrimitiveClass, Structure, Syntax, Word, WordBody};
use crate::source::{Diagnostic, Span, closest};

type Compiled<T = ()> = Result<T, Diagnostic>;

/// What the words of a text have shown of its dialect.
#[derive(Default)]
pub struct Dialect {
    pub bbc: bool,
    /// The synthesizer words that it uses to no effect.
    pub ignored_words: Vec<&'static str>,
}

/// A structure that has not been closed yet.
struct OpenStructure {
    structure: Structure,
    place: Range<usize>,
    /// The op that is to jump to its end, or for `REP(` the first one inside.
    op: usize,
    /// Those of each `)UNTIL(`.
    exits: Vec<usize>,
}

/// The words that make a [`Site`]. Each kind is counted on its own, so that adding a variable to a
/// word does not change which `P(` is which.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SiteKind {
    Player,
    Action,
    Data(Data),
}

struct BodyCompiler<'a> {
    dictionary: &'a mut Dictionary,
    dialect: &'a mut Dialect,
    lexer: Lexer<'a>,
    slot: Slot,
    code: Code,
    open: Vec<OpenStructure>,
    /// How many there have been of each word that makes a site.
    sites: HashMap<SiteKind, u32>,
    /// Where the last token stands in the source.
    place: Range<usize>,
}

pub fn compile(
    name: Arc<str>,
    slot: Slot,
    text: &Span,
    dictionary: &mut Dictionary,
    dialect: &mut Dialect,
) -> Compiled<Code> {
    let lexer = Lexer::new(&text.source.text, text.start..text.end);
    let code = Code::new(name, &text.source);
    let mut body = BodyCompiler {
        dictionary,
        dialect,
        lexer,
        slot,
        code,
        open: Vec::new(),
        sites: HashMap::new(),
        place: 0..0,
    };
    while let Some(token) = body.next() {
        body.take(token)?;
    }
    if let Some(OpenStructure {
        structure, place, ..
    }) = body.open.pop()
    {
        let opener = structure.opener();
        let closer = structure.closer();
        return Err(fault(
            &text.source,
            &place,
            format!("this `{opener}` has no `{closer}`"),
        ));
    }
    body.code.add(Op::Return, text.end..text.end + 1);
    Ok(body.code)
}

impl BodyCompiler<'_> {
    fn next(&mut self) -> Option<Token> {
        let (token, place) = self.lexer.word(&self.dictionary.names)?;
        self.code
            .wording
            .extend([&self.code.source.text[place.clone()], " "]);
        self.place = place;
        Some(token)
    }

    fn text(&self) -> &str {
        &self.code.source.text[self.place.clone()]
    }

    fn fault(&self, message: impl Into<String>) -> Diagnostic {
        fault(&self.code.source, &self.place, message)
    }

    fn add(&mut self, op: Op) -> usize {
        self.code.add(op, self.place.clone())
    }

    fn add_string(&mut self, string: String) {
        self.add(Op::Text(self.code.strings.len()));
        self.code.strings.push(string);
    }

    fn take(&mut self, token: Token) -> Compiled {
        let op = match token {
            Token::Number(value) => Op::Push(value),
            Token::Note { letter, upward } => Op::Note {
                letter,
                upward,
                sign: None,
            },
            Token::User(slot) => Op::Call(slot),
            Token::Text if self.text().chars().count() > MAX_STRING + 2 => {
                return Err(self.fault(format!("a string holds at most {MAX_STRING} characters")));
            }
            Token::Text => {
                self.add_string(unquote(self.text()));
                return Ok(());
            }
            Token::System(word) => return self.system(word),
            Token::Bad(message) => return Err(self.fault(message)),
            Token::Unknown | Token::Comment => return Err(self.unknown()),
        };
        self.add(op);
        Ok(())
    }

    /// Names the whole word, though its first letters may have been taken for notes.
    fn unknown(&mut self) -> Diagnostic {
        let text = &self.code.source.text;
        let inside = |c: char| c.is_alphanumeric() || "_$#".contains(c);
        if self.text().starts_with(inside) {
            let before = text[..self.place.start].trim_end_matches(inside).len();
            let start = text.len()
                - text[before..]
                    .trim_start_matches(|c: char| c.is_ascii_digit())
                    .len();
            self.place = start.min(self.place.start)
                ..text.len() - text[self.place.end..].trim_start_matches(inside).len();
        }
        let name = self.text();
        let names = self.dictionary.names.keys().map(String::as_str);
        let hint = match closest(name, names.chain(words::records().map(|word| word.name))) {
            _ if text.contains(&format!("\"{name}\"")) => {
                Some("a word must be defined before it is used".into())
            }
            other => other.map(|other| format!("did you mean `{other}`?")),
        };
        let fault = self.fault(format!("unknown word `{name}`"));
        match hint {
            Some(hint) => fault.note(hint),
            None => fault,
        }
    }

    fn system(&mut self, word: &'static Word) -> Compiled {
        match word.body {
            WordBody::Primitive(primitive) => self.primitive(primitive, word.name),
            WordBody::RehearsalMark => {
                self.add(Op::RehearsalMark);
            }
            WordBody::Refused(reason) => {
                return Err(self.fault(format!("`{}` {reason}", word.name)));
            }
            WordBody::Syntax(syntax) => self.syntax(syntax, word.name)?,
        }
        Ok(())
    }

    fn primitive(&mut self, primitive: Primitive, name: &'static str) {
        let ignored = primitive.class == PrimitiveClass::BbcIgnored;
        self.dialect.bbc |= ignored || primitive.class == PrimitiveClass::Bbc;
        if ignored && !self.dialect.ignored_words.contains(&name) {
            self.dialect.ignored_words.push(name);
        }
        let literal = match self.code.ops.last() {
            Some(&Op::Push(value)) => Some(value),
            _ => None,
        };
        self.dictionary.reach = self.dictionary.reach.max((primitive.reach)(literal));
        self.add(Op::System(primitive.function));
    }

    fn site(&mut self, kind: SiteKind) -> Site {
        let count = self.sites.entry(kind).or_default();
        *count += 1;
        Site {
            word: self.slot,
            ordinal: *count,
        }
    }

    fn data(&mut self, kind: Data, first: Vec<i32>) -> Compiled<i32> {
        let site = self.site(SiteKind::Data(kind));
        self.dictionary
            .place(site, kind, first)
            .ok_or_else(|| self.fault("there is no room for more variables or lists"))
    }

    fn syntax(&mut self, syntax: Syntax, name: &'static str) -> Compiled {
        let op = match syntax {
            Syntax::Open(structure) => return self.begin(structure),
            Syntax::Close(structure) => return self.end(structure),
            Syntax::Else => return self.else_branch(),
            Syntax::Until => return self.until(),
            Syntax::Sign(step) => self.signed_note(step)?,
            Syntax::Key => Op::Key(self.key()?),
            Syntax::Variable => Op::Push(self.data(Data::Variable, vec![0])?),
            Syntax::Dim => Op::Dim(self.data(Data::Block, vec![0])?),
            Syntax::List => self.list()?,
            Syntax::Display => {
                let banner = self.lexer.banner();
                self.code.wording += &banner;
                for line in banner.split_inclusive('\n') {
                    self.add_string(line.chars().take(MAX_STRING).collect());
                    self.add(Op::System(words::print_string));
                }
                return Ok(());
            }
            Syntax::EndKey | Syntax::EndList | Syntax::Define | Syntax::EndDefine => {
                return Err(self.fault(format!("this `{name}` is out of place")));
            }
            Syntax::Library | Syntax::Exec | Syntax::VolumeSlider | Syntax::TempoSlider => {
                return Err(self.fault(format!(
                    "`{name}` is a command: it belongs in a file, outside every `[ ]`"
                )));
            }
        };
        self.add(op);
        Ok(())
    }

    fn signed_note(&mut self, mut sign: i8) -> Compiled<Op> {
        let first = self.place.clone();
        loop {
            match self.next() {
                Some(token) if let Some(Syntax::Sign(step)) = token.syntax() => {
                    sign = sign.saturating_add(step)
                }
                Some(Token::Note { letter, upward }) => {
                    self.place.start = first.start;
                    return Ok(Op::Note {
                        letter,
                        upward,
                        sign: Some(sign),
                    });
                }
                _ => {
                    self.place = first;
                    return Err(self.fault(format!(
                        "`{}` must come straight before its note",
                        self.text()
                    )));
                }
            }
        }
    }

    fn key(&mut self) -> Compiled<[i8; 7]> {
        let mut key = [0; 7];
        let first = self.place.clone();
        loop {
            match self.next() {
                Some(token) if token.syntax() == Some(Syntax::EndKey) => return Ok(key),
                Some(Token::Note { letter, .. }) => key[usize::from(letter)] = 0,
                Some(token) if let Some(Syntax::Sign(step)) = token.syntax() => {
                    if let Op::Note {
                        letter,
                        sign: Some(sign),
                        ..
                    } = self.signed_note(step)?
                    {
                        key[usize::from(letter)] = sign;
                    }
                }
                Some(_) => {
                    return Err(
                        self.fault("only notes and their signs may stand between `K(` and `)K`")
                    );
                }
                None => return Err(fault(&self.code.source, &first, "this `K(` has no `)K`")),
            }
        }
    }

    fn list(&mut self) -> Compiled<Op> {
        let mut items = Vec::new();
        let first = self.place.clone();
        loop {
            match self.next() {
                Some(token) if token.syntax() == Some(Syntax::EndList) => break,
                Some(Token::Number(item)) => items.push(item),
                Some(_) => return Err(self.fault("only numbers may stand between `{` and `}`")),
                None => return Err(fault(&self.code.source, &first, "this `{` has no `}`")),
            }
        }
        self.place.start = first.start;
        Ok(Op::List {
            length: items.len() as i32,
            address: self.data(Data::List, items)?,
        })
    }

    fn begin(&mut self, structure: Structure) -> Compiled {
        let op = match structure {
            Structure::Repeat => None,
            Structure::If => Some(Op::JumpUnless(0)),
            Structure::For => Some(Op::For { end: 0 }),
            Structure::Player => Some(Op::Player {
                end: 0,
                site: self.site(SiteKind::Player),
            }),
            Structure::Action => Some(Op::Action {
                end: 0,
                site: self.site(SiteKind::Action),
            }),
        };
        let op = op.map_or(self.code.ops.len(), |op| self.add(op));
        self.open.push(OpenStructure {
            structure,
            place: self.place.clone(),
            op,
            exits: Vec::new(),
        });
        Ok(())
    }

    /// Makes a forward jump lead to the next op that is compiled.
    fn resolve_jump(&mut self, op: usize) {
        let here = self.code.ops.len();
        if let Op::Jump(end)
        | Op::JumpUnless(end)
        | Op::JumpIf(end)
        | Op::For { end }
        | Op::Leave { end }
        | Op::Player { end, .. }
        | Op::Action { end, .. } = &mut self.code.ops[op]
        {
            *end = here;
        }
    }

    fn close(&mut self, structure: Structure) -> Compiled<OpenStructure> {
        let message = match self.open.pop() {
            Some(open) if open.structure == structure => return Ok(open),
            Some(open) => format!(
                "`{}` is wanted before this `{}`",
                open.structure.closer(),
                self.text()
            ),
            None => format!("this `{}` has no `{}`", self.text(), structure.opener()),
        };
        Err(self.fault(message))
    }

    fn end(&mut self, structure: Structure) -> Compiled {
        let OpenStructure { op, mut exits, .. } = self.close(structure)?;
        let last = match structure {
            Structure::If => None,
            Structure::Repeat => Some(Op::Jump(op)),
            Structure::For => Some(Op::Next { start: op + 1 }),
            Structure::Player | Structure::Action => Some(Op::Return),
        };
        if let Some(last) = last {
            self.add(last);
        }
        if structure != Structure::Repeat {
            exits.push(op);
        }
        for exit in exits {
            self.resolve_jump(exit);
        }
        Ok(())
    }

    fn else_branch(&mut self) -> Compiled {
        let open = self.close(Structure::If)?;
        if matches!(self.code.ops[open.op], Op::Jump(_)) {
            return Err(self.fault("this `IF(` has had its `)ELSE(` already"));
        }
        let op = self.add(Op::Jump(0));
        self.resolve_jump(open.op);
        self.open.push(OpenStructure { op, ..open });
        Ok(())
    }

    fn until(&mut self) -> Compiled {
        let index = self
            .open
            .iter()
            .rposition(|open| open.structure != Structure::If);
        let (index, op) = match index.map(|index| (index, self.open[index].structure)) {
            Some((index, Structure::Repeat)) => (index, Op::JumpIf(0)),
            Some((index, Structure::For)) => (index, Op::Leave { end: 0 }),
            _ => return Err(self.fault("`)UNTIL(` belongs inside `REP(` or `FOR(`")),
        };
        let exit = self.add(op);
        self.open[index].exits.push(exit);
        Ok(())
    }
}
