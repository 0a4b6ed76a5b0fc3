//! d4 on stage: saves, quans, the monitor, and the three languages together.

use std::f64::consts::TAU;
use std::fs;
use std::process::Command as Process;

use formula::engine::{Command, Mode, Output};
use formula::event::{Message, Nanos};
use formula::event::{ProgramMixer, SoundChange, SoundStream};
use formula::lang::d4::ProgramStream;
use formula::source::Disk;
use formula::synth::{Rate, Synth, SynthCommand};

use crate::compile;
use crate::stage::{Stage, files, setup};

const PIECE: &str = "piece.d4";

fn live(texts: &[(&str, &str)]) -> Stage {
    let mut stage = Stage::new(setup(
        Mode::Live,
        &texts.iter().map(|text| text.0).collect::<Vec<_>>(),
        files(texts),
    ));
    stage.until(0);
    stage
}

fn changes(stage: &Stage) -> impl Iterator<Item = (Nanos, usize, SoundChange)> {
    stage.others.iter().filter_map(|output| {
        if let Output::Sound { at, slot, change } = output {
            Some((*at, *slot, change.clone()))
        } else {
            None
        }
    })
}

/// The sample at each of these times, in thousandths, or `-` where nothing sounds.
fn levels(stage: &Stage, times: &[i64]) -> String {
    let mut mixer = ProgramMixer::new(1000);
    for (at, slot, change) in changes(stage) {
        mixer.change(at, slot, change);
    }
    let level = |&time: &i64| {
        let mut last = 0.0;
        let kept = mixer.play(Nanos::from_millis(time), |samples| {
            samples.last().map(|sample| last = *sample).ok_or(())
        });
        kept.map(|()| {
            if mixer.is_sounding() {
                format!("{:.0}", last * 1000.0)
            } else {
                "-".into()
            }
        })
        .unwrap()
    };
    times.iter().map(level).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_save_keeps_time_and_the_clip_and_a_bad_one_keeps_the_sound() {
    let mut stage = live(&[(PIECE, "T 1S / . 2 CLIP")]);
    stage
        .save_as(200, PIECE, "( again ) t 1s / . 2 clip")
        .save_as(300, PIECE, "T 2S / .")
        .save_as(500, PIECE, "T +")
        .until(900);
    assert_eq!(levels(&stage, &[100, 400, 800]), "50 100 200");
    assert_eq!(stage.news, ["no change", "changed the sound"]);
    assert_eq!(
        stage.snapshot().pieces[0].error.as_ref(),
        Some(&stage.faults[0])
    );
    assert_eq!(levels(stage.at(900, Command::Revert), &[1000]), "500");
}

#[test]
fn a_save_fades_without_a_click() {
    let mut stage = live(&[(PIECE, "100 HZ SIN .")]);
    stage.save_as(102, PIECE, "0 100 HZ SIN - .").until(200);
    let rate = Rate::DEFAULT;
    let mut frames = vec![[0.0; 2]; 9600];
    let mut done = 0;
    let mut synth = Synth::new(rate);
    for (at, slot, change) in
        changes(&stage).chain([(Nanos::from_millis(200), 0, SoundChange::Stop)])
    {
        let next = rate.frames(at) as usize;
        synth.render(rate.span(done as i64), &mut frames[done..next]);
        synth.apply(SynthCommand::from_sound_change(slot, &change, rate), drop);
        done = next;
    }
    let peak = frames.iter().map(|frame| frame[0]).fold(0.0, f32::max);
    let steepest = frames
        .windows(2)
        .map(|pair| (pair[1][0] - pair[0][0]).abs())
        .fold(0.0, f32::max);
    assert!(
        peak > 0.2 && f64::from(steepest / peak) < 1.5 * TAU * 100.0 / 48_000.0,
        "{steepest} of {peak}"
    );
    assert!(
        (frames[1080][0] + frames[1080 + 7200][0]).abs() < 0.01 && frames[1080][0].abs() > 0.1,
        "the phase is kept"
    );
}

#[test]
fn a_voice_keeps_with_a_clock_that_drifts() {
    let mut voice = ProgramStream::new(&compile("T 100S / .").unwrap(), 8000, Nanos::ZERO, &[]);
    let mut block = [0.0; 80];
    let mut last = 0.0;
    for index in 0..6000 {
        voice.fill(Nanos(index * 10_002_000), &mut block);
        assert!(
            ((block[0] - last) * 800_000.0 - 1.0).abs() < 0.002,
            "a jump at block {index}"
        );
        last = block[79];
    }
    assert!((last * 100.0 - 60.012).abs() < 0.001, "{last}");
}

#[test]
fn a_quan_drives_the_constant_of_its_name() {
    let set = "quan Gain 100 to gain :ap main /4 rest 200 to gain ;ap";
    let mut stage = live(&[
        (
            PIECE,
            "CONSTANT GAIN @ 1000 / . 7 CONSTANT extra ! extra? 1000 / .",
        ),
        ("set.4th", set),
    ]);
    stage
        .enter(700, "quan extra")
        .at(
            800,
            Command::SetQuan {
                name: "gain".into(),
                value: 300,
            },
        )
        .until(1000)
        .faultless();
    assert_eq!(
        levels(&stage, &[1, 500, 501, 750, 850]),
        "107 107 207 200 300"
    );
}

#[test]
fn a_constant_with_no_value_is_reported_and_waits_for_its_quan() {
    let mut stage = live(&[(PIECE, "CONSTANT gain @ 1000 / .")]);
    assert_eq!(
        stage.enter(100, "quan gain 5 to gain").until(200).fault(),
        "piece.d4:1:10: nothing gives `gain` a value"
    );
    assert_eq!(levels(&stage, &[50, 150]), "0 5");
}

#[test]
fn a_program_is_a_process() {
    let mut stage = live(&[(PIECE, "T 1S / .")]);
    let id = stage.id("piece");
    stage
        .at(100, Command::Mute(id))
        .at(200, Command::Mute(id))
        .at(300, Command::Suspend(id))
        .at(500, Command::Resume(id));
    stage.at(700, Command::Panic).until(800);
    assert!(stage.idle && stage.process("piece").is_none());
    stage
        .enter(900, "start\" piece.d4\"")
        .until(1000)
        .faultless();
    assert_eq!(
        levels(&stage, &[50, 150, 250, 400, 600, 800, 950]),
        "50 - 250 - 400 - 50"
    );
}

#[test]
fn a_save_does_not_start_a_program_that_was_stopped() {
    let mut stage = live(&[(PIECE, "0.001 .")]);
    stage.at(100, Command::Panic).save_as(200, PIECE, "0.002 .");
    stage
        .enter(400, "start\" piece.d4\"")
        .until(500)
        .faultless();
    assert_eq!(levels(&stage, &[50, 300, 450]), "1 - 2");
}

#[test]
fn the_trio_plays_three_languages_on_one_grid() {
    let mut stage = Stage::new(setup(
        Mode::Live,
        &[concat!(env!("CARGO_MANIFEST_DIR"), "/pieces/trio.4th")],
        Box::new(Disk),
    ));
    for key in 0..6 {
        stage.at(3100 * (i64::from(key) + 1), Command::Action(key));
    }
    stage
        .at(30_000, Command::Reload)
        .at(60_100, Command::Action(9))
        .until(61_000)
        .faultless();
    assert_eq!(stage.news[2..], ["no change"; 3]);
    let downbeats = |wanted| {
        let on_bar = |sent: &&formula::timeline::Sent| {
            sent.at.0 % 2_000_000_000 == 0 && sent.at > Nanos::from_millis(19_000)
        };
        stage
            .sent
            .iter()
            .filter(on_bar)
            .filter(|sent| match sent.message {
                Message::On { channel, .. } => channel.number() == wanted,
                _ => false,
            })
            .count()
    };
    assert_eq!(
        ([9, 15].map(downbeats), stage.held(), stage.idle),
        ([21, 21], vec![], true)
    );
    let changes: Vec<_> = changes(&stage).collect();
    assert!(matches!(
        changes[0],
        (
            Nanos::ZERO,
            _,
            SoundChange::Start {
                origin: Nanos::ZERO,
                ..
            }
        )
    ));
    assert!(changes.len() > 100 && changes[changes.len() - 1].2 == SoundChange::Stop);
}

#[test]
fn run_prints_samples_and_render_writes_them() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.D4"), "0 1 ITER 2 - / - .").unwrap();
    let formula = |line: &str| {
        let done = Process::new(env!("CARGO_BIN_EXE_formula"))
            .args(line.split(' '))
            .current_dir(folder.path())
            .output()
            .unwrap();
        assert!(done.status.success(), "{done:?}");
        [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let warning = "formula: a.D4:1:14: division by zero; such samples are silent\n";
    assert_eq!(
        formula("run a.D4 --rate 1000 --for 0.005"),
        [
            "1.000000\n0.000000\n-1.000000\n-0.500000\n-0.333333\n",
            warning
        ]
    );
    assert_eq!(
        formula("render a.D4 -o a.wav --rate 8000 --for 1"),
        ["", warning]
    );
    let wav = fs::read(folder.path().join("a.wav")).unwrap();
    assert!(wav.len() > 32_000 && wav[44..].iter().any(|&byte| byte != 0));
}
