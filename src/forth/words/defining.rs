//! Words that make words, and words that steer the compiler.

use super::{Family, assign};
use crate::forth::WordBody::{Compiling, Immediate, Instruction, Native};
use crate::forth::compiler::lookup::{self, Meaning};
use crate::forth::compiler::{compile, define, input, locals};
use crate::forth::{Cell, Def, Done, FALSE, Fault, Machine, Op, TRUE, UserCell, Xt, built_in};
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
            body: Native(|m| define::colon(m, None)),
        },
        WordRecord {
            name: ";",
            effect: "( -- )",
            help: "Ends a definition.",
            example: Some(": octave 12 + ; 60 octave ."),
            body: Compiling(define::semicolon),
        },
        WordRecord {
            name: ":noname",
            effect: "( -- xt )",
            help: "Begins a definition that has no name, and leaves its token.",
            example: Some(":noname 5 . ; execute"),
            body: Native(define::nameless),
        },
        WordRecord {
            name: "immediate",
            effect: "( -- )",
            help: "Makes the newest word run while a definition is being compiled.",
            example: Some(": now 1 . ; immediate : t now ;"),
            body: Native(make_immediate),
        },
        WordRecord {
            name: "constant",
            effect: "( x \"name\" -- )",
            help: "Names a value. A reload changes it for every caller.",
            example: Some("60 constant root root ."),
            body: Native(|m| {
                let value = m.pop()?;
                define::word(m, Def::Constant(value))
            }),
        },
        WordRecord {
            name: "variable",
            effect: "( \"name\" -- )",
            help: "Makes a cell, 0 at first, whose name gives its address.",
            example: Some("variable n 5 n ! n @ ."),
            body: Native(|m| define::cell(m, 0, Def::Data)),
        },
        WordRecord {
            name: "quan",
            effect: "( \"name\" -- )",
            help: "Makes a cell, 0 at first, whose name gives its value. All processes share it.",
            example: Some("quan root 48 to root root ."),
            body: Native(|m| define::cell(m, 0, Def::Value)),
        },
        WordRecord {
            name: "value",
            effect: "( x \"name\" -- )",
            help: "Makes a quan with a first value.",
            example: Some("48 value root root ."),
            body: Native(|m| {
                let value = m.pop()?;
                define::cell(m, value, Def::Value)
            }),
        },
        WordRecord {
            name: "pquan",
            effect: "( \"name\" -- )",
            help: "Makes a quan of which each process has its own, 0 at first.",
            example: Some("pquan step 3 to step ::gp step . ;;gp step ."),
            body: Native(define::pquan),
        },
        WordRecord {
            name: "pallot",
            effect: "( n -- )",
            help: "Adds n bytes to the pquan just made.",
            example: Some("pquan row 8 pallot 5 addr row 8 + ! addr row 8 + ?"),
            body: Native(|m| {
                let bytes = m.pop()?;
                define::extend_pquan(m, bytes)
            }),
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
            help: "Stores into a quan, pquan, local, or any kind of value.",
            example: Some("quan n 7 to n n ."),
            body: Immediate(assign::to),
        },
        WordRecord {
            name: "+to",
            effect: "( n \"name\" -- )",
            help: "Adds to a quan, pquan, local, or any kind of value.",
            example: Some("60 value n 7 +to n n ."),
            body: Immediate(assign::add_to),
        },
        WordRecord {
            name: "addr",
            effect: "( \"name\" -- addr )",
            help: "The address of a quan, or of this process's copy of a pquan.",
            example: Some("quan n 7 addr n ! n ."),
            body: Immediate(assign::address),
        },
        WordRecord {
            name: "create",
            effect: "( \"name\" -- )",
            help: "Names the data that follows; the name gives its address.",
            example: Some("create row 60 , 64 , row cell+ ?"),
            body: Native(define::create),
        },
        WordRecord {
            name: "does>",
            effect: "( -- addr )",
            help: "Gives the word just made by `create` what follows as its action.",
            example: Some(": interval create , does> @ + ; 7 interval fifth 60 fifth ."),
            body: Compiling(compile::does),
        },
        WordRecord {
            name: ">body",
            effect: "( xt -- addr )",
            help: "The address of a word's data.",
            example: Some("create x 9 , ' x >body ?"),
            body: Native(data_address),
        },
        WordRecord {
            name: "defer",
            effect: "( \"name\" -- )",
            help: "Makes a word whose action is given later, with `is`.",
            example: Some("defer show ' . is show 4 show"),
            body: Native(|m| define::cell(m, 0, Def::Defer)),
        },
        WordRecord {
            name: "is",
            effect: "( xt \"name\" -- )",
            help: "Sets a deferred word's action.",
            example: Some("defer move-it ' 1+ is move-it 4 move-it ."),
            body: Immediate(assign::to),
        },
        WordRecord {
            name: "action-of",
            effect: "( \"name\" -- xt )",
            help: "A deferred word's action.",
            example: Some("defer x ' dup is x action-of x ' dup = ."),
            body: Immediate(|m| {
                assign::address(m)?;
                compile::op(m, Op::Fetch)
            }),
        },
        WordRecord {
            name: "marker",
            effect: "( \"name\" -- )",
            help: "Makes a word that forgets itself and all defined after it.",
            example: Some(": x 1 . ; marker here-on : x 2 . ; here-on x"),
            body: Native(|m| define::word(m, Def::Marker)),
        },
        WordRecord {
            name: "forget",
            effect: "( \"name\" -- )",
            help: "Deletes a word and all defined after it. Processes that run them play on.",
            example: Some(": x ; : y ; forget x [defined] y ."),
            body: Native(|m| {
                let xt = lookup::tick(m)?;
                define::forget(m, xt)
            }),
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
            body: Native(|m| {
                let xt = lookup::tick(m)?;
                m.push(xt.cell())
            }),
        },
        WordRecord {
            name: "[']",
            effect: "( \"name\" -- xt )",
            help: "The same as `'`, inside a definition.",
            example: Some(": t ['] negate execute ; 3 t ."),
            body: Immediate(|m| {
                let xt = lookup::tick(m)?;
                compile::literal(m, xt.cell())
            }),
        },
        WordRecord {
            name: "execute",
            effect: "( … xt -- … )",
            help: "Runs the word with this token.",
            example: Some("2 3 ' + execute ."),
            body: Instruction(Op::Execute),
        },
        WordRecord {
            name: "[",
            effect: "( -- )",
            help: "Interprets what follows, in the middle of a definition.",
            example: Some(": t [ 3 4 * ] literal ; t ."),
            body: Immediate(|m| {
                m.set_cell(UserCell::STATE, FALSE);
                Ok(())
            }),
        },
        WordRecord {
            name: "]",
            effect: "( -- )",
            help: "Goes back to compiling.",
            example: Some(": t [ 1 . ] 2 . ; t"),
            body: Native(resume_compiling),
        },
        WordRecord {
            name: "literal",
            effect: "( x -- )",
            help: "Compiles a number that was worked out while compiling.",
            example: Some(": t [ 5 12 * ] literal . ; t"),
            body: Compiling(|m| {
                let value = m.pop()?;
                compile::op(m, Op::Lit(value))
            }),
        },
        WordRecord {
            name: "compile,",
            effect: "( xt -- )",
            help: "Compiles a call of the word with this token.",
            example: Some(": t [ ' dup compile, ] * ; 4 t ."),
            body: Native(|m| {
                let xt = pop_token(m)?;
                compile::word(m, xt)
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
            body: Compiling(|m| {
                let xt = lookup::tick(m)?;
                compile::word(m, xt)
            }),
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
            body: Native(|m| m.push_user_address(UserCell::STATE)),
        },
    ],
};

pub const RECURSION: Family = WordFamily {
    title: "Compiling",
    vocabulary: "forth",
    words: &[WordRecord {
        name: "recursive",
        effect: "( -- )",
        help: "Lets the word being defined call itself by its name.",
        example: Some(": down recursive dup . ?dup if 1- down then ; 3 down"),
        body: Compiling(define::make_recursive),
    }],
};

pub fn pop_token(m: &mut Machine) -> Done<Xt> {
    let cell = m.pop()?;
    m.dictionary.token(cell)
}

fn make_immediate(m: &mut Machine) -> Done {
    let xt = m.text_interpreter().latest()?;
    m.dictionary[xt].immediate = true;
    Ok(())
}

fn poffset(m: &mut Machine) -> Done {
    let xt = lookup::tick(m)?;
    let word = &m.dictionary[xt];
    let Def::User { cell, .. } = word.def else {
        return Err(Fault::new(
            Fault::BAD_NAME,
            format!("`{}` is not a pquan", word.name),
        ));
    };
    compile::literal(m, cell.offset() as Cell)
}

fn data_address(m: &mut Machine) -> Done {
    let xt = pop_token(m)?;
    let word = &m.dictionary[xt];
    match word.def {
        Def::Data(addr) | Def::Does { addr, .. } | Def::Value(addr) | Def::Defer(addr) => {
            m.push(addr as Cell)
        }
        _ => Err(Fault::new(Fault::NOT_CREATED, format!("`{}` has no data", word.name)).in_word()),
    }
}

fn resume_compiling(m: &mut Machine) -> Done {
    if !m.task().has_open_definition() {
        return Err(Fault::new(
            Fault::COMPILE_ONLY,
            "`]` has no open definition to go back to",
        ));
    }
    m.set_cell(UserCell::STATE, TRUE);
    Ok(())
}

fn postpone(m: &mut Machine) -> Done {
    let name = input::name(m)?;
    locals::refuse(m, &name)?;
    let xt = match lookup::meaning(m, &name)? {
        Meaning::Word(xt) if m.dictionary[xt].immediate => return compile::word(m, xt),
        Meaning::Word(xt) => xt,
        Meaning::Parts(parts) => define::from_parts(m, &name, &parts)?,
    };
    compile::op(m, Op::Lit(xt.cell()))?;
    compile::built_in(m, built_in!("compile,"))
}

fn recurse(m: &mut Machine) -> Done {
    let Some(xt) = m.text_interpreter().open_word() else {
        return Err(Fault::new(
            Fault::COMPILE_ONLY,
            "`recurse` works only inside a definition",
        ));
    };
    compile::op(m, Op::Word(xt))
}
