//! A whole performance in memory, for the formats that need to know its length first.

use std::io;

use super::Sink;
use crate::event::Nanos;
use crate::synth::SynthCommand;
use crate::timeline::Sent;

#[derive(Default)]
pub struct Score {
    /// Both are in order of time.
    messages: Vec<Sent>,
    commands: Vec<(Nanos, SynthCommand)>,
}

impl Score {
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty() && self.commands.is_empty()
    }

    pub fn messages(&self) -> &[Sent] {
        &self.messages
    }

    pub fn into_parts(self) -> (Vec<Sent>, Vec<(Nanos, SynthCommand)>) {
        (self.messages, self.commands)
    }

    /// Messages must come in order of time.
    pub fn add_message(&mut self, sent: Sent) {
        self.messages.push(sent);
    }

    /// Commands may come in any order.
    pub fn add_command(&mut self, at: Nanos, command: SynthCommand) {
        let index = self.commands.partition_point(|&(other, _)| other <= at);
        self.commands.insert(index, (at, command));
    }
}

impl Sink for Score {
    fn write(&mut self, sent: Sent) -> io::Result<()> {
        self.add_message(sent);
        Ok(())
    }

    fn offer_command(&mut self, at: Nanos, command: SynthCommand) -> Option<SynthCommand> {
        self.add_command(at, command);
        None
    }
}
