//! The thread that runs the engine ahead of the clock, and hands on what it gives.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use ringbuf::HeapProd;
use ringbuf::traits::{Observer, Producer};

use super::clerk::Clerk;
use super::clock::{Worker, span};
use super::dispatch::Feed;
use super::player::PlayerHandle;
use super::watcher::Watcher;
use super::{Options, Quit, Remote, drill, inlet};
use crate::engine::{Command, Engine, Next, Output, ProcessId, Setup, Snapshot};
use crate::event::{Nanos, SampleRequest};
use crate::io::{write_capture, write_stream};
use crate::synth::SynthCommand;

/// The least time between snapshots, and the most when the engine has done nothing and only the
/// beat moves on.
const FRAME: Duration = Duration::from_millis(33);
const IDLE_FRAME: Duration = Duration::from_millis(100);

/// How many requests are taken before the engine computes again, so that a flood of them cannot
/// starve it.
const BATCH: usize = 64;

pub enum Request {
    Command(Command),
    /// One message from an input.
    Heard(Vec<Command>),
    /// With its number in [`super::shared::Shared::panics`].
    Panic(u64),
    Snapshots(bool),
    Inspect(Option<ProcessId>),
    Stop,
}

/// Takes snapshots for a console.
struct Camera {
    slot: HeapProd<Snapshot>,
    wanted: bool,
    inspect: Option<ProcessId>,
    last: Option<Snapshot>,
    taken: Instant,
    /// The engine has run since the last one.
    stale: bool,
}

impl Camera {
    fn due_in(&self) -> Option<Duration> {
        self.wanted.then(|| {
            if self.stale { FRAME } else { IDLE_FRAME }.saturating_sub(self.taken.elapsed())
        })
    }

    /// True if there is a new snapshot.
    fn take(&mut self, engine: &Engine, now: Nanos) -> bool {
        if self.due_in() != Some(Duration::ZERO) {
            return false;
        }
        (self.taken, self.stale) = (Instant::now(), false);
        if self.slot.is_full() {
            return false;
        }
        let snapshot = engine.snapshot(now, self.inspect);
        self.last.iter_mut().for_each(|last| last.at = snapshot.at);
        self.last.as_ref() != Some(&snapshot)
            && self
                .slot
                .try_push(self.last.insert(snapshot).clone())
                .is_ok()
    }
}

pub struct Scheduler {
    remote: Remote,
    feed: HeapProd<Feed>,
    player: Option<PlayerHandle>,
    camera: Camera,
    clerk: Clerk,
    tempo: Option<f64>,
    /// Without one, the performance ends with the music.
    watcher: Option<Watcher>,
    /// An input may yet start more.
    listening: bool,
    limit: Nanos,
    /// The latest time that the engine has been told.
    now: Nanos,
    /// A process waits for characters that have been asked for.
    wants_input: bool,
}

impl Scheduler {
    pub fn spawn(
        setup: Setup,
        remote: Remote,
        inbox: Receiver<Request>,
        feed: HeapProd<Feed>,
        player: Option<PlayerHandle>,
        slot: HeapProd<Snapshot>,
        options: &Options,
    ) -> Result<()> {
        let shared = remote.shared.clone();
        let mut scheduler = Scheduler {
            feed,
            player,
            camera: Camera {
                slot,
                wanted: false,
                inspect: None,
                last: None,
                taken: Instant::now(),
                stale: true,
            },
            clerk: Clerk::spawn(&shared)?,
            tempo: setup.tempo,
            watcher: setup
                .watch
                .then(|| Watcher::spawn(remote.clone()))
                .transpose()?,
            listening: !options.inputs.is_empty(),
            limit: options.limit.unwrap_or(Nanos::MAX),
            now: Nanos::ZERO,
            wants_input: false,
            remote,
        };
        shared
            .spawn("scheduler", move |_| {
                scheduler.run(Engine::new(setup), &inbox)
            })
            .map(drop)
    }

    fn run(&mut self, mut engine: Engine, inbox: &Receiver<Request>) {
        let shared = self.remote.shared.clone();
        // When the engine is to run next.
        let mut due = Nanos::ZERO;
        while shared.quit().is_none() {
            let sleep = span(self.tick(), due);
            let first = match self.camera.due_in().map_or(sleep, |frame| frame.min(sleep)) {
                Duration::ZERO => inbox.try_recv().ok(),
                sleep => inbox.recv_timeout(sleep).ok(),
            };
            for request in first.into_iter().chain(inbox.try_iter()).take(BATCH) {
                self.take(&mut engine, request);
                due = Nanos::ZERO;
            }
            if due <= self.tick() {
                due = self.compute(&mut engine);
            }
            if self.camera.take(&engine, self.now) {
                shared.bell.ring();
            }
        }
    }

    /// Reads the clock, which steps back a little when it finds a stall, as the engine's time never
    /// may.
    fn tick(&mut self) -> Nanos {
        self.now = self.now.max(self.remote.shared.clock.now());
        self.now
    }

    fn take(&mut self, engine: &mut Engine, request: Request) {
        match request {
            Request::Command(command) => {
                self.remote.shared.commands.fetch_sub(1, Relaxed);
                self.wants_input &= !matches!(command, Command::Input(_));
                engine.command(self.tick(), command);
            }
            Request::Heard(commands) => {
                self.remote
                    .shared
                    .heard
                    .fetch_sub(inlet::weight(&commands), Relaxed);
                let now = self.tick();
                commands
                    .into_iter()
                    .for_each(|command| engine.command(now, command));
                // Its handler runs before the next message is looked at, since it may choose that
                // one's handler.
                self.compute(engine);
            }
            Request::Panic(number) => {
                engine.command(self.tick(), Command::Panic);
                self.hand_on(engine);
                self.push(Feed::Calm(number));
            }
            Request::Snapshots(wanted) => (self.camera.wanted, self.camera.last) = (wanted, None),
            Request::Inspect(process) => self.camera.inspect = process,
            Request::Stop => {}
        }
    }

    /// Runs one slice, and returns the time of the next.
    fn compute(&mut self, engine: &mut Engine) -> Nanos {
        drill::point(&self.remote.shared.clock);
        engine.listening = self.listening;
        let (now, next) = (self.now, engine.run(self.now));
        self.camera.stale = true;
        self.hand_on(engine);
        // A piece that fails to start has nothing to answer an input with.
        self.listening &=
            self.remote.shared.clock.has_started() || !self.remote.shared.failed.load(Relaxed);
        let stays = self.watcher.is_some() || self.listening;
        let due = match next {
            Next::Starting | Next::Busy => now,
            Next::At(time) => time,
            Next::Done(_) | Next::Waiting => Nanos::MAX,
        };
        match next {
            Next::Starting => return now,
            _ if now >= self.limit => self.push(Feed::Stop(self.limit, Quit::Ended)),
            Next::Done(end) if !stays => self.push(Feed::Finish(end)),
            Next::Waiting if !stays && !self.wants_input => self.push(Feed::Finish(now)),
            _ => {}
        }
        let due = if now < self.limit {
            due.min(self.limit)
        } else {
            Nanos::MAX
        };
        let shared = &self.remote.shared;
        let starting = !shared.clock.has_started();
        shared
            .clock
            .promise(Worker::Scheduler, due.max(now + Nanos(1)));
        if starting || !self.feed.is_empty() {
            shared.wake_dispatch();
        }
        due
    }

    fn hand_on(&mut self, engine: &mut Engine) {
        // A refused save is also given as a fault, but a performance that outlives it has not
        // failed.
        let mut faults = 0;
        for output in engine.outputs() {
            match output {
                Output::Cue(cue) => self.push(Feed::Cue(cue)),
                Output::Quit(at) => self.push(Feed::Stop(at, Quit::Asked)),
                Output::Watch { path, bytes } => self
                    .watcher
                    .iter()
                    .for_each(|w| w.watch(path.clone(), bytes.clone())),
                Output::WriteMidi { path, events } => {
                    let tempo = self.tempo;
                    self.clerk.write(&self.remote.shared, path, move |path| {
                        write_capture(&path, events, tempo)
                    });
                }
                Output::SampleRequest(SampleRequest::Save {
                    path,
                    stream,
                    tables,
                }) => {
                    let rate = self.player.as_ref().map(|player| player.rate);
                    self.clerk.write(&self.remote.shared, path, move |path| {
                        write_stream(&path, &stream, tables, rate)
                    });
                }
                Output::SampleRequest(SampleRequest::Load { at, table, samples }) => self.fit(
                    at,
                    SynthCommand::Table {
                        table,
                        samples: Some(samples),
                    },
                ),
                Output::Sound {
                    at,
                    slot,
                    ref change,
                } => {
                    if let Some(rate) = self.player.as_ref().map(|player| player.rate) {
                        self.fit(at, SynthCommand::from_sound_change(slot, change, rate));
                    }
                    self.remote.shared.tell(output);
                }
                Output::Text { at, .. } if at >= self.limit => {}
                output => {
                    faults += i32::from(matches!(output, Output::Fault(_)));
                    faults -= i32::from(matches!(output, Output::Reloaded { result: Err(_), .. }));
                    self.wants_input |= matches!(output, Output::WantsInput);
                    self.remote.shared.tell(output);
                }
            }
        }
        if faults > 0 {
            self.remote.shared.failed.store(true, Relaxed);
        }
    }

    fn fit(&mut self, at: Nanos, fitting: SynthCommand) {
        if self
            .player
            .as_mut()
            .is_some_and(|player| !player.fit(at, fitting))
        {
            self.remote.shared.dropped.fetch_add(1, Relaxed);
        }
    }

    /// Dispatch never blocks, so a full ring soon has room. The audio device may, and is not waited
    /// for.
    fn push(&mut self, feed: Feed) {
        if self
            .player
            .as_mut()
            .is_some_and(|player| !player.push(feed))
        {
            self.remote.shared.dropped.fetch_add(1, Relaxed);
        }
        while self.feed.try_push(feed).is_err() && self.remote.shared.quit().is_none() {
            self.remote.shared.wake_dispatch();
            thread::sleep(Duration::from_micros(100));
        }
    }
}
