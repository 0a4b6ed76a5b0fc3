//! Replacing a piece's code and data while it runs.
//!
//! The new text is loaded in a fork of the machine (`load`), which the live machine then adopts
//! (`fork`). Replaced definitions are kept as earlier versions (`version`), tasks move to the new
//! ones (`migrate`), and code that nothing can run any more is freed (`collect`).

pub mod collect;
pub mod fork;
pub mod load;
pub mod migrate;
pub mod version;
