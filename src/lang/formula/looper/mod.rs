//! The looper: records bars from the MIDI inputs, and repeats them.
//!
//! Its takes lie outside Forth's memory, so no save changes them. A run that catches up may play
//! them, and never records.

pub mod play;
mod recorder;
mod take;
pub mod text;
pub mod voice;

use std::cell::RefCell;
use std::rc::Rc;

pub use recorder::Loop;
pub use take::Take;

use crate::event::{Channel, Message, controller};
use crate::runtime::{Svt, Transport};

pub const LOOPS: usize = 16;

pub type SharedLooper = Rc<RefCell<Looper>>;

/// Counted from 1, as the performer does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LoopNumber(u8);

impl LoopNumber {
    pub fn new(number: i32) -> Option<LoopNumber> {
        (1..=LOOPS as i32)
            .contains(&number)
            .then_some(LoopNumber(number as u8))
    }

    pub fn get(self) -> u8 {
        self.0
    }

    /// The name of the voice that plays it.
    pub fn voice_name(self) -> String {
        format!("loop{}", self.0)
    }
}

#[derive(Default)]
pub struct Looper {
    loops: [Loop; LOOPS],
    /// Since when the sustain pedal of each input channel has been down.
    pedals: [Option<Svt>; 16],
}

impl Looper {
    pub fn get(&mut self, number: LoopNumber) -> &mut Loop {
        &mut self.loops[usize::from(number.0) - 1]
    }

    /// Takes a message from an input. A key-up must come as one, and not as a key-down.
    pub fn receive(&mut self, transport: &Transport, message: Message, at: Svt) {
        let mut pedal_moves = |channel: Channel, is_down: bool| {
            let since = &mut self.pedals[channel.index()];
            let has_moved = since.is_some() != is_down;
            *since = since.or(Some(at)).filter(|_| is_down);
            has_moved
        };
        let is_news = match message {
            Message::On { .. } | Message::Off { .. } => true,
            Message::Control {
                channel,
                number: controller::SUSTAIN,
                value,
            } => pedal_moves(channel, value >= 64),
            _ => false,
        };
        if is_news {
            for each in &mut self.loops {
                each.receive(transport, message, &self.pedals, at);
            }
        }
    }
}
