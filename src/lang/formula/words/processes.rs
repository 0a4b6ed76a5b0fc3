//! Defining, starting and naming processes and groups, and reaching into their pquans.

use std::sync::Arc;

use super::Family;
use super::HostWord::{Plain, WithBody};
use super::with_text;
use crate::forth::WordBody::{Compiling, Host, Immediate, Native, Vocabulary};
use crate::forth::compiler::{compile, define, input, lookup};
use crate::forth::{BuiltIn, Cell, Def, Done, Embedding, Fault, Machine, Op, UserCell, built_in};
use crate::lang::formula::{Context, Outcome, channels, spawn, steered};
use crate::runtime::Shaft;
use crate::source::{WordFamily, WordRecord};

const PROCESS: Embedding = Embedding {
    vocabulary: built_in!("ap-defs"),
    closer: ";;ap",
    is_process: true,
};
const GROUP: Embedding = Embedding {
    vocabulary: built_in!("ap-defs"),
    closer: ";;gp",
    is_process: true,
};

pub const VOCABULARIES: Family = WordFamily {
    title: "Vocabularies",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "ap-defs",
            effect: "( -- )",
            help: "The words of note-playing processes. Searched first inside `:ap`, and last \
                   everywhere else.",
            example: Some("ap-defs order"),
            body: Vocabulary,
        },
        WordRecord {
            name: "sh-defs",
            effect: "( -- )",
            help: "The words of shapes. Searched first inside `:sh` and its embedded forms.",
            example: Some("sh-defs f ."),
            body: Vocabulary,
        },
        WordRecord {
            name: "td-defs",
            effect: "( -- )",
            help: "The words of time deformations. Searched first inside `:td` and its embedded \
                   forms.",
            example: Some("td-defs order"),
            body: Vocabulary,
        },
        WordRecord {
            name: "sg-defs",
            effect: "( -- )",
            help: "The words of timing generators. Searched first inside `:sg` and `::tsg`.",
            example: Some("sg-defs see /4."),
            body: Vocabulary,
        },
        WordRecord {
            name: "standard-MIDI-defs",
            effect: "( -- )",
            help: "The General MIDI instruments. A word of your own with the same name hides one.",
            example: Some("standard-MIDI-defs also flute c $"),
            body: Vocabulary,
        },
    ],
};

pub const PROCESSES: Family = WordFamily {
    title: "Processes and groups",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: ":ap",
            effect: "( \"name\" -- )",
            help: "Begins a word that plays notes.",
            example: Some(":ap rise c e 2$ ;ap rise"),
            body: Immediate(|m| {
                define::colon(
                    m,
                    Some(Embedding {
                        closer: ";ap",
                        ..PROCESS
                    }),
                )
            }),
        },
        WordRecord {
            name: ";ap",
            effect: "( -- )",
            help: "Ends a definition begun with `:ap`.",
            example: Some(":ap one g $ ;ap one"),
            body: Compiling(define::semicolon),
        },
        WordRecord {
            name: "(ap)",
            effect: "( params -- )",
            help: "What `::ap` compiles.",
            example: None,
            body: Host(WithBody(spawn::start_voice)),
        },
        WordRecord {
            name: "::ap",
            effect: "( params -- )",
            help: "Starts a process that runs the text up to `;;ap`. Its creator goes straight on.",
            example: Some("::ap g $ ;;ap c $"),
            body: Immediate(|m| compile::open_embedded(m, PROCESS, built_in!("(ap)"), None)),
        },
        WordRecord {
            name: "::ap\"",
            effect: "( params \"name\" -- )",
            help: "`::ap`, with a name, which its airshaft and the monitor show.",
            example: Some("::ap\" bass\" -c $ ;;ap .all"),
            body: Immediate(|m| {
                let name = read_name(m)?;
                compile::open_embedded(m, PROCESS, built_in!("(ap)"), Some(name))
            }),
        },
        WordRecord {
            name: ";;ap",
            effect: "( -- )",
            help: "Ends the text of `::ap`.",
            example: Some("::ap 1 . ;;ap 2 ."),
            body: Immediate(|m| compile::close_embedded(m, PROCESS.closer)),
        },
        WordRecord {
            name: "(gp)",
            effect: "( params -- )",
            help: "What `::gp` compiles.",
            example: None,
            body: Host(WithBody(spawn::start_group)),
        },
        WordRecord {
            name: "::gp",
            effect: "( params -- )",
            help: "Becomes a group, whose first member runs the text up to `;;gp`.",
            example: Some("::gp ::ap /2 e $ ;;ap c $ ;;gp g $"),
            body: Immediate(|m| compile::open_embedded(m, GROUP, built_in!("(gp)"), None)),
        },
        WordRecord {
            name: ";;gp",
            effect: "( -- )",
            help: "Waits here until every member has ended.",
            example: Some("::gp ::ap rest 1 . ;;ap ;;gp 2 ."),
            body: Immediate(|m| compile::close_embedded(m, GROUP.closer)),
        },
        WordRecord {
            name: "params",
            effect: "( n -- )",
            help: "As `[ n params ]` in an embedded body: moves n cells from the creator's stack \
                   to the new one.",
            example: Some("60 7 ::ap [ 2 params ] + $ ;;ap"),
            body: Native(|m| {
                let count = m.pop()?;
                compile::set_params(m, count)
            }),
        },
        WordRecord {
            name: "(name)",
            effect: "( addr len -- )",
            help: "What `proc-name\"` compiles.",
            example: None,
            body: Host(Plain(rename)),
        },
        WordRecord {
            name: "proc-name\"",
            effect: "( \"name\" -- )",
            help: "Names the running process.",
            example: Some("::ap proc-name\" alto\" .all ;;ap"),
            body: Immediate(|m| {
                let name = read_name(m)?;
                with_text(m, name.as_bytes(), built_in!("(name)"))
            }),
        },
        WordRecord {
            name: "assign-proc-ID",
            effect: "( -- )",
            help: "Makes the running process show in `.all`, under its airshaft's title if it \
                   has no name.",
            example: Some(":ap drone ::ap assign-proc-ID .all ;;ap ;ap drone"),
            body: Host(Plain(name_after_airshaft)),
        },
        WordRecord {
            name: "who",
            effect: "( -- id )",
            help: "The ID of the running process.",
            example: Some("::ap who . ;;ap"),
            body: Host(Plain(|cx| {
                let id = cx.process().id();
                cx.push(id.0 as Cell)
            })),
        },
        WordRecord {
            name: "(ipaddr)",
            effect: "( id cell -- addr )",
            help: "What `ipaddr` compiles.",
            example: None,
            body: Host(Plain(pquan_address)),
        },
        WordRecord {
            name: "ipaddr",
            effect: "( id \"pquan\" -- addr )",
            help: "The address of another process's pquan.",
            example: Some("who ipaddr rscale ?"),
            body: Immediate(|m| with_pquan(m, &[built_in!("(ipaddr)")])),
        },
        WordRecord {
            name: "ipget",
            effect: "( id \"pquan\" -- x )",
            help: "The value of another process's pquan.",
            example: Some("who ipget rscale ."),
            body: Immediate(|m| with_pquan(m, &[built_in!("(ipaddr)"), built_in!("@")])),
        },
        WordRecord {
            name: "(ipto)",
            effect: "( x id cell -- )",
            help: "What `ipto` compiles.",
            example: None,
            body: Host(Plain(store_pquan)),
        },
        WordRecord {
            name: "ipto",
            effect: "( x id \"pquan\" -- )",
            help: "Stores into another process's pquan.",
            example: Some("who ::gp [ 1 params ] 12.0 swap ipto $transpose ;;gp c $"),
            body: Immediate(|m| with_pquan(m, &[built_in!("(ipto)")])),
        },
    ],
};

/// A longer name is cut to so many bytes.
const LONGEST_NAME: usize = 1024;

fn read_name(m: &mut Machine) -> Done<Arc<str>> {
    let text = input::quoted(m)?;
    Ok(String::from_utf8_lossy(&text).trim().into())
}

fn rename(cx: &mut Context) -> Outcome {
    let text = cx.forth().pop_text()?;
    let name: Arc<str> = text[..text.floor_char_boundary(LONGEST_NAME)].into();
    cx.flush_text();
    // What a command prints must still reach whoever has typed it.
    if !cx.process().role.is_reader() {
        cx.process().labels_mut().shaft = Shaft::named(name.clone());
        cx.state().has_named_shaft = true;
    }
    cx.runtime.processes.rename(cx.key, Some(name));
    Ok(())
}

fn name_after_airshaft(cx: &mut Context) -> Outcome {
    let title = cx.process().title();
    cx.runtime.processes.rename(cx.key, Some(title));
    Ok(())
}

/// Reads the name of a pquan, and compiles its number and then these words.
fn with_pquan(m: &mut Machine, runners: &[&BuiltIn]) -> Done {
    let xt = lookup::tick(m)?;
    let Def::User { cell, .. } = m.dictionary[xt].def else {
        return Err(Fault::new(
            Fault::BAD_NAME,
            format!("`{}` is not a pquan", m.dictionary[xt].name),
        ));
    };
    compile::open_temporary(m)?;
    compile::op(m, Op::Lit(cell.0.into()))?;
    for runner in runners {
        compile::built_in(m, runner)?;
    }
    Ok(())
}

fn pquan_address(cx: &mut Context) -> Outcome {
    let cell = UserCell(cx.pop()? as u16);
    let key = spawn::pop_process_with_pquans(cx)?.unwrap_or(cx.key);
    let task = cx.system.task_id(key);
    let address = cx.forth().address_in(task, cell)?;
    cx.push(address)
}

fn store_pquan(cx: &mut Context) -> Outcome {
    let [value, _id, cell] = cx.peeks()?;
    let cell = UserCell(cell as u16);
    cx.pop()?;
    let process = spawn::pop_process_with_pquans(cx)?;
    cx.pop()?;
    let Some(key) = process else { return Ok(()) };
    let task = cx.system.task_id(key);
    cx.forth().store_in(task, cell, value)?;
    match steered::by_family(cx, key) {
        Some(steered) => steered.add((cell, value)),
        None => cx.system.processes[key]
            .cold()
            .steered
            .set_override(cell, value),
    }
    channels::pquan_stored(cx, key, cell)
}
