//! The thread that sends each message at its time. Once running, it never allocates, locks or waits
//! for another thread.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::clock::{Worker, time_until};
use super::dirt::DirtPorts;
use super::feed::{Feed, PanicTracker, Stop};
use super::output_port::OutputPort;
use super::priority::{Priority, Role};
use super::shared::{Shared, wait_until};
use super::{Options, Quit, fault_injection, timer};
use crate::event::controller::{ALL_NOTES_OFF, ALL_SOUND_OFF};
use crate::event::{Channel, Message, Nanos};
use crate::timeline::{ClockOutState, Sent, Timeline};

const RING_CAPACITY: usize = 1 << 14;

/// How long the scheduler sleeps when it finds the ring full.
const RING_FULL_WAIT: Duration = Duration::from_micros(100);

/// Room for cues that are computed but not yet due.
const TIMELINE_CAPACITY: usize = 1 << 18;

/// How many cues are taken in before looking again at what is due.
const BATCH: usize = 256;

/// A message that leaves more than this after its time is counted as late.
const LATE: Nanos = Nanos::from_millis(5);

/// How often a port that is behind is offered what it has missed.
const RETRY_INTERVAL: Nanos = Nanos::from_millis(10);

/// How long the last releases wait for a blocked output.
const EXIT_TIMEOUT: Duration = Duration::from_millis(500);

/// How long they wait besides for a port's thread to give its system-exclusive messages up.
const SYSEX_TIMEOUT: Duration = Duration::from_secs(1);

/// The scheduler's end of the ring.
pub struct DispatchHandle {
    feed: HeapProd<Feed>,
}

impl DispatchHandle {
    /// Waits while the ring is full, so that nothing is lost. Dispatch never blocks, so there is
    /// soon room.
    pub fn push(&mut self, feed: Feed, shared: &Shared) {
        while self.feed.try_push(feed).is_err() && shared.quit_reason().is_none() {
            shared.wake_dispatch();
            thread::sleep(RING_FULL_WAIT);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.feed.is_empty()
    }
}

struct Dispatch {
    feed: HeapCons<Feed>,
    timeline: Timeline,
    ports: Vec<OutputPort>,
    dirt: Option<DirtPorts>,
    /// Nothing is played at or after it.
    limit: Nanos,
    /// How long after its time each message leaves, to wait for a slow synth or for SuperDirt.
    delay: Nanos,
    /// The earliest [`Feed::Stop`], and the latest [`Feed::Finish`].
    stop: Option<Stop>,
    finish: Option<Nanos>,
    panics: PanicTracker,
    /// The latest time of any message, so that releases never precede their notes in a trace.
    latest: Nanos,
    clock_out: ClockOutState,
}

pub fn spawn(
    shared: &Arc<Shared>,
    ports: Vec<OutputPort>,
    dirt: Option<DirtPorts>,
    options: &Options,
) -> Result<DispatchHandle> {
    let (producer, consumer) = HeapRb::new(RING_CAPACITY).split();
    let mut dispatch = Dispatch {
        feed: consumer,
        timeline: Timeline::new(TIMELINE_CAPACITY),
        ports,
        dirt,
        limit: options.limit.unwrap_or(Nanos::MAX),
        delay: options.midi_delay(),
        stop: None,
        finish: None,
        panics: PanicTracker::default(),
        latest: Nanos::ZERO,
        clock_out: ClockOutState::new(options.clock_out),
    };
    let thread = shared.spawn("dispatch", move |shared| {
        let _priority = Priority::ask(Role::Dispatch);
        // Even a bug in this thread must not leave notes sounding.
        let outcome = catch_unwind(AssertUnwindSafe(|| dispatch.run(shared)));
        dispatch.send_last_messages();
        shared.set_end_time(dispatch.latest);
        shared.mark_silenced();
        if let Err(panic) = outcome {
            resume_unwind(panic);
        }
    })?;
    shared.register_dispatch(thread.thread());
    Ok(DispatchHandle { feed: producer })
}

fn send_to_all(ports: &mut [OutputPort], sent: Sent) {
    for port in ports {
        port.send(sent);
    }
}

impl Dispatch {
    fn run(&mut self, shared: &Shared) {
        let clock = shared.clock();
        let mut has_begun = false;
        while shared.quit_reason().is_none() {
            fault_injection::point(clock);
            let dropped_before = self.timeline.dropped();
            self.panic_if_new(shared, shared.latest_panic());
            if shared.is_suspending() {
                self.release_ports(clock.now().max(self.latest), Duration::ZERO);
                shared.allow_suspend();
            }
            let feed_has_more = self.read_feed(shared);
            if let Some(dirt) = &mut self.dirt {
                dirt.take_names();
            }
            if !clock.has_started() {
                if !feed_has_more {
                    thread::park();
                }
                continue;
            }
            if !std::mem::replace(&mut has_begun, true) {
                // The clock's start is computed after the first notes, and must leave before them.
                for _ in 0..RING_CAPACITY / BATCH {
                    self.read_feed(shared);
                }
            }
            let now = clock.now() - self.delay;
            self.send_due(shared, now);
            shared
                .counters()
                .dropped
                .add(self.timeline.dropped() - dropped_before);

            // Asked before the end, which waits for a port that may finish at any moment.
            let retry = self.any_port_is_behind().then_some(now + RETRY_INTERVAL);
            if let Some(end) = self.end()
                && end.at <= now
            {
                self.release_all(end.at);
                shared.stop(end.reason);
                return;
            }
            let wake = self.next_wake(retry);
            clock.set_deadline(Worker::Dispatch, wake.unwrap_or(Nanos::MAX));
            // The sleep is computed afresh from the deadline each time, so errors do not add up.
            let now = clock.now();
            match wake {
                _ if feed_has_more => {}
                Some(wake) if wake <= now => {}
                Some(wake) => timer::park_at_most(time_until(now, wake)),
                None => thread::park(),
            }
        }
        self.release_all(clock.now().min(self.limit));
    }

    /// The clock time at which there is next something to do.
    fn next_wake(&self, retry: Option<Nanos>) -> Option<Nanos> {
        let due = self.timeline.next_due().filter(|&due| due < self.limit);
        let end = self.end().map(|end| end.at);
        let dirt_due = self.dirt.as_ref().and_then(DirtPorts::next_due);
        // SuperDirt's notes leave without the delay.
        let dirt_due = dirt_due
            .filter(|&due| due <= self.last_playable())
            .map(|due| due - self.delay);
        let first = [due, dirt_due, retry, end].into_iter().flatten().min()?;
        Some(first + self.delay)
    }

    fn any_port_is_behind(&self) -> bool {
        self.ports.iter().any(OutputPort::is_behind)
    }

    /// Takes one batch from the ring. Returns whether there may be more.
    fn read_feed(&mut self, shared: &Shared) -> bool {
        for _ in 0..BATCH {
            let Some(feed) = self.feed.try_pop() else {
                return false;
            };
            match feed {
                Feed::Cue(cue) => {
                    if !self.panics.is_discarding() || cue.is_clock() {
                        self.timeline.push(cue);
                        if let Some(dirt) = &mut self.dirt {
                            dirt.push(cue);
                        }
                    }
                }
                Feed::PanicAck(number) => {
                    self.panic_if_new(shared, number);
                    self.panics.acknowledge(number);
                }
                Feed::Stop(stop) => {
                    if self.stop.is_none_or(|other| stop.at < other.at) {
                        self.stop = Some(stop);
                    }
                }
                Feed::Finish(at) => self.finish = Some(at),
            }
        }
        true
    }

    /// Nothing that is due later than this is sent.
    fn last_playable(&self) -> Nanos {
        let stop = self.stop.map_or(Nanos::MAX, |stop| stop.at);
        stop.min(self.limit - Nanos(1))
    }

    fn send_due(&mut self, shared: &Shared, now: Nanos) {
        let last_playable = self.last_playable();
        // First, since its time tags take `now` for the present.
        if let Some(dirt) = &mut self.dirt {
            dirt.send_due((now + self.delay).min(last_playable), now);
        }
        for port in &mut self.ports {
            port.catch_up(now.max(self.latest));
        }
        let until = now.min(last_playable);
        let mut sent_any = false;
        let mut late = 0;
        self.timeline.advance(until, |sent| {
            send_to_all(&mut self.ports, sent);
            self.latest = self.latest.max(sent.at);
            self.clock_out.follow(sent.message);
            sent_any = true;
            if now - sent.at > LATE {
                late += 1;
            }
        });
        shared.counters().late.add(late);
        if sent_any && shared.has_console() {
            shared.waker().wake();
        }
    }

    /// When and why the performance stops, as far as is known.
    fn end(&self) -> Option<Stop> {
        let is_sending = self.is_sending_sysex();
        let finish = self.finish.filter(|_| !is_sending).map(|at| Stop {
            at: at.max(self.timeline.next_due().unwrap_or(self.latest)),
            reason: Quit::Ended,
        });
        let first = [self.stop, finish]
            .into_iter()
            .flatten()
            .min_by_key(|stop| stop.at)?;
        Some(Stop {
            at: first.at.min(self.limit),
            ..first
        })
    }

    /// Empties the timeline, and releases what its ledger says is down.
    fn release_all(&mut self, at: Nanos) {
        self.latest = self.latest.max(at);
        self.timeline
            .release_all(self.latest, |sent| send_to_all(&mut self.ports, sent));
    }

    fn panic_if_new(&mut self, shared: &Shared, number: u64) {
        if !self.panics.observe(number) {
            return;
        }
        if let Some(dirt) = &mut self.dirt {
            dirt.panic();
        }
        self.abandon_sysex();
        // Single releases go first, since some hardware ignores the two controllers.
        self.release_all(shared.clock().now());
        for controller in [ALL_NOTES_OFF, ALL_SOUND_OFF] {
            for channel in Channel::all() {
                let message = Message::control(channel, controller, 0);
                send_to_all(&mut self.ports, Sent::to_all(self.latest, message));
            }
        }
        shared.waker().wake();
    }

    /// Releases what each port has down, without using the timeline. Waits up to `timeout` for
    /// ports that are blocked.
    fn release_ports(&mut self, at: Nanos, timeout: Duration) {
        for port in &mut self.ports {
            port.schedule_all_releases();
        }
        // System-exclusive messages get half of the time. Releases may be waiting behind them.
        self.wait_for_ports(at, timeout / 2);
        self.abandon_sysex();
        wait_until(SYSEX_TIMEOUT, || !self.is_sending_sysex());
        self.wait_for_ports(at, timeout / 2);
    }

    fn wait_for_ports(&mut self, at: Nanos, timeout: Duration) {
        wait_until(timeout, || {
            for port in &mut self.ports {
                port.catch_up(at);
            }
            !self.any_port_is_behind()
        });
    }

    fn is_sending_sysex(&self) -> bool {
        self.ports.iter().any(OutputPort::is_sending_sysex)
    }

    fn abandon_sysex(&mut self) {
        for port in &mut self.ports {
            port.abandon_sysex();
        }
    }

    /// Releases everything, and stops the devices that follow our clock.
    fn send_last_messages(&mut self) {
        self.release_ports(self.latest, EXIT_TIMEOUT);
        if self.clock_out == ClockOutState::Running {
            send_to_all(&mut self.ports, Sent::to_all(self.latest, Message::Stop));
            self.release_ports(self.latest, EXIT_TIMEOUT);
        }
    }
}
