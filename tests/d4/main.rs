//! d4: its samples, and its place in a performance.

mod allocation;
mod language;
mod live;
mod properties;
#[path = "../engine/property_runner.rs"]
mod property_runner;
#[allow(dead_code, reason = "the engine's tests use the rest")]
#[path = "../engine/stage.rs"]
mod stage;
mod tables;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use formula::event::Nanos;
use formula::event::{SoundProgram, SoundStream};
use formula::lang::d4::{Program, ProgramStream};
use formula::lang::{Language, d4::D4};
use formula::source::{Diagnostic, Source};

const RATE: u32 = 8000;

fn compile(text: &str) -> Result<Arc<Program>, Diagnostic> {
    Program::compile(&Source::new("piece.d4", text), 0, None).map(Arc::new)
}

fn play(program: &Arc<Program>, count: usize) -> Vec<f64> {
    let mut samples = vec![0.0; count];
    ProgramStream::new(program, RATE, Nanos::ZERO, &[]).fill(Nanos::ZERO, &mut samples);
    samples
}

#[track_caller]
fn samples(text: &str, count: usize) -> Vec<f64> {
    play(
        &compile(text).unwrap_or_else(|fault| panic!("{fault}")),
        count,
    )
}

#[track_caller]
fn assert_near(got: &[f64], wanted: &[f64], what: &str) {
    assert_eq!(got.len(), wanted.len(), "{what}");
    let wrong = got
        .iter()
        .zip(wanted)
        .position(|(got, wanted)| (got - wanted).abs() > 2e-6 || got.is_nan());
    assert_eq!(
        wrong.map(|index| (index + 1, got[index], wanted[index])),
        None,
        "{what}"
    );
}

fn programs_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "d4"))
        .collect()
}

#[test]
fn every_case_gives_the_recorded_samples() {
    let cases = programs_in("tests/cases/d4");
    assert!(cases.len() >= 17);
    for case in cases {
        let recorded = fs::read_to_string(case.with_extension("samples")).unwrap();
        let wanted: Vec<f64> = recorded.lines().map(|line| line.parse().unwrap()).collect();
        assert_near(
            &samples(&fs::read_to_string(&case).unwrap(), wanted.len()),
            &wanted,
            &case.to_string_lossy(),
        );
    }
}

#[test]
fn every_piece_sounds_within_full_scale_and_without_a_warning() {
    let pieces = programs_in("pieces");
    assert!(pieces.len() >= 3);
    for text in pieces
        .iter()
        .map(|piece| fs::read_to_string(piece).unwrap())
        .chain([tables::example("d4.md")])
    {
        let program = compile(&text).unwrap_or_else(|fault| panic!("{fault}"));
        let peak = play(&program, 20 * RATE as usize)
            .into_iter()
            .map(f64::abs)
            .fold(0.0, f64::max);
        assert!((0.2..=1.0).contains(&peak), "{peak}: {text}");
        assert_eq!(program.take_warnings().first(), None, "{text}");
    }
}

#[test]
fn the_reference_lists_every_word() {
    tables::check(
        "d4.md",
        D4.words()
            .iter()
            .map(|word| [&*word.family, &word.name, &word.effect, &word.help]),
    );
}
