//! What a world tells the engine.

use std::path::PathBuf;
use std::sync::Arc;

use crate::event::{Cue, Event, Nanos, Owner, SampleRequest};
use crate::runtime::{NodeKey, Svt};
use crate::source::{Diagnostic, Span};

/// Who wants the result of an evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Requester {
    /// The command line. Its lines run one after another in one process, which keeps its stack
    /// and an unfinished definition between them.
    Prompt,
    /// Anyone else, with a number of their choice. The text runs at once in a process of its own.
    Remote(u64),
}

/// Where printed text belongs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shaft {
    /// The console pane: loading, and everything while airshafts are off.
    Console,
    Reply(Requester),
    /// An airshaft. `rows` is the top and bottom row that `set-shaft` reserved.
    Named {
        title: Arc<str>,
        rows: Option<(u16, u16)>,
    },
}

/// Something for the outside. Each is passed on as the engine's output of the same name.
#[derive(Debug)]
pub enum Report {
    Cue(Cue),
    Text {
        at: Nanos,
        shaft: Shaft,
        text: String,
    },
    Clear {
        at: Nanos,
        title: Arc<str>,
    },
    Sounding {
        at: Nanos,
        owner: Owner,
        span: Span,
    },
    Fault(Diagnostic),
    Notice(String),
    WriteMidi {
        path: PathBuf,
        events: Vec<Event>,
    },
    /// A typed line of AMPLE has been run.
    Answered(Result<(), Diagnostic>),
    SampleRequest(SampleRequest),
    WantsInput,
    Quit(Nanos),
}

/// Something that the engine has to act on.
#[derive(Debug)]
pub enum Signal {
    /// A process has come to the end of the text that the engine gave it, and waits.
    Read {
        process: NodeKey,
        result: Result<(), Diagnostic>,
    },
    /// A process was killed while reading such text. Its task is still there.
    Stopped {
        process: NodeKey,
    },
    /// A typed command waits for this file to be loaded as a piece.
    Load {
        process: NodeKey,
        path: PathBuf,
    },
    Visit {
        visit: super::Visit,
        at: Svt,
    },
    /// In a rehearsal, `main` has come to its first advance or `;;gp`.
    Begun,
}
