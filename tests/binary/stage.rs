//! A scratch folder to run the binary in, and ways to read what it played.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_formula");

/// Waits for a condition, for far longer than it should ever take.
#[track_caller]
pub fn until(what: &str, mut done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !done() {
        assert!(
            start.elapsed() < Duration::from_secs(60),
            "gave up waiting for {what}"
        );
        thread::sleep(Duration::from_millis(10));
    }
}

pub struct Stage(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Stage {
    pub fn new() -> Stage {
        Stage(TempDir::new().unwrap())
    }

    /// A stage with `piece.4th`.
    pub fn with(piece: &str) -> Stage {
        let stage = Stage::new();
        stage.write("piece.4th", piece);
        stage
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// Empty if there is no such file.
    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    pub fn pipe(&self, name: &str) -> PathBuf {
        assert!(
            Command::new("mkfifo")
                .arg(self.path(name))
                .status()
                .unwrap()
                .success()
        );
        self.path(name)
    }

    /// Keeps the binary away from the user's own folders, and from the speakers.
    pub fn environment(&self) -> [(&'static str, PathBuf); 7] {
        [
            ("HOME", self.path("")),
            ("XDG_DATA_HOME", self.path("")),
            ("XDG_CONFIG_HOME", self.path("")),
            ("XDG_STATE_HOME", self.path("")),
            ("XDG_RUNTIME_DIR", self.path("")),
            ("ALSA_CONFIG_PATH", self.path("alsa.conf")),
            ("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=/dev/null".into()),
        ]
    }

    /// The arguments are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.path(""))
            .envs(self.environment());
        command.stdin(Stdio::null());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.feed(arguments, "")
    }

    pub fn feed(&self, arguments: &str, input: &str) -> Ran {
        let mut command = self.command(arguments);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}

/// Trace lines without their times, from MIDI bytes of channel messages.
pub fn decode(mut bytes: &[u8]) -> Vec<String> {
    let mut lines = Vec::new();
    while let Some(status) = bytes.first() {
        let Some(message) = bytes.split_off(
            ..if matches!(status >> 4, 0xC | 0xD) {
                2
            } else {
                3
            },
        ) else {
            break;
        };
        match midly::live::LiveEvent::parse(message).unwrap() {
            midly::live::LiveEvent::Midi { channel, message } => {
                lines.push(describe(channel.as_int(), message))
            }
            other => panic!("unexpected {other:?}"),
        }
    }
    lines
}

fn describe(channel: u8, message: MidiMessage) -> String {
    match message {
        MidiMessage::NoteOn { key, vel } => format!("on {channel} {key} {vel}"),
        MidiMessage::NoteOff { key, .. } => format!("off {channel} {key}"),
        MidiMessage::Controller { controller, value } => {
            format!("cc {channel} {controller} {value}")
        }
        MidiMessage::ProgramChange { program } => format!("program {channel} {program}"),
        MidiMessage::PitchBend { bend } => format!("bend {channel} {}", bend.as_int()),
        other => panic!("unexpected {other:?}"),
    }
}

/// A MIDI file as a trace, one track after another.
pub fn midi_trace(path: &Path) -> String {
    let bytes = fs::read(path).unwrap();
    let file = Smf::parse(&bytes).unwrap();
    let Timing::Metrical(ticks) = file.header.timing else {
        panic!("not in beats")
    };
    let mut trace = String::new();
    let mut millis_per_tick = 0.0;
    for track in &file.tracks {
        let mut tick = 0;
        for event in track {
            tick += event.delta.as_int();
            match event.kind {
                TrackEventKind::Meta(MetaMessage::Tempo(micros)) => {
                    millis_per_tick =
                        f64::from(micros.as_int()) / 1000.0 / f64::from(ticks.as_int());
                }
                TrackEventKind::Midi { channel, message } => {
                    let at = f64::from(tick) * millis_per_tick;
                    trace += &format!("{at:.3} {}\n", describe(channel.as_int(), message));
                }
                _ => {}
            }
        }
    }
    trace
}

pub fn untimed(trace: &str) -> Vec<String> {
    trace
        .lines()
        .filter_map(|line| Some(line.split_once(' ')?.1.to_string()))
        .collect()
}

/// No key or sustain pedal is down after these messages, and there were some.
#[track_caller]
pub fn assert_silent(messages: &[String]) {
    assert!(!messages.is_empty(), "nothing was played");
    let mut down = BTreeSet::new();
    for message in messages {
        match message.split(' ').collect::<Vec<_>>()[..] {
            ["off", channel, key] => down.remove(&(channel, key)),
            ["on", channel, key, _] => down.insert((channel, key)),
            ["cc", channel, "64", "0"] => down.remove(&(channel, "pedal")),
            ["cc", channel, "64", _] => down.insert((channel, "pedal")),
            _ => false,
        };
    }
    assert!(down.is_empty(), "left down: {down:?}");
}

/// Sorted.
pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}
