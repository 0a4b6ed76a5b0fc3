//! Everything that comes out of a performance.

use std::path::PathBuf;
use std::sync::Arc;

use crate::event::{
    Cue, Event, Nanos, Owner, SampleFolder, SampleRequest, SoundChange, TempoMark, VoiceName,
};
use crate::runtime::LanguageId;
use crate::source::sample_folder::SampleSet;
use crate::source::{Diagnostic, Span, WordInfo};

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

impl Shaft {
    /// An airshaft with no reserved rows.
    pub fn named(title: Arc<str>) -> Shaft {
        Shaft::Named { title, rows: None }
    }
}

/// Whatever has a time is given ahead of it.
#[derive(Clone, Debug, PartialEq)]
pub enum Output {
    Cue(Cue),
    /// As the program printed it: control characters included, and not always whole lines.
    Text {
        at: Nanos,
        shaft: Shaft,
        text: String,
    },
    /// Empties the airshaft with this title.
    Clear {
        at: Nanos,
        title: Arc<str>,
    },
    /// The word with which a process strikes a note. Only given when the performance is watched.
    Sounding {
        at: Nanos,
        owner: Owner,
        span: Span,
    },
    /// A sound program starts, stops or has a control set, in a slot below
    /// [`crate::event::SOUND_SLOTS`].
    Sound {
        at: Nanos,
        slot: usize,
        change: SoundChange,
    },
    /// The tempo or the meter changes.
    Tempo(TempoMark),
    /// Which voice an owner belongs to, from now on. Only given if the engine has been asked to.
    VoiceName(Owner, VoiceName),
    /// A load, a save or a process failed.
    Fault(Diagnostic),
    /// The likely mistakes in the texts that play, when they change. `new` has those that were not
    /// there before. They come from a live performance's checker, and never from an engine.
    Warnings {
        standing: Vec<Diagnostic>,
        new: Vec<Diagnostic>,
    },
    /// One line of news.
    Notice(String),
    /// An evaluation has ended. Its error is given here alone.
    Evaluated {
        requester: Requester,
        result: Result<(), Diagnostic>,
    },
    /// A piece has read this file, or looked for it in vain (`None`), and wants to hear when it
    /// differs.
    Watch {
        path: PathBuf,
        bytes: Option<Vec<u8>>,
    },
    /// A piece has listed this folder of samples, or looked for it in vain (`None`), and wants to
    /// hear when the listing differs.
    WatchFolder {
        folder: PathBuf,
        sets: Option<Arc<[SampleSet]>>,
    },
    /// A piece has named this folder of samples. It comes before any cue that uses one of them,
    /// and again after each reload.
    Samples(SampleFolder),
    /// A save was committed or refused. The snapshot says the same until the next one.
    Reloaded {
        path: PathBuf,
        result: Result<String, Diagnostic>,
    },
    /// Every word of a language that is not built in. Given when they change, if the performance
    /// is watched.
    Words(LanguageId, Arc<Vec<WordInfo>>),
    /// Asks for a standard MIDI file. The path is relative, has no `..` and ends in `.mid`; the
    /// writer must refuse links that lead out of the working folder. Times count from the
    /// capture's start, and `tempo` holds throughout.
    WriteMidi {
        path: PathBuf,
        tempo: TempoMark,
        events: Vec<Event>,
    },
    SampleRequest(SampleRequest),
    /// A process waits for characters from the keyboard.
    WantsInput,
    /// A piece asks to leave the program, at this time.
    Quit(Nanos),
}
