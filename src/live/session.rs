//! Starting a performance, listening to it, and ending it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use anyhow::Result;
use ringbuf::traits::{Consumer, Split};
use ringbuf::{HeapCons, HeapRb};

use super::audio_supervisor::AudioOutput;
use super::destinations::{LiveDestinations, SynthHandles};
use super::device_state::DeviceState;
use super::device_supervisor::DeviceOutput;
use super::dirt::{DIRT_LATENCY, DirtPorts};
use super::input_thread::OpenInput;
use super::output_port::OutputPort;
use super::output_queue::{self, OutputReceiver};
use super::outputs::Outputs;
use super::samples::SampleLoader;
use super::scheduler::{Request, Scheduler};
use super::shared::Shared;
use super::snapshot_throttle::SnapshotThrottle;
use super::sound_recorder::SoundRecorder;
use super::{Health, Level, Quit, Remote, Status, dispatch, fault_injection, shutdown, tap};
use crate::engine::{Command, Output, ProcessId, Setup, Snapshot};
use crate::event::{Annotation, Nanos, Route};
use crate::io::{BitDepth, Input, LinkPeer, Target};
use crate::synth::Rate;
use crate::timeline::{ChannelMode, Sent};

/// What a performance needs beside its engine's [`Setup`].
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// With none, the default outputs are tried.
    pub outputs: Vec<Target>,
    /// With any, the performance stays when the music ends.
    pub inputs: Vec<Input>,
    /// Send a MIDI clock, and a stop on the way out.
    pub clock_out: bool,
    /// The Ableton Link session to keep with.
    pub link: Option<LinkPeer>,
    /// Whether the MIDI outputs use MPE.
    pub channel_mode: ChannelMode,
    /// The synth's rate, if not the default, and what it plays notes with.
    pub rate: Option<Rate>,
    pub soundfont: Option<PathBuf>,
    /// How much later than the other outputs the synth is to sound. If it is negative, they are
    /// delayed.
    pub latency: Nanos,
    pub trace: Option<PathBuf>,
    /// The folder of automatic recordings; `None` records nothing.
    pub recordings: Option<PathBuf>,
    /// The WAV file for the synth's sound. If the synth is no output, one plays for this alone.
    pub record: Option<PathBuf>,
    pub bit_depth: BitDepth,
    /// Stop at this time.
    pub limit: Option<Nanos>,
    /// Whether a console will read [`Session::sent`]. Faults that it shows do not count toward the
    /// exit status.
    pub console: bool,
}

impl Options {
    /// How long after its time an event is to be heard from the synth.
    pub(super) fn synth_delay(&self) -> Nanos {
        self.latency.max(Nanos::ZERO) + self.dirt_latency()
    }

    /// The same for the other outputs.
    pub(super) fn midi_delay(&self) -> Nanos {
        (Nanos::ZERO - self.latency).max(Nanos::ZERO) + self.dirt_latency()
    }

    fn dirt_latency(&self) -> Nanos {
        let is_dirt = |target: &Target| matches!(target, Target::Dirt { .. });
        if self.outputs.iter().any(is_dirt) {
            DIRT_LATENCY
        } else {
            Nanos::ZERO
        }
    }
}

/// A running performance, held by the thread that shows it. No method makes the music wait.
///
/// It stays when the music ends if [`Setup::watch`] is set. Dropping it is [`Session::shut_down`].
pub struct Session {
    remote: Remote,
    output_queue: OutputReceiver,
    sent: Option<HeapCons<Sent>>,
    levels: Option<HeapCons<Level>>,
    /// The synth's place among the outputs, if it has one.
    synth_route: Option<Route>,
    is_recording_sound: bool,
    snapshots: HeapCons<Snapshot>,
    /// See [`Status::silent`].
    silent: Option<String>,
    output_states: Vec<Arc<DeviceState>>,
    input_states: Vec<Arc<DeviceState>>,
}

impl Session {
    /// Opens the outputs and starts the threads. Fails if an input or output that was asked for,
    /// the trace or the take cannot be opened.
    pub fn start(mut setup: Setup, options: Options) -> Result<Session> {
        #[cfg(target_os = "linux")]
        super::priority::start_helper_threads();
        // Inputs come first, since the writer of a pipe may be the reader that an output waits for.
        let inputs = options
            .inputs
            .iter()
            .map(OpenInput::open)
            .collect::<Result<Vec<_>>>()?;
        let outputs = Outputs::open(&options.outputs, options.rate)?;

        let (request_sender, requests) = mpsc::channel();
        let (output_sender, output_queue) = output_queue::channel();
        let (snapshot_slot, snapshots) = HeapRb::new(1).split();
        let shared = Arc::new(Shared::new(output_sender, &options));
        let remote = Remote::new(shared.clone(), request_sender);
        // From here on, an early return drops the session, which stops the threads that have
        // started.
        let mut session = Session {
            remote: remote.clone(),
            output_queue,
            sent: None,
            levels: None,
            synth_route: outputs.synth.as_ref().and_then(AudioOutput::route),
            is_recording_sound: options.record.is_some(),
            snapshots,
            silent: outputs.why_silent(),
            output_states: outputs.states(),
            input_states: inputs.iter().map(|input| input.state().clone()).collect(),
        };

        if let Some(reason) = outputs.why_no_synth() {
            shared.notice(format!(
                "the synth is silent, and only the virtual port plays: {reason}"
            ));
        }
        setup.sends_note_lengths |= !outputs.dirt.is_empty();
        let (dirt_ports, dirt) = (!outputs.dirt.is_empty())
            .then(|| DirtPorts::new(outputs.dirt))
            .unzip();
        setup.tells_voice_names |= options.recordings.is_some();
        let (annotator, annotations) = mpsc::channel();
        let ports = session.start_ports(outputs.devices, annotations, &options)?;
        // After the trace, so that an old take is not moved aside for a start that then fails.
        let synth = session.start_synth(outputs.synth, setup.watch, &options)?;
        let dispatch = dispatch::spawn(&shared, ports, dirt_ports, &options)?;
        if options.clock_out {
            remote.send(Command::ClockOut(true));
        }
        for input in inputs {
            input.spawn(remote.clone())?;
        }
        let destinations =
            LiveDestinations::new(&remote, dispatch, synth, dirt, annotator, &setup, &options)?;
        let throttle = SnapshotThrottle::new(snapshot_slot);
        Scheduler::new(shared, destinations, throttle, &options).spawn(setup, requests)?;
        Ok(session)
    }

    /// Starts the synth's threads, if it is to be heard or recorded.
    fn start_synth(
        &mut self,
        output: Option<AudioOutput>,
        watch: bool,
        options: &Options,
    ) -> Result<Option<SynthHandles>> {
        let output = match output {
            Some(output) => output,
            None if options.record.is_some() => AudioOutput::unheard(options.rate),
            None => return Ok(None),
        };
        let shared = self.remote.shared();
        let mut recorder = None;
        if let Some(path) = &options.record {
            let (started, state) =
                SoundRecorder::start(shared, path, output.rate(), options.bit_depth)?;
            recorder = Some(started);
            self.output_states.push(state);
        }
        let ends = output.start(shared, recorder, options)?;
        self.levels = ends.levels;
        Ok(Some(SynthHandles {
            renderer: ends.handle,
            samples: SampleLoader::spawn(shared, ends.samples, watch)?,
        }))
    }

    /// Makes every port that dispatch sends to, and starts their threads.
    fn start_ports(
        &mut self,
        devices: Vec<DeviceOutput>,
        annotations: Receiver<Annotation>,
        options: &Options,
    ) -> Result<Vec<OutputPort>> {
        let shared = self.remote.shared();
        let mut ports = Vec::new();
        for device in devices {
            ports.push(device.start(shared)?);
        }
        if let Some(path) = &options.trace {
            ports.push(tap::trace(shared, path)?);
        }
        if let Some(folder) = &options.recordings {
            ports.push(tap::recording(shared, folder.clone(), annotations)?);
        }
        for port in &mut ports {
            port.bend_microtones(options.channel_mode);
        }
        // The console shows notes as the piece plays them, so its port has no bender.
        if options.console {
            let (port, sent) = tap::console(shared);
            ports.push(port);
            self.sent = Some(sent);
        }
        Ok(ports)
    }

    /// Makes SIGINT, SIGTERM, SIGHUP and a panic in any thread stop the performance. Once it has
    /// stopped, for any reason, the process has two seconds to exit by itself, and is then ended.
    /// Call it at most once in a process.
    pub fn install_shutdown_handlers(&self) -> Result<()> {
        shutdown::install(self.remote.shared())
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
        self.remote.shared().clock().now()
    }

    /// Sleeps until there is something to show, [`Remote::wake`] is called, or `timeout` has
    /// passed. That may be an output, a sent message, a snapshot, a change in a device's health, or
    /// a quit. Always call it from the same thread.
    pub fn wait(&self, timeout: Duration) {
        fault_injection::point(self.remote.shared().clock());
        self.remote.shared().waker().wait(timeout);
    }

    /// Takes the engine's outputs so far, and notices about devices and files. Those that
    /// [`super::route`] sends elsewhere do not appear, except for [`Output::Sound`]. If they are
    /// not taken, text is dropped first, and counted.
    pub fn outputs(&mut self) -> impl Iterator<Item = Output> + '_ {
        self.output_queue.drain()
    }

    /// Takes the messages that have gone out, if [`Options::console`] is set. If they are not
    /// taken, some are skipped, but a release follows for every key that was seen to go down.
    pub fn sent(&mut self) -> impl Iterator<Item = Sent> + '_ {
        self.sent.iter_mut().flat_map(|ring| ring.pop_iter())
    }

    /// Takes the synth's levels, if there is a synth and [`Options::console`] is set.
    pub fn levels(&mut self) -> impl Iterator<Item = Level> + '_ {
        self.levels.iter_mut().flat_map(|ring| ring.pop_iter())
    }

    /// Whether [`Session::levels`] tells how loud the notes of this route are.
    pub fn is_metered(&self, route: Route) -> bool {
        let has_no_device = self.output_states.iter().any(|state| state.is_awaited());
        if has_no_device {
            return self.levels.is_some() && self.is_recording_sound && route.reaches_synth(None);
        }
        self.levels.is_some() && route.reaches_synth(self.synth_route)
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
        let shared = self.remote.shared();
        Status {
            outputs: self
                .output_states
                .iter()
                .filter(|state| !state.is_awaited())
                .map(|state| state.status())
                .collect(),
            inputs: self
                .input_states
                .iter()
                .map(|state| state.status())
                .collect(),
            silent: self.silent.clone(),
            late: shared.counters().late.get(),
            dropped: shared.counters().dropped.get(),
            dropouts: shared.counters().dropouts.get(),
            stalls: shared.clock().stalls(),
        }
    }

    /// Set once the performance is stopping. The notes are released without the caller's help; it
    /// should now return.
    pub fn quit(&self) -> Option<Quit> {
        self.remote.shared().quit_reason()
    }

    /// Adds something to do on every way out, such as restoring the terminal. It runs once, after
    /// the notes are released: in [`Session::shut_down`], or on another thread if this one is
    /// stuck. It may then be cut short after half a second, so it should do first what cannot
    /// block.
    pub fn on_exit(&self, hook: impl FnOnce() + Send + 'static) {
        self.remote.shared().on_exit(Box::new(hook));
    }

    /// Releases every note, runs the exit hooks and finishes the files. [`Remote::ending`] then
    /// tells how it went.
    pub fn shut_down(self) {}

    /// Stops as [`Session::shut_down`] does, and leaves the last outputs to be taken.
    pub fn finish(&self) {
        let shared = self.remote.shared();
        if shared.quit_reason().is_none() {
            self.remote.quit();
        }
        if self
            .output_states
            .iter()
            .any(|state| state.health() == Health::Lost)
        {
            shared.mark_failed();
        }
        self.remote.request(Request::Wake);
        shared.wait_for_silence();
        shared.run_exit_hooks();
        shared.wait_for_files();
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.finish();
    }
}
