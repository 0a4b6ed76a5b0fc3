//! What the audio callback does: takes cues, and places each on its sample. It never allocates,
//! frees, locks or waits.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::Quit;
use super::dispatch::Feed;
use super::needle::Needle;
use super::shared::Shared;
use crate::event::{Message, Nanos, Route};
use crate::synth::{Frame, Rate, SOURCES, Synth, SynthCommand};
use crate::timeline::{Sent, Timeline};

/// The scheduler never waits for this ring. If it is full, the feed is dropped and counted, and
/// every note released.
const RING: usize = 1 << 15;
const TIMELINE: usize = 1 << 17;
const FITTINGS: usize = 512;

/// How far ahead of the clock a buffer may end. The engine computes 30 ms ahead, and needs the rest
/// to do so. A slower device is evenly late, which is better than being unevenly on time.
const HORIZON: Nanos = Nanos::from_millis(20);

/// A note that is later than this is not played, so that there is no burst after a hitch.
const STALE: Nanos = Nanos::from_millis(100);

/// What the player tells other threads, and they it.
#[derive(Default)]
pub struct Signs {
    overflowed: AtomicBool,
    /// Notes that were not played.
    pub missed: AtomicU64,
    /// The performance is over, and its sound has died away.
    pub finished: AtomicBool,
}

/// The scheduler's end of a [`Player`].
pub struct PlayerHandle {
    feed: HeapProd<Feed>,
    fittings: HeapProd<(Nanos, SynthCommand)>,
    signs: Arc<Signs>,
    pub rate: Rate,
}

impl PlayerHandle {
    /// False if there was no room.
    pub fn push(&mut self, feed: Feed) -> bool {
        self.feed
            .try_push(feed)
            .inspect_err(|_| self.signs.overflowed.store(true, SeqCst))
            .is_ok()
    }

    /// Fittings go in by turn, each no sooner than its time. False if there was no room.
    pub fn fit(&mut self, at: Nanos, fitting: SynthCommand) -> bool {
        self.fittings.try_push((at, fitting)).is_ok()
    }
}

pub struct Player {
    shared: Arc<Shared>,
    pub signs: Arc<Signs>,
    feed: HeapCons<Feed>,
    fittings: HeapCons<(Nanos, SynthCommand)>,
    /// What is to be freed. A fitting goes in only while this has room for every source besides.
    spent: HeapProd<SynthCommand>,
    timeline: Timeline,
    synth: Synth,
    needle: Needle,
    route: Route,
    /// How much later than its time each event is to be heard.
    offset: Nanos,
    /// Nothing is played at or after it.
    end: Nanos,
    stopping: bool,
    ended: bool,
    /// The last panic performed here, and the last that the engine has taken.
    panicked: u64,
    calmed: u64,
}

impl Player {
    /// Also gives the ring from which another thread must take what is to be freed.
    pub fn new(
        shared: Arc<Shared>,
        synth: Synth,
        route: Route,
        offset: Nanos,
        limit: Option<Nanos>,
    ) -> (Player, PlayerHandle, HeapCons<SynthCommand>) {
        let (feed_in, feed) = HeapRb::new(RING).split();
        let (fittings_in, fittings) = HeapRb::new(FITTINGS).split();
        let (spent, spent_out) = HeapRb::new(FITTINGS).split();
        let (signs, rate) = (Arc::new(Signs::default()), synth.rate());
        let player = Player {
            shared,
            signs: signs.clone(),
            feed,
            fittings,
            spent,
            timeline: Timeline::new(TIMELINE),
            needle: Needle::new(rate, Nanos::ZERO - offset),
            synth,
            route,
            offset,
            end: limit.unwrap_or(Nanos::MAX),
            stopping: false,
            ended: false,
            panicked: 0,
            calmed: 0,
        };
        (
            player,
            PlayerHandle {
                feed: feed_in,
                fittings: fittings_in,
                signs,
                rate,
            },
            spent_out,
        )
    }

    /// Computes frames, the first of which will be heard after `delay`.
    pub fn fill(&mut self, out: &mut [Frame], delay: Nanos) {
        self.listen();
        if !self.shared.clock.has_started() && !self.stopping {
            return out.fill([0.0; 2]);
        }
        let (rate, len) = (self.synth.rate(), out.len() as i64);
        // Once the other threads have gone, the clock would take their absence for a stall.
        if !self.stopping {
            let lead = (delay - self.offset).min(HORIZON - rate.span(len));
            self.needle.follow(self.shared.clock.now() + lead, len);
        }
        let (start, mut done) = (self.needle.advance(len), 0);
        while done < len {
            let next = self.next_due().map_or(len, |at| {
                rate.frames(at.max(start) - start).clamp(done, len)
            });
            self.synth.render(
                start + rate.span(done),
                &mut out[done as usize..next as usize],
            );
            if let Some(at) = self.next_due().filter(|_| next < len) {
                self.perform(at, start - STALE);
            }
            done = next;
        }
        self.signs.finished.store(
            self.stopping && self.ended && self.synth.is_quiet(),
            Relaxed,
        );
    }

    /// Keeps up with the performance while there is no device: patches and controls are followed,
    /// and no note starts.
    pub fn idle(&mut self) {
        self.listen();
        if !self.stopping {
            self.perform(self.shared.clock.now(), Nanos::MAX);
        }
        self.synth.silence();
    }

    fn next_due(&self) -> Option<Nanos> {
        let fitting = self
            .fittings
            .first()
            .map(|first| first.0)
            .filter(|_| self.spent.vacant_len() > SOURCES);
        let end = Some(self.end).filter(|&end| end < Nanos::MAX);
        [self.timeline.next_due(), fitting, end]
            .into_iter()
            .flatten()
            .min()
            .filter(|_| !self.ended)
    }

    /// Does all that is due by `until`, but for starting the notes that were due before `fresh`.
    fn perform(&mut self, until: Nanos, fresh: Nanos) {
        while self.spent.vacant_len() > SOURCES
            && self.fittings.first().is_some_and(|first| first.0 <= until)
            && let Some((_, fitting)) = self.fittings.try_pop()
        {
            self.synth
                .apply(fitting, |spent| drop(self.spent.try_push(spent)));
        }
        let dropped = self.timeline.dropped();
        self.timeline.advance(
            until.min(self.end - Nanos(1)),
            |Sent {
                 at, route, message, ..
             }| match message {
                _ if ![Route(0), Route::SYNTH, self.route].contains(&route) => {}
                Message::On { .. } if at < fresh => drop(self.signs.missed.fetch_add(1, Relaxed)),
                _ => self.synth.play(message),
            },
        );
        self.signs
            .missed
            .fetch_add(self.timeline.dropped() - dropped, Relaxed);
        if until >= self.end && !std::mem::replace(&mut self.ended, true) {
            self.release_all();
            self.stop_sources();
        }
    }

    /// Takes the feed, and notices panic and the end of the performance.
    fn listen(&mut self) {
        self.panic(self.shared.panics.load(SeqCst));
        let overflowed = self.signs.overflowed.swap(false, SeqCst);
        let dropped = self.timeline.dropped();
        for _ in 0..self.feed.occupied_len() {
            match self.feed.try_pop() {
                Some(Feed::Cue(cue)) if self.panicked <= self.calmed && !self.ended => {
                    self.timeline.push(cue)
                }
                Some(Feed::Calm(number)) => {
                    self.panic(number);
                    self.calmed = self.calmed.max(number);
                }
                Some(Feed::Stop(at, _)) => self.end = self.end.min(at),
                Some(Feed::Cue(_) | Feed::Finish(_)) | None => {}
            }
        }
        self.signs
            .missed
            .fetch_add(self.timeline.dropped() - dropped, Relaxed);
        if overflowed {
            self.release_all();
            self.calmed = self.panicked;
        }
        if let Some(reason) = self.shared.quit().filter(|_| !self.stopping) {
            self.stopping = true;
            if reason == Quit::Ended {
                self.end = self.end.min(self.needle.place() + self.offset + HORIZON);
            } else {
                self.ended = true;
                self.silence();
            }
        }
    }

    fn panic(&mut self, number: u64) {
        if number > self.panicked {
            self.panicked = number;
            self.silence();
        }
    }

    fn silence(&mut self) {
        self.release_all();
        self.stop_sources();
        self.synth.silence();
    }

    fn release_all(&mut self) {
        self.timeline
            .release_all(Nanos::ZERO, |sent| self.synth.play(sent.message));
    }

    fn stop_sources(&mut self) {
        self.synth
            .stop_sources(|spent| drop(self.spent.try_push(spent)));
    }
}
