//! Finds another program's port by name, and finds it again after it has been unplugged.

#[cfg(target_os = "linux")]
use alsa::seq::{PortSubscribeIter, Seq};
use anyhow::{Result, bail};

use super::{Client, lasting_name};
use crate::io::device_name;

pub(super) struct PortFinder<C> {
    /// One client does all the looking, so that other programs are not told of a new one at every
    /// look.
    client: C,
    #[cfg(target_os = "linux")]
    sequencer: Seq,
    full_name: String,
}

impl<C: Client> PortFinder<C> {
    /// Chooses the port of this name, or else the first whose name holds it, in any letter case.
    pub fn new(part: &str) -> Result<PortFinder<C>> {
        let client = C::open()?;
        let names = client.names();
        if names.is_empty() {
            bail!("there are no MIDI ports: plug in a device or start a synthesizer");
        }
        let Some(name) = device_name::choose(&names, part, |name| lasting_name(name) == part)
        else {
            let list = names.join("\n  ");
            bail!("no port's name holds `{part}`; the ports are:\n  {list}");
        };
        Ok(PortFinder {
            client,
            #[cfg(target_os = "linux")]
            sequencer: Seq::open(None, None, true)?,
            full_name: name.clone(),
        })
    }

    pub fn name(&self) -> String {
        lasting_name(&self.full_name).into()
    }

    /// With its numbers, as it was last seen.
    pub fn full_name(&self) -> &str {
        &self.full_name
    }

    /// Of several ports with the same name, prefers the one that has the old numbers.
    pub fn find(&mut self) -> Result<C::Port> {
        let best = self
            .client
            .foreign_ports()
            .into_iter()
            .filter(|(name, _)| lasting_name(name) == self.name())
            .min_by_key(|(name, _)| *name != self.full_name);
        let Some((name, port)) = best else {
            bail!("the port has gone")
        };
        self.full_name = name;
        Ok(port)
    }

    pub fn is_present(&self) -> bool {
        self.is_connected() && self.client.names().contains(&self.full_name)
    }

    /// A port that went and returned between two looks has its old numbers, but not its
    /// connections.
    #[cfg(target_os = "linux")]
    fn is_connected(&self) -> bool {
        let Some(Ok(address)) = self.full_name.rsplit(' ').next().map(str::parse) else {
            return true;
        };
        let is_formula = |client| {
            let info = self.sequencer.get_any_client_info(client);
            info.is_ok_and(|info| info.get_name() == Ok(super::CLIENT))
        };
        PortSubscribeIter::new(&self.sequencer, address, C::PEERS)
            .flat_map(|subscription| [subscription.get_sender(), subscription.get_dest()])
            .any(|peer| peer != address && is_formula(peer.client))
    }

    #[cfg(not(target_os = "linux"))]
    fn is_connected(&self) -> bool {
        true
    }
}
