//! MIDI bytes to messages, without allocating.

use super::{Channel, Chunk, Key, Message};

const SYSEX: u8 = 0xF0;
const END_OF_SYSEX: u8 = 0xF7;

/// Follows running status, and lets real-time bytes through in the middle of anything.
#[derive(Default)]
pub struct Decoder {
    status: u8,
    data: [u8; Chunk::CAPACITY],
    len: usize,
    /// Bytes that belonged to no message, and messages that were cut short.
    pub malformed: u64,
}

impl Decoder {
    /// A key-down of velocity 0 comes out as written, since input handlers tell it from a key-up.
    /// A system-exclusive message that another status cuts short is closed.
    pub fn feed(&mut self, byte: u8, mut found: impl FnMut(Message)) {
        if byte >= 0xF8 {
            return Message::from_bytes(byte, 0, 0).into_iter().for_each(found);
        }
        if self.status == SYSEX {
            self.add_to_sysex(if byte < 0x80 { byte } else { END_OF_SYSEX }, &mut found);
            if byte < 0x80 || byte == END_OF_SYSEX {
                return;
            }
        }
        if byte >= 0x80 {
            self.malformed += u64::from(self.len > 0 || byte == END_OF_SYSEX);
            (self.status, self.len) = (byte, 0);
            if byte == SYSEX {
                self.add_to_sysex(byte, &mut found);
            }
            return;
        }
        let Some(wanted) = Message::data_len(self.status) else {
            // Time code is well formed, but means nothing here.
            self.malformed += u64::from(std::mem::take(&mut self.status) != 0xF1);
            return;
        };
        self.data[self.len] = byte;
        self.len = (self.len + 1) % wanted;
        if self.len == 0 {
            let [first, second, ..] = self.data;
            match self.status {
                0x90..=0x9F => found(Message::On {
                    channel: Channel::new(self.status),
                    key: Key::new(first.into()),
                    velocity: second,
                }),
                status => Message::from_bytes(status, first, second)
                    .into_iter()
                    .for_each(found),
            }
            if self.status > SYSEX {
                self.status = 0;
            }
        }
    }

    fn add_to_sysex(&mut self, byte: u8, found: &mut impl FnMut(Message)) {
        self.data[self.len] = byte;
        self.len += 1;
        if byte == END_OF_SYSEX || self.len == Chunk::CAPACITY {
            Chunk::split(&self.data[..std::mem::take(&mut self.len)])
                .map(Message::Sysex)
                .for_each(found);
        }
        if byte == END_OF_SYSEX {
            self.status = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(bytes: &[u8]) -> (String, u64) {
        let (mut decoder, mut lines) = (Decoder::default(), Vec::new());
        bytes
            .iter()
            .for_each(|&byte| decoder.feed(byte, |message| lines.push(message.to_string())));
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
