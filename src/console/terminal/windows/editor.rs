//! Running the user's editor.

use std::io::{self, ErrorKind};
use std::path::{self, Path};
use std::process::{Child, Command, Stdio};
use std::sync::Once;

use windows_sys::Win32::System::Console::{CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::core::BOOL;

use crate::console::socket;
use crate::console::terminal::editor_command::{self, WindowsCommand};

/// Editors known to open a window. The console keeps its screen and keys while they run.
const HAVE_A_WINDOW: [&str; 5] = ["notepad", "notepad++", "code", "gvim", "subl"];

pub struct EditorProcess {
    command: WindowsCommand,
}

impl EditorProcess {
    pub fn new() -> io::Result<EditorProcess> {
        let editor = editor_command::chosen().unwrap_or("notepad".into());
        let command = WindowsCommand::parse(&editor);
        Ok(EditorProcess { command })
    }

    pub fn needs_terminal(&self) -> bool {
        !HAVE_A_WINDOW.contains(&self.command.name().as_str())
    }

    /// Returns when the editor has ended, or at once if it has a window of its own.
    pub fn edit(&self, path: &Path, line: usize) -> Result<(), String> {
        let program = &self.command.program;
        let cannot_run = |error: io::Error| match error.kind() {
            ErrorKind::NotFound => format!("cannot run `{program}`: set EDITOR to your editor"),
            _ => format!("cannot run `{program}`: {error}"),
        };
        if self.needs_terminal() {
            ignore_ctrl_c();
        }
        let mut child = self.spawn(path, line).map_err(cannot_run)?;
        if !self.needs_terminal() {
            return Ok(());
        }
        match child.wait().map_err(cannot_run)?.code() {
            Some(0) => Ok(()),
            Some(status @ 1..) => Err(format!("`{program}` ended with status {status}")),
            _ => Err(format!("`{program}` was interrupted")),
        }
    }

    fn spawn(&self, path: &Path, line: usize) -> io::Result<Child> {
        // An absolute path cannot be taken for an option.
        let path = path::absolute(path)?;
        let spawn_as = |extension| {
            let mut command = Command::new(format!("{}{extension}", self.command.program));
            command.args(&self.command.arguments);
            if editor_command::takes_a_line(&self.command.name()) {
                command.arg(format!("+{line}"));
            }
            command
                .arg(&path)
                .env(socket::NAME_VARIABLE, socket::name());
            if !self.needs_terminal() {
                // Whatever it prints would land on the console's screen.
                command.stdin(Stdio::null());
                command.stdout(Stdio::null()).stderr(Stdio::null());
            }
            command.spawn()
        };
        // `Command` finds only `.exe` files by their stem, and VS Code's `code` is a script.
        ["", ".cmd", ".bat"]
            .into_iter()
            .map(spawn_as)
            .find(|child| !matches!(child, Err(error) if error.kind() == ErrorKind::NotFound))
            .unwrap_or(Err(ErrorKind::NotFound.into()))
    }

    /// Windows has no way to ask an editor to leave, and to end it would lose what is not saved. So
    /// it runs on.
    pub fn hang_up(&self) {}
}

/// Windows sends an editor's Ctrl+C to every program on the console, and it must not end the
/// performance. This lasts, because the event may arrive after the editor has died of it. The
/// console itself reads Ctrl+C as a key.
fn ignore_ctrl_c() {
    extern "system" fn is_handled(event: u32) -> BOOL {
        (event == CTRL_C_EVENT).into()
    }
    static INSTALL: Once = Once::new();
    // The newest handler is asked first, so this comes before the one that stops the performance.
    INSTALL.call_once(|| {
        // SAFETY: the handler is a plain function, which any thread may call at any time.
        unsafe { SetConsoleCtrlHandler(Some(is_handled), 1) };
    });
}
