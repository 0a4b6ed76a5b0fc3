//! The text interpreter: finding what a name means, and acting on it.

use crate::forth::compiler::compile::Draft;
use crate::forth::compiler::dictionary::lower_case;
use crate::forth::compiler::input::Input;
use crate::forth::words::float_literal;
use crate::forth::{
    BuiltIn, Cell, Def, Done, Fault, InputKind, Load, Machine, Op, Origin, TaskId, UserCell, Xt,
    built_in,
};
use crate::source::closest;

const MAX_ORDER: usize = 32;

/// What one name costs in fuel.
const NAME_COST: i64 = 200;

/// The search order and the vocabulary that takes new words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The first to be searched is last.
    pub order: Vec<Xt>,
    pub current: Xt,
}

impl Default for Scope {
    fn default() -> Scope {
        Scope {
            order: vec![Xt::FORTH; 2],
            current: Xt::FORTH,
        }
    }
}

/// What a task that reads text keeps besides its stacks.
#[derive(Default)]
pub struct Interpreter {
    pub inputs: Vec<Input>,
    pub drafts: Vec<Draft>,
    pub scope: Scope,
    pub latest: Option<Xt>,
    /// The size that the newest pquan has been given.
    pub user_bytes: i64,
    pub load: Option<Load>,
}

/// A piece of what a name made by rule compiles to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Number(Cell),
    BuiltIn(&'static BuiltIn),
}

/// What a name stands for.
pub enum Meaning {
    Word(Xt),
    Parts(Vec<Part>),
}

/// Reads a whole number: in `base`, after `#`, `$` or `%`, or a character between single quotes.
pub fn number(text: &str, base: Cell) -> Option<Cell> {
    if let Some(c) = text
        .strip_prefix('\'')
        .and_then(|rest| rest.strip_suffix('\'')?.parse::<char>().ok())
    {
        return Some(c as Cell);
    }
    let (minus, text) = text
        .strip_prefix('-')
        .map_or((false, text), |rest| (true, rest));
    let (base, text) = match text.as_bytes().first()? {
        b'#' => (10, &text[1..]),
        b'$' => (16, &text[1..]),
        b'%' => (2, &text[1..]),
        _ => (
            u32::try_from(base)
                .ok()
                .filter(|base| (2..=36).contains(base))?,
            text,
        ),
    };
    let (minus, digits) = text
        .strip_prefix('-')
        .filter(|_| !minus)
        .map_or((minus, text), |rest| (true, rest));
    let value = u32::from_str_radix(digits, base)
        .ok()
        .filter(|_| !digits.starts_with('+'))? as Cell;
    Some(if minus { value.wrapping_neg() } else { value })
}

impl Machine {
    pub(in crate::forth) fn interpreter(&mut self) -> &mut Interpreter {
        self.task().interpreter.get_or_insert_default()
    }

    pub fn scope_mut(&mut self, id: TaskId) -> &mut Scope {
        &mut self.tasks[id].interpreter.get_or_insert_default().scope
    }

    pub(in crate::forth) fn compiling(&self) -> bool {
        self.cell(UserCell::STATE) != 0
    }

    /// Deals with one name. Goes round again, until the input ends.
    pub(in crate::forth) fn interpret_next(&mut self) -> Done {
        self.fuel -= NAME_COST;
        if self.run_finished_phrase()? {
            return Ok(());
        }
        let name = self.next_token()?;
        if name.is_empty() {
            return self.end_input();
        }
        self.go_round();
        match self.meaning(&name)? {
            Meaning::Word(xt) if self.compiling() && !self.dictionary[xt].immediate => {
                self.compile_word(xt)
            }
            Meaning::Word(xt) if self.dictionary[xt].compile_only && !self.compiling() => {
                Err(Fault::new(
                    Fault::COMPILE_ONLY,
                    format!("`{name}` works only inside a definition"),
                ))
            }
            Meaning::Word(xt) => self.execute(xt.cell()),
            Meaning::Parts(parts) => match parts[..] {
                [Part::Number(value)] if !self.compiling() => self.push(value),
                _ => {
                    self.open_phrase()?;
                    self.compile_parts(&parts)
                }
            },
        }
    }

    /// Makes the interpreter's next instruction this one again.
    pub(in crate::forth) fn go_round(&mut self) {
        self.task().ip = crate::forth::vm::code::INTERPRET;
    }

    fn end_input(&mut self) -> Done {
        let input = self.input()?;
        let (kind, outer_drafts) = (input.kind, input.outer_drafts);
        if !matches!(kind, InputKind::Line | InputKind::String)
            && self.interpreter().drafts.len() > outer_drafts
        {
            return Err(self.unfinished());
        }
        let keep = self.interpreter().inputs.len() - 1;
        self.close_inputs(self.running, keep);
        Ok(())
    }

    pub(in crate::forth) fn compile_parts(&mut self, parts: &[Part]) -> Done {
        parts.iter().try_for_each(|&part| match part {
            Part::Number(value) => self.compile(Op::Lit(value)),
            Part::BuiltIn(word) => self.compile_built_in(word),
        })
    }

    /// The highest origin whose words the running task may see: a piece never sees what came after it.
    fn ceiling(&mut self) -> Origin {
        self.task()
            .load_mut()
            .map_or(Origin(u32::MAX), |load| load.origin)
    }

    /// The newest word of a vocabulary with this spelling, or with `any_case` any spelling.
    pub(in crate::forth) fn search(
        &mut self,
        vocabulary: Xt,
        name: &str,
        any_case: bool,
    ) -> Option<Xt> {
        let ceiling = self.ceiling();
        self.search_among(
            self.dictionary.spelled(&name.to_lowercase()),
            vocabulary,
            ceiling,
            (!any_case).then_some(name),
        )
    }

    fn search_among(
        &self,
        words: &[Xt],
        vocabulary: Xt,
        ceiling: Origin,
        spelling: Option<&str>,
    ) -> Option<Xt> {
        words.iter().copied().rfind(|&xt| {
            let word = &self.dictionary[xt];
            word.vocabulary == vocabulary
                && word.origin <= ceiling
                && spelling.is_none_or(|name| &*word.name == name)
        })
    }

    /// The vocabularies in the order of search, and those searched when all else has failed.
    fn search_path(
        &self,
    ) -> (
        impl Iterator<Item = Xt> + Clone,
        impl Iterator<Item = Xt> + Clone,
    ) {
        let interpreter = self.tasks[self.running].interpreter.as_deref();
        let (drafts, order) = interpreter.map_or((&[][..], &[Xt::FORTH][..]), |it| {
            (&it.drafts, &it.scope.order)
        });
        let special = drafts.last().and_then(|draft| draft.vocabulary);
        let plain = special.is_none() && drafts.iter().any(Draft::is_definition);
        let fallbacks =
            self.dictionary
                .fallbacks
                .iter()
                .copied()
                .take(if plain { usize::MAX } else { 1 });
        (
            special.into_iter().chain(order.iter().rev().copied()),
            fallbacks,
        )
    }

    /// Looks a name up: exactly, as a number, in any letter case, and in the fallback vocabularies.
    pub(in crate::forth) fn look_up(&mut self, name: &str) -> Option<Meaning> {
        let (ceiling, base, lower) = (self.ceiling(), self.cell(UserCell::BASE), lower_case(name));
        let (order, mut fallbacks) = self.search_path();
        let words = self.dictionary.spelled(&lower);
        let within = |mut vocabularies: &mut dyn Iterator<Item = Xt>, spelling: Option<&str>| {
            (&mut vocabularies).find_map(|vocabulary| {
                let by_rule = || {
                    (self.rule)(
                        Some(&self.dictionary[vocabulary].name),
                        spelling.unwrap_or(&lower),
                    )
                };
                let word = self.search_among(words, vocabulary, ceiling, spelling);
                let gives_way = Some(vocabulary) == self.dictionary.shadowable
                    && word.is_some_and(|xt| self.dictionary[xt].doc.is_some());
                let word = gives_way
                    .then(|| self.search_among(words, Xt::FORTH, ceiling, spelling))
                    .flatten()
                    .or(word);
                word.map(Meaning::Word)
                    .or_else(|| by_rule().map(Meaning::Parts))
            })
        };
        // `$12` is a chord in any base; the host's other literals are decimal.
        let literal = || {
            (self.rule)(None, name)
                .or_else(|| float_literal(name))
                .filter(|_| base == 10 || name.starts_with('$'))
        };
        within(&mut order.clone(), Some(name))
            .or_else(|| {
                literal()
                    .or_else(|| Some(vec![Part::Number(number(name, base)?)]))
                    .map(Meaning::Parts)
            })
            .or_else(|| within(&mut order.clone(), None))
            .or_else(|| within(&mut fallbacks, None))
    }

    pub(in crate::forth) fn meaning(&mut self, name: &str) -> Done<Meaning> {
        self.look_up(name).ok_or_else(|| {
            let fault = Fault::new(Fault::UNKNOWN_WORD, format!("unknown word `{name}`"))
                .at(self.reading());
            match self.suggestion(name) {
                Some(hint) => fault.hint(hint),
                None => fault,
            }
        })
    }

    fn suggestion(&mut self, name: &str) -> Option<String> {
        let colon = self.dictionary[self.dictionary.built_in(built_in!(":"))].def;
        let last = self
            .interpreter()
            .drafts
            .last()
            .and_then(|draft| draft.body.ops.last().copied());
        if matches!(colon, Def::Op { op, .. } if Some(op) == last) {
            return Some("the definition before this one has not been ended".into());
        }
        let digits = name.strip_prefix('-').unwrap_or(name);
        if digits.len() > 9 && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some("this number does not fit a 32-bit cell".into());
        }
        if let Some(&xt) = self.dictionary.spelled(&name.to_lowercase()).last() {
            let ceiling = self.ceiling();
            let vocabulary = &self.dictionary[self.dictionary[xt].vocabulary].name;
            return Some(match self.dictionary[xt].origin > ceiling {
                true => "it was defined after this piece, which cannot rely on it".into(),
                false => format!(
                    "it is in the vocabulary `{vocabulary}`: write `{vocabulary} also` before this"
                ),
            });
        }
        let (order, fallbacks) = self.search_path();
        let vocabularies: Vec<Xt> = order.chain(fallbacks).collect();
        let named = self.dictionary.named();
        let words = named
            .iter()
            .rev()
            .map(|&xt| &self.dictionary[xt])
            .filter(|word| vocabularies.contains(&word.vocabulary));
        let near = closest(name, words.map(|word| &*word.name)).map(str::to_string);
        let cuts = name
            .char_indices()
            .map(|(at, _)| at)
            .skip(1)
            .take(64)
            .collect::<Vec<usize>>();
        let mut known =
            |part: &str| part.chars().any(|c| !c.is_alphabetic()) && self.look_up(part).is_some();
        let cuts: Vec<usize> = cuts
            .into_iter()
            .filter(|&at| known(&name[..at]) || known(&name[at..]))
            .collect();
        let split = cuts.into_iter().find(|&at| {
            self.look_up(&name[..at])
                .and(self.look_up(&name[at..]))
                .is_some()
        });
        let apart = split.map(|at| format!("{} {}", &name[..at], &name[at..]));
        near.or(apart).map(|text| format!("did you mean `{text}`?"))
    }

    /// Reads a name and finds its word. One that is made by rule gets a word of its own.
    pub fn tick(&mut self) -> Done<Xt> {
        let name = self.name()?;
        match self.meaning(&name)? {
            Meaning::Word(xt) => Ok(xt),
            Meaning::Parts(parts) => self.define_parts(&name, &parts),
        }
    }

    pub(in crate::forth) fn select_vocabulary(&mut self, vocabulary: Xt) {
        let order = &mut self.interpreter().scope.order;
        order.pop();
        order.push(vocabulary);
    }

    pub(in crate::forth) fn set_order(&mut self, order: Vec<Xt>) -> Done {
        if order.len() > MAX_ORDER {
            return Err(Fault::new(
                -49,
                format!("the search order is longer than the limit of {MAX_ORDER}"),
            ));
        }
        self.interpreter().scope.order = order;
        Ok(())
    }

    pub(in crate::forth) fn vocabulary(&self, cell: Cell) -> Done<Xt> {
        let xt = self
            .dictionary
            .is_token(cell)
            .filter(|&xt| self.dictionary[xt].def == Def::Vocabulary);
        xt.ok_or_else(|| Fault::bad_argument(format!("{cell} is not a word list")))
    }
}
