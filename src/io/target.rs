//! The outputs that `--out` can name.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::Result;

use super::{AudioDevice, Device, DirtOutput, OpenDevice, jack, midi, osc, raw};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// On the default audio device.
    Synth,
    /// With part of an audio device's name.
    SynthOn(String),
    /// Part of a port's name.
    Midi(String),
    Virtual,
    Jack,
    Osc {
        host: String,
        port: u16,
    },
    /// SuperDirt.
    Dirt {
        host: String,
        port: u16,
    },
    Raw(PathBuf),
    None,
}

impl Target {
    /// `None` for the target that adds no output, and for the synth and SuperDirt, which take no
    /// MIDI and are only looked for.
    pub fn open(&self) -> Result<Option<OpenDevice>> {
        let mut device: Box<dyn Device> = match self {
            Target::Midi(name) => Box::new(midi::NamedPort::new(name)?),
            Target::Virtual => Box::new(midi::VirtualPort::default()),
            Target::Jack => jack::output()?,
            Target::Osc { host, port } => Box::new(osc::OscDevice::new(host, *port)?),
            Target::Raw(path) => return Ok(Some(raw::open(path)?)),
            Target::Synth => {
                AudioDevice::find(None)?;
                return Ok(None);
            }
            Target::SynthOn(name) => {
                AudioDevice::find_named(Some(name), None)?;
                return Ok(None);
            }
            Target::Dirt { host, port } => {
                DirtOutput::open(host, *port)?;
                return Ok(None);
            }
            Target::None => return Ok(None),
        };
        let connection = Some(device.connect()?);
        Ok(Some(OpenDevice { device, connection }))
    }
}

impl FromStr for Target {
    type Err = String;

    fn from_str(text: &str) -> Result<Target, String> {
        match text.split_once(':').unwrap_or((text, "")) {
            ("synth", "") => Ok(Target::Synth),
            ("synth", name) => Ok(Target::SynthOn(name.into())),
            ("virtual", "") => Ok(Target::Virtual),
            ("jack", "") => Ok(Target::Jack),
            ("none", "") => Ok(Target::None),
            ("midi", "") => Err("say which port, as midi:NAME; `formula ports` lists them".into()),
            ("midi", name) => Ok(Target::Midi(name.into())),
            ("raw", "") => Err("say which device file or pipe, as raw:PATH".into()),
            ("raw", path) => Ok(Target::Raw(path.into())),
            ("osc", address) => {
                let (host, port) = host_and_port("osc", address)?;
                Ok(Target::Osc { host, port })
            }
            ("dirt", address) => {
                let (host, port) = host_and_port("dirt", address)?;
                Ok(Target::Dirt { host, port })
            }
            _ => Err(
                "an output is synth, synth:NAME, midi:NAME, virtual, jack, osc:HOST:PORT, \
                      dirt:HOST:PORT, raw:PATH or none"
                    .into(),
            ),
        }
    }
}

fn host_and_port(kind: &str, address: &str) -> Result<(String, u16), String> {
    if let Some((host, port)) = address.rsplit_once(':')
        && !host.is_empty()
        && let Ok(port @ 1..) = port.parse()
    {
        Ok((host.into(), port))
    } else {
        Err(format!(
            "write {kind}:HOST:PORT, with a port from 1 to 65535"
        ))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Target::Midi(name) => write!(f, "midi:{name}"),
            Target::Synth => f.write_str("synth"),
            Target::SynthOn(name) => write!(f, "synth:{name}"),
            Target::Virtual => f.write_str("virtual"),
            Target::Osc { host, port } => write!(f, "osc:{host}:{port}"),
            Target::Dirt { host, port } => write!(f, "dirt:{host}:{port}"),
            Target::Raw(path) => write!(f, "raw:{}", path.display()),
            Target::Jack => f.write_str("jack"),
            Target::None => f.write_str("none"),
        }
    }
}
