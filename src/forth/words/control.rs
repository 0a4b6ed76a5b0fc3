//! Conditions, loops and exceptions.

use std::convert::Infallible;

use crate::forth::{Construct, Done, Family, Fault, Machine, Op as O, family};

pub const CONTROL: Family = family! { Infallible, "Control", "forth";
    "if" "( flag -- )" "Runs what follows, up to `else` or `then`, unless the flag is 0." "1 if 5 . then"
        => Immediate(|m| m.open_control(Construct::IF, Some(O::JumpIfZero(0))));
    "else" "( -- )" "Begins what runs when the flag of `if` is 0." "0 if 5 . else 6 . then" => Immediate(otherwise);
    "then" "( -- )" "Ends an `if`." "0 if 5 . then 7 ."
        => Immediate(|m| m.pop_control(Construct::IF, "if").and_then(|it| m.land(&it)));
    "begin" "( -- )" "Begins a loop that `again`, `until` or `repeat` closes." "3 begin dup . 1- ?dup 0= until"
        => Immediate(|m| m.open_control(Construct::BEGIN, None));
    "again" "( -- )" "Closes an endless loop. After a save, the loop changes here." "1|2 maxtime begin c $ again maxend"
        => Immediate(|m| close_begin(m, O::Again));
    "until" "( flag -- )" "Goes back to `begin` while the flag is 0." "1 begin 2* dup 100 > until ."
        => Immediate(|m| close_begin(m, O::JumpIfZero));
    "while" "( flag -- )" "Leaves the loop, for after `repeat`, when the flag is 0." "3 begin dup while dup . 1- repeat"
        => Immediate(leave_unless);
    "repeat" "( -- )" "Goes back to `begin`." "40 begin dup 60 < while 12 + repeat ."
        => Immediate(|m| close_begin(m, O::Jump).and_then(|()| m.pop_control(Construct::IF, "while")).and_then(|it| m.land(&it)));
    "do" "( limit start -- )" "Begins a counted loop. Equal numbers run it 2³² times." "3 0 do i . loop"
        => Immediate(|m| m.open_phrase().and_then(|()| m.compile(O::Do)).and_then(|()| m.open_control(Construct::DO, None)));
    "?do" "( limit start -- )" "The same as `do`, but equal numbers skip the loop." "0 0 ?do i . loop 9 ."
        => Immediate(|m| m.open_control(Construct::DO, Some(O::MaybeDo(0))));
    "loop" "( -- )" "Adds 1 to the index, and goes round until it reaches the limit." "63 60 do i . loop"
        => Immediate(|m| close_do(m, O::Loop));
    "+loop" "( n -- )" "Adds n to the index, and goes round until it crosses the limit." "0 6 do i . -3 +loop"
        => Immediate(|m| close_do(m, O::PlusLoop));
    "i" "( -- n )" "The index of the innermost counted loop." "2 0 do i . loop" => Inner(O::I);
    "j" "( -- n )" "The index of the counted loop around the innermost." "7 5 do 2 0 do j . loop loop" => Inner(O::J);
    "leave" "( -- )" "Leaves the counted loop at once." "9 0 do i 2 = if leave then i . loop"
        => Compiling(Machine::leave);
    "unloop" "( -- )" "Drops a counted loop, so that `exit` can follow." ": t 9 0 do i . unloop exit loop ; t"
        => Inner(O::Unloop);
    "exit" "( -- )" "Returns from the word. At the top of an embedded body, ends its process." ": t 1 . exit 2 . ; t"
        => Compiling(|m| m.compile_unwinding(None).and_then(|()| m.compile(O::Exit)));
    "case" "( x -- x )" "Begins a choice among values." "2 case 1 of 10 . endof 2 of 20 . endof endcase"
        => Immediate(|m| m.open_control(Construct::CASE, None));
    "of" "( x y -- x | )" "If the two are equal, drops both and runs what follows, up to `endof`."
        "1 case 1 of 10 . endof endcase" => Compiling(of);
    "endof" "( -- )" "Goes on after `endcase`." "5 case 5 of 1 . endof 2 . endcase" => Compiling(end_of);
    "endcase" "( x -- )" "Ends a choice, and drops a value that nothing matched." "7 case 1 of 10 . endof dup . endcase"
        => Compiling(|m| m.pop_control(Construct::CASE, "case").and_then(|it| m.compile(O::Drop).and_then(|()| m.land(&it))));
    "quit" "( -- )" "Ends the loading of this file, the command or the process, with no error." "1 . quit 2 ."
        => Native(Machine::quit);
};

pub const EXCEPTIONS: Family = family! { Infallible, "Exceptions", "forth";
    "catch" "( … xt -- … 0 | code )" "Runs a word, and gives 0 or the code of its error." "1 0 ' / catch ."
        => Native(Machine::catch);
    "throw" "( code -- )" "Unless the code is 0, goes back to the newest `catch`, or ends the process."
        ": t 7 throw ; ' t catch ."
        => Native(|m| m.pop().and_then(|code| if code == 0 { Ok(()) } else { Err(Fault::thrown(code)) }));
    "abort" "( -- )" "Throws -1." "' abort catch ." => Native(|_| Err(Fault::thrown(-1)));
    "(abort\")" "( flag addr len -- )" "What `abort\"` compiles." "" => Native(abort_with_text);
    "abort\"" "( flag \"text\" -- )" "Unless the flag is 0, throws -2 with this message."
        ": t 127 > abort\" too high\" ; 200 ' t catch ."
        => Immediate(|m| super::text::string(m).and_then(|()| m.compile_built_in("(abort\")")));
};

fn otherwise(m: &mut Machine) -> Done {
    let mut control = m.pop_control(Construct::IF, "if")?;
    let jump = m.compile_forward(O::Jump(0))?;
    m.land(&control)?;
    control.exits = vec![jump];
    m.push_control(control)
}

fn close_begin(m: &mut Machine, jump: fn(i32) -> O) -> Done {
    let control = m.pop_control(Construct::BEGIN, "begin")?;
    m.compile_back(jump, &control)
}

fn leave_unless(m: &mut Machine) -> Done {
    let control = m.pop_control(Construct::BEGIN, "begin")?;
    m.open_control(Construct::IF, Some(O::JumpIfZero(0)))?;
    m.push_control(control)
}

fn close_do(m: &mut Machine, jump: fn(i32) -> O) -> Done {
    let control = m.pop_control(Construct::DO, "do")?;
    m.compile_back(jump, &control)?;
    m.land(&control)
}

fn of(m: &mut Machine) -> Done {
    m.compile(O::Over)?;
    m.compile(O::Eq)?;
    m.open_control(Construct::OF, Some(O::JumpIfZero(0)))?;
    m.compile(O::Drop)
}

fn end_of(m: &mut Machine) -> Done {
    let (branch, mut choice) = (
        m.pop_control(Construct::OF, "of")?,
        m.pop_control(Construct::CASE, "case")?,
    );
    choice.exits.push(m.compile_forward(O::Jump(0))?);
    m.land(&branch)?;
    m.push_control(choice)
}

fn abort_with_text(m: &mut Machine) -> Done {
    let (text, failed) = (m.pop_text()?, m.pop()?);
    if failed == 0 {
        Ok(())
    } else {
        Err(Fault::new(Fault::ABORT_TEXT, text))
    }
}
