//! Listening to MIDI ports. Messages arrive on the connection's own thread, so polling only checks
//! that the port is still there.

use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use midir::{MidiInput, MidiOutput};

use super::OwnPortGuard;
use super::finder::PortFinder;
use super::system::{self, InputConnection};
use crate::io::input::{InputCallback, Listener, MidiParser};

/// Another program's port, or a device's.
pub struct NamedInput {
    finder: PortFinder<MidiInput>,
    callback: InputCallback,
    /// `None` while the port is lost.
    connection: Option<InputConnection>,
}

impl NamedInput {
    pub fn open(part: &str, callback: InputCallback) -> Result<NamedInput> {
        let mut input = NamedInput {
            finder: PortFinder::new(part)?,
            callback,
            connection: None,
        };
        input.connect()?;
        Ok(input)
    }

    fn connect(&mut self) -> Result<()> {
        let port = self.finder.find()?;
        let parser = MidiParser::new(self.callback.clone());
        let connection = system::connect_input(&port, parser)
            .with_context(|| self.finder.full_name().to_owned())?;
        self.connection = Some(connection);
        Ok(())
    }
}

impl Listener for NamedInput {
    fn name(&self) -> String {
        self.finder.name()
    }

    fn poll(&mut self, timeout: Duration) -> Result<()> {
        let Some(connection) = self.connection.take() else {
            return self.connect();
        };
        thread::sleep(timeout);
        ensure!(self.finder.is_present(), "the port has gone");
        self.connection = Some(connection);
        Ok(())
    }
}

/// A port of our own, to which other programs connect.
struct VirtualInput {
    _connection: InputConnection,
    _guard: Option<OwnPortGuard>,
}

impl Listener for VirtualInput {
    fn name(&self) -> String {
        "virtual".into()
    }

    fn poll(&mut self, timeout: Duration) -> Result<()> {
        thread::sleep(timeout);
        Ok(())
    }
}

pub fn virtual_input(callback: InputCallback) -> Result<Box<dyn Listener>> {
    let make = || system::virtual_input(MidiParser::new(callback.clone()));
    let (connection, guard) = super::create_virtual::<MidiOutput, _>(make)?;
    Ok(Box::new(VirtualInput {
        _connection: connection,
        _guard: guard,
    }))
}
