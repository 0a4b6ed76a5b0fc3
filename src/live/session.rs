//! Starting a performance, listening to it, and ending it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;
use std::time::Duration;

use anyhow::Result;
use ringbuf::traits::{Consumer, Split};
use ringbuf::{HeapCons, HeapRb};

use super::inlet::Inlet;
use super::news::{self, NewsReader};
use super::outlet::OutletState;
use super::scheduler::{Request, Scheduler};
use super::shared::Shared;
use super::{Health, Quit, Remote, Status, dispatch, drill, guard, keeper, tap};
use crate::engine::{Command, Output, ProcessId, Setup, Snapshot};
use crate::event::Nanos;
use crate::io::{Input, Target};
use crate::synth::Rate;
use crate::timeline::Sent;

/// What a performance needs beside its engine's [`Setup`].
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// With none, the default outputs are tried.
    pub outputs: Vec<Target>,
    /// With any, the performance stays when the music ends.
    pub inputs: Vec<Input>,
    /// Send a MIDI clock, and a stop on the way out.
    pub clock_out: bool,
    /// Give every note a channel of MPE's lower zone.
    pub mpe: bool,
    /// The synth's rate, if not the default, and what it plays notes with.
    pub rate: Option<Rate>,
    pub soundfont: Option<PathBuf>,
    /// How much later than the other outputs the synth is to sound. If it is negative, they are
    /// delayed.
    pub latency: Nanos,
    pub trace: Option<PathBuf>,
    /// The folder of automatic recordings; `None` records nothing.
    pub recordings: Option<PathBuf>,
    /// Stop at this time.
    pub limit: Option<Nanos>,
    /// Whether a console will read [`Session::sent`]. Faults that it shows do not count toward the
    /// exit status.
    pub console: bool,
}

/// A running performance, held by the thread that shows it. No method makes the music wait.
///
/// It stays when the music ends if [`Setup::watch`] is set. Dropping it is [`Session::shut_down`].
pub struct Session {
    remote: Remote,
    news: NewsReader,
    sent: Option<HeapCons<Sent>>,
    snapshots: HeapCons<Snapshot>,
    silent: Option<String>,
    inputs: Vec<Arc<OutletState>>,
}

impl Session {
    /// Opens the outputs and starts the threads. Fails if an input or output that was asked for, or
    /// the trace, cannot be opened.
    pub fn start(setup: Setup, options: Options) -> Result<Session> {
        // Inputs come first, since the writer of a pipe may be the reader that an output waits for.
        let inlets = options
            .inputs
            .iter()
            .map(Inlet::open)
            .collect::<Result<Vec<_>>>()?;
        let inputs = inlets.iter().map(|inlet| inlet.state.clone()).collect();
        let outputs = keeper::Outputs::open(&options.outputs, options.rate)?;
        let (
            states,
            keeper::Outputs {
                synth,
                devices,
                lacks,
            },
        ) = (outputs.states(), outputs);
        let silent = (states.is_empty() && !lacks.is_empty())
            .then(|| format!("{}; or name another output with --out", lacks.join("; ")));
        let (requests, inbox) = mpsc::channel();
        let (news_writer, news) = news::queue();
        let shared = Arc::new(Shared::new(news_writer, states, options.console));
        let (snapshot_slot, snapshots) = HeapRb::new(1).split();
        // From here on, an early return stops the threads that have started.
        let remote = Remote::new(shared.clone(), requests);
        let mut session = Session {
            remote: remote.clone(),
            news,
            sent: None,
            snapshots,
            silent,
            inputs,
        };

        if let (None, None, Some(lack)) = (&synth, &session.silent, lacks.first()) {
            shared.notice(format!(
                "the synth is silent, and only the virtual port plays: {lack}"
            ));
        }
        let player = synth
            .map(|synth| synth.keep(&shared, &options))
            .transpose()?;
        let mut outlets = devices
            .into_iter()
            .map(|device| device.keep(&shared))
            .collect::<Result<Vec<_>>>()?;
        if let Some(path) = &options.trace {
            outlets.push(tap::trace(&shared, path)?);
        }
        if let Some(folder) = options.recordings.clone() {
            outlets.push(tap::recording(&shared, folder, setup.tempo)?);
        }
        outlets
            .iter_mut()
            .for_each(|outlet| outlet.bend_microtones(options.mpe));
        if options.console {
            let (outlet, sent) = tap::ring(&shared);
            outlets.push(outlet);
            session.sent = Some(sent);
        }
        let feed = dispatch::spawn(&shared, outlets, &options)?;
        if options.clock_out {
            remote.send(Command::ClockOut(true));
        }
        inlets
            .into_iter()
            .try_for_each(|inlet| inlet.listen(remote.clone()))?;
        Scheduler::spawn(setup, remote, inbox, feed, player, snapshot_slot, &options)?;
        Ok(session)
    }

    /// Makes SIGINT, SIGTERM, SIGHUP and a panic in any thread stop the performance. Once it has
    /// stopped, for any reason, the process has two seconds to exit by itself, and is then ended.
    /// Call it at most once in a process.
    pub fn guard_process(&self) -> Result<()> {
        guard::install(&self.remote.shared)
    }

    /// A handle for other threads.
    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// See [`Remote::send`].
    pub fn send(&self, command: Command) {
        self.remote.send(command);
    }

    /// See [`Remote::panic`].
    pub fn panic(&self) {
        self.remote.panic();
    }

    /// The performance's clock. It stands at zero while the pieces load, and stands still through a
    /// stall.
    pub fn now(&self) -> Nanos {
        self.remote.shared.clock.now()
    }

    /// Sleeps until there is news, [`Remote::wake`] is called, or `timeout` has passed. News is an
    /// output, a sent message, a snapshot, a change in an output's health, or a quit. Always call
    /// it from the same thread.
    pub fn wait(&self, timeout: Duration) {
        drill::point(&self.remote.shared.clock);
        self.remote.shared.bell.wait(timeout);
    }

    /// Takes the engine's outputs so far, and notices about devices and files. Cues, `Watch`,
    /// `WriteMidi`, errands and `Quit` have been dealt with and do not appear. If they are not
    /// taken, text is dropped first, and counted.
    pub fn outputs(&mut self) -> impl Iterator<Item = Output> + '_ {
        self.news.take()
    }

    /// Takes the messages that have gone out, if [`Options::console`] is set. If they are not
    /// taken, some are skipped, but a release follows for every key that was seen to go down.
    pub fn sent(&mut self) -> impl Iterator<Item = Sent> + '_ {
        self.sent.iter_mut().flat_map(|ring| ring.pop_iter())
    }

    /// Turns snapshots on or off. They are off at first.
    pub fn want_snapshots(&self, wanted: bool) {
        self.remote.request(Request::Snapshots(wanted));
    }

    /// Chooses the process for [`Snapshot::inspected`].
    pub fn inspect(&self, process: Option<ProcessId>) {
        self.remote.request(Request::Inspect(process));
    }

    /// Takes the new snapshot, if there is one. At most 30 a second are made, none while the last
    /// is untaken, and one that differs from the last only in its time is not given.
    pub fn snapshot(&mut self) -> Option<Snapshot> {
        self.snapshots.try_pop()
    }

    pub fn status(&self) -> Status {
        let shared = &self.remote.shared;
        Status {
            outputs: shared.outputs.iter().map(|state| state.status()).collect(),
            inputs: self.inputs.iter().map(|state| state.status()).collect(),
            silent: self.silent.clone(),
            late: shared.late.load(Relaxed),
            dropped: shared.dropped.load(Relaxed),
            dropouts: shared.dropouts.load(Relaxed),
            stalls: shared.clock.stalls(),
            real_time: shared.real_time.load(Relaxed),
        }
    }

    /// Set once the performance is stopping. The notes are released without the caller's help; it
    /// should now return.
    pub fn quit(&self) -> Option<Quit> {
        self.remote.shared.quit()
    }

    /// Adds something to do on every way out, such as restoring the terminal. It runs once, after
    /// the notes are released: in [`Session::shut_down`], or on another thread if this one is
    /// stuck. It may then be cut short after half a second, so it should do first what cannot
    /// block.
    pub fn on_exit(&self, hook: impl FnOnce() + Send + 'static) {
        self.remote.shared.on_exit(Box::new(hook));
    }

    /// Releases every note, runs the exit hooks and finishes the files. [`Remote::ending`] then
    /// tells how it went.
    pub fn shut_down(self) {}

    /// Stops as [`Session::shut_down`] does, and leaves the last outputs to be taken.
    pub fn finish(&self) {
        let shared = &self.remote.shared;
        if shared.quit().is_none() {
            self.remote.quit();
        }
        if shared
            .outputs
            .iter()
            .any(|state| state.health() == Health::Lost)
        {
            shared.failed.store(true, Relaxed);
        }
        self.remote.request(Request::Stop);
        shared.await_silence();
        shared.run_exit_hooks();
        shared.await_files();
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.finish();
    }
}
