//! OSC routes that press an action key or set a quan. Nothing that arrives is evaluated.

use std::net::UdpSocket;
use std::time::Duration;

use anyhow::Result;
use rosc::{OscMessage, OscPacket, OscType};

use super::input::{Ear, Heard, Listener};

const ACTIONS: u8 = 20;
const LONGEST_NAME: usize = 255;

/// Bundles are decoded by recursion, so a packet may hold only so many.
const MOST_BUNDLES: usize = 64;

pub struct Server {
    socket: UdpSocket,
    name: String,
    packet: Vec<u8>,
    ear: Ear,
}

impl Server {
    pub fn open(address: Option<&str>, port: u16, ear: Ear) -> Result<Server> {
        let socket = UdpSocket::bind(super::osc::resolve(address.unwrap_or("127.0.0.1"), port)?)?;
        Ok(Server {
            name: format!("osc:{}", socket.local_addr()?),
            socket,
            packet: vec![0; 1 << 16],
            ear,
        })
    }
}

impl Listener for Server {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn attend(&mut self, patience: Duration) -> Result<()> {
        self.socket.set_read_timeout(Some(patience))?;
        if let Ok(len) = self.socket.recv(&mut self.packet) {
            decode(&self.packet[..len], &mut |heard| (self.ear)(heard));
        }
        Ok(())
    }
}

fn decode(bytes: &[u8], found: &mut dyn FnMut(Heard)) {
    let shallow = bytes
        .windows(8)
        .filter(|window| window == b"#bundle\0")
        .count()
        <= MOST_BUNDLES;
    match shallow.then(|| rosc::decoder::decode_udp(bytes)) {
        Some(Ok((rest, packet))) => {
            unpack(packet, found);
            rest.first()
                .into_iter()
                .for_each(|_| found(Heard::Noise(1)));
        }
        _ => found(Heard::Noise(1)),
    }
}

/// A bundle acts on arrival, whatever its time tag.
fn unpack(packet: OscPacket, found: &mut dyn FnMut(Heard)) {
    match packet {
        OscPacket::Bundle(bundle) => bundle
            .content
            .into_iter()
            .for_each(|packet| unpack(packet, found)),
        OscPacket::Message(message) => route(message)
            .unwrap_or(Some(Heard::Noise(1)))
            .into_iter()
            .for_each(found),
    }
}

/// `None` for a message that means nothing, and `Some(None)` for a button that rises.
fn route(OscMessage { addr, args }: OscMessage) -> Option<Option<Heard>> {
    let path = addr.strip_prefix("/formula/")?;
    let (kind, subject, values) = match path.split_once('/') {
        Some((kind, subject)) => (kind, OscType::String(subject.into()), &args[..]),
        None => (path, args.first()?.clone(), &args[1..]),
    };
    let values: Vec<f64> = values.iter().map(number).collect::<Option<_>>()?;
    match (kind, subject, &values[..]) {
        ("key" | "action", key, [] | [_]) => {
            let key = number(&key)
                .and_then(|key| (0..ACTIONS).find(|&action| f64::from(action) == key))?;
            Some((values != [0.0]).then_some(Heard::Key(key)))
        }
        ("quan" | "set", OscType::String(name), [value]) => {
            let is_word = !name.contains(|c: char| c.is_whitespace() || c.is_control());
            (is_word && (1..=LONGEST_NAME).contains(&name.len()))
                .then(|| Some(Heard::Quan(name, value.round() as i32)))
        }
        _ => None,
    }
}

fn number(value: &OscType) -> Option<f64> {
    let number = match value {
        OscType::Int(number) => f64::from(*number),
        OscType::Long(number) => *number as f64,
        OscType::Float(number) => f64::from(*number),
        OscType::Double(number) => *number,
        OscType::Bool(flag) => f64::from(*flag),
        OscType::String(text) => text.parse().ok()?,
        _ => return None,
    };
    number.is_finite().then_some(number)
}

#[cfg(test)]
mod tests {
    use OscType::{Float, Int};

    use super::*;

    fn message(addr: &str, args: &[OscType]) -> OscPacket {
        OscPacket::Message(OscMessage {
            addr: addr.into(),
            args: args.into(),
        })
    }

    fn bundle(content: Vec<OscPacket>) -> OscPacket {
        OscPacket::Bundle(rosc::OscBundle {
            timetag: (0, 1).into(),
            content,
        })
    }

    fn hear(packet: &OscPacket) -> Vec<Heard> {
        let mut all = Vec::new();
        decode(&rosc::encoder::encode(packet).unwrap(), &mut |heard| {
            all.push(heard)
        });
        all
    }

    #[test]
    fn every_spelling_of_a_route() {
        let keys = [
            message("/formula/key", &[Int(3)]),
            message("/formula/action", &[Float(3.0)]),
            message("/formula/key/3", &[]),
            message("/formula/key/3", &[Float(1.0)]),
            message("/formula/key/3", &[Float(0.0)]),
        ];
        assert_eq!(hear(&bundle(keys.into())), vec![Heard::Key(3); 4]);
        let quans = [
            message("/formula/quan/a/b", &[Float(-6.6)]),
            message("/formula/quan", &["a/b".into(), Int(-7)]),
        ];
        assert_eq!(
            hear(&bundle(vec![bundle(quans.into())])),
            vec![Heard::Quan("a/b".into(), -7); 2]
        );
    }

    #[test]
    fn all_else_is_noise() {
        for packet in [
            message("/formula/eval", &["bye".into()]),
            message("/formula/key", &[Int(20)]),
            message("/formula/key", &[]),
            message("/formula/quan", &["x bye".into(), Int(1)]),
            message("/formula/quan/x", &[Float(f32::NAN)]),
            message("/formula/quan/x", &["1 2 +".into()]),
            (0..100).fold(message("/formula/key/3", &[]), |inner, _| {
                bundle(vec![inner])
            }),
        ] {
            assert_eq!(hear(&packet), [Heard::Noise(1)], "{packet:?}");
        }
    }
}
