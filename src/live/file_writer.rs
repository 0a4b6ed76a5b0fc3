//! The thread that writes the files that pieces ask for, so that the scheduler never waits for a
//! disk.

use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};

use anyhow::{Result, anyhow};

use super::shared::Shared;
use crate::io::{PieceFile, PieceFileWriter};
use crate::synth::Rate;

/// How many files may wait.
const BACKLOG: usize = 64;

pub struct FileWriter {
    queue: SyncSender<PieceFile>,
}

impl FileWriter {
    pub fn spawn(shared: &Arc<Shared>, rate: Option<Rate>) -> Result<FileWriter> {
        let (queue, files) = mpsc::sync_channel::<PieceFile>(BACKLOG);
        // Crash reports know the thread by this name.
        shared.spawn("clerk", move |shared| {
            let mut writer = PieceFileWriter::new(rate);
            for file in files {
                match writer.write(file) {
                    Ok(None) => {}
                    Ok(Some(notice)) => shared.notice(notice),
                    Err(error) => shared.fault(&error),
                }
                shared.end_file_write();
            }
        })?;
        Ok(FileWriter { queue })
    }

    /// Never waits. If the queue is full, the file is not written, and that is reported as a fault.
    pub fn write(&self, shared: &Shared, file: PieceFile) {
        let name = file.path().display().to_string();
        shared.begin_file_write();
        if self.queue.try_send(file).is_err() {
            shared.end_file_write();
            shared.fault(&anyhow!(
                "cannot write {name}: {BACKLOG} files are waiting for the disk"
            ));
        }
    }
}
