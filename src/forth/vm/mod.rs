//! The virtual machine: code, memory and tasks, and running a task.

mod arena;
pub mod backtrace;
pub mod code;
pub mod cursor;
pub mod execute;
pub mod fault;
pub mod float_op;
pub mod fuel;
mod hot;
mod inner_loop;
pub mod machine;
pub mod memory;
mod memory_access;
pub mod op;
mod return_stack;
mod stack;
pub mod task;
pub mod tasks;
pub mod user_cells;
pub mod wide;
mod windows;
