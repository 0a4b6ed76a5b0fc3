//! A thread for each output device, which notices when it goes and opens it again by name.

use std::sync::Arc;
use std::thread;

use anyhow::Result;
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::device_state::{DeviceState, POLL_INTERVAL};
use super::output_port::{ConnectionSwap, OutputPort};
use super::shared::Shared;
use super::{Health, fault_injection};
use crate::event::Route;
use crate::io::{Connection, Device, OpenDevice};

/// A device that has been opened, and has no supervisor yet.
pub struct DeviceOutput {
    state: Arc<DeviceState>,
    opened: OpenDevice,
    route: Route,
}

impl DeviceOutput {
    pub fn new(opened: OpenDevice, route: Route) -> DeviceOutput {
        let state = DeviceState::new(opened.device.name());
        if opened.connection.is_none() {
            state.set_health(Health::Lost);
        }
        DeviceOutput {
            state,
            opened,
            route,
        }
    }

    pub fn state(&self) -> &Arc<DeviceState> {
        &self.state
    }

    /// Starts the device's supervisor, and returns the port that dispatch sends to.
    pub fn start(self, shared: &Arc<Shared>) -> Result<OutputPort> {
        let OpenDevice { device, connection } = self.opened;
        let (to_dispatch, incoming) = HeapRb::new(2).split();
        let (retired, from_dispatch) = HeapRb::new(2).split();
        let mut supervisor = DeviceSupervisor {
            device,
            state: self.state.clone(),
            to_dispatch,
            from_dispatch,
            link: if connection.is_some() {
                Link::Connected
            } else {
                Link::Disconnected
            },
        };
        // Crash reports and `FORMULA_DRILL` know the thread by this name.
        shared.spawn("keeper", move |shared| supervisor.run(shared))?;
        let swap = ConnectionSwap::new(incoming, retired);
        Ok(OutputPort::for_device(
            connection, self.state, self.route, swap,
        ))
    }
}

/// Whether dispatch has a connection to the device.
#[derive(Clone, Copy, PartialEq)]
enum Link {
    Connected,
    /// It has been told that the device has gone, and has not yet given the connection back.
    Recalled,
    Disconnected,
}

struct DeviceSupervisor {
    device: Box<dyn Device>,
    state: Arc<DeviceState>,
    /// The other ends of the port's [`ConnectionSwap`].
    to_dispatch: HeapProd<Option<Box<dyn Connection>>>,
    from_dispatch: HeapCons<Box<dyn Connection>>,
    link: Link,
}

impl DeviceSupervisor {
    fn run(&mut self, shared: &Shared) {
        let mut announced = Health::Open;
        while !shared.is_silenced() {
            // The connection is closed here, where that may take time.
            if self.from_dispatch.try_pop().is_some() {
                self.link = Link::Disconnected;
            }
            let health = match self.link {
                Link::Disconnected => Health::Lost,
                Link::Connected | Link::Recalled => self.state.health(),
            };
            if health != announced {
                announced = health;
                shared.notice(self.state.output_notice(health));
            }
            self.check_device(shared);
            fault_injection::point(shared.clock());
            thread::sleep(POLL_INTERVAL);
        }
    }

    fn check_device(&mut self, shared: &Shared) {
        if self.link == Link::Connected && !self.device.is_present() {
            if self.to_dispatch.try_push(None).is_ok() {
                self.link = Link::Recalled;
            }
            shared.wake_dispatch();
        } else if self.link == Link::Disconnected
            && let Ok(connection) = self.device.connect()
        {
            if self.to_dispatch.try_push(Some(connection)).is_ok() {
                self.link = Link::Connected;
            }
            shared.wake_dispatch();
        }
    }
}
