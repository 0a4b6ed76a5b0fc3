//! FORMULA: Forth tasks as processes in virtual time, and the words that make music with them.
//!
//! [`interpreter`] is what the engine talks to. It owns a [`System`], which takes the turns of
//! FORMULA's processes ([`turn`]). During a turn, every word is handed a [`Context`].

mod analysis;
mod auxiliary;
mod bar_time;
mod birth;
mod catch_up;
mod channels;
mod context;
mod curves;
mod fades;
mod highlight;
mod hints;
mod history;
mod inspect;
mod interpreter;
mod key_tables;
mod language;
mod loading;
mod looper;
mod midi_input;
mod modulation;
mod names;
mod notation;
mod note_names;
mod notes;
mod outline;
mod patterns;
mod pitch;
mod pquans;
mod process;
mod process_limit;
mod progress;
mod prompt;
mod random;
mod recorded;
mod scala;
mod scanner;
mod semaphores;
mod sequence_player;
mod sequences;
mod shapes;
mod siblings;
mod slow_words;
mod sound;
mod spawn;
mod sprouts;
mod steered;
mod stepping;
mod store;
mod swing;
mod system;
mod thru;
mod tuning;
mod turn;
mod vocabulary;
mod voices;
mod wake_up;
mod words;

pub use language::Formula;

use context::{Context, Interrupt, Outcome};
use system::System;
