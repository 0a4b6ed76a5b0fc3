//! MIDI bytes to messages, without allocating.

use super::{Channel, Chunk, Key, Message};

const SYSEX: u8 = 0xF0;
const END_OF_SYSEX: u8 = 0xF7;
const TIME_CODE: u8 = 0xF1;

/// Bytes below the first are data. Bytes from the second on are whole messages that may come in the
/// middle of any other.
const FIRST_STATUS: u8 = 0x80;
const FIRST_REAL_TIME: u8 = 0xF8;

/// The value of [`Decoder::status`] between messages, when there is no running status.
const NO_STATUS: u8 = 0;

/// Follows running status, and lets real-time bytes through in the middle of anything.
#[derive(Default)]
pub struct Decoder {
    status: u8,
    data: [u8; Chunk::CAPACITY],
    len: usize,
    malformed: u64,
}

impl Decoder {
    /// Takes one byte, and calls `found` with each message that it completes.
    ///
    /// A key-down of velocity 0 comes out as written, since input handlers tell it from a key-up.
    /// A system-exclusive message that another status cuts short is closed.
    pub fn feed(&mut self, byte: u8, mut found: impl FnMut(Message)) {
        if byte >= FIRST_REAL_TIME {
            if let Some(message) = Message::from_bytes(byte, 0, 0) {
                found(message);
            }
            return;
        }
        if self.status == SYSEX {
            if byte < FIRST_STATUS || byte == END_OF_SYSEX {
                self.add_to_sysex(byte, &mut found);
                return;
            }
            self.add_to_sysex(END_OF_SYSEX, &mut found);
        }
        if byte >= FIRST_STATUS {
            self.begin_message(byte, &mut found);
        } else if let Some(message) = self.add_data(byte) {
            found(message);
        }
    }

    /// How many bytes belonged to no message, or messages were cut short, since the last call.
    pub fn take_malformed(&mut self) -> u64 {
        std::mem::take(&mut self.malformed)
    }

    fn begin_message(&mut self, status: u8, found: &mut impl FnMut(Message)) {
        if self.len > 0 || status == END_OF_SYSEX {
            self.malformed += 1;
        }
        self.status = status;
        self.len = 0;
        if status == SYSEX {
            self.add_to_sysex(status, found);
        }
    }

    fn add_data(&mut self, byte: u8) -> Option<Message> {
        let status = self.status;
        let Some(data_len) = Message::data_len(status) else {
            // Time code is well formed, but means nothing here.
            if status != TIME_CODE {
                self.malformed += 1;
            }
            self.status = NO_STATUS;
            return None;
        };
        self.data[self.len] = byte;
        self.len += 1;
        if self.len < data_len {
            return None;
        }
        self.len = 0;
        // Only channel messages have running status.
        if status > SYSEX {
            self.status = NO_STATUS;
        }
        let [first, second, ..] = self.data;
        match status {
            0x90..=0x9F => Some(Message::On {
                channel: Channel::new(status),
                key: Key::new(first.into()),
                velocity: second,
            }),
            _ => Message::from_bytes(status, first, second),
        }
    }

    fn add_to_sysex(&mut self, byte: u8, found: &mut impl FnMut(Message)) {
        self.data[self.len] = byte;
        self.len += 1;
        if byte == END_OF_SYSEX || self.len == Chunk::CAPACITY {
            for chunk in Chunk::split(&self.data[..self.len]) {
                found(Message::Sysex(chunk));
            }
            self.len = 0;
        }
        if byte == END_OF_SYSEX {
            self.status = NO_STATUS;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(bytes: &[u8]) -> (String, u64) {
        let mut decoder = Decoder::default();
        let mut lines = Vec::new();
        for &byte in bytes {
            decoder.feed(byte, |message| lines.push(message.to_string()));
        }
        (lines.join(", "), decoder.malformed)
    }

    #[test]
    fn running_status_survives_real_time_bytes() {
        assert_eq!(
            decode(&[0x91, 60, 0xF8, 90, 60, 0, 0xC2, 5, 6]),
            (
                "clock, on 1 60 90, on 1 60 0, program 2 5, program 2 6".into(),
                0
            )
        );
    }

    #[test]
    fn long_and_broken_messages() {
        let long = [&[0xF0][..], &[1; 10], &[0xFA, 0xF7]].concat();
        assert_eq!(
            decode(&long).0,
            "sysex f0 01 01 01 01 01 01 01 01 01, start, sysex 01 f7"
        );
        assert_eq!(
            decode(&[5, 0x90, 60, 0xF0, 1, 0xB0, 7, 9]),
            ("sysex f0 01 f7, cc 0 7 9".into(), 2)
        );
    }
}
