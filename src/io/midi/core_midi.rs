//! Connections through macOS's Core MIDI.
//!
//! Inputs do not use `midir`, which holds back all that follows a system-exclusive message with no
//! end.

use std::sync::{Once, mpsc};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use core_foundation::runloop::CFRunLoop;
use coremidi::{Client, InputPort, PacketList, Source, VirtualDestination};
use midir::os::unix::VirtualOutput;
use midir::{MidiInputPort, MidiOutput, MidiOutputPort};

use super::sysex_writer::Wire;
use super::{CLIENT, Client as _};
use crate::io::input::MidiParser;

/// A run loop with nothing to wait on returns at once. It is then tried again after so long.
const RUN_LOOP_RETRY: Duration = Duration::from_millis(100);

/// Call it before any client is made. Core MIDI brings a process's list of ports up to date only
/// from the run loop of the thread that made its first client, so that thread must run one for
/// ever.
pub fn start_run_loop() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let (has_client, first_client) = mpsc::channel();
        let run = move || {
            let _client = Client::new_with_notifications(CLIENT, |_: &coremidi::Notification| {});
            let _ = has_client.send(());
            loop {
                CFRunLoop::run_current();
                thread::sleep(RUN_LOOP_RETRY);
            }
        };
        // With no thread the sender is dropped. Ports then work, but are not found again.
        let _ = thread::Builder::new().name("midi-setup".into()).spawn(run);
        let _ = first_client.recv();
    });
}

/// Core MIDI's thread feeds the parser until this is dropped.
pub struct InputConnection {
    _port: Option<InputPort>,
    _destination: Option<VirtualDestination>,
    _client: Client,
}

fn explain(status: i32) -> anyhow::Error {
    anyhow!("Core MIDI gives the error {status}")
}

fn feeder(mut parser: MidiParser) -> impl FnMut(&PacketList) + Send + 'static {
    move |packets| {
        for packet in packets.iter() {
            parser.feed(packet.data());
        }
    }
}

pub fn connect_input(source: &MidiInputPort, parser: MidiParser) -> Result<InputConnection> {
    let source = Source::from_unique_id(source.id().parse()?).context("the port has gone")?;
    let client = Client::new(CLIENT).map_err(explain)?;
    let port = client.input_port("in", feeder(parser)).map_err(explain)?;
    port.connect_source(&source).map_err(explain)?;
    Ok(InputConnection {
        _port: Some(port),
        _destination: None,
        _client: client,
    })
}

pub fn virtual_input(parser: MidiParser) -> Result<InputConnection> {
    let client = Client::new(CLIENT).map_err(explain)?;
    let destination = client.virtual_destination(CLIENT, feeder(parser));
    Ok(InputConnection {
        _port: None,
        _destination: Some(destination.map_err(explain)?),
        _client: client,
    })
}

pub fn connect_output(destination: &MidiOutputPort) -> Result<impl Wire + use<>> {
    let connection = MidiOutput::open()?.connect(destination, "out");
    connection.map_err(|error| anyhow!("{error}"))
}

pub fn virtual_output() -> Result<impl Wire> {
    let connection = MidiOutput::open()?.create_virtual(CLIENT);
    connection.map_err(|error| anyhow!("{error}"))
}
