//! What the audio callback does: it takes cues, and places each on its sample. It never allocates,
//! frees, locks or waits.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::feed::{Feed, PanicTracker};
use super::levels::{Level, LevelSender};
use super::sample_clock::SampleClock;
use super::samples::{SampleReceiver, SampleSender, sample_rings};
use super::shared::{Counter, Shared};
use super::sound_recorder::SoundRecorder;
use super::{Options, Quit};
use crate::event::{Nanos, Route};
use crate::synth::{Frame, Rate, SOURCES, Synth, SynthCommand};
use crate::timeline::Timeline;

const RING_CAPACITY: usize = 1 << 15;
const TIMELINE_CAPACITY: usize = 1 << 17;
const COMMAND_CAPACITY: usize = 512;

/// How far ahead of the clock a buffer may end. The engine computes 30 ms ahead, and needs the rest
/// to do so. A slower device is evenly late, which is better than being unevenly on time.
const HORIZON: Nanos = Nanos::from_millis(20);

/// A note that is later than this is not played, so that there is no burst after a dropout.
const MAX_LATENESS: Nanos = Nanos::from_millis(100);

/// With no device, a recording is computed so many frames at a time. If it falls this far behind
/// the clock, it leaves a silence instead of catching up.
const UNHEARD_FRAMES: usize = 256;
const MAX_UNHEARD_LAG: Nanos = Nanos::from_millis(10_000);

/// What the three ends of a renderer share.
#[derive(Default)]
struct Flags {
    /// The scheduler has dropped some of the feed.
    overflowed: AtomicBool,
    missed_notes: Counter,
    finished: AtomicBool,
}

struct TimedCommand {
    at: Nanos,
    command: SynthCommand,
}

/// The scheduler's end of a [`Renderer`]. No method waits.
pub struct RendererHandle {
    feed: HeapProd<Feed>,
    commands: HeapProd<TimedCommand>,
    flags: Arc<Flags>,
    rate: Rate,
}

impl RendererHandle {
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// Returns false if the ring is full. The renderer then releases every note, since what was
    /// dropped may have been a release.
    pub fn push(&mut self, feed: Feed) -> bool {
        let pushed = self.feed.try_push(feed).is_ok();
        if !pushed {
            self.flags.overflowed.store(true, SeqCst);
        }
        pushed
    }

    /// Commands are applied in the order given, each no sooner than its time. Returns false, and
    /// drops the command, if the ring is full.
    pub fn push_command(&mut self, at: Nanos, command: SynthCommand) -> bool {
        self.commands.try_push(TimedCommand { at, command }).is_ok()
    }
}

/// What leads from a [`Renderer`] to the scheduler, the sample loader and the console.
pub struct RendererEnds {
    pub handle: RendererHandle,
    pub samples: SampleSender,
    /// `None` if there is no console.
    pub levels: Option<HeapCons<Level>>,
}

/// The audio supervisor's end of a [`Renderer`].
pub struct RendererMonitor {
    retired: HeapCons<SynthCommand>,
    flags: Arc<Flags>,
}

impl RendererMonitor {
    /// Frees what the synth has finished with. Unless this is called now and then, the renderer
    /// stops applying commands.
    pub fn free_retired(&mut self) {
        self.retired.clear();
    }

    /// How many notes were not played since the last call.
    pub fn take_missed_notes(&self) -> u64 {
        self.flags.missed_notes.take()
    }

    /// Whether the performance is over, and its sound has died away.
    pub fn is_finished(&self) -> bool {
        self.flags.finished.load(Relaxed)
    }
}

pub struct Renderer {
    shared: Arc<Shared>,
    flags: Arc<Flags>,
    feed: HeapCons<Feed>,
    commands: HeapCons<TimedCommand>,
    /// What is to be freed. See [`Renderer::next_command_due`] for why it is never full.
    retired: HeapProd<SynthCommand>,
    samples: SampleReceiver,
    levels: Option<LevelSender>,
    recorder: Option<SoundRecorder>,
    timeline: Timeline,
    synth: Synth,
    clock: SampleClock,
    /// The synth's place among the outputs, if it has one.
    route: Option<Route>,
    /// How much later than its time each event is to be heard.
    latency: Nanos,
    /// Nothing is played at or after it.
    end: Nanos,
    /// The session is shutting down.
    stopping: bool,
    /// `end` has been reached and everything released, so only tails are left.
    ended: bool,
    panics: PanicTracker,
}

impl Renderer {
    pub fn new(
        shared: Arc<Shared>,
        synth: Synth,
        route: Option<Route>,
        recorder: Option<SoundRecorder>,
        options: &Options,
    ) -> (Renderer, RendererEnds, RendererMonitor) {
        let (feed_producer, feed) = HeapRb::new(RING_CAPACITY).split();
        let (command_producer, commands) = HeapRb::new(COMMAND_CAPACITY).split();
        let (retired, retired_consumer) = HeapRb::new(COMMAND_CAPACITY).split();
        let (sample_sender, samples) = sample_rings();
        let (level_sender, levels) = options.console.then(LevelSender::new).unzip();
        let flags = Arc::new(Flags::default());
        let rate = synth.rate();
        let latency = options.synth_delay();
        let handle = RendererHandle {
            feed: feed_producer,
            commands: command_producer,
            flags: flags.clone(),
            rate,
        };
        let monitor = RendererMonitor {
            retired: retired_consumer,
            flags: flags.clone(),
        };
        let renderer = Renderer {
            shared,
            flags,
            feed,
            commands,
            retired,
            samples,
            levels: level_sender,
            recorder,
            timeline: Timeline::new(TIMELINE_CAPACITY),
            synth,
            clock: SampleClock::new(rate, Nanos::ZERO - latency),
            route,
            latency,
            end: options.limit.unwrap_or(Nanos::MAX),
            stopping: false,
            ended: false,
            panics: PanicTracker::default(),
        };
        let ends = RendererEnds {
            handle,
            samples: sample_sender,
            levels,
        };
        (renderer, ends, monitor)
    }

    /// The releases of the notes that sound might not pass the new route, so they are made now.
    pub fn set_route(&mut self, route: Option<Route>) {
        if route != self.route {
            self.release_all();
            self.route = route;
        }
    }

    /// Computes frames, the first of which will be heard after `delay`.
    pub fn fill(&mut self, out: &mut [Frame], delay: Nanos) {
        // Asked first, so that the cues and samples of the first notes are there if it has.
        let has_started = self.shared.clock().has_started();
        self.receive();
        self.notice_quit();
        if !has_started && !self.stopping {
            out.fill([0.0; 2]);
            return;
        }
        let rate = self.synth.rate();
        let len = out.len() as i64;
        // Once the other threads have gone, the clock would take their absence for a stall.
        if !self.stopping {
            let lead = (delay - self.latency).min(HORIZON - rate.span(len));
            self.follow_clock(self.shared.clock().now() + lead, len);
        }
        self.render(out);
    }

    /// A jump forward is time for which no sound was computed, and a recording must not close up.
    fn follow_clock(&mut self, ideal: Nanos, frames: i64) {
        let jump = self.clock.follow(ideal, frames);
        if let Some(recorder) = &mut self.recorder {
            recorder.skip(self.synth.rate().frames(jump).max(0) as u64);
        }
    }

    fn render(&mut self, out: &mut [Frame]) {
        let rate = self.synth.rate();
        let len = out.len() as i64;
        let start = self.clock.advance(len);
        let mut done = 0;
        // Renders up to each event's sample, and then performs the event.
        while done < len {
            let due = self.next_due();
            let next = due.map_or(len, |at| {
                rate.frames(at.max(start) - start).clamp(done, len)
            });
            self.synth.render(
                start + rate.span(done),
                &mut out[done as usize..next as usize],
            );
            if next < len
                && let Some(at) = self.next_due()
            {
                self.perform_due(at, start - MAX_LATENESS);
            }
            done = next;
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.record(out);
        }
        if let Some(levels) = &mut self.levels {
            levels.follow(&mut self.synth, len, self.shared.waker());
        }
        let finished = self.stopping && self.ended && self.synth.is_quiet();
        self.flags.finished.store(finished, Relaxed);
    }

    /// Keeps up with the performance while there is no device: patches and controls are followed,
    /// and no note starts. But if there is a recording, the sound is computed for that.
    pub fn idle(&mut self) {
        if self.recorder.is_some() {
            return self.keep_up_unheard();
        }
        self.receive();
        self.notice_quit();
        if !self.stopping {
            self.perform_due(self.shared.clock().now(), Nanos::MAX);
        }
        self.synth.silence();
    }

    fn keep_up_unheard(&mut self) {
        let clock = self.shared.clock();
        let is_playing = clock.has_started() && self.shared.quit_reason().is_none();
        // The clock is read first, so that every cue that is due by then has been taken.
        let now = is_playing.then(|| clock.now());
        self.receive();
        if let Some(now) = now {
            self.render_unheard_to(now - self.latency);
        }
    }

    /// Completes a recording that no device is playing: up to where the performance stopped, and
    /// then its tail, for at most `tail`. It waits for dispatch, so it is not for the callback.
    pub fn finish_unheard(&mut self, tail: Nanos) {
        if self.recorder.is_none() || !self.shared.clock().has_started() {
            return;
        }
        self.shared.wait_for_silence();
        self.receive();
        self.render_unheard_to(self.shared.end_time().unwrap_or_default());
        self.notice_quit();
        let limit = self.clock.now() + self.latency + tail;
        while !self.flags.finished.load(Relaxed) && self.clock.now() < limit {
            self.render(&mut [[0.0; 2]; UNHEARD_FRAMES]);
        }
    }

    /// It stops short by up to one stretch, since later cues may not have come.
    fn render_unheard_to(&mut self, until: Nanos) {
        if until - self.clock.now() > MAX_UNHEARD_LAG {
            self.follow_clock(until, 0);
        }
        let stretch = self.synth.rate().span(UNHEARD_FRAMES as i64);
        while self.clock.now() + stretch <= until {
            self.render(&mut [[0.0; 2]; UNHEARD_FRAMES]);
        }
    }

    /// A command waits unless `retired` has room for what it replaces, and also for every source,
    /// which a panic retires at once.
    fn next_command_due(&self) -> Option<Nanos> {
        let first = self.commands.first()?;
        (self.retired.vacant_len() > SOURCES).then_some(first.at)
    }

    fn next_due(&self) -> Option<Nanos> {
        if self.ended {
            return None;
        }
        let end = (self.end < Nanos::MAX).then_some(self.end);
        [self.timeline.next_due(), self.next_command_due(), end]
            .into_iter()
            .flatten()
            .min()
    }

    /// Does all that is due by `until`. Notes that were due before `skip_before` are not started.
    fn perform_due(&mut self, until: Nanos, skip_before: Nanos) {
        while self.next_command_due().is_some_and(|at| at <= until)
            && let Some(timed) = self.commands.try_pop()
        {
            self.synth.apply(timed.command, |old| {
                let _ = self.retired.try_push(old);
            });
        }
        let dropped_before = self.timeline.dropped();
        self.timeline
            .advance(until.min(self.end - Nanos(1)), |sent| {
                if !sent.route.reaches_synth(self.route) {
                    return;
                }
                if sent.message.starts_note() && sent.at < skip_before {
                    self.flags.missed_notes.add(1);
                } else {
                    self.synth.play(sent.owner, sent.message);
                }
            });
        self.flags
            .missed_notes
            .add(self.timeline.dropped() - dropped_before);
        if until >= self.end && !self.ended {
            self.ended = true;
            self.release_all();
            self.stop_sources();
        }
    }

    /// Takes the feed and the samples, and notices panic.
    fn receive(&mut self) {
        self.samples.apply_to(&mut self.synth);
        self.panic_if_new(self.shared.latest_panic());
        let overflowed = self.flags.overflowed.swap(false, SeqCst);
        self.read_feed();
        if overflowed {
            self.release_all();
            self.panics.acknowledge_all();
        }
    }

    fn notice_quit(&mut self) {
        if !self.stopping
            && let Some(reason) = self.shared.quit_reason()
        {
            self.stopping = true;
            if reason == Quit::Ended {
                // The synth runs behind dispatch, and has the last of the music still to play.
                self.end = self.end.min(self.clock.now() + self.latency + HORIZON);
            } else {
                self.ended = true;
                self.silence();
            }
        }
    }

    /// Takes only what is in the ring now, so that a flood cannot hold up the callback.
    fn read_feed(&mut self) {
        let dropped_before = self.timeline.dropped();
        for _ in 0..self.feed.occupied_len() {
            match self.feed.try_pop() {
                Some(Feed::Cue(cue)) if !self.panics.is_discarding() && !self.ended => {
                    self.timeline.push(cue)
                }
                Some(Feed::PanicAck(number)) => {
                    self.panic_if_new(number);
                    self.panics.acknowledge(number);
                }
                Some(Feed::Stop(stop)) => self.end = self.end.min(stop.at),
                Some(Feed::Cue(_) | Feed::Finish(_)) | None => {}
            }
        }
        self.flags
            .missed_notes
            .add(self.timeline.dropped() - dropped_before);
    }

    fn panic_if_new(&mut self, number: u64) {
        if self.panics.observe(number) {
            self.silence();
        }
    }

    fn silence(&mut self) {
        self.release_all();
        self.stop_sources();
        self.synth.silence();
    }

    fn release_all(&mut self) {
        self.timeline.release_all(Nanos::ZERO, |sent| {
            self.synth.play(sent.owner, sent.message)
        });
    }

    fn stop_sources(&mut self) {
        self.synth.stop_sources(|old| {
            let _ = self.retired.try_push(old);
        });
    }
}
