//! A named pipe that admits only this user, and nobody over the network.
//!
//! All users share the names of pipes, so another could take a name that can be guessed, and be
//! sent the code. The name is therefore random, and is kept in a file in the user's own folder.
//!
//! Half of a pipe cannot be closed, so a request begins with its length.

mod user_only;

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Read, Write};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::time::{Duration, Instant};
use std::{mem, process, thread};

use anyhow::{Context, Result};
use etcetera::BaseStrategy;
use windows_sys::Win32::Foundation::{
    ERROR_NO_DATA, ERROR_PIPE_BUSY, ERROR_PIPE_CONNECTED, INVALID_HANDLE_VALUE,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_DELETE_ON_CLOSE, FILE_FLAG_FIRST_PIPE_INSTANCE, PIPE_ACCESS_DUPLEX,
    SECURITY_IDENTIFICATION,
};
use windows_sys::Win32::System::Pipes::{
    ConnectNamedPipe, CreateNamedPipeW, PIPE_REJECT_REMOTE_CLIENTS, PIPE_TYPE_BYTE,
    PIPE_UNLIMITED_INSTANCES, PeekNamedPipe,
};

use self::user_only::UserOnly;

pub const EXTENSION: &str = "pipe";
const PIPE_PREFIX: &str = r"\\.\pipe\formula-";
const BUFFER_BYTES: u32 = 64 << 10;
/// A pipe is busy for a moment after each client that connects.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);
const BUSY_RETRY: Duration = Duration::from_millis(2);

pub type Stream = File;

pub struct Listener {
    pipe_name: String,
    /// The instance of the pipe that the next client gets. There is always one, so that the name
    /// is never free.
    waiting: File,
    /// Windows deletes it when the process ends, however that happens.
    _name_file: File,
}

impl Listener {
    pub fn bind(path: &Path) -> io::Result<Listener> {
        let random = RandomState::new().hash_one(process::id());
        let pipe_name = format!("{PIPE_PREFIX}{random:016x}");
        let waiting = create_instance(&pipe_name, FILE_FLAG_FIRST_PIPE_INSTANCE)?;
        let mut name_file = File::options()
            .write(true)
            .create_new(true)
            .custom_flags(FILE_FLAG_DELETE_ON_CLOSE)
            .open(path)?;
        name_file.write_all(pipe_name.as_bytes())?;
        Ok(Listener {
            pipe_name,
            waiting,
            _name_file: name_file,
        })
    }

    /// Waits for a client.
    pub fn accept(&mut self) -> io::Result<Stream> {
        // SAFETY: the handle is open, and is not overlapped, so it needs no `OVERLAPPED`.
        if unsafe { ConnectNamedPipe(self.waiting.as_raw_handle(), null_mut()) } == 0 {
            let error = io::Error::last_os_error();
            // These mean that a client came before the call, or came and went.
            if !has_code(&error, ERROR_PIPE_CONNECTED) && !has_code(&error, ERROR_NO_DATA) {
                return Err(error);
            }
        }
        let next = create_instance(&self.pipe_name, 0)?;
        Ok(mem::replace(&mut self.waiting, next))
    }
}

fn create_instance(pipe_name: &str, flags: u32) -> io::Result<File> {
    let name: Vec<u16> = pipe_name.encode_utf16().chain([0]).collect();
    let security = UserOnly::new()?;
    // SAFETY: the name ends in a NUL, and it and `security` outlive the call.
    let handle = unsafe {
        CreateNamedPipeW(
            name.as_ptr(),
            PIPE_ACCESS_DUPLEX | flags,
            PIPE_TYPE_BYTE | PIPE_REJECT_REMOTE_CLIENTS,
            PIPE_UNLIMITED_INSTANCES,
            BUFFER_BYTES,
            BUFFER_BYTES,
            0,
            &security.attributes(),
        )
    };
    if handle == INVALID_HANDLE_VALUE {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the handle is open, and nothing else owns it.
    Ok(unsafe { File::from_raw_handle(handle) })
}

fn has_code(error: &io::Error, code: u32) -> bool {
    error.raw_os_error() == Some(code as i32)
}

/// It is in `%LOCALAPPDATA%`, which Windows keeps from other users and from other machines.
pub fn private_folder() -> Result<PathBuf> {
    let local = etcetera::choose_base_strategy()?.cache_dir();
    let folder = local.join("formula").join("consoles");
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    Ok(folder)
}

/// Removes the file if it leads to no pipe, as after a power cut.
pub fn connect(path: &Path) -> Option<Stream> {
    let pipe_name = fs::read_to_string(path).ok()?;
    match open_pipe(&pipe_name) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let _ = fs::remove_file(path);
            None
        }
        stream => stream.ok(),
    }
}

fn open_pipe(pipe_name: &str) -> io::Result<Stream> {
    if !pipe_name.starts_with(PIPE_PREFIX) {
        return Err(ErrorKind::NotFound.into());
    }
    let mut options = File::options();
    // Without this flag, the other end could act in the name of this user.
    options.security_qos_flags(SECURITY_IDENTIFICATION);
    options.read(true).write(true);
    let start = Instant::now();
    loop {
        match options.open(pipe_name) {
            Err(error) if has_code(&error, ERROR_PIPE_BUSY) && start.elapsed() < BUSY_TIMEOUT => {
                thread::sleep(BUSY_RETRY);
            }
            stream => return stream,
        }
    }
}

pub fn write_request(stream: &mut Stream, request: &[u8]) -> io::Result<()> {
    stream.write_all(&(request.len() as u64).to_le_bytes())?;
    stream.write_all(request)
}

/// A longer request is cut at `max_bytes`.
pub fn read_request(stream: &mut Stream, max_bytes: u64) -> io::Result<Vec<u8>> {
    let mut length = [0; 8];
    stream.read_exact(&mut length)?;
    let mut request = vec![0; u64::from_le_bytes(length).min(max_bytes) as usize];
    stream.read_exact(&mut request)?;
    Ok(request)
}

/// Fails if the client has left.
pub fn check_client(stream: &mut Stream) -> io::Result<()> {
    let handle = stream.as_raw_handle();
    // SAFETY: the handle is open, and each pointer may be null when nothing is to be read.
    match unsafe { PeekNamedPipe(handle, null_mut(), 0, null_mut(), null_mut(), null_mut()) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}
