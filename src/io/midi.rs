//! The system's MIDI ports.

use anyhow::{Result, anyhow, bail};
use midir::{MidiIO, MidiInput, MidiOutput, MidiOutputConnection};

use super::device::{Connection, Device, Encoder, Refusal};
use crate::timeline::Sent;

const CLIENT: &str = "formula";

/// Opens a client, and explains a failure, of which `midir` says nothing useful.
fn client<T>(open: impl FnOnce(&str) -> Result<T, midir::InitError>) -> Result<T> {
    super::quieten_alsa();
    open(CLIENT).map_err(|error| {
        if !cfg!(target_os = "linux") {
            return anyhow!("{error}");
        }
        match std::fs::File::options().write(true).open("/dev/snd/seq").map_err(|error| error.kind()) {
            Err(std::io::ErrorKind::PermissionDenied) => {
                anyhow!("there are no MIDI ports, as the ALSA sequencer may not be opened: join the group `audio`")
            }
            _ => anyhow!("there are no MIDI ports, as there is no ALSA sequencer: try `sudo modprobe snd-seq`"),
        }
    })
}

fn named_ports<T: MidiIO>(client: &T) -> Vec<(String, T::Port)> {
    client.ports().into_iter().filter_map(|port| Some((client.port_name(&port).ok()?, port))).collect()
}

pub fn output_ports() -> Result<Vec<String>> {
    Ok(named_ports(&client(MidiOutput::new)?).into_iter().map(|(name, _)| name).collect())
}

pub fn input_ports() -> Result<Vec<String>> {
    Ok(named_ports(&client(MidiInput::new)?).into_iter().map(|(name, _)| name).collect())
}

/// A port's name without ALSA's closing `client:port`, which changes when it is plugged in again.
fn lasting_name(name: &str) -> &str {
    let is_address = |word: &str| word.contains(':') && word.split(':').all(|part| part.parse::<u32>().is_ok());
    name.rsplit_once(' ').filter(|(_, last)| is_address(last)).map_or(name, |(lasting, _)| lasting)
}

/// Somebody else's port.
pub struct NamedPort {
    /// One client does all the looking, so that other programs are not told of a new one at every look.
    scout: MidiOutput,
    /// With its numbers, as it was last seen.
    name: String,
}

impl NamedPort {
    /// The port of this name, or else the first whose name holds it, in any letter case.
    pub fn new(part: &str) -> Result<NamedPort> {
        let scout = client(MidiOutput::new)?;
        let names: Vec<String> = named_ports(&scout).into_iter().map(|(name, _)| name).collect();
        let exact = names.iter().find(|name| lasting_name(name) == part);
        match exact.or_else(|| names.iter().find(|name| name.to_lowercase().contains(&part.to_lowercase()))) {
            Some(name) => Ok(NamedPort { scout, name: name.clone() }),
            None if names.is_empty() => bail!("there are no MIDI ports: plug in a device or start a synthesizer"),
            None => bail!("no port's name holds `{part}`; the ports are:\n  {}", names.join("\n  ")),
        }
    }
}

impl Device for NamedPort {
    fn name(&self) -> String {
        lasting_name(&self.name).into()
    }

    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        let alike = named_ports(&self.scout).into_iter().filter(|(name, _)| lasting_name(name) == self.name());
        let Some((name, port)) = alike.min_by_key(|(name, _)| *name != self.name) else { bail!("the port has gone") };
        let connection = client(MidiOutput::new)?.connect(&port, "out").map_err(|error| anyhow!("{name}: {error}"))?;
        self.name = name;
        Ok(Box::new(Port(connection, Encoder::new())))
    }

    fn is_present(&mut self) -> bool {
        named_ports(&self.scout).iter().any(|(name, _)| *name == self.name)
    }
}

/// A port of our own, to which other programs connect.
pub struct VirtualPort;

impl Device for VirtualPort {
    fn name(&self) -> String {
        "virtual".into()
    }

    #[cfg(unix)]
    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        use midir::os::unix::VirtualOutput;
        let connection = client(MidiOutput::new)?.create_virtual(CLIENT).map_err(|error| anyhow!("{error}"))?;
        Ok(Box::new(Port(connection, Encoder::new())))
    }

    #[cfg(not(unix))]
    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        bail!("this system has no virtual MIDI ports: install a loopback driver, and name its port with midi:NAME")
    }
}

struct Port(MidiOutputConnection, Encoder);

impl Connection for Port {
    /// On Linux the sequencer is opened so that it refuses, and never waits.
    fn send(&mut self, sent: Sent) -> Result<(), Refusal> {
        self.1.encode(sent.message).map_or(Ok(()), |bytes| self.0.send(bytes).map_err(|_| Refusal::Blocked))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_address_is_left_out_of_a_lasting_name() {
        assert_eq!(super::lasting_name("Midi Through:Port-0 14:0"), "Midi Through:Port-0");
        assert_eq!(super::lasting_name("IAC Driver Bus 1"), "IAC Driver Bus 1");
    }
}
