//! The commands that concern the console: opening it, and `send`.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use anyhow::Result;

use super::Outcome;
use super::args::{Devices, Music};
use super::perform::{options, perform, start};
use crate::console::{self, Config, Device};
use crate::engine::{Mode, Setup};
use crate::io::{Input, Target, recordings_folder};
use crate::live::Options;
use crate::source::{Diagnostic, MAX_FILE_BYTES};

pub fn open(pieces: Vec<PathBuf>, music: &Music, devices: Devices) -> Result<Outcome> {
    console::require_terminal()?;
    let mut config = Config::load();
    let setup = || Setup {
        watch: true,
        ..music.setup(Mode::Live, pieces.clone())
    };
    let options = Options {
        console: true,
        recordings: recordings_folder(),
        ..options(music, devices)
    };
    let mut configured = |probe: bool| {
        let (mut options, faults) = (options.clone(), &mut config.faults);
        if options.outputs.is_empty() {
            let open = |target: &Target| {
                if probe {
                    target.open().map(drop)
                } else {
                    Ok(())
                }
            };
            options.outputs = usable(&mut config.outputs, faults, open);
        }
        if options.inputs.is_empty() {
            let open = |input: &Input| {
                if probe {
                    input.open(Arc::new(drop)).map(drop)
                } else {
                    Ok(())
                }
            };
            options.inputs = usable(&mut config.inputs, faults, open);
        }
        options
    };
    // Gear that was left at home must not keep the console from opening. It is probed only after a
    // failure, since the reader of a pipe would take a probe for the whole performance.
    let session =
        start(setup(), configured(false)).or_else(|_| start(setup(), configured(true)))?;
    perform(session, |session| console::run(session, config))
}

/// Takes out the devices that cannot be used, each with a fault, and gives the others.
fn usable<T: FromStr<Err = String>>(
    devices: &mut Vec<Device>,
    faults: &mut Vec<Diagnostic>,
    open: impl Fn(&T) -> Result<()>,
) -> Vec<T> {
    let mut good = Vec::new();
    devices.retain(|device| {
        let fault = |message| {
            Diagnostic::new(message, Some(device.span.clone())).note("playing without it")
        };
        let opened = device
            .name
            .parse()
            .and_then(|it| open(&it).map(|()| it).map_err(|error| format!("{error:#}")));
        opened
            .map(|it| good.push(it))
            .map_err(|message| faults.push(fault(message)))
            .is_ok()
    });
    good
}

pub fn send(words: &[String]) -> Result<Outcome> {
    let mut code = words.join(" ").into_bytes();
    if code == b"-" {
        code.clear();
        io::stdin()
            .take(MAX_FILE_BYTES as u64 + 1)
            .read_to_end(&mut code)?;
    }
    let Err(fault) = console::send(&code, &mut io::stdout())? else {
        return Ok(Outcome::Good);
    };
    let _ = writeln!(io::stderr(), "{fault}");
    Ok(Outcome::Faulty)
}
