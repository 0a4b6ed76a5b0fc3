//! Keeping processes out of each other's way, and waking one another.

use std::collections::VecDeque;

use crate::forth::{Cell, Done, Family, Fault, family};
use crate::lang::formula::cells::MASK;
use crate::lang::formula::{HostWord, Phase, Wait, World};
use crate::runtime::{NodeKey, Svt};

/// A semaphore that is taken.
pub struct Lock {
    holder: NodeKey,
    waiting: VecDeque<NodeKey>,
}

pub const LOCKS: Family<HostWord> = family! { HostWord, "Mutual exclusion", "forth";
    "semaphore:" "( \"name\" -- )" "Makes a semaphore, whose name gives its address."
        "semaphore: baton baton P 1 . baton V" => Forth("variable");
    "V" "( semaphore -- )"
        "Lets go of a semaphore; the process that has waited longest gets it. One that ends lets go too."
        "semaphore: baton baton P ::ap baton P c $ ;;ap rest baton V"
        => Host(|w| w.forth.pop().map(|addr| w.hand_on(addr, w.at)));
    "P" "( semaphore -- )" "Takes a semaphore, waiting while another process has it."
        "semaphore: baton ::ap baton P e $ ;;ap ::ap baton P c $ ;;ap" => Host(acquire);
    "init-sema" "( semaphore -- )" "Frees a semaphore, whoever has it."
        "semaphore: baton baton P baton init-sema baton P 1 ." => Forth("dup @ drop V");
    "(mask)" "( -- n )" "A pquan: above 0, the process is not set aside at the end of a slice." "" => Pquan(MASK);
    "mask-softint" "( -- )"
        "Keeps other processes out until it is undone, time advances, or some milliseconds have been computed."
        "quan n mask-softint n 1+ to n unmask-softint n ." => Forth("1 +to (mask)");
    "unmask-softint" "( -- )" "Undoes one `mask-softint`." "mask-softint mask-softint unmask-softint set-mask ."
        => Forth("(mask) 1- 0 max to (mask)");
    "set-mask" "( -- old )" "The same as `mask-softint`, and gives what `restore-mask` needs." "set-mask . set-mask ."
        => Forth("(mask) mask-softint");
    "restore-mask" "( old -- )" "Undoes `set-mask`." "set-mask restore-mask set-mask ." => Forth("to (mask)");
    "input-handler" "( \"name\" -- )" "Makes a counter of inputs, whose name gives its address."
        "input-handler cues cues wake-input-handler cues ?" => Forth("variable");
    "wait-for-input" "( handler -- )" "Takes one input from an `input-handler`, waiting until there is one."
        "input-handler cues ::ap cues wait-for-input c $ ;;ap rest cues wake-input-handler" => Host(await_input);
    "wake-input-handler" "( handler -- )" "Adds one input to an `input-handler`."
        "input-handler cues cues wake-input-handler cues wait-for-input 1 ." => Host(give_input);
};

fn acquire(w: &mut World) -> Done {
    w.require_player()?;
    let addr = w.forth.pop()?;
    w.forth.fetch(addr)?;
    match w.locks.get_mut(&addr) {
        Some(lock) if lock.holder == w.me => Err(Fault::bad_argument(
            "the process has this semaphore already, and would wait for ever",
        )),
        Some(lock) => {
            lock.waiting.push_back(w.me);
            w.wait(Wait::Lock(addr))
        }
        None => {
            w.locks.insert(
                addr,
                Lock {
                    holder: w.me,
                    waiting: VecDeque::new(),
                },
            );
            Ok(())
        }
    }
}

fn await_input(w: &mut World) -> Done {
    let addr = w.forth.pop()?;
    match w.forth.fetch(addr)? {
        count @ 1.. => w.forth.store(addr, count - 1),
        _ => w.wait(Wait::Handler(addr)),
    }
}

fn give_input(w: &mut World) -> Done {
    let addr = w.forth.pop()?;
    let count = w.forth.fetch(addr)?;
    match w.waiting_for(Wait::Handler(addr)).first() {
        Some(&id) => w.wake(id, w.at),
        None => w.forth.store(addr, count.saturating_add(1))?,
    }
    Ok(())
}

impl World {
    pub fn waiting_for(&self, wait: Wait) -> Vec<NodeKey> {
        self.tree
            .iter()
            .filter(|(_, node)| node.value.phase == Phase::Wait(wait))
            .map(|(id, _)| id)
            .collect()
    }

    fn hand_on(&mut self, addr: Cell, at: Svt) {
        let Some(mut lock) = self.locks.remove(&addr) else {
            return;
        };
        while let Some(id) = lock.waiting.pop_front() {
            if self
                .tree
                .get(id)
                .is_some_and(|node| node.value.phase == Phase::Wait(Wait::Lock(addr)))
            {
                self.wake(id, at);
                self.locks.insert(addr, Lock { holder: id, ..lock });
                return;
            }
        }
    }

    /// Lets go of the semaphores of a process that has ended or starts again.
    pub(in crate::lang::formula) fn release_locks(&mut self, id: NodeKey, at: Svt) {
        let held: Vec<Cell> = self
            .locks
            .iter()
            .filter(|(_, lock)| lock.holder == id)
            .map(|(&addr, _)| addr)
            .collect();
        held.into_iter().for_each(|addr| self.hand_on(addr, at));
    }
}
