//! How many times faster than real time `heavy.d4` is computed at 44.1 kHz, on one core.
//!
//! Run with `cargo bench --bench d4`.

use std::hint::black_box;
use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use formula::event::Nanos;
use formula::event::SoundStream;
use formula::lang::d4::{Program, ProgramStream};
use formula::source::Source;

const SECONDS: f64 = 60.0;
const RATE: u32 = 44_100;
const PIECE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bench/heavy.d4");

/// The median of five runs.
fn report(what: &str, mut work: impl FnMut()) {
    let mut times = [(); 5].map(|()| {
        let start = Instant::now();
        work();
        start.elapsed()
    });
    times.sort();
    println!(
        "{what}: {:.0} times real time (target 50)",
        SECONDS / times[2].as_secs_f64()
    );
}

fn main() {
    report("the samples alone", || {
        let program = Arc::new(
            Program::compile(&Source::new(PIECE, include_str!("heavy.d4")), 0, None).unwrap(),
        );
        let mut voice = ProgramStream::new(&program, RATE, Nanos::ZERO, &[]);
        let mut block = [0.0; 64];
        for first in (0..SECONDS as u32 * RATE).step_by(block.len()) {
            voice.fill(
                Nanos::from_seconds(f64::from(first) / f64::from(RATE)),
                black_box(&mut block),
            );
        }
    });
    let folder = tempfile::tempdir().unwrap();
    report("formula render, to a WAV file", || {
        let options = [
            "-o",
            "heavy.wav",
            "--rate",
            &RATE.to_string(),
            "--for",
            &SECONDS.to_string(),
        ];
        let mut render = Command::new(env!("CARGO_BIN_EXE_formula"));
        assert!(
            render
                .args(["render", PIECE])
                .args(options)
                .current_dir(folder.path())
                .status()
                .unwrap()
                .success()
        );
    });
}
