//! The thread that writes the files that pieces ask for, so that the scheduler never waits for a
//! disk.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, SyncSender};

use anyhow::{Result, anyhow};

use super::shared::Shared;

/// How many files may wait.
const BACKLOG: usize = 64;

type Job = Box<dyn FnOnce() -> Result<()> + Send>;

pub struct Clerk(SyncSender<Job>);

impl Clerk {
    pub fn spawn(shared: &Arc<Shared>) -> Result<Clerk> {
        let (sender, jobs) = mpsc::sync_channel::<Job>(BACKLOG);
        shared.spawn("clerk", move |shared| {
            for job in jobs {
                if let Err(error) = job() {
                    shared.fault(&error);
                }
                shared.writes.fetch_sub(1, SeqCst);
            }
        })?;
        Ok(Clerk(sender))
    }

    pub fn write(
        &self,
        shared: &Shared,
        path: PathBuf,
        write: impl FnOnce(PathBuf) -> Result<()> + Send + 'static,
    ) {
        let name = path.display().to_string();
        shared.writes.fetch_add(1, SeqCst);
        if self.0.try_send(Box::new(move || write(path))).is_err() {
            shared.writes.fetch_sub(1, SeqCst);
            shared.fault(&anyhow!(
                "cannot write {name}: {BACKLOG} files are waiting for the disk"
            ));
        }
    }
}
