//! Keeping with an Ableton Link session, which is played here by a timeline on the virtual clock.

use formula::engine::{Command, Mode, Next, Requester};
use formula::event::{BeatTimeline, LinkRequest, LinkState, Message, Nanos};

use crate::stage::{PIECE, Stage, files, setup};

/// Sixteenths whose keys count up, so that one which is lost or doubled shows.
const COUNTER: &str = ":ap main /16 0 begin dup 64 mod 40 + $ 1+ again ;ap";

/// In milliseconds, as in a performance.
const POLL: i64 = 2;

struct Band {
    stage: Stage,
    session: LinkState,
    /// Each timeline that the session has had, and from when.
    history: Vec<(Nanos, BeatTimeline)>,
    /// Ours, since the launch.
    requests: Vec<LinkRequest>,
    /// For how long the clock was kept at zero.
    wait: Nanos,
}

impl Band {
    /// The session is playing at 100 bpm, and is 1.3 beats into a bar of 3, 3.5, 4 or 5.
    fn join(text: &str) -> Band {
        Band::new(PIECE, text, 1)
    }

    fn new(path: &str, text: &str, peers: u64) -> Band {
        let timeline = BeatTimeline {
            at: Nanos::ZERO,
            beat: 42_001.3,
            bpm: 100.0,
        };
        let mut band = Band {
            stage: Stage::new(setup(Mode::Live, &[path], files(&[(path, text)]))),
            session: LinkState {
                timeline,
                playing_from: (peers > 0).then_some(Nanos::ZERO),
                peers,
            },
            history: Vec::new(),
            requests: Vec::new(),
            wait: Nanos::ZERO,
        };
        band.poll();
        while band.stage.step() == Next::Starting {}
        band.wait = band.stage.engine.launch_link();
        band.take_requests();
        band.session.timeline.at = band.session.timeline.at - band.wait;
        band.history = vec![(Nanos(i64::MIN), band.session.timeline)];
        band
    }

    fn take_requests(&mut self) {
        for request in self.stage.engine.take_link_requests() {
            self.requests.push(request);
            let timeline = self.session.timeline;
            match request {
                LinkRequest::Tempo { bpm, at } => self.set(at, timeline.with_tempo(bpm, at)),
                LinkRequest::Phase {
                    beats,
                    bar_beats,
                    at,
                } => {
                    assert_eq!(self.session.peers, 0, "the peers' phase was forced");
                    let beat = beats + bar_beats * 77.0;
                    self.set(
                        at,
                        BeatTimeline {
                            at,
                            beat,
                            ..timeline
                        },
                    );
                }
                LinkRequest::Start(at) => self.session.playing_from = Some(at),
                LinkRequest::Stop(_) => self.session.playing_from = None,
            }
        }
    }

    fn set(&mut self, from: Nanos, timeline: BeatTimeline) {
        self.session.timeline = timeline;
        self.history.push((from, timeline));
    }

    fn poll(&mut self) {
        self.take_requests();
        self.stage
            .engine
            .command(self.stage.now, Command::Link(self.session));
    }

    fn until(&mut self, millis: i64) -> &mut Band {
        while self.stage.now < Nanos::from_millis(millis) {
            let next = (self.stage.now.0 / 1_000_000 / POLL + 1) * POLL;
            self.stage.until(next.min(millis));
            self.take_requests();
            if next <= millis {
                self.poll();
            }
        }
        self
    }

    /// A peer changes the tempo, and moves the count on by so many beats.
    fn peer_sets(&mut self, millis: i64, bpm: f64, shift: f64) -> &mut Band {
        let at = self.until(millis).stage.now;
        let mut timeline = self.session.timeline.with_tempo(bpm, at);
        timeline.beat += shift;
        self.set(at, timeline);
        self
    }

    fn give(&mut self, millis: i64, command: Command) -> &mut Band {
        self.until(millis).stage.at(millis, command);
        self
    }

    fn enter(&mut self, millis: i64, text: &str) -> &mut Band {
        let command = Command::Evaluate {
            text: text.into(),
            requester: Requester::Prompt,
        };
        self.give(millis, command)
    }

    fn save(&mut self, millis: i64, text: &str) -> &mut Band {
        self.give(millis, Command::Saved(vec![(PIECE.into(), text.into())]))
    }

    fn strikes(&self) -> Vec<(Nanos, u8)> {
        let sent = self.stage.faultless().sent.iter();
        let strikes = sent.filter_map(|sent| match sent.message {
            Message::On { key, .. } => Some((sent.at, key.number())),
            _ => None,
        });
        strikes.collect()
    }

    /// By how many milliseconds `at` is after the moment that is so many beats into a bar.
    fn error(&self, at: Nanos, beats: f64, bar: f64) -> f64 {
        let (_, timeline) = self.history.iter().rfind(|(from, _)| *from <= at).unwrap();
        let late = (timeline.beat_at(at) - beats + bar / 2.0).rem_euclid(bar) - bar / 2.0;
        late * timeline.beat_nanos() / 1e6
    }

    /// The worst error among the strikes in a span of milliseconds, if the first of all the strikes
    /// is on a bar line and they are `step` beats apart.
    #[track_caller]
    fn worst_error(&self, span: std::ops::Range<i64>, step: f64, bar: f64) -> f64 {
        let strikes = self.strikes().into_iter().enumerate();
        let errors = strikes
            .filter(|(_, (at, _))| span.contains(&(at.0 / 1_000_000)))
            .map(|(index, (at, _))| self.error(at, index as f64 * step, bar).abs());
        errors.reduce(f64::max).expect("nothing is struck then")
    }

    /// Checks that [`COUNTER`] has played each note once, and released it before the next.
    #[track_caller]
    fn assert_counts(&self) {
        let keys = self
            .stage
            .sent
            .iter()
            .filter_map(|sent| match sent.message {
                Message::On { key, .. } => Some((true, key.number())),
                Message::Off { key, .. } => Some((false, key.number())),
                _ => None,
            });
        for (index, found) in keys.enumerate() {
            assert_eq!(
                found,
                (index % 2 == 0, (40 + index / 2 % 64) as u8),
                "{index}"
            );
        }
        assert!(self.stage.sent.is_sorted_by_key(|sent| sent.at));
    }

    fn tempi_sent(&self) -> Vec<f64> {
        let tempi = self.requests.iter().filter_map(|request| match request {
            LinkRequest::Tempo { bpm, .. } => Some(bpm.round()),
            _ => None,
        });
        tempi.collect()
    }
}

#[test]
fn joining_takes_the_sessions_tempo_and_waits_for_its_bar_line_in_any_meter() {
    for (setting, bar) in [
        ("140 bpm", 4.0),
        ("3 4 meter", 3.0),
        ("112 beats-per-minute 7 8 meter", 3.5),
        ("2500 to bar-length 90 set-tempo", 5.0),
    ] {
        let mut band = Band::join(&format!("{setting} {COUNTER}"));
        assert!(
            (band.wait.seconds() - (bar - 1.3) * 0.6).abs() < 1e-6,
            "{setting}"
        );
        assert!(
            band.until(60_000).worst_error(0..60_000, 0.25, bar) < 1.0,
            "{setting}"
        );
        assert_eq!(band.requests, []);
        let snapshot = band.stage.snapshot();
        assert_eq!((snapshot.bpm, snapshot.link_peers), (100.0, Some(1)));
    }
}

#[test]
fn with_no_peers_the_session_takes_our_tempo_our_bar_lines_and_our_start() {
    let mut band = Band::new(PIECE, &format!("150 bpm {COUNTER}"), 0);
    assert_eq!((band.wait, band.tempi_sent()), (Nanos::ZERO, vec![150.0]));
    assert!(band.session.playing_from.is_some());
    // The second line is 4 beats from the first, and the count must be a multiple of 3 there.
    band.enter(500, "3 4 meter").until(9000);
    for (index, (at, _)) in band.strikes().into_iter().enumerate() {
        assert!(
            (at.seconds() - index as f64 * 0.1).abs() < 1e-4,
            "{index} at {at}"
        );
    }
    assert!(band.error(Nanos::from_millis(1600 + 1200), 0.0, 3.0).abs() < 0.5);
}

#[test]
fn a_ramp_and_steps_of_tempo_are_followed_within_half_a_millisecond() {
    let mut band = Band::join(COUNTER);
    for step in 1..=600 {
        band.peer_sets(step * 47, 100.0 + step as f64 * 0.1, 0.0);
    }
    for step in 0..200 {
        let bpm = [150.0, 160.0][step as usize % 2];
        band.peer_sets(29_000 + step * 311, bpm, 0.0);
    }
    let worst = band.until(95_000).worst_error(0..95_000, 0.25, 4.0);
    assert!(worst < 0.5, "{worst}");
    band.assert_counts();
    assert_eq!(band.requests, []);
}

/// For 100 s, a peer leaps about once a second, at every distance from a note and from a poll.
fn leap_about(band: &mut Band) -> impl Iterator<Item = i64> + use<> {
    let leaps = (1..100).map(|step| step * 1013);
    let tempi = [120.0, 140.0, 70.0, 140.0, 280.0, 140.0, 90.0, 180.0, 100.0];
    for (millis, bpm) in leaps.clone().zip(tempi.into_iter().cycle()) {
        band.peer_sets(millis, bpm, 0.0);
    }
    band.until(101_000);
    leaps
}

#[test]
fn leaps_of_tempo_are_followed_within_three_milliseconds_however_far_a_voice_computes_ahead() {
    for maxdel in ["", "400 to maxdel"] {
        let mut band = Band::join(&COUNTER.replace("/16", &format!("{maxdel} /16")));
        let leaps = leap_about(&mut band);
        band.assert_counts();
        let worst = band.worst_error(0..101_000, 0.25, 4.0);
        assert!(worst < 3.0, "{worst} with {maxdel:?}");
        for millis in leaps.filter(|_| maxdel.is_empty()) {
            let worst = band.worst_error(millis + 150..millis + 1013, 0.25, 4.0);
            assert!(worst < 0.5, "{worst} after {millis}");
        }
        assert_eq!(band.requests, []);
    }
}

#[test]
fn the_midi_clock_and_an_ample_piece_follow_leaps_too() {
    let scale = "\"RUN\"[READY 1 P(1 VOICES MIDIV SCORE 12, REP( 0:CDEF )REP )P GO]";
    let mut band = Band::new("scale.ample", scale, 1);
    band.give(0, Command::ClockOut(true));
    let _ = leap_about(&mut band);
    let worst = band.worst_error(0..101_000, 0.25, 4.0);
    assert!(worst < 3.0, "{worst}");
    let sent = band.stage.sent.iter();
    let pulses = sent.filter(|sent| sent.message == Message::Clock);
    for (index, pulse) in pulses.clone().enumerate() {
        let error = band.error(pulse.at, index as f64 / 24.0, 4.0);
        assert!(error.abs() < 3.0, "{error} at {}", pulse.at);
    }
    assert!(pulses.count() > 5000);
}

#[test]
fn a_stop_just_after_a_leap_takes_back_the_notes_that_were_moved() {
    for bpm in [50.0, 200.0] {
        for millis in (1000..1150).step_by(7) {
            let mut band = Band::join(COUNTER);
            band.peer_sets(millis, bpm, 0.0).until(millis + 10);
            band.session.playing_from = None;
            band.until(2000).assert_counts();
            assert_eq!(band.stage.held(), []);
            let (last, _) = *band.strikes().last().unwrap();
            assert!(last <= Nanos::from_millis(millis + 10 + POLL), "{last}");
        }
    }
}

#[test]
fn a_change_of_phase_is_made_up_within_a_bar_with_every_note_played() {
    for shift in [0.01, -0.01, 0.6, -0.6, 1.99, 2.0, -1.99, 7.0] {
        let mut band = Band::join(COUNTER);
        band.peer_sets(3003, 120.0, shift).until(12_000);
        let worst = band.worst_error(3003 + 2100..12_000, 0.25, 4.0);
        assert!(worst < 0.5, "{worst} after {shift}");
        band.assert_counts();
        let strikes = band.strikes();
        let gaps = strikes
            .windows(2)
            .map(|two| (two[1].0 - two[0].0).seconds());
        assert!(
            gaps.into_iter().all(|gap| (0.083..0.251).contains(&gap)),
            "{shift}"
        );
    }
}

#[test]
fn a_typed_a_tapped_and_a_saved_tempo_move_the_session() {
    let piece = |bpm| format!("{bpm} bpm {COUNTER}");
    let mut band = Band::join(&piece(112));
    band.enter(1000, "112 bpm").peer_sets(2000, 110.0, 0.0);
    band.enter(3000, "tap-tempo").enter(3400, "tap-tempo");
    band.peer_sets(4000, 145.0, 0.0)
        .save(5000, &format!("quan other {}", piece(112)));
    assert_eq!(band.until(8000).tempi_sent(), [112.0, 150.0]);

    band.save(8000, &piece(90)).until(14_000);
    assert_eq!(band.tempi_sent(), [112.0, 150.0, 90.0]);
    let Some(&LinkRequest::Tempo { at, .. }) = band.requests.last() else {
        panic!("{:?}", band.requests);
    };
    assert!(band.error(at, 0.0, 4.0).abs() < 0.5, "it is on a bar line");
    assert!(band.worst_error(0..14_000, 0.25, 4.0) < 3.0);
    band.assert_counts();
    assert_eq!(
        band.enter(14_000, "5 bpm")
            .until(14_100)
            .session
            .timeline
            .bpm,
        20.0
    );
}

#[test]
fn a_new_whole_note_moves_the_session_whether_saved_or_played() {
    let mut band = Band::join(&format!("125 beats-per-minute {COUNTER}"));
    band.save(1000, &format!("150 beats-per-minute {COUNTER}"))
        .until(9000);
    assert_eq!(band.tempi_sent().last(), Some(&150.0));
    assert!(band.worst_error(0..9000, 0.25, 4.0) < 1.0);
    band.assert_counts();

    let mut band = Band::join(":ap main c c c c 4$ 150 beats-per-minute begin c $ again ;ap");
    assert_eq!(band.until(9000).tempi_sent(), [150.0]);
    assert!(band.worst_error(0..9000, 1.0, 4.0) < 1.0);
}

#[test]
fn a_voice_that_computes_far_ahead_changes_the_sessions_tempo_only_when_that_is_due() {
    let piece = ":ap main 1500 to maxdel c c c c 4$ 150 bpm begin c $ again ;ap";
    let mut band = Band::join(piece);
    assert!(band.until(2300).tempi_sent().is_empty());
    assert_eq!(band.until(9000).tempi_sent(), [150.0]);
    assert!(band.worst_error(0..9000, 1.0, 4.0) < 1.0);
}

#[test]
fn meters_that_alternate_keep_the_beat_and_one_that_lasts_finds_its_bar_line() {
    let bars = "4 4 meter 8 0 do c $ loop 7 8 meter 7 0 do c $ loop";
    let mut band = Band::join(&format!(":ap main /8 begin {bars} again ;ap"));
    assert!(band.until(60_000).worst_error(0..60_000, 0.5, 1.0) < 0.5);

    // The new bars begin at the 16th note, when the count is 1 more than a multiple of 3.
    let mut band = Band::join(COUNTER);
    band.enter(500, "3 4 meter").until(20_000).assert_counts();
    assert!(band.worst_error(0..6000, 0.25, 4.0) < 0.5);
    for &(at, _) in band.strikes()[16..].iter().step_by(12).skip(4) {
        assert!(band.error(at, 0.0, 3.0).abs() < 0.5, "{at}");
    }
}

#[test]
fn a_peer_stops_the_music_and_starts_it_from_the_top_on_the_bar_line() {
    let piece = ":ap main 140 bpm 127 64 0 mcc /16 0 begin dup 64 mod 40 + $ 1+ again ;ap";
    let mut band = Band::join(piece);
    band.give(0, Command::ClockOut(true))
        .until(1001)
        .session
        .playing_from = None;
    let played = band.until(3000).strikes().len();
    assert_eq!((played, band.stage.held()), (7, vec![]));
    let events = band.stage.events();
    assert!(
        events.contains("cc 0 64 0") && events.ends_with("stop"),
        "{events}"
    );

    band.session.playing_from = Some(Nanos::from_millis(3000));
    let strikes = band.until(6000).strikes();
    assert_eq!(strikes[played], (Nanos::from_millis(4800), 40));
    assert!(band.stage.events().contains("4800:start"));
    assert_eq!(band.requests, [], "the piece's opening tempo stays its own");
}

#[test]
fn panic_stops_the_session_and_a_restart_starts_it() {
    let mut band = Band::join(COUNTER);
    band.give(1000, Command::Panic).until(1100);
    assert_eq!(band.session.playing_from, None);
    band.enter(3000, "restart").until(5000);
    assert_eq!(band.session.playing_from, Some(Nanos::from_millis(4798)));
    assert_eq!(band.strikes()[7], (Nanos::from_millis(4800), 40));
    assert_eq!(band.requests.len(), 2);
}

#[test]
fn jumps_and_the_midi_clock_stay_on_the_sessions_beat() {
    let mut band = Band::join(&format!("112 beats-per-minute +synch-to-MIDI {COUNTER}"));
    band.give(0, Command::ClockOut(true))
        .peer_sets(700, 105.0, 0.0);
    band.enter(3000, "9 go-to-bar")
        .enter(9000, "2 3 loop-bars")
        .until(30_000);
    assert!(band.worst_error(0..30_000, 0.25, 4.0) < 3.0);
    let pulses = band
        .stage
        .sent
        .iter()
        .filter(|it| it.message == Message::Clock);
    for (index, pulse) in pulses.clone().enumerate() {
        assert!(
            band.error(pulse.at, index as f64 / 24.0, 4.0).abs() < 3.0,
            "{index}"
        );
    }
    assert!(pulses.count() > 1200);
    assert!(
        band.stage
            .news
            .iter()
            .any(|it| it.contains("no MIDI clock is followed"))
    );
    assert_eq!(band.requests, []);
}

#[test]
fn an_ample_leader_begins_at_the_sessions_tempo_and_its_changes_move_the_session() {
    let waltz = "\"RUN\"[READY 104=T 1 P(1 VOICES MIDIV SCORE 3 BAR \
                 REP( 0:CCC| CCC| C 40 2 +T CC| C 104=T CC| )REP )P GO]";
    let mut band = Band::new("waltz.ample", waltz, 1);
    assert!(band.until(4000).tempi_sent().is_empty());
    let tempi = band.until(60_000).tempi_sent();
    assert!(
        tempi.iter().any(|&bpm| bpm > 140.0) && tempi.contains(&104.0),
        "{tempi:?}"
    );
    let worst = band.worst_error(0..60_000, 1.0, 3.0);
    assert!(worst < 3.0, "{worst}");
}
