//! What the built-in words take, give and do, as their records say.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::kinds::Kind;
use super::uses::Uses;
use crate::forth::{Def, Machine, Op, UserCell, Word, WordDoc, Xt};

/// They take a channel only if the stack holds anything.
const TAKE_WHAT_THERE_IS: [&str; 4] = ["mcl", "mstr", "mstp", "mcnt"];
/// With any of these in a piece, a pitch need not be a key.
const PITCH_CHANGERS: [&str; 7] = [
    "cents-scale",
    "scale:",
    "scala:",
    "scala-map:",
    "(tuning)",
    "$do-note",
    "$instrument",
];

/// The arguments that are as many as later ones say, like the pitches of `m$`.
pub struct List {
    pub kind: Kind,
    /// The indices of the later arguments whose product is its length.
    pub factors: Vec<usize>,
}

#[derive(Default)]
pub struct StackEffect {
    /// It lies beneath the other arguments.
    pub list: Option<List>,
    /// The topmost is last, here and in `gives`.
    pub takes: Vec<Kind>,
    pub gives: Vec<Kind>,
}

pub struct Signature<'m> {
    pub name: &'m str,
    /// `None` if the record does not give one for all cases.
    pub effect: Option<StackEffect>,
    pub uses: Uses<'m>,
}

pub struct Signatures<'m> {
    forth: &'m Machine,
    /// The words that are compiled as an instruction of their own.
    by_op: FxHashMap<Op, Xt>,
    pquans: FxHashMap<UserCell, Xt>,
    known: FxHashMap<Xt, Rc<Signature<'m>>>,
}

impl<'m> Signatures<'m> {
    pub fn new(forth: &'m Machine) -> Signatures<'m> {
        let mut by_op = FxHashMap::default();
        let mut pquans = FxHashMap::default();
        // In reverse, so that a word wins over its synonyms.
        for xt in forth.dictionary.named().into_iter().rev() {
            match forth.dictionary[xt].def {
                Def::Op { op, .. } => by_op.insert(op, xt),
                Def::User { cell, .. } => pquans.insert(cell, xt),
                _ => None,
            };
        }
        Signatures {
            forth,
            by_op,
            pquans,
            known: FxHashMap::default(),
        }
    }

    /// The built-in word that an instruction runs or names.
    pub fn word_of(&self, op: Op) -> Option<Xt> {
        let xt = match op {
            Op::HostBody(number, _) | Op::HostPlace(number, _) => {
                *self.by_op.get(&Op::Host(number))?
            }
            Op::Native(_) | Op::Wide(_) | Op::Float(_) | Op::Host(_) => *self.by_op.get(&op)?,
            _ => op.word()?,
        };
        self.forth.dictionary[xt].is_built_in().then_some(xt)
    }

    /// Its name, or nothing.
    pub fn name_of(&self, op: Op) -> &'m str {
        (self.word_of(op)).map_or("", |xt| &self.forth.dictionary[xt].name)
    }

    pub fn changes_pitches(&self, op: Op) -> bool {
        PITCH_CHANGERS.contains(&self.name_of(op))
    }

    pub fn get(&mut self, xt: Xt) -> Rc<Signature<'m>> {
        let word = &self.forth.dictionary[xt];
        let known = self.known.entry(xt);
        known.or_insert_with(|| Rc::new(signature(word))).clone()
    }

    /// What a quan or a pquan holds.
    pub fn kind_held_by(&mut self, xt: Xt) -> Kind {
        let is_variable = matches!(
            self.forth.dictionary[xt].def,
            Def::Value(_) | Def::User { .. }
        );
        match &self.get(xt).effect {
            Some(effect) if is_variable && effect.gives.len() == 1 => effect.gives[0],
            _ => Kind::Any,
        }
    }

    pub fn kind_in_cell(&mut self, cell: UserCell) -> Kind {
        let pquan = self.pquans.get(&cell).copied();
        pquan.map_or(Kind::Any, |xt| self.kind_held_by(xt))
    }
}

fn signature(word: &Word) -> Signature<'_> {
    let name = &*word.name;
    let Some(doc) = word.doc.as_deref() else {
        return Signature {
            name,
            effect: None,
            uses: Uses::ANY,
        };
    };
    // The record of an immediate word is about the code that it compiles, and those for numbers of
    // two cells give one name to both.
    let is_misleading = word.immediate
        || matches!(doc.family, "Files" | "Numbers of two cells")
        || TAKE_WHAT_THERE_IS.contains(&name);
    Signature {
        name,
        effect: stack_effect(doc).filter(|_| !is_misleading),
        uses: uses(name, doc),
    }
}

fn uses(name: &str, doc: &WordDoc) -> Uses<'static> {
    // Such a word runs another, as `catch` and `evaluate` do.
    if doc.effect.starts_with("( … ") {
        return Uses::ANY;
    }
    let plays = doc.family == "Notes" && name != "r";
    let runs_later = matches!(doc.family, "Events" | "Generators");
    let reaches_out = matches!(
        doc.family,
        "Patterns"
            | "MIDI output"
            | "MIDI input"
            | "Playing MIDI files"
            | "The looper"
            | "The console"
            | "Printing"
            | "Looking around"
            | "AMPLE and d4"
    );
    Uses {
        acts: plays || runs_later || reaches_out || name == "f.",
        rhythm: plays || runs_later,
        later_code: runs_later || name == "fa$",
        patterns: matches!(name, "(pat)" | "(deg)" | "(steps)" | "(slice)" | "(values)"),
        articulation_mode: matches!(name, "relative" | "absolute"),
        drums: plays && name.ends_with('%'),
        pitches: doc.family == "Instruments" || doc.effect.starts_with("( patch "),
        ..Uses::default()
    }
}

/// The names on one side of an effect, one for each cell.
fn items<'a>(side: &'a str, whole_effect: &str) -> Vec<&'a str> {
    // `d` is a number of two cells, unless it follows `a b c`.
    let has_doubles = !whole_effect.contains(" c d ");
    let mut items = Vec::new();
    for item in side.split_whitespace().filter(|&item| item != "params") {
        if has_doubles && matches!(item.trim_matches(['-', '\'']), "d" | "ud") {
            items.push(item);
        }
        items.push(item);
    }
    items
}

fn stack_effect(doc: &WordDoc) -> Option<StackEffect> {
    let (effect, _) = doc.effect.strip_prefix("( ")?.split_once(" )")?;
    if effect.starts_with("F:") {
        return Some(StackEffect::default());
    }
    // What is in quotes is read from the text.
    let effect: String = effect.split('"').step_by(2).collect();
    let (before, after) = effect.split_once("--")?;
    let kind = |item: &&str| Kind::of_item(item, doc.family);

    let mut alternatives = after.split('|').map(|side| items(side, &effect));
    let gives = alternatives.next()?;
    if after.contains('…') || alternatives.any(|other| other.len() != gives.len()) {
        return None;
    }
    let mut takes = items(before, &effect);
    let mut list = None;
    if before.contains('…') {
        let first = takes.remove(0);
        let is_factor = |&index: &usize| matches!(takes[index], "m" | "n");
        let factors: Vec<usize> = (0..takes.len()).filter(is_factor).collect();
        if first == "…" || !first.ends_with('…') || factors.is_empty() {
            return None;
        }
        let kind = kind(&first);
        list = Some(List { kind, factors });
    }
    Some(StackEffect {
        list,
        takes: takes.iter().map(kind).collect(),
        gives: gives.iter().map(kind).collect(),
    })
}
