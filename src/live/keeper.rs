//! A thread for each output device, which notices when it goes and opens it again by name.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use ringbuf::HeapRb;
use ringbuf::traits::{Consumer, Producer, Split};

use super::outlet::{Hatch, Outlet, OutletState};
use super::shared::Shared;
use super::{Health, drill};
use crate::event::Route;
use crate::io::{Connection, Device, Target};

const POLL: Duration = Duration::from_millis(200);

/// A device that has been found, and is not yet kept.
pub struct Found {
    pub state: Arc<OutletState>,
    device: Box<dyn Device>,
    connection: Option<Box<dyn Connection>>,
    route: Route,
}

/// Opens the targets. With none, tries the default, and says why all is silent if that fails.
pub fn open(targets: &[Target]) -> Result<(Vec<Found>, Option<String>)> {
    if targets.is_empty() {
        return Ok(match open(&[Target::Virtual]) {
            Ok(opened) => opened,
            Err(error) => (Vec::new(), Some(format!("{}; or name another output with --out", error.root_cause()))),
        });
    }
    let mut found = Vec::new();
    for (target, number) in targets.iter().zip(1..=u8::MAX) {
        let opened = target.open().with_context(|| format!("cannot open the output {target}"))?;
        found.extend(opened.map(|(device, connection)| {
            let state = OutletState::new(device.name());
            state.set_health(if connection.is_some() { Health::Open } else { Health::Lost });
            Found { state, device, connection, route: Route(number) }
        }));
    }
    Ok((found, None))
}

impl Found {
    /// Starts the device's keeper, and gives the end that dispatch holds.
    pub fn keep(self, shared: &Arc<Shared>) -> Result<Outlet> {
        let Found { state, mut device, connection, route } = self;
        let (mut outgoing, incoming) = HeapRb::new(2).split();
        let (spent, mut returned) = HeapRb::<Box<dyn Connection>>::new(2).split();
        let mut lent = connection.is_some();
        let outlet = Outlet::new(connection, state.clone(), Some(route), Some(Hatch { incoming, spent }));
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

fn describe(name: &str, health: Health) -> String {
    match health {
        Health::Open => format!("the output {name} is back"),
        Health::Blocked => format!("the output {name} is blocked: its notes are dropped until it takes them again"),
        Health::Lost => format!("the output {name} is lost: it will be opened again when it is back"),
    }
}
