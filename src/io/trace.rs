//! Traces: one event a line.

use std::io::{self, BufWriter, Write};

use super::Sink;
use super::device::Encoder;
use crate::event::Message;
use crate::timeline::Sent;

pub struct TraceWriter<W: Write> {
    out: BufWriter<W>,
    encoder: Encoder,
    line: Vec<u8>,
}

impl<W: Write> TraceWriter<W> {
    pub fn new(out: W) -> TraceWriter<W> {
        TraceWriter {
            out: BufWriter::new(out),
            encoder: Encoder::new(),
            line: Vec::new(),
        }
    }
}

impl<W: Write> Sink for TraceWriter<W> {
    /// Only whole lines reach the file, for the sake of whoever reads it as it grows.
    fn write(&mut self, Sent { at, message, .. }: Sent) -> io::Result<()> {
        self.line.clear();
        if !matches!(message, Message::Sysex(_)) {
            writeln!(self.line, "{at} {message}")?;
        } else if let Some(bytes) = self.encoder.encode(message) {
            write!(self.line, "{at} sysex")?;
            for byte in bytes {
                write!(self.line, " {byte:02x}")?;
            }
            writeln!(self.line)?;
        }
        self.out.write_all(&self.line)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
