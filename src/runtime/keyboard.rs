//! Characters that have been typed for the pieces, and the mouse's buttons.

use std::collections::VecDeque;

use crate::event::Nanos;

/// The most bytes that wait to be read. More are dropped.
const MAX_TYPED_AHEAD: usize = 16 << 20;

/// For so long after a program has looked for a key, typing goes to it and not to the prompt.
const POLLING: Nanos = Nanos::from_millis(1000);

#[derive(Default)]
pub struct Keyboard {
    typed: VecDeque<u8>,
    ended: bool,
    last_poll: Option<Nanos>,
    pub left_button: bool,
    pub right_button: bool,
}

impl Keyboard {
    /// Takes typed bytes, or with `None` the end of input.
    pub fn receive(&mut self, bytes: Option<Vec<u8>>) {
        self.ended = bytes.is_none();
        let room = MAX_TYPED_AHEAD - self.typed.len();
        self.typed
            .extend(bytes.unwrap_or_default().into_iter().take(room));
    }

    pub fn has_input(&self) -> bool {
        !self.typed.is_empty()
    }

    /// Whether nothing more will be typed.
    pub fn has_ended(&self) -> bool {
        self.ended
    }

    pub fn next_byte(&mut self) -> Option<u8> {
        self.typed.pop_front()
    }

    /// A byte that is not part of any UTF-8 character is taken for Latin-1.
    pub fn next_char(&mut self) -> Option<char> {
        let head: Vec<u8> = self.typed.iter().take(4).copied().collect();
        match head.utf8_chunks().next()?.valid().chars().next() {
            Some(character) => {
                self.typed.drain(..character.len_utf8());
                Some(character)
            }
            None => self.next_byte().map(char::from),
        }
    }

    /// Notes that a program has looked for a key without waiting. Returns whether it is the first
    /// to do so at this time.
    pub fn note_poll(&mut self, now: Nanos) -> bool {
        self.last_poll.replace(now) != Some(now)
    }

    pub fn is_polled(&self, now: Nanos) -> bool {
        self.last_poll.is_some_and(|poll| now - poll < POLLING)
    }
}
