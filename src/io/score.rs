//! A whole performance in memory, for the formats that need to know its length first.

use std::io;

use super::Sink;
use crate::event::Nanos;
use crate::synth::SynthCommand;
use crate::timeline::Sent;

#[derive(Default)]
pub struct Score {
    /// In order of time.
    pub messages: Vec<Sent>,
    pub fittings: Vec<(Nanos, SynthCommand)>,
}

impl Score {
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty() && self.fittings.is_empty()
    }
}

impl Sink for Score {
    fn write(&mut self, sent: Sent) -> io::Result<()> {
        self.messages.push(sent);
        Ok(())
    }

    fn fit(&mut self, at: Nanos, fitting: SynthCommand) -> Option<SynthCommand> {
        self.fittings.insert(
            self.fittings.partition_point(|other| other.0 <= at),
            (at, fitting),
        );
        None
    }
}
