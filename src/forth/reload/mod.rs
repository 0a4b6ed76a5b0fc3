//! Replacing a piece while it runs.

pub mod collect;
pub mod load;
pub mod migrate;
pub mod version;
