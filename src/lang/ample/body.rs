//! Compiling the text of one word.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::dictionary::{Code, Data, Dictionary, Op, Site, Slot};
use super::lexer::{Lexer, Token, unquote};
use super::memory::MAX_STRING;
use super::outline::fault;
use super::words::{self, Kind, Structure, Syntax, Word};
use crate::source::{Diagnostic, Span, closest};

type Compiled<T = ()> = Result<T, Diagnostic>;

/// What the words of a text have shown of its dialect.
#[derive(Default)]
pub struct Dialect {
    pub bbc: bool,
    /// The synthesizer words that it uses to no effect.
    pub idle: Vec<&'static str>,
}

/// A structure that has not been closed yet.
struct Open {
    structure: Structure,
    place: Range<usize>,
    /// The op that is to jump to its end, or for `REP(` the first one inside.
    op: usize,
    /// Those of each `)UNTIL(`.
    exits: Vec<usize>,
}

struct Body<'a> {
    dictionary: &'a mut Dictionary,
    dialect: &'a mut Dialect,
    lexer: Lexer<'a>,
    slot: Slot,
    code: Code,
    open: Vec<Open>,
    /// How many there have been of each word that makes a site.
    sites: HashMap<&'static str, u32>,
    /// The token in hand.
    place: Range<usize>,
}

pub fn compile(
    name: Arc<str>,
    slot: Slot,
    text: &Span,
    dictionary: &mut Dictionary,
    dialect: &mut Dialect,
) -> Compiled<Code> {
    let (lexer, code) = (
        Lexer::new(&text.source.text, text.start..text.end),
        Code::new(name, &text.source),
    );
    let mut body = Body {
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
    if let Some(Open {
        structure, place, ..
    }) = body.open.pop()
    {
        let (opener, closer) = structure.words();
        return Err(fault(
            &text.source,
            &place,
            format!("this `{opener}` has no `{closer}`"),
        ));
    }
    body.code.add(Op::Return, text.end..text.end + 1);
    Ok(body.code)
}

impl Body<'_> {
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
        let (text, inside) = (&self.code.source.text, |c: char| {
            c.is_alphanumeric() || "_$#".contains(c)
        });
        if self.text().starts_with(inside) {
            let before = text[..self.place.start].trim_end_matches(inside).len();
            let start = text.len()
                - text[before..]
                    .trim_start_matches(|c: char| c.is_ascii_digit())
                    .len();
            self.place = start.min(self.place.start)
                ..text.len() - text[self.place.end..].trim_start_matches(inside).len();
        }
        let (name, names) = (
            self.text(),
            self.dictionary.names.keys().map(String::as_str),
        );
        let hint = match closest(name, names.chain(words::records().map(|word| word.name))) {
            _ if text.contains(&format!("\"{name}\"")) => {
                Some("a word must be defined before it is used".into())
            }
            other => other.map(|other| format!("did you mean `{other}`?")),
        };
        Diagnostic {
            notes: hint.into_iter().collect(),
            ..self.fault(format!("unknown word `{name}`"))
        }
    }

    fn system(&mut self, word: &'static Word) -> Compiled {
        self.dialect.bbc |= words::is_bbc(word);
        let literal = if let Some(&Op::Push(value)) = self.code.ops.last() {
            Some(value)
        } else {
            None
        };
        self.dictionary.reach = self.dictionary.reach.max(words::reach(word.name, literal));
        match word.kind {
            Kind::Run(body) => drop(self.add(Op::System(body))),
            Kind::Idle(body) => {
                self.dialect
                    .idle
                    .extend(Some(word.name).filter(|name| !self.dialect.idle.contains(name)));
                self.add(Op::System(body));
            }
            Kind::Refused(reason) => return Err(self.fault(format!("`{}` {reason}", word.name))),
            Kind::Syntax(syntax) => self.syntax(syntax, word.name)?,
        }
        Ok(())
    }

    fn site(&mut self, name: &'static str) -> Site {
        let count = self.sites.entry(name).or_default();
        *count += 1;
        (self.slot, *count)
    }

    fn data(&mut self, name: &'static str, kind: Data, first: Vec<i32>) -> Compiled<i32> {
        let site = self.site(name);
        self.dictionary
            .place(site, kind, first)
            .ok_or_else(|| self.fault("there is no room for more variables or lists"))
    }

    fn syntax(&mut self, syntax: Syntax, name: &'static str) -> Compiled {
        let op = match syntax {
            Syntax::Open(structure) => return self.begin(structure, name),
            Syntax::Close(structure) => return self.end(structure),
            Syntax::Else => return self.otherwise(),
            Syntax::Until => return self.until(),
            Syntax::Sign(step) => self.signed_note(step)?,
            Syntax::Key => Op::Key(self.key()?),
            Syntax::Variable => Op::Push(self.data(name, Data::Variable, vec![0])?),
            Syntax::Dim => Op::Dim(self.data(name, Data::Block, vec![0])?),
            Syntax::List => self.list(name)?,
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
                Some(Token::System(&Word {
                    kind: Kind::Syntax(Syntax::Sign(step)),
                    ..
                })) => sign = sign.saturating_add(step),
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
        let (mut key, first) = ([0; 7], self.place.clone());
        loop {
            match self.next() {
                Some(Token::System(Word {
                    kind: Kind::Syntax(Syntax::EndKey),
                    ..
                })) => return Ok(key),
                Some(Token::Note { letter, .. }) => key[usize::from(letter)] = 0,
                Some(Token::System(&Word {
                    kind: Kind::Syntax(Syntax::Sign(step)),
                    ..
                })) => {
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

    fn list(&mut self, name: &'static str) -> Compiled<Op> {
        let (mut items, first) = (Vec::new(), self.place.clone());
        loop {
            match self.next() {
                Some(Token::System(Word {
                    kind: Kind::Syntax(Syntax::EndList),
                    ..
                })) => break,
                Some(Token::Number(item)) => items.push(item),
                Some(_) => return Err(self.fault("only numbers may stand between `{` and `}`")),
                None => return Err(fault(&self.code.source, &first, "this `{` has no `}`")),
            }
        }
        self.place.start = first.start;
        Ok(Op::List {
            length: items.len() as i32,
            address: self.data(name, Data::List, items)?,
        })
    }

    fn begin(&mut self, structure: Structure, name: &'static str) -> Compiled {
        let op = match structure {
            Structure::Repeat => None,
            Structure::If => Some(Op::JumpUnless(0)),
            Structure::For => Some(Op::For { end: 0 }),
            Structure::Player => Some(Op::Player {
                end: 0,
                site: self.site(name),
            }),
            Structure::Action => Some(Op::Action {
                end: 0,
                site: self.site(name),
            }),
        };
        let op = op.map_or(self.code.ops.len(), |op| self.add(op));
        self.open.push(Open {
            structure,
            place: self.place.clone(),
            op,
            exits: Vec::new(),
        });
        Ok(())
    }

    /// Has an op jump to the next one that is compiled.
    fn land(&mut self, op: usize) {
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

    fn close(&mut self, structure: Structure) -> Compiled<Open> {
        let message = match self.open.pop() {
            Some(open) if open.structure == structure => return Ok(open),
            Some(open) => format!(
                "`{}` is wanted before this `{}`",
                open.structure.words().1,
                self.text()
            ),
            None => format!("this `{}` has no `{}`", self.text(), structure.words().0),
        };
        Err(self.fault(message))
    }

    fn end(&mut self, structure: Structure) -> Compiled {
        let Open { op, mut exits, .. } = self.close(structure)?;
        let last = match structure {
            Structure::If => None,
            Structure::Repeat => Some(Op::Jump(op)),
            Structure::For => Some(Op::Next { start: op + 1 }),
            Structure::Player | Structure::Action => Some(Op::Return),
        };
        if let Some(last) = last {
            self.add(last);
        }
        exits.extend((structure != Structure::Repeat).then_some(op));
        exits.into_iter().for_each(|exit| self.land(exit));
        Ok(())
    }

    fn otherwise(&mut self) -> Compiled {
        let open = self.close(Structure::If)?;
        if matches!(self.code.ops[open.op], Op::Jump(_)) {
            return Err(self.fault("this `IF(` has had its `)ELSE(` already"));
        }
        let op = self.add(Op::Jump(0));
        self.land(open.op);
        self.open.push(Open { op, ..open });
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
