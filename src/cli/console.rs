//! The commands that concern the console: opening it, and `send`.

use std::io::{self, Read, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::Outcome;
use super::args::{Devices, Music};
use super::perform::{options, perform, start};
use crate::console::{self, Config, Device};
use crate::engine::{Mode, Setup};
use crate::io::{Target, recordings_folder};
use crate::live::Options;
use crate::source::{Diagnostic, MAX_FILE_BYTES};

pub fn open(pieces: Vec<PathBuf>, music: &Music, devices: Devices) -> Result<Outcome> {
    console::require_terminal()?;
    let mut config = Config::load();
    let setup = || Setup { watch: true, ..music.setup(Mode::Live, pieces.clone()) };
    let options = Options { console: true, recordings: recordings_folder(), ..options(music, devices) };
    let mut usable = |probe: bool| -> Vec<Target> {
        let mut targets = Vec::new();
        config.outputs.retain(|device| {
            target(device, probe).map(|target| targets.push(target)).map_err(|fault| config.faults.push(fault)).is_ok()
        });
        targets
    };
    let session = if options.outputs.is_empty() {
        // Gear that was left at home must not keep the console from opening. It is probed only after a failure,
        // since the reader of a pipe would take a probe for the whole performance.
        start(setup(), Options { outputs: usable(false), ..options.clone() })
            .or_else(|_| start(setup(), Options { outputs: usable(true), ..options }))
    } else {
        start(setup(), options)
    }?;
    perform(session, |session| console::run(session, config))
}

fn target(device: &Device, probe: bool) -> Result<Target, Diagnostic> {
    let fault = |message: String| Diagnostic::new(message, Some(device.span.clone())).note("playing without it");
    let target: Target = device.name.parse().map_err(fault)?;
    if probe {
        target.open().map_err(|error| fault(format!("{error:#}")))?;
    }
    Ok(target)
}

pub fn send(words: &[String]) -> Result<Outcome> {
    let mut code = words.join(" ").into_bytes();
    if code == b"-" {
        code.clear();
        io::stdin().take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut code)?;
    }
    let Err(fault) = console::send(&code, &mut io::stdout())? else { return Ok(Outcome::Good) };
    let _ = writeln!(io::stderr(), "{fault}");
    Ok(Outcome::Faulty)
}
