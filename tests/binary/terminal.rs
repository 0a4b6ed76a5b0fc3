//! The console in a pseudo-terminal that misbehaves.

use std::io::{Read, Write};
use std::sync::Arc;
use std::thread;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rustix::process::Signal;

use crate::playback::{Traced, assert_steady, piece, playing, signal};
use crate::stage::{BINARY, Stage, assert_silent, until, untimed};

pub struct Console {
    stage: Arc<Stage>,
    child: Box<dyn Child>,
    terminal: Option<(Box<dyn MasterPty>, Box<dyn Write>)>,
}

impl Traced for Console {
    fn stage(&self) -> &Stage {
        &self.stage
    }
}

impl Console {
    /// Nothing reads the screen until [`Console::watched`].
    fn launch(stage: &Arc<Stage>, fault: &str) -> Console {
        let terminal = native_pty_system()
            .openpty(PtySize {
                rows: 50,
                cols: 160,
                ..PtySize::default()
            })
            .unwrap();
        let mut command = CommandBuilder::new(BINARY);
        command.args(["piece.4th", "--out", "none", "--trace", "sent.trace"]);
        command.cwd(stage.path(""));
        for (key, value) in stage.environment() {
            command.env(key, value);
        }
        command.env("FORMULA_DRILL", fault);
        stage.write("sent.trace", "");
        let child = terminal.slave.spawn_command(command).unwrap();
        let keys = terminal.master.take_writer().unwrap();
        Console {
            stage: stage.clone(),
            child,
            terminal: Some((terminal.master, keys)),
        }
    }

    fn watched(self) -> Console {
        let mut screen = self
            .terminal
            .as_ref()
            .unwrap()
            .0
            .try_clone_reader()
            .unwrap();
        thread::spawn(move || while let Ok(1..) = screen.read(&mut [0; 4096]) {});
        self
    }

    pub fn start(stage: &Arc<Stage>) -> Console {
        let console = Console::launch(stage, "").watched();
        console.play_on(4);
        console
    }

    fn press(&mut self, keys: &str) {
        self.terminal
            .as_mut()
            .unwrap()
            .1
            .write_all(keys.as_bytes())
            .unwrap();
    }

    fn is_raw(&self) -> bool {
        let modes = self.terminal.as_ref().unwrap().0.get_termios().unwrap();
        modes.local_flags.bits() & rustix::termios::LocalModes::ICANON.bits() == 0
    }

    pub fn stop(&mut self, kind: Signal) {
        signal(self.child.process_id().unwrap(), kind);
        self.exit();
    }

    fn exit(&mut self) {
        until("the exit", || self.child.try_wait().unwrap().is_some());
    }

    #[track_caller]
    fn assert_ended_well(&self) {
        assert_steady(&self.trace());
        assert_silent(&untimed(&self.trace()));
        assert!(
            self.terminal.is_none() || !self.is_raw(),
            "the terminal was not restored"
        );
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        if let (Ok(None), Some(process)) = (self.child.try_wait(), self.child.process_id()) {
            signal(process, Signal::KILL);
            let _ = self.child.wait();
        }
    }
}

#[test]
fn a_terminal_that_stops_reading() {
    let stage = Stage::with(&piece(":ap tune 200 0 do rnd . loop 70 $ ;ap"));
    let mut console = Console::launch(&Arc::new(stage), "");
    console.play_on(60);
    assert!(console.is_raw());
    console.stop(Signal::TERM);
    console.assert_ended_well();
}

#[test]
fn a_terminal_that_closes() {
    let mut console = Console::launch(&Arc::new(Stage::with(&playing(70))), "");
    console.play_on(4);
    console.terminal = None;
    console.exit();
    console.assert_ended_well();
}

#[test]
fn a_loop_at_the_prompt() {
    let mut console = Console::start(&Arc::new(Stage::with(&playing(70))));
    until("raw mode", || console.is_raw());
    console.press("1 1 5 mcc begin again\r");
    console.hear(" cc 5 1 1");
    console.play_on(20);
    console.press("\x03");
    console.play_on(2);
    console.press("bye\r");
    console.exit();
    console.assert_ended_well();
}

#[cfg(debug_assertions)]
#[test]
fn a_rust_panic_restores_the_terminal() {
    let mut console =
        Console::launch(&Arc::new(Stage::with(&playing(70))), "panic dispatch 1000").watched();
    console.exit();
    assert_eq!(console.child.wait().unwrap().exit_code(), 1);
    console.assert_ended_well();
}

#[cfg(debug_assertions)]
#[test]
fn the_panic_key_works_while_the_engine_is_stuck() {
    let mut console =
        Console::launch(&Arc::new(Stage::with(&playing(70))), "hang scheduler 300").watched();
    console.hear("250.000 on 0");
    until("raw mode", || console.is_raw());
    thread::sleep(std::time::Duration::from_millis(500));
    console.press("\x07");
    console.hear(" cc 15 120 0");
    let messages = untimed(&console.trace());
    assert_silent(
        &messages[..messages
            .iter()
            .position(|message| message == "cc 0 123 0")
            .unwrap()],
    );
    console.stop(Signal::TERM);
    console.assert_ended_well();
}
