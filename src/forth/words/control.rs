//! Conditions, loops and exceptions.

use super::Family;
use crate::forth::WordBody::{Compiling, Immediate, Inner, Native};
use crate::forth::{Construct, Done, Fault, Machine, Op as O, built_in};
use crate::source::{WordFamily, WordRecord};

pub const CONTROL: Family = WordFamily {
    title: "Control",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "if",
            effect: "( flag -- )",
            help: "Runs what follows, up to `else` or `then`, unless the flag is 0.",
            example: Some("1 if 5 . then"),
            body: Immediate(|m| m.open_control(Construct::IF, Some(O::JumpIfZero(0)))),
        },
        WordRecord {
            name: "else",
            effect: "( -- )",
            help: "Begins what runs when the flag of `if` is 0.",
            example: Some("0 if 5 . else 6 . then"),
            body: Immediate(otherwise),
        },
        WordRecord {
            name: "then",
            effect: "( -- )",
            help: "Ends an `if`.",
            example: Some("0 if 5 . then 7 ."),
            body: Immediate(|m| {
                m.pop_control(Construct::IF, "if")
                    .and_then(|it| m.land(&it))
            }),
        },
        WordRecord {
            name: "begin",
            effect: "( -- )",
            help: "Begins a loop that `again`, `until` or `repeat` closes.",
            example: Some("3 begin dup . 1- ?dup 0= until"),
            body: Immediate(|m| m.open_control(Construct::BEGIN, None)),
        },
        WordRecord {
            name: "again",
            effect: "( -- )",
            help: "Closes an endless loop. After a save, the loop changes here.",
            example: Some("1|2 maxtime begin c $ again maxend"),
            body: Immediate(|m| close_begin(m, O::Again)),
        },
        WordRecord {
            name: "until",
            effect: "( flag -- )",
            help: "Goes back to `begin` while the flag is 0.",
            example: Some("1 begin 2* dup 100 > until ."),
            body: Immediate(|m| close_begin(m, O::JumpIfZero)),
        },
        WordRecord {
            name: "while",
            effect: "( flag -- )",
            help: "Leaves the loop, for after `repeat`, when the flag is 0.",
            example: Some("3 begin dup while dup . 1- repeat"),
            body: Immediate(leave_unless),
        },
        WordRecord {
            name: "repeat",
            effect: "( -- )",
            help: "Goes back to `begin`.",
            example: Some("40 begin dup 60 < while 12 + repeat ."),
            body: Immediate(|m| {
                close_begin(m, O::Jump)
                    .and_then(|()| m.pop_control(Construct::IF, "while"))
                    .and_then(|it| m.land(&it))
            }),
        },
        WordRecord {
            name: "do",
            effect: "( limit start -- )",
            help: "Begins a counted loop. Equal numbers run it 2³² times.",
            example: Some("3 0 do i . loop"),
            body: Immediate(|m| {
                m.open_phrase()
                    .and_then(|()| m.compile(O::Do))
                    .and_then(|()| m.open_control(Construct::DO, None))
            }),
        },
        WordRecord {
            name: "?do",
            effect: "( limit start -- )",
            help: "The same as `do`, but equal numbers skip the loop.",
            example: Some("0 0 ?do i . loop 9 ."),
            body: Immediate(|m| m.open_control(Construct::DO, Some(O::MaybeDo(0)))),
        },
        WordRecord {
            name: "loop",
            effect: "( -- )",
            help: "Adds 1 to the index, and goes round until it reaches the limit.",
            example: Some("63 60 do i . loop"),
            body: Immediate(|m| close_do(m, O::Loop)),
        },
        WordRecord {
            name: "+loop",
            effect: "( n -- )",
            help: "Adds n to the index, and goes round until it crosses the limit.",
            example: Some("0 6 do i . -3 +loop"),
            body: Immediate(|m| close_do(m, O::PlusLoop)),
        },
        WordRecord {
            name: "i",
            effect: "( -- n )",
            help: "The index of the innermost counted loop.",
            example: Some("2 0 do i . loop"),
            body: Inner(O::I),
        },
        WordRecord {
            name: "j",
            effect: "( -- n )",
            help: "The index of the counted loop around the innermost.",
            example: Some("7 5 do 2 0 do j . loop loop"),
            body: Inner(O::J),
        },
        WordRecord {
            name: "leave",
            effect: "( -- )",
            help: "Leaves the counted loop at once.",
            example: Some("9 0 do i 2 = if leave then i . loop"),
            body: Compiling(Machine::leave),
        },
        WordRecord {
            name: "unloop",
            effect: "( -- )",
            help: "Drops a counted loop, so that `exit` can follow.",
            example: Some(": t 9 0 do i . unloop exit loop ; t"),
            body: Inner(O::Unloop),
        },
        WordRecord {
            name: "exit",
            effect: "( -- )",
            help: "Returns from the word. At the top of an embedded body, ends its process.",
            example: Some(": t 1 . exit 2 . ; t"),
            body: Compiling(|m| m.compile_unwinding(None).and_then(|()| m.compile(O::Exit))),
        },
        WordRecord {
            name: "case",
            effect: "( x -- x )",
            help: "Begins a choice among values.",
            example: Some("2 case 1 of 10 . endof 2 of 20 . endof endcase"),
            body: Immediate(|m| m.open_control(Construct::CASE, None)),
        },
        WordRecord {
            name: "of",
            effect: "( x y -- x | )",
            help: "If the two are equal, drops both and runs what follows, up to `endof`.",
            example: Some("1 case 1 of 10 . endof endcase"),
            body: Compiling(of),
        },
        WordRecord {
            name: "endof",
            effect: "( -- )",
            help: "Goes on after `endcase`.",
            example: Some("5 case 5 of 1 . endof 2 . endcase"),
            body: Compiling(end_of),
        },
        WordRecord {
            name: "endcase",
            effect: "( x -- )",
            help: "Ends a choice, and drops a value that nothing matched.",
            example: Some("7 case 1 of 10 . endof dup . endcase"),
            body: Compiling(|m| {
                m.pop_control(Construct::CASE, "case")
                    .and_then(|it| m.compile(O::Drop).and_then(|()| m.land(&it)))
            }),
        },
        WordRecord {
            name: "quit",
            effect: "( -- )",
            help: "Ends the loading of this file, the command or the process, with no error.",
            example: Some("1 . quit 2 ."),
            body: Native(Machine::quit),
        },
    ],
};

pub const EXCEPTIONS: Family = WordFamily {
    title: "Exceptions",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "catch",
            effect: "( … xt -- … 0 | code )",
            help: "Runs a word, and gives 0 or the code of its error.",
            example: Some("1 0 ' / catch ."),
            body: Native(Machine::catch),
        },
        WordRecord {
            name: "throw",
            effect: "( code -- )",
            help: "Unless the code is 0, goes back to the newest `catch`, or ends the process.",
            example: Some(": t 7 throw ; ' t catch ."),
            body: Native(|m| {
                m.pop().and_then(|code| {
                    if code == 0 {
                        Ok(())
                    } else {
                        Err(Fault::thrown(code))
                    }
                })
            }),
        },
        WordRecord {
            name: "abort",
            effect: "( -- )",
            help: "Throws -1.",
            example: Some("' abort catch ."),
            body: Native(|_| Err(Fault::thrown(-1))),
        },
        WordRecord {
            name: "(abort\")",
            effect: "( flag addr len -- )",
            help: "What `abort\"` compiles.",
            example: None,
            body: Native(abort_with_text),
        },
        WordRecord {
            name: "abort\"",
            effect: "( flag \"text\" -- )",
            help: "Unless the flag is 0, throws -2 with this message.",
            example: Some(": t 127 > abort\" too high\" ; 200 ' t catch ."),
            body: Immediate(|m| {
                super::text::string(m).and_then(|()| m.compile_built_in(built_in!("(abort\")")))
            }),
        },
    ],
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
