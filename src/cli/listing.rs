//! `words` and `ports`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;

use super::Outcome;
use crate::engine::built_in_words;
use crate::io::{input_ports, output_ports};
use crate::source::printable;

pub fn words() -> Result<Outcome> {
    let mut out = BufWriter::new(io::stdout().lock());
    for word in built_in_words() {
        writeln!(out, "{:<20} {:<32} {}", word.name, word.effect, word.help)?;
    }
    out.flush()?;
    Ok(Outcome::Good)
}

/// To have no ports is an answer, not a fault.
pub fn ports() -> Result<Outcome> {
    let mut out = io::stdout().lock();
    match output_ports().and_then(|outputs| Ok([("MIDI outputs", outputs), ("MIDI inputs", input_ports()?)])) {
        Err(error) => writeln!(out, "{error:#}")?,
        Ok(lists) => {
            for (title, names) in lists {
                writeln!(out, "{title}:{}", if names.is_empty() { " none" } else { "" })?;
                names.iter().try_for_each(|name| writeln!(out, "  {}", printable(name)))?;
            }
        }
    }
    Ok(Outcome::Good)
}
