//! Connections through `midir`, on a system with no virtual ports.

use anyhow::{Result, anyhow, bail};
use midir::{
    MidiInput, MidiInputConnection, MidiInputPort, MidiOutput, MidiOutputConnection, MidiOutputPort,
};

use super::Client;
use crate::io::input::MidiParser;

const NO_VIRTUAL: &str =
    "this system has no virtual MIDI ports: install a loopback driver, and use midi:NAME";

/// The driver's thread feeds the parser until this is dropped.
pub type InputConnection = MidiInputConnection<MidiParser>;

pub fn connect_input(source: &MidiInputPort, parser: MidiParser) -> Result<InputConnection> {
    let feed = |_timestamp, bytes: &[u8], parser: &mut MidiParser| parser.feed(bytes);
    let connection = MidiInput::open()?.connect(source, "in", feed, parser);
    connection.map_err(|error| anyhow!("{error}"))
}

pub fn virtual_input(_: MidiParser) -> Result<InputConnection> {
    bail!(NO_VIRTUAL)
}

pub fn connect_output(destination: &MidiOutputPort) -> Result<MidiOutputConnection> {
    let connection = MidiOutput::open()?.connect(destination, "out");
    connection.map_err(|error| anyhow!("{error}"))
}

pub fn virtual_output() -> Result<MidiOutputConnection> {
    bail!(NO_VIRTUAL)
}
