//! Words for looking into the system.

use super::Family;
use crate::forth::WordBody::Native;
use crate::forth::compiler::interpret::Meaning;
use crate::forth::{BodyId, Cell, Def, Done, Machine, Op as O, Part, Word, Xt};
use crate::source::{WordFamily, WordRecord};

/// The most bytes that one `dump` shows.
const MAX_DUMP: Cell = 1 << 14;

pub const TOOLS: Family = WordFamily {
    title: "Looking around",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: ".s",
            effect: "( -- )",
            help: "Prints the depth of the stack and its cells, the top last.",
            example: Some("60 64 67 .s"),
            body: Native(show_stack),
        },
        WordRecord {
            name: "dump",
            effect: "( addr n -- )",
            help: "Prints n bytes of memory, at most 16,384.",
            example: Some("s\" la la\" pad swap move pad 5 dump"),
            body: Native(dump),
        },
        WordRecord {
            name: "words",
            effect: "( -- )",
            help: "Lists the first vocabulary of the search order, the newest word first.",
            example: Some("vocabulary kit kit definitions : kick ; : snare ; words"),
            body: Native(words),
        },
        WordRecord {
            name: "see",
            effect: "( \"name\" -- )",
            help: "Shows how a word is defined.",
            example: Some(": fifth 7 + ; see fifth"),
            body: Native(see),
        },
        WordRecord {
            name: "whatis",
            effect: "( \"name\" -- )",
            help: "Prints a word's stack effect and help.",
            example: Some("whatis swap"),
            body: Native(whatis),
        },
        WordRecord {
            name: "help",
            effect: "( \"name\" -- )",
            help: "The same as `whatis`, with an example.",
            example: Some("help nip"),
            body: Native(help),
        },
        WordRecord {
            name: ".calls",
            effect: "( xt -- )",
            help: "Lists the words that call this one.",
            example: Some(": low ; : high low ; ' low .calls"),
            body: Native(callers),
        },
        WordRecord {
            name: "rstrace",
            effect: "( -- )",
            help: "Prints the words that this process is in.",
            example: Some(": inner rstrace ; : outer inner ; outer"),
            body: Native(|m| {
                m.print(&(m.calls(m.running).join("\n") + "\n"));
                Ok(())
            }),
        },
        WordRecord {
            name: "environment?",
            effect: "( addr len -- false | … true )",
            help: "Answers one of the standard's questions about the system.",
            example: Some("s\" MAX-N\" environment? .s"),
            body: Native(environment),
        },
    ],
};

/// A word's stack effect and help. A user's word has its first `( … )` and `\` comments, if they are on its first line.
pub fn effect_and_help(word: &Word) -> (String, String) {
    if let Some(doc) = &word.doc {
        return (doc.effect.clone(), doc.help.clone());
    }
    let line = word
        .span
        .as_ref()
        .and_then(|span| span.source.text[span.start..].lines().next())
        .unwrap_or_default();
    let (code, comment) = line.split_once(" \\ ").unwrap_or((line, ""));
    let effect = code
        .split_once(" ( ")
        .and_then(|(_, rest)| rest.split_once(')'))
        .filter(|(effect, _)| effect.contains("--"));
    (
        effect.map_or(String::new(), |(effect, _)| format!("( {effect})")),
        comment.trim().into(),
    )
}

fn show_stack(m: &mut Machine) -> Done {
    let items = m.task().items().to_vec();
    m.print(&format!("<{}> ", items.len()));
    items
        .into_iter()
        .try_for_each(|item| super::output::print(m, item.into(), 0, " "))
}

fn dump(m: &mut Machine) -> Done {
    let [addr, len] = m.pops()?;
    for (row, bytes) in m
        .bytes(addr, len.min(MAX_DUMP))?
        .to_vec()
        .chunks(16)
        .enumerate()
    {
        let hex: String = bytes.iter().map(|byte| format!("{byte:02X} ")).collect();
        let text: String = bytes
            .iter()
            .map(|&byte| {
                if (32..127).contains(&byte) {
                    char::from(byte)
                } else {
                    '.'
                }
            })
            .collect();
        m.print(&format!(
            "{:08X}: {hex} {text}\n",
            addr.wrapping_add(row as Cell * 16)
        ));
    }
    Ok(())
}

fn list(m: &mut Machine, words: Vec<Xt>) {
    let names: Vec<&str> = words
        .into_iter()
        .map(|xt| &*m.dictionary[xt].name)
        .collect();
    m.print(&(names.join(" ") + "\n"));
}

fn words(m: &mut Machine) -> Done {
    let first = m.interpreter().scope.order.last().copied();
    list(
        m,
        m.dictionary
            .named()
            .into_iter()
            .rev()
            .filter(|&xt| Some(m.dictionary[xt].vocabulary) == first)
            .collect(),
    );
    Ok(())
}

/// Reads a name, and prints what it stands for if it is made by rule. Any vocabulary will do.
fn subject(m: &mut Machine) -> Done<Option<Xt>> {
    let name = m.name()?;
    let elsewhere = m.dictionary.spelled(&name.to_lowercase()).last().copied();
    match m.meaning(&name) {
        Ok(Meaning::Word(xt)) => Ok(Some(xt)),
        Ok(Meaning::Parts(parts)) => {
            let text = |part: Part| match part {
                Part::Number(value) => value.to_string(),
                Part::BuiltIn(word) => word.name().to_string(),
            };
            m.print(&format!(
                "{name} is short for {}\n",
                parts
                    .into_iter()
                    .map(text)
                    .collect::<Vec<String>>()
                    .join(" ")
            ));
            Ok(None)
        }
        Err(fault) => elsewhere.map(Some).ok_or(fault),
    }
}

fn see(m: &mut Machine) -> Done {
    let Some(xt) = subject(m)? else { return Ok(()) };
    let word = &m.dictionary[xt];
    let (name, written) = (&word.name, word.span.as_ref().map(|span| span.text()));
    let mut text = match (
        word.def,
        word.doc.as_ref().and_then(|doc| doc.source),
        written,
    ) {
        (_, Some(source), _) => source.to_string(),
        (Def::Colon(_), _, Some(written)) => written.to_string(),
        (Def::Constant(value), ..) => format!("{value} constant {name}"),
        (Def::Value(addr), ..) => format!("quan {name}  {} to {name}", m.peek(addr)),
        (Def::User { cell, .. }, ..) => format!("pquan {name}  {} to {name}", m.cell(cell)),
        (Def::Defer(addr), ..) => match m.dictionary.is_token(m.peek(addr)) {
            Some(action) => format!("defer {name}  ' {} is {name}", m.dictionary[action].name),
            None => format!("defer {name}"),
        },
        (.., Some(written)) => written.to_string(),
        _ => format!("{name} is built in. {}", effect_and_help(word).1),
    };
    if word.immediate && word.doc.is_none() {
        text += " immediate";
    }
    m.print(&(text + "\n"));
    Ok(())
}

fn summary(m: &mut Machine) -> Done<Option<Xt>> {
    let Some(xt) = subject(m)? else {
        return Ok(None);
    };
    let (effect, help) = effect_and_help(&m.dictionary[xt]);
    m.print(
        &(format!("{} {effect} {help}", m.dictionary[xt].name)
            .trim_end()
            .to_string()
            + "\n"),
    );
    Ok(Some(xt))
}

fn whatis(m: &mut Machine) -> Done {
    summary(m).map(drop)
}

fn help(m: &mut Machine) -> Done {
    let Some(xt) = summary(m)? else { return Ok(()) };
    if let Some(example) = m.dictionary[xt]
        .doc
        .as_ref()
        .and_then(|doc| doc.example.as_ref())
    {
        m.print(&format!("example: {example}\n"));
    }
    Ok(())
}

fn calls(m: &Machine, body: BodyId, callee: Xt) -> bool {
    m.code[body]
        .ops
        .iter()
        .any(|&op| match (op, m.dictionary[callee].def) {
            (O::Word(xt) | O::To(xt) | O::AddressOf(xt), _) => xt == callee,
            (_, Def::Op { op: own, .. }) if op == own => true,
            _ => op.body().is_some_and(|inner| calls(m, inner, callee)),
        })
}

fn callers(m: &mut Machine) -> Done {
    let callee = m.pop().and_then(|cell| m.dictionary.token(cell))?;
    let is_caller =
        |&xt: &Xt| matches!(m.dictionary[xt].def, Def::Colon(body) if calls(m, body, callee));
    list(
        m,
        m.dictionary.named().into_iter().filter(is_caller).collect(),
    );
    Ok(())
}

fn environment(m: &mut Machine) -> Done {
    let answer: &[Cell] = match m.pop_text()?.to_uppercase().as_str() {
        "/COUNTED-STRING" | "MAX-CHAR" => &[255],
        "/HOLD" => &[512],
        "/PAD" => &[1024],
        "ADDRESS-UNIT-BITS" => &[8],
        "FLOATING-STACK" => &[1024],
        "FLOATING" | "FLOORED" | "MAX-U" => &[-1],
        "MAX-N" => &[Cell::MAX],
        "MAX-D" => &[-1, Cell::MAX],
        "MAX-UD" => &[-1, -1],
        "STACK-CELLS" | "RETURN-STACK-CELLS" => &[65535],
        "WORDLISTS" => &[32],
        _ => return m.push(0),
    };
    m.pushes(answer)?;
    m.push(-1)
}
