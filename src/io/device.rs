//! What every live output provides.

use anyhow::Result;

use crate::event::Message;
use crate::timeline::Sent;

/// The longest system-exclusive message that is passed on.
pub const MAX_SYSEX: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SendError {
    /// It cannot take the message now.
    Blocked,
    /// It will take no more, and must be opened again.
    Lost,
}

/// An open output. The dispatch thread calls it, so no method may allocate, lock or wait.
pub trait Connection: Send {
    /// Takes the whole message or none of it.
    fn send(&mut self, sent: Sent) -> Result<(), SendError>;

    /// Whether part of a message that it took has yet to leave.
    fn has_backlog(&self) -> bool {
        false
    }

    /// Tries to send that part.
    fn flush(&mut self) -> Result<(), SendError> {
        Ok(())
    }

    /// Whether a system-exclusive message is on its way, and sure to end. It may take seconds.
    fn is_sending_sysex(&self) -> bool {
        false
    }

    /// Gives up those that would keep a release waiting.
    fn abandon_sysex(&mut self) {}

    /// How many messages it has taken and then dropped, since the last call.
    fn take_missed(&mut self) -> u64 {
        0
    }
}

/// The means to find an output again. It has a thread to itself, and may wait.
pub trait Device: Send {
    fn name(&self) -> String;

    fn connect(&mut self) -> Result<Box<dyn Connection>>;

    /// Whether the last connection still leads anywhere, for outputs that can vanish without an
    /// error.
    fn is_present(&mut self) -> bool {
        true
    }
}

pub struct OpenDevice {
    pub device: Box<dyn Device>,
    /// `None` if the device is there but not yet ready, as a pipe with no reader is.
    pub connection: Option<Box<dyn Connection>>,
}

/// Turns messages into MIDI bytes, with no running status, and joins the parts of system-exclusive
/// ones.
pub struct Encoder {
    short: Vec<u8>,
    /// Empty unless a message has begun.
    sysex: Vec<u8>,
}

impl Encoder {
    pub fn new() -> Encoder {
        Encoder {
            short: Vec::with_capacity(3),
            sysex: Vec::with_capacity(MAX_SYSEX),
        }
    }

    /// The bytes of a whole message, or `None` until its last part. Never allocates.
    pub fn encode(&mut self, message: Message) -> Option<&[u8]> {
        let Message::Sysex(chunk) = message else {
            self.short.clear();
            self.short.extend(message.to_bytes().bytes());
            return Some(&self.short);
        };
        if chunk.is_first() {
            self.sysex.clear();
        } else if matches!(self.sysex.last(), None | Some(0xF7))
            || self.sysex.len() + chunk.bytes().len() > MAX_SYSEX
        {
            self.sysex.clear();
            return None;
        }
        self.sysex.extend(chunk.bytes());
        chunk.is_last().then_some(&self.sysex)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::event::Chunk;

    #[test]
    fn every_short_message_survives_the_round_trip() {
        let mut encoder = Encoder::new();
        for status in 0x80..=0xFF {
            if let (Some(message), Some(len)) = (
                Message::from_bytes(status, 5, 99),
                Message::data_len(status),
            ) {
                assert_eq!(encoder.encode(message), Some(&[status, 5, 99][..=len]));
            }
        }
    }

    #[test]
    fn only_whole_system_exclusive_messages_pass() {
        let sysex = |len: usize| [vec![0xF0], vec![1; len - 2], vec![0xF7]].concat();
        let mut encoder = Encoder::new();
        let mut pass = |bytes: &[u8]| -> Vec<Vec<u8>> {
            Chunk::split(bytes)
                .filter_map(|chunk| encoder.encode(Message::Sysex(chunk)).map(Vec::from))
                .collect()
        };
        assert_eq!(pass(&sysex(25)), [sysex(25)]);
        assert!(pass(&sysex(25)[10..]).is_empty());
        assert!(pass(&sysex(MAX_SYSEX + 1)).is_empty());
        assert_eq!(pass(&sysex(MAX_SYSEX)), [sysex(MAX_SYSEX)]);
    }
}
