//! Words that make words, and words that steer the compiler.

use std::convert::Infallible;

use crate::forth::interpret::Meaning;
use crate::forth::{Cell, Def, Done, Family, Fault, Machine, Op as O, UserCell, Xt, family, flag};

pub const DEFINING: Family = family! { Infallible, "Defining words", "forth";
    ":" "( \"name\" -- )" "Begins a definition." ": fifth 7 + ; 60 fifth ." => Native(|m| m.colon(None));
    ";" "( -- )" "Ends a definition." ": octave 12 + ; 60 octave ." => Compiling(Machine::semicolon);
    ":noname" "( -- xt )" "Begins a definition that has no name, and leaves its token." ":noname 5 . ; execute"
        => Native(Machine::colon_noname);
    "immediate" "( -- )" "Makes the newest word run while a definition is being compiled."
        ": now 1 . ; immediate : t now ;" => Native(|m| m.latest().map(|xt| m.dictionary[xt].immediate = true));
    "constant" "( x \"name\" -- )" "Names a value. A reload changes it for every caller." "60 constant root root ."
        => Native(|m| m.pop().and_then(|value| m.define(|_, _| Ok(Def::Constant(value)))));
    "variable" "( \"name\" -- )" "Makes a cell, 0 at first, whose name gives its address." "variable n 5 n ! n @ ."
        => Native(|m| m.define_cell(0, Def::Data));
    "quan" "( \"name\" -- )" "Makes a cell, 0 at first, whose name gives its value. All processes share it."
        "quan root 48 to root root ." => Native(|m| m.define_cell(0, Def::Value));
    "value" "( x \"name\" -- )" "Makes a quan with a first value." "48 value root root ."
        => Native(|m| m.pop().and_then(|value| m.define_cell(value, Def::Value)));
    "pquan" "( \"name\" -- )" "Makes a quan of which each process has its own, 0 at first."
        "pquan step 3 to step ::gp step . ;;gp step ." => Native(Machine::define_user);
    "pallot" "( n -- )" "Adds n bytes to the pquan just made." "pquan row 8 pallot 5 addr row 8 + ! addr row 8 + ?"
        => Native(|m| m.pop().and_then(|bytes| m.allot_user(bytes)));
    "poffset" "( \"name\" -- n )" "How many bytes into each process's pquans this one lies."
        "pquan x pquan y poffset y poffset x - ." => Immediate(poffset);
    "to" "( x \"name\" -- )" "Stores into a quan, pquan or value." "quan n 7 to n n ."
        => Immediate(|m| refer(m, &[O::To]));
    "+to" "( n \"name\" -- )" "Adds to a quan, pquan or value." "60 value n 7 +to n n ."
        => Immediate(|m| refer(m, &[O::Word, |_| O::Add, O::To]));
    "addr" "( \"name\" -- addr )" "The address of a quan, or of this process's copy of a pquan." "quan n 7 addr n ! n ."
        => Immediate(|m| refer(m, &[O::AddressOf]));
    "create" "( \"name\" -- )" "Names the data that follows; the name gives its address."
        "create row 60 , 64 , row cell+ ?" => Native(|m| m.define(|m, _| m.align().map(Def::Data)));
    "does>" "( -- addr )" "Gives the word just made by `create` what follows as its action."
        ": interval create , does> @ + ; 7 interval fifth 60 fifth ." => Compiling(Machine::does);
    ">body" "( xt -- addr )" "The address of a word's data." "create x 9 , ' x >body ?" => Native(body);
    "defer" "( \"name\" -- )" "Makes a word whose action is given later, with `is`." "defer show ' . is show 4 show"
        => Native(|m| m.define_cell(0, Def::Defer));
    "is" "( xt \"name\" -- )" "Sets a deferred word's action." "defer move-it ' 1+ is move-it 4 move-it ."
        => Immediate(|m| refer(m, &[O::To]));
    "action-of" "( \"name\" -- xt )" "A deferred word's action." "defer x ' dup is x action-of x ' dup = ."
        => Immediate(|m| refer(m, &[O::AddressOf, |_| O::Fetch]));
    "marker" "( \"name\" -- )" "Makes a word that forgets itself and all defined after it."
        ": x 1 . ; marker here-on : x 2 . ; here-on x" => Native(|m| m.define(|_, _| Ok(Def::Marker)));
    "forget" "( \"name\" -- )" "Deletes a word and all defined after it. Processes that run them play on."
        ": x ; : y ; forget x [defined] y ." => Native(|m| m.tick().and_then(|xt| m.forget(xt)));
};

pub const COMPILING: Family = family! { Infallible, "Compiling", "forth";
    "'" "( \"name\" -- xt )" "A word's execution token." "3 ' negate execute ."
        => Native(|m| m.tick().and_then(|xt| m.push(xt.cell())));
    "[']" "( \"name\" -- xt )" "The same as `'`, inside a definition." ": t ['] negate execute ; 3 t ."
        => Immediate(|m| m.tick().and_then(|xt| literal(m, xt.cell())));
    "execute" "( … xt -- … )" "Runs the word with this token." "2 3 ' + execute ." => Op(O::Execute);
    "[" "( -- )" "Interprets what follows, in the middle of a definition." ": t [ 3 4 * ] literal ; t ."
        => Immediate(|m| { m.set_cell(UserCell::STATE, 0); Ok(()) });
    "]" "( -- )" "Goes back to compiling." ": t [ 1 . ] 2 . ; t" => Native(resume);
    "literal" "( x -- )" "Compiles a number that was worked out while compiling." ": t [ 5 12 * ] literal . ; t"
        => Compiling(|m| m.pop().and_then(|value| m.compile(O::Lit(value))));
    "compile," "( xt -- )" "Compiles a call of the word with this token." ": t [ ' dup compile, ] * ; 4 t ."
        => Native(|m| m.pop().and_then(|cell| m.dictionary.token(cell)).and_then(|xt| m.compile_word(xt)));
    "postpone" "( \"name\" -- )" "Puts off what a word would do in a definition until this one runs."
        ": unless postpone 0= postpone if ; immediate : t unless 1 . then ; 0 t" => Compiling(postpone);
    "[compile]" "( \"name\" -- )" "Compiles a word even if it is immediate."
        ": endif [compile] then ; immediate : t if 1 . endif ; 1 t"
        => Compiling(|m| m.tick().and_then(|xt| m.compile_word(xt)));
    "recurse" "( -- )" "Calls the word being defined." ": down dup . ?dup if 1- recurse then ; 3 down"
        => Compiling(recurse);
    "state" "( -- addr )" "A cell that is true while compiling." "state ?"
        => Native(|m| push_address(m, UserCell::STATE));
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
    m.compile_built_in("compile,")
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
