//! Vocabularies and the search order.

use std::convert::Infallible;

use crate::forth::interpret::Meaning;
use crate::forth::{Cell, Def, Done, Family, Fault, Machine, Part, Scope, Xt, family};

pub const VOCABULARIES: Family = family! { Infallible, "Vocabularies", "forth";
    "forth" "( -- )" "Searches the main vocabulary first." "internals forth order" => Vocabulary;
    "internals" "( -- )" "Searches first among the helpers of built-in words. They may change in any release."
        "internals order" => Vocabulary;
};

pub const ORDER: Family = family! { Infallible, "Vocabularies", "forth";
    "vocabulary" "( \"name\" -- )" "Makes a vocabulary, whose name puts it in the place of the first one searched."
        "vocabulary drums drums order" => Native(|m| m.define(|_, _| Ok(Def::Vocabulary)));
    "also" "( -- )" "Doubles the first vocabulary of the order, so that the next one named keeps it."
        "sh-defs also td-defs order" => Native(also);
    "previous" "( -- )" "Takes the first vocabulary out of the order." "also sh-defs previous order"
        => Native(previous);
    "only" "( -- )" "Goes back to the order that a piece starts with." "sh-defs also only order"
        => Native(|m| m.set_order(Scope::default().order));
    "definitions" "( -- )" "Puts new words into the first vocabulary of the order."
        "vocabulary drums drums definitions order" => Native(definitions);
    "order" "( -- )" "Prints the search order, and the vocabulary that takes new words." "order" => Native(order);
    "forth-wordlist" "( -- wid )" "The main vocabulary." "get-current forth-wordlist = ."
        => Native(|m| m.push(Xt::FORTH.cell()));
    "wordlist" "( -- wid )" "Makes a vocabulary with no name." "s\" dup\" wordlist search-wordlist ."
        => Native(Machine::wordlist);
    "get-current" "( -- wid )" "The vocabulary that takes new words." "get-current ' forth = ."
        => Native(|m| { let current = m.interpreter().scope.current; m.push(current.cell()) });
    "set-current" "( wid -- )" "Chooses the vocabulary that takes new words." "wordlist set-current : x ; [defined] x ."
        => Native(|m| m.pop().and_then(|wid| m.vocabulary(wid)).map(|xt| m.interpreter().scope.current = xt));
    "get-order" "( -- widn … wid1 n )" "The search order; wid1 is searched first." "get-order ." => Native(get_order);
    "set-order" "( widn … wid1 n -- )" "Sets the search order; -1 is `only`." "forth-wordlist 1 set-order order"
        => Native(set_order);
    "search-wordlist" "( addr len wid -- 0 | xt 1 | xt -1 )" "Looks a name up in one vocabulary; 1 means immediate."
        "s\" if\" forth-wordlist search-wordlist ." => Native(search_wordlist);
    "find" "( addr -- addr 0 | xt 1 | xt -1 )" "Looks a counted string up; 1 means immediate." "c\" dup\" find ."
        => Native(find);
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
