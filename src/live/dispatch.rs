//! The thread that sends each message at its time. Once running, it never allocates, locks or waits
//! for another.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use ringbuf::traits::{Consumer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::clock::{Worker, span};
use super::outlet::Outlet;
use super::shared::{Shared, await_within};
use super::{Options, Quit, drill, priority};
use crate::event::{Channel, Cue, Message, Nanos};
use crate::timeline::{Sent, Timeline};

/// When the ring is full the scheduler waits, so nothing is lost on the way.
const RING: usize = 1 << 14;

/// Room for cues that are computed but not yet due.
const TIMELINE: usize = 1 << 18;

/// How many cues are taken in before looking again at what is due.
const BATCH: usize = 256;

const LATE: Nanos = Nanos::from_millis(5);

/// How often an output that is behind is offered what it is owed.
const RETRY: Nanos = Nanos::from_millis(10);

/// How long the last releases wait for a blocked output.
const LAST_CHANCE: Duration = Duration::from_millis(500);

const ALL_NOTES_OFF: u8 = 123;
const ALL_SOUND_OFF: u8 = 120;

/// What the scheduler sends.
#[derive(Clone, Copy)]
pub enum Feed {
    Cue(Cue),
    /// The engine has taken the panic of this number: what follows is to be played.
    Calm(u64),
    /// Play up to and including this time, and stop.
    Stop(Nanos, Quit),
    /// Play all that is waiting, and stop then or at this time, whichever is later.
    Finish(Nanos),
}

struct Dispatch {
    feed: HeapCons<Feed>,
    timeline: Timeline,
    outlets: Vec<Outlet>,
    /// Nothing is played at or after it.
    limit: Nanos,
    /// How long after its time each message leaves, to wait for a slow synth.
    delay: Nanos,
    stop: Option<(Nanos, Quit)>,
    finish: Option<Nanos>,
    /// The last panic performed here, and the last that the engine has taken.
    panicked: u64,
    calmed: u64,
    /// The latest time of any message, so that releases never precede their notes in a trace.
    latest: Nanos,
    /// With a clock to send: whether a start has gone out, and no stop since.
    rolling: Option<bool>,
}

pub fn spawn(
    shared: &Arc<Shared>,
    outlets: Vec<Outlet>,
    options: &Options,
) -> Result<HeapProd<Feed>> {
    let (producer, feed) = HeapRb::new(RING).split();
    let mut dispatch = Dispatch {
        feed,
        timeline: Timeline::new(TIMELINE),
        outlets,
        limit: options.limit.unwrap_or(Nanos::MAX),
        delay: (Nanos::ZERO - options.latency).max(Nanos::ZERO),
        stop: None,
        finish: None,
        panicked: 0,
        calmed: 0,
        latest: Nanos::ZERO,
        rolling: options.clock_out.then_some(false),
    };
    let thread = shared.spawn("dispatch", move |shared| {
        shared
            .real_time
            .store(priority::ask_for_real_time(priority::DISPATCH), Relaxed);
        let outcome = catch_unwind(AssertUnwindSafe(|| dispatch.run(shared)));
        dispatch.fall_silent(dispatch.latest, LAST_CHANCE);
        if dispatch.rolling == Some(true) {
            send(
                &mut dispatch.outlets,
                Sent::to_all(dispatch.latest, Message::Stop),
            );
            dispatch.fall_silent(dispatch.latest, LAST_CHANCE);
        }
        shared.silenced.store(true, SeqCst);
        outcome.unwrap_or_else(|panic| resume_unwind(panic));
    })?;
    let _ = shared.dispatch.set(thread.thread().clone());
    shared.wake_dispatch();
    Ok(producer)
}

fn send(outlets: &mut [Outlet], sent: Sent) {
    outlets.iter_mut().for_each(|outlet| outlet.send(sent));
}

impl Dispatch {
    fn run(&mut self, shared: &Shared) {
        while shared.quit().is_none() {
            drill::point(&shared.clock);
            let dropped = self.timeline.dropped();
            self.panic(shared, shared.panics.load(SeqCst));
            if shared.hush.load(SeqCst) {
                self.fall_silent(shared.clock.now().max(self.latest), Duration::ZERO);
                shared.hush.store(false, SeqCst);
            }
            let more = self.take_feed(shared);
            if !shared.clock.has_started() {
                if !more {
                    thread::park();
                }
                continue;
            }
            let now = shared.clock.now() - self.delay;
            self.play(shared, now);
            shared
                .dropped
                .fetch_add(self.timeline.dropped() - dropped, Relaxed);

            let end = self.end();
            if let Some((at, reason)) = end.filter(|&(at, _)| at <= now) {
                self.release_all(at);
                return shared.stop(reason);
            }
            let due = self.timeline.next_due().filter(|&due| due < self.limit);
            let retry = self
                .outlets
                .iter()
                .any(Outlet::is_behind)
                .then_some(now + RETRY);
            let wake = [due, retry, end.map(|(at, _)| at)]
                .into_iter()
                .flatten()
                .min()
                .map(|at| at + self.delay);
            shared
                .clock
                .promise(Worker::Dispatch, wake.unwrap_or(Nanos::MAX));
            // The sleep is reckoned afresh from the deadline each time, so errors do not add up.
            match (wake, shared.clock.now()) {
                _ if more => {}
                (Some(wake), now) if wake <= now => {}
                (Some(wake), now) => thread::park_timeout(span(now, wake)),
                (None, _) => thread::park(),
            }
        }
        self.release_all(shared.clock.now().min(self.limit));
    }

    /// True if there may be more.
    fn take_feed(&mut self, shared: &Shared) -> bool {
        for _ in 0..BATCH {
            match self.feed.try_pop() {
                None => return false,
                Some(Feed::Cue(cue)) if self.panicked > self.calmed && !cue.is_clock() => {}
                Some(Feed::Cue(cue)) => self.timeline.push(cue),
                Some(Feed::Calm(number)) => {
                    self.panic(shared, number);
                    self.calmed = self.calmed.max(number);
                }
                Some(Feed::Stop(at, reason))
                    if self.stop.is_none_or(|(earlier, _)| at < earlier) =>
                {
                    self.stop = Some((at, reason));
                }
                Some(Feed::Stop(..)) => {}
                Some(Feed::Finish(at)) => self.finish = Some(at),
            }
        }
        true
    }

    fn play(&mut self, shared: &Shared, now: Nanos) {
        self.outlets
            .iter_mut()
            .for_each(|outlet| outlet.tend(now.max(self.latest)));
        let until = now
            .min(self.limit - Nanos(1))
            .min(self.stop.map_or(Nanos::MAX, |(at, _)| at));
        let (mut any, mut late) = (false, 0);
        self.timeline.advance(until, |sent| {
            send(&mut self.outlets, sent);
            self.latest = self.latest.max(sent.at);
            self.rolling = self.rolling.map(|rolling| sent.leaves_rolling(rolling));
            any = true;
            late += u64::from(now - sent.at > LATE);
        });
        shared.late.fetch_add(late, Relaxed);
        if any && shared.console {
            shared.bell.ring();
        }
    }

    /// When and why the performance stops, as far as is known.
    fn end(&self) -> Option<(Nanos, Quit)> {
        let finish = self
            .finish
            .map(|at| at.max(self.timeline.next_due().unwrap_or(self.latest)));
        let ends = self
            .stop
            .into_iter()
            .chain(finish.map(|at| (at, Quit::Ended)));
        ends.min_by_key(|&(at, _)| at)
            .map(|(at, reason)| (at.min(self.limit), reason))
    }

    fn release_all(&mut self, at: Nanos) {
        self.latest = self.latest.max(at);
        self.timeline
            .release_all(self.latest, |sent| send(&mut self.outlets, sent));
    }

    fn panic(&mut self, shared: &Shared, number: u64) {
        if number <= self.panicked {
            return;
        }
        self.panicked = number;
        self.release_all(shared.clock.now());
        for number in [ALL_NOTES_OFF, ALL_SOUND_OFF] {
            for message in Channel::all().map(|channel| Message::Control {
                channel,
                number,
                value: 0,
            }) {
                send(&mut self.outlets, Sent::to_all(self.latest, message));
            }
        }
        shared.bell.ring();
    }

    /// Lifts what each output has down, and leaves the timeline alone.
    fn fall_silent(&mut self, at: Nanos, patience: Duration) {
        self.outlets.iter_mut().for_each(Outlet::owe_silence);
        await_within(patience, || {
            self.outlets.iter_mut().for_each(|outlet| outlet.tend(at));
            !self.outlets.iter().any(Outlet::is_behind)
        });
    }
}
