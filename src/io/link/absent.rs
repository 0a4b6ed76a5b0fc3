//! What stands for Ableton Link in a build without it.

use anyhow::{Result, bail};

use crate::event::{LinkRequest, LinkState, Nanos};

#[derive(Clone, Debug, Default)]
pub struct LinkPeer {}

impl LinkPeer {
    pub fn join_network(&self) -> Result<()> {
        bail!(
            "this build has no Ableton Link: install cmake, a C++ compiler and libclang-dev, \
             and build with `--features link`"
        )
    }

    pub fn read(&self, _now: impl Fn() -> Nanos) -> Option<LinkState> {
        None
    }

    pub fn apply(&self, _requests: &[LinkRequest], _now: impl Fn() -> Nanos) {}
}
