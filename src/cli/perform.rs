//! Working in real time: `play`, and what the console shares with it.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::args::{DeviceOptions, MusicOptions};
use super::printer::{Printer, read_input};
use super::{Outcome, UsageError, extension, print_message, refuse_to_overwrite_pieces};
use crate::engine::{Mode, Output, Setup};
use crate::io::{Input, LinkPeer, Target};
use crate::live::{Options, Session, Status};
use crate::synth::Rate;

pub fn play(
    pieces: Vec<PathBuf>,
    watch: bool,
    music: &MusicOptions,
    devices: DeviceOptions,
) -> Result<Outcome> {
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
        print_until_stopped(session, printer)
    })
}

pub fn options(music: &MusicOptions, devices: DeviceOptions) -> Options {
    Options {
        outputs: devices.outputs,
        inputs: devices.inputs,
        clock_out: music.clock_out,
        link: devices.link.then(LinkPeer::default),
        channel_mode: music.channel_mode(),
        rate: music.rate.map(Rate),
        soundfont: music.soundfont.clone(),
        latency: devices.latency.unwrap_or_default(),
        trace: music.trace.clone(),
        record: devices.record,
        bit_depth: music.bits.unwrap_or_default(),
        limit: music.limit,
        ..Options::default()
    }
}

pub fn start(setup: Setup, options: Options) -> Result<Session> {
    let mut written: Vec<&Path> = Vec::new();
    for target in &options.outputs {
        if let Target::Raw(path) = target {
            written.push(path);
        }
    }
    for input in &options.inputs {
        if let Input::Raw(path) = input
            && written.iter().any(|output| loops_back(output, path))
        {
            let message = format!("{input} is an output too, so formula would hear itself");
            return Err(UsageError(message).into());
        }
    }
    if let Some(trace) = &options.trace {
        written.push(trace);
    }
    if let Some(take) = &options.record {
        let name = take.display();
        if extension(take) != "wav" {
            return Err(UsageError(format!("cannot record to {name}: name a .wav file")).into());
        }
        if written.contains(&take.as_path()) {
            return Err(UsageError(format!("{name} is named for two things")).into());
        }
        written.push(take);
    }
    refuse_to_overwrite_pieces(&setup.pieces, written)?;
    if let Some(link) = &options.link {
        link.join_network()?;
    }
    Session::start(setup, options)
}

/// Whether what is written to one path would be read from the other. A device file has two
/// directions, so it does not loop back.
fn loops_back(output: &Path, input: &Path) -> bool {
    match (output.canonicalize(), input.canonicalize()) {
        (Ok(output), Ok(input)) => output == input && !output.starts_with("/dev"),
        _ => false,
    }
}

/// Hands a session to `show`, and tells how it ended once `show` has let go of it.
pub fn perform(session: Session, show: impl FnOnce(Session) -> Result<()>) -> Result<Outcome> {
    session.install_shutdown_handlers()?;
    let remote = session.remote();
    // The panic hook has kept a panic's message, and unwinding has shut the session down.
    let shown = catch_unwind(AssertUnwindSafe(|| show(session))).unwrap_or(Ok(()));
    let ending = remote.ending();
    if let Some(crash) = &ending.crash {
        print_message(crash);
    }
    for path in ending.recording.iter().chain(&ending.take) {
        print_message(&format!("recorded to {}", path.display()));
    }
    shown?;
    Ok(if ending.failed {
        Outcome::Faulty
    } else {
        Outcome::Good
    })
}

/// Prints what a performance says until it stops. If nobody reads that, the music goes on.
fn print_until_stopped(mut session: Session, mut printer: Printer) -> Result<()> {
    if let Some(cure) = session.status().silent {
        print_message(&format!("silent: {cure}"));
    }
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
    print_counts(&session.status());
    Ok(())
}

/// Prints those of the counts of trouble that are not zero.
fn print_counts(status: &Status) {
    let print = |what: &str, count: u64| {
        if count > 0 {
            print_message(&format!("{what}: {count}"));
        }
    };
    print("late messages", status.late);
    print("stalls", status.stalls);
    print("audio dropouts", status.dropouts);
    print("dropped for want of room", status.dropped);
    for output in &status.outputs {
        print(&format!("missed by {}", output.name), output.missed);
    }
    for input in &status.inputs {
        print(&format!("dropped from {}", input.name), input.missed);
    }
}
