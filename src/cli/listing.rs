//! The commands that only print: `words`, `ports`, `completions` and `man`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;

use super::Outcome;
use super::args::Cli;
use crate::io::{input_ports, output_ports};
use crate::lang::{LanguageId, Languages};
use crate::source::printable;

pub fn words() -> Result<Outcome> {
    let mut out = BufWriter::new(io::stdout().lock());
    for word in Languages::BUILT_IN[LanguageId::MAIN].words() {
        writeln!(out, "{:<20} {:<32} {}", word.name, word.effect, word.help)?;
    }
    out.flush()?;
    Ok(Outcome::Good)
}

/// To have no ports is an answer, not a fault.
pub fn ports() -> Result<Outcome> {
    let mut out = io::stdout().lock();
    match output_ports()
        .and_then(|outputs| Ok([("MIDI outputs", outputs), ("MIDI inputs", input_ports()?)]))
    {
        Err(error) => writeln!(out, "{error:#}")?,
        Ok(lists) => {
            for (title, names) in lists {
                writeln!(
                    out,
                    "{title}:{}",
                    if names.is_empty() { " none" } else { "" }
                )?;
                names
                    .iter()
                    .try_for_each(|name| writeln!(out, "  {}", printable(name)))?;
            }
        }
    }
    Ok(Outcome::Good)
}

pub fn completions(shell: clap_complete::Shell) -> Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "formula", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Outcome::Good)
}

/// One page, with a section for each command.
pub fn manual() -> Result<Outcome> {
    let (mut command, mut out) = (
        Cli::command().disable_help_subcommand(true),
        BufWriter::new(io::stdout().lock()),
    );
    command.build();
    let page = Man::new(command.clone());
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_description_section,
        Man::render_options_section,
    ] {
        section(&page, &mut out)?;
    }
    for verb in command.get_subcommands() {
        let (page, mut text) = (Man::new(verb.clone()), Vec::new());
        for section in [
            Man::render_synopsis_section,
            Man::render_description_section,
            Man::render_options_section,
        ] {
            section(&page, &mut text)?;
        }
        writeln!(out, ".SH \"FORMULA {}\"", verb.get_name().to_uppercase())?;
        for line in String::from_utf8_lossy(&text).lines() {
            writeln!(
                out,
                "{}",
                if line.starts_with(".SH") { ".PP" } else { line }
            )?;
        }
    }
    out.flush()?;
    Ok(Outcome::Good)
}
