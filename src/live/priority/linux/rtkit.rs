//! RealtimeKit, the service through which a desktop's audio programs get real-time priority.

use anyhow::{Context, Result};

use super::Rank;
use super::kernel::{self, ThreadId};
use super::system_bus::{Argument, Call, SystemBus};

/// The name of both the service and its interface.
const NAME: &str = "org.freedesktop.RealtimeKit1";
const PATH: &str = "/org/freedesktop/RealtimeKit1";

pub struct RealtimeKit {
    bus: SystemBus,
    highest_level: u8,
}

impl RealtimeKit {
    /// Also sets the limit that the service demands. Every call here waits for an answer.
    pub fn connect() -> Result<RealtimeKit> {
        let mut bus = SystemBus::connect().context("the system bus cannot be reached")?;
        let mut setting = |name| property(&mut bus, name).context("RealtimeKit cannot be reached");
        let highest_level = setting("MaxRealtimePriority")?.clamp(1, 99) as u8;
        kernel::limit_real_time(setting("RTTimeUSecMax")? as u64);
        Ok(RealtimeKit { bus, highest_level })
    }

    pub fn raise(&mut self, thread: ThreadId, rank: Rank) -> Result<()> {
        let level = rank.level(self.highest_level);
        let reply = self.bus.call(&Call {
            destination: NAME,
            path: PATH,
            interface: NAME,
            method: "MakeThreadRealtime",
            arguments: &[Argument::U64(thread.0 as u64), Argument::U32(level.into())],
        });
        reply.map(drop).context("RealtimeKit has refused")
    }
}

fn property(bus: &mut SystemBus, name: &str) -> Result<i64> {
    let reply = bus.call(&Call {
        destination: NAME,
        path: PATH,
        interface: "org.freedesktop.DBus.Properties",
        method: "Get",
        arguments: &[Argument::Text(NAME), Argument::Text(name)],
    })?;
    reply.integer().context("its answer is no number")
}
