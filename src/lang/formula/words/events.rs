//! Code that runs when its time has really come, not a look-ahead before.

use crate::forth::{Cell, Done, Embedding, Entry, Family, family};
use crate::lang::formula::process::{Birth, Deed};
use crate::lang::formula::{Heritage, HostWord, World};

const EVENT: Embedding = Embedding {
    vocabulary: "ap-defs",
    closer: ";;ev",
};

pub const EVENTS: Family<HostWord> = family! { HostWord, "Events", "forth";
    "(ev)" "( params -- )" "What `::ev` compiles." ""
        => Host(|w| embedded(w).and_then(|event| schedule(w, event, None)).map(drop));
    "::ev" "( params -- )" "Runs the text up to `;;ev` when the clock reaches this process's time position."
        "rest 7 ::ev [ 1 params ] . ;;ev 8 ." => Immediate(|m| m.open_embedded(EVENT, "(ev)", None));
    "(fev)" "( params delay -- )" "What `::fev` compiles." "" => Host(|w| later(w, embedded));
    "::fev" "( params delay -- )" "`::ev`, after a delay." "1|4 ::fev time-position . ;;ev"
        => Immediate(|m| m.open_embedded(EVENT, "(fev)", None));
    ";;ev" "( -- )" "Ends the text of `::ev` or `::fev`." "::ev 1 . ;;ev 2 ."
        => Immediate(|m| m.close_embedded(EVENT.closer));
    "event-rec" "( args… n xt -- id )" "`event`, and gives an ID with which `kill` can take it back."
        "rest 5 1 ' . event-rec kill 6 ."
        => Host(|w| called(w).and_then(|event| schedule(w, event, None)).and_then(|id| w.forth.push(id)));
    "event" "( args… n xt -- )" "Runs a word on n arguments when the clock reaches this process's time position."
        "3 4 2 ' .s event" => Forth("event-rec drop");
    "future-event" "( args… n xt delay -- )" "`event`, after a delay." "9 7 0 3 ' mcc 1|4 future-event"
        => Host(|w| later(w, called));
};

fn embedded(w: &mut World) -> Done<(Entry, Birth)> {
    let body = w.body()?;
    Ok((Entry::Body(body), w.conceive(body)?))
}

fn called(w: &mut World) -> Done<(Entry, Birth)> {
    let [count, xt] = w.forth.pops()?;
    let birth = Birth {
        params: w.forth.pop_many(count)?,
        heritage: Heritage::of(w.forth.task()),
    };
    Ok((Entry::Word(w.forth.dictionary.token(xt)?), birth))
}

fn later(w: &mut World, event: fn(&mut World) -> Done<(Entry, Birth)>) -> Done {
    let delay = w.forth.pop()?;
    event(w)
        .and_then(|event| schedule(w, event, Some(delay)))
        .map(drop)
}

/// Returns the ID of the event's process, or 0 if it has none yet.
fn schedule(w: &mut World, (entry, birth): (Entry, Birth), delay: Option<Cell>) -> Done<Cell> {
    let task = w.child_task(entry, &birth)?;
    match delay {
        Some(delay) => w
            .enqueue(delay.into(), Deed::Event(Box::new((task, birth))))
            .map(|()| 0),
        None => Ok(w
            .start_event(task, birth)?
            .map_or(0, |id| w.tree[id].value.id.0 as Cell)),
    }
}
