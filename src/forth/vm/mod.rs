//! The machine that runs compiled code.

pub mod arena;
pub mod backtrace;
pub mod code;
pub mod execute;
pub mod fault;
pub mod inner_loop;
pub mod memory;
pub mod op;
pub mod task;
