//! Keeping processes out of each other's way, and waking one another.

use super::Family;
use super::HostWord::Plain;
use crate::forth::WordBody::{Host, Pquan};
use crate::lang::formula::pquans::MASK;
use crate::lang::formula::{Context, Outcome, stepping};
use crate::runtime::Wait;
use crate::source::{WordFamily, WordRecord};

pub const LOCKS: Family = WordFamily {
    title: "Mutual exclusion",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "V",
            effect: "( semaphore -- )",
            help: "Lets go of a semaphore; the process that has waited longest gets it. One that \
                   ends lets go too.",
            example: Some("semaphore: baton baton P ::ap baton P c $ ;;ap rest baton V"),
            body: Host(Plain(release)),
        },
        WordRecord {
            name: "P",
            effect: "( semaphore -- )",
            help: "Takes a semaphore, waiting while another process has it.",
            example: Some("semaphore: baton ::ap baton P e $ ;;ap ::ap baton P c $ ;;ap"),
            body: Host(Plain(acquire)),
        },
        WordRecord {
            name: "(mask)",
            effect: "( -- n )",
            help: "A pquan: above 0, the process is not set aside at the end of a slice.",
            example: None,
            body: Pquan(MASK),
        },
        WordRecord {
            name: "wait-for-input",
            effect: "( handler -- )",
            help: "Takes one input from an `input-handler`, waiting until there is one.",
            example: Some(
                "input-handler cues ::ap cues wait-for-input c $ ;;ap rest cues \
                 wake-input-handler",
            ),
            body: Host(Plain(await_input)),
        },
        WordRecord {
            name: "wake-input-handler",
            effect: "( handler -- )",
            help: "Adds one input to an `input-handler`.",
            example: Some("input-handler cues cues wake-input-handler cues wait-for-input 1 ."),
            body: Host(Plain(give_input)),
        },
    ],
};

fn acquire(cx: &mut Context) -> Outcome {
    cx.require_player()?;
    let addr = cx.pop()?;
    // Only to refuse what is no address.
    cx.forth().fetch(addr)?;
    if cx.system.semaphores.acquire(addr, cx.key)? {
        return Ok(());
    }
    stepping::wait(cx, Wait::Semaphore(addr))
}

fn release(cx: &mut Context) -> Outcome {
    let addr = cx.pop()?;
    cx.system
        .semaphores
        .release(&mut cx.runtime.processes, addr, cx.at);
    Ok(())
}

fn await_input(cx: &mut Context) -> Outcome {
    let addr = cx.pop()?;
    match cx.forth().fetch(addr)? {
        count @ 1.. => Ok(cx.forth().store(addr, count - 1)?),
        _ => stepping::wait(cx, Wait::Counter(addr)),
    }
}

fn give_input(cx: &mut Context) -> Outcome {
    let addr = cx.pop()?;
    let count = cx.forth().fetch(addr)?;
    match cx
        .runtime
        .processes
        .waiting_for(Wait::Counter(addr))
        .first()
    {
        Some(&waiter) => cx.runtime.processes.wake(waiter, cx.at),
        None => cx.forth().store(addr, count.saturating_add(1))?,
    }
    Ok(())
}
