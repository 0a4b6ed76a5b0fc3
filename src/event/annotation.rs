//! What a MIDI file says of a performance besides its messages.

use std::sync::Arc;

use super::{Owner, TempoMark};

/// The voice that a process belongs to: itself if it has a name, or else the nearest of its
/// creators that has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VoiceName {
    pub name: Arc<str>,
    /// It is only the name of the piece, which `main` bears, and so may stand for several parts.
    pub is_piece: bool,
}

/// Each comes ahead of the messages that it concerns.
#[derive(Clone, Debug, PartialEq)]
pub enum Annotation {
    Tempo(TempoMark),
    Voice(Owner, VoiceName),
}
