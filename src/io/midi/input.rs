//! Listening to MIDI ports. Messages arrive on `midir`'s own thread, so polling only checks that
//! the port is still there.

use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use midir::{MidiInput, MidiInputConnection};

use super::Client;
use super::finder::PortFinder;
use crate::io::input::{InputCallback, Listener, MidiParser};

fn on_bytes(_timestamp: u64, bytes: &[u8], parser: &mut MidiParser) {
    parser.feed(bytes);
}

/// Another program's port, or a device's.
pub struct NamedInput {
    finder: PortFinder<MidiInput>,
    callback: InputCallback,
    /// `None` while the port is lost.
    connection: Option<MidiInputConnection<MidiParser>>,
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
        let connection = MidiInput::open()?
            .connect(&port, "in", on_bytes, parser)
            .map_err(|error| anyhow!("{}: {error}", self.finder.full_name()))?;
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
#[cfg(unix)]
struct VirtualInput {
    _connection: MidiInputConnection<MidiParser>,
    _guard: Option<super::OwnPortGuard>,
}

#[cfg(unix)]
impl Listener for VirtualInput {
    fn name(&self) -> String {
        "virtual".into()
    }

    fn poll(&mut self, timeout: Duration) -> Result<()> {
        thread::sleep(timeout);
        Ok(())
    }
}

#[cfg(unix)]
pub fn virtual_input(callback: InputCallback) -> Result<Box<dyn Listener>> {
    use midir::os::unix::VirtualInput as _;
    let make = || {
        MidiInput::open()?
            .create_virtual(super::CLIENT, on_bytes, MidiParser::new(callback.clone()))
            .map_err(|error| anyhow!("{error}"))
    };
    let (connection, guard) = super::create_virtual::<midir::MidiOutput, _>(make)?;
    Ok(Box::new(VirtualInput {
        _connection: connection,
        _guard: guard,
    }))
}

#[cfg(not(unix))]
pub fn virtual_input(_: InputCallback) -> Result<Box<dyn Listener>> {
    Err(anyhow!(super::NO_VIRTUAL))
}
