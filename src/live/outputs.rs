//! Opening the outputs of a performance, before any thread starts.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::audio_supervisor::AudioOutput;
use super::device_state::DeviceState;
use super::device_supervisor::DeviceOutput;
use super::dirt::DirtPort;
use crate::event::Route;
use crate::io::{DirtOutput, Target};
use crate::synth::Rate;

/// Tried when no output is named.
const DEFAULT_TARGETS: [Target; 2] = [Target::Synth, Target::Virtual];

#[derive(Default)]
pub struct Outputs {
    pub synth: Option<AudioOutput>,
    pub devices: Vec<DeviceOutput>,
    pub dirt: Vec<DirtPort>,
    /// For each default output that could not be opened: why, and the cure.
    pub missing_defaults: Vec<String>,
}

impl Outputs {
    /// Opens the targets, or with none, those of the default ones that exist. The nth target gets
    /// route n.
    pub fn open(targets: &[Target], rate: Option<Rate>) -> Result<Outputs> {
        let mut outputs = Outputs::default();
        if targets.is_empty() {
            for (target, number) in DEFAULT_TARGETS.iter().zip(1..) {
                if let Err(error) = outputs.add(target, Route(number), rate) {
                    outputs
                        .missing_defaults
                        .push(error.root_cause().to_string());
                    if *target == Target::Synth {
                        outputs.synth = Some(AudioOutput::awaited(rate, Route(number)));
                    }
                }
            }
        }
        for (target, number) in targets.iter().zip(1..Route::MIDI.0) {
            outputs
                .add(target, Route(number), rate)
                .with_context(|| format!("cannot open the output {target}"))?;
        }
        Ok(outputs)
    }

    /// The synth's comes first.
    pub fn states(&self) -> Vec<Arc<DeviceState>> {
        let mut states = Vec::new();
        if let Some(synth) = &self.synth {
            states.push(synth.state().clone());
        }
        states.extend(self.devices.iter().map(|device| device.state().clone()));
        states.extend(self.dirt.iter().map(|port| port.state().clone()));
        states
    }

    /// If no default output could be opened: why, and the cure.
    pub fn why_silent(&self) -> Option<String> {
        if self.has_speakers() || !self.devices.is_empty() || self.missing_defaults.is_empty() {
            return None;
        }
        let reasons = self.missing_defaults.join("; ");
        Some(format!("{reasons}; or name another output with --out"))
    }

    /// If the default virtual port is open but the default synth is not: why.
    pub fn why_no_synth(&self) -> Option<&String> {
        if self.has_speakers() || self.devices.is_empty() {
            return None;
        }
        self.missing_defaults.first()
    }

    fn has_speakers(&self) -> bool {
        let synth = self.synth.as_ref();
        synth.is_some_and(|synth| !synth.state().is_awaited())
    }

    fn add_synth(&mut self, name: Option<&str>, route: Route, rate: Option<Rate>) -> Result<()> {
        ensure!(self.synth.is_none(), "it is named twice");
        self.synth = Some(AudioOutput::find(name, rate, route)?);
        Ok(())
    }

    fn add(&mut self, target: &Target, route: Route, rate: Option<Rate>) -> Result<()> {
        if *target == Target::Synth {
            self.add_synth(None, route, rate)?;
        } else if let Target::SynthOn(name) = target {
            self.add_synth(Some(name), route, rate)?;
        } else if let Target::Dirt { host, port } = target {
            self.dirt
                .push(DirtPort::new(DirtOutput::open(host, *port)?, route));
        } else if let Some(opened) = target.open()? {
            self.devices.push(DeviceOutput::new(opened, route));
        }
        Ok(())
    }
}
