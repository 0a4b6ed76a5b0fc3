//! The inputs that `--in` can name, and what every one of them provides.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use super::device::Encoder;
use super::{jack, midi, osc_in, raw_in};
use crate::event::{Decoder, Message};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// Part of a port's name.
    Midi(String),
    Virtual,
    Jack,
    /// With no address, only this machine is heard.
    Osc {
        address: Option<String>,
        port: u16,
    },
    Raw(PathBuf),
}

/// What arrives.
#[derive(Clone, Debug, PartialEq)]
pub enum InputEvent {
    /// Never a part of a system-exclusive message.
    Midi(Message),
    /// A whole one, from F0 to F7.
    Sysex(Vec<u8>),
    /// An action of the key table, 0-19.
    Key(u8),
    Quan(String, i32),
    /// So many bytes or messages meant nothing, or found no room.
    Invalid(u64),
    /// A thread has been started for a connection, and the events that follow will come on it.
    ThreadStarted,
}

/// Takes what arrives. It may lock and allocate, so no audio or JACK callback may call it.
pub type InputCallback = Arc<dyn Fn(InputEvent) + Send + Sync>;

/// An open input. It has a thread to itself.
pub trait Listener: Send {
    fn name(&self) -> String;

    /// Passes on what arrives, for at most about so long. Fails while the input is away, and finds
    /// it when it is back.
    fn poll(&mut self, timeout: Duration) -> Result<()>;
}

impl Input {
    pub fn open(&self, callback: InputCallback) -> Result<Box<dyn Listener>> {
        Ok(match self {
            Input::Midi(name) => Box::new(midi::NamedInput::open(name, callback)?),
            Input::Virtual => midi::virtual_input(callback)?,
            Input::Jack => jack::input(callback)?,
            Input::Osc { address, port } => {
                Box::new(osc_in::OscInput::open(address.as_deref(), *port, callback)?)
            }
            Input::Raw(path) => Box::new(raw_in::RawInput::open(path, callback)?),
        })
    }
}

/// Turns one connection's MIDI bytes into input events.
pub struct MidiParser {
    decoder: Decoder,
    joiner: Encoder,
    callback: InputCallback,
}

impl MidiParser {
    pub fn new(callback: InputCallback) -> MidiParser {
        MidiParser {
            decoder: Decoder::default(),
            joiner: Encoder::new(),
            callback,
        }
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.decoder.feed(byte, |message| match message {
                Message::Sysex(chunk) => match self.joiner.encode(message) {
                    Some(whole) => (self.callback)(InputEvent::Sysex(whole.into())),
                    None if chunk.is_last() => (self.callback)(InputEvent::Invalid(1)),
                    None => {}
                },
                _ => (self.callback)(InputEvent::Midi(message)),
            });
        }
        if let count @ 1.. = self.decoder.take_malformed() {
            (self.callback)(InputEvent::Invalid(count));
        }
    }

    /// Call it on a thread that is about to feed the parser.
    #[cfg(target_os = "linux")]
    pub fn note_new_thread(&self) {
        (self.callback)(InputEvent::ThreadStarted);
    }

    /// The system has thrown input away, so the message under way has a gap and must not be ended.
    #[cfg(target_os = "linux")]
    pub fn note_overrun(&mut self) {
        self.decoder = Decoder::default();
        (self.callback)(InputEvent::Invalid(1));
    }
}

impl FromStr for Input {
    type Err = String;

    fn from_str(text: &str) -> Result<Input, String> {
        match text.split_once(':').unwrap_or((text, "")) {
            ("virtual", "") => Ok(Input::Virtual),
            ("jack", "") => Ok(Input::Jack),
            ("midi", "") => Err("say which port, as midi:NAME; `formula ports` lists them".into()),
            ("midi", name) => Ok(Input::Midi(name.into())),
            ("raw", "") => Err("say which device file or pipe, as raw:PATH".into()),
            ("raw", path) => Ok(Input::Raw(path.into())),
            ("osc", endpoint) => {
                let (address, port) = endpoint.rsplit_once(':').unwrap_or(("", endpoint));
                match port.parse() {
                    Ok(port @ 1..) => Ok(Input::Osc {
                        address: (!address.is_empty()).then(|| address.into()),
                        port,
                    }),
                    _ => Err(
                        "write osc:PORT or osc:ADDRESS:PORT, with a port from 1 to 65535".into(),
                    ),
                }
            }
            _ => Err("an input is midi:NAME, virtual, jack, osc:PORT or raw:PATH".into()),
        }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Input::Midi(name) => write!(f, "midi:{name}"),
            Input::Virtual => f.write_str("virtual"),
            Input::Jack => f.write_str("jack"),
            Input::Osc {
                address: Some(address),
                port,
            } => write!(f, "osc:{address}:{port}"),
            Input::Osc {
                address: None,
                port,
            } => write!(f, "osc:{port}"),
            Input::Raw(path) => write!(f, "raw:{}", path.display()),
        }
    }
}
