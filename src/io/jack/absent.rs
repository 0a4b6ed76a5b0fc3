//! What stands for JACK in a build without it.

use anyhow::{Result, bail};

use super::Device;
use super::input::{InputCallback, Listener};

const CURE: &str = "this build has no JACK: install its headers (libjack-jackd2-dev), \
                    and build with `--features jack`";

pub fn output() -> Result<Box<dyn Device>> {
    bail!(CURE)
}

pub fn input(_: InputCallback) -> Result<Box<dyn Listener>> {
    bail!(CURE)
}
