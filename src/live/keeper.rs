//! A thread for each output device, which notices when it goes and opens it again by name.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use ringbuf::HeapRb;
use ringbuf::traits::{Consumer, Producer, Split};

use super::outlet::{Hatch, Outlet, OutletState};
use super::shared::Shared;
use super::{Health, audio, drill};
use crate::event::Route;
use crate::io::{Connection, Device, Target};
use crate::synth::Rate;

pub const POLL: Duration = Duration::from_millis(200);

/// A device that has been found, and is not yet kept.
pub struct Found {
    state: Arc<OutletState>,
    device: Box<dyn Device>,
    connection: Option<Box<dyn Connection>>,
    route: Route,
}

/// The outputs of a performance.
#[derive(Default)]
pub struct Outputs {
    pub synth: Option<audio::Found>,
    pub devices: Vec<Found>,
    /// Why the default outputs that are missing are so, each with its cure.
    pub lacks: Vec<String>,
}

impl Outputs {
    /// Opens the targets, or with none, those of the default ones that exist.
    pub fn open(targets: &[Target], rate: Option<Rate>) -> Result<Outputs> {
        let mut outputs = Outputs::default();
        for (target, number) in targets.iter().zip(1..=u8::MAX) {
            outputs
                .add(target, Route(number), rate)
                .with_context(|| format!("cannot open the output {target}"))?;
        }
        if targets.is_empty() {
            let tried = [(Target::Synth, 1), (Target::Virtual, 2)]
                .map(|(it, number)| outputs.add(&it, Route(number), rate));
            outputs.lacks = tried
                .into_iter()
                .filter_map(Result::err)
                .map(|error| error.root_cause().to_string())
                .collect();
        }
        Ok(outputs)
    }

    pub fn states(&self) -> Vec<Arc<OutletState>> {
        self.synth
            .iter()
            .map(|synth| &synth.state)
            .chain(self.devices.iter().map(|device| &device.state))
            .cloned()
            .collect()
    }

    fn add(&mut self, target: &Target, route: Route, rate: Option<Rate>) -> Result<()> {
        if *target == Target::Synth {
            ensure!(self.synth.is_none(), "it is named twice");
            self.synth = Some(audio::Found::new(rate, route)?);
        } else if let Some((device, connection)) = target.open()? {
            let state = OutletState::new(device.name());
            state.set_health(if connection.is_some() {
                Health::Open
            } else {
                Health::Lost
            });
            self.devices.push(Found {
                state,
                device,
                connection,
                route,
            });
        }
        Ok(())
    }
}

impl Found {
    /// Starts the device's keeper, and gives the end that dispatch holds.
    pub fn keep(self, shared: &Arc<Shared>) -> Result<Outlet> {
        let Found {
            state,
            mut device,
            connection,
            route,
        } = self;
        let (mut outgoing, incoming) = HeapRb::new(2).split();
        let (spent, mut returned) = HeapRb::<Box<dyn Connection>>::new(2).split();
        let mut lent = connection.is_some();
        let outlet = Outlet::new(
            connection,
            state.clone(),
            Some(route),
            Some(Hatch { incoming, spent }),
        );
        shared.spawn("keeper", move |shared| {
            let (mut told, mut recalled) = (Health::Open, false);
            while !shared.silenced.load(SeqCst) {
                if returned.try_pop().is_some() {
                    (lent, recalled) = (false, false);
                }
                let health = if lent { state.health() } else { Health::Lost };
                if health != std::mem::replace(&mut told, health) {
                    shared.notice(describe(&state.name, health));
                }
                if lent && !recalled && !device.is_present() {
                    recalled = outgoing.try_push(None).is_ok();
                    shared.wake_dispatch();
                } else if !lent && let Ok(connection) = device.connect() {
                    lent = outgoing.try_push(Some(connection)).is_ok();
                    shared.wake_dispatch();
                }
                drill::point(&shared.clock);
                thread::sleep(POLL);
            }
        })?;
        Ok(outlet)
    }
}

pub fn describe(name: &str, health: Health) -> String {
    match health {
        Health::Open => format!("the output {name} is back"),
        Health::Blocked => {
            format!("the output {name} is blocked: its notes are dropped until it takes them again")
        }
        Health::Lost => {
            format!("the output {name} is lost: it will be opened again when it is back")
        }
    }
}
