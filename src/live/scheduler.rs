//! The thread that runs the engine ahead of the clock.

use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use anyhow::Result;

use super::clock::{Worker, time_until};
use super::destinations::LiveDestinations;
use super::feed::{Feed, Stop};
use super::link::{self, LinkBridge};
use super::shared::Shared;
use super::snapshot_throttle::SnapshotThrottle;
use super::{Options, Quit, fault_injection, input_gate};
use crate::engine::{Command, Engine, Next, ProcessId, Setup};
use crate::event::Nanos;

/// How many requests are taken before the engine computes again, so that a flood of them cannot
/// starve it.
const BATCH: usize = 64;

pub enum Request {
    Command(Command),
    /// The commands for one message from a MIDI or OSC input.
    Input(Vec<Command>),
    /// With its number, from [`Shared::request_panic`].
    Panic(u64),
    Snapshots(bool),
    Inspect(Option<ProcessId>),
    /// Does nothing but wake the thread, so that it sees that the performance has stopped.
    Wake,
}

pub struct Scheduler {
    shared: Arc<Shared>,
    destinations: LiveDestinations,
    snapshots: SnapshotThrottle,
    link: Option<LinkBridge>,
    /// There are inputs, which may start more music after this has ended.
    listening: bool,
    limit: Nanos,
    /// The latest time that the engine has been told.
    now: Nanos,
}

impl Scheduler {
    pub fn new(
        shared: Arc<Shared>,
        destinations: LiveDestinations,
        snapshots: SnapshotThrottle,
        options: &Options,
    ) -> Scheduler {
        Scheduler {
            shared,
            destinations,
            snapshots,
            link: LinkBridge::new(options),
            listening: !options.inputs.is_empty(),
            limit: options.limit.unwrap_or(Nanos::MAX),
            now: Nanos::ZERO,
        }
    }

    /// Starts the thread. The engine is made there, and never leaves it.
    pub fn spawn(mut self, setup: Setup, requests: Receiver<Request>) -> Result<()> {
        let shared = self.shared.clone();
        shared.spawn("scheduler", move |_| {
            // A piece may compute without end, so this thread never has real-time priority.
            #[cfg(target_os = "linux")]
            super::priority::ask_for_short_slices();
            self.run(Engine::new(setup), &requests)
        })?;
        Ok(())
    }

    fn run(&mut self, mut engine: Engine, requests: &Receiver<Request>) {
        let mut next_run = Nanos::ZERO;
        while self.shared.quit_reason().is_none() {
            let mut sleep = time_until(self.read_clock(), next_run);
            if let Some(snapshot_due) = self.snapshots.due_in() {
                sleep = sleep.min(snapshot_due);
            }
            let mut request = match sleep {
                Duration::ZERO => requests.try_recv().ok(),
                sleep => requests.recv_timeout(sleep).ok(),
            };
            for _ in 0..BATCH {
                let Some(request) = request.take().or_else(|| requests.try_recv().ok()) else {
                    break;
                };
                next_run = self.handle(&mut engine, request);
            }
            if next_run <= self.read_clock() {
                next_run = self.run_engine(&mut engine);
            }
            // Last, so that drawing does not take the core that dispatch is about to need.
            let has_snapshot = self.snapshots.send_if_due(&engine, self.now);
            if self.destinations.take_console_wake() || has_snapshot {
                self.shared.waker().wake();
            }
        }
    }

    /// The clock steps back a little when it finds a stall. The engine's time never may.
    fn read_clock(&mut self) -> Nanos {
        self.now = self.now.max(self.shared.clock().now());
        self.now
    }

    /// Returns when the engine is to run next.
    fn handle(&mut self, engine: &mut Engine, request: Request) -> Nanos {
        match request {
            Request::Command(command) => {
                self.shared.counters().waiting_commands.subtract(1);
                match command {
                    Command::Input(_) => self.destinations.input_arrived(),
                    // The console has the key to light, and has not been woken for it.
                    Command::Action(_) => self.destinations.wake_console_later(),
                    _ => {}
                }
                engine.command(self.read_clock(), command);
            }
            Request::Input(commands) => {
                self.shared
                    .counters()
                    .waiting_input
                    .subtract(input_gate::weight(&commands));
                let now = self.read_clock();
                for command in commands {
                    engine.command(now, command);
                }
                // Its handler runs before the next message is looked at, since it may choose that
                // one's handler.
                return self.run_engine(engine);
            }
            Request::Panic(number) => {
                engine.command(self.read_clock(), Command::Panic);
                self.destinations.route_outputs(engine);
                self.destinations.feed(Feed::PanicAck(number));
            }
            Request::Snapshots(enabled) => self.snapshots.set_enabled(enabled),
            Request::Inspect(process) => self.snapshots.inspect(process),
            Request::Wake => {}
        }
        Nanos::ZERO
    }

    /// Runs the engine once, and returns when it is to run next.
    fn run_engine(&mut self, engine: &mut Engine) -> Nanos {
        fault_injection::point(self.shared.clock());
        let now = self.now;
        engine.listening = self.listening;
        if let Some(link) = &self.link {
            link.poll(engine, &self.shared, now);
        }
        let next = engine.run(now);
        self.snapshots.mark_engine_run();
        self.destinations.route_outputs(engine);

        let starting = !self.shared.clock().has_started();
        // A piece that fails to start has nothing to answer an input with.
        if starting && self.shared.has_failed() {
            self.listening = false;
        }
        let mut next_run = match next {
            // No deadline is set, so the clock stays at zero.
            Next::Starting => return now,
            _ if now >= self.limit => Nanos::MAX,
            Next::Busy => now,
            Next::At(time) => time.min(self.limit),
            Next::Done(_) | Next::Waiting => self.limit,
        };
        if starting {
            self.destinations.hold_start_for_samples();
        }
        if let Some(link) = &self.link {
            if starting {
                link.launch(engine, &self.shared);
            }
            link.send_requests(engine, &self.shared);
            next_run = next_run.min(now + link::POLL_INTERVAL);
        }
        if let Some(end) = self.end_of_performance(engine, next) {
            self.destinations.feed(end);
        }
        self.shared
            .clock()
            .set_deadline(Worker::Scheduler, next_run.max(now + Nanos(1)));
        if starting || self.destinations.dispatch_has_work() {
            self.shared.wake_dispatch();
        }
        next_run
    }

    /// What to tell the real-time threads, if nothing more can come.
    fn end_of_performance(&self, engine: &Engine, next: Next) -> Option<Feed> {
        if self.now >= self.limit {
            return Some(Feed::Stop(Stop {
                at: self.limit,
                reason: Quit::Ended,
            }));
        }
        if self.destinations.is_watching() || self.listening || engine.is_stopped_by_link() {
            return None;
        }
        match next {
            Next::Done(end) => Some(Feed::Finish(end)),
            Next::Waiting if !self.destinations.is_awaiting_input() => Some(Feed::Finish(self.now)),
            _ => None,
        }
    }
}
