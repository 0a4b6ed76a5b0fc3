//! What every file that is made from messages provides.

use std::io;

use crate::event::{Annotation, Nanos};
use crate::synth::SynthCommand;
use crate::timeline::{Bender, ChannelMode, Sent};

/// A file that is written from messages in order of time. Unlike a [`super::Connection`], it may
/// allocate and wait.
pub trait Sink {
    fn write(&mut self, sent: Sent) -> io::Result<()>;

    /// Most formats have no use for it.
    fn annotate(&mut self, _annotation: &Annotation) {}

    /// A sink that makes sound keeps the command. Any other gives it back.
    fn offer_command(&mut self, _at: Nanos, command: SynthCommand) -> Option<SynthCommand> {
        Some(command)
    }

    /// Passes on what has been written, if the format allows that before the end.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Turns microtones into bends, for a sink that knows only whole keys.
pub struct BendingSink<S> {
    sink: S,
    bender: Bender,
}

impl<S: Sink> BendingSink<S> {
    pub fn new(sink: S, mode: ChannelMode) -> BendingSink<S> {
        BendingSink {
            sink,
            bender: Bender::new(mode),
        }
    }

    pub fn into_inner(self) -> S {
        self.sink
    }
}

impl<S: Sink> Sink for BendingSink<S> {
    fn write(&mut self, sent: Sent) -> io::Result<()> {
        let mut result = Ok(());
        self.bender.pass(sent, |sent| {
            if result.is_ok() {
                result = self.sink.write(sent);
            }
        });
        result
    }

    fn annotate(&mut self, annotation: &Annotation) {
        self.sink.annotate(annotation);
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
