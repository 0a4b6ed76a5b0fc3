//! Putting the built-in words into a machine: those written in Rust, and then those of a prelude.

use std::convert::Infallible;
use std::rc::Rc;

use super::prelude::{self, PreludeWord};
use crate::forth::compiler::input;
use crate::forth::compiler::literal::DECIMAL;
use crate::forth::vm::fuel;
use crate::forth::{
    CELL, Cell, Def, Done, Entry, Exit, Machine, Native, Op, UserCell, UserCells, Word, Xt,
    built_in,
};
use crate::source::WordFamily;

/// What a word that is declared in Rust does. `H` is the host's kind of function.
#[derive(Clone, Copy)]
pub enum WordBody<H = Infallible> {
    /// One instruction.
    Instruction(Op),
    /// An instruction that makes sense only inside a definition.
    CompileOnly(Op),
    Native(Native),
    /// Runs when it is read, inside a definition too.
    Immediate(Native),
    /// Runs when it is read, and only inside a definition.
    Compiling(Native),
    Constant(Cell),
    /// A quan with this first value.
    Quan(Cell),
    Pquan(UserCell),
    Vocabulary,
    /// Needs more than the machine, so it ends the run with [`Exit::Host`].
    Host(H),
}

/// What the dictionary keeps of a built-in word's record.
#[derive(Debug)]
pub struct WordDoc {
    pub family: &'static str,
    pub effect: String,
    pub help: String,
    /// A word with no example is a helper: it goes into `internals`, and not into the reference.
    pub example: Option<String>,
    /// The definition, if it is written in Forth.
    pub source: Option<&'static str>,
}

/// Defines a family's words. The host's functions are added to `hosts`, at the index that
/// [`Exit::Host`] gives.
pub fn install_family<H: Copy>(
    m: &mut Machine,
    family: &WordFamily<WordBody<H>>,
    hosts: &mut Vec<H>,
) {
    let home = m.dictionary.find_built_in(family.vocabulary);
    for record in family.words {
        let def = definition(m, record.body, hosts).expect("the built-in words fit");
        let vocabulary = vocabulary_for(m, home, record.example);
        let doc = WordDoc {
            family: family.title,
            effect: record.effect.into(),
            help: record.help.into(),
            example: record.example.map(String::from),
            source: None,
        };
        let mut word = Word::new(record.name, vocabulary);
        word.def = def;
        word.doc = Some(Rc::new(doc));
        word.immediate = matches!(record.body, WordBody::Immediate(_) | WordBody::Compiling(_));
        word.compile_only = matches!(
            record.body,
            WordBody::CompileOnly(_) | WordBody::Compiling(_)
        );
        // The main vocabulary is there from the start, and only lacks its record.
        if record.name == "forth" {
            m.dictionary[Xt::FORTH] = word;
        } else {
            let xt = m.dictionary.add(word).expect("the built-in words fit");
            m.dictionary.reveal(xt);
        }
    }
}

/// Defines words that came after the first release. A piece may already use such a name for a word
/// of its own, a number or a name made by rule, and that meaning wins.
///
/// The words of a vocabulary that is itself new are exempt: no older piece searches it.
pub fn install_late<H: Copy>(
    m: &mut Machine,
    families: &[&WordFamily<WordBody<H>>],
    preludes: &[&'static str],
    hosts: &mut Vec<H>,
) {
    let first = m.dictionary.slot_count();
    for family in families {
        install_family(m, family, hosts);
    }
    for prelude in preludes {
        install_prelude(m, prelude);
    }
    for xt in m.dictionary.all().skip(first) {
        if m.dictionary[xt].vocabulary.index() < first {
            m.dictionary.late_words.push(xt);
        }
    }
}

fn definition<H>(m: &mut Machine, body: WordBody<H>, hosts: &mut Vec<H>) -> Done<Def> {
    let op = match body {
        WordBody::Instruction(op) | WordBody::CompileOnly(op) => op,
        WordBody::Native(native) | WordBody::Immediate(native) | WordBody::Compiling(native) => {
            m.natives.push(native);
            Op::Native(m.natives.len() as u16 - 1)
        }
        WordBody::Host(host) => {
            hosts.push(host);
            Op::Host(hosts.len() as u16 - 1)
        }
        WordBody::Constant(value) => return Ok(Def::Constant(value)),
        WordBody::Quan(value) => {
            let addr = m.memory.allot(CELL as Cell)?;
            m.poke(addr, value);
            return Ok(Def::Value(addr));
        }
        WordBody::Pquan(cell) => {
            m.dictionary.reserve_user_cells(cell.0 + 1);
            return Ok(Def::User { cell, room: 1 });
        }
        WordBody::Vocabulary => return Ok(Def::Vocabulary),
    };
    let stub = m.code.add_stub(op)?;
    Ok(Def::Op { op, stub })
}

/// A word with no example is a helper, and is kept out of sight.
fn vocabulary_for(m: &Machine, home: Xt, example: Option<&str>) -> Xt {
    if example.is_some() {
        home
    } else {
        m.dictionary.built_in(built_in!("internals"))
    }
}

/// Defines the words of a prelude. Each may use every word that is declared in Rust, and those
/// before it. An error in one is a bug, and panics.
pub fn install_prelude(m: &mut Machine, text: &'static str) {
    m.running = m
        .spawn(Entry::Text, &[], UserCells::default())
        .expect("there is room for one task");
    m.set_cell(UserCell::BASE, DECIMAL);
    for word in prelude::parse(text) {
        let name = word.name;
        if let Err(fault) = define(m, word) {
            panic!("the prelude's `{name}` fails: {fault:?}");
        }
    }
    m.remove(m.running);
}

fn define(m: &mut Machine, word: PreludeWord) -> Done {
    let home = m.dictionary.find_built_in(word.vocabulary);
    let internals = m.dictionary.built_in(built_in!("internals"));
    let current = vocabulary_for(m, home, word.doc.example.as_deref());
    let scope = &mut m.text_interpreter().scope;
    scope.current = current;
    scope.order = vec![Xt::FORTH, internals, home];

    input::read_built_in(m, word.doc.source.unwrap_or_default())?;
    m.fuel = fuel::ENDLESS;
    match m.run() {
        Exit::Finished => {}
        Exit::Fault(fault) => return Err(fault),
        exit => panic!("the prelude's `{}` needs the host: {exit:?}", word.name),
    }
    let xt = m.text_interpreter().latest()?;
    assert_eq!(
        &*m.dictionary[xt].name, word.name,
        "a prelude entry defines the word that it names"
    );
    m.dictionary[xt].doc = Some(Rc::new(word.doc));
    Ok(())
}
