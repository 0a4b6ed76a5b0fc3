//! What passes between the transport and an Ableton Link session. Times are the performance's.

use super::Nanos;

const MINUTE_NANOS: f64 = 60e9;

/// Beats at a steady tempo. All peers count the same beats, and each has a bar line wherever the
/// count is a multiple of its bar's length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BeatTimeline {
    pub at: Nanos,
    /// The count at that time.
    pub beat: f64,
    pub bpm: f64,
}

impl BeatTimeline {
    pub fn beat_nanos(self) -> f64 {
        MINUTE_NANOS / self.bpm
    }

    pub fn beat_at(self, at: Nanos) -> f64 {
        self.beat + (at - self.at).0 as f64 / self.beat_nanos()
    }

    /// The same count at `at`, and another tempo.
    #[must_use]
    pub fn with_tempo(self, bpm: f64, at: Nanos) -> BeatTimeline {
        let beat = self.beat_at(at);
        BeatTimeline { at, beat, bpm }
    }
}

/// The session, as it is now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LinkState {
    pub timeline: BeatTimeline,
    /// When it has started or will start, unless it is stopped.
    pub playing_from: Option<Nanos>,
    pub peers: u64,
}

/// A change that the session is to make. It must be made before the session is next read, or the
/// old state would be taken for a peer's answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LinkRequest {
    Tempo {
        bpm: f64,
        at: Nanos,
    },
    /// Has `at` be so many beats into a bar of `bar_beats`. It is asked only with no peers.
    Phase {
        beats: f64,
        bar_beats: f64,
        at: Nanos,
    },
    Start(Nanos),
    Stop(Nanos),
}
