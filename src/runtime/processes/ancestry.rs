//! Who started whom. Mute and solo pass down this line, which is not that of the groups.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// One process's link in the chain of its creators. It outlasts the process, so that the chain
/// stays whole.
pub struct Ancestry {
    pub alive: Cell<bool>,
    pub muted: Cell<bool>,
    pub solo: Cell<bool>,
    creator: RefCell<Option<Rc<Ancestry>>>,
}

impl Ancestry {
    pub fn new(creator: Option<&Rc<Ancestry>>) -> Rc<Ancestry> {
        Rc::new(Ancestry {
            alive: Cell::new(true),
            muted: Cell::new(false),
            solo: Cell::new(false),
            creator: RefCell::new(creator.cloned()),
        })
    }

    /// Links it to its nearest living creator. That keeps the chain short when each process starts
    /// the next.
    pub fn skip_the_dead(self: &Rc<Ancestry>) {
        let living = self.chain().skip(1).find(|link| link.alive.get());
        self.creator.replace(living);
    }

    /// Gives it another creator, unless that would close a circle.
    pub fn set_creator(self: &Rc<Ancestry>, creator: &Rc<Ancestry>) {
        if !creator.chain().any(|link| Rc::ptr_eq(&link, self)) {
            self.creator.replace(Some(creator.clone()));
        }
    }

    /// Itself, its creator, and so on.
    pub fn chain(self: &Rc<Ancestry>) -> impl Iterator<Item = Rc<Ancestry>> + use<> {
        std::iter::successors(Some(self.clone()), |link| link.creator.borrow().clone())
    }
}

/// Unlinks a long chain in a loop, where the usual drop would recurse and overflow the stack.
impl Drop for Ancestry {
    fn drop(&mut self) {
        let mut next = self.creator.take();
        while let Some(link) = next.and_then(Rc::into_inner) {
            next = link.creator.take();
        }
    }
}
