//! What a port has been connected to, so that it can be connected again. A server that starts has
//! no connections, and nor has a program that starts.

use std::collections::BTreeMap;

use jack::{Client, PortFlags};

/// What was seen of a connection at the last look.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Seen {
    Connected,
    /// The other port is there, but not connected. The user has cut the connection, unless that
    /// port's program was just leaving, which the next look tells.
    Cut,
    /// The other port, or the server, has gone.
    Absent,
}

/// By the name of the other port.
#[derive(Default)]
pub struct Connections(BTreeMap<String, Seen>);

impl Connections {
    /// Call it when the port has been made anew.
    pub fn mark_all_absent(&mut self) {
        for seen in self.0.values_mut() {
            *seen = Seen::Absent;
        }
    }

    /// Notes what the user has connected and cut, and connects the ports that are back. It may
    /// wait for the server.
    pub fn restore(&mut self, client: &Client, own_name: &str) {
        let Some(own) = client.port_by_name(own_name) else {
            return;
        };
        let is_output = own.flags().contains(PortFlags::IS_OUTPUT);
        let exists = |name: &str| client.port_by_name(name).is_some();
        let connect = |other: &str| {
            let [from, to] = if is_output {
                [own_name, other]
            } else {
                [other, own_name]
            };
            client.connect_ports_by_name(from, to).is_ok()
        };
        self.update(own.get_connections(), exists, connect);
    }

    fn update(
        &mut self,
        connected: Vec<String>,
        exists: impl Fn(&str) -> bool,
        mut connect: impl FnMut(&str) -> bool,
    ) {
        self.0.retain(|name, seen| {
            *seen = match *seen {
                _ if connected.contains(name) => Seen::Connected,
                _ if !exists(name) => Seen::Absent,
                Seen::Connected => Seen::Cut,
                Seen::Cut => return false,
                // A port is refused until its program is active.
                Seen::Absent if connect(name) => Seen::Connected,
                Seen::Absent => Seen::Absent,
            };
            true
        });
        self.0
            .extend(connected.into_iter().map(|name| (name, Seen::Connected)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each look is `c` if the other port is connected, `p` if it is only present, or `-`. Returns
    /// the looks at which it is connected again.
    fn restored_at(looks: &str) -> Vec<usize> {
        let mut connections = Connections::default();
        let mut restored = Vec::new();
        for (index, look) in looks.chars().enumerate() {
            let connected = Vec::from_iter((look == 'c').then(|| "synth:in".into()));
            let connect = |_: &str| {
                restored.push(index);
                true
            };
            connections.update(connected, |_| look != '-', connect);
        }
        restored
    }

    #[test]
    fn only_a_connection_that_went_with_its_port_comes_back() {
        assert_eq!(restored_at("c--pc"), [3]);
        assert_eq!(restored_at("cp-pc"), [3], "it was seen as it left");
        assert!(restored_at("cpp-pp").is_empty(), "the user has cut it");
        assert!(restored_at("p-p").is_empty());
    }
}
