//! The system's MIDI ports. `midir` lists them, and each system has a file for its connections.

mod finder;
mod input;
mod output;
mod sysex_writer;
#[cfg_attr(target_os = "linux", path = "sequencer.rs")]
#[cfg_attr(target_os = "macos", path = "core_midi.rs")]
#[cfg_attr(
    not(any(target_os = "linux", target_os = "macos")),
    path = "windows.rs"
)]
mod system;

use std::sync::{Mutex, MutexGuard, PoisonError};

#[cfg(target_os = "linux")]
use alsa::seq::QuerySubsType;
use anyhow::{Result, anyhow};
use midir::{MidiIO, MidiInput, MidiOutput};

pub use input::{NamedInput, virtual_input};
pub use output::{NamedPort, VirtualPort};

const CLIENT: &str = "formula";

/// ALSA shows the near end of each connection as a port. Those of any `formula` are for nobody
/// else.
const NEAR_ENDS: [&str; 2] = ["formula:out", "formula:in"];

/// The IDs of this process's virtual ports. Another `formula`'s have the same names.
static OWN_PORT_IDS: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn own_port_ids() -> MutexGuard<'static, Vec<String>> {
    OWN_PORT_IDS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A client for one direction.
trait Client: MidiIO + Sized {
    fn open() -> Result<Self>;
    fn id(port: &Self::Port) -> String;

    /// How to ask ALSA who is connected to a port in this direction.
    #[cfg(target_os = "linux")]
    const PEERS: QuerySubsType;

    /// Other programs' ports, by name.
    fn foreign_ports(&self) -> Vec<(String, Self::Port)> {
        let own = own_port_ids();
        let ports = self
            .ports()
            .into_iter()
            .filter(|port| !own.contains(&Self::id(port)));
        let named = ports.filter_map(|port| Some((self.port_name(&port).ok()?, port)));
        named
            .filter(|(name, _)| !NEAR_ENDS.contains(&lasting_name(name)))
            .collect()
    }

    fn names(&self) -> Vec<String> {
        self.foreign_ports()
            .into_iter()
            .map(|(name, _)| name)
            .collect()
    }
}

impl Client for MidiOutput {
    #[cfg(target_os = "linux")]
    const PEERS: QuerySubsType = QuerySubsType::WRITE;

    fn open() -> Result<Self> {
        open_client(MidiOutput::new)
    }

    fn id(port: &Self::Port) -> String {
        port.id()
    }
}

impl Client for MidiInput {
    #[cfg(target_os = "linux")]
    const PEERS: QuerySubsType = QuerySubsType::READ;

    fn open() -> Result<Self> {
        open_client(MidiInput::new)
    }

    fn id(port: &Self::Port) -> String {
        port.id()
    }
}

/// Opens a client, and explains a failure, of which `midir` says nothing useful.
fn open_client<T>(open: impl FnOnce(&str) -> Result<T, midir::InitError>) -> Result<T> {
    super::mute_alsa_errors();
    #[cfg(target_os = "macos")]
    system::start_run_loop();
    open(CLIENT).map_err(|error| {
        if cfg!(target_os = "linux") {
            anyhow!("there are no MIDI ports, as {}", why_no_sequencer())
        } else {
            anyhow!("{error}")
        }
    })
}

fn why_no_sequencer() -> &'static str {
    match std::fs::File::options().write(true).open("/dev/snd/seq") {
        Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied => {
            "the ALSA sequencer may not be opened: join the group `audio`"
        }
        _ => "there is no ALSA sequencer: try `sudo modprobe snd-seq`",
    }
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
    match name.rsplit_once(' ') {
        Some((lasting, last)) if is_address(last) => lasting,
        _ => name,
    }
}

/// Keeps a port's ID in [`OWN_PORT_IDS`] until it is dropped.
struct OwnPortGuard(String);

impl Drop for OwnPortGuard {
    fn drop(&mut self) {
        own_port_ids().retain(|id| *id != self.0);
    }
}

/// Makes a virtual port, and records it as ours.
///
/// `midir` does not tell the port's ID, so it is taken to be the one that is new to `C`, a client
/// of the other direction. If another `formula` makes a port in the same instant, ours is made
/// again.
fn create_virtual<C: Client, T>(make: impl Fn() -> Result<T>) -> Result<(T, Option<OwnPortGuard>)> {
    let client = C::open()?;
    let formula_ports = || -> Vec<String> {
        let ports = client.foreign_ports().into_iter();
        ports
            .filter(|(name, _)| name.starts_with(CLIENT))
            .map(|(_, port)| C::id(&port))
            .collect()
    };
    for attempt in 1..8 {
        let before = formula_ports();
        let port = make()?;
        let mut new = formula_ports();
        new.retain(|id| !before.contains(id));
        if let [id] = &new[..] {
            own_port_ids().push(id.clone());
            return Ok((port, Some(OwnPortGuard(id.clone()))));
        }
        // The port must be gone during the wait, which differs between processes.
        drop(port);
        let millis = std::process::id() % 7 * attempt;
        std::thread::sleep(std::time::Duration::from_millis(millis.into()));
    }
    Ok((make()?, None))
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
