//! The synth through `cpal` and libasound, whose `file` device writes to a pipe that is read at the
//! speed of sound.

use std::fs::{self, File};
use std::io::Read;
use std::path::PathBuf;
use std::process::Command as Process;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use formula::engine::{Command, Requester};
use formula::io::{AudioDevice, Target};
use formula::live::{Health, Level, Options, Session};
use formula::synth::Rate;

use crate::allocation::{CALLS, COUNTING, hear};
use crate::dirt::Receiver;
use crate::sample_kit::{piece, setup, write_sine};
use crate::stage::{Stage, until};
use crate::wav_files::{left, peak};

/// Stereo samples of four bytes.
const FRAME: usize = 8;
const RATE: usize = 48_000;

/// Keeps the left side of what it is sent. Dropping it unplugs it.
struct Loudspeaker {
    heard: Arc<Mutex<Vec<f32>>>,
    unplugged: Arc<AtomicBool>,
    config: PathBuf,
}

impl Loudspeaker {
    /// The default device.
    fn plug(stage: &Stage, config: PathBuf, name: &str) -> Loudspeaker {
        let device = |file: &str| format!("pcm.default {{ {file} }}");
        Loudspeaker::plug_as(stage, config, name, device)
    }

    /// `describe` makes libasound's configuration from the settings of the `file` device.
    fn plug_as(
        stage: &Stage,
        config: PathBuf,
        name: &str,
        describe: impl Fn(&str) -> String,
    ) -> Loudspeaker {
        let pipe = stage.pipe(name);
        let file = format!("type file file {pipe:?} format raw slave.pcm {{ type null }}");
        fs::write(&config, describe(&file)).unwrap();
        let speaker = Loudspeaker {
            heard: Arc::default(),
            unplugged: Arc::default(),
            config,
        };
        let heard = speaker.heard.clone();
        let unplugged = speaker.unplugged.clone();
        thread::spawn(move || {
            let mut pipe = File::open(pipe).unwrap();
            let start = Instant::now();
            let mut bytes = [0; FRAME * RATE / 100];
            for count in 1.. {
                if unplugged.load(SeqCst) || pipe.read_exact(&mut bytes).is_err() {
                    return;
                }
                let left = bytes
                    .as_chunks()
                    .0
                    .iter()
                    .step_by(2)
                    .map(|&sample| f32::from_ne_bytes(sample));
                heard.lock().unwrap().extend(left);
                thread::sleep(Duration::from_millis(10 * count).saturating_sub(start.elapsed()));
            }
        });
        speaker
    }

    /// The peak of the last tenth of a second.
    fn level(&self) -> f32 {
        self.heard
            .lock()
            .unwrap()
            .iter()
            .rev()
            .take(RATE / 10)
            .fold(0.0, |peak, sample| sample.abs().max(peak))
    }
}

impl Drop for Loudspeaker {
    fn drop(&mut self) {
        let _ = fs::write(&self.config, "");
        self.unplugged.store(true, SeqCst);
    }
}

#[test]
fn a_missing_device_is_explained_and_is_an_error_only_if_it_was_asked_for() {
    let stage = Stage::with(":ap main /32 c $ ;ap");
    let asked = stage.run("play piece.4th --out synth");
    let default = stage.run("play piece.4th");
    assert!(
        asked.status == 1
            && asked
                .err
                .starts_with("formula: cannot open the output synth: there is no audio device"),
        "{asked:?}"
    );
    assert!(
        default.status == 0
            && default.err.contains("there is no audio device")
            && !default.err.contains("ALSA lib"),
        "{default:?}"
    );
}

#[test]
fn the_synth_is_the_default_and_rings_out_at_the_end() {
    let stage = Stage::with(":ap main 19 0 mpc rest /2 c $ ;ap");
    let speaker = Loudspeaker::plug(&stage, stage.path("alsa.conf"), "pipe");
    assert_eq!(stage.run("play piece.4th").status, 0);
    until("the last of it", || speaker.level() < 1e-3);
    assert!(
        speaker
            .heard
            .lock()
            .unwrap()
            .iter()
            .any(|&sample| sample > 0.02)
    );
}

#[test]
fn a_device_is_listed_and_chosen_by_part_of_its_name() {
    let stage = Stage::with(":ap main 19 0 mpc rest c $ ;ap");
    let devices = |file: &str| {
        format!(
            "pcm.booth {{ type null hint.description \"Booth Box\" }}
             pcm.hall {{ {file} hint.description \"Hall Box\" }}"
        )
    };
    let speaker = Loudspeaker::plug_as(&stage, stage.path("alsa.conf"), "pipe", devices);
    let listed = stage.run("ports").out;
    let expected = "Audio outputs:\n  Booth Box [booth]\n  Hall Box [hall]\n";
    assert!(listed.contains(expected), "{listed}");
    let refused = stage.run("play piece.4th --out synth:attic");
    assert!(
        refused.status == 1
            && refused
                .err
                .contains("holds `attic`; the devices are:\n  Booth"),
        "{refused:?}"
    );
    assert_eq!(stage.run("play piece.4th --out synth:LL").status, 0);
    assert!(peak(&speaker.heard.lock().unwrap()) > 0.02);
}

#[test]
fn a_device_that_appears_after_the_start_plays_with_the_present_patches() {
    let stage = Stage::with(":ap main 19 0 mpc begin /1 c $ again ;ap");
    let Some(config) = in_own_process(&stage) else {
        return;
    };
    fs::write(&config, "").unwrap();
    let setup = setup(stage.path("piece.4th"), true);
    let session = Session::start(setup, Options::default()).unwrap();
    let has_synth = || session.status().outputs.iter().any(|it| it.name == "synth");
    until("the patch", || session.now().seconds() > 0.3);
    assert!(!has_synth());
    let speaker = Loudspeaker::plug(&stage, config, "late");
    until("the device", has_synth);
    until("an organ, which outlasts a piano", || {
        let heard = speaker.heard.lock().unwrap();
        let loud = heard.chunks(RATE / 10).map(|tenth| peak(tenth) > 0.05);
        loud.filter(|&is_loud| is_loud).count() > 30
    });
}

/// libasound takes its configuration from the environment, so a test runs again in a process of its
/// own. There this gives the configuration's path. In the first process it gives `None`, once the
/// test has passed in the second.
fn in_own_process(stage: &Stage) -> Option<PathBuf> {
    if let Some(config) = std::env::var_os("FORMULA_TEST_ALSA") {
        return Some(config.into());
    }
    let ran = Process::new(std::env::current_exe().unwrap())
        .args(["--exact", thread::current().name().unwrap()])
        .envs(stage.environment())
        .env("FORMULA_TEST_ALSA", stage.path("alsa.conf"))
        .current_dir(stage.path(""))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&ran.stdout);
    assert!(said.contains("1 passed"), "{said}");
    None
}

#[test]
fn samples_meters_and_a_take_need_no_allocation_and_outlast_the_device() {
    let stage = Stage::new();
    let Some(config) = in_own_process(&stage) else {
        return;
    };
    let speaker = Loudspeaker::plug(&stage, config.clone(), "first");
    write_sine(&stage.path("kit/bd/1.wav"), 100, [0.5; 2]);
    stage.write("piece.4th", &piece("kit", "bd:1"));
    let dirt = Receiver::new();
    let options = Options {
        outputs: vec![Target::Synth, dirt.target()],
        record: Some(stage.path("take.wav")),
        console: true,
        ..Options::default()
    };
    let setup = setup(stage.path("piece.4th"), true);
    let mut session = Session::start(setup, options).unwrap();
    until("the sample", || speaker.level() > 0.05);

    COUNTING.store(true, SeqCst);
    write_sine(&stage.path("kit/bd/1.wav"), 101, [0.0; 2]);
    until("its replacement", || speaker.level() < 0.01);
    write_sine(&stage.path("kit/bd/2.wav"), 100, [0.5; 2]);
    until("a new one", || speaker.level() > 0.05);
    until("its name", || dirt.next().values["n"] == "1");
    assert!(
        session
            .levels()
            .any(|level| matches!(level, Level::Voice(_, 0.05..)))
    );
    COUNTING.store(false, SeqCst);
    assert_eq!(CALLS.load(SeqCst), 0);

    drop(speaker);
    until("the loss", || {
        session.status().outputs[0].health == Health::Lost
    });
    let lost_at = session.now();
    until("the take to go on", || {
        let frames = fs::metadata(stage.path("take.wav")).unwrap().len() / 4;
        frames as f64 > (lost_at.seconds() + 1.0) * RATE as f64
    });
    let speaker = Loudspeaker::plug(&stage, config, "second");
    until("the sample again", || speaker.level() > 0.05);
    session.shut_down();
    let take = left(&stage.path("take.wav"));
    assert!(peak(&take[(lost_at.seconds() * RATE as f64) as usize..][..RATE]) > 0.05);
}

#[test]
fn the_callback_does_not_allocate_and_a_lost_device_is_opened_again() {
    let stage = Stage::with(include_str!("../../pieces/lanterns.4th"));
    let Some(config) = in_own_process(&stage) else {
        return;
    };
    let speaker = Loudspeaker::plug(&stage, config.clone(), "first");
    let setup = setup(stage.path("piece.4th"), true);
    let options = Options {
        outputs: vec![Target::Synth],
        console: true,
        ..Options::default()
    };
    let mut session = Session::start(setup, options).unwrap();
    let enter = |session: &Session, text: &str| {
        session.send(Command::Evaluate {
            text: text.into(),
            requester: Requester::Prompt,
        })
    };
    until("the generators", || speaker.level() > 0.01);

    COUNTING.store(true, SeqCst);
    for (take, length) in [(1, 100), (2, 200)] {
        enter(
            &session,
            &format!("gen-record {length} time-advance gen-stream gen-save take.wav {take} 3 mpc"),
        );
        hear(&mut session, &format!("program 3 {take}"));
        until("the file", || {
            fs::metadata("take.wav").is_ok_and(|file| file.len() >= length * 192)
        });
        enter(
            &session,
            "gen-get gen-samples take.wav over gen-table gen-set gen-sampled swap gen-mode gen-set",
        );
    }
    enter(
        &session,
        "128 0 do i 0 mpc 9 i 0 mkd 9 i 1 mkd 9 i 9 mkd loop rest 1 2 mpc",
    );
    hear(&mut session, "program 2 1");
    session.panic();
    until("silence", || speaker.level() == 0.0);
    enter(&session, "16 4 mpc 100 60 4 mkd");
    until("a note", || speaker.level() > 0.01);
    COUNTING.store(false, SeqCst);
    assert_eq!(CALLS.load(SeqCst), 0);

    drop(speaker);
    until("the loss", || {
        session.status().outputs[0].health == Health::Lost
    });
    enter(&session, "rest 0 60 4 mku 16 6 mpc");
    hear(&mut session, "program 6 16");
    let speaker = Loudspeaker::plug(&stage, config, "second");
    until("its return", || {
        session.status().outputs[0].health == Health::Open
    });
    enter(&session, "100 60 6 mkd");
    until("an organ, which outlasts a piano", || {
        let heard = speaker
            .heard
            .lock()
            .unwrap()
            .iter()
            .skip_while(|sample| sample.abs() < 0.01)
            .count();
        heard > 3 * RATE && speaker.level() > 0.1
    });
}

#[test]
fn resampling_needs_no_allocation_and_keeps_the_pitch() {
    let stage = Stage::new();
    let Some(config) = in_own_process(&stage) else {
        return;
    };
    let speaker = Loudspeaker::plug(&stage, config, "pipe");
    // A square wave of 441 Hz.
    let mut count = 0;
    let source = move |frames: &mut [[f32; 2]], _| {
        for frame in frames {
            *frame = [if count % 100 < 50 { 0.5 } else { -0.5 }; 2];
            count += 1;
        }
    };
    let device = AudioDevice::find(None).unwrap();
    assert_eq!(device.rate(), Rate(RATE as u32));
    let _stream = device.start(Rate(44_100), Arc::default(), source).unwrap();
    until("the tone", || speaker.level() > 0.4);
    COUNTING.store(true, SeqCst);
    let from = speaker.heard.lock().unwrap().len();
    until("a second", || {
        speaker.heard.lock().unwrap().len() > from + RATE
    });
    COUNTING.store(false, SeqCst);
    assert_eq!(CALLS.load(SeqCst), 0);
    let second = speaker.heard.lock().unwrap()[from..=from + RATE].to_vec();
    let rises = second.windows(2).filter(|it| it[0] < 0.0 && it[1] >= 0.0);
    assert_eq!(rises.count(), 441);
}

#[test]
fn a_negative_latency_delays_the_other_outputs_and_not_their_times() {
    let stage = Stage::with(":ap main /32 c $ ;ap");
    let start = Instant::now();
    assert_eq!(
        stage
            .run("play piece.4th --out none --latency -1000 --trace -")
            .out,
        "0.000 on 0 60 64\n63.000 off 0 60\n"
    );
    assert!(start.elapsed() >= Duration::from_secs(1));
    assert_eq!(stage.run("play piece.4th --latency 5000").status, 2);
}
