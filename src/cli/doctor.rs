//! `doctor`: what is wrong with the set-up, and its cure.

use std::io::{self, Write};
use std::time::Duration;

use anyhow::Result;

use super::Outcome;
use crate::io::{AudioDevice, Target, input_ports, output_ports};
use crate::live::{PRIORITY_CURE, Wakeups, measure_wakeups};
use crate::source::printable;

const WAKEUPS: u32 = 500;

/// A timer that is later than this, one time in a hundred, can be heard.
const TOLERABLE: Duration = Duration::from_millis(1);

enum Finding {
    Good(String),
    /// Something that not every performance needs, or that was not tried.
    Note(String),
    /// What is wrong, and the cure.
    Fault(String, String),
}

impl Finding {
    /// The devices' errors end with their cure, after a colon.
    fn from_error(error: &anyhow::Error) -> Finding {
        let text = error.to_string();
        let (fault, cure) = text
            .split_once(": ")
            .unwrap_or((&text, "choose another device as the system's default"));
        Finding::Fault(fault.into(), cure.into())
    }

    fn print(self, subject: &str) -> io::Result<()> {
        let (mark, text) = match self {
            Finding::Good(text) => ("ok", text),
            Finding::Note(text) => ("note", text),
            Finding::Fault(fault, cure) => ("FAULT", format!("{fault}\n{:26}cure: {cure}", "")),
        };
        writeln!(io::stdout(), "{mark:<6}{subject:<20}{}", printable(&text))
    }
}

/// To find a fault is an answer, so the exit status is 0.
pub fn run() -> Result<Outcome> {
    sequencer().print("MIDI sequencer")?;
    ports(output_ports()).print("MIDI output ports")?;
    ports(input_ports()).print("MIDI input ports")?;
    audio().print("audio")?;
    jack().print("JACK")?;
    let wakeups = measure_wakeups(WAKEUPS);
    priority(&wakeups).print("real-time priority")?;
    jitter(&wakeups).print("timer jitter")?;
    keys()?.print("terminal keys")?;
    Ok(Outcome::Good)
}

fn sequencer() -> Finding {
    match output_ports() {
        Ok(_) => Finding::Good("it can be opened".into()),
        Err(error) => Finding::from_error(&error),
    }
}

fn ports(names: Result<Vec<String>>) -> Finding {
    match names {
        Ok(names) if !names.is_empty() => Finding::Good(names.join(", ")),
        Ok(_) => Finding::Note("none: plug in a device or start a synthesizer".into()),
        Err(_) => Finding::Note("none without the sequencer; raw:PATH and osc: still work".into()),
    }
}

fn audio() -> Finding {
    match AudioDevice::find(None) {
        Ok(device) => Finding::Good(format!("the default device, at {} Hz", device.rate().0)),
        Err(error) => Finding::from_error(&error),
    }
}

fn jack() -> Finding {
    match Target::Jack.open() {
        Ok(_) => Finding::Good("a server is running".into()),
        Err(error) => Finding::Note(error.to_string()),
    }
}

fn priority(wakeups: &Wakeups) -> Finding {
    match &wakeups.grant {
        Ok(grant) => Finding::Good(format!("granted: {grant}")),
        Err(reason) => Finding::Fault(
            format!("refused, so other programs can make notes late: {reason}"),
            PRIORITY_CURE.into(),
        ),
    }
}

fn jitter(Wakeups { grant, delays }: &Wakeups) -> Finding {
    let percentile = |percent: usize| delays[(delays.len() - 1) * percent / 100];
    let millis = |percent| format!("{:.3} ms", percentile(percent).as_secs_f64() * 1000.0);
    let text = format!(
        "median {}, p99 {}, worst {} in {WAKEUPS} wake-ups",
        millis(50),
        millis(99),
        millis(100)
    );
    if percentile(99) <= TOLERABLE {
        Finding::Good(text)
    } else if grant.is_ok() {
        Finding::Fault(
            text,
            "close busy programs, and turn power saving off".into(),
        )
    } else {
        Finding::Fault(text, "get real-time priority".into())
    }
}

fn keys() -> io::Result<Finding> {
    const KEY_TIMEOUT: Duration = Duration::from_secs(4);
    const CURE: &str = "free it in the terminal's settings, or hold Fn; Alt+1 to Alt+0 stand in \
                        for F1 to F10, and [keys] in config.toml binds any key";
    if crate::console::require_terminal().is_err() {
        return Ok(Finding::Note("not tried, as this is no terminal".into()));
    }
    let wanted = ["F1", "F10", "Shift+F3"];
    for key in wanted {
        let mut out = io::stdout();
        let ask = || {
            write!(out, "Press {key}, or Enter to skip ")?;
            out.flush()
        };
        let pressed = crate::console::ask_for_key(KEY_TIMEOUT, ask)?;
        write!(out, "\r{:40}\r", "")?;
        match pressed.as_deref() {
            Some(pressed) if pressed == key => {}
            Some("Enter" | "Ctrl+C") => return Ok(Finding::Note("skipped".into())),
            Some(other) => {
                return Ok(Finding::Fault(
                    format!("{key} arrived as {other}"),
                    CURE.into(),
                ));
            }
            None => {
                return Ok(Finding::Note(format!(
                    "{key} did not arrive; if you pressed it, {CURE}"
                )));
            }
        }
    }
    Ok(Finding::Good(format!("{} arrive", wanted.join(", "))))
}
