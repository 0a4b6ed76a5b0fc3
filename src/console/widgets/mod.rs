//! The parts that panes are made of.

pub mod canvas;
pub mod code;
pub mod format;
pub mod history;
pub mod line_editor;
pub mod listing;
pub mod scrollback;
pub mod word_list;
