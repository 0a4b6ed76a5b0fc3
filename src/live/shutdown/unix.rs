//! The signals that stop or suspend a performance.

use std::sync::Arc;

use anyhow::Result;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};

use super::STEP_TIMEOUT;
use crate::live::Quit;
use crate::live::shared::Shared;

pub fn catch_signals(shared: &Arc<Shared>) -> Result<()> {
    let mut signals =
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP])?;
    let serve = move |shared: &Shared| {
        for signal in signals.forever() {
            if signal == SIGTSTP {
                shared.prepare_to_suspend(STEP_TIMEOUT);
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            } else {
                shared.stop(Quit::Signal);
            }
        }
    };
    shared.spawn("signals", serve)?;
    Ok(())
}
