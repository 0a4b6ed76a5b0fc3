//! Sending to MIDI ports.

use anyhow::{Context, Result};
use midir::{MidiInput, MidiOutput};

use super::finder::PortFinder;
use super::sysex_writer::{MAX_WAIT, MidiConnection};
use super::{OwnPortGuard, system};
use crate::io::device::{Connection, Device};

/// Another program's port, or a device's.
pub struct NamedPort {
    finder: PortFinder<MidiOutput>,
}

impl NamedPort {
    pub fn new(part: &str) -> Result<NamedPort> {
        let finder = PortFinder::new(part)?;
        Ok(NamedPort { finder })
    }
}

impl Device for NamedPort {
    fn name(&self) -> String {
        self.finder.name()
    }

    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        let port = self.finder.find()?;
        let wire =
            system::connect_output(&port).with_context(|| self.finder.full_name().to_owned())?;
        Ok(Box::new(MidiConnection::new(wire, MAX_WAIT)?))
    }

    fn is_present(&mut self) -> bool {
        self.finder.is_present()
    }
}

/// A port of our own, to which other programs connect.
#[derive(Default)]
pub struct VirtualPort {
    _guard: Option<OwnPortGuard>,
}

impl Device for VirtualPort {
    fn name(&self) -> String {
        "virtual".into()
    }

    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        let (wire, guard) = super::create_virtual::<MidiInput, _>(system::virtual_output)?;
        self._guard = guard;
        Ok(Box::new(MidiConnection::new(wire, MAX_WAIT)?))
    }
}

#[cfg(not(target_os = "linux"))]
impl super::sysex_writer::Wire for midir::MidiOutputConnection {
    fn send_short(&mut self, bytes: &[u8]) -> bool {
        self.send(bytes).is_ok()
    }

    fn send_sysex(&mut self, bytes: &[u8]) -> bool {
        self.send(bytes).is_ok()
    }
}
