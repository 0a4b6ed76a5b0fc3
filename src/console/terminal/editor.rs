//! Lending the terminal to the user's editor.
//!
//! The editor runs in a process group of its own, as under a shell. In the console's group, its Ctrl+C would end the
//! performance and its Ctrl+Z would freeze it.

use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};
use std::{env, io, thread};

use nix::errno::Errno;
use nix::sys::signal::{SigSet, Signal, killpg};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::{Pid, getpgrp, tcsetpgrp};

use crate::console::socket;

/// Editors known to take `+LINE`.
const TAKE_A_LINE: [&str; 11] = [
    "vi",
    "vim",
    "nvim",
    "nano",
    "emacs",
    "emacsclient",
    "hx",
    "helix",
    "kak",
    "micro",
    "joe",
];
/// How long an editor has to put things in order when the console quits under it.
const NOTICE: Duration = Duration::from_millis(300);

/// The running editor's process group, or 0.
#[derive(Default)]
pub struct Loan(AtomicI32);

impl Loan {
    /// Returns when the editor has ended.
    pub fn edit(&self, path: &Path, line: usize, stderr: OwnedFd) -> Result<(), String> {
        let chosen = ["VISUAL", "EDITOR"]
            .into_iter()
            .filter_map(|name| env::var(name).ok());
        let editor = chosen
            .into_iter()
            .find(|editor| !editor.trim().is_empty())
            .unwrap_or("vi".into());
        let program = editor
            .split_whitespace()
            .next()
            .and_then(|first| first.rsplit('/').next())
            .unwrap_or_default();
        let mut command = Command::new("sh");
        // As for git, the variable may hold arguments. The path is never read as shell text.
        command.args(["-c", &format!("{editor} \"$@\""), "sh"]);
        command
            .args(TAKE_A_LINE.contains(&program).then(|| format!("+{line}")))
            .arg(Path::new(".").join(path));
        command
            .env(socket::NAME_VARIABLE, socket::name())
            .stderr(stderr)
            .process_group(0);
        let child = command
            .spawn()
            .map_err(|error| format!("cannot run `{editor}`: {error}"))?;
        match self.attend(Pid::from_raw(child.id() as i32)) {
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

    fn attend(&self, group: Pid) -> nix::Result<WaitStatus> {
        self.0.store(group.as_raw(), SeqCst);
        bring_to_front(group);
        let ending = loop {
            match waitpid(group, Some(WaitPidFlag::WUNTRACED)) {
                // There is no shell to return to, so a suspended editor goes straight on.
                Ok(WaitStatus::Stopped(..)) => _ = killpg(group, Signal::SIGCONT),
                Err(Errno::EINTR) => {}
                ending => break ending,
            }
        };
        bring_to_front(getpgrp());
        self.0.store(0, SeqCst);
        ending
    }

    /// Tells a running editor that its terminal is going, on which editors keep a recovery file.
    pub fn recall(&self) {
        if let group @ 1.. = self.0.load(SeqCst) {
            let _ = killpg(Pid::from_raw(group), Signal::SIGHUP);
            let start = Instant::now();
            while self.0.load(SeqCst) != 0 && start.elapsed() < NOTICE {
                thread::sleep(NOTICE / 30);
            }
            bring_to_front(getpgrp());
        }
    }
}

/// Does nothing on a terminal without job control.
fn bring_to_front(group: Pid) {
    // Asking from the background would stop this process, unless the signal for that is blocked.
    let stop = SigSet::from(Signal::SIGTTOU);
    let _ = stop
        .thread_block()
        .and_then(|()| tcsetpgrp(io::stdin(), group));
    let _ = stop.thread_unblock();
}
