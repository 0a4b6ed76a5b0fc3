//! Whether the devices that follow our MIDI clock are playing, so that an exit can stop them.

use crate::event::Message;

#[derive(Clone, Copy, PartialEq)]
pub enum ClockOutState {
    /// No clock was asked for. Whatever starts and stops a piece sends are its own business.
    Disabled,
    Stopped,
    Running,
}

impl ClockOutState {
    pub fn new(enabled: bool) -> ClockOutState {
        if enabled {
            ClockOutState::Stopped
        } else {
            ClockOutState::Disabled
        }
    }

    /// Takes note of a message that has gone out.
    pub fn follow(&mut self, message: Message) {
        match message {
            _ if *self == ClockOutState::Disabled => {}
            Message::Start | Message::Continue => *self = ClockOutState::Running,
            Message::Stop => *self = ClockOutState::Stopped,
            _ => {}
        }
    }
}
