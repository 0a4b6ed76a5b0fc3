//! The scheduler's ends of the rings and queues that lead to the other threads.

use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use anyhow::Result;

use super::background::BackgroundWorker;
use super::dirt::DirtHandle;
use super::dispatch::DispatchHandle;
use super::feed::{Feed, Stop};
use super::file_writer::FileWriter;
use super::renderer::RendererHandle;
use super::samples::SampleLoader;
use super::shared::Shared;
use super::watcher::{FolderWatcher, Watcher};
use super::{Destinations, Options, Quit, Remote, checker, route};
use crate::engine::{Engine, Output, PlayingTexts, Setup};
use crate::event::{Action, Annotation, Cue, Nanos, SampleFolder, SoundChange};
use crate::io::PieceFile;
use crate::source::network_share;
use crate::source::sample_folder::SampleSet;
use crate::synth::{Rate, SynthCommand};

pub struct SynthHandles {
    pub renderer: RendererHandle,
    pub samples: SampleLoader,
}

pub struct LiveDestinations {
    shared: Arc<Shared>,
    dispatch: DispatchHandle,
    synth: Option<SynthHandles>,
    dirt: Option<DirtHandle>,
    file_writer: FileWriter,
    watcher: Option<Watcher>,
    folder_watcher: Option<FolderWatcher>,
    checker: Option<BackgroundWorker<PlayingTexts>>,
    /// Leads to the recorder, if there is one.
    annotations: Sender<Annotation>,
    /// Nothing is printed at or after it.
    limit: Nanos,
    /// A process has asked for characters, and they have not come yet.
    awaiting_input: bool,
    /// The faults among the outputs being routed, less those that are refused saves. A performance
    /// that plays on after a bad save has not failed.
    faults: i32,
    /// Whoever shows the performance has something new, and has not been woken yet.
    console_wake: bool,
}

impl LiveDestinations {
    /// Starts the file writer's thread, and the watchers' and the checker's if saves are wanted.
    pub fn new(
        remote: &Remote,
        dispatch: DispatchHandle,
        synth: Option<SynthHandles>,
        dirt: Option<DirtHandle>,
        annotations: Sender<Annotation>,
        setup: &Setup,
        options: &Options,
    ) -> Result<LiveDestinations> {
        let shared = remote.shared().clone();
        let rate = synth.as_ref().map(|synth| synth.renderer.rate());
        let file_writer = FileWriter::spawn(&shared, rate)?;
        let watching = || setup.watch.then(|| remote.clone());
        let watcher = watching().map(Watcher::spawn).transpose()?;
        let folder_watcher = watching().map(FolderWatcher::spawn).transpose()?;
        let checker = setup
            .watch
            .then(|| checker::spawn(shared.clone(), setup, options));
        Ok(LiveDestinations {
            shared,
            dispatch,
            synth,
            dirt,
            file_writer,
            watcher,
            folder_watcher,
            checker: checker.transpose()?,
            annotations,
            limit: options.limit.unwrap_or(Nanos::MAX),
            awaiting_input: false,
            faults: 0,
            console_wake: false,
        })
    }

    /// Routes all that the engine has given since the last call.
    pub fn route_outputs(&mut self, engine: &mut Engine) {
        self.faults = 0;
        for output in engine.outputs() {
            let Ok(()) = route(output, self);
        }
        if self.faults > 0 {
            self.shared.mark_failed();
        }
        if let Some(checker) = &self.checker
            && let Some(texts) = engine.take_playing_texts()
        {
            checker.start(texts);
        }
    }

    /// Sends to both the audio callback and dispatch. It may wait for dispatch, but never for the
    /// audio device.
    pub fn feed(&mut self, feed: Feed) {
        if let Some(synth) = &mut self.synth
            && !synth.renderer.push(feed)
        {
            self.shared.counters().dropped.add(1);
        }
        self.dispatch.push(feed, &self.shared);
    }

    /// See [`SampleLoader::hold_start`].
    pub fn hold_start_for_samples(&self) {
        if let Some(synth) = &self.synth {
            synth.samples.hold_start();
        }
    }

    pub fn dispatch_has_work(&self) -> bool {
        !self.dispatch.is_empty()
    }

    pub fn wake_console_later(&mut self) {
        self.console_wake = true;
    }

    pub fn take_console_wake(&mut self) -> bool {
        std::mem::take(&mut self.console_wake)
    }

    pub fn is_watching(&self) -> bool {
        self.watcher.is_some()
    }

    pub fn is_awaiting_input(&self) -> bool {
        self.awaiting_input
    }

    pub fn input_arrived(&mut self) {
        self.awaiting_input = false;
    }
}

impl Destinations for LiveDestinations {
    type Error = Infallible;

    fn cue(&mut self, cue: Cue) {
        if let Cue::Play(event) = cue
            && let Action::Send(message) = event.action
            && let Some(id) = message.sample()
            && let Some(synth) = &mut self.synth
        {
            synth.samples.cue(id);
        }
        self.feed(Feed::Cue(cue));
    }

    fn quit(&mut self, at: Nanos) {
        self.feed(Feed::Stop(Stop {
            at,
            reason: Quit::Asked,
        }));
    }

    fn synth_rate(&self) -> Option<Rate> {
        self.synth.as_ref().map(|synth| synth.renderer.rate())
    }

    fn synth_command(&mut self, at: Nanos, command: SynthCommand) {
        if let Some(synth) = &mut self.synth
            && !synth.renderer.push_command(at, command)
        {
            self.shared.counters().dropped.add(1);
        }
    }

    /// The console's scope runs the programs too.
    fn sound_changed(&mut self, at: Nanos, slot: usize, change: SoundChange) {
        self.shared.report(Output::Sound { at, slot, change });
    }

    fn list_samples(&mut self, folder: SampleFolder) {
        if let Some(dirt) = &mut self.dirt {
            dirt.list_samples(&folder, &self.shared);
        }
        if let Some(synth) = &mut self.synth {
            synth.samples.list(folder);
        }
    }

    fn annotate(&mut self, annotation: Annotation) {
        // This fails only where nothing is being recorded.
        let _ = self.annotations.send(annotation);
    }

    fn write_file(&mut self, file: PieceFile) {
        self.file_writer.write(&self.shared, file);
    }

    fn watch_file(&mut self, path: PathBuf, bytes: Option<Vec<u8>>) {
        if let Some(watcher) = &self.watcher
            && network_share::check(&path).is_ok()
        {
            watcher.watch(path, bytes);
        }
    }

    fn watch_folder(&mut self, folder: PathBuf, sets: Option<Arc<[SampleSet]>>) {
        if let Some(watcher) = &self.folder_watcher
            && network_share::check(&folder).is_ok()
        {
            watcher.watch(folder, sets);
        }
    }

    fn report(&mut self, output: Output) -> Result<(), Infallible> {
        match output {
            Output::Text { at, .. } if at >= self.limit => return Ok(()),
            Output::Fault(_) => self.faults += 1,
            Output::Reloaded { result: Err(_), .. } => self.faults -= 1,
            Output::WantsInput => self.awaiting_input = true,
            _ => {}
        }
        self.shared.report_without_waking(output);
        self.wake_console_later();
        Ok(())
    }
}
