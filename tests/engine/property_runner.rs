//! How every property test is run, the unit tests too.
//!
//! Every run tries the same cases, and writes no file. `PROPTEST_CASES=n` tries more.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

const SEED: u64 = 1993;
/// The default grows with the number of cases, and is too few where those are large.
const MAX_SHRINK_STEPS: u32 = 4096;

pub fn config(usual_cases: u32) -> Config {
    let mut config = Config {
        rng_seed: RngSeed::Fixed(SEED),
        failure_persistence: None,
        max_shrink_iters: MAX_SHRINK_STEPS,
        ..Config::default()
    };
    // The default configuration has read the variable, if it is set.
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = usual_cases;
    }
    config
}

/// Runs a test on so many values. If it panics, this panics with the smallest failing value.
#[track_caller]
pub fn check<S: Strategy>(usual_cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let outcome = TestRunner::new(config(usual_cases)).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

/// Nearly `length` steps. A `vec` of fixed length could not shrink by leaving steps out.
#[allow(dead_code, reason = "not every test crate has scripts")]
pub fn script<S: Strategy>(step: S, length: usize) -> impl Strategy<Value = Vec<S::Value>> {
    prop::collection::vec(prop::option::weighted(0.99, step), length)
        .prop_map(|steps| steps.into_iter().flatten().collect())
}
