//! The commands that only print: `words`, `ports`, `completions`, `syntax` and `man`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;

use super::Outcome;
use super::args::{Cli, SyntaxFormat};
use crate::io::{audio_devices, input_ports, output_ports};
use crate::lang::{LanguageId, Languages};
use crate::source::printable;
use crate::syntax;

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
    match output_ports().and_then(|outputs| Ok([outputs, input_ports()?])) {
        Ok([outputs, inputs]) => {
            write_names(&mut out, "MIDI outputs", &outputs)?;
            write_names(&mut out, "MIDI inputs", &inputs)?;
        }
        Err(error) => writeln!(out, "{error:#}")?,
    }
    match audio_devices() {
        Ok(names) => write_names(&mut out, "Audio outputs", &names)?,
        Err(error) => writeln!(out, "{error:#}")?,
    }
    Ok(Outcome::Good)
}

fn write_names(out: &mut impl Write, title: &str, names: &[String]) -> io::Result<()> {
    let none = if names.is_empty() { " none" } else { "" };
    writeln!(out, "{title}:{none}")?;
    for name in names {
        writeln!(out, "  {}", printable(name))?;
    }
    Ok(())
}

pub fn completions(shell: clap_complete::Shell) -> Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "formula", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Outcome::Good)
}

pub fn syntax(format: SyntaxFormat, language: LanguageId) -> Result<Outcome> {
    let language = Languages::BUILT_IN.0[language.index()];
    let text = match format {
        SyntaxFormat::Vim => syntax::vim(language),
        SyntaxFormat::Textmate => syntax::textmate(language),
    };
    io::stdout().write_all(text.as_bytes())?;
    Ok(Outcome::Good)
}

/// One page, with a section for each command.
pub fn manual() -> Result<Outcome> {
    let mut command = Cli::command().disable_help_subcommand(true);
    let mut out = BufWriter::new(io::stdout().lock());
    command.build();
    let page = Man::new(command.clone());
    page.render_title(&mut out)?;
    page.render_name_section(&mut out)?;
    render_usage(&page, &mut out)?;
    for subcommand in command.get_subcommands() {
        let mut text = Vec::new();
        render_usage(&Man::new(subcommand.clone()), &mut text)?;
        writeln!(
            out,
            ".SH \"FORMULA {}\"",
            subcommand.get_name().to_uppercase()
        )?;
        // A command's own section headings become paragraph breaks.
        for line in String::from_utf8_lossy(&text).lines() {
            let line = if line.starts_with(".SH") { ".PP" } else { line };
            writeln!(out, "{line}")?;
        }
    }
    out.flush()?;
    Ok(Outcome::Good)
}

fn render_usage(page: &Man, out: &mut dyn Write) -> io::Result<()> {
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    page.render_options_section(out)
}
