//! `doctor`: what is wrong with the set-up, and its cure.

use std::io::{self, Write};
use std::time::Duration;

use anyhow::Result;

use super::Outcome;
use crate::io::{Speaker, Target, input_ports, output_ports};
use crate::live::measure_wakeups;
use crate::source::printable;

const WAKEUPS: u32 = 500;

/// A timer that is later than this, one time in a hundred, can be heard.
const TOLERABLE: Duration = Duration::from_millis(1);

const PRIORITY_CURE: &str = "add `@audio - rtprio 95` to /etc/security/limits.d/audio.conf, join the group `audio`, \
                             and log in again";

enum Finding {
    Good(String),
    /// Something that not every performance needs, or that was not tried.
    Note(String),
    /// What is wrong, and the cure.
    Fault(String, String),
}

impl Finding {
    /// The devices' errors end with their cure, after a colon.
    fn of(result: Result<Finding>) -> Finding {
        result.unwrap_or_else(|error| {
            let text = error.to_string();
            let (fault, cure) = text
                .split_once(": ")
                .unwrap_or((&text, "choose another device as the system's default"));
            Finding::Fault(fault.into(), cure.into())
        })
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
pub fn examine() -> Result<Outcome> {
    let ports = [output_ports(), input_ports()];
    Finding::of(output_ports().map(|_| Finding::Good("it can be opened".into())))
        .print("MIDI sequencer")?;
    for (subject, names) in ["MIDI output ports", "MIDI input ports"]
        .into_iter()
        .zip(ports)
    {
        match names {
            Ok(names) if !names.is_empty() => Finding::Good(names.join(", ")),
            Ok(_) => Finding::Note("none: plug in a device or start a synthesizer".into()),
            Err(_) => {
                Finding::Note("none without the sequencer; raw:PATH and osc: still work".into())
            }
        }
        .print(subject)?;
    }
    let audio = Speaker::find(None)
        .map(|speaker| Finding::Good(format!("the default device, at {} Hz", speaker.rate().0)));
    Finding::of(audio).print("audio")?;
    let jack = Target::Jack
        .open()
        .map(|_| Finding::Good("a server is running".into()));
    jack.unwrap_or_else(|error| Finding::Note(error.to_string()))
        .print("JACK")?;
    timing()?;
    #[cfg(unix)]
    keys()?.print("terminal keys")?;
    Ok(Outcome::Good)
}

fn timing() -> io::Result<()> {
    let (real_time, delays) = measure_wakeups(WAKEUPS);
    let refused = || {
        Finding::Fault(
            "refused, so other programs can make notes late".into(),
            PRIORITY_CURE.into(),
        )
    };
    if real_time {
        Finding::Good("granted".into())
    } else {
        refused()
    }
    .print("real-time priority")?;
    let [median, p99, worst] =
        [50, 99, 100].map(|percent| delays[(delays.len() - 1) * percent / 100]);
    let millis = |delay: Duration| format!("{:.3} ms", delay.as_secs_f64() * 1000.0);
    let text = format!(
        "median {}, p99 {}, worst {} in {WAKEUPS} wake-ups",
        millis(median),
        millis(p99),
        millis(worst)
    );
    let cure = if real_time {
        "close busy programs, and turn power saving off"
    } else {
        "get real-time priority"
    };
    if p99 <= TOLERABLE {
        Finding::Good(text)
    } else {
        Finding::Fault(text, cure.into())
    }
    .print("timer jitter")
}

#[cfg(unix)]
fn keys() -> io::Result<Finding> {
    const PATIENCE: Duration = Duration::from_secs(4);
    const CURE: &str = "free it in the terminal's settings, or hold Fn; Alt+1 to Alt+0 stand in for F1 to F10, \
                        and [keys] in config.toml binds any key";
    if crate::console::require_terminal().is_err() {
        return Ok(Finding::Note("not tried, as this is no terminal".into()));
    }
    let wanted = ["F1", "F10", "Shift+F3"];
    for key in wanted {
        let mut out = io::stdout();
        let ask = || write!(out, "Press {key}, or Enter to skip ").and_then(|()| out.flush());
        let heard = crate::console::ask_for_key(PATIENCE, ask)?;
        write!(out, "\r{:40}\r", "")?;
        match heard.as_deref() {
            Some(heard) if heard == key => {}
            Some("Enter" | "Ctrl+c") => return Ok(Finding::Note("skipped".into())),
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
