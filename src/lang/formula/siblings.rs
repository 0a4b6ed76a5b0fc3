//! Letting processes that are started alike share what they are started with.
//!
//! A crowd comes from a loop, so it is enough to compare each process with the one before.

use std::rc::{Rc, Weak};

use super::birth::SharedBirth;
use super::pquans::InheritedVars;
use crate::forth::UserCells;

#[derive(Default)]
pub struct Siblings {
    /// Weak, so that it keeps no chain of creators alive.
    birth: Weak<SharedBirth>,
    pquans: Option<(InheritedVars, UserCells)>,
}

impl Siblings {
    pub fn share_birth(&mut self, birth: SharedBirth) -> Rc<SharedBirth> {
        if let Some(last) = self.birth.upgrade().filter(|last| **last == birth) {
            return last;
        }
        let birth = Rc::new(birth);
        self.birth = Rc::downgrade(&birth);
        birth
    }

    /// The pquans of a new task.
    pub fn share_pquans(&mut self, inherited: &InheritedVars) -> UserCells {
        self.pquans.take_if(|(last, _)| last != inherited);
        let new = || (inherited.clone(), inherited.user_cells());
        self.pquans.get_or_insert_with(new).1.clone()
    }
}
