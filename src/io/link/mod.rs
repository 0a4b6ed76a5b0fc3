//! Our peer in an Ableton Link session.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fmt, thread};

use anyhow::Result;
use rusty_link::{AblLink, SessionState};

use crate::event::{BeatTimeline, LinkRequest, LinkState, Nanos};

/// It counts only until the pieces are loaded.
const FIRST_BPM: f64 = 120.0;

/// How long to look for peers before taking it that there are none.
const DISCOVERY_TIME: Duration = Duration::from_secs(1);
const DISCOVERY_STEP: Duration = Duration::from_millis(10);

/// Link shares its count of beats only as a phase in some bar. In a bar that is longer than any
/// session, that is the count itself, from which the phase in any other bar follows.
const ENDLESS_BAR: f64 = 1e9;

/// If reading both clocks takes longer, the thread was held up between them, and it is tried again.
const CLOCK_READ_MICROS: i64 = 50;
const CLOCK_READ_ATTEMPTS: usize = 4;

/// Until [`LinkPeer::join_network`], it is a session by itself and sends nothing. Clones are the
/// same peer. Its methods take a short lock, so no real-time thread may call them.
#[derive(Clone)]
pub struct LinkPeer(Arc<AblLink>);

impl Default for LinkPeer {
    fn default() -> LinkPeer {
        let link = AblLink::new(FIRST_BPM);
        link.enable_start_stop_sync(true);
        LinkPeer(Arc::new(link))
    }
}

impl fmt::Debug for LinkPeer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("LinkPeer")
    }
}

impl LinkPeer {
    /// Waits for a peer, so that the first notes have its tempo. Link has the newer of two sessions
    /// join the older, so one that is found later keeps its tempo too.
    pub fn join_network(&self) -> Result<()> {
        self.0.enable(true);
        let start = Instant::now();
        while self.0.num_peers() == 0 && start.elapsed() < DISCOVERY_TIME {
            thread::sleep(DISCOVERY_STEP);
        }
        Ok(())
    }

    /// `now` reads the clock in whose time the state is wanted.
    pub fn read(&self, now: impl Fn() -> Nanos) -> Option<LinkState> {
        let session = self.capture();
        let clocks = self.read_clocks(now);
        Some(LinkState {
            timeline: BeatTimeline {
                at: clocks.ours,
                beat: session.beat_at_time(clocks.link_micros, ENDLESS_BAR),
                bpm: session.tempo(),
            },
            playing_from: (session.is_playing())
                .then(|| clocks.to_ours(session.time_for_is_playing())),
            peers: self.0.num_peers(),
        })
    }

    pub fn apply(&self, requests: &[LinkRequest], now: impl Fn() -> Nanos) {
        if requests.is_empty() {
            return;
        }
        let clocks = self.read_clocks(now);
        let mut session = self.capture();
        for &request in requests {
            match request {
                LinkRequest::Tempo { bpm, at } => session.set_tempo(bpm, clocks.to_link(at)),
                // If a peer has just come, Link leaves the shared phase as it is.
                LinkRequest::Phase {
                    beats,
                    bar_beats,
                    at,
                } => {
                    session.request_beat_at_time(beats, clocks.to_link(at), bar_beats);
                }
                LinkRequest::Start(at) => session.set_is_playing(true, clocks.to_link(at)),
                LinkRequest::Stop(at) => session.set_is_playing(false, clocks.to_link(at)),
            }
        }
        self.0.commit_app_session_state(&session);
    }

    fn capture(&self) -> SessionState {
        let mut session = SessionState::new();
        self.0.capture_app_session_state(&mut session);
        session
    }

    fn read_clocks(&self, now: impl Fn() -> Nanos) -> Clocks {
        let mut attempts = 1;
        loop {
            let clocks = Clocks {
                link_micros: self.0.clock_micros(),
                ours: now(),
            };
            let took = self.0.clock_micros() - clocks.link_micros;
            if took <= CLOCK_READ_MICROS || attempts == CLOCK_READ_ATTEMPTS {
                return clocks;
            }
            attempts += 1;
        }
    }
}

/// One moment, on Link's clock and on the caller's.
#[derive(Clone, Copy)]
struct Clocks {
    link_micros: i64,
    ours: Nanos,
}

impl Clocks {
    fn to_link(self, at: Nanos) -> i64 {
        self.link_micros + (at - self.ours).0 / 1000
    }

    fn to_ours(self, link_micros: i64) -> Nanos {
        self.ours + Nanos((link_micros - self.link_micros).saturating_mul(1000))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A peer that is on no network, and a clock that is Link's own, 1,000 s behind.
    fn peer() -> (LinkPeer, impl Fn() -> Nanos) {
        let peer = LinkPeer::default();
        let link = peer.0.clone();
        (peer, move || {
            Nanos((link.clock_micros() - 1_000_000_000) * 1000)
        })
    }

    fn link_time(at: Nanos) -> i64 {
        at.0 / 1000 + 1_000_000_000
    }

    /// In beats. At these tempi it is about a millisecond.
    #[track_caller]
    fn assert_same_phase(one: f64, other: f64, bar: f64) {
        let difference = (one - other + bar / 2.0).rem_euclid(bar) - bar / 2.0;
        assert!(difference.abs() < 2e-3, "{one} and {other} in {bar}");
    }

    #[test]
    fn the_count_that_is_read_gives_links_phase_in_any_bar() {
        let (peer, now) = peer();
        let mut session = peer.capture();
        session.set_tempo(93.75, link_time(now()));
        session.force_beat_at_time(1234.3, link_time(now()), 7.0);
        peer.0.commit_app_session_state(&session);

        let state = peer.read(&now).unwrap();
        assert_eq!((state.timeline.bpm, state.peers), (93.75, 0));
        let later = now() + Nanos::from_millis(3_600_000);
        for bar in [4.0, 3.0, 3.5, 5.0, 0.75] {
            let phase = session.phase_at_time(link_time(later), bar);
            assert_same_phase(state.timeline.beat_at(later), phase, bar);
        }
        assert!(!peer.0.is_enabled());
    }

    #[test]
    fn requests_move_the_tempo_the_phase_and_the_transport() {
        let (peer, now) = peer();
        let at = now() + Nanos::from_millis(30);
        let phase = LinkRequest::Phase {
            beats: 1.25,
            bar_beats: 3.5,
            at,
        };
        let tempo = LinkRequest::Tempo { bpm: 150.0, at };
        peer.apply(&[phase, tempo, LinkRequest::Start(at)], &now);
        // Link's own thread takes the change up, and must leave it as it is.
        for _ in 0..10 {
            let state = peer.read(&now).unwrap();
            assert_eq!(state.timeline.bpm, 150.0);
            assert_same_phase(state.timeline.beat_at(at), 1.25, 3.5);
            assert!((state.playing_from.unwrap() - at).seconds().abs() < 1e-3);
            thread::sleep(Duration::from_millis(5));
        }
        // Before the time of the start.
        peer.apply(&[LinkRequest::Stop(at - Nanos::from_millis(20))], &now);
        assert_eq!(peer.read(&now).unwrap().playing_from, None);
    }
}
