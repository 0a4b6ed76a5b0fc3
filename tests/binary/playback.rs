//! A performance by `play --watch`, with a steady voice that nothing may disturb.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use rustix::process::{Pid, Signal, kill_process};

use crate::stage::{Stage, assert_silent, decode, until, untimed};

/// Channel 0 has a note every 50 ms, and channel 2 a key and a pedal that stay down.
const VOICES: &str = r#"
:ap steady ::ap" steady" 0 to $channel 300 beats-per-minute /16 begin 60 $ 64 $ 67 $ again ;;ap ;ap
:ap drone ::ap" drone" 2 to $channel pedon 100 36 2 mkd 10000000 time-advance ;;ap ;ap
"#;

/// The steady voices, and a third on channel 1 that calls `tune` over and over.
pub fn piece(definitions: &str) -> String {
    let subject = r#"::ap" subject" 1 to $channel 300 beats-per-minute /8 begin tune again ;;ap"#;
    format!("{VOICES}{definitions}\n:ap main steady drone {subject} ;ap\n")
}

/// A piece whose third voice repeats this key.
pub fn playing(key: u8) -> String {
    piece(&format!(":ap tune {key} $ ;ap"))
}

/// The steady voice has every note at exactly its time. Only the last may be cut short.
#[track_caller]
pub fn assert_steady(trace: &str) {
    let heard: Vec<&str> = trace
        .lines()
        .filter(|line| line.contains(" on 0 ") || line.contains(" off 0 "))
        .collect();
    assert!(
        heard.len() >= 4,
        "the steady voice hardly played: {heard:?}"
    );
    for (index, line) in heard[..heard.len() - 1].iter().enumerate() {
        let at = index.div_ceil(2) * 50;
        let key = [60, 64, 67][index / 2 % 3];
        assert_eq!(
            *line,
            if index % 2 == 0 {
                format!("{at}.000 on 0 {key} 64")
            } else {
                format!("{at}.000 off 0 {key}")
            }
        );
    }
}

pub fn signal(process: u32, signal: Signal) {
    kill_process(Pid::from_raw(process as i32).unwrap(), signal).unwrap();
}

/// Reads a pipe as a synthesizer would.
pub struct Listener {
    bytes: Arc<Mutex<Vec<u8>>>,
    thread: JoinHandle<()>,
}

impl Listener {
    pub fn new(pipe: PathBuf) -> Listener {
        Listener::reading(move || File::open(pipe).unwrap())
    }

    pub fn reading(open: impl FnOnce() -> File + Send + 'static) -> Listener {
        let bytes = Arc::new(Mutex::new(Vec::new()));
        let heard = bytes.clone();
        let thread = thread::spawn(move || {
            let mut pipe = open();
            let mut buffer = [0; 1 << 16];
            while let Ok(len @ 1..) = pipe.read(&mut buffer) {
                heard.lock().unwrap().extend(&buffer[..len]);
            }
        });
        Listener { bytes, thread }
    }

    pub fn so_far(&self) -> Vec<String> {
        decode(&self.bytes.lock().unwrap().clone())
    }

    /// Waits for the writer to close the pipe.
    pub fn all(&self) -> Vec<String> {
        until("the pipe to close", || self.thread.is_finished());
        self.so_far()
    }
}

/// Watches `show.trace` grow.
pub trait Traced {
    fn stage(&self) -> &Stage;

    fn trace(&self) -> String {
        self.stage().read("sent.trace")
    }

    #[track_caller]
    fn hear(&self, text: &str) {
        until(text, || self.trace().contains(text));
    }

    /// Waits until the steady voice has played this many more notes.
    #[track_caller]
    fn play_on(&self, notes: usize) {
        let count = || self.trace().matches(" on 0 ").count();
        let wanted = count() + notes;
        until("the steady voice", || count() >= wanted);
    }
}

pub struct Playback {
    pub stage: Stage,
    pub child: Child,
    pub synth: Listener,
}

impl Traced for Playback {
    fn stage(&self) -> &Stage {
        &self.stage
    }
}

impl Playback {
    pub fn start(stage: Stage) -> Playback {
        let playback = Playback::launch(stage, |_| {});
        playback.play_on(2);
        playback
    }

    /// Plays `piece.4th`. Standard output and error go to the files `out` and `err`, unless
    /// `adjust` says otherwise.
    pub fn launch(stage: Stage, adjust: impl FnOnce(&mut Command)) -> Playback {
        let synth = Listener::new(stage.pipe("synth"));
        let mut command =
            stage.command("play --watch piece.4th --trace sent.trace --out raw:synth");
        command
            .stdout(File::create(stage.path("out")).unwrap())
            .stderr(File::create(stage.path("err")).unwrap());
        adjust(&mut command);
        Playback {
            child: command.spawn().unwrap(),
            stage,
            synth,
        }
    }

    #[track_caller]
    pub fn told(&self, text: &str) {
        until(text, || self.stage.read("err").contains(text));
    }

    /// Waits for the exit, checks that the synthesizer has no note on, and gives the status.
    #[track_caller]
    pub fn exit(&mut self) -> i32 {
        until("the exit", || self.child.try_wait().unwrap().is_some());
        assert_silent(&self.synth.all());
        self.child
            .wait()
            .unwrap()
            .code()
            .expect("killed by a signal")
    }

    /// Waits for the exit, and checks that the steady voice kept its times and that all is silent.
    #[track_caller]
    pub fn ends_with(&mut self, status: i32) {
        assert_eq!(self.exit(), status, "{}", self.stage.read("err"));
        assert_steady(&self.trace());
        assert_silent(&untimed(&self.trace()));
    }

    /// The show has gone on, and ends well.
    #[track_caller]
    pub fn end(&mut self) {
        self.play_on(3);
        signal(self.child.id(), Signal::TERM);
        self.ends_with(0);
    }
}

impl Drop for Playback {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if thread::panicking() {
            eprintln!(
                "{}",
                self.stage
                    .read("err")
                    .chars()
                    .take(2000)
                    .collect::<String>()
            );
        }
    }
}
