//! OSC routes that press an action key or set a quan. Nothing that arrives is evaluated.

use std::net::UdpSocket;
use std::time::Duration;

use anyhow::Result;
use rosc::{OscMessage, OscPacket, OscType};

use super::input::{InputCallback, InputEvent, Listener};

const ACTIONS: u8 = 20;
const MAX_NAME_LEN: usize = 255;

/// Bundles are decoded by recursion, so a packet may hold only so many.
const MAX_BUNDLES: usize = 64;

pub struct OscInput {
    socket: UdpSocket,
    name: String,
    packet: Vec<u8>,
    callback: InputCallback,
}

impl OscInput {
    pub fn open(address: Option<&str>, port: u16, callback: InputCallback) -> Result<OscInput> {
        let socket = UdpSocket::bind(super::osc::resolve(address.unwrap_or("127.0.0.1"), port)?)?;
        Ok(OscInput {
            name: format!("osc:{}", socket.local_addr()?),
            socket,
            packet: vec![0; 1 << 16],
            callback,
        })
    }
}

impl Listener for OscInput {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn poll(&mut self, timeout: Duration) -> Result<()> {
        self.socket.set_read_timeout(Some(timeout))?;
        if let Ok(len) = self.socket.recv(&mut self.packet) {
            decode(&self.packet[..len], &mut |event| (self.callback)(event));
        }
        Ok(())
    }
}

fn decode(bytes: &[u8], found: &mut dyn FnMut(InputEvent)) {
    let bundles = bytes.windows(8).filter(|window| window == b"#bundle\0");
    if bundles.count() <= MAX_BUNDLES
        && let Ok((rest, packet)) = rosc::decoder::decode_udp(bytes)
    {
        unpack(packet, found);
        if !rest.is_empty() {
            found(InputEvent::Invalid(1));
        }
    } else {
        found(InputEvent::Invalid(1));
    }
}

/// A bundle acts on arrival, whatever its time tag.
fn unpack(packet: OscPacket, found: &mut dyn FnMut(InputEvent)) {
    match packet {
        OscPacket::Bundle(bundle) => {
            for packet in bundle.content {
                unpack(packet, found);
            }
        }
        OscPacket::Message(message) => match interpret(message) {
            Some(Meaning::Event(event)) => found(event),
            Some(Meaning::ButtonUp) => {}
            None => found(InputEvent::Invalid(1)),
        },
    }
}

enum Meaning {
    Event(InputEvent),
    /// Controllers send 1 when a button is pressed and 0 when it rises. The second is valid, and
    /// does nothing.
    ButtonUp,
}

/// The key or quan may be the last part of the address, or the first argument.
fn interpret(OscMessage { addr, args }: OscMessage) -> Option<Meaning> {
    let path = addr.strip_prefix("/formula/")?;
    let (kind, subject, values) = match path.split_once('/') {
        Some((kind, subject)) => (kind, OscType::String(subject.into()), &args[..]),
        None => (path, args.first()?.clone(), &args[1..]),
    };
    let values: Vec<f64> = values.iter().map(number).collect::<Option<_>>()?;
    match (kind, subject, &values[..]) {
        ("key" | "action", key, [] | [_]) => {
            let key = number(&key)?;
            let action = (0..ACTIONS).find(|&action| f64::from(action) == key)?;
            if values == [0.0] {
                Some(Meaning::ButtonUp)
            } else {
                Some(Meaning::Event(InputEvent::Key(action)))
            }
        }
        ("quan" | "set", OscType::String(name), [value]) if is_word(&name) => {
            Some(Meaning::Event(InputEvent::Quan(name, value.round() as i32)))
        }
        _ => None,
    }
}

fn is_word(name: &str) -> bool {
    (1..=MAX_NAME_LEN).contains(&name.len())
        && !name.contains(|c: char| c.is_whitespace() || c.is_control())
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

    fn hear(packet: &OscPacket) -> Vec<InputEvent> {
        let mut all = Vec::new();
        decode(&rosc::encoder::encode(packet).unwrap(), &mut |event| {
            all.push(event)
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
        assert_eq!(hear(&bundle(keys.into())), vec![InputEvent::Key(3); 4]);
        let quans = [
            message("/formula/quan/a/b", &[Float(-6.6)]),
            message("/formula/quan", &["a/b".into(), Int(-7)]),
        ];
        assert_eq!(
            hear(&bundle(vec![bundle(quans.into())])),
            vec![InputEvent::Quan("a/b".into(), -7); 2]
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
            assert_eq!(hear(&packet), [InputEvent::Invalid(1)], "{packet:?}");
        }
    }
}
