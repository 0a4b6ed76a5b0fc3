//! Working in real time: `play`, and what the console shares with it.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::args::{Devices, Music};
use super::printer::{Printer, read_input};
use super::{Outcome, Usage, say, spare_pieces};
use crate::engine::{Mode, Output, Setup};
use crate::io::{Input, Target};
use crate::live::{Options, Session};
use crate::synth::Rate;

pub fn play(pieces: Vec<PathBuf>, watch: bool, music: &Music, devices: Devices) -> Result<Outcome> {
    let setup = Setup {
        watch,
        ..music.setup(Mode::Live, pieces)
    };
    let tracing = music.trace.as_deref() == Some(Path::new("-"));
    let printer = if tracing {
        Printer::new(io::stderr())
    } else {
        Printer::new(io::stdout())
    };
    perform(start(setup, options(music, devices))?, |session| {
        follow(session, printer)
    })
}

pub fn options(music: &Music, devices: Devices) -> Options {
    Options {
        outputs: devices.outputs,
        inputs: devices.inputs,
        clock_out: music.clock_out,
        mpe: music.mpe,
        rate: music.rate.map(Rate),
        soundfont: music.soundfont.clone(),
        latency: devices.latency.unwrap_or_default(),
        trace: music.trace.clone(),
        limit: music.limit,
        ..Options::default()
    }
}

pub fn start(setup: Setup, options: Options) -> Result<Session> {
    let streams = options.outputs.iter().filter_map(|target| match target {
        Target::Raw(path) => Some(path.as_path()),
        _ => None,
    });
    // A device file has two directions. Anything else would bring our own notes back.
    let file = |path: &Path| {
        path.canonicalize()
            .ok()
            .filter(|path| !path.starts_with("/dev"))
    };
    for input in &options.inputs {
        if matches!(input, Input::Raw(path) if streams.clone().any(|out| file(out).is_some() && file(out) == file(path)))
        {
            return Err(Usage(format!(
                "{input} is an output too, so formula would hear itself"
            ))
            .into());
        }
    }
    spare_pieces(&setup.pieces, streams.chain(options.trace.as_deref()))?;
    Session::start(setup, options)
}

/// Hands a session to `show`, and tells how it ended once `show` has let go of it.
pub fn perform(session: Session, show: impl FnOnce(Session) -> Result<()>) -> Result<Outcome> {
    session.guard_process()?;
    let remote = session.remote();
    // The guard has kept a panic's message, and unwinding has shut the session down.
    let shown = catch_unwind(AssertUnwindSafe(|| show(session))).unwrap_or(Ok(()));
    let ending = remote.ending();
    ending.crash.iter().for_each(|crash| say(crash));
    ending
        .recording
        .iter()
        .for_each(|path| say(&format!("recorded to {}", path.display())));
    shown.map(|()| {
        if ending.failed {
            Outcome::Faulty
        } else {
            Outcome::Good
        }
    })
}

/// Prints what a performance says until it stops. If nobody reads that, the music goes on.
fn follow(mut session: Session, mut printer: Printer) -> Result<()> {
    session
        .status()
        .silent
        .iter()
        .for_each(|cure| say(&format!("silent: {cure}")));
    let remote = session.remote();
    loop {
        let last = session.quit().is_some();
        if last {
            session.finish();
        }
        for output in session.outputs() {
            if output == Output::WantsInput {
                let remote = remote.clone();
                thread::spawn(move || remote.send(read_input()));
            }
            let _ = printer.show(&output);
        }
        let _ = printer.flush();
        if last {
            break;
        }
        session.wait(Duration::MAX);
    }
    let status = session.status();
    let counts = [
        ("late messages", status.late),
        ("stalls", status.stalls),
        ("audio dropouts", status.dropouts),
        ("dropped for want of room", status.dropped),
    ];
    let missed = status
        .outputs
        .iter()
        .map(|output| (format!("missed by {}", output.name), output.missed));
    let missed = missed.chain(
        status
            .inputs
            .iter()
            .map(|input| (format!("dropped from {}", input.name), input.missed)),
    );
    let counts = counts
        .into_iter()
        .map(|(what, count)| (what.to_string(), count))
        .chain(missed);
    counts
        .filter(|&(_, count)| count > 0)
        .for_each(|(what, count)| say(&format!("{what}: {count}")));
    Ok(())
}
