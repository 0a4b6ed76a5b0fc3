//! WAV files from the real binary: their depths, stems, and the takes of `--record`.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use crate::stage::{Stage, names_in, until};

const RATE: usize = 48_000;

/// An organ that never ends.
const DRONE: &str = ":ap main 16 0 mpc begin c $ again ;ap";

/// The left side, by a strict reader.
#[track_caller]
pub fn left(path: &Path) -> Vec<f32> {
    let mut reader = hound::WavReader::open(path).unwrap();
    let spec = reader.spec();
    assert_eq!(spec.channels, 2);
    let samples: Vec<f32> = if spec.sample_format == hound::SampleFormat::Float {
        reader.samples().map(Result::unwrap).collect()
    } else {
        let full_scale = ((1 << (spec.bits_per_sample - 1)) - 1) as f32;
        let scale = |sample: hound::Result<i32>| sample.unwrap() as f32 / full_scale;
        reader.samples().map(scale).collect()
    };
    samples.into_iter().step_by(2).collect()
}

pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, x| x.abs().max(peak))
}

#[track_caller]
fn largest_difference(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    peak(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>())
}

#[track_caller]
fn run_quietly(stage: &Stage, arguments: &str) {
    let ran = stage.run(arguments);
    assert_eq!((ran.status, ran.err.as_str()), (0, ""));
}

#[test]
fn each_depth_is_the_same_sound_at_its_own_precision() {
    let stage = Stage::with(":ap main /8 c e g 3$ ;ap");
    let [short, long, float] = ["16", "24", "float"].map(|bits| {
        run_quietly(&stage, &format!("render piece.4th -o a.wav --bits {bits}"));
        left(&stage.path("a.wav"))
    });
    assert!(peak(&float) > 0.01);
    assert!((1e-5..2e-5).contains(&largest_difference(&short, &float)));
    assert!(largest_difference(&long, &float) < 1e-7);
    let refused = stage.run("render piece.4th -o a.wav --bits 32");
    assert!(refused.status == 2 && refused.err.contains("give 16, 24 or float"));
}

#[test]
fn stems_follow_the_names_of_voices_and_add_up_to_the_mix() {
    let stage = Stage::with(
        r#":ap main
             ::ap" bass" 1 to $channel ::ap 36 $ ;;ap ;;ap
             ::ap" bass" 2 to $channel rest 43 $ ;;ap
             ::ap" Bass" 3 to $channel 50 $ ;;ap
             ::ap" ../late" 4 to $channel rest rest 72 $ ;;ap
             ::ap" tacet" rest ;;ap
             60 $
           ;ap"#,
    );
    run_quietly(
        &stage,
        "render piece.4th --stems a/b -o mix.wav --bits float",
    );
    let names = names_in(&stage.path("a/b"));
    let folded: Vec<String> = names.iter().map(|name| name.to_lowercase()).collect();
    assert_eq!(names.len(), 4, "{names:?}");
    for name in ["_.._late.wav", "bass-2.wav", "bass.wav", "piece.wav"] {
        assert!(folded.contains(&name.into()), "{names:?}");
    }
    let mix = left(&stage.path("mix.wav"));
    let mut sum = vec![0.0; mix.len()];
    for name in &names {
        let stem = left(&stage.path("a/b").join(name));
        assert_eq!(stem.len(), mix.len());
        for (sum, sample) in sum.iter_mut().zip(stem) {
            *sum += sample;
        }
    }
    assert!(largest_difference(&sum, &mix) < 1e-5);
    let late = left(&stage.path("a/b/_.._late.wav"));
    assert!(peak(&late[..RATE]) == 0.0 && peak(&late[RATE..][..RATE / 10]) > 0.005);

    run_quietly(&stage, "render piece.4th -o plain.wav --bits float");
    let plain = left(&stage.path("plain.wav"));
    let shorter = plain.len().min(mix.len());
    assert!(largest_difference(&plain[..shorter], &mix[..shorter]) < 1e-4);
}

#[test]
fn stems_come_alone_or_beside_any_file_and_never_take_the_place_of_the_mix() {
    let stage = Stage::with(":ap main /8 c $ ;ap");
    run_quietly(&stage, "render piece.4th --stems alone");
    assert_eq!(names_in(&stage.path("alone")), ["piece.wav"]);
    run_quietly(&stage, "render piece.4th --stems midi -o a.mid");
    assert_eq!(names_in(&stage.path("midi")), ["piece.wav"]);
    assert!(stage.read("a.mid").starts_with("MThd"));
    run_quietly(&stage, "render piece.4th --stems both -o both/piece.wav");
    assert_eq!(names_in(&stage.path("both")), ["piece-2.wav", "piece.wav"]);

    let blocked = stage.run("render piece.4th --stems a.mid");
    assert!(blocked.status == 1 && blocked.err.contains("cannot make the folder a.mid"));
    assert_eq!(stage.run("render piece.4th").status, 2);
}

#[test]
fn ample_players_have_stems_and_names_beyond_the_limit_share_the_rest() {
    let stage = Stage::new();
    let players = "1 P(1 VOICES Flute SCORE C)P 2 P(1 VOICES Cello SCORE E)P";
    stage.write(
        "duo.ample",
        &format!("\"AMPLE:GMLib\" LIBRARY\n\"RUN\" [READY {players} GO]"),
    );
    run_quietly(&stage, "render duo.ample --stems duo");
    assert_eq!(names_in(&stage.path("duo")), ["duo 1.wav", "duo 2.wav"]);

    let voice = |n: u32| format!("::ap\" v{n}\" /32 {} $ ;;ap\n", 30 + n);
    let voices: String = (0..66).map(voice).collect();
    stage.write("many.4th", &format!(":ap main {voices} ;ap"));
    let ran = stage.run("render many.4th --stems many --rate 8000");
    assert!(ran.status == 0 && ran.err.contains("66 names, and at most 64 stems"));
    let names = names_in(&stage.path("many"));
    assert_eq!((names.len(), names[0].as_str()), (65, "_rest.wav"));
}

#[test]
fn a_take_needs_no_device_and_an_older_one_is_kept() {
    let stage = Stage::with(":ap main /8 c $ rest g $ ;ap");
    stage.write("x.wav", "precious");
    let ran = stage.run("play piece.4th --out none --record x.wav --bits 24");
    assert_eq!(ran.status, 0, "{ran:?}");
    assert!(
        ran.err
            .contains("x.wav was there already; the old one is kept as x.1.wav")
    );
    assert!(ran.err.contains("recorded to x.wav"));
    assert_eq!(stage.read("x.1.wav"), "precious");

    // Only the first note is sure to be on its sample, whatever the host does.
    run_quietly(&stage, "render piece.4th -o render.wav --bits 24");
    let [take, render] = ["x.wav", "render.wav"].map(|name| left(&stage.path(name)));
    assert!(largest_difference(&take[..RATE / 10], &render[..RATE / 10]) < 1e-3);
    assert!(take.len() > RATE * 3 / 4 && peak(&take[take.len() - 100..]) < 1e-3);
}

#[test]
fn a_take_that_cannot_be_made_is_refused_before_the_music() {
    let stage = Stage::with(DRONE);
    stage.pipe("pipe.wav");
    for (name, status, why) in [
        (
            "piece.4th",
            2,
            "cannot record to piece.4th: name a .wav file",
        ),
        ("x.wav --trace x.wav", 2, "x.wav is named for two things"),
        ("pipe.wav", 1, "pipe.wav: it is not a regular file"),
        ("no/x.wav", 1, "no/x.wav: there is no such folder"),
    ] {
        let ran = stage.run(&format!("play piece.4th --out none --record {name}"));
        assert!(ran.status == status && ran.err.contains(why), "{ran:?}");
    }
}

fn file_len(stage: &Stage, name: &str) -> usize {
    fs::metadata(stage.path(name)).map_or(0, |file| file.len() as usize)
}

#[test]
fn a_take_is_whole_after_kill_9() {
    let stage = Stage::with(DRONE);
    let mut command = stage.command("play piece.4th --out none --record x.wav");
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    until("a second of it", || file_len(&stage, "x.wav") > RATE * 4);
    // The header of one write is complete before the next begins.
    let seen = file_len(&stage, "x.wav");
    until("more", || file_len(&stage, "x.wav") > seen + RATE);
    child.kill().unwrap();
    child.wait().unwrap();
    let take = left(&stage.path("x.wav"));
    assert!(take.len() >= RATE * 9 / 10 && peak(&take[RATE / 2..]) > 0.01);
}

/// A limit on the size of files stands in for the full disk, and is then lifted.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_a_silence_and_the_rest_in_its_place() {
    use std::process::Command;

    use rustix::process::{Pid, Resource, Rlimit, Signal, kill_process, prlimit};

    use crate::stage::BINARY;
    let stage = Stage::with(DRONE);
    let script = format!(
        "ulimit -S -f 100; exec {BINARY} play piece.4th --out none --record x.wav --trace trace \
         2>errors"
    );
    let mut child = Command::new("sh")
        .args(["-c", &script])
        .current_dir(stage.path(""))
        .envs(stage.environment())
        .spawn()
        .unwrap();
    until("the fault", || {
        stage
            .read("errors")
            .contains("cannot record to x.wav: File too large")
    });
    until("the music", || stage.read("trace").contains("2000.000 on"));
    let written = left(&stage.path("x.wav")).len();
    let unlimited = Rlimit {
        current: None,
        maximum: None,
    };
    prlimit(Some(Pid::from_child(&child)), Resource::Fsize, unlimited).unwrap();
    until("the return", || {
        stage.read("errors").contains("recording to x.wav again")
    });
    until("more music", || stage.read("trace").contains("3000.000 on"));
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    child.wait().unwrap();

    let take = left(&stage.path("x.wav"));
    assert!(written < RATE && take.len() >= 3 * RATE, "{}", take.len());
    assert!(peak(&take[written..]) > 0.01);
    assert_eq!(stage.read("errors").matches("cannot record").count(), 1);
}
