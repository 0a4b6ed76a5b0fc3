//! The thread that writes the MIDI files that pieces ask for, so that the scheduler never waits for a disk.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, SyncSender};

use anyhow::{Result, anyhow};

use super::shared::Shared;
use crate::event::Event;
use crate::io;

/// How many files may wait.
const BACKLOG: usize = 64;

pub struct Clerk(SyncSender<(PathBuf, Vec<Event>)>);

impl Clerk {
    pub fn spawn(shared: &Arc<Shared>, tempo: Option<f64>) -> Result<Clerk> {
        let (sender, jobs) = mpsc::sync_channel::<(PathBuf, Vec<Event>)>(BACKLOG);
        shared.spawn("clerk", move |shared| {
            for (path, events) in jobs {
                if let Err(error) = io::write_capture(&path, events, tempo) {
                    shared.fault(&error);
                }
                shared.writes.fetch_sub(1, SeqCst);
            }
        })?;
        Ok(Clerk(sender))
    }

    pub fn write(&self, shared: &Shared, path: PathBuf, events: Vec<Event>) {
        shared.writes.fetch_add(1, SeqCst);
        if self.0.try_send((path.clone(), events)).is_err() {
            shared.writes.fetch_sub(1, SeqCst);
            shared.fault(&anyhow!("cannot write {}: {BACKLOG} files are waiting for the disk", path.display()));
        }
    }
}
