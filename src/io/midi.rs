//! The system's MIDI ports.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

#[cfg(target_os = "linux")]
use alsa::seq::{PortSubscribeIter, QuerySubsType, Seq};
use anyhow::{Result, anyhow, bail, ensure};
use midir::{MidiIO, MidiInput, MidiInputConnection, MidiOutput, MidiOutputConnection};

use super::device::{Connection, Device, Encoder, Refusal};
use super::input::{Ear, Listener, Parser};
use crate::timeline::Sent;

const CLIENT: &str = "formula";

/// ALSA shows the near end of each connection as a port. Those of any `formula` are for nobody
/// else.
const NEAR_ENDS: [&str; 2] = ["formula:out", "formula:in"];

/// The IDs of this process's virtual ports. Another `formula`'s have the same names.
static OURS: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn ours() -> MutexGuard<'static, Vec<String>> {
    OURS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A client for one direction.
trait Client: MidiIO + Sized {
    fn open() -> Result<Self>;
    fn id(port: &Self::Port) -> String;

    /// How to ask ALSA who is connected to a port in this direction.
    #[cfg(target_os = "linux")]
    const PEERS: QuerySubsType;

    /// Other programs' ports, by name.
    fn others(&self) -> Vec<(String, Self::Port)> {
        let ours = ours();
        let ports = self
            .ports()
            .into_iter()
            .filter(|port| !ours.contains(&Self::id(port)));
        let named = ports.filter_map(|port| Some((self.port_name(&port).ok()?, port)));
        named
            .filter(|(name, _)| !NEAR_ENDS.contains(&lasting_name(name)))
            .collect()
    }

    fn names(&self) -> Vec<String> {
        self.others().into_iter().map(|(name, _)| name).collect()
    }
}

impl Client for MidiOutput {
    #[cfg(target_os = "linux")]
    const PEERS: QuerySubsType = QuerySubsType::WRITE;

    fn open() -> Result<Self> {
        client(MidiOutput::new)
    }

    fn id(port: &Self::Port) -> String {
        port.id()
    }
}

impl Client for MidiInput {
    #[cfg(target_os = "linux")]
    const PEERS: QuerySubsType = QuerySubsType::READ;

    fn open() -> Result<Self> {
        client(MidiInput::new)
    }

    fn id(port: &Self::Port) -> String {
        port.id()
    }
}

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

pub fn output_ports() -> Result<Vec<String>> {
    Ok(MidiOutput::open()?.names())
}

pub fn input_ports() -> Result<Vec<String>> {
    Ok(MidiInput::open()?.names())
}

/// A port's name without ALSA's closing `client:port`, which changes when it is plugged in again.
fn lasting_name(name: &str) -> &str {
    let is_address =
        |word: &str| word.contains(':') && word.split(':').all(|part| part.parse::<u32>().is_ok());
    name.rsplit_once(' ')
        .filter(|(_, last)| is_address(last))
        .map_or(name, |(lasting, _)| lasting)
}

/// Keeps track of somebody else's port.
struct Scout<C> {
    /// One client does all the looking, so that other programs are not told of a new one at every
    /// look.
    client: C,
    #[cfg(target_os = "linux")]
    sequencer: Seq,
    /// With its numbers, as it was last seen.
    name: String,
}

impl<C: Client> Scout<C> {
    /// The port of this name, or else the first whose name holds it, in any letter case.
    fn new(part: &str) -> Result<Scout<C>> {
        let client = C::open()?;
        let names = client.names();
        let exact = names.iter().find(|name| lasting_name(name) == part);
        match exact.or_else(|| {
            names
                .iter()
                .find(|name| name.to_lowercase().contains(&part.to_lowercase()))
        }) {
            Some(name) => Ok(Scout {
                client,
                #[cfg(target_os = "linux")]
                sequencer: Seq::open(None, None, true)?,
                name: name.clone(),
            }),
            None if names.is_empty() => {
                bail!("there are no MIDI ports: plug in a device or start a synthesizer")
            }
            None => bail!(
                "no port's name holds `{part}`; the ports are:\n  {}",
                names.join("\n  ")
            ),
        }
    }

    fn name(&self) -> String {
        lasting_name(&self.name).into()
    }

    fn find(&mut self) -> Result<C::Port> {
        let alike = self
            .client
            .others()
            .into_iter()
            .filter(|(name, _)| lasting_name(name) == self.name());
        let Some((name, port)) = alike.min_by_key(|(name, _)| *name != self.name) else {
            bail!("the port has gone")
        };
        self.name = name;
        Ok(port)
    }

    fn is_present(&self) -> bool {
        // A port that went and returned between two looks has its old numbers, but not its
        // connections.
        #[cfg(target_os = "linux")]
        if let Some(Ok(address)) = self.name.rsplit(' ').next().map(str::parse) {
            let ends = PortSubscribeIter::new(&self.sequencer, address, C::PEERS);
            let mut peers = ends
                .flat_map(|it| [it.get_sender(), it.get_dest()])
                .filter(|&end| end != address);
            let is_ours = |client| {
                self.sequencer
                    .get_any_client_info(client)
                    .is_ok_and(|it| it.get_name() == Ok(CLIENT))
            };
            if !peers.any(|peer| is_ours(peer.client)) {
                return false;
            }
        }
        self.client.names().contains(&self.name)
    }
}

pub struct NamedPort(Scout<MidiOutput>);

impl NamedPort {
    pub fn new(part: &str) -> Result<NamedPort> {
        Scout::new(part).map(NamedPort)
    }
}

impl Device for NamedPort {
    fn name(&self) -> String {
        self.0.name()
    }

    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        let port = self.0.find()?;
        let connection = MidiOutput::open()?
            .connect(&port, "out")
            .map_err(|e| anyhow!("{}: {e}", self.0.name))?;
        Ok(Box::new(Port {
            connection,
            encoder: Encoder::new(),
            _claim: None,
        }))
    }

    fn is_present(&mut self) -> bool {
        self.0.is_present()
    }
}

pub struct NamedInput {
    scout: Scout<MidiInput>,
    ear: Ear,
    connection: Option<MidiInputConnection<Parser>>,
}

impl NamedInput {
    pub fn open(part: &str, ear: Ear) -> Result<NamedInput> {
        let mut input = NamedInput {
            scout: Scout::new(part)?,
            ear,
            connection: None,
        };
        input.attend(Duration::ZERO).map(|()| input)
    }
}

fn parse(_: u64, bytes: &[u8], parser: &mut Parser) {
    parser.feed(bytes);
}

impl Listener for NamedInput {
    fn name(&self) -> String {
        self.scout.name()
    }

    fn attend(&mut self, patience: Duration) -> Result<()> {
        let Some(connection) = self.connection.take() else {
            let port = self.scout.find()?;
            let connection =
                MidiInput::open()?.connect(&port, "in", parse, Parser::new(self.ear.clone()));
            self.connection =
                Some(connection.map_err(|error| anyhow!("{}: {error}", self.scout.name))?);
            return Ok(());
        };
        thread::sleep(patience);
        ensure!(self.scout.is_present(), "the port has gone");
        self.connection = Some(connection);
        Ok(())
    }
}

/// A place in [`OURS`].
struct Claim(String);

impl Drop for Claim {
    fn drop(&mut self) {
        ours().retain(|id| *id != self.0);
    }
}

/// Makes a virtual port. `midir` does not tell its ID, so it is the one that is new to a client of
/// the other direction; if another `formula` makes one in the same instant, it is made again.
#[cfg(unix)]
fn claim<C: Client, T>(make: impl Fn() -> Result<T>) -> Result<(T, Option<Claim>)> {
    let client = C::open()?;
    let namesakes = || {
        client
            .others()
            .into_iter()
            .filter(|it| it.0.starts_with(CLIENT))
            .map(|it| C::id(&it.1))
    };
    for attempt in 1..8 {
        let before: Vec<String> = namesakes().collect();
        let port = make()?;
        if let [id] = &namesakes()
            .filter(|id| !before.contains(id))
            .collect::<Vec<_>>()[..]
        {
            ours().push(id.clone());
            return Ok((port, Some(Claim(id.clone()))));
        }
        drop(port);
        thread::sleep(Duration::from_millis(
            (std::process::id() % 7 * attempt).into(),
        ));
    }
    Ok((make()?, None))
}

#[cfg(not(unix))]
const NO_VIRTUAL: &str =
    "this system has no virtual MIDI ports: install a loopback driver, and use midi:NAME";

/// A port of our own, to which other programs connect.
pub struct VirtualPort;

impl Device for VirtualPort {
    fn name(&self) -> String {
        "virtual".into()
    }

    #[cfg(unix)]
    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        use midir::os::unix::VirtualOutput;
        let make = || {
            MidiOutput::open()?
                .create_virtual(CLIENT)
                .map_err(|error| anyhow!("{error}"))
        };
        let (connection, _claim) = claim::<MidiInput, _>(make)?;
        Ok(Box::new(Port {
            connection,
            encoder: Encoder::new(),
            _claim,
        }))
    }

    #[cfg(not(unix))]
    fn connect(&mut self) -> Result<Box<dyn Connection>> {
        bail!(NO_VIRTUAL)
    }
}

#[cfg(unix)]
pub fn virtual_input(ear: Ear) -> Result<Box<dyn Listener>> {
    use midir::os::unix::VirtualInput;
    struct Open {
        _port: (MidiInputConnection<Parser>, Option<Claim>),
    }
    impl Listener for Open {
        fn name(&self) -> String {
            "virtual".into()
        }

        fn attend(&mut self, patience: Duration) -> Result<()> {
            thread::sleep(patience);
            Ok(())
        }
    }
    let make = || {
        MidiInput::open()?
            .create_virtual(CLIENT, parse, Parser::new(ear.clone()))
            .map_err(|e| anyhow!("{e}"))
    };
    Ok(Box::new(Open {
        _port: claim::<MidiOutput, _>(make)?,
    }))
}

#[cfg(not(unix))]
pub fn virtual_input(_: Ear) -> Result<Box<dyn Listener>> {
    bail!(NO_VIRTUAL)
}

struct Port {
    connection: MidiOutputConnection,
    encoder: Encoder,
    _claim: Option<Claim>,
}

impl Connection for Port {
    /// On Linux the sequencer is opened so that it refuses, and never waits.
    fn send(&mut self, sent: Sent) -> Result<(), Refusal> {
        let Some(bytes) = self.encoder.encode(sent.message) else {
            return Ok(());
        };
        self.connection.send(bytes).map_err(|_| Refusal::Blocked)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_address_is_left_out_of_a_lasting_name() {
        assert_eq!(
            super::lasting_name("Midi Through:Port-0 14:0"),
            "Midi Through:Port-0"
        );
        assert_eq!(super::lasting_name("IAC Driver Bus 1"), "IAC Driver Bus 1");
    }
}
