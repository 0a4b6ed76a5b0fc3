//! The thread that looks after the audio device. It opens the device again when it is lost, and
//! frees what the synth has finished with. While there is no device, it runs the renderer itself.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::device_state::{DeviceState, POLL_INTERVAL};
use super::priority::{Priority, Role};
use super::renderer::{Renderer, RendererEnds, RendererMonitor};
use super::shared::{Shared, wait_until};
use super::sound_recorder::SoundRecorder;
use super::{Health, Options};
use crate::event::{Nanos, Route};
use crate::io::{AudioDevice, AudioStream, StreamStats, make_synth};
use crate::synth::{Frame, Rate};

/// A device that has not called back for so many polls is lost, though it has not said so.
const MAX_SILENT_POLLS: u32 = 10;

/// While there is no device, the renderer's ring is emptied so many times a poll.
const IDLE_STEPS: u32 = 10;

/// A default device that has never been there is looked for once in so many polls. On a machine
/// with no sound that goes on for the whole performance.
const POLLS_PER_SEARCH: u32 = 5;

/// How long an exit waits for the last notes to ring out.
const TAIL_TIMEOUT: Duration = Duration::from_secs(4);

/// How long it then waits for the device to play what it has buffered.
const DRAIN_TIME: Duration = Duration::from_millis(60);

/// The synth, before it plays.
pub struct AudioOutput {
    state: Arc<DeviceState>,
    rate: Rate,
    device: Option<AudioDevice>,
    /// `None` for a synth that is only recorded.
    route: Option<Route>,
}

impl AudioOutput {
    /// On the device that part of a name chooses, or the default one.
    pub fn find(name: Option<&str>, rate: Option<Rate>, route: Route) -> Result<AudioOutput> {
        let device = AudioDevice::find_named(name, rate)?;
        Ok(AudioOutput {
            state: DeviceState::new("synth".into()),
            rate: rate.unwrap_or(device.synth_rate()),
            device: Some(device),
            route: Some(route),
        })
    }

    /// A synth that is no output, and never looks for a device.
    pub fn unheard(rate: Option<Rate>) -> AudioOutput {
        AudioOutput {
            state: DeviceState::new("synth".into()),
            rate: rate.unwrap_or(Rate::DEFAULT),
            device: None,
            route: None,
        }
    }

    /// A synth that follows the performance in silence until there is a default device.
    pub fn awaited(rate: Option<Rate>, route: Route) -> AudioOutput {
        let output = AudioOutput::unheard(rate);
        output.state.set_awaited(true);
        AudioOutput {
            route: Some(route),
            ..output
        }
    }

    pub fn rate(&self) -> Rate {
        self.rate
    }

    pub fn route(&self) -> Option<Route> {
        self.route
    }

    pub fn state(&self) -> &Arc<DeviceState> {
        &self.state
    }

    /// Starts the sound and its supervisor. A device that will not start counts as lost.
    pub fn start(
        self,
        shared: &Arc<Shared>,
        recorder: Option<SoundRecorder>,
        options: &Options,
    ) -> Result<RendererEnds> {
        let rate = self.rate;
        let (synth, soundfont_error) = make_synth(rate, options.soundfont.as_deref());
        if let Some(error) = soundfont_error {
            shared.fault(&error);
        }
        // Until there is a device, a recording gets the notes of every route.
        let route = (self.route).filter(|_| self.device.is_some() || recorder.is_none());
        let (renderer, ends, monitor) =
            Renderer::new(shared.clone(), synth, route, recorder, options);
        let (give_back, returned) = mpsc::sync_channel(1);
        let _ = give_back.try_send(Box::new(renderer));
        let mut supervisor = AudioSupervisor {
            state: self.state,
            rate,
            asked_rate: options.rate,
            route: self.route,
            device_name: (self.device.as_ref()).and_then(|device| device.name().map(String::from)),
            last_refusal: String::new(),
            stream: None,
            stats: Arc::default(),
            monitor,
            give_back,
            returned,
        };
        if let Some(device) = self.device
            && let Err(error) = supervisor.start_stream(device)
        {
            supervisor.state.set_health(Health::Lost);
            shared.notice(format!("the synth is silent for now: {error}"));
            supervisor.last_refusal = error.to_string();
        }
        let thread = shared.spawn("audio", move |shared| supervisor.run(shared))?;
        shared.wait_at_exit(thread, TAIL_TIMEOUT + POLL_INTERVAL);
        Ok(ends)
    }
}

/// The renderer, lent to a stream's callback. When the stream is dropped it goes back to the
/// supervisor, so that the next device gets the same patches and controls.
struct RendererLease {
    /// `None` only during `drop`.
    renderer: Option<Box<Renderer>>,
    give_back: SyncSender<Box<Renderer>>,
    /// Asked for in the first callback, which is the first code of ours on that thread.
    priority: Option<Priority>,
}

impl RendererLease {
    /// The audio callback.
    fn fill(&mut self, out: &mut [Frame], delay: Nanos) {
        // Other systems give their audio threads priority by themselves.
        if cfg!(target_os = "linux") && self.priority.is_none() {
            self.priority = Some(Priority::ask(Role::Audio));
        }
        if let Some(renderer) = &mut self.renderer {
            renderer.fill(out, delay);
        }
    }
}

impl Drop for RendererLease {
    fn drop(&mut self) {
        if let Some(renderer) = self.renderer.take() {
            let _ = self.give_back.try_send(renderer);
        }
    }
}

struct AudioSupervisor {
    state: Arc<DeviceState>,
    /// The synth's, whatever device it plays on.
    rate: Rate,
    asked_rate: Option<Rate>,
    /// `None` if no device is wanted.
    route: Option<Route>,
    /// `None` for the default device.
    device_name: Option<String>,
    /// Why the device could not be opened again, as the user was last told.
    last_refusal: String,
    stream: Option<AudioStream>,
    stats: Arc<StreamStats>,
    monitor: RendererMonitor,
    /// The two ends of a channel that holds the renderer whenever no stream does.
    give_back: SyncSender<Box<Renderer>>,
    returned: Receiver<Box<Renderer>>,
}

impl AudioSupervisor {
    fn run(&mut self, shared: &Shared) {
        let mut last_callbacks = 0;
        let mut silent_polls = 0;
        let mut idle_polls = 0;
        while shared.quit_reason().is_none() {
            if self.stream.is_some() {
                thread::park_timeout(POLL_INTERVAL);
                let callbacks = self.stats.callbacks();
                silent_polls = if callbacks == last_callbacks {
                    silent_polls + 1
                } else {
                    0
                };
                last_callbacks = callbacks;
                if silent_polls >= MAX_SILENT_POLLS || self.stats.is_broken() {
                    self.announce(shared, Health::Lost);
                    self.stream = None;
                    silent_polls = 0;
                }
            } else {
                self.idle(shared);
                // Before a device can appear, so that the notes from before it do not count as
                // missed.
                self.publish_counts(shared);
                idle_polls = (idle_polls + 1) % POLLS_PER_SEARCH;
                let is_due = idle_polls == 0 || !self.state.is_awaited();
                if is_due && self.route.is_some() && shared.quit_reason().is_none() {
                    self.reopen(shared);
                }
            }
            self.monitor.free_retired();
            self.publish_counts(shared);
        }
        if self.stream.is_some() {
            wait_until(TAIL_TIMEOUT - DRAIN_TIME, || self.monitor.is_finished());
            self.publish_counts(shared);
            thread::sleep(DRAIN_TIME);
        } else if let Ok(mut renderer) = self.returned.try_recv() {
            renderer.finish_unheard(Nanos::from_seconds(TAIL_TIMEOUT.as_secs_f64()));
        }
    }

    fn reopen(&mut self, shared: &Shared) {
        let device = AudioDevice::find_again(self.device_name.clone(), self.asked_rate);
        let opened = device.and_then(|device| self.start_stream(device));
        match opened.map_err(|error| error.to_string()) {
            Ok(()) if self.state.is_awaited() => {
                self.state.set_awaited(false);
                shared.notice("an audio device has appeared, and the synth plays on it".into());
            }
            Ok(()) => {
                self.last_refusal.clear();
                self.announce(shared, Health::Open);
            }
            Err(refusal) if refusal != self.last_refusal && !self.state.is_awaited() => {
                shared.notice(format!("the synth is silent for now: {refusal}"));
                self.last_refusal = refusal;
            }
            Err(_) => {}
        }
    }

    /// Tries a short buffer, and then the device's own choice.
    fn start_stream(&mut self, device: AudioDevice) -> Result<()> {
        self.stats.clear_broken();
        let stream = self
            .lease_to(&device)
            .or_else(|_| self.lease_to(&device.with_default_buffer()))?;
        self.stream = Some(stream);
        Ok(())
    }

    fn lease_to(&self, device: &AudioDevice) -> Result<AudioStream> {
        let mut renderer = self
            .returned
            .try_recv()
            .context("the last audio device has not let go")?;
        renderer.set_route(self.route);
        let mut lease = RendererLease {
            renderer: Some(renderer),
            give_back: self.give_back.clone(),
            priority: None,
        };
        let fill = move |out: &mut [Frame], delay| lease.fill(out, delay);
        device.start(self.rate, self.stats.clone(), fill)
    }

    /// Runs the renderer in the callback's place, for one poll.
    fn idle(&mut self, shared: &Shared) {
        for _ in (0..IDLE_STEPS).take_while(|_| shared.quit_reason().is_none()) {
            thread::sleep(POLL_INTERVAL / IDLE_STEPS);
            if let Ok(mut renderer) = self.returned.try_recv() {
                renderer.idle();
                let _ = self.give_back.try_send(renderer);
            }
        }
    }

    fn announce(&self, shared: &Shared, health: Health) {
        self.state.set_health(health);
        shared.notice(self.state.output_notice(health));
    }

    fn publish_counts(&self, shared: &Shared) {
        let missed = self.monitor.take_missed_notes();
        if !self.state.is_awaited() {
            self.state.add_missed(missed);
        }
        shared.counters().dropouts.set(self.stats.dropouts());
    }
}
