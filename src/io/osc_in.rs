//! OSC routes that press an action key or set a quan. Nothing that arrives is evaluated.

use std::net::UdpSocket;
use std::time::Duration;

use anyhow::Result;
use rosc::{OscMessage, OscType};

use super::input::{InputCallback, InputEvent, Listener};
use super::osc_packet;
use crate::event::OscPattern;

const ACTIONS: u8 = 20;
const MAX_NAME_LEN: usize = 255;

/// It bounds the work of matching a pattern.
const MAX_ADDRESS_LEN: usize = 512;

const ROOT: &str = "formula";
const KEY_ROUTES: [&str; 2] = ["key", "action"];
const QUAN_ROUTES: [&str; 2] = ["quan", "set"];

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

fn decode(packet: &[u8], found: &mut dyn FnMut(InputEvent)) {
    osc_packet::unpack(packet, &mut |message| {
        let events = message.and_then(interpret);
        for event in events.unwrap_or_else(|| vec![InputEvent::Invalid(1)]) {
            found(event);
        }
    });
}

/// The key or quan may be the last part of the address, or the first argument. `None` if the
/// message means nothing.
fn interpret(OscMessage { addr, mut args }: OscMessage) -> Option<Vec<InputEvent>> {
    let path = addr
        .strip_prefix('/')
        .filter(|_| addr.len() <= MAX_ADDRESS_LEN)?;
    args.retain(|arg| *arg != OscType::Nil);

    // A quan's name may hold slashes and brackets, so a plain route is looked for first.
    if let [ROOT, route, name] = path.splitn(3, '/').collect::<Vec<_>>()[..]
        && QUAN_ROUTES.contains(&route)
    {
        return set_quan(name, &args);
    }
    let pattern = AddressPattern::new(path)?;
    // A key may be written as any number, such as 03.
    let last = path.rsplit('/').next()?;
    let is_named = |&key: &u8| {
        let plain = key.to_string();
        let is_written = last.parse() == Ok(f64::from(key));
        pattern.has_route(KEY_ROUTES, Some(if is_written { last } else { &plain }))
    };
    let named_keys: Vec<u8> = (0..ACTIONS).filter(is_named).collect();
    let by_argument = || match args.split_first()? {
        (OscType::String(name), values) if pattern.has_route(QUAN_ROUTES, None) => {
            set_quan(name, values)
        }
        (key, values) if pattern.has_route(KEY_ROUTES, None) => {
            let key = number(key)?;
            press(&[(0..ACTIONS).find(|&it| f64::from(it) == key)?], values)
        }
        _ => None,
    };
    // Only the engine knows the quans, so the last part goes to it as it is.
    let quan_by_address = || {
        let (parents, name) = path.rsplit_once('/')?;
        let is_under_route = AddressPattern::new(parents)?.has_route(QUAN_ROUTES, None);
        set_quan(name, &args).filter(|_| is_under_route)
    };
    press(&named_keys, &args)
        .or_else(by_argument)
        .or_else(quan_by_address)
}

/// Controllers send 1 when a button is pressed and 0 when it rises. The second is valid, and does
/// nothing.
fn press(keys: &[u8], values: &[OscType]) -> Option<Vec<InputEvent>> {
    let is_down = match values {
        _ if keys.is_empty() => return None,
        [] => true,
        [value] => number(value)? != 0.0,
        _ => return None,
    };
    let pressed = keys.iter().filter(|_| is_down);
    Some(pressed.map(|&key| InputEvent::Key(key)).collect())
}

fn set_quan(name: &str, values: &[OscType]) -> Option<Vec<InputEvent>> {
    let [value] = values else { return None };
    let value = number(value)?.round() as i32;
    is_word(name).then(|| vec![InputEvent::Quan(name.into(), value)])
}

/// The parts of an address. `None` is the gap in OSC 1.1's `//`, which stands for any number of
/// them.
struct AddressPattern(Vec<Option<OscPattern>>);

impl AddressPattern {
    /// From an address without its first slash.
    fn new(path: &str) -> Option<AddressPattern> {
        let mut parts = Vec::new();
        for part in path.split('/') {
            if !part.is_empty() {
                parts.push(Some(OscPattern::new(part)?));
            } else if !matches!(parts.last(), Some(None)) {
                parts.push(None);
            }
        }
        Some(AddressPattern(parts))
    }

    /// Whether it matches `/formula/ROUTE`, or `/formula/ROUTE/LAST`, for one of these routes.
    fn has_route(&self, routes: [&str; 2], last: Option<&str>) -> bool {
        routes.into_iter().any(|route| {
            let address: Vec<&str> = [ROOT, route].into_iter().chain(last).collect();
            parts_match(&self.0, &address)
        })
    }
}

fn parts_match(pattern: &[Option<OscPattern>], address: &[&str]) -> bool {
    match (pattern, address) {
        ([], []) => true,
        ([None, rest @ ..], _) => {
            (0..=address.len()).any(|skip| parts_match(rest, &address[skip..]))
        }
        ([Some(part), rest @ ..], [name, names @ ..]) => {
            part.matches(name) && parts_match(rest, names)
        }
        _ => false,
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
        // An impulse, to which OSC 1.1 has given the tag of infinity.
        OscType::Inf => 1.0,
        OscType::String(text) => text.parse().ok()?,
        _ => return None,
    };
    number.is_finite().then_some(number)
}

#[cfg(test)]
mod tests {
    use OscType::{Float, Inf, Int, Nil};
    use rosc::OscPacket;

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
        hear_bytes(&rosc::encoder::encode(packet).unwrap())
    }

    fn hear_bytes(bytes: &[u8]) -> Vec<InputEvent> {
        let mut all = Vec::new();
        decode(bytes, &mut |event| all.push(event));
        all
    }

    #[test]
    fn a_pattern_presses_each_key_that_it_matches_once() {
        for (address, args, keys) in [
            ("/formula/key/[1-3]", &[][..], &[1, 2, 3][..]),
            ("/formula/*/{1,10}", &[Int(1)], &[1, 10]),
            ("/f?rmula/{key,action}/1[!0-7]", &[], &[18, 19]),
            ("/*/k*", &[Int(4)], &[4]),
            ("//key/5", &[], &[5]),
            ("/formula//6", &[], &[6]),
            ("//action", &[Int(7)], &[7]),
            ("/formula/key/*", &[Int(0)], &[]),
        ] {
            let expected: Vec<_> = keys.iter().map(|&key| InputEvent::Key(key)).collect();
            assert_eq!(hear(&message(address, args)), expected, "{address}");
        }
    }

    #[test]
    fn a_pattern_for_the_name_of_a_quan_is_left_to_the_engine() {
        for address in ["/formula/quan/vol*", "/*/{quan,set}/vol*", "//vol*"] {
            let heard = hear(&message(address, &[Int(9)]));
            assert_eq!(heard, [InputEvent::Quan("vol*".into(), 9)], "{address}");
        }
    }

    #[test]
    fn impulses_nils_symbols_and_messages_with_no_type_tags() {
        for args in [[Inf], [Nil]] {
            assert_eq!(
                hear(&message("/formula/key/3", &args)),
                [InputEvent::Key(3)]
            );
        }
        assert_eq!(hear_bytes(b"/formula/key/3\0\0"), [InputEvent::Key(3)]);
        let symbol = b"/formula/set\0\0\0\0,Si\0Sx\0\0\0\0\0\x07";
        assert_eq!(hear_bytes(symbol), [InputEvent::Quan("Sx".into(), 7)]);
        let bundle = [b"#bundle\0timetag!\0\0\0\x04bad!\0\0\0\x1c", &symbol[..]].concat();
        assert_eq!(
            hear_bytes(&bundle),
            [InputEvent::Invalid(1), InputEvent::Quan("Sx".into(), 7)]
        );
    }

    #[test]
    fn every_spelling_of_a_route() {
        let keys = [
            message("/formula/key", &[Int(3)]),
            message("/formula/action", &[Float(3.0)]),
            message("/formula/key/3", &[]),
            message("/formula/key/03", &[Float(1.0)]),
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
            message("/formula/key/[1", &[]),
            message("/formula/key/2?", &[]),
            message("/*/3", &[]),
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
