//! A piece's text and faults on the standard streams, and its input from them.

use std::io::{self, BufWriter, ErrorKind, Read, Write};

use super::say;
use crate::engine::{Command, Output};
use crate::source::printable;

pub struct Printer {
    out: BufWriter<Box<dyn Write>>,
    /// Whether control characters pass, as they must where a program's output is data.
    verbatim: bool,
}

impl Printer {
    pub fn new(out: impl Write + 'static) -> Printer {
        Printer {
            out: BufWriter::new(Box::new(out)),
            verbatim: false,
        }
    }

    pub fn verbatim(self, verbatim: bool) -> Printer {
        Printer { verbatim, ..self }
    }

    /// Text goes to the printer's stream, and all else to standard error.
    pub fn show(&mut self, output: &Output) -> io::Result<()> {
        match output {
            Output::Text { text, .. } if self.verbatim => {
                return self.out.write_all(text.as_bytes());
            }
            Output::Text { text, .. } => return self.out.write_all(printable(text).as_bytes()),
            Output::Fault(_) | Output::Notice(_) | Output::Reloaded { .. } => {}
            _ => return Ok(()),
        }
        let flushed = self.flush();
        match output {
            Output::Fault(fault) => drop(writeln!(io::stderr(), "{fault}")),
            Output::Notice(text) => say(text),
            Output::Reloaded {
                path,
                result: Ok(change),
            } => say(&format!("reloaded {}: {change}", path.display())),
            Output::Reloaded { path, .. } => say(&format!(
                "{} was not reloaded, and plays on",
                path.display()
            )),
            _ => {}
        }
        flushed
    }

    /// One a line, to six places. Whole numbers print several times faster than fractions do.
    pub fn samples(&mut self, samples: &[f64]) -> io::Result<()> {
        samples
            .iter()
            .try_for_each(|&sample| match (sample.abs() * 1e6).round() as u64 {
                u64::MAX => writeln!(self.out, "{sample:.6}"),
                parts => writeln!(
                    self.out,
                    "{}{}.{:06}",
                    if sample < 0.0 && parts > 0 { "-" } else { "" },
                    parts / 1_000_000,
                    parts % 1_000_000
                ),
            })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Waits for some of standard input.
pub fn read_input() -> Command {
    let mut bytes = [0; 4096];
    loop {
        match io::stdin().read(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Ok(0) | Err(_) => return Command::Input(None),
            Ok(len) => return Command::Input(Some(bytes[..len].to_vec())),
        }
    }
}
