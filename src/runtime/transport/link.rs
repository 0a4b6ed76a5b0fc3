//! Keeping with an Ableton Link session.
//!
//! The session's timeline alone sets the speed of system time. A tempo of our own changes that
//! timeline, here and by a request to the session, and is then followed like any other. System time
//! never jumps or stands: where it is out of phase it runs faster or slower until it is back, so
//! every note is played, once.
//!
//! A peer's change of tempo comes without warning, so it also moves the events that are computed
//! and not yet due. They are moved where they wait, in the timelines. Holding them back here until
//! the last moment would take away the look-ahead that the synth and a late scheduler need.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::beat_lock::BeatLock;
use super::tempo::MINUTE_NANOS;
use super::{Svt, Transport};
use crate::event::{BeatTimeline, LinkRequest, LinkState, Nanos, Stretch};
use crate::runtime::Outbox;

/// Link has no others.
const TEMPI: RangeInclusive<f64> = 20.0..=999.0;

/// How fast the music runs, against the session, to make up for a lag or a lead. At these speeds
/// half a bar, which is the most that there can be, takes one bar.
const CATCHING_UP: f64 = 1.5;
const FALLING_BACK: f64 = 0.5;

/// Less is left alone, since the clocks are read and the session's tempo is rounded to
/// microseconds.
const LAG_TOLERANCE_NANOS: f64 = 200_000.0;
const SPEED_TOLERANCE: f64 = 1e-5;

/// A peer starts on its first bar line from the time of a start, so ours is put just before a line.
const START_LEAD: Nanos = Nanos::from_millis(2);

pub struct Link {
    /// With the requests made so far.
    session: LinkState,
    /// `None` until the music is launched.
    lock: Option<BeatLock>,
    /// From here on, the tempo map has the session's tempo and phase.
    meets_at: Svt,
    /// What the pieces and the performer have set, to tell when that changes.
    own_bpm: f64,
    /// In order of time. A change reaches the session only as it comes due, since Link knows of
    /// no later ones.
    changes: VecDeque<OwnChange>,
    /// The pieces begin here, and the tempo that they begin with must not move the peers.
    top: Svt,
    is_stopped_by_peer: bool,
    /// A MIDI clock was being sent until that stop.
    resumes_clock_out: bool,
    requests: Vec<LinkRequest>,
}

#[derive(Clone, Copy)]
struct OwnChange {
    from: Svt,
    /// `None` if the session keeps its tempo, and only the length of our beat may be new.
    bpm: Option<f64>,
}

/// What a peer has done, for the engine to do too.
pub enum PeerAction {
    Start(Svt),
    Stop,
}

fn differs(one: f64, other: f64) -> bool {
    (one / other - 1.0).abs() > SPEED_TOLERANCE
}

impl Link {
    /// A session with no peers is to have our tempo from the launch.
    pub fn bpm(&self) -> f64 {
        if self.lock.is_none() && self.session.peers == 0 {
            self.own_bpm
        } else {
            self.session.timeline.bpm
        }
    }

    fn request_start(&mut self, line: Nanos) {
        self.is_stopped_by_peer = false;
        if self.session.playing_from.is_none() {
            self.session.playing_from = Some(line - START_LEAD);
            self.requests.push(LinkRequest::Start(line - START_LEAD));
        }
    }

    fn request_tempo(&mut self, bpm: f64, at: Nanos) {
        self.session.timeline = self.session.timeline.with_tempo(bpm, at);
        self.requests.push(LinkRequest::Tempo { bpm, at });
    }

    /// Moves the session's count so that `lock` is right as it is. Only a session with no peers may
    /// be moved.
    fn request_phase(&mut self, lock: BeatLock, beat: f64, at: Nanos) {
        self.session.timeline = BeatTimeline {
            at,
            beat,
            ..self.session.timeline
        };
        self.requests.push(LinkRequest::Phase {
            beats: beat.rem_euclid(lock.bar_beats()),
            bar_beats: lock.bar_beats(),
            at,
        });
    }
}

/// What goes in and out.
impl Transport {
    /// Takes the session's state. The first call joins it, and must come before any music.
    pub fn receive_link(&mut self, state: LinkState, outbox: &mut Outbox) -> Option<PeerAction> {
        let own_bpm = self.own_bpm();
        let link = self.link.get_or_insert_with(|| Link {
            session: LinkState { peers: 0, ..state },
            lock: None,
            meets_at: Svt(0),
            own_bpm,
            changes: VecDeque::new(),
            top: Svt(0),
            is_stopped_by_peer: false,
            resumes_clock_out: false,
            requests: Vec::new(),
        });
        let before = std::mem::replace(&mut link.session, state);
        let has_launched = link.lock.is_some();
        match state.peers {
            peers if peers == before.peers => {}
            1 => outbox.notice("Link has 1 peer"),
            peers => outbox.notice(format!("Link has {peers} peers")),
        }
        if has_launched && differs(state.timeline.bpm, before.timeline.bpm) {
            self.stretch_from_now(before.timeline.bpm / state.timeline.bpm, outbox);
        }
        self.keep_with_link();
        match (before.playing_from, state.playing_from) {
            (None, Some(at)) if has_launched => Some(PeerAction::Start(self.svt(at))),
            (Some(_), None) if has_launched => {
                let had_clock_out = self.clock_out.is_some();
                self.stop_clock_out(outbox);
                let link = self.link.as_mut()?;
                link.is_stopped_by_peer = true;
                link.resumes_clock_out |= had_clock_out;
                outbox.notice("a Link peer has stopped the music");
                Some(PeerAction::Stop)
            }
            _ => None,
        }
    }

    pub fn take_link_requests(&mut self) -> Vec<LinkRequest> {
        let requests = self.link.as_mut().map(|link| &mut link.requests);
        requests.map(std::mem::take).unwrap_or_default()
    }

    /// `None` without Link.
    pub fn link_peers(&self) -> Option<u64> {
        self.link.as_ref().map(|link| link.session.peers)
    }

    pub fn is_stopped_by_link(&self) -> bool {
        self.link
            .as_ref()
            .is_some_and(|link| link.is_stopped_by_peer)
    }
}

/// Starting and stopping.
impl Transport {
    /// Call it when the first notes have been computed, with the clock still at zero. Returns for
    /// how long it must stay there, for them to fall on the session's bar line. With no peers the
    /// session is moved instead.
    pub fn launch_link(&mut self, has_music: bool) -> Nanos {
        let lock = BeatLock::new(&self.bars, Svt(0), self.is_led);
        let beat = lock.beat_at(&self.bars, Svt(0));
        let Some(link) = &mut self.link else {
            return Nanos::ZERO;
        };
        link.lock = Some(lock);
        let mut wait = Nanos::ZERO;
        if link.session.peers == 0 {
            link.request_tempo(link.own_bpm, Nanos::ZERO);
            link.request_phase(lock, beat, Nanos::ZERO);
        } else {
            let timeline = &mut link.session.timeline;
            let beats = (beat - timeline.beat_at(Nanos::ZERO)).rem_euclid(lock.bar_beats());
            wait = Nanos((beats * timeline.beat_nanos()) as i64);
            timeline.at = timeline.at - wait;
        }
        if has_music {
            link.request_start(wait);
        }
        wait
    }

    /// The pieces begin again at this bar line. That starts a session which is stopped.
    pub fn start_link(&mut self, line: Svt) {
        let at = self.nanos(line);
        let Some(link) = self.link.as_mut().filter(|link| link.lock.is_some()) else {
            return;
        };
        link.top = line;
        link.request_start(at);
        if std::mem::take(&mut link.resumes_clock_out) {
            self.start_clock_out(line);
        }
    }

    pub fn stop_link(&mut self) {
        if let Some(link) = &mut self.link
            && link.session.playing_from.take().is_some()
        {
            link.requests.push(LinkRequest::Stop(self.now));
        }
    }
}

/// Tempo and phase.
impl Transport {
    fn own_bpm(&self) -> f64 {
        let beat_nanos = self.tempo.unit_nanos() * self.bars.grid().newest_whole_note() / 4.0;
        (MINUTE_NANOS / beat_nanos).clamp(*TEMPI.start(), *TEMPI.end())
    }

    /// Call it after any change of speed or whole note. A speed that `was_set` goes to the session
    /// even if it is our last one again, since a peer may have changed it meanwhile.
    pub(super) fn share_tempo(&mut self, at: Svt, was_set: bool) {
        if self.link.is_none() {
            return;
        }
        let own_bpm = self.own_bpm();
        let mut from = at.max(self.computed_until());
        if !was_set && let Some(whole_note_from) = self.bars.grid().changes().last() {
            from = from.max(Svt(whole_note_from.ceil() as i64));
        }
        if let Some(link) = &mut self.link
            && (was_set || differs(own_bpm, link.own_bpm))
        {
            link.own_bpm = own_bpm;
            if link.lock.is_some() {
                // An exact line may be rounded either way.
                let is_opening = (at.0 - link.top.0).abs() <= 1 && link.session.peers > 0;
                let bpm = (!is_opening).then_some(own_bpm);
                link.changes.retain(|change| change.from < from);
                link.changes.push_back(OwnChange { from, bpm });
            }
        }
        self.keep_with_link();
    }

    fn stretch_from_now(&mut self, factor: f64, outbox: &mut Outbox) {
        let present = self.present();
        let stretch = Stretch {
            from: self.now,
            factor,
        };
        self.tempo_map.forget_before(present);
        self.tempo_map.stretch(stretch);
        self.note_change(present + 1);
        outbox.stretch(stretch);
    }

    /// Brings the tempo map up to date, for all that may be computed now.
    pub(in crate::runtime) fn keep_with_link(&mut self) {
        let Some(mut link) = self.link.take() else {
            return;
        };
        if link.lock.is_some() {
            self.follow_session(&mut link);
        } else {
            let from = self.computed_until();
            let unit = self.unit_nanos_for(MINUTE_NANOS / link.bpm(), from);
            if unit != self.tempo_map.unit_nanos(from) {
                self.tempo_map.change(from, self.nanos(from), unit);
                self.note_change(from);
            }
        }
        self.link = Some(link);
    }

    fn follow_session(&mut self, link: &mut Link) {
        let horizon = self.horizon();
        while let Some(change) = link.changes.pop_front_if(|change| change.from <= horizon) {
            if let Some(bpm) = change.bpm {
                link.request_tempo(bpm, self.nanos(change.from));
            }
            self.steer(link, link.session.timeline, change.from);
        }
        // A process with a long `maxdel` computes beyond changes that are not yet due.
        let mut timeline = link.session.timeline;
        for change in link.changes.iter().filter(|it| it.from <= self.frontier) {
            if let Some(bpm) = change.bpm {
                timeline = timeline.with_tempo(bpm, self.nanos(change.from));
            }
        }
        self.steer(link, timeline, self.computed_until());
    }

    /// Changes the tempo map from `from` on, unless it comes to the timeline as it is.
    fn steer(&mut self, link: &mut Link, mut timeline: BeatTimeline, from: Svt) {
        let Some(mut lock) = link.lock else { return };
        let from = from.max(self.computed_until()).max(lock.time());
        let at = self.nanos(from);
        lock.advance(&self.bars, from, timeline.beat_at(at), self.is_led);
        if !lock.is_settled() && link.session.peers == 0 && timeline == link.session.timeline {
            lock = BeatLock::new(&self.bars, from, self.is_led);
            link.request_phase(lock, lock.beat_at(&self.bars, from), at);
            timeline = link.session.timeline;
        }
        link.lock = Some(lock);

        let beat_nanos = timeline.beat_nanos();
        let lag_at = |time| lock.lag(&self.bars, time, timeline.beat_at(self.nanos(time)));
        let is_slight = |lag: f64| lag.abs() * beat_nanos < LAG_TOLERANCE_NANOS;
        let met = link.meets_at.max(from);
        let planned_unit = self.tempo_map.unit_nanos(met);
        if is_slight(lag_at(met)) && !differs(planned_unit, self.unit_nanos_for(beat_nanos, met)) {
            return;
        }

        let lag = lag_at(from);
        let unit = self.unit_nanos_for(beat_nanos, from);
        self.tempo_map.forget_before(self.present());
        self.tempo_map.change(from, at, unit);
        self.note_change(from);
        link.meets_at = from;
        if is_slight(lag) {
            return;
        }
        let speed = if lag > 0.0 { CATCHING_UP } else { FALLING_BACK };
        let lag_nanos = lag * beat_nanos;
        let units = (lag_nanos / unit * speed / (speed - 1.0)).ceil();
        let span = units * unit - lag_nanos;
        link.meets_at = from + units as i64;
        self.tempo_map.change(from, at, span / units);
        self.tempo_map
            .change(link.meets_at, at + Nanos(span.round() as i64), unit);
    }

    /// The length of a unit that gives the beat at this time that length.
    fn unit_nanos_for(&self, beat_nanos: f64, time: Svt) -> f64 {
        beat_nanos * 4.0 / self.bars.grid().whole_note_at(time.0 as f64)
    }
}
