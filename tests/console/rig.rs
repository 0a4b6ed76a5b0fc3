//! The real binary in a pseudo-terminal, with a folder of its own for home.

use std::fs;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_formula");
const DEADLINE: Duration = Duration::from_secs(20);
const POLL: Duration = Duration::from_millis(10);

/// What a console is started from.
pub struct Stage {
    home: TempDir,
    variables: Vec<(String, String)>,
    size: (u16, u16),
    arguments: Vec<&'static str>,
}

impl Stage {
    /// The piece is `piece.4th`.
    pub fn new(piece: &str) -> Stage {
        let home = tempfile::tempdir().unwrap();
        let arguments = vec!["--out", "none"];
        let stage = Stage {
            home,
            variables: Vec::new(),
            size: (80, 24),
            arguments,
        };
        let home = stage.path("").display().to_string();
        let stage = stage
            .env("HOME", &home)
            .env("XDG_RUNTIME_DIR", &home)
            .env("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=/dev/null")
            .env("PATH", &std::env::var("PATH").unwrap());
        stage
            .env("TERM", "xterm-256color")
            .env("COLORTERM", "truecolor")
            .file("piece.4th", piece)
    }

    pub fn env(mut self, name: &str, value: &str) -> Stage {
        self.variables.push((name.into(), value.into()));
        self
    }

    pub fn file(self, name: &str, text: &str) -> Stage {
        self.save(name, text);
        self
    }

    pub fn config(self, text: &str) -> Stage {
        self.file(".config/formula/config.toml", text)
    }

    pub fn size(self, columns: u16, rows: u16) -> Stage {
        Stage {
            size: (columns, rows),
            ..self
        }
    }

    pub fn option(mut self, option: &'static str) -> Stage {
        self.arguments.push(option);
        self
    }

    pub fn without_out_option(self) -> Stage {
        Stage {
            arguments: Vec::new(),
            ..self
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    /// By renaming, as many editors do.
    pub fn save(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path("draft"), text).unwrap();
        fs::rename(self.path("draft"), self.path(name)).unwrap();
    }

    /// Runs the binary beside the console, with no terminal.
    pub fn command(&self, arguments: &[&str], input: &str) -> Output {
        let mut command = Command::new(BINARY);
        command
            .args(arguments)
            .env_clear()
            .envs(self.variables.clone())
            .current_dir(self.path(""));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        child.wait_with_output().unwrap()
    }

    /// Returns once the piece has been read.
    pub fn open(self) -> Console {
        let console = self.launch(&["piece.4th"]);
        console.sees("piece.4th");
        console
    }

    /// With these arguments before the options.
    pub fn launch(self, first: &[&str]) -> Console {
        let (cols, rows) = self.size;
        let pty = native_pty_system()
            .openpty(PtySize {
                rows,
                cols,
                ..PtySize::default()
            })
            .unwrap();
        let mut command = CommandBuilder::new(BINARY);
        command.env_clear();
        for (name, value) in &self.variables {
            command.env(name, value);
        }
        command.args(first);
        command.args(["--trace", "sent.trace"]);
        command.args(&self.arguments);
        command.cwd(self.path(""));
        let child = pty.slave.spawn_command(command).unwrap();
        let terminal = Arc::new(Terminal {
            seen: Mutex::new((vt100::Parser::new(rows, cols, 0), Vec::new())),
            frozen: AtomicBool::new(false),
        });
        let reader = pty.master.try_clone_reader().unwrap();
        let shown = terminal.clone();
        thread::spawn(move || Terminal::read(shown, reader));
        let keyboard = Some(Mutex::new(pty.master.take_writer().unwrap()));
        Console {
            stage: self,
            child,
            pty: Some(pty.master),
            keyboard,
            terminal,
        }
    }
}

struct Terminal {
    /// The screen, and every byte that made it.
    seen: Mutex<(vt100::Parser, Vec<u8>)>,
    frozen: AtomicBool,
}

impl Terminal {
    /// Ends when the program does, or when nobody else holds the terminal.
    fn read(terminal: Arc<Terminal>, mut reader: Box<dyn Read + Send>) {
        let mut bytes = [0; 1 << 16];
        while Arc::strong_count(&terminal) > 1 {
            if terminal.frozen.load(SeqCst) {
                thread::sleep(POLL);
                continue;
            }
            let Ok(count @ 1..) = reader.read(&mut bytes) else {
                return;
            };
            let mut seen = terminal.seen.lock().unwrap();
            seen.0.process(&bytes[..count]);
            seen.1.extend(&bytes[..count]);
        }
    }
}

pub struct Console {
    pub stage: Stage,
    pub child: Box<dyn Child + Send + Sync>,
    pty: Option<Box<dyn MasterPty + Send>>,
    keyboard: Option<Mutex<Box<dyn Write + Send>>>,
    terminal: Arc<Terminal>,
}

impl Console {
    /// Quits, and gives back the folder for another run.
    pub fn quit(mut self) -> Stage {
        self.press("\x11");
        assert_eq!(self.ends(), 0);
        std::mem::replace(&mut self.stage, Stage::new(""))
    }

    pub fn press(&self, bytes: &str) {
        self.keyboard
            .as_ref()
            .unwrap()
            .lock()
            .unwrap()
            .write_all(bytes.as_bytes())
            .unwrap();
    }

    pub fn enter(&self, line: &str) {
        self.press(&format!("{line}\r"));
    }

    pub fn screen(&self) -> vt100::Screen {
        self.terminal.seen.lock().unwrap().0.screen().clone()
    }

    pub fn text(&self) -> String {
        let screen = self.screen();
        screen
            .rows(0, screen.size().1)
            .collect::<Vec<_>>()
            .join("\n")
    }

    pub fn bytes(&self) -> String {
        String::from_utf8_lossy(&self.terminal.seen.lock().unwrap().1).into()
    }

    #[track_caller]
    pub fn until<T>(&self, what: &str, mut condition: impl FnMut() -> Option<T>) -> T {
        let start = Instant::now();
        loop {
            if let Some(found) = condition() {
                return found;
            }
            assert!(
                start.elapsed() < DEADLINE,
                "waited in vain for {what}\n{}",
                self.text()
            );
            thread::sleep(POLL);
        }
    }

    #[track_caller]
    pub fn awaits(&self, what: &str, mut condition: impl FnMut() -> bool) {
        self.until(what, || condition().then_some(()));
    }

    /// The column and row at which the text begins.
    #[track_caller]
    pub fn sees(&self, text: &str) -> (u16, u16) {
        self.until(text, || {
            let shown = self.text();
            let (row, line) = shown
                .lines()
                .enumerate()
                .find(|(_, line)| line.contains(text))?;
            Some((
                unicode_width::UnicodeWidthStr::width(&line[..line.find(text)?]) as u16,
                row as u16,
            ))
        })
    }

    #[track_caller]
    pub fn loses(&self, text: &str) {
        self.awaits(&format!("the end of {text}"), || {
            !self.text().contains(text)
        });
    }

    #[track_caller]
    pub fn cell(&self, text: &str) -> vt100::Cell {
        let (column, row) = self.sees(text);
        self.screen().cell(row, column).unwrap().clone()
    }

    #[track_caller]
    pub fn click(&self, text: &str) {
        let (x, y) = self.sees(text);
        self.press(&format!("\x1b[<0;{0};{1}M\x1b[<0;{0};{1}m", x + 1, y + 1));
    }

    pub fn resize(&self, cols: u16, rows: u16) {
        // The emulator cannot wrap text on a screen of one cell.
        self.terminal
            .seen
            .lock()
            .unwrap()
            .0
            .screen_mut()
            .set_size(rows.max(2), cols.max(2));
        self.pty
            .as_ref()
            .unwrap()
            .resize(PtySize {
                rows,
                cols,
                ..PtySize::default()
            })
            .unwrap();
    }

    /// Stops reading what the program writes, or goes on.
    pub fn freeze(&self, frozen: bool) {
        self.terminal.frozen.store(frozen, SeqCst);
    }

    /// Closes the terminal under the program.
    pub fn hang_up(&mut self) {
        self.keyboard = None;
        let blank = Mutex::new((vt100::Parser::default(), Vec::new()));
        self.pty = None;
        self.terminal = Arc::new(Terminal {
            seen: blank,
            frozen: AtomicBool::new(false),
        });
    }

    /// The time in milliseconds and the key of each `on` or `off` sent so far.
    pub fn sent(&self, kind: &str) -> Vec<(f64, u8)> {
        let trace = fs::read_to_string(self.stage.path("sent.trace")).unwrap_or_default();
        let lines = trace
            .split_inclusive('\n')
            .filter(|line| line.ends_with('\n'));
        let fields = lines
            .map(|line| line.split_whitespace().collect::<Vec<_>>())
            .filter(|fields| fields[1] == kind);
        fields
            .map(|fields| (fields[0].parse().unwrap(), fields[3].parse().unwrap()))
            .collect()
    }

    /// When the key was struck.
    pub fn strikes(&self, key: u8) -> Vec<f64> {
        self.sent("on")
            .into_iter()
            .filter(|&(_, struck)| struck == key)
            .map(|(at, _)| at)
            .collect()
    }

    /// Waits for the key to be struck this many more times.
    #[track_caller]
    pub fn hears(&self, key: u8, more: usize) {
        let count = self.strikes(key).len() + more;
        self.awaits(&format!("key {key}"), || self.strikes(key).len() >= count);
    }

    #[track_caller]
    pub fn has_heard(&self, key: u8) {
        self.awaits(&format!("key {key}"), || !self.strikes(key).is_empty());
    }

    #[track_caller]
    pub fn falls_silent(&self) {
        self.awaits("every release", || {
            self.sent("on").len() == self.sent("off").len()
        });
    }

    /// The exit status.
    #[track_caller]
    pub fn ends(&mut self) -> u32 {
        let start = Instant::now();
        while self.child.try_wait().unwrap().is_none() {
            assert!(
                start.elapsed() < DEADLINE,
                "the program does not end\n{}",
                self.text()
            );
            thread::sleep(POLL);
        }
        self.child.wait().unwrap().exit_code()
    }

    #[track_caller]
    pub fn is_restored(&self) {
        self.awaits("the first screen", || {
            !self.screen().alternate_screen() && !self.screen().hide_cursor()
        });
        assert_eq!(
            self.screen().mouse_protocol_mode(),
            vt100::MouseProtocolMode::None
        );
        assert!(!self.screen().bracketed_paste());
        let modes = format!(
            "{:?}",
            self.pty
                .as_ref()
                .unwrap()
                .get_termios()
                .unwrap()
                .local_flags
        );
        assert!(
            modes.contains("ICANON") && modes.contains("ISIG"),
            "{modes}"
        );
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        if self.child.try_wait().is_ok_and(|status| status.is_none()) {
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}
