//! The languages that pieces are written in.

pub(crate) mod ample;
pub mod d4;
pub(crate) mod formula;
