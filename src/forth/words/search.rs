//! Vocabularies and the search order.

use super::Family;
use crate::forth::WordBody::{Native, Vocabulary};
use crate::forth::compiler::interpret::Meaning;
use crate::forth::{Cell, Def, Done, Fault, Machine, Part, Scope, Xt};
use crate::source::{WordFamily, WordRecord};

pub const VOCABULARIES: Family = WordFamily {
    title: "Vocabularies",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "forth",
            effect: "( -- )",
            help: "Searches the main vocabulary first.",
            example: Some("internals forth order"),
            body: Vocabulary,
        },
        WordRecord {
            name: "internals",
            effect: "( -- )",
            help: "Searches first among the helpers of built-in words. They may change in any \
                   release.",
            example: Some("internals order"),
            body: Vocabulary,
        },
    ],
};

pub const ORDER: Family = WordFamily {
    title: "Vocabularies",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "vocabulary",
            effect: "( \"name\" -- )",
            help: "Makes a vocabulary, whose name puts it in the place of the first one searched.",
            example: Some("vocabulary drums drums order"),
            body: Native(|m| m.define(|_, _| Ok(Def::Vocabulary))),
        },
        WordRecord {
            name: "also",
            effect: "( -- )",
            help: "Doubles the first vocabulary of the order, so that the next one named keeps it.",
            example: Some("sh-defs also td-defs order"),
            body: Native(also),
        },
        WordRecord {
            name: "previous",
            effect: "( -- )",
            help: "Takes the first vocabulary out of the order.",
            example: Some("also sh-defs previous order"),
            body: Native(previous),
        },
        WordRecord {
            name: "only",
            effect: "( -- )",
            help: "Goes back to the order that a piece starts with.",
            example: Some("sh-defs also only order"),
            body: Native(|m| m.set_order(Scope::default().order)),
        },
        WordRecord {
            name: "definitions",
            effect: "( -- )",
            help: "Puts new words into the first vocabulary of the order.",
            example: Some("vocabulary drums drums definitions order"),
            body: Native(definitions),
        },
        WordRecord {
            name: "order",
            effect: "( -- )",
            help: "Prints the search order, and the vocabulary that takes new words.",
            example: Some("order"),
            body: Native(order),
        },
        WordRecord {
            name: "forth-wordlist",
            effect: "( -- wid )",
            help: "The main vocabulary.",
            example: Some("get-current forth-wordlist = ."),
            body: Native(|m| m.push(Xt::FORTH.cell())),
        },
        WordRecord {
            name: "wordlist",
            effect: "( -- wid )",
            help: "Makes a vocabulary with no name.",
            example: Some("s\" dup\" wordlist search-wordlist ."),
            body: Native(Machine::wordlist),
        },
        WordRecord {
            name: "get-current",
            effect: "( -- wid )",
            help: "The vocabulary that takes new words.",
            example: Some("get-current ' forth = ."),
            body: Native(|m| {
                let current = m.interpreter().scope.current;
                m.push(current.cell())
            }),
        },
        WordRecord {
            name: "set-current",
            effect: "( wid -- )",
            help: "Chooses the vocabulary that takes new words.",
            example: Some("wordlist set-current : x ; [defined] x ."),
            body: Native(|m| {
                m.pop()
                    .and_then(|wid| m.vocabulary(wid))
                    .map(|xt| m.interpreter().scope.current = xt)
            }),
        },
        WordRecord {
            name: "get-order",
            effect: "( -- widn … wid1 n )",
            help: "The search order; wid1 is searched first.",
            example: Some("get-order ."),
            body: Native(get_order),
        },
        WordRecord {
            name: "set-order",
            effect: "( widn … wid1 n -- )",
            help: "Sets the search order; -1 is `only`.",
            example: Some("forth-wordlist 1 set-order order"),
            body: Native(set_order),
        },
        WordRecord {
            name: "search-wordlist",
            effect: "( addr len wid -- 0 | xt 1 | xt -1 )",
            help: "Looks a name up in one vocabulary; 1 means immediate.",
            example: Some("s\" if\" forth-wordlist search-wordlist ."),
            body: Native(search_wordlist),
        },
        WordRecord {
            name: "find",
            effect: "( addr -- addr 0 | xt 1 | xt -1 )",
            help: "Looks a counted string up; 1 means immediate.",
            example: Some("c\" dup\" find ."),
            body: Native(find),
        },
    ],
};

fn first(m: &mut Machine) -> Done<Xt> {
    m.interpreter()
        .scope
        .order
        .last()
        .copied()
        .ok_or_else(|| Fault::new(-50, "the search order is empty").in_word())
}

fn also(m: &mut Machine) -> Done {
    let order = [&m.interpreter().scope.order.clone()[..], &[first(m)?]].concat();
    m.set_order(order)
}

fn previous(m: &mut Machine) -> Done {
    // With no vocabulary left, no word could mend the order.
    let order = &mut m.interpreter().scope.order;
    if order.len() < 2 {
        return Err(Fault::new(
            -50,
            "the last vocabulary cannot be taken out of the search order",
        ));
    }
    order.pop();
    Ok(())
}

fn definitions(m: &mut Machine) -> Done {
    m.interpreter().scope.current = first(m)?;
    Ok(())
}

fn order(m: &mut Machine) -> Done {
    let Scope { order, current } = m.interpreter().scope.clone();
    let name = |&xt: &Xt| {
        Some(&*m.dictionary[xt].name)
            .filter(|name| !name.is_empty())
            .unwrap_or("(nameless)")
    };
    let names: Vec<&str> = order.iter().rev().map(name).collect();
    m.print(&format!(
        "search: {}  current: {}\n",
        names.join(" "),
        name(&current)
    ));
    Ok(())
}

fn get_order(m: &mut Machine) -> Done {
    let order: Vec<Cell> = m
        .interpreter()
        .scope
        .order
        .iter()
        .map(|xt| xt.cell())
        .collect();
    m.pushes(&order)?;
    m.push(order.len() as Cell)
}

fn set_order(m: &mut Machine) -> Done {
    let order = match m.pop()? {
        -1 => Scope::default().order,
        count => m
            .pop_many(count)?
            .into_iter()
            .map(|wid| m.vocabulary(wid))
            .collect::<Done<Vec<Xt>>>()?,
    };
    m.set_order(order)
}

fn push_found(m: &mut Machine, xt: Xt) -> Done {
    m.pushes(&[xt.cell(), if m.dictionary[xt].immediate { 1 } else { -1 }])
}

fn search_wordlist(m: &mut Machine) -> Done {
    let (vocabulary, name) = (m.pop().and_then(|wid| m.vocabulary(wid))?, m.pop_text()?);
    match m
        .search(vocabulary, &name, false)
        .or_else(|| m.search(vocabulary, &name, true))
    {
        Some(xt) => push_found(m, xt),
        None => m.push(0),
    }
}

fn find(m: &mut Machine) -> Done {
    let addr = m.pop()?;
    let len = m.bytes(addr, 1)?[0];
    m.pushes(&[addr.wrapping_add(1), len.into()])?;
    let name = m.pop_text()?;
    match m.look_up(&name) {
        Some(Meaning::Word(xt)) => push_found(m, xt),
        Some(Meaning::Parts(parts)) if !matches!(parts[..], [Part::Number(_)]) => m
            .define_parts(&name, &parts)
            .and_then(|xt| push_found(m, xt)),
        _ => m.pushes(&[addr, 0]),
    }
}
