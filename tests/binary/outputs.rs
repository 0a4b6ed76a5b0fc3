//! What each kind of output receives, and outputs that fail.

use std::fs::File;
use std::io::Read;
use std::net::UdpSocket;
use std::time::Duration;

use rosc::OscPacket;

use crate::playback::{Listener, Playback, Traced, piece};
use crate::stage::{Stage, assert_silent, decode, untimed};

const PHRASE: &str =
    ":ap main 5 0 mpc 99 7 0 mcc 600 beats-per-minute /8 60 $ 62 64 2$ 3 to $channel 10 $ ;ap";

#[test]
fn play_sends_what_render_writes() {
    let stage = Stage::with(PHRASE);
    let synth = Listener::new(stage.pipe("synth"));
    let receiver = UdpSocket::bind("127.0.0.1:0").unwrap();
    let outputs = format!(
        "--out raw:synth --out none --out raw:plain --out osc:{}",
        receiver.local_addr().unwrap()
    );
    let ran = stage.run(&format!("play piece.4th --trace live.trace {outputs}"));
    assert_eq!(ran.status, 0, "{ran:?}");

    let rendered = stage.run("render piece.4th -o -").out;
    assert_eq!(rendered.lines().count(), 10);
    assert_eq!(stage.read("live.trace"), rendered);
    assert_eq!(synth.all(), untimed(&rendered));
    assert_eq!(
        decode(&std::fs::read(stage.path("plain")).unwrap()),
        untimed(&rendered)
    );

    receiver
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    for line in untimed(&rendered) {
        let mut packet = [0; 100];
        let len = receiver.recv(&mut packet).unwrap();
        let Ok(([], OscPacket::Message(message))) = rosc::decoder::decode_udp(&packet[..len])
        else {
            panic!()
        };
        let values: String = message
            .args
            .into_iter()
            .map(|value| format!(" {}", value.int().unwrap()))
            .collect();
        assert_eq!(message.addr + &values, format!("/formula/{line}"));
    }
}

#[test]
fn play_stops_at_its_limit_as_render_does() {
    let stage = Stage::with(&crate::playback::playing(70));
    assert_eq!(
        stage
            .run("play piece.4th --for 0.5 --out none --trace live.trace")
            .status,
        0
    );
    assert_eq!(
        stage.read("live.trace"),
        stage.run("render piece.4th --for 0.5 -o -").out
    );
}

#[test]
fn an_output_that_cannot_be_opened_is_an_error() {
    let stage = Stage::with(PHRASE);
    for target in ["raw:no/such/folder", "midi:no-such-port"] {
        let ran = stage.run(&format!("play piece.4th --out {target}"));
        assert_eq!(ran.status, 1);
        assert!(
            ran.err
                .starts_with(&format!("formula: cannot open the output {target}: ")),
            "{ran:?}"
        );
    }
}

/// Starts a show with a second pipe, and gives its reading end.
fn with_second_output(tune: &str) -> (Playback, File) {
    let stage = Stage::with(&piece(tune));
    let pipe = stage.pipe("second");
    let playback = Playback::launch(stage, |command| _ = command.args(["--out", "raw:second"]));
    (playback, File::open(pipe).unwrap())
}

#[test]
fn a_blocked_output_delays_no_other_and_gets_its_releases() {
    let (mut playback, pipe) =
        with_second_output(":ap tune 150 0 do 1 1 1 mcc i 40 mod 70 + z$ loop 30 time-advance ;ap");
    playback.told("raw:second is blocked");
    let before = playback.synth.so_far().len();
    playback.play_on(10);
    assert!(playback.synth.so_far().len() > before);
    let second = Listener::reading(|| pipe);
    playback.told("raw:second is back");
    playback.end();
    assert_silent(&second.all());
    assert!(
        playback
            .stage
            .read("err")
            .contains("missed by raw:second: ")
    );
}

#[test]
fn a_lost_output_is_opened_again_and_gets_its_patches() {
    let (mut playback, mut pipe) =
        with_second_output(":ap tune 5 1 mpc 3 0 1 mcc 99 7 1 mcc begin 70 $ again ;ap");
    pipe.read_exact(&mut [0; 40]).unwrap();
    drop(pipe);
    playback.told("raw:second is lost");
    playback.play_on(5);
    let second = Listener::new(playback.stage.path("second"));
    playback.told("raw:second is back");
    playback.end();
    let heard = second.all();
    let settings: Vec<&String> = heard
        .iter()
        .skip_while(|message| message.starts_with("off"))
        .take(4)
        .collect();
    assert_eq!(
        settings,
        ["cc 1 0 3", "program 1 5", "cc 1 7 99", "cc 2 64 127"]
    );
    assert!(heard.contains(&"on 1 70 64".into()) && heard.contains(&"off 2 36".into()));
    assert_silent(&heard);
}

#[cfg(target_os = "linux")]
#[test]
fn a_serial_line_gets_its_bytes_unchanged() {
    let terminal = portable_pty::native_pty_system()
        .openpty(Default::default())
        .unwrap();
    let line = terminal.master.tty_name().unwrap();
    let stage = Stage::with(":ap main 10 10 0 mcc ;ap");
    assert_eq!(
        stage
            .run(&format!("play piece.4th --out raw:{}", line.display()))
            .status,
        0
    );
    let mut bytes = [0; 3];
    terminal
        .master
        .try_clone_reader()
        .unwrap()
        .read_exact(&mut bytes)
        .unwrap();
    assert_eq!(bytes, [0xB0, 10, 10]);
}
