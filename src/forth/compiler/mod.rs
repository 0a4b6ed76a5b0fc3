//! From text to code.

pub mod compile;
pub mod define;
pub mod dictionary;
pub mod input;
pub mod interpret;
pub mod link;
