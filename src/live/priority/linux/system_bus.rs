//! Enough of D-Bus to call a method on the system bus and wait for the reply.
//!
//! The `dbus` crate would need a system library, and `zbus` an asynchronous runtime, for what are
//! three calls with numbers and names.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::{SocketAddr, UnixStream};
use std::time::Duration;
use std::{env, ffi::OsStr};

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::percent_decode_str;

const DEFAULT_ADDRESS: &str = "unix:path=/var/run/dbus/system_bus_socket";

/// The customary one. The bus may have to start the service first.
const TIMEOUT: Duration = Duration::from_secs(25);

/// No reply to us comes near it.
const MAX_MESSAGE_BYTES: usize = 1 << 16;

/// A message begins with its byte order. All its senders are on this machine, and use its own.
const BYTE_ORDER: u8 = if cfg!(target_endian = "little") {
    b'l'
} else {
    b'B'
};
const PROTOCOL_VERSION: u8 = 1;

/// The fixed start of a message, and where in it the lengths of the other two parts are.
const START_BYTES: usize = 16;
const BODY_LENGTH_AT: usize = 4;
const FIELDS_LENGTH_AT: usize = 12;

/// Kinds of message.
const METHOD_CALL: u8 = 1;
const METHOD_RETURN: u8 = 2;
const ERROR: u8 = 3;

/// Fields of a header.
const PATH: u8 = 1;
const INTERFACE: u8 = 2;
const MEMBER: u8 = 3;
const DESTINATION: u8 = 6;
const SIGNATURE: u8 = 8;

pub struct Call<'a> {
    pub destination: &'a str,
    pub path: &'a str,
    pub interface: &'a str,
    pub method: &'a str,
    pub arguments: &'a [Argument<'a>],
}

pub enum Argument<'a> {
    U32(u32),
    U64(u64),
    Text(&'a str),
}

/// The body of a reply.
pub struct Reply(Vec<u8>);

impl Reply {
    /// The value, if it is a variant that holds a signed integer.
    pub fn integer(&self) -> Option<i64> {
        // The variant's signature comes first, and then padding up to the size of the value.
        match self.0[..] {
            [1, b'i', 0, _, ref value @ ..] => {
                Some(i32::from_ne_bytes(value.try_into().ok()?).into())
            }
            [1, b'x', 0, _, _, _, _, _, ref value @ ..] => {
                Some(i64::from_ne_bytes(value.try_into().ok()?))
            }
            _ => None,
        }
    }
}

/// Replies are taken in the order of the calls, so it must be dropped after any error.
pub struct SystemBus {
    stream: BufReader<UnixStream>,
    serial: u32,
}

impl SystemBus {
    pub fn connect() -> Result<SystemBus> {
        let address = env::var("DBUS_SYSTEM_BUS_ADDRESS").unwrap_or(DEFAULT_ADDRESS.into());
        let socket = socket_of(&address).context("its address names no Unix socket")?;
        let stream = UnixStream::connect_addr(&socket)?;
        stream.set_read_timeout(Some(TIMEOUT))?;
        let mut bus = SystemBus {
            stream: BufReader::new(stream),
            serial: 0,
        };
        bus.authenticate()?;
        bus.call(&Call {
            destination: "org.freedesktop.DBus",
            path: "/org/freedesktop/DBus",
            interface: "org.freedesktop.DBus",
            method: "Hello",
            arguments: &[],
        })?;
        Ok(bus)
    }

    pub fn call(&mut self, call: &Call) -> Result<Reply> {
        self.serial += 1;
        let message = encode(call, self.serial);
        self.stream.get_mut().write_all(&message)?;
        read_reply(&mut self.stream)
    }

    /// We name our user, in hexadecimal ASCII, and the bus checks that with the kernel.
    fn authenticate(&mut self) -> Result<()> {
        let user = rustix::process::geteuid().as_raw().to_string();
        let user: String = user.bytes().map(|digit| format!("{digit:x}")).collect();
        let request = format!("\0AUTH EXTERNAL {user}\r\n");
        self.stream.get_mut().write_all(request.as_bytes())?;
        let mut answer = String::new();
        let mut limited = self.stream.by_ref().take(MAX_MESSAGE_BYTES as u64);
        limited.read_line(&mut answer)?;
        ensure!(answer.starts_with("OK "), "it does not admit this user");
        Ok(self.stream.get_mut().write_all(b"BEGIN\r\n")?)
    }
}

/// The first Unix socket in a list such as `unix:path=/run/bus,guid=1f;tcp:port=1`.
fn socket_of(addresses: &str) -> Option<SocketAddr> {
    let local = addresses
        .split(';')
        .filter_map(|it| it.strip_prefix("unix:"));
    local.flat_map(|keys| keys.split(',')).find_map(|pair| {
        let (key, value) = pair.split_once('=')?;
        let value: Vec<u8> = percent_decode_str(value).collect();
        match key {
            "path" => SocketAddr::from_pathname(OsStr::from_bytes(&value)).ok(),
            "abstract" => SocketAddr::from_abstract_name(value).ok(),
            _ => None,
        }
    })
}

/// Each value is aligned to its size.
#[derive(Default)]
struct Encoder(Vec<u8>);

impl Encoder {
    fn align(&mut self, size: usize) {
        self.0.resize(self.0.len().next_multiple_of(size), 0);
    }

    fn number(&mut self, bytes: &[u8]) {
        self.align(bytes.len());
        self.0.extend(bytes);
    }

    fn text(&mut self, text: &str) {
        self.number(&(text.len() as u32).to_ne_bytes());
        self.0.extend(text.bytes().chain([0]));
    }

    fn signature(&mut self, types: &str) {
        self.0.push(types.len() as u8);
        self.0.extend(types.bytes().chain([0]));
    }

    /// The value must follow.
    fn begin_field(&mut self, field: u8, value_type: &str) {
        self.align(8);
        self.0.push(field);
        self.signature(value_type);
    }
}

fn encode(call: &Call, serial: u32) -> Vec<u8> {
    let mut body = Encoder::default();
    let mut types = String::new();
    for argument in call.arguments {
        types.push(match argument {
            Argument::U32(_) => 'u',
            Argument::U64(_) => 't',
            Argument::Text(_) => 's',
        });
        match argument {
            Argument::U32(value) => body.number(&value.to_ne_bytes()),
            Argument::U64(value) => body.number(&value.to_ne_bytes()),
            Argument::Text(text) => body.text(text),
        }
    }
    let mut fields = Encoder::default();
    for (field, value_type, value) in [
        (PATH, "o", call.path),
        (INTERFACE, "s", call.interface),
        (MEMBER, "s", call.method),
        (DESTINATION, "s", call.destination),
    ] {
        fields.begin_field(field, value_type);
        fields.text(value);
    }
    fields.begin_field(SIGNATURE, "g");
    fields.signature(&types);

    let no_flags = 0;
    let mut message = Encoder(vec![BYTE_ORDER, METHOD_CALL, no_flags, PROTOCOL_VERSION]);
    for number in [body.0.len() as u32, serial, fields.0.len() as u32] {
        message.number(&number.to_ne_bytes());
    }
    message.0.extend(fields.0);
    message.align(8);
    message.0.extend(body.0);
    message.0
}

/// Skips signals, of which the bus sends one after `Hello`.
fn read_reply(stream: &mut impl Read) -> Result<Reply> {
    loop {
        let mut start = [0; START_BYTES];
        stream.read_exact(&mut start).context("no reply came")?;
        let length_at = |at: usize| u32::from_ne_bytes(std::array::from_fn(|i| start[at + i]));
        let lengths = [FIELDS_LENGTH_AT, BODY_LENGTH_AT].map(|at| length_at(at) as usize);
        ensure!(
            start[0] == BYTE_ORDER && lengths.iter().all(|&it| it <= MAX_MESSAGE_BYTES),
            "the reply is malformed"
        );
        let body_at = lengths[0].next_multiple_of(8);
        let mut rest = vec![0; body_at + lengths[1]];
        stream.read_exact(&mut rest).context("no reply came")?;
        let body = rest.split_off(body_at);
        match start[1] {
            METHOD_RETURN => return Ok(Reply(body)),
            ERROR => {
                // Its body is a text: four bytes of length, the message, and a NUL.
                let text = String::from_utf8_lossy(body.get(4..).unwrap_or_default());
                bail!("{}", text.split('\0').next().unwrap_or_default())
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIGNAL: u8 = 4;

    /// With three bytes of fields, and so five of padding.
    fn message(kind: u8, body: &[u8]) -> Vec<u8> {
        let numbers = [body.len() as u32, 1, 3].map(u32::to_ne_bytes);
        [
            &[BYTE_ORDER, kind, 0, 1],
            &numbers.concat()[..],
            &[0; 8],
            body,
        ]
        .concat()
    }

    fn read(bytes: &[u8]) -> Result<Option<i64>, String> {
        let reply = read_reply(&mut &bytes[..]).map_err(|error| error.to_string())?;
        Ok(reply.integer())
    }

    #[test]
    fn a_reply_is_found_behind_a_signal_and_a_damaged_one_is_an_error() {
        let value = [&b"\x01x\0\0\0\0\0\0"[..], &200_000i64.to_ne_bytes()].concat();
        let whole = [message(SIGNAL, b"noise"), message(METHOD_RETURN, &value)].concat();
        assert_eq!(read(&whole), Ok(Some(200_000)));
        for length in 0..whole.len() {
            assert_eq!(read(&whole[..length]), Err("no reply came".into()));
        }
        assert_eq!(read(&message(METHOD_RETURN, &value[..9])), Ok(None));
        assert_eq!(read(&message(ERROR, b"\x02\0\0\0no\0")), Err("no".into()));
        let endless = [BYTE_ORDER; START_BYTES];
        assert_eq!(read(&endless), Err("the reply is malformed".into()));
    }

    #[test]
    fn only_a_unix_socket_is_taken_from_an_address() {
        let socket = socket_of("tcp:host=localhost;unix:guid=1f,path=/a%20b").unwrap();
        assert_eq!(socket.as_pathname(), Some("/a b".as_ref()));
        let socket = socket_of("unix:abstract=bus").unwrap();
        assert_eq!(socket.as_abstract_name(), Some(&b"bus"[..]));
        assert!(socket_of("tcp:host=localhost,path=/a").is_none());
        assert!(socket_of("").is_none());
    }
}
