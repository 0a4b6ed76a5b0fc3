//! The families of terminals, as `TERM` names them.

/// Terminals disagree on what `ESC [ 23 ~` to `ESC [ 34 ~` mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TerminalKind {
    /// Also tmux and kitty.
    Xterm,
    Rxvt,
    Linux,
}

impl TerminalKind {
    pub fn of(term: &str) -> TerminalKind {
        if term.starts_with("linux") {
            TerminalKind::Linux
        } else if term.contains("rxvt") || term.starts_with("putty") {
            TerminalKind::Rxvt
        } else {
            TerminalKind::Xterm
        }
    }
}
