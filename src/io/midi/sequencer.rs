//! Connections through the ALSA sequencer.
//!
//! They do not use `midir`, which sends a system-exclusive message as one event however long it is,
//! and holds back all input after one that has no end.

use std::ffi::{CStr, CString};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use alsa::seq::{
    Addr, Event, EventType, MidiEvent, PortCap, PortSubscribe, PortSubscribeIter, PortType,
    QuerySubsType, Seq,
};
use alsa::{Direction, PollDescriptors, poll};
use anyhow::{Result, anyhow};
use midir::{MidiInputPort, MidiOutputPort};

use super::CLIENT;
use super::sysex_writer::{Pacing, Wire};
use crate::io::input::MidiParser;

/// The most that the kernel allows. At 28 bytes each, they hold a message of 56,000 bytes.
const INPUT_CELLS: u32 = 2000;

/// Room for the bytes of any event but a system-exclusive one. An RPN is four controllers.
const SHORT_EVENT_BYTES: usize = 12;

/// A sound card has a buffer of 4,096 bytes, and a program 5,600. More at once is thrown away.
const LONGEST_WHOLE: usize = 4096;

/// A MIDI cable carries 3,125 bytes a second. The parts are short, so that pulses can pass.
const HARDWARE: Pacing = Pacing {
    longest_whole: LONGEST_WHOLE,
    part: 32,
    per_byte: Duration::from_micros(320),
};

/// Ten times a cable's speed, at which a program may look away for 0.1 s and lose nothing.
const SOFTWARE: Pacing = Pacing {
    longest_whole: LONGEST_WHOLE,
    part: 256,
    per_byte: Duration::from_micros(32),
};

/// A client with one port. No call on it waits.
struct OwnPort {
    sequencer: Seq,
    address: Addr,
}

impl OwnPort {
    fn open(name: &CStr, capabilities: PortCap) -> Result<OwnPort> {
        let sequencer = Seq::open(None, None, true)?;
        sequencer.set_client_name(&CString::new(CLIENT)?)?;
        let kind = PortType::MIDI_GENERIC | PortType::APPLICATION;
        let address = Addr {
            client: sequencer.client_id()?,
            port: sequencer.create_simple_port(name, capabilities, kind)?,
        };
        Ok(OwnPort { sequencer, address })
    }

    fn for_input(name: &CStr) -> Result<OwnPort> {
        let port = OwnPort::open(name, PortCap::WRITE | PortCap::SUBS_WRITE)?;
        port.sequencer.set_client_pool_input(INPUT_CELLS)?;
        Ok(port)
    }

    fn for_output(name: &CStr) -> Result<OwnPort> {
        OwnPort::open(name, PortCap::READ | PortCap::SUBS_READ)
    }

    fn subscribe(&self, sender: Addr, destination: Addr) -> Result<()> {
        let subscription = PortSubscribe::empty()?;
        subscription.set_sender(sender);
        subscription.set_dest(destination);
        Ok(self.sequencer.subscribe_port(&subscription)?)
    }
}

/// On ALSA, `midir`'s ID of a port is `client:port`.
fn address_of(id: &str) -> Result<Addr> {
    id.parse().map_err(|_| anyhow!("{id} is no ALSA port"))
}

pub fn connect_input(source: &MidiInputPort, parser: MidiParser) -> Result<InputConnection> {
    let port = OwnPort::for_input(c"in")?;
    port.subscribe(address_of(&source.id())?, port.address)?;
    InputConnection::spawn(port, parser)
}

pub fn virtual_input(parser: MidiParser) -> Result<InputConnection> {
    InputConnection::spawn(OwnPort::for_input(&CString::new(CLIENT)?)?, parser)
}

pub fn connect_output(destination: &MidiOutputPort) -> Result<impl Wire + use<>> {
    let port = OwnPort::for_output(c"out")?;
    port.subscribe(port.address, address_of(&destination.id())?)?;
    SequencerOutput::new(port)
}

pub fn virtual_output() -> Result<impl Wire> {
    SequencerOutput::new(OwnPort::for_output(&CString::new(CLIENT)?)?)
}

/// A thread feeds the parser until this is dropped.
pub struct InputConnection {
    /// The thread polls the other end, and stops when this one is shut.
    stop: UnixStream,
    thread: Option<JoinHandle<()>>,
}

impl InputConnection {
    fn spawn(port: OwnPort, mut parser: MidiParser) -> Result<InputConnection> {
        let (stop, stopped) = UnixStream::pair()?;
        let listen = move || {
            parser.note_new_thread();
            // It fails only for want of memory. The port then closes, and is seen to be lost.
            let _ = listen(&port.sequencer, &stopped, &mut parser);
        };
        let thread = thread::Builder::new().name("midi-in".into());
        Ok(InputConnection {
            stop,
            thread: Some(thread.spawn(listen)?),
        })
    }
}

impl Drop for InputConnection {
    fn drop(&mut self) {
        let _ = self.stop.shutdown(std::net::Shutdown::Both);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

fn listen(sequencer: &Seq, stopped: &UnixStream, parser: &mut MidiParser) -> Result<()> {
    let decoder = MidiEvent::new(0)?;
    decoder.enable_running_status(false);
    let mut descriptors = (sequencer, Some(Direction::Capture)).get()?;
    descriptors.push(poll::pollfd {
        fd: stopped.as_raw_fd(),
        events: poll::Flags::IN.bits(),
        revents: 0,
    });
    let mut input = sequencer.input();
    let mut bytes = [0; SHORT_EVENT_BYTES];
    while descriptors.last().is_some_and(|stop| stop.revents == 0) {
        // libasound may have read more events than it has given, and `poll` cannot see those.
        let timeout = if input.event_input_pending(false)? > 0 {
            0
        } else {
            -1
        };
        // A signal ends the wait with an error, and the read below then finds nothing.
        let _ = poll::poll(&mut descriptors, timeout);
        match input.event_input() {
            Ok(event) if event.get_type() == EventType::Sysex => {
                parser.feed(event.get_ext().unwrap_or_default());
            }
            // News of connections and queues has no bytes, and does not decode.
            Ok(mut event) => {
                let len = decoder.decode(&mut bytes, &mut event).unwrap_or(0);
                parser.feed(&bytes[..len]);
            }
            Err(error) if error.errno() == nix::libc::ENOSPC => parser.note_overrun(),
            Err(_) => {}
        }
    }
    Ok(())
}

struct SequencerOutput {
    port: OwnPort,
    encoder: MidiEvent,
}

// SAFETY: `MidiEvent` owns a block of libasound's heap, which is tied to no thread and to which
// nothing else points. The other fields are `Send`.
unsafe impl Send for SequencerOutput {}

impl SequencerOutput {
    fn new(port: OwnPort) -> Result<SequencerOutput> {
        let encoder = MidiEvent::new(SHORT_EVENT_BYTES as u32)?;
        Ok(SequencerOutput { port, encoder })
    }
}

impl OwnPort {
    /// The sequencer does not wait for a receiver that is full, but gives an error.
    fn send(&self, mut event: Event) -> bool {
        event.set_source(self.address.port);
        event.set_subs();
        event.set_direct();
        self.sequencer.event_output_direct(&mut event).is_ok()
    }
}

impl Wire for SequencerOutput {
    fn send_short(&mut self, bytes: &[u8]) -> bool {
        match self.encoder.encode(bytes) {
            Ok((_, Some(event))) => self.port.send(event),
            _ => false,
        }
    }

    fn send_sysex(&mut self, bytes: &[u8]) -> bool {
        self.port.send(Event::new_ext(EventType::Sysex, bytes))
    }

    /// It is asked for each message, since others may connect to the port at any time.
    fn pacing(&self) -> Pacing {
        let OwnPort { sequencer, address } = &self.port;
        let is_card = |subscription: PortSubscribe| {
            let client = sequencer.get_any_client_info(subscription.get_dest().client);
            client.is_ok_and(|client| client.get_card().is_ok())
        };
        if PortSubscribeIter::new(sequencer, *address, QuerySubsType::READ).any(is_card) {
            HARDWARE
        } else {
            SOFTWARE
        }
    }
}
