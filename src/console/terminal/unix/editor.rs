//! Lending the terminal to the user's editor.
//!
//! The editor runs in a process group of its own, as under a shell. In the console's group, its
//! Ctrl+C would end the performance and its Ctrl+Z would freeze it.

use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};
use std::{io, thread};

use nix::errno::Errno;
use nix::sys::signal::{SigSet, Signal, killpg};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::{Pid, getpgrp, tcsetpgrp};

use crate::console::socket;
use crate::console::terminal::editor_command;

/// How long an editor has to put things in order when the console quits under it.
const GRACE_PERIOD: Duration = Duration::from_millis(300);

pub struct EditorProcess {
    /// The running editor's process group, or 0.
    group: AtomicI32,
    /// The real standard error, which the console's own is not while it has the terminal.
    stderr: OwnedFd,
}

impl EditorProcess {
    /// Call it before the terminal is taken over.
    pub fn new() -> io::Result<EditorProcess> {
        Ok(EditorProcess {
            group: AtomicI32::new(0),
            stderr: io::stderr().as_fd().try_clone_to_owned()?,
        })
    }

    pub fn needs_terminal(&self) -> bool {
        true
    }

    /// Returns when the editor has ended.
    pub fn edit(&self, path: &Path, line: usize) -> Result<(), String> {
        let editor = editor_command::chosen().unwrap_or("vi".into());
        let cannot_run = |error| format!("cannot run `{editor}`: {error}");
        let program = editor
            .split_whitespace()
            .next()
            .and_then(|first| first.rsplit('/').next())
            .unwrap_or_default();
        let mut command = Command::new("sh");
        // As for git, the variable may hold arguments. The path is never read as shell text.
        command.args(["-c", &format!("{editor} \"$@\""), "sh"]);
        if editor_command::takes_a_line(program) {
            command.arg(format!("+{line}"));
        }
        command.arg(Path::new(".").join(path));
        command
            .env(socket::NAME_VARIABLE, socket::name())
            .stderr(self.stderr.try_clone().map_err(cannot_run)?)
            .process_group(0);
        let child = command.spawn().map_err(cannot_run)?;
        match self.wait_in_foreground(Pid::from_raw(child.id() as i32)) {
            Ok(WaitStatus::Exited(_, 0)) => Ok(()),
            Ok(WaitStatus::Exited(_, 126 | 127)) => {
                Err(format!("cannot run `{editor}`: set EDITOR to your editor"))
            }
            Ok(WaitStatus::Exited(_, status)) => {
                Err(format!("`{editor}` ended with status {status}"))
            }
            _ => Err(format!("`{editor}` was interrupted")),
        }
    }

    fn wait_in_foreground(&self, group: Pid) -> nix::Result<WaitStatus> {
        self.group.store(group.as_raw(), SeqCst);
        bring_to_front(group);
        let ending = loop {
            match waitpid(group, Some(WaitPidFlag::WUNTRACED)) {
                // There is no shell to return to, so a suspended editor goes straight on.
                Ok(WaitStatus::Stopped(..)) => {
                    let _ = killpg(group, Signal::SIGCONT);
                }
                Err(Errno::EINTR) => {}
                ending => break ending,
            }
        };
        bring_to_front(getpgrp());
        self.group.store(0, SeqCst);
        ending
    }

    /// Tells a running editor that its terminal is going, on which editors keep a recovery file.
    pub fn hang_up(&self) {
        if let group @ 1.. = self.group.load(SeqCst) {
            let _ = killpg(Pid::from_raw(group), Signal::SIGHUP);
            let start = Instant::now();
            while self.group.load(SeqCst) != 0 && start.elapsed() < GRACE_PERIOD {
                thread::sleep(GRACE_PERIOD / 30);
            }
            bring_to_front(getpgrp());
        }
    }
}

/// Does nothing on a terminal without job control.
fn bring_to_front(group: Pid) {
    // Asking from the background would stop this process, unless the signal for that is blocked.
    let stop = SigSet::from(Signal::SIGTTOU);
    if stop.thread_block().is_ok() {
        let _ = tcsetpgrp(io::stdin(), group);
    }
    let _ = stop.thread_unblock();
}
