//! What a process can ask of the engine.

use std::path::PathBuf;
use std::sync::Arc;

use super::{LanguageId, ProcessKey, Svt};
use crate::source::{Diagnostic, Source};

#[derive(Debug)]
pub enum EngineRequest {
    /// A process is done with the text that it was given, and waits.
    TextEnded { process: ProcessKey, end: TextEnd },
    /// A typed command waits for this file to be loaded as a piece.
    Load { process: ProcessKey, path: PathBuf },
    /// Something is to be done in another language, at this time.
    Piece { request: PieceRequest, at: Svt },
    /// In a dry run, the piece has started all that it begins with.
    Begun,
}

/// How the reading of a file or a command ended.
#[derive(Debug)]
pub enum TextEnd {
    Finished,
    Failed(Diagnostic),
    /// Its process was killed.
    Interrupted,
}

#[derive(Debug)]
pub enum PieceRequest {
    Load(PathBuf),
    /// Loads the piece if it is new, and starts it from the top.
    Start(PathBuf),
    Stop(PathBuf),
    /// Runs text in a process of its own.
    Perform {
        language: LanguageId,
        text: Arc<Source>,
    },
}
