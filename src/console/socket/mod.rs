//! `formula send`: a connection that only the same user of the same machine can make. Each console
//! has a file in a private folder, by which it is found.
//!
//! The client writes one request, which is code. The console answers with printed text, in which
//! control characters are spelt out; then a NUL; then the error, if there was one.
//!
//! Code cannot hold a NUL, so requests of other kinds begin with one: [`PANIC`] and [`TYPE`].

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{env, fs, thread};

use anyhow::{Context, Result, anyhow, bail, ensure};

use self::platform::{EXTENSION, Listener, Stream, connect, private_folder};
use super::mailbox::{Event, Mailbox};
use crate::lang::Languages;
use crate::source::{Diagnostic, MAX_FILE_BYTES, cause, decode, printable};

/// Names a console, for when several run.
pub const NAME_VARIABLE: &str = "FORMULA_CONSOLE";
/// How much of one evaluation's printing is passed on.
const MAX_REPLY_BYTES: usize = 4 << 20;
const HEARTBEAT: Duration = Duration::from_secs(1);
/// Does what the panic key does.
const PANIC: &str = "\0panic";
/// A language's name follows, and from the next line on, text for that language's prompt.
const TYPE: &str = "\0type ";

/// This console's name.
pub fn name() -> String {
    chosen_name().unwrap_or_else(|| std::process::id().to_string())
}

fn chosen_name() -> Option<String> {
    env::var(NAME_VARIABLE).ok().filter(|name| !name.is_empty())
}

fn socket_path(folder: &Path, name: &str) -> Result<PathBuf> {
    let file = format!("{name}.{EXTENSION}");
    ensure!(
        Path::new(&file).file_name() == Some(file.as_ref()),
        "{NAME_VARIABLE} must be a plain name, not a path"
    );
    Ok(folder.join(file))
}

/// Starts to listen, and gives the path that is to be removed at the end.
pub fn listen(mailbox: Mailbox) -> Result<PathBuf> {
    let path = socket_path(&private_folder()?, &name())?;
    ensure!(
        connect(&path).is_none(),
        "another console is called {}",
        name()
    );
    let mut listener =
        Listener::bind(&path).with_context(|| format!("cannot make {}", path.display()))?;
    thread::Builder::new()
        .name("socket".into())
        .spawn(move || {
            loop {
                let mailbox = mailbox.clone();
                let serving = listener.accept().and_then(|stream| {
                    thread::Builder::new().spawn(move || serve(stream, &mailbox))
                });
                // Descriptors or threads may have run out, and trying again at once would spin.
                if serving.is_err() {
                    thread::sleep(HEARTBEAT);
                }
            }
        })?;
    Ok(path)
}

/// The way back to one client. It never waits.
pub struct Reply {
    parts: Sender<String>,
    printed: usize,
}

impl Reply {
    pub fn print(&mut self, text: &str) {
        let before = self.printed;
        self.printed = before.saturating_add(text.len());
        if before <= MAX_REPLY_BYTES {
            let cut = self.printed > MAX_REPLY_BYTES;
            let _ = self.parts.send(if cut {
                "\n(the rest is in the console)\n".into()
            } else {
                printable(text)
            });
        }
    }

    pub fn finish(self, result: &Result<(), Diagnostic>) {
        let ending = match result {
            Ok(()) => "\0".into(),
            Err(fault) => format!("\0{fault}"),
        };
        let _ = self.parts.send(ending);
    }
}

fn serve(mut stream: Stream, mailbox: &Mailbox) -> io::Result<()> {
    let bytes = platform::read_request(&mut stream, MAX_FILE_BYTES as u64 + 1)?;
    let (parts, answers) = mpsc::channel();
    let reply = Reply { parts, printed: 0 };
    if bytes == PANIC.as_bytes() {
        mailbox.post(Event::Panic);
        reply.finish(&Ok(()));
    } else if let Some(request) = bytes.strip_prefix(TYPE.as_bytes()) {
        reply.finish(&typed_event(request).map(|event| mailbox.post(event)));
    } else {
        match decode(Path::new("send"), &bytes) {
            Ok(code) if code.trim().is_empty() => reply.finish(&Ok(())),
            Ok(code) => mailbox.post(Event::Request(code, reply)),
            Err(fault) => reply.finish(&Err(fault)),
        }
    }
    loop {
        match answers.recv_timeout(HEARTBEAT) {
            Ok(part) => stream.write_all(part.as_bytes())?,
            // Fails if the client has left while its code plays on.
            Err(RecvTimeoutError::Timeout) => platform::check_client(&mut stream)?,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

fn typed_event(request: &[u8]) -> Result<Event, Diagnostic> {
    let request = decode(Path::new("send"), request)?;
    let (name, text) = request.split_once('\n').unwrap_or((&request, ""));
    let languages = Languages::BUILT_IN;
    match languages
        .with_prompt()
        .find(|&id| languages[id].name() == name)
    {
        Some(language) => Ok(Event::Typed(language, text.into())),
        None => Err(Diagnostic::new(format!("{name} cannot be typed"), None)),
    }
}

/// Has the console do what its panic key does.
pub fn send_panic() -> Result<Result<(), String>> {
    send(PANIC.as_bytes(), &mut io::sink())
}

/// Hands text to the prompt of the language of this name. The answer shows only in the console.
pub fn send_typed(language: &str, text: &str) -> Result<Result<(), String>> {
    send(
        format!("{TYPE}{language}\n{text}").as_bytes(),
        &mut io::sink(),
    )
}

/// Evaluates code in the console that [`NAME_VARIABLE`] names, or else the one started last, and
/// copies what it prints to `out`. The inner error is the code's own.
pub fn send(code: &[u8], out: &mut impl Write) -> Result<Result<(), String>> {
    ensure!(
        code.len() <= MAX_FILE_BYTES,
        "the code is larger than the limit of {} MiB",
        MAX_FILE_BYTES >> 20
    );
    let mut stream = find_console()?;
    // It must not stay an `io::Error`: a broken pipe is taken for a reader of our output that has
    // had enough, which is no failure.
    let hung_up = |error| anyhow!("the console hung up: {}", cause(&error));
    platform::write_request(&mut stream, code).map_err(hung_up)?;
    let mut answer = BufReader::new(stream);
    let mut last = None;
    loop {
        let part = answer.fill_buf().map_err(hung_up)?;
        ensure!(
            !part.is_empty(),
            "the console quit before the code had finished"
        );
        let end = part.iter().position(|&byte| byte == 0);
        let text = &part[..end.unwrap_or(part.len())];
        out.write_all(text)?;
        out.flush()?;
        last = text.last().copied().or(last);
        let used = text.len() + usize::from(end.is_some());
        answer.consume(used);
        if end.is_some() {
            break;
        }
    }
    let error = io::read_to_string(answer).map_err(hung_up)?;
    match last {
        None if error.is_empty() => writeln!(out, "ok")?,
        None | Some(b'\n') => {}
        Some(_) => writeln!(out)?,
    }
    Ok(if error.is_empty() { Ok(()) } else { Err(error) })
}

fn find_console() -> Result<Stream> {
    let folder = private_folder()?;
    if let Some(name) = chosen_name() {
        return connect(&socket_path(&folder, &name)?)
            .with_context(|| format!("no console called {name} is running"));
    }
    let entries = fs::read_dir(&folder)?.flatten().map(|entry| entry.path());
    let mut sockets: Vec<PathBuf> = entries
        .filter(|path| path.extension().is_some_and(|end| end == EXTENSION))
        .collect();
    sockets.sort_by_cached_key(|path| path.metadata().and_then(|found| found.modified()).ok());
    match sockets.iter().rev().find_map(|path| connect(path)) {
        Some(stream) => Ok(stream),
        None => bail!("no console is running: start one with `formula`"),
    }
}
