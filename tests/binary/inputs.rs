//! MIDI and OSC input to `play`.

use std::fs::{self, File};
use std::io::Write;
use std::net::UdpSocket;
use std::process::Child;

use rosc::{OscMessage, OscPacket, OscType};
use rustix::process::Signal;

use crate::playback::{Traced, signal};
use crate::stage::{Stage, until, untimed};

/// Keys come back on channel 1, and controllers on channel 2.
const THROUGH: &str = "
:ap down 1 mkd ;ap  ' down 1 MIDI-action !
:ap up 1 mku ;ap  ' up 0 MIDI-action !
:ap knob 2 mcc ;ap  ' knob 3 MIDI-action !
";

pub struct Player(pub Stage, Child);

impl Traced for Player {
    fn stage(&self) -> &Stage {
        &self.0
    }
}

impl Player {
    pub fn start(stage: Stage, options: &str) -> Player {
        let mut command = stage.command(&format!(
            "play piece.4th --out none --trace sent.trace {options}"
        ));
        let child = command
            .stderr(File::create(stage.path("err")).unwrap())
            .spawn()
            .unwrap();
        Player(stage, child)
    }

    fn at_a_keyboard(piece: &str) -> Player {
        let stage = Stage::with(piece);
        stage.pipe("keys");
        Player::start(stage, "--in raw:keys")
    }

    fn press(&self, bytes: &[u8]) {
        File::options()
            .write(true)
            .open(self.0.path("keys"))
            .unwrap()
            .write_all(bytes)
            .unwrap();
    }

    /// Gives its standard error.
    pub fn stop(&mut self) -> String {
        signal(self.1.id(), Signal::TERM);
        assert!(self.1.wait().unwrap().success());
        self.0.read("err")
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        let _ = self.1.kill().and_then(|()| self.1.wait());
    }
}

#[test]
fn handlers_hear_running_status_across_writers_and_noise_is_counted() {
    let mut player = Player::at_a_keyboard(THROUGH);
    player.press(&[1, 2, 3, 0x90, 60, 0xF8, 90, 62]);
    player.press(&[0xFE, 80, 0x80, 60, 0]);
    player.hear("off 1 60");
    assert!(player.stop().contains("dropped from raw:keys: 3"));
    assert_eq!(
        untimed(&player.trace()),
        ["on 1 60 90", "on 1 62 80", "off 1 60", "off 1 62"]
    );
}

#[test]
fn a_patch_change_chooses_the_handler_of_the_key_that_comes_with_it() {
    let player =
        Player::at_a_keyboard(&format!("{THROUGH} :ap other 5 mkd ;ap 3 kd-action: other"));
    player.press(&[0xC0, 3, 0x90, 60, 90]);
    player.hear("on 5 60 90");
}

#[test]
fn long_system_exclusive_messages_arrive_whole() {
    let piece = "create dump 60000 allot \
                 :ap main begin dump 60000 get-sysex-command dump 59998 + c@ 0 mpc again ;ap";
    let player = Player::at_a_keyboard(piece);
    player.press(
        &[7, 8]
            .map(|byte| [&[0xF0][..], &vec![byte; 59_998], &[0xF7]].concat())
            .concat(),
    );
    player.hear("program 0 8");
    assert_eq!(untimed(&player.trace()), ["program 0 7", "program 0 8"]);
}

#[test]
fn a_flood_loses_neither_a_release_nor_the_last_value() {
    let player = Player::at_a_keyboard(THROUGH);
    player.press(
        &[
            &[0x90, 60, 90, 0xB0][..],
            &[1, 5].repeat(50_000),
            &[1, 99, 0x80, 60, 0],
        ]
        .concat(),
    );
    player.hear("off 1 60");
    player.hear("cc 2 1 99");
}

#[test]
fn an_input_that_goes_lets_go_of_its_keys_and_is_found_again() {
    let player = Player::at_a_keyboard(THROUGH);
    player.press(&[0x90, 60, 90]);
    player.hear("on 1 60 90");
    fs::remove_file(player.0.path("keys")).unwrap();
    player.hear("off 1 60");
    player.0.pipe("keys");
    player.press(&[0x90, 61, 90]);
    player.hear("on 1 61 90");
    until("the news", || {
        ["keys is lost", "keys is back"]
            .iter()
            .all(|news| player.0.read("err").contains(news))
    });
}

#[test]
fn a_follower_waits_for_pulses() {
    let player =
        Player::at_a_keyboard(":ap main +synch-to-MIDI /16 begin 60 $ 62 $ 64 $ again ;ap");
    player.press(&[0xFA]);
    until("the third note", || {
        player.press(&[0xF8]);
        player.trace().contains("on 0 64")
    });
}

#[test]
fn osc_sets_a_quan_and_presses_a_key() {
    let sender = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = UdpSocket::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let stage =
        Stage::with("quan depth :ap show depth 0 mpc ;ap 2 FK-action: show :ap main 1 1 mpc ;ap");
    let mut player = Player::start(stage, &format!("--in osc:{}", address.port()));
    player.hear("program 1 1");
    for (route, value) in [
        ("quan/depth", 41.7.into()),
        ("eval", "bye".into()),
        ("key", OscType::Int(2)),
    ] {
        let packet = OscPacket::Message(OscMessage {
            addr: format!("/formula/{route}"),
            args: vec![value],
        });
        sender
            .send_to(&rosc::encoder::encode(&packet).unwrap(), address)
            .unwrap();
    }
    player.hear("program 0 42");
    assert!(
        player
            .stop()
            .contains(&format!("dropped from osc:{address}: 1"))
    );
}

#[test]
fn inputs_that_cannot_be_used_are_errors() {
    let stage = Stage::with("no-such-word");
    stage.pipe("keys");
    for (options, status, text) in [
        ("--in raw:absent", 1, "cannot open the input raw:absent"),
        ("--in raw:.", 1, "directory"),
        ("--in midi:no-such-port", 1, "cannot open the input"),
        ("--in osc:70000", 2, "osc:PORT"),
        ("--in raw:keys --out raw:./keys", 2, "hear itself"),
        ("--in raw:keys", 1, "no-such-word"),
    ] {
        let ran = stage.run(&format!("play piece.4th --out none {options}"));
        assert!(ran.status == status && ran.err.contains(text), "{ran:?}");
    }
}
