//! Words that make words, and words that steer the compiler.

use super::Family;
use crate::forth::WordBody::{Compiling, Immediate, Native, Op};
use crate::forth::compiler::interpret::Meaning;
use crate::forth::{Cell, Def, Done, Fault, Machine, Op as O, UserCell, Xt, built_in, flag};
use crate::source::{WordFamily, WordRecord};

pub const DEFINING: Family = WordFamily {
    title: "Defining words",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: ":",
            effect: "( \"name\" -- )",
            help: "Begins a definition.",
            example: Some(": fifth 7 + ; 60 fifth ."),
            body: Native(|m| m.colon(None)),
        },
        WordRecord {
            name: ";",
            effect: "( -- )",
            help: "Ends a definition.",
            example: Some(": octave 12 + ; 60 octave ."),
            body: Compiling(Machine::semicolon),
        },
        WordRecord {
            name: ":noname",
            effect: "( -- xt )",
            help: "Begins a definition that has no name, and leaves its token.",
            example: Some(":noname 5 . ; execute"),
            body: Native(Machine::colon_noname),
        },
        WordRecord {
            name: "immediate",
            effect: "( -- )",
            help: "Makes the newest word run while a definition is being compiled.",
            example: Some(": now 1 . ; immediate : t now ;"),
            body: Native(|m| m.latest().map(|xt| m.dictionary[xt].immediate = true)),
        },
        WordRecord {
            name: "constant",
            effect: "( x \"name\" -- )",
            help: "Names a value. A reload changes it for every caller.",
            example: Some("60 constant root root ."),
            body: Native(|m| {
                m.pop()
                    .and_then(|value| m.define(|_, _| Ok(Def::Constant(value))))
            }),
        },
        WordRecord {
            name: "variable",
            effect: "( \"name\" -- )",
            help: "Makes a cell, 0 at first, whose name gives its address.",
            example: Some("variable n 5 n ! n @ ."),
            body: Native(|m| m.define_cell(0, Def::Data)),
        },
        WordRecord {
            name: "quan",
            effect: "( \"name\" -- )",
            help: "Makes a cell, 0 at first, whose name gives its value. All processes share it.",
            example: Some("quan root 48 to root root ."),
            body: Native(|m| m.define_cell(0, Def::Value)),
        },
        WordRecord {
            name: "value",
            effect: "( x \"name\" -- )",
            help: "Makes a quan with a first value.",
            example: Some("48 value root root ."),
            body: Native(|m| m.pop().and_then(|value| m.define_cell(value, Def::Value))),
        },
        WordRecord {
            name: "pquan",
            effect: "( \"name\" -- )",
            help: "Makes a quan of which each process has its own, 0 at first.",
            example: Some("pquan step 3 to step ::gp step . ;;gp step ."),
            body: Native(Machine::define_user),
        },
        WordRecord {
            name: "pallot",
            effect: "( n -- )",
            help: "Adds n bytes to the pquan just made.",
            example: Some("pquan row 8 pallot 5 addr row 8 + ! addr row 8 + ?"),
            body: Native(|m| m.pop().and_then(|bytes| m.allot_user(bytes))),
        },
        WordRecord {
            name: "poffset",
            effect: "( \"name\" -- n )",
            help: "How many bytes into each process's pquans this one lies.",
            example: Some("pquan x pquan y poffset y poffset x - ."),
            body: Immediate(poffset),
        },
        WordRecord {
            name: "to",
            effect: "( x \"name\" -- )",
            help: "Stores into a quan, pquan or value.",
            example: Some("quan n 7 to n n ."),
            body: Immediate(|m| refer(m, &[O::To])),
        },
        WordRecord {
            name: "+to",
            effect: "( n \"name\" -- )",
            help: "Adds to a quan, pquan or value.",
            example: Some("60 value n 7 +to n n ."),
            body: Immediate(|m| refer(m, &[O::Word, |_| O::Add, O::To])),
        },
        WordRecord {
            name: "addr",
            effect: "( \"name\" -- addr )",
            help: "The address of a quan, or of this process's copy of a pquan.",
            example: Some("quan n 7 addr n ! n ."),
            body: Immediate(|m| refer(m, &[O::AddressOf])),
        },
        WordRecord {
            name: "create",
            effect: "( \"name\" -- )",
            help: "Names the data that follows; the name gives its address.",
            example: Some("create row 60 , 64 , row cell+ ?"),
            body: Native(|m| m.define(|m, _| m.align().map(Def::Data))),
        },
        WordRecord {
            name: "does>",
            effect: "( -- addr )",
            help: "Gives the word just made by `create` what follows as its action.",
            example: Some(": interval create , does> @ + ; 7 interval fifth 60 fifth ."),
            body: Compiling(Machine::does),
        },
        WordRecord {
            name: ">body",
            effect: "( xt -- addr )",
            help: "The address of a word's data.",
            example: Some("create x 9 , ' x >body ?"),
            body: Native(body),
        },
        WordRecord {
            name: "defer",
            effect: "( \"name\" -- )",
            help: "Makes a word whose action is given later, with `is`.",
            example: Some("defer show ' . is show 4 show"),
            body: Native(|m| m.define_cell(0, Def::Defer)),
        },
        WordRecord {
            name: "is",
            effect: "( xt \"name\" -- )",
            help: "Sets a deferred word's action.",
            example: Some("defer move-it ' 1+ is move-it 4 move-it ."),
            body: Immediate(|m| refer(m, &[O::To])),
        },
        WordRecord {
            name: "action-of",
            effect: "( \"name\" -- xt )",
            help: "A deferred word's action.",
            example: Some("defer x ' dup is x action-of x ' dup = ."),
            body: Immediate(|m| refer(m, &[O::AddressOf, |_| O::Fetch])),
        },
        WordRecord {
            name: "marker",
            effect: "( \"name\" -- )",
            help: "Makes a word that forgets itself and all defined after it.",
            example: Some(": x 1 . ; marker here-on : x 2 . ; here-on x"),
            body: Native(|m| m.define(|_, _| Ok(Def::Marker))),
        },
        WordRecord {
            name: "forget",
            effect: "( \"name\" -- )",
            help: "Deletes a word and all defined after it. Processes that run them play on.",
            example: Some(": x ; : y ; forget x [defined] y ."),
            body: Native(|m| m.tick().and_then(|xt| m.forget(xt))),
        },
    ],
};

pub const COMPILING: Family = WordFamily {
    title: "Compiling",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "'",
            effect: "( \"name\" -- xt )",
            help: "A word's execution token.",
            example: Some("3 ' negate execute ."),
            body: Native(|m| m.tick().and_then(|xt| m.push(xt.cell()))),
        },
        WordRecord {
            name: "[']",
            effect: "( \"name\" -- xt )",
            help: "The same as `'`, inside a definition.",
            example: Some(": t ['] negate execute ; 3 t ."),
            body: Immediate(|m| m.tick().and_then(|xt| literal(m, xt.cell()))),
        },
        WordRecord {
            name: "execute",
            effect: "( … xt -- … )",
            help: "Runs the word with this token.",
            example: Some("2 3 ' + execute ."),
            body: Op(O::Execute),
        },
        WordRecord {
            name: "[",
            effect: "( -- )",
            help: "Interprets what follows, in the middle of a definition.",
            example: Some(": t [ 3 4 * ] literal ; t ."),
            body: Immediate(|m| {
                m.set_cell(UserCell::STATE, 0);
                Ok(())
            }),
        },
        WordRecord {
            name: "]",
            effect: "( -- )",
            help: "Goes back to compiling.",
            example: Some(": t [ 1 . ] 2 . ; t"),
            body: Native(resume),
        },
        WordRecord {
            name: "literal",
            effect: "( x -- )",
            help: "Compiles a number that was worked out while compiling.",
            example: Some(": t [ 5 12 * ] literal . ; t"),
            body: Compiling(|m| m.pop().and_then(|value| m.compile(O::Lit(value)))),
        },
        WordRecord {
            name: "compile,",
            effect: "( xt -- )",
            help: "Compiles a call of the word with this token.",
            example: Some(": t [ ' dup compile, ] * ; 4 t ."),
            body: Native(|m| {
                m.pop()
                    .and_then(|cell| m.dictionary.token(cell))
                    .and_then(|xt| m.compile_word(xt))
            }),
        },
        WordRecord {
            name: "postpone",
            effect: "( \"name\" -- )",
            help: "Puts off what a word would do in a definition until this one runs.",
            example: Some(": unless postpone 0= postpone if ; immediate : t unless 1 . then ; 0 t"),
            body: Compiling(postpone),
        },
        WordRecord {
            name: "[compile]",
            effect: "( \"name\" -- )",
            help: "Compiles a word even if it is immediate.",
            example: Some(": endif [compile] then ; immediate : t if 1 . endif ; 1 t"),
            body: Compiling(|m| m.tick().and_then(|xt| m.compile_word(xt))),
        },
        WordRecord {
            name: "recurse",
            effect: "( -- )",
            help: "Calls the word being defined.",
            example: Some(": down dup . ?dup if 1- recurse then ; 3 down"),
            body: Compiling(recurse),
        },
        WordRecord {
            name: "state",
            effect: "( -- addr )",
            help: "A cell that is true while compiling.",
            example: Some("state ?"),
            body: Native(|m| push_address(m, UserCell::STATE)),
        },
    ],
};

pub fn push_address(m: &mut Machine, cell: UserCell) -> Done {
    m.push(Machine::window(m.running).wrapping_add(cell.offset() as Cell))
}

/// Compiles a number, or outside a definition leaves it.
pub fn literal(m: &mut Machine, value: Cell) -> Done {
    if m.compiling() {
        m.compile(O::Lit(value))
    } else {
        m.push(value)
    }
}

/// Reads the name of a quan or its like, and does these instructions with it.
fn refer(m: &mut Machine, ops: &[fn(Xt) -> O]) -> Done {
    let xt = m.tick()?;
    m.address_of(xt)?;
    m.open_phrase()?;
    ops.iter().try_for_each(|op| m.compile(op(xt)))
}

fn poffset(m: &mut Machine) -> Done {
    let xt = m.tick()?;
    let Def::User { cell, .. } = m.dictionary[xt].def else {
        return Err(Fault::new(
            Fault::BAD_NAME,
            format!("`{}` is not a pquan", m.dictionary[xt].name),
        ));
    };
    literal(m, cell.offset() as Cell)
}

fn body(m: &mut Machine) -> Done {
    let xt = m.pop().and_then(|cell| m.dictionary.token(cell))?;
    match m.dictionary[xt].def {
        Def::Data(addr) | Def::Does { addr, .. } | Def::Value(addr) | Def::Defer(addr) => {
            m.push(addr as Cell)
        }
        _ => Err(Fault::new(-31, format!("`{}` has no data", m.dictionary[xt].name)).in_word()),
    }
}

fn resume(m: &mut Machine) -> Done {
    if !m.is_drafting(m.running) {
        return Err(Fault::new(
            Fault::COMPILE_ONLY,
            "`]` has no open definition to go back to",
        ));
    }
    m.set_cell(UserCell::STATE, flag(true));
    Ok(())
}

fn postpone(m: &mut Machine) -> Done {
    let name = m.name()?;
    let xt = match m.meaning(&name)? {
        Meaning::Word(xt) if m.dictionary[xt].immediate => return m.compile_word(xt),
        Meaning::Word(xt) => xt,
        Meaning::Parts(parts) => m.define_parts(&name, &parts)?,
    };
    m.compile(O::Lit(xt.cell()))?;
    m.compile_built_in(built_in!("compile,"))
}

fn recurse(m: &mut Machine) -> Done {
    let xt = m.defining().ok_or_else(|| {
        Fault::new(
            Fault::COMPILE_ONLY,
            "`recurse` works only inside a definition",
        )
    })?;
    m.compile(O::Word(xt))
}
